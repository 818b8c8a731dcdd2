"""Points counted into a grid of squares or hexagons."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from geoautocorr._base import (
    Array,
    Distance,
    Note,
    Shapes,
    check_choice,
    counted,
    enforce_limit,
    listed,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry._layer import Layer, made_valid, require_features, require_finite
from geoautocorr.geometry._units import rounding_noise
from geoautocorr.geometry.outlines import simple_parts
from geoautocorr.io import stray_findings

from ._plane import as_shapes, on_plane
from ._surface import Surface, surface_for
from ._world_cells import world_cell_count, world_cells, world_extent

_ROW_HEIGHT = math.sqrt(3) / 2


def quadrats(
    frame: GeoDataFrame, cell_size: Distance, shape: str, study_area: Shapes | None
) -> GeoDataFrame:
    check_choice("shape", shape, ("square", "hexagon"))
    layer = Layer.of(frame)
    require_features(len(layer.shapes))
    if (others := shapely.get_dimensions(layer.shapes) > 0).any():
        raise GeoAutocorrError(
            f"Quadrats count points, and rows {listed(layer.labels[others])} are not. "
            "Use gdf.set_geometry(gdf.representative_point()) first."
        )
    if not layer.located.all():
        warn(
            Note(
                "missing_geometry",
                f"Left out {counted(int((~layer.located).sum()), 'row')} with missing geometry.",
            )
        )
    strays = stray_findings(shapely.bounds(layer.shapes)[:, :2], layer.labels, frame.crs)
    for found in strays if study_area is None else ():
        warn(found)
    points, owner = shapely.get_coordinates(layer.shapes, return_index=True)
    require_finite(np.isfinite(points).all(axis=1), layer.labels[owner])
    surface, area = surface_for(points, frame.crs, study_area)
    size, points = surface.length(cell_size, "cell_size"), surface.place(points)
    if area is not None:
        points = points[points_inside(area, points)]
    grid = lay_grid(points, size, shape, area, surface)[0]
    _warn_of_a_sparse_rim(grid, "extent of the points" if area is None else "study area")
    return grid


def outline_of(
    study_area: Shapes | None, layer_crs: CRS | None, crs: CRS | None
) -> shapely.Geometry:
    return shapely.union_all(
        made_valid(on_plane(as_shapes(study_area, layer_crs, "study_area"), crs))
    )


def points_inside(area: shapely.Geometry, points: Array) -> Array:
    shapely.prepare(area)
    inside = shapely.intersects_xy(area, *points.T)
    if not area.area > 0 or not inside.any():
        raise GeoAutocorrError("study_area must be polygons around the points. Check its CRS.")
    if not inside.all():
        warn(
            Note(
                "outside_the_area",
                f"Left out {counted(int((~inside).sum()), 'point')} outside the study area.",
            )
        )
    return np.asarray(inside)


def lay_grid(
    points: Array, size: float, shape: str, area: shapely.Geometry, surface: Surface
) -> tuple[GeoDataFrame, Array]:
    """The cells over some points, cut to the area if there is one, and the cell of each point."""
    if surface.is_globe:
        _limit_cells(world_cell_count(size, shape), size)
        extent = world_extent(points) if area is None else area
        whole, (rows, columns), cell_of = world_cells(points, size, shape, extent)
        covered, own = _clip(whole, cell_of, points, extent)
        cells, cell_of = (whole, cell_of) if area is None else (covered, own)
        coverage = surface.areas(covered) / surface.areas(whole)
    else:
        cells, (rows, columns), cell_of = _plane_cells(points, size, shape, area)
        full_area = shapely.area(cells[0])
        if area is None:
            covered = _within(cells, np.append(points.min(axis=0), points.max(axis=0)))
        else:
            cells, cell_of = _clip(cells, cell_of, points, area)
            covered = cells
        coverage = shapely.area(covered) / full_area
    counts = np.bincount(cell_of, minlength=len(cells))
    coverage = np.minimum(np.nan_to_num(coverage), 1).round(9)
    table = {"row": rows, "column": columns, "count": counts, "presence": counts > 0}
    grid = GeoDataFrame(
        {**table, "area": surface.areas(cells), "coverage": coverage},
        geometry=cells,
        crs=surface.crs,
    )
    kept = (coverage > 0) | (counts > 0)
    return grid[kept].reset_index(drop=True), (np.cumsum(kept) - 1)[cell_of]


def _limit_cells(count: float, size: float) -> None:
    enforce_limit(
        "GRID_CELLS",
        count,
        f"A cell size of {size:g} makes about {{}} cells",
        "Use larger cells, check the unit and look for stray points",
    )


def _plane_cells(
    points: Array, size: float, shape: str, area: shapely.Geometry
) -> tuple[Array, Any, Array]:
    """Whole cells, their rows and columns, and the cell of each point."""
    bounds = (
        np.concatenate([points.min(axis=0), points.max(axis=0)])
        if area is None
        else np.array(area.bounds)
    )
    noise = rounding_noise(float(np.abs(bounds).max())) / size
    origin = bounds[:2]
    if area is None and shape == "square":
        # Centred on the points, no row or column of cells hangs more than half outside them.
        across = np.floor((bounds[2:] - origin) / size + noise) + 1
        origin = (bounds[:2] + bounds[2:] - across * size) / 2
    extent = (bounds[2:] - origin) / size
    _limit_cells(np.prod(extent + 1) / (1 if shape == "square" else _ROW_HEIGHT), size)
    lay_out = _squares if shape == "square" else _hexagons
    corners, places, cell_of = lay_out(np.maximum(points - origin, 0) / size, extent, noise)
    return shapely.polygons(corners * size + origin), places, cell_of


def _warn_of_a_sparse_rim(grid: GeoDataFrame, outline: str) -> None:
    is_partial = grid["coverage"] < 0.9
    rim, inner = grid["count"][is_partial], grid["count"][~is_partial]
    if len(rim) > max(4, 0.03 * len(grid)) and rim.mean() < 0.9 * inner.mean():
        warn(
            Note(
                "partial_cells",
                f"{len(rim):,} of the {len(grid):,} cells lie partly outside the {outline} and "
                "hold fewer points, which can pass for clustering. Leave them out of a test with "
                "grid[grid['coverage'] >= 0.9].",
            )
        )


def _within(cells: Array, bounds: Array) -> Array:
    """The part of each cell inside the points' extent, or all of it if the points are in a line."""
    if (bounds[2:] == bounds[:2]).any():
        return cells
    edges = shapely.bounds(cells)
    crossing = ((edges[:, :2] < bounds[:2]) | (edges[:, 2:] > bounds[2:])).any(axis=1)
    parts = cells.copy()
    parts[crossing] = shapely.intersection(cells[crossing], shapely.box(*bounds))
    return parts


def _squares(points: Array, extent: Array, noise: float) -> tuple[Array, Any, Array]:
    """In cell units: each cell's corners, its row and column, and the cell of each point."""
    across, up = np.maximum(np.ceil(extent - noise), 1).astype(int)
    rows, columns = np.divmod(np.arange(across * up), across)
    corners = np.column_stack([columns, rows])[:, None] + np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    # A point on a line goes to the cell above it or to its right, if there is one.
    column, row = np.minimum((points + noise).astype(int), [across - 1, up - 1]).T
    return corners, (rows, columns), row * across + column


def _hexagons(points: Array, extent: Array, noise: float) -> tuple[Array, Any, Array]:
    """As `_squares`. Centres are 1 apart, and odd rows are shifted half a cell to the left."""
    across, up = int(extent[0]) + 2, int(extent[1] / _ROW_HEIGHT) + 2
    rows, columns = np.divmod(np.arange(across * up), across)
    # On a whole-number lattice, so that neighbours' corners are equal to the last bit.
    centres = np.column_stack([2 * columns - rows % 2, 3 * rows])
    offsets = np.array([(1, -1), (1, 1), (0, 2), (-1, 1), (-1, -1), (0, -2)])
    unit = np.array([0.5, _ROW_HEIGHT / 3])
    row = (points[:, 1] / _ROW_HEIGHT).astype(int) + np.arange(2)[:, None]
    options = row * across + np.floor(points[:, 0] + row % 2 / 2 + 0.5).astype(int)
    nearer = np.argmin(np.square(centres[options] * unit - points).sum(axis=2), axis=0)
    return (centres[:, None] + offsets) * unit, (rows, columns), np.choose(nearer, options)


def _clip(
    cells: Array, cell_of: Array, points: Array, area: shapely.Geometry
) -> tuple[Array, Array]:
    """Cells cut to the area, with None for those outside it."""
    shapely.prepare(area)
    clipped = cells.copy()
    clipped[~shapely.contains(area, cells)] = None
    edge = np.flatnonzero(shapely.is_missing(clipped) & shapely.intersects(area, cells))
    parts, owner = simple_parts(shapely.intersection(cells[edge], area))
    solid = shapely.area(parts) > 1e-12 * shapely.area(cells[0])
    if solid.any():
        shapely.multipolygons(parts[solid], indices=edge[owner[solid]], out=clipped)
    # A point on the area's outline may have fallen in a cell that only touches it.
    stray = np.flatnonzero(shapely.is_missing(clipped[cell_of]))
    if len(stray):
        cell_of[stray] = shapely.STRtree(clipped).nearest(shapely.points(points[stray]))
    return clipped, cell_of
