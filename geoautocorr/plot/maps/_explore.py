"""Interactive maps, through GeoDataFrame.explore."""

from __future__ import annotations

import html
import re
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import Array, number, p_number
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import has_geometry
from geoautocorr.io import CellGrid
from geoautocorr.rasters import patch_outlines
from geoautocorr.results import PlaceResult

from ._model_themes import main_theme
from ._theme import Theme

if TYPE_CHECKING:
    from folium import Map as FoliumMap


_MOST_CELLS_ACROSS = 500


def _inert(text: object) -> str:
    """folium pastes text into HTML, JavaScript strings and templates, so escape for all three."""
    return html.escape(str(text)).translate({ord(sign): f"&#{ord(sign)};" for sign in "`$\\{}\n\r"})


def explore_result(result: PlaceResult, options: dict[str, Any]) -> FoliumMap:
    if not all(map(find_spec, ("folium", "mapclassify"))):
        raise GeoAutocorrError(
            "explore() needs folium and mapclassify. Install geoautocorr's 'explore' extra."
        )
    theme = main_theme(result)
    classes = theme.classes.recolored(options.pop("colors", None))
    frame, codes = (
        _regions(theme, theme.geometry) if isinstance(theme.geometry, CellGrid) else _rows(theme)
    )
    shown, codes = np.unique(codes, return_inverse=True)
    # Two classes may print alike, and folium needs them apart.
    names = pd.Series([_inert(classes.names[code]) for code in shown])
    names += [" " * repeats for repeats in names.groupby(names).cumcount()]
    frame["class"] = pd.Categorical.from_codes(codes, names)
    defaults = {
        "cmap": [classes.colors[code] for code in shown],
        "legend_kwds": {"caption": _inert(theme.title)},
        "style_kwds": {"fillOpacity": 0.75, "color": "#555555", "weight": 0.5},
        "marker_kwds": {"radius": 5},
    }
    return frame.reset_index(drop=True).explore("class", **{**defaults, **options})


def _rows(theme: Theme) -> tuple[GeoDataFrame, Array]:
    table = {} if theme.names is None else {"row": list(map(_inert, theme.names()))}
    for at, (name, values) in enumerate(theme.details.items()):
        is_p = name == "corrected p"
        field = "p_adjusted" if is_p else re.sub(r"\W", "_", name) if at else "value"
        table[field] = [_inert(p_number(value) if is_p else number(value)) for value in values]
    located = has_geometry(theme.geometry)
    return GeoDataFrame(table, geometry=theme.geometry)[located], theme.classes.codes[located]


def _regions(theme: Theme, grid: CellGrid) -> tuple[GeoDataFrame, Array]:
    """A raster's cells, merged into one shape for each class."""
    every = slice(None, None, -(-max(grid.shape) // _MOST_CELLS_ACROSS))
    picture = theme.classes.codes.reshape(grid.shape)[every, every]
    codes, members = np.unique(picture, return_inverse=True)
    outlines = patch_outlines(members.reshape(picture.shape), grid.part(every, every))
    if grid.crs is not None and grid.crs.geodetic_crs is None:
        outlines = outlines.set_crs(None, allow_override=True)
    return GeoDataFrame(geometry=outlines), codes
