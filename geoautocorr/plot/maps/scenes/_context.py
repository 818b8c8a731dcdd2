"""Layers that are drawn for orientation, and may name the clusters."""

from __future__ import annotations

import os
from collections.abc import Hashable
from functools import partial
from os import PathLike
from typing import NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from geoautocorr._base import Array, Context, FilePath, Shapes
from geoautocorr.geography import degrees_of, regions_at
from geoautocorr.geometry import as_shapes, drawing_points
from geoautocorr.io import read_map
from geoautocorr.results import (
    NamedLayer,
    NamesPlaces,
    PlaceResult,
    has_map,
    sample_of,
    with_context,
)
from geoautocorr.sample import FrameMap, could_name_places, place_names
from geoautocorr.stats import HotSpotGroups, with_groups
from geoautocorr.words import spoken_name

_Named = TypeVar("_Named")
_LABEL = "geoautocorr.label"  # in a frame's attrs: the column that the caller chose


class ContextLayer(NamedTuple):
    shapes: GeoSeries
    names: pd.Series | None
    are_towns: bool = False  # the built-in ones, the largest first


def context_layers(context: Context, crs: CRS | None) -> list[ContextLayer]:
    """In the map's CRS."""
    layers = []
    for layer in _read(context):
        shapes = as_shapes(layer, crs, "context", densify=True)
        names = _names(layer) if isinstance(layer, GeoDataFrame) else None
        layers.append(
            ContextLayer(shapes, names if names is not None and len(names) == len(shapes) else None)
        )
    return layers


def _read(context: Context) -> list[Shapes]:
    if context is None or isinstance(context, bool):
        return []
    layers = []
    for given in context if isinstance(context, list | tuple) else [context]:
        is_file = isinstance(given, PathLike) or (
            isinstance(given, str) and (os.path.exists(given) or "(" not in given)
        )
        layers.append(read_map(cast(FilePath, given)) if is_file else given)
    return layers


def _names(layer: GeoDataFrame) -> pd.Series | None:
    source = FrameMap(layer)
    if (label := layer.attrs.get(_LABEL)) is not None:
        return layer[label].astype(object).map(partial(spoken_name, label), na_action="ignore")
    if (names := place_names(source, None)) is None:
        texts = [layer[name] for name in dict.fromkeys(source.attributes)]
        texts = [each for each in texts if each.ndim == 1 and _is_wording(each)]
        return texts[0].astype(object) if len(texts) == 1 else None
    if not names.dropna().astype(str).str.isdecimal().all():
        return names.astype(object)
    # Bare numbers say little, and KML often spells them out.
    spelled = layer.filter(regex="(?i)^description$").astype(str)
    if spelled.shape[1] and spelled.iloc[:, 0].str.fullmatch(r"[^<>]{1,20}\d").all():
        return spelled.iloc[:, 0].astype(object)
    return names.astype(object).map(partial(spoken_name, "area"), na_action="ignore")


def _is_wording(column: pd.Series) -> bool:
    """Codes are often stored as text, and a few classes name nothing."""
    if not could_name_places(column):
        return False
    texts = column.dropna().astype(str)
    return texts.nunique() > len(texts) / 2 and not texts.str.fullmatch(r"[\d\W]*").all()


def labelled_context(context: Context, label: Hashable) -> list[Shapes] | None:
    """The layers, with `label` as the names of those that have it. None if none has."""
    layers = _read(context)
    has_label = [isinstance(each, GeoDataFrame) and label in each.columns for each in layers]
    for at in np.flatnonzero(has_label):
        layers[at] = chosen = cast(GeoDataFrame, layers[at]).copy()
        chosen.attrs = {_LABEL: label}
    return layers if any(has_label) else None


def named_by_context(result: _Named, context: Context) -> _Named:
    """Clusters take the names of the areas that hold most of them, or of the nearest thing."""
    first = result[next(iter(result))] if isinstance(result, HotSpotGroups) else result
    if not (isinstance(first, NamesPlaces) and isinstance(first, PlaceResult)):
        return result
    if context is None or not has_map(first):
        return result
    layers = [
        NamedLayer(np.asarray(each.shapes), _told_apart(each.names, each.shapes))
        for each in context_layers(context, sample_of(first).network.geometry().crs)
        if each.names is not None and each.names.nunique() > 1
    ]

    named = partial(with_context, layers=layers, has_geography=context is not False)
    return cast(
        _Named, with_groups(result, named) if isinstance(result, HotSpotGroups) else named(first)
    )


def _told_apart(names: pd.Series, shapes: GeoSeries) -> Array:
    """Shapes with one name are one place, unless they lie in different regions."""
    texts = names.map(str, na_action="ignore").to_numpy(object, na_value=None, copy=True)
    shared = np.flatnonzero(pd.Series(texts).duplicated(keep=False) & pd.notna(texts))
    degrees = degrees_of(drawing_points(shapes.iloc[shared]), shapes.crs)
    if not len(shared) or np.isnan(degrees).any():
        return np.asarray(texts)
    regions = pd.Series(regions_at(degrees))
    is_apart = (regions.groupby(texts[shared]).transform("nunique") > 1) & regions.notna()
    texts[shared[is_apart]] += ", " + regions[is_apart].to_numpy(object)
    return np.asarray(texts)
