"""Patches of like cells, and their outlines."""

from __future__ import annotations

import numpy as np
import shapely
from geopandas import GeoSeries

from geoautocorr._base import Array
from geoautocorr.geometry import offsets, ranges
from geoautocorr.io import CellGrid

# From a cell to those before it: west, north, north-west and north-east.
BACK_STEPS = np.array([(0, -1), (-1, 0), (-1, -1), (-1, 1)])


def label_patches(
    codes: Array, by_corners: bool, wraps: bool, cuts: Array | None = None
) -> tuple[Array, Array]:
    """Each cell's patch, numbered class by class, or its negative code; and each one's class."""
    first = _first_cells(codes, BACK_STEPS[: 4 if by_corners else 2], wraps, cuts)
    flat = codes.ravel()
    starts = np.flatnonzero((first == np.arange(codes.size, dtype=first.dtype)) & (flat >= 0))
    starts = starts[np.argsort(flat[starts], kind="stable")]
    numbers = flat.astype(np.int32)
    numbers[starts] = np.arange(len(starts))
    return numbers.take(first).reshape(codes.shape), flat[starts].astype(np.int64)


def _first_cells(codes: Array, steps: Array, wraps: bool, cuts: Array | None) -> Array:
    from ._region_kernels import join_cells

    first = np.arange(codes.size, dtype=np.int32)
    cuts = np.empty((0, 0), np.uint8) if cuts is None else cuts
    join_cells(np.ascontiguousarray(codes, np.int32), steps, cuts, wraps, first)
    return first


def patch_outlines(members: Array, grid: CellGrid) -> GeoSeries:
    """A valid multipolygon for each patch, with a part for each piece that is joined by sides."""
    from ._region_kernels import trace_rings

    first = _first_cells(members, BACK_STEPS[:2], False, None).reshape(members.shape)
    pieces = np.pad(np.where(members >= 0, first, -1), 1, constant_values=-1)
    tops = int(((pieces[1:] != pieces[:-1]) & (pieces[1:] >= 0)).sum())
    corners, rings = np.empty((5 * tops, 2), np.int32), np.empty((tops, 2), np.int64)
    piece, ends = rings[: trace_rings(pieces, np.zeros(pieces.shape, bool), corners, rings)].T
    sizes, patch = np.diff(ends, prepend=0), members.ravel()[piece]
    order = np.lexsort((piece, patch))  # A piece's shell was traced before its holes.
    corners = corners[ranges((ends - sizes)[order], sizes[order])]
    shells = np.flatnonzero(np.diff(piece[order], prepend=-1))
    cuts = (
        offsets(sizes[order]),
        np.append(shells, len(order)),
        offsets(np.bincount(patch[order][shells])),
    )
    xy = grid.places(corners[:, 1], corners[:, 0])
    return GeoSeries(
        shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, xy, cuts), crs=grid.crs
    )
