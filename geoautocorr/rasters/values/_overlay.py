"""Shapes and other rasters, laid on a raster's grid."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely
from pyproj import Transformer
from shapely import Geometry

from geoautocorr._base import Array, Note, Shapes, counted
from geoautocorr._runtime import slices
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Globe, as_shapes, made_valid, ranges, simple_parts
from geoautocorr.io import PLAIN_METRES, Band, CellGrid, Cells

from ._strips import Strips, computed

# Where a cell's centre is taken to be, across and down. It is a hair off the middle, so that a
# border through the middle has it on one side, however the border's coordinates were rounded.
_CENTRE = (0.5 - 1.3e-7, 0.5 - 2.1e-7)


def shapes_in_cells(shapes: Shapes, grid: CellGrid, name: str) -> Array:
    """Shapes in any CRS, with columns and rows for their coordinates."""
    grid.require_measures()
    own = (
        as_shapes(shapes, None, name)
        if grid.crs == PLAIN_METRES
        else as_shapes(shapes, grid.crs, name, densify=True)
    )
    parts = np.asarray(own.array)
    if (globe := Globe.of(grid.crs)) is not None:
        # The grid may count its longitudes from 0 to 360, or run across the antimeridian.
        copies = [
            shapely.transform(parts, partial(np.add, (turns * globe.turn, 0)))
            for turns in (-1, 0, 1)
        ]
        is_over = shapely.intersects(copies, shapely.box(*grid.total_bounds))
        parts = shapely.geometrycollections(np.where(is_over, copies, np.array(None)).T)
    return shapely.transform(parts, grid.cells_at)


def window_around(outline: Geometry, shape: tuple[int, int]) -> tuple[slice, slice] | None:
    """The rows and columns whose centres an outline, in cells, can hold."""
    if outline.is_empty or not np.isfinite(outline.bounds).all():
        return None
    firsts = np.ceil(np.subtract(outline.bounds, _CENTRE * 2))
    left, top, right, bottom = np.clip(firsts, 0, shape[::-1] * 2).astype(int).tolist()
    return (slice(top, bottom), slice(left, right)) if top < bottom and left < right else None


def centres_inside(outline: Geometry, rows: Array, columns: Array) -> Array:
    """Which cells have their centre in an outline: each crossing of a row turns the answer."""
    parts = simple_parts(np.array([outline]))[0]
    rings = shapely.get_rings(parts[shapely.get_dimensions(parts) == 2])
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    start, end = xy[:-1][ring[1:] == ring[:-1]], xy[1:][ring[1:] == ring[:-1]]
    across, down = columns + _CENTRE[0], rows + _CENTRE[1]
    first, last = (
        np.searchsorted(down, pick(start[:, 1], end[:, 1])) for pick in (np.minimum, np.maximum)
    )
    row, edge = ranges(first, last - first), np.repeat(np.arange(len(start)), last - first)
    start, step = start[edge], (end - start)[edge]
    x = start[:, 0] + (down[row] - start[:, 1]) * step[:, 0] / step[:, 1]
    turns = np.zeros((len(rows), len(columns) + 1), dtype=bool)
    np.logical_xor.at(turns, (row, np.searchsorted(across, x)), True)
    return np.logical_xor.accumulate(turns, axis=1)[:, :-1]


@dataclass(frozen=True, eq=False)
class _Clipped:
    cells: Cells
    window: tuple[slice, slice]
    outline: Geometry  # in the cells of the whole

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        rows, columns = (
            range(part.start, part.stop)[own] for part, own in zip(self.window, key, strict=True)
        )
        block = computed(
            self.cells[
                rows.start : rows.stop : rows.step, columns.start : columns.stop : columns.step
            ]
        )
        return np.ma.masked_where(
            ~centres_inside(self.outline, np.array(rows), np.array(columns)), block
        )


def clipped(band: Band, study_area: Shapes) -> Band:
    """The cells whose centres lie in an area, on a grid cut down to them."""
    outline = shapely.union_all(made_valid(shapes_in_cells(study_area, band.grid, "study_area")))
    window = window_around(outline, band.grid.shape) if outline.area > 0 else None
    if window is None:
        raise GeoAutocorrError(
            "The study area must be polygons that overlap the raster. Check the CRS of both."
        )
    cells = _Clipped(band.cells, window, outline)
    return replace(band, cells=cells, grid=band.grid.part(*window), layout=None)


def is_clipped(band: Band) -> bool:
    return isinstance(band.cells, _Clipped)


def are_in_line(one: CellGrid, other: CellGrid) -> bool:
    """Whether the cells of either are made of whole cells of the other."""
    if not (one.is_placed and other.is_placed):
        return True
    for fine, coarse in ((one, other), (other, one)):
        rows, columns = np.array([[0, 0, 1, coarse.shape[0]], [0, 1, 0, coarse.shape[1]]])
        at = fine.cells_at(coarse.places(rows, columns))
        if np.abs(at - at.round()).max() < 0.05:
            return True
    return False


def on_common_ground(
    one: Strips, other: Strips, purpose: str
) -> tuple[CellGrid, Array, Array, list[Note]]:
    """Both rasters' values on one grid, and NaN wherever either has none."""
    grid, values, notes = on_one_grid(one, other, purpose)
    first, second, more = where_both(values)
    return grid, first, second, notes + more


def on_one_grid(
    one: Strips, other: Strips, purpose: str
) -> tuple[CellGrid, list[Array], list[Note]]:
    grids, values = [one.band.grid, other.band.grid], [one.whole(purpose), other.whole(purpose)]
    grid, notes = grids[0], []
    if not _are_alike(*grids):
        _require_comparable(*grids)
        # The coarser grid is kept, so that no cell is counted several times.
        kept = int(_cell_area_in(grids[1], grids[0]) > 1.5)
        grid = grids[kept]
        values[1 - kept] = _resampled(values[1 - kept], grids[1 - kept], grid)
        message = (
            f"The two grids differ, so the {('second', 'first')[kept]} raster was read at the "
            f"centres of the {('first', 'second')[kept]}'s cells."
        )
        notes.append(Note("resampled", message))
    return grid, values, notes


def where_both(values: list[Array]) -> tuple[Array, Array, list[Note]]:
    first, second = (np.isnan(each) for each in values)
    notes = []
    if (first | second).all():
        raise GeoAutocorrError("The two rasters have no ground in common. Check the CRS of both.")
    if alone := int((first != second).sum()):
        message = f"Left out {counted(alone, 'cell')} for which only one raster has a value."
        notes.append(Note("common_ground", message))
    return np.where(second, np.nan, values[0]), np.where(first, np.nan, values[1]), notes


def _are_alike(one: CellGrid, other: CellGrid) -> bool:
    if one.shape != other.shape or one.crs != other.crs:
        return False
    return bool(np.abs(one.corners - other.corners).max() < 1e-3 * min(one.steps))


def _require_comparable(one: CellGrid, other: CellGrid) -> None:
    one.require_measures()
    other.require_measures()
    known = [grid.crs is not None and grid.crs != PLAIN_METRES for grid in (one, other)]
    if not (one.is_placed and other.is_placed) or known[0] != known[1]:
        raise GeoAutocorrError(
            "The two rasters have different grids, and not both say where they lie. Declare the "
            "CRS of both (crs=, --crs), or give rasters of one shape."
        )


def _moved(xy: Array, source: CellGrid, target: CellGrid) -> Array:
    """Coordinates of one grid, as columns and rows of another."""
    if source.crs != target.crs:
        move = Transformer.from_crs(source.crs, target.crs, always_xy=True)
        xy = np.stack(move.transform(xy[..., 0], xy[..., 1]), axis=-1)
        xy[~np.isfinite(xy)] = np.nan
    if (globe := Globe.of(target.crs)) is not None:
        west = target.total_bounds[0]
        xy = np.stack([(xy[..., 0] - west) % globe.turn + west, xy[..., 1]], axis=-1)
    return target.cells_at(xy)


def _cell_area_in(grid: CellGrid, other: CellGrid) -> float:
    rows, columns = (
        np.array([0, 0, 1]) + grid.shape[0] // 2,
        np.array([0, 1, 0]) + grid.shape[1] // 2,
    )
    corners = np.nan_to_num(_moved(grid.places(rows, columns), grid, other))
    return abs(float(np.linalg.det(corners[1:] - corners[0])))


def _resampled(values: Array, source: CellGrid, target: CellGrid) -> Array:
    found, (height, width) = np.full(target.shape, np.nan), target.shape
    for strip in slices(height, (1 << 20) // width):
        centres = target.places(np.arange(height)[strip, None] + 0.5, np.arange(width) + 0.5)
        cells = np.floor(_moved(centres, target, source))
        is_inside = ((cells >= 0) & (cells < source.shape[::-1])).all(axis=-1)
        columns, rows = cells[is_inside].astype(int).T
        found[strip][is_inside] = values[rows, columns]
    return found
