"""Layers that are drawn for orientation, and may name the clusters."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import partial
from os import PathLike
from typing import NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from geopandas.array import GeometryArray
from pyproj import CRS

from geoautocorr._base import Array, Context, FilePath
from geoautocorr.geometry import as_shapes
from geoautocorr.io import CellGrid, read_map
from geoautocorr.results import SpotResult, has_map, sample_of, with_namer
from geoautocorr.sample import FrameMap, place_names
from geoautocorr.stats import HotSpotGroups, with_groups
from geoautocorr.words import spoken_name

_Named = TypeVar("_Named")
_MOST_SITES = 20_000  # that are looked up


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
        shapes = as_shapes(layer, crs, "context", densify=True)
        names = _names(layer) if isinstance(layer, GeoDataFrame) else None
        layers.append(
            ContextLayer(shapes, names if names is not None and len(names) == len(shapes) else None)
        )
    return layers


def _names(layer: GeoDataFrame) -> pd.Series | None:
    if (names := place_names(FrameMap(layer), None)) is None:
        return None
    if not names.dropna().astype(str).str.isdecimal().all():
        return names.astype(object)
    # Bare numbers say little, and KML often spells them out.
    spelled = layer.filter(regex="(?i)^description$").astype(str)
    if spelled.shape[1] and spelled.iloc[:, 0].str.fullmatch(r"[^<>]{1,20}\d").all():
        return spelled.iloc[:, 0].astype(object)
    return names.astype(object).map(partial(spoken_name, "area"), na_action="ignore")


def named_by_context(result: _Named, context: Context) -> _Named:
    """Clusters take the name of the area that holds most of them, or of the nearest thing."""
    if isinstance(result, HotSpotGroups) and context is not None:
        return cast(_Named, with_groups(result, partial(named_by_context, context=context)))
    if not isinstance(result, SpotResult) or context is None or not has_map(result):
        return result
    geometry = sample_of(result).network.geometry()
    layers = [
        each
        for each in context_layers(context, geometry.crs)
        if each.names is not None and each.names.nunique() > 1
    ]
    return (
        cast(_Named, with_namer(result, partial(_cluster_names, geometry, layers)))
        if layers
        else result
    )


def _cluster_names(
    geometry: GeometryArray | CellGrid, layers: Sequence[ContextLayer], cluster_of: Array
) -> pd.DataFrame:
    rows = np.flatnonzero(cluster_of)
    firsts = rows[np.unique(cluster_of[rows], return_index=True)[1]][:_MOST_SITES]
    rows = np.union1d(rows[:: len(rows) // _MOST_SITES + 1], firsts)
    if isinstance(geometry, CellGrid):
        row, column = np.divmod(rows, geometry.shape[1])
        points = shapely.points(geometry.places(row + 0.5, column + 0.5))
    else:
        points = shapely.point_on_surface(np.asarray(geometry)[rows])
    found = []
    for layer in layers:
        assert layer.names is not None
        shapes = np.asarray(layer.shapes)
        if shapely.get_dimensions(shapes).max() == 2:
            owner, site = shapely.STRtree(points).query(shapes, predicate="intersects")
            relation = "in"
        else:
            site, owner = shapely.STRtree(shapes).query_nearest(points, all_matches=False)
            relation = "near"
        votes = pd.DataFrame(
            {"cluster": cluster_of[rows][site], "name": layer.names.to_numpy()[owner]}
        )
        best = votes.value_counts().reset_index().drop_duplicates("cluster")
        found.append(best.assign(name=best["name"].astype(str), relation=relation))
    # The first layer that has a name for a cluster gives it.
    names = pd.concat(found).drop_duplicates("cluster").set_index("cluster")
    return names[["name", "relation"]].astype(object)
