"""The measures of a raster's patches."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyproj import Transformer

from geoautocorr._base import Array
from geoautocorr.geometry import Space, metre_length, nearest_other_group
from geoautocorr.io import CellGrid
from geoautocorr.rasters.stencils import require_even_cells, ring
from geoautocorr.rasters.values import BACK_STEPS, label_patches, patch_outlines
from geoautocorr.stats import Barriers, Patches, PatchRules, require_land

from ._cuts import Cuts, cuts_of
from ._sizes import CellSizes, cell_sizes, sizes_at

NO_DATA, _BARRIER = -1, -2
_BLOCK = 64  # cells
_NEAR = 24  # cells; the next patch is looked for on the grid within this reach


def measure_cells(
    codes: Array, grid: CellGrid, classes: int, rules: PatchRules, barriers: Barriers | None
) -> Patches:
    cuts = None if barriers is None else cuts_of(grid, barriers)
    if cuts is not None:
        codes = np.where((cuts.left == 0) & (codes >= 0), _BARRIER, codes)
    members, kinds = label_patches(
        codes, rules.connectivity == "queen", grid.wraps, cuts and cuts.barred
    )
    require_land(len(kinds))
    sizes = cell_sizes(grid, is_distorted=rules.is_distorted)
    sides = _sides(members, kinds, classes, sizes, grid.wraps, cuts)
    is_land = members >= 0
    patch = members[is_land]
    cells = np.bincount(patch)
    areas = np.broadcast_to(sizes.areas if cuts is None else sizes.areas * cuts.left, grid.shape)[
        is_land
    ]
    area = np.bincount(patch, areas)
    is_core = (
        ~sides.is_rim if rules.depth is None else _cores(codes, grid, sizes, rules.depth, cuts)
    )
    is_square = sizes.are_equal and not grid.is_sheared and math.isclose(*grid.steps)
    least = _least_perimeter(cells) * sizes.widths if is_square else 4 * np.sqrt(area)
    table = {
        "class": kinds,
        "area": area,
        "perimeter": sides.perimeters,
        "shape_index": sides.perimeters / least,
        "core_area": np.bincount(patch, areas * is_core[is_land]),
        "nearest_patch": _nearest(members, codes, kinds, sides.is_rim & is_land, grid, sizes),
    }
    class_cells = np.bincount(kinds, cells, classes)
    most_sides = 4 * class_cells - _least_perimeter(class_cells)
    aggregation = (4 * class_cells - sides.counts) / np.where(most_sides > 0, most_sides, np.nan)
    outlines = partial(patch_outlines, members, grid)
    return Patches(
        pd.DataFrame(table),
        sides.edges,
        sides.total_edge,
        grid,
        members.ravel(),
        outlines,
        np.minimum(aggregation, 1),
    )


class _Sides(NamedTuple):
    """The sides of cells at which patches end."""

    perimeters: Array  # by patch
    edges: Array  # by class, without the sides that face no data
    counts: Array  # by class
    total_edge: float
    is_rim: Array  # by cell


def _sides(
    members: Array, kinds: Array, classes: int, sizes: CellSizes, wraps: bool, cuts: Cuts | None
) -> _Sides:
    padded = np.pad(members, 1, constant_values=NO_DATA)
    if wraps:
        padded[1:-1, 0], padded[1:-1, -1] = members[:, -1], members[:, 0]
    perimeters, edges, counts = np.zeros((3, len(kinds)))
    is_rim, total_edge, (height, width) = np.zeros(members.shape, dtype=bool), 0.0, members.shape
    for bit, lengths in enumerate((sizes.heights, sizes.widths)):
        down, across = -BACK_STEPS[bit]
        one = padded[1 - down : height + 1, 1 - across : width + 1]
        other = padded[1 : height + 1 + down, 1 : width + 1 + across]
        is_cut = np.zeros(one.shape, dtype=bool)
        if cuts is not None:
            is_cut[:height, :width] = cuts.barred >> bit & 1
        differs = (one != other) | is_cut
        is_rim |= differs[:height, :width] | differs[down:, across:]
        if wraps and across:  # The seam is the first side and the last.
            differs[:, -1] = False
        rows, columns = np.nonzero(differs)
        one, other, length = (
            one[rows, columns],
            other[rows, columns],
            sizes_at(lengths, rows, columns),
        )
        for own, facing in ((one, other), (other, one)):
            is_land = own >= 0
            own, edge = own[is_land], (length * (facing != NO_DATA))[is_land]
            perimeters += np.bincount(own, length[is_land], len(kinds))
            edges += np.bincount(own, edge, len(kinds))
            counts += np.bincount(own, minlength=len(kinds))
            # Two patches share an edge, but each side of a barrier has its own.
            is_shared = ((facing >= 0) & ~is_cut[rows, columns])[is_land]
            total_edge += float(edge.sum() - edge[is_shared].sum() / 2)
    by_class = (np.bincount(kinds, each, classes) for each in (edges, counts))
    return _Sides(perimeters, next(by_class), next(by_class), total_edge, is_rim)


def _least_perimeter(cells: Array) -> Array:
    """Of so many squares packed as tightly as they can be, in sides."""
    return 2 * np.ceil(2 * np.sqrt(cells))


def _cores(
    codes: Array, grid: CellGrid, sizes: CellSizes, depth: float, cuts: Cuts | None
) -> Array:
    """Cells farther than `depth` from the centre of any cell of another class, or off the map."""
    from scipy.ndimage import distance_transform_edt, find_objects

    require_even_cells(grid)
    if cuts is not None:
        codes = np.where(cuts.barred & 3, _BARRIER, codes)
    is_core = np.zeros(codes.shape, dtype=bool)
    if grid.is_geographic:  # Where cells change in width, count the like cells within the distance.
        band, rows = ring(grid, 0, depth), slice(0, len(codes))
        full = (2 * band.spans[..., 1] + 1).clip(0, codes.shape[1] if grid.wraps else None)
        for code in range(codes.max() + 1):
            alike = band.sizes(codes == code, rows).reshape(codes.shape)
            is_core |= (codes == code) & (alike == full.sum(axis=1)[:, None] - 1)
        return is_core
    sides = float(sizes.heights.mean()), float(sizes.widths.mean())
    stretch = np.broadcast_to(np.sqrt(sizes.areas / sizes.areas.mean()), codes.shape)
    for code, box in enumerate(find_objects(np.maximum(codes + 1, 0))):
        if box is not None:
            inward = distance_transform_edt(np.pad(codes[box] == code, 1), sides)[1:-1, 1:-1]
            is_core[box] |= inward * stretch[box] > depth / metre_length(grid.crs) * (1 + 1e-12)
    return is_core


def _nearest(
    members: Array, codes: Array, kinds: Array, is_rim: Array, grid: CellGrid, sizes: CellSizes
) -> Array:
    """From each patch to the nearest of its class, between the centres of cells on their rims."""
    rows, columns = np.nonzero(is_rim)
    patch, gaps = members[rows, columns], np.full(len(kinds), np.nan)
    if sizes.are_equal:
        gaps = _nearest_on_the_grid(members, codes, len(kinds), rows, columns, grid)
    is_open = np.isnan(gaps) & (np.bincount(kinds)[kinds] > 1)
    rim_kinds = kinds[patch]

    def measure(own: Array, most: float) -> None:
        space, metre = _space_of(grid.places(rows[own] + 0.5, columns[own] + 0.5), grid, sizes)
        chords = nearest_other_group(
            space.coordinates, patch[own], np.flatnonzero(is_open[patch[own]])
        )
        lengths = np.sqrt(space.along_ground(np.square(chords.to_numpy()))) / metre
        settled = chords.index[lengths <= most]
        gaps[settled], is_open[settled] = lengths[lengths <= most], False

    for code in np.unique(kinds[is_open]):
        own = np.flatnonzero(rim_kinds == code)
        if (
            sizes.are_equal and len(own) > 5000
        ):  # A common class is seldom far, so look nearby first.
            is_near = _in_blocks_around(rows[own], columns[own], is_open[patch[own]])
            measure(own[is_near], _BLOCK * float(sizes.areas / max(sizes.heights, sizes.widths)))
        if is_open[kinds == code].any():
            measure(own, math.inf)
    return gaps


def _in_blocks_around(rows: Array, columns: Array, is_chosen: Array) -> Array:
    from scipy.ndimage import binary_dilation

    down, across = rows // _BLOCK, columns // _BLOCK
    blocks = np.zeros((down.max() + 1, across.max() + 1), dtype=bool)
    blocks[down[is_chosen], across[is_chosen]] = True
    return np.asarray(binary_dilation(blocks, np.ones((3, 3)))[down, across])


def _nearest_on_the_grid(
    members: Array, codes: Array, count: int, rows: Array, columns: Array, grid: CellGrid
) -> Array:
    """NaN for the patches that have no other of their class close by."""
    from ._kernels import nearest_on_grid

    steps = np.mgrid[-_NEAR : _NEAR + 1, -_NEAR : _NEAR + 1].reshape(2, -1).T
    a, b, _, d, e, _ = grid.transform
    lengths = np.hypot(*(steps @ np.array([[b, e], [a, d]])).T)
    # Only the steps shorter than any that leaves the square are sure to be the shortest.
    order = np.argsort(lengths, kind="stable")[1:]
    order = order[lengths[order] <= _NEAR * grid.cell_area / max(grid.steps)]
    steps, lengths = np.ascontiguousarray(steps[order]), np.append(lengths[order], np.nan)
    found, codes = np.full(count, len(steps)), np.ascontiguousarray(codes, np.int32)
    for reach in (24, 200, len(steps)):  # Most patches are settled by the first few steps.
        best = np.minimum(found, reach)
        nearest_on_grid(members, codes, rows, columns, steps, best)
        found = np.where(best < reach, best, found)
        is_open = found[members[rows, columns]] == len(steps)
        rows, columns = rows[is_open], columns[is_open]
    return np.asarray(lengths[found] / metre_length(grid.crs))


def _space_of(xy: Array, grid: CellGrid, sizes: CellSizes) -> tuple[Space, float]:
    """Points to measure between, and a metre in their unit."""
    if sizes.are_equal:
        return Space(xy - xy.min(axis=0), grid.crs), metre_length(grid.crs)
    assert grid.crs is not None
    if grid.is_geographic:
        return Space(xy, grid.crs), 1.0
    move = Transformer.from_crs(grid.crs, grid.crs.geodetic_crs, always_xy=True)
    degrees = np.nan_to_num(np.column_stack(move.transform(*xy.T)), posinf=0, neginf=0)
    return Space(degrees, grid.crs.geodetic_crs), 1.0
