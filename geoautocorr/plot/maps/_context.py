"""Layers that are drawn for orientation, and may name the clusters."""

from __future__ import annotations

import os
from os import PathLike
from typing import NamedTuple, cast

import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from ..._base import Context, FilePath
from ...geometry import as_shapes
from ...io import read_map
from ...sample import FrameMap, place_names


class ContextLayer(NamedTuple):
    shapes: GeoSeries
    names: pd.Series | None


def context_layers(context: Context, crs: CRS | None) -> list[ContextLayer]:
    """In the map's CRS."""
    if context is None:
        return []
    layers = []
    for given in context if isinstance(context, list | tuple) else [context]:
        is_file = isinstance(given, PathLike) or (
            isinstance(given, str) and (os.path.exists(given) or "(" not in given)
        )
        layer = read_map(cast(FilePath, given)) if is_file else given
        names = place_names(FrameMap(layer), None) if isinstance(layer, GeoDataFrame) else None
        layers.append(ContextLayer(as_shapes(layer, crs, "context", densify=True), names))
    return layers
