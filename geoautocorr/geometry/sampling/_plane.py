"""A layer and a user's shape, on one plane where distances are true."""

from __future__ import annotations

import os
from os import PathLike

import numpy as np
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from geoautocorr._base import Shapes
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry._distortion import warn_if_plane_misleads
from geoautocorr.geometry._units import is_geographic
from geoautocorr.io import low_distortion_crs, read_map


def as_shapes(given: Shapes, crs: CRS | None, name: str, *, densify: bool = False) -> GeoSeries:
    """A geometry, WKT, a list of points or a frame, in the layer's CRS.

    With `densify`, long edges keep their course when they are reprojected.
    """
    shapes = given_shapes(given, crs, name)
    if shapes.crs == crs:
        return shapes
    if densify and (span := np.ptp(shapes.total_bounds.reshape(2, 2), axis=0).max()) > 0:
        shapes = shapes.segmentize(span / 200)
    return shapes.to_crs(crs)


def given_shapes(given: Shapes, crs: CRS | None, name: str) -> GeoSeries:
    """As `as_shapes`, but in their own CRS if both they and the layer have one."""
    if isinstance(given, PathLike) or (
        isinstance(given, str) and (os.path.exists(given) or "(" not in given)
    ):
        given = read_map(given)
    if isinstance(given, GeoDataFrame | GeoSeries):
        shapes = given.geometry
        both_known = shapes.crs is not None and crs is not None
        return shapes if both_known else shapes.set_crs(crs, allow_override=True)
    try:
        if isinstance(given, str):
            given = shapely.from_wkt(given)
        elif not isinstance(given, shapely.Geometry):
            given = shapely.linestrings(np.asarray(given, dtype=float))
    except (shapely.errors.ShapelyError, TypeError, ValueError) as error:
        raise GeoAutocorrError(
            f"{name} must be a shapely geometry, WKT, a list of (x, y) or a GeoDataFrame ({error})."
        ) from None
    return GeoSeries([given], crs=crs)


def working_crs(shapes: GeoSeries) -> CRS | None:
    """The shapes' own CRS, or for longitude and latitude a local projection in metres."""
    if is_geographic(shapes.crs):
        return low_distortion_crs(GeoDataFrame(geometry=shapes))
    warn_if_plane_misleads(shapes.crs, shapely.bounds(np.asarray(shapes.array)).reshape(-1, 2))
    return shapes.crs


def on_plane(shapes: GeoSeries, crs: CRS | None) -> GeoSeries:
    return np.asarray((shapes if crs == shapes.crs else shapes.to_crs(crs)).array)
