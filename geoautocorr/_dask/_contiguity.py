"""Contiguity across partitions.

Whether two features are neighbours depends on those two alone. So each partition is solved by
itself, and each pair of partitions is solved on the features along their common border. No task
holds more than two partitions' geometry, however the rows are spread.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS
from scipy.sparse import csr_array, triu

from geoautocorr._base import Array
from geoautocorr._runtime import opaque
from geoautocorr.geometry import (
    HAIRLINE,
    Globe,
    contiguity_matrix,
    find_contacts,
    hairline_gaps,
    offsets,
    rounding_noise,
)
from geoautocorr.links import from_pairs

from ._partitions import Partitions, extent, feature_bounds, meets_any, task

_BOUNDS = ["west", "south", "east", "north"]


def contiguity(
    partitions: Partitions, keep: Array, kind: str, gap: float
) -> tuple[csr_array, Array]:
    """The matrix and the `hairline_gaps` of the rows that `keep` marks; all have a geometry."""
    masks = partitions.pieces(keep)
    firsts = offsets(np.array([mask.sum() for mask in masks]))
    active = [at for at, mask in enumerate(masks) if mask.any()]
    magnitude = max(partitions.surveys[at].magnitude for at in active)
    rule = opaque((kind, gap, magnitude, partitions.crs))
    reach = {
        at: _reach(partitions.surveys[at].tiles, gap, magnitude, partitions.crs) for at in active
    }
    extents = np.array([extent(partitions.surveys[at].tiles) for at in active])
    adjacent = {
        at: [active[hit] for hit in meets_any(extents, reach[at]) if active[hit] != at]
        for at in active
    }
    wanted = {at: opaque(tiles) for at, tiles in reach.items()}
    links, borders = [], {}
    for at in active:
        nearby = [wanted[other] for other in adjacent[at]]
        inner, borders[at] = partitions.visit(
            at, _solve_partition, masks[at], int(firsts[at]), rule, *nearby, nout=2
        )
        links.append(inner)
    for one in active:
        for other in (each for each in adjacent[one] if each > one):
            sides = (
                task(_facing, borders[one], wanted[other]),
                task(_facing, borders[other], wanted[one]),
            )
            links.append(task(_solve_border, *sides, rule))
    pairs, gaps = zip(*partitions.compute(links), strict=True)
    first, second = np.hstack(pairs)
    return from_pairs(first, second, int(firsts[-1])), np.concatenate(gaps)


def _reach(tiles: Array, gap: float, magnitude: float, crs: CRS | None) -> Array:
    """Boxes that hold every neighbour of a partition's features."""
    globe = Globe.of(crs)
    margin = np.full((1, 2), gap) if globe is None else globe.margins(tiles, gap)
    margin = 2 * margin + 4 * rounding_noise(magnitude)
    margin = margin + 2 * HAIRLINE * (tiles[:, 2:] - tiles[:, :2]).max(axis=1, keepdims=True)
    grown = tiles + np.hstack([-margin, margin])
    if globe is None:
        return grown
    return np.concatenate(
        [grown + np.array([turn, 0, turn, 0]) for turn in (-globe.turn, 0, globe.turn)]
    )


def _links(
    shapes: Array, rows: Array, labels: pd.Index, rule: tuple[str, float, float, Any]
) -> tuple[Array, Array]:
    kind, gap, magnitude, crs = rule
    contacts = find_contacts(
        shapes, shapely.get_num_coordinates(shapes), labels, crs, gap, magnitude
    )
    matrix = contiguity_matrix(contacts, kind, len(shapes))
    pairs, gaps = triu(matrix, format="coo"), hairline_gaps(shapes, contacts.rim, matrix, kind, crs)
    gaps[:, :2] = rows[gaps[:, :2].astype(int)]
    return np.stack([rows[pairs.row], rows[pairs.col]]).astype(np.int32), gaps


def _solve_partition(
    part: GeoDataFrame, first: int, rule: Any, *reaches: Array
) -> tuple[tuple[Array, Array], pd.DataFrame]:
    """The links inside it, and its border features as WKB, which Dask can weigh and spill."""
    shapes, rows = np.asarray(part.geometry.array), first + np.arange(len(part))
    bounds, on_border = feature_bounds(shapes, part.crs), np.zeros(len(part), dtype=bool)
    for reach in reaches:
        rest = np.flatnonzero(~on_border)
        on_border[rest[meets_any(bounds[rest], reach)]] = True
    border = pd.DataFrame(bounds[on_border], index=rows[on_border], columns=_BOUNDS)
    border["wkb"] = shapely.to_wkb(shapes[on_border], output_dimension=2)
    return _links(shapes, rows, part.index, rule), border


def _facing(border: pd.DataFrame, reach: Array) -> pd.DataFrame:
    return border.iloc[meets_any(border[_BOUNDS].to_numpy(), reach)]


def _solve_border(one: pd.DataFrame, other: pd.DataFrame, rule: Any) -> tuple[Array, Array]:
    if one.empty or other.empty:
        return np.empty((2, 0), dtype=np.int32), np.empty((0, 3))
    both = pd.concat([one, other])
    links, gaps = _links(
        shapely.from_wkb(both["wkb"].to_numpy()), both.index.to_numpy(), both.index, rule
    )
    last = one.index[-1]
    crossing = (gaps[:, 0] <= last) & (gaps[:, 1] > last)
    return links[:, (links[0] <= last) & (links[1] > last)], gaps[crossing]
