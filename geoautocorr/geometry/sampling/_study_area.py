"""The ground that some points cover, where nobody has said where they could have fallen."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array

from geoautocorr._base import Array, rounded_up
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry._space import kd_tree

from ._sphere import RADIUS, polygons, spiral, unit, vectors

_BRIDGE = 2.5  # Gaps up to so many times the points' usual spacing count as covered.
_MARGIN = 0.35  # of that spacing, around the outermost points


def hexagon_size(area: float, points: float) -> float:
    """For about eight points to a cell, and fewer cells than that would make on a large layer."""
    cells = max(30, min(points / 8, 5 * math.sqrt(points)))
    return rounded_up(math.sqrt(area / cells / (math.sqrt(3) / 2)))


def covered_area(points: Array) -> tuple[Any, float]:
    """An outline that follows the points into bays and around lakes, and how far off it may be."""
    from scipy.spatial import Delaunay, QhullError

    low, span = points.min(axis=0), np.ptp(points, axis=0)
    try:
        thinned = (
            _thinned(points - low, hexagon_size(max(span.prod(), 1e-12), len(points)) / 6) + low
        )
        mesh = Delaunay(thinned - low)
    except (QhullError, ValueError):
        raise GeoAutocorrError(
            "The points lie at too few places, or in a line, to cover an area. Give areas= or "
            "study_area=."
        ) from None
    corners = thinned[mesh.simplices]
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    usual = float(np.median(longest))
    reach, margin = _reach(thinned, usual)[mesh.simplices].max(axis=1), _MARGIN * usual
    kept = np.append(longest <= reach, False)  # The last stands for "no triangle".
    triangle, corner = np.nonzero(kept[:-1, None] & ~kept[mesh.neighbors])
    rim = np.stack([corners[triangle, (corner + step) % 3] for step in (1, 2)], axis=1)
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(rim)))
    inner = mesh.find_simplex(shapely.get_coordinates(shapely.point_on_surface(faces)) - low)
    # A hole that chance could have left is no lake.
    solid = faces[kept[inner] | (shapely.area(faces) < reach[inner] ** 2)]
    area = shapely.buffer(shapely.union_all(solid), margin, quad_segs=2)
    shapely.prepare(area)
    alone = shapely.multipoints(points[~shapely.intersects_xy(area, *points.T)])
    return area if alone is None or alone.is_empty else shapely.union(
        area, shapely.buffer(alone, margin, quad_segs=2)
    ), margin


def _reach(points: Array, usual: float) -> Array:
    """The widest gap to bridge from each point, which is more where the points are sparse.

    A few far points do not bring the ocean between with them.
    """
    eighth = kd_tree(points).query(points, [min(9, len(points))])[0][:, 0]
    bulk = np.quantile(np.linalg.norm(points - np.median(points, axis=0), axis=1), 0.9)
    return np.asarray(np.maximum(_BRIDGE * usual, np.minimum(1.5 * eighth, bulk)))


def covered_globe(points: Array) -> tuple[Any, float]:
    """As `covered_area`, in degrees, for points that no plane can hold. The margin is in metres."""
    from scipy.spatial import ConvexHull

    step = hexagon_size(4 * math.pi, len(points)) / 6
    thinned = unit(_thinned(vectors(points) + 1, step) - 1)
    # The hull of places on a sphere is their triangulation, if no half of the sphere is empty.
    props = spiral(40)
    places = np.vstack([thinned, props[kd_tree(thinned).query(props)[0] > 1]])
    mesh = ConvexHull(places)
    corners, is_real = places[mesh.simplices], (mesh.simplices < len(thinned)).all(axis=1)
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    usual = float(np.median(longest[is_real])) if is_real.any() else step
    reach = np.take(_reach(thinned, usual), mesh.simplices, mode="clip").max(axis=1)
    kept, margin = is_real & (longest <= reach), _MARGIN * min(usual, 1)
    kept |= is_real & (_gap_areas(corners, mesh.neighbors, ~kept) < reach**2)
    gaps = polygons(corners[~kept].reshape(-1, 3), np.full((~kept).sum(), 3))
    triangle, corner = np.nonzero(kept[:, None] & ~kept[mesh.neighbors])
    starts, ends = (corners[triangle, (corner + side) % 3] for side in (1, 2))
    rim = _around(starts, ends, margin)
    # On a fine grid, so that rounding leaves no slivers between the triangles.
    gap = shapely.union_all(gaps, grid_size=1e-7)
    area = shapely.union_all([shapely.box(-180, -90, 180, 90) - gap, *rim])
    shapely.prepare(area)
    alone = vectors(np.unique(points[~shapely.intersects_xy(area, *points.T)], axis=0))
    return shapely.union(area, shapely.union_all(_around(alone, alone, margin))), margin * RADIUS


def _gap_areas(corners: Array, neighbors: Array, is_gap: Array) -> Array:
    """For each triangle in a gap, about how large that whole gap is."""
    from scipy.sparse.csgraph import connected_components

    one, side = np.nonzero(is_gap[:, None] & is_gap[neighbors])
    links = coo_array((np.ones(len(one)), (one, neighbors[one, side])), (len(is_gap),) * 2)
    gap = connected_components(links, directed=False)[1]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return np.asarray(np.bincount(gap, np.linalg.norm(normals, axis=1) / 2)[gap])


def _around(starts: Array, ends: Array, margin: float) -> Array:
    """The ground within the margin of each arc. An arc may have no length."""
    left = unit(np.cross(starts, ends - starts + (1e-9, 2e-9, 3e-9)))
    angles = (np.arange(4)[:, None] + 0.5) * math.pi / 4
    halves = [
        end[:, None]
        + sign * margin * (np.sin(angles) * np.cross(left, end)[:, None])
        - sign * margin * (np.cos(angles) * left[:, None])
        for end, sign in ((starts, -1), (ends, 1))
    ]
    return polygons(unit(np.hstack(halves)).reshape(-1, 3), np.full(len(starts), 8))


def _thinned(points: Array, step: float) -> Array:
    """The mean of the points in each small square, so that crowded spots do not set the scale."""
    cells = np.floor(points / step).astype(np.int64)
    codes = pd.factorize(np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1), sort=True)[0]
    return (
        np.column_stack([np.bincount(codes, axis) for axis in points.T])
        / np.bincount(codes)[:, None]
    )
