"""Interactive maps, through GeoDataFrame.explore."""

from __future__ import annotations

import html
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from .._base import number, p_number
from ..errors import GeoAutocorrError
from ..geometry import has_geometry
from ..results import GlobalResult, LocalResult, sample_of
from ..sample import Sample
from ._palette import Classes, cluster_classes, value_classes


def _inert(text: Any) -> str:
    """folium pastes text into HTML, JavaScript strings and templates, so escape for all three."""
    return html.escape(str(text)).translate({ord(sign): f"&#{ord(sign)};" for sign in "`$\\{}\n\r"})


def explore_values(result: GlobalResult, options: dict[str, Any]) -> Any:
    return _explore(sample_of(result), value_classes(sample_of(result)), {}, options)


def explore_clusters(result: LocalResult, options: dict[str, Any]) -> Any:
    details = {
        name: result.table[name].map(show).to_numpy()
        for name, show in (("z", number), ("p_value", p_number), ("p_adjusted", p_number))
    }
    return _explore(sample_of(result), cluster_classes(result), details, options)


def _explore(
    sample: Sample, classes: Classes, details: dict[str, Any], options: dict[str, Any]
) -> Any:
    if not all(map(find_spec, ("folium", "mapclassify"))):
        raise GeoAutocorrError(
            "explore() needs folium and mapclassify. Install geoautocorr's 'explore' extra."
        )
    classes = classes.recolored(options.pop("colors", None))
    network, geometry = sample.network, sample.network.geometry()
    values = (
        np.array(sample.labels, dtype=object)[sample.values]
        if sample.labels
        else sample.shown_values
    )
    located = has_geometry(geometry)
    shown = np.unique(classes.codes[located])
    names = [_inert(classes.names[code]) for code in shown]
    table = {
        "row": [_inert(name) for name in network.names],
        "value": [_inert(number(value)) for value in network.spread(values.astype(object), None)],
        **details,
    }
    frame = GeoDataFrame(table, geometry=geometry)[located]
    frame["class"] = pd.Categorical.from_codes(
        np.searchsorted(shown, classes.codes[located]), names
    )
    defaults = {
        "cmap": [classes.colors[code] for code in shown],
        "legend_kwds": {"caption": _inert(sample.names[0] or "")},
        "style_kwds": {"fillOpacity": 0.75, "color": "#555555", "weight": 0.5},
        "marker_kwds": {"radius": 5},
    }
    return frame.reset_index(drop=True).explore("class", **{**defaults, **options})
