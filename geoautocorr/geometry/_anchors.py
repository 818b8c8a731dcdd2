"""The one point that stands for each feature."""

from __future__ import annotations

from typing import get_args

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj import CRS

from geoautocorr._base import Anchor, Array, check_choice, listed
from geoautocorr.errors import GeoAutocorrError

from ._globe import Globe
from ._layer import Layer, has_geometry, require_finite
from ._units import unit_length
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


def drawing_points(geometry: GeoSeries) -> Array:
    """A point on each feature for links to end at; NaN where there is no geometry."""
    shapes, located = np.asarray(geometry), has_geometry(geometry)
    centres = shapely.centroid(_largest_parts(shapes[located]))
    outside = ~shapely.intersects(shapes[located], centres)
    centres[outside] = shapely.point_on_surface(shapes[located][outside])
    points = np.full((len(shapes), 2), np.nan)
    points[located] = _coordinates(centres)
    return points


def heights_of(shapes: Array, crs: CRS | None) -> Array:
    """Each shape's mean z, in the unit that distances are measured in; NaN where it has none."""
    xyz, owner = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    heights = np.bincount(owner, xyz[:, 2], len(shapes)) / np.maximum(
        np.bincount(owner, minlength=len(shapes)), 1
    )
    if crs is None or len(crs.axis_info) < 3:
        return heights
    return heights * crs.axis_info[2].unit_conversion_factor * unit_length("m", crs)


def with_heights(points: Array, layer: Layer) -> Array:
    heights = heights_of(layer.shapes, layer.crs)
    if (flat := ~np.isfinite(heights)).any():
        raise GeoAutocorrError(
            f"Rows {listed(layer.labels[flat])} have no z, so there are no distances in three "
            "dimensions. Give every feature a height, or do without use_z."
        )
    return np.column_stack([points, heights])
