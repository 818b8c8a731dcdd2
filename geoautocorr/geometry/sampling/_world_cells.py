"""Compact cells of equal area over the whole globe, as shapes in degrees."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
import shapely

from geoautocorr._base import Array
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry._seam import cut_at_the_edge
from geoautocorr.geometry._space import kd_tree

from ._sphere import RADIUS, STEP, degrees_of, polygons, spiral, unit, vectors

_FEWEST = 12


def world_cell_count(size: float, shape: str) -> float:
    return 4 * math.pi * (RADIUS / size) ** 2 / (1 if shape == "square" else math.sqrt(3) / 2)


def world_cells(
    points: Array, size: float, shape: str, area: shapely.Geometry
) -> tuple[Array, tuple[Array, Array], Array]:
    """The cells in and beside the area, their rows and columns, and the cell of each point."""
    if (count := round(world_cell_count(size, shape))) < _FEWEST:
        raise GeoAutocorrError(
            f"Cells {size / 1000:,.0f} km across are too large for the globe. Use a smaller "
            "cell_size, and check its unit."
        )
    angle = size / RADIUS
    if shape == "square":
        boxes, rows = _bands(angle)
        centres = vectors((boxes[:, :2] + boxes[:, 2:]) / 2)
    else:
        centres = spiral(count)
        rows = (np.arccos(-centres[:, 2]) / (angle * math.sqrt(3) / 2)).astype(int)
    places = degrees_of(centres)
    columns = pd.Series(places[:, 0]).groupby(rows).rank(method="first").to_numpy(int) - 1
    rim = shapely.get_coordinates(shapely.segmentize(area, math.degrees(angle) / 2))
    apart = kd_tree(vectors(rim)).query(centres, distance_upper_bound=4 * angle)[0]
    shapely.prepare(area)
    apart[shapely.intersects_xy(area, *places.T)] = 0
    kept = np.flatnonzero(apart < 1.3 * angle)
    if shape == "square":
        cells = shapely.segmentize(shapely.box(*boxes[kept].T), STEP)
    else:
        cells = _nearest_ground(centres, kept, np.isfinite(apart))
    order = np.lexsort((columns[kept], rows[kept]))
    cells, kept = cells[order], kept[order]
    return cells, (rows[kept], columns[kept]), _cell_of(points, cells, centres[kept])


def _bands(angle: float) -> tuple[Array, Array]:
    """The bounds and rows of squares that stand in bands of latitude, fewer towards the poles."""
    heights = -np.cos(np.linspace(0, math.pi, round(math.pi / angle) + 1))
    counts = np.round(2 * math.pi * np.diff(heights) / angle**2).astype(int)
    before = np.append(0, np.cumsum(counts))
    z = 2 * before / before[-1] - 1
    edges = degrees_of(np.column_stack([np.sqrt(1 - z**2), 0 * z, z]))[:, 1]
    rows = np.repeat(np.arange(len(counts)), counts)
    columns = np.arange(len(rows)) - before[rows]
    west, east = (360 * each / counts[rows] - 180 for each in (columns, columns + 1))
    return np.column_stack([west, edges[rows], east, edges[rows + 1]]), rows


def _nearest_ground(centres: Array, wanted: Array, is_near: Array) -> Array:
    """The Voronoi cells of the wanted centres: hexagons, but for a few with five or seven sides."""
    from scipy.spatial import ConvexHull

    is_near = is_near.copy()
    for axis in centres.T:  # The hull must hold the middle of the Earth.
        is_near[[axis.argmin(), axis.argmax()]] = True
    near = np.flatnonzero(is_near)
    hull = ConvexHull(centres[near])
    owners = near[hull.simplices].ravel()
    used = np.flatnonzero(np.isin(owners, wanted))
    owners, corners = owners[used], hull.equations[used // 3, :3]
    east = unit(np.cross((0, 0, 1), centres[owners]))
    north = np.cross(centres[owners], east)
    order = np.lexsort((np.arctan2((corners * north).sum(1), (corners * east).sum(1)), owners))
    return polygons(corners[order], np.bincount(owners)[wanted])


def _cell_of(points: Array, cells: Array, centres: Array) -> Array:
    """The nearest centre is nearly always right, and the shapes as drawn have the last word."""
    cell_of = kd_tree(centres).query(vectors(points))[1]
    shapely.prepare(cells)
    missed = np.flatnonzero(~shapely.intersects_xy(cells[cell_of], *points.T))
    shapely.destroy_prepared(cells)
    if len(missed):
        cell_of[missed] = shapely.STRtree(cells).nearest(shapely.points(points[missed]))
    return np.asarray(cell_of)


def world_extent(points: Array) -> shapely.Geometry:
    """The points' latitudes, and all longitudes but the widest stretch that has none."""
    around = np.sort(points[:, 0])
    gaps = np.diff(around, append=around[0] + 360)
    east, (south, north) = around[gaps.argmax()], (points[:, 1].min(), points[:, 1].max())
    box = shapely.box(east + gaps.max() - 360 - 1e-9, south - 1e-9, east + 1e-9, north + 1e-9)
    return cut_at_the_edge(np.array([box]))[0]
