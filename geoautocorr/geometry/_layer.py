"""A frame's geometry, checked once for every builder."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from geopandas.array import GeometryArray
from pyproj import CRS

from geoautocorr._base import Array, listed
from geoautocorr.errors import GeoAutocorrError


def geometry_of(gdf: GeoDataFrame | GeoSeries) -> GeometryArray:
    if not isinstance(gdf, GeoDataFrame | GeoSeries):
        if hasattr(gdf, "dask"):
            raise GeoAutocorrError(
                "This call needs a frame in memory, and not one on Dask. Use the frame's .autocorr "
                "accessor, or its compute()."
            )
        raise GeoAutocorrError(
            f"Expected a GeoDataFrame or GeoSeries, not {type(gdf).__name__}. Load one with "
            "ga.read(path)."
        )
    try:
        return gdf.geometry.array
    except AttributeError:
        raise GeoAutocorrError("The frame has no geometry. Set one with set_geometry().") from None


def has_geometry(geometry: GeoSeries) -> Array:
    return shapely.get_num_coordinates(np.asarray(geometry)) > 0


@dataclass(frozen=True, eq=False)
class Layer:
    index: pd.Index
    geometry: GeometryArray
    located: Array  # False for null and empty geometries
    shapes: Array  # the located geometries
    sizes: Array  # their numbers of coordinates

    @classmethod
    def of(cls, gdf: GeoDataFrame | GeoSeries) -> Layer:
        geometry = geometry_of(gdf).copy()
        shapes = np.asarray(geometry)
        sizes = shapely.get_num_coordinates(shapes)
        located = sizes > 0
        if not located.all():
            shapes, sizes = shapes[located], sizes[located]
        return cls(gdf.index, geometry, located, shapes, sizes)

    @property
    def crs(self) -> CRS | None:
        return self.geometry.crs

    @property
    def labels(self) -> pd.Index:
        """The labels of `shapes`."""
        return self.index if len(self.shapes) == len(self.index) else self.index[self.located]


def require_features(count: int, least: int = 1) -> None:
    if count < least:
        raise GeoAutocorrError(
            f"These weights need at least {least} features with a geometry, and the layer has "
            f"{count}. Check the layer and any filter on it."
        )


def require_finite(finite: Array, labels: pd.Index) -> None:
    if not finite.all():
        raise GeoAutocorrError(
            f"Rows {listed(labels[~finite])} have NaN or infinite coordinates, which often come "
            "from reprojecting with the wrong CRS. Check the declared CRS, or remove those rows."
        )


def made_valid(shapes: Array) -> Array:
    """GEOS's usual repair gives up on a shape with a part that is collapsed to a point."""
    try:
        return np.asarray(shapely.make_valid(shapes))
    except shapely.errors.GEOSException:
        return np.asarray(shapely.make_valid(shapes, method="structure", keep_collapsed=False))
