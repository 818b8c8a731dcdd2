"""The zones that a caller gives, each under one plain name."""

from __future__ import annotations

import os
from collections.abc import Hashable
from os import PathLike

import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from geoautocorr._base import Note, Shapes, counted, enforce_limit, listed, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import read_map
from geoautocorr.sample import FrameMap, looks_like_people, place_names

from ._land import laid_on


def named_zones(given: Shapes, label: Hashable, crs: CRS | None) -> GeoSeries:
    """The zones' outlines, by name."""
    if isinstance(given, PathLike) or (isinstance(given, str) and os.path.exists(given)):
        given = read_map(given)
    outlines = laid_on(given, crs, "zones")
    enforce_limit("GROUPS", len(outlines), "There are {} zones", "Merge them into fewer")
    if not (outlines.dropna().map(shapely.get_dimensions) == 2).all():
        raise GeoAutocorrError("The zones must be polygons. Check the layer.")
    names = place_names(FrameMap(given), label) if isinstance(given, GeoDataFrame) else None
    if names is None and label is None and isinstance(given, GeoDataFrame):
        names = _long_names(given)
    if label is not None and label in outlines.index.names:
        names = outlines.index.get_level_values(label)
    if names is None or (label is None and not (names.is_unique and names.notna().all())):
        own = _plain_names(outlines.index) if outlines.index.is_unique else None
        return outlines.reset_index(drop=True) if own is None else outlines.set_axis(own)
    names = _plain_names(pd.Index(names, tupleize_cols=False))
    if names.is_unique:
        return outlines.set_axis(names)
    # Rows with one name are one zone.
    return (
        GeoDataFrame(geometry=outlines.make_valid(method="structure", keep_collapsed=False))
        .dissolve(names.to_numpy())
        .geometry
    )


def _long_names(zones: GeoDataFrame) -> pd.Series | None:
    """A few zones, such as ecoregions, may have names too long for the rows of a map."""
    headed = [name for name in zones if str(name).lower().endswith("name")]
    return next((zones[name] for name in headed if not looks_like_people(zones[name])), None)


def plain_name(name: Hashable) -> Hashable:
    """The levels of an index, such as a state and a county, make one name."""
    return ", ".join(map(str, name)) if isinstance(name, tuple) else name


def _plain_names(names: pd.Index) -> pd.Index:
    if any(isinstance(name, tuple) for name in names):
        names = pd.Index([plain_name(name) for name in names])
    if not names.hasnans:
        return names
    filled, is_missing = names.to_numpy(object, copy=True), names.isna()
    made = [f"unnamed {number + 1}" for number in range(is_missing.sum())]
    filled[is_missing] = made
    warn(
        Note("unnamed_zones", f"Kept {counted(len(made), 'zone')} with no name as {listed(made)}.")
    )
    return pd.Index(filled)
