"""Incidents that share their points more than addresses explain."""

from __future__ import annotations

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Finding, finding, listed
from geoautocorr.io import find_strays
from geoautocorr.sample import Map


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
    return pile_findings(xy[is_sane], labels[is_sane])
