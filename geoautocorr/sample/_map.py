"""What a statistic needs from the map behind its values."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from geoautocorr._base import Array, free_name, in_order, unknown_name
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Globe, Layer, anchor_points, geometry_of
from geoautocorr.weights import Spec, Weights, build_parsed

if TYPE_CHECKING:
    from distributed import Client


class Map(Protocol):
    """A frame in memory or on Dask."""

    token: int  # tells this map from all others

    @property
    def index(self) -> pd.Index: ...
    @property
    def columns(self) -> pd.Index: ...
    @property
    def attributes(self) -> list[Hashable]:
        """The columns that are not geometry."""

    @property
    def crs(self) -> CRS | None: ...
    @property
    def located(self) -> Array: ...
    @property
    def is_polygonal(self) -> bool: ...
    @property
    def is_points(self) -> bool: ...
    @property
    def has_z(self) -> bool: ...
    @property
    def frame(self) -> GeoDataFrame:
        """The whole GeoDataFrame. Raises where it is not in memory."""

    def boxes(self) -> Array:
        """Each row's bounds; NaN where it has no geometry."""

    def apply(self, function: Callable[[Array], Array], keep: Array) -> Array:
        """A function of the shapes of some rows, wherever those are held."""

    def using(self, client: Client | None) -> Map: ...
    def drawing_geometry(self) -> GeoSeries: ...
    def table(self, names: list[Hashable]) -> pd.DataFrame: ...
    def weights(self, spec: Spec, keep: Array | None, options: dict[str, Any]) -> Weights: ...
    def points(self, keep: Array, anchor: str) -> Array: ...
    def with_columns(self, table: pd.DataFrame) -> GeoDataFrame: ...


class FrameMap:
    def __init__(self, frame: GeoDataFrame) -> None:
        geometry_of(frame)
        self.token = secrets.randbits(64)
        self.frame = frame.copy(deep=not _copies_on_write())  # Later edits must not reach a result.
        self.index, self.columns, self.crs = frame.index, frame.columns, frame.crs

    @property
    def attributes(self) -> list[Hashable]:
        return attribute_names(self.frame)

    @cached_property
    def _shapes(self) -> Array:
        return np.asarray(self.frame.geometry.array)

    @cached_property
    def _sizes(self) -> Array:
        return shapely.get_num_coordinates(self._shapes)

    @cached_property
    def located(self) -> Array:
        return self._sizes > 0

    @property
    def is_points(self) -> bool:
        return bool(self._sizes.max(initial=0) == 1)

    @property
    def has_z(self) -> bool:
        return bool(shapely.has_z(self._shapes[:: len(self.index) // 1000 + 1]).any())

    def boxes(self) -> Array:
        return shapely.bounds(self._shapes)

    def apply(self, function: Callable[[Array], Array], keep: Array) -> Array:
        return function(self._shapes[keep])

    @cached_property
    def is_polygonal(self) -> bool:
        dimensions = shapely.get_dimensions(self._shapes)
        return bool((dimensions[self.located] == 2).all())

    def using(self, client: Client | None) -> Map:
        return self

    def drawing_geometry(self) -> GeoSeries:
        return self.frame.geometry.array

    def table(self, names: list[Hashable]) -> pd.DataFrame:
        return self.frame[names]

    def _rows(self, keep: Array | None) -> GeoDataFrame:
        return self.frame if keep is None or keep.all() else self.frame[keep]

    def weights(self, spec: Spec, keep: Array | None, options: dict[str, Any]) -> Weights:
        return build_parsed(self._rows(keep), spec, options)

    def points(self, keep: Array, anchor: str) -> Array:
        return anchor_points(Layer.of(self._rows(keep)), anchor)

    def with_columns(self, table: pd.DataFrame) -> GeoDataFrame:
        return pd.concat([self.frame, beside(table, self.columns)], axis=1)


def _copies_on_write() -> bool:
    return int(pd.__version__.split(".")[0]) >= 3 or pd.options.mode.copy_on_write is True


def attribute_names(frame: GeoDataFrame) -> list[Hashable]:
    return [name for name, kind in frame.dtypes.items() if kind.name != "geometry"]


def beside(table: pd.DataFrame, taken: pd.Index) -> pd.DataFrame:
    """The table under names that leave the input's own columns alone."""
    return table.rename(columns=lambda name: free_name(name, taken))


def middles_of(source: Map) -> Array:
    """Of each row's box. That of a place on both sides of 180° is not across the world."""
    boxes = source.boxes().copy()
    if (globe := Globe.of(source.crs)) is not None:
        is_wide = boxes[:, 2] - boxes[:, 0] > globe.turn / 2
        if is_wide.any():
            shapes = source.apply(np.asarray, is_wide)
            boxes[is_wide] = shapely.bounds(
                globe.unwrapped(shapes, boxes[is_wide], join_parts=True)
            )
    return np.asarray((boxes[:, :2] + boxes[:, 2:]) / 2)


def places_on(source: Map, rows: Array) -> Array:
    """A point on each of these rows, which have geometry."""
    is_wanted = np.zeros(len(source.index), dtype=bool)
    is_wanted[rows] = True
    return np.asarray(source.points(is_wanted, "representative")[np.cumsum(is_wanted)[rows] - 1])


def columns_of(source: Map, wanted: list[Any]) -> list[pd.Series]:
    """Columns by name; a Series or an array may stand in for a name."""
    names = [each for each in wanted if isinstance(each, Hashable)]
    for name in names:
        if name not in source.columns:
            raise unknown_name("column", name, source.columns)
    table = source.table(list(dict.fromkeys(names)))
    if not table.columns.is_unique:
        raise GeoAutocorrError("Several columns have the name asked for. Rename all but one.")
    return [
        table[each] if isinstance(each, Hashable) else in_order(each, source.index, "frame")[0]
        for each in wanted
    ]
