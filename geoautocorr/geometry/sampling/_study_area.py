"""The ground that some points cover, where nobody has said where they could have fallen."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoautocorr._base import Array, rounded_up
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry._space import kd_tree

_BRIDGE = 2.5  # Gaps up to so many times the points' usual spacing count as covered.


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
    usual, eighth = (
        float(np.median(longest)),
        kd_tree(thinned).query(thinned, [min(9, len(thinned))])[0][:, 0],
    )
    # Where the points are sparser than usual, wider gaps are bridged.
    reach, margin = (
        np.maximum(_BRIDGE * usual, 1.5 * eighth[mesh.simplices].max(axis=1)),
        0.35 * usual,
    )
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


def _thinned(points: Array, step: float) -> Array:
    """The mean of the points in each small square, so that crowded spots do not set the scale."""
    cells = np.floor(points / step).astype(np.int64)
    codes = pd.factorize(cells[:, 0] * (cells[:, 1].max() + 1) + cells[:, 1], sort=True)[0]
    return (
        np.column_stack([np.bincount(codes, axis) for axis in points.T])
        / np.bincount(codes)[:, None]
    )
