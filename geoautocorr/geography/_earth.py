"""From a layer's coordinates to the Earth, which is taken for a ball."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from geoautocorr._base import Array

WGS84 = "EPSG:4326"
_RADIUS = 6371.0  # km


@lru_cache(maxsize=8)
def _to_degrees(crs: CRS) -> Transformer | None:
    if crs.ellipsoid is None or abs(crs.ellipsoid.semi_major_metre / 1000 / _RADIUS - 1) > 0.01:
        return None
    try:
        return Transformer.from_crs(crs, WGS84, always_xy=True)
    except ProjError:
        return None


def degrees_of(xy: Array, crs: CRS | None) -> Array:
    """Longitudes from -180 to 180, and latitudes. NaN for what is not on the Earth."""
    if crs is None or not len(xy) or (transformer := _to_degrees(crs)) is None:
        return np.full((len(xy), 2), np.nan)
    degrees = np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))
    degrees[~np.isfinite(degrees[:, 0]) | ~(np.abs(degrees[:, 1]) <= 90)] = np.nan
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    return degrees


def on_the_ball(degrees: Array) -> Array:
    """In km from the Earth's centre, so that short distances are straight lines."""
    east, north = np.radians(degrees).T
    flat = np.cos(north)
    return _RADIUS * np.column_stack([flat * np.cos(east), flat * np.sin(east), np.sin(north)])


def km_across(degrees: Array) -> float:
    """About the width of all but the outermost of some points."""
    points = on_the_ball(degrees)
    return 2 * float(np.quantile(np.linalg.norm(points - points.mean(axis=0), axis=1), 0.95))
