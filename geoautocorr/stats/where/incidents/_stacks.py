"""Incidents that share their points more than addresses explain."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Finding, finding, listed
from geoautocorr.io import find_strays
from geoautocorr.sample import Map

_INCIDENT_ID = (
    r"(incident|accident|crash|collision|crime|case|event|report)"
    r"[_ .]?(key|id|no|num|number|index|ref|reference)"
)
_FEWEST_DISTINCT = 0.2  # of the rows. With fewer it numbers kinds.


def _places(xy: Array) -> Array:
    return pd.factorize(xy[:, 0] + 1j * xy[:, 1])[0]


def pile_findings(xy: Array, labels: pd.Index) -> list[Finding]:
    """One point that holds far more rows than any address, as a geocoder's fallback does."""
    place = _places(xy)
    sizes = np.bincount(place)
    if len(sizes) < 20:
        return []
    usual = np.partition(sizes, -10)[-10]  # of the busy addresses
    is_pile = sizes >= max(20, 0.01 * len(xy), 6 * usual)
    if not is_pile.any():
        return []
    rows, (x, y) = labels[is_pile[place]], xy[np.argmax(place == sizes.argmax())]
    others = (
        f", and {len(rows) - sizes.max():,} more on other such points" if is_pile.sum() > 1 else ""
    )
    message = (
        f"{sizes.max():,} incidents stand on the same point, {x:.8g}, {y:.8g}{others} (rows "
        f"{listed(rows)}). If that is where a geocoder or a clerk puts unknown addresses, it "
        "makes a false hot spot and can hide true ones. Find out what is at that place."
    )
    return [finding("stacked_points", message, rows, "many incidents are piled on one point")]


def repeat_findings(source: Map, rows: Array) -> list[Finding]:
    """A table with a row for each victim or vehicle counts one incident several times."""
    for name in source.attributes:
        if re.fullmatch(_INCIDENT_ID, str(name).lower()):
            ids = source.table([name]).iloc[rows, 0].dropna()
            if _FEWEST_DISTINCT * len(ids) < (distinct := ids.nunique()) < 0.9 * len(ids):
                lead = f"{len(ids):,} rows are counted, and they hold only {distinct:,} of {name}"
                message = (
                    f"{lead}. To count each once, take gdf.drop_duplicates({name!r}) first; "
                    "repeats make spots look surer than they are."
                )
                return [finding("repeated_incidents", message, ids.index[ids.duplicated()], lead)]
    return []


def snapping_findings(xy: Array, cells: int) -> list[Finding]:
    places = int(_places(xy).max()) + 1
    if places >= cells or places > len(xy) / 3:
        return []
    message = (
        f"The {len(xy):,} incidents stand on only {places:,} different points, fewer than the "
        f"{cells:,} cells, so spots may only show where they were snapped to. Use a larger "
        "cell_size= (--cell-size), or count them into the areas that the points stand for."
    )
    return [finding("stacked_points", message, lead="the incidents are snapped to a few points")]


def incident_findings(source: Map) -> list[Finding]:
    """What can be told of points before there is a grid."""
    xy, labels = source.boxes()[source.located, :2], source.index[source.located]
    is_sane = np.ones(len(xy), dtype=bool)
    for rows in find_strays(xy, source.crs).values():
        is_sane[rows] = False
    rows = np.flatnonzero(source.located)
    return [*pile_findings(xy[is_sane], labels[is_sane]), *repeat_findings(source, rows)]
