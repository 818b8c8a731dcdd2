"""What barriers do to a raster: they take parts of cells, and part cells from each other."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from geoautocorr._base import Array
from geoautocorr.geometry import made_valid, simple_parts
from geoautocorr.io import CellGrid
from geoautocorr.rasters.values import BACK_STEPS, centres_inside, shapes_in_cells
from geoautocorr.stats import Barriers

_NUDGE = (1.3e-7, 2.1e-7)  # of a cell, so that a line through a centre has it on one side


class Cuts(NamedTuple):
    barred: Array  # for each cell, a bit for each of BACK_STEPS that crosses a barrier
    left: Array  # the share of each cell that the barriers leave


def cuts_of(grid: CellGrid, barriers: Barriers) -> Cuts:
    lines = _near_the_grid(shapes_in_cells(barriers.lines, grid, "barriers"), grid)
    lines = shapely.transform(lines, partial(np.add, _NUDGE))
    barred, left = np.zeros(grid.shape, np.uint8), np.ones(grid.shape)
    rows, columns = _cells_along(lines, grid.shape)
    tree = shapely.STRtree(_segments(lines))
    for bit, (down, across) in enumerate(BACK_STEPS):
        ends = np.stack([columns, rows, columns + across, rows + down], axis=1) + 0.5
        crossing = tree.query(shapely.linestrings(ends.reshape(-1, 2, 2)), "intersects")[0]
        barred[rows[crossing], columns[crossing]] |= 1 << bit
    if barriers.width:
        strips = made_valid(shapes_in_cells(barriers.ground(), grid, "barriers"))
        strip = shapely.union_all(_near_the_grid(strips, grid))
        left -= shares_inside(strip, np.ones(grid.shape, dtype=bool))
    return Cuts(barred, left)


def _near_the_grid(shapes: Array, grid: CellGrid) -> Array:
    box = shapely.box(-1, -1, grid.shape[1] + 1, grid.shape[0] + 1)
    return simple_parts(shapely.intersection(simple_parts(shapes)[0], box))[0]


def _segments(lines: Array) -> Array:
    xy, line = shapely.get_coordinates(shapely.segmentize(lines, 4), return_index=True)
    return shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1)[line[1:] == line[:-1]])


def _cells_along(lines: Array, shape: tuple[int, int]) -> tuple[Array, Array]:
    """The cells that lines pass through, and those beside them."""
    from scipy.ndimage import binary_dilation

    columns, rows = np.floor(shapely.get_coordinates(shapely.segmentize(lines, 0.5))).astype(int).T
    marked = np.zeros(shape, dtype=bool)
    marked[rows.clip(0, shape[0] - 1), columns.clip(0, shape[1] - 1)] = True
    rows, columns = np.nonzero(binary_dilation(marked, np.ones((3, 3))))
    return rows, columns


def shares_inside(outline: Geometry, is_wanted: Array) -> Array:
    """How much of each wanted cell lies in an outline. The other cells get 0."""
    shape = is_wanted.shape
    if not (outline.area > 0 and is_wanted.any()):
        return np.zeros(shape)
    shares = (centres_inside(outline, *map(np.arange, shape)) & is_wanted).astype(float)
    rows, columns = _cells_along(shapely.boundary(simple_parts(np.array([outline]))[0]), shape)
    rows, columns = rows[is_wanted[rows, columns]], columns[is_wanted[rows, columns]]
    # Cut into tiles first, so that a cell meets a few vertices and not a whole network.
    for cells in pd.Series(rows).groupby([rows // 32, columns // 32]).indices.values():
        row, column = rows[cells], columns[cells]
        tile = shapely.intersection(
            outline, shapely.box(column.min(), row.min(), column.max() + 1, row.max() + 1)
        )
        inside = shapely.area(
            shapely.intersection(shapely.box(column, row, column + 1, row + 1), tile)
        )
        shares[row, column] = np.where(inside > 1 - 1e-6, 1, inside)
    return shares
