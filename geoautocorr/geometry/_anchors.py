"""The one point that stands for each feature."""

from __future__ import annotations

from typing import Any, get_args

import numpy as np
import shapely

from .._base import Anchor, Array, check_choice
from ._globe import Globe
from ._layer import Layer, has_geometry, require_finite
from .outlines import measure, offsets, simple_parts


def anchor_points(layer: Layer, anchor: str) -> Array:
    """Coordinates for each of the layer's located shapes."""
    check_choice("anchor", anchor, get_args(Anchor))
    shapes, globe = layer.shapes, Globe.of(layer.crs)
    if (layer.sizes == 1).all():
        points = shapely.get_coordinates(shapes)
    else:
        if globe is not None:
            shapes = globe.unwrapped(shapes, shapely.bounds(shapes), join_parts=True)
        if anchor == "representative":
            points = _coordinates(shapely.point_on_surface(shapes))
        elif anchor == "largest_part":
            points = _coordinates(shapely.centroid(_largest_parts(shapes)))
        else:
            points = _centroids(shapes, layer.sizes)
    if not np.isfinite(points).all():
        require_finite(np.isfinite(points).all(axis=1), layer.labels)
    if globe is not None:
        globe.check(points[:, 1], layer.labels)
    return points


def _coordinates(points: Array) -> Array:
    return shapely.bounds(points)[:, :2].copy()  # NaN for an empty point, which keeps its row


def _centroids(shapes: Array, sizes: Array) -> Array:
    """Straight from the coordinates for one-ring polygons, which saves making a Point of each."""
    facts, single, _ = measure(shapely.get_coordinates(shapes), offsets(sizes))
    points = facts[:, 1:].copy()
    others = ~(single & (facts[:, 0] != 0) & (shapely.get_dimensions(shapes) == 2))
    points[others] = _coordinates(shapely.centroid(shapes[others]))
    return points


def _largest_parts(shapes: Array) -> Array:
    """The outer ring of the largest part, as R takes it for a label point."""
    parts, owners = simple_parts(shapes)
    is_area = shapely.get_dimensions(parts) == 2
    parts[is_area] = shapely.polygons(shapely.get_exterior_ring(parts[is_area]))
    order = np.lexsort((-shapely.length(parts), -shapely.area(parts), owners))
    return parts[order[np.diff(owners[order], prepend=-1) > 0]]


def drawing_points(geometry: Any) -> Array:
    """A point on each feature for links to end at; NaN where there is no geometry."""
    shapes, located = np.asarray(geometry), has_geometry(geometry)
    centres = shapely.centroid(_largest_parts(shapes[located]))
    outside = ~shapely.intersects(shapes[located], centres)
    centres[outside] = shapely.point_on_surface(shapes[located][outside])
    points = np.full((len(shapes), 2), np.nan)
    points[located] = _coordinates(centres)
    return points
