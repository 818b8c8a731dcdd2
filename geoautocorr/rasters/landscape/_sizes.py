"""The sizes of a raster's cells on the ground."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from geoautocorr._base import Array
from geoautocorr.geometry import Globe, ground_steps, metre_length
from geoautocorr.io import CellGrid

_LATTICE = 129  # A distorted grid is measured at so many rows and columns.


class CellSizes(NamedTuple):
    """In metres. Each is a number, a column with one for each row, or an array of all cells."""

    areas: Array
    heights: Array
    widths: Array  # at each border between rows, and so one row more

    @property
    def are_equal(self) -> bool:
        return self.areas.ndim == 0


def sizes_at(sizes: Array, rows: Array, columns: Array) -> Array:
    if sizes.ndim == 0:
        return np.broadcast_to(sizes, len(rows))
    return sizes[rows, np.minimum(columns, sizes.shape[1] - 1)]


def cell_sizes(grid: CellGrid, *, is_distorted: bool) -> CellSizes:
    globe = Globe.of(grid.crs)
    if is_distorted or (globe is not None and not grid.is_upright):
        return _measured_on_the_ground(grid)
    if globe is None:
        metre = metre_length(grid.crs)
        across, down = np.divide(grid.steps, metre)
        return CellSizes(np.array(grid.cell_area / metre**2), np.array(down), np.array(across))
    borders = grid.places(np.arange(grid.shape[0] + 1), 0)[:, 1]
    borders, across = np.clip(borders, -globe.turn / 4, globe.turn / 4), grid.steps[0]
    areas = np.abs(np.diff(globe.area_below(borders))) * across
    heights = globe.metres((borders[1:] + borders[:-1]) / 2)[:, 1] * np.abs(np.diff(borders))
    return CellSizes(areas[:, None], heights[:, None], globe.metres(borders)[:, :1] * across)


def _measured_on_the_ground(grid: CellGrid) -> CellSizes:
    from scipy.interpolate import make_interp_spline
    from scipy.ndimage import distance_transform_edt

    assert grid.crs is not None
    rows, columns = (np.linspace(0, size, _LATTICE) for size in grid.shape)
    row, column = (each.reshape(-1, 1) for each in np.meshgrid(rows, columns, indexing="ij"))
    step = 0.01  # of a cell
    corners = grid.places(row + step * np.array([0, 0, 1]), column + step * np.array([0, 1, 0]))
    widths, heights, areas = (
        each.reshape(_LATTICE, -1) for each in ground_steps(grid.crs, corners)
    )
    # The corners of a world map lie off the earth, and take the nearest sizes that do not.
    nearest = tuple(
        distance_transform_edt(~(areas > 0), return_distances=False, return_indices=True)
    )
    centres = [np.arange(size) + 0.5 for size in grid.shape]

    def spread(sizes: Array, at_rows: Array) -> Array:
        by_row = make_interp_spline(rows, np.log(sizes[nearest]), 1)(at_rows)
        return np.exp(make_interp_spline(columns, by_row, 1, axis=1)(centres[1]))

    borders = np.arange(grid.shape[0] + 1)
    return CellSizes(
        spread(areas / step**2, centres[0]),
        spread(heights / step, centres[0]),
        spread(widths / step, borders),
    )
