"""A result's main map as a QGIS style, for the `layer_styles` table of a GeoPackage."""

from __future__ import annotations

import re
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from matplotlib.colors import to_rgb

from geoautocorr.io import CellGrid
from geoautocorr.plot._palette import ink_on
from geoautocorr.results import PlaceResult

from ._model_themes import main_theme
from ._theme import Theme

_BRUSHES = ("solid", "dense6", "b_diagonal", "diagonal_x")  # by texture
_MARKERS = ("circle", "square", "triangle", "diamond")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def qgis_style(result: PlaceResult, frame: GeoDataFrame, written: list[str]) -> str | None:
    """`frame` is the result's own, and `written` are its columns as the file names them."""
    theme = main_theme(result)
    if theme.column is None or frame.empty:
        return None
    own = [
        at
        for at, name in enumerate(frame.columns)
        if str(name).rstrip("_") == theme.column.name.rstrip("_")
    ]
    if not own:
        return None
    theme = replace(theme, classes=theme.column.classes or theme.classes)
    values, field = frame.iloc[:, own[-1]], written[own[-1]]
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling")
    dimension = int(shapely.get_dimensions(np.asarray(frame.geometry)).max())
    _renderer(root, theme, values, field, dimension)
    if (
        theme.cluster_of is not None
        and not isinstance(theme.geometry, CellGrid)
        and len(theme.marked)
    ):
        _labels(root, theme)
    return _NOT_XML.sub(" ", tostring(root, encoding="unicode"))


def _renderer(root: Element, theme: Theme, values: pd.Series, field: str, dimension: int) -> None:
    classes, tops = theme.classes, theme.column and theme.column.tops
    renderer = SubElement(
        root, "renderer-v2", type="graduatedSymbol" if tops else "categorizedSymbol", attr=field
    )
    entries, symbols = (
        SubElement(renderer, "ranges" if tops else "categories"),
        SubElement(renderer, "symbols"),
    )
    if tops:
        slack = 1e-9 * max(abs(tops[0]), abs(tops[-1]))
        edges = [min(values.min(), tops[0]) - slack, *(top + slack for top in tops)]
        edges[-1] = max(edges[-1], values.max() + slack)
        keys = {
            code: {"lower": repr(float(edges[code])), "upper": repr(float(edges[code + 1]))}
            for code in range(len(tops))
        }
        rules = list(keys.items())
    else:
        rules = [(code, {"value": value}) for value, code in _codes_by_value(theme, values).items()]
    for at, (code, key) in enumerate(rules):
        label = (
            key["value"] if len(rules) > len(classes.names) and not tops else classes.names[code]
        )
        SubElement(
            entries,
            "range" if tops else "category",
            key,
            symbol=str(at),
            label=label,
            render="true",
        )
        _symbol(symbols, str(at), classes.colors[code], classes.texture(code), dimension)


def _codes_by_value(theme: Theme, values: pd.Series) -> dict[str, int]:
    names, texts = (
        theme.classes.names,
        values.astype(object).map(lambda value: str(value).removesuffix(".0"), na_action="ignore"),
    )
    if (seen := set(texts.dropna().unique())) <= set(names) or len(values) != len(
        theme.classes.codes
    ):
        spellings = (
            (text, code)
            for code, name in enumerate(names)
            for text in (name, name.removeprefix("class "))
        )
        return {text: code for text, code in spellings if text in seen}
    pairs = pd.DataFrame({"text": texts.to_numpy(), "code": theme.classes.codes}).dropna()
    firsts = pairs.sort_values("code").drop_duplicates("text")
    return dict(zip(firsts["text"], firsts["code"], strict=True))


def _rgba(color: str) -> str:
    return ",".join(str(round(255 * part)) for part in (*to_rgb(color), 1))


def _symbol(symbols: Element, name: str, color: str, texture: int, dimension: int) -> None:
    symbol = SubElement(
        symbols, "symbol", name=name, type=("marker", "line", "fill")[dimension], alpha="1"
    )
    border = {"outline_color": "107,107,107,140", "outline_width": "0.05"}
    layers = [
        [
            (
                "SimpleMarker",
                {"color": _rgba(color), "name": _MARKERS[texture], "size": "2", **border},
            )
        ],
        [("SimpleLine", {"line_color": _rgba(color), "line_width": "0.6"})],
        [("SimpleFill", {"color": _rgba(color), **border})],
    ][dimension]
    if texture and dimension == 2:
        layers.append(
            (
                "SimpleFill",
                {"color": _rgba(ink_on(color)), "style": _BRUSHES[texture], "outline_style": "no"},
            )
        )
    for kind, properties in layers:
        options = SubElement(
            SubElement(symbol, "layer", {"class": kind}, enabled="1"), "Option", type="Map"
        )
        for key, value in properties.items():
            SubElement(options, "Option", name=key, value=value, type="QString")


def _labels(root: Element, theme: Theme) -> None:
    """Each marked cluster is named once, on its middle feature. Features count from 1."""
    assert theme.cluster_of is not None
    cases = []
    for number, name in theme.marked.items():
        rows = np.flatnonzero(theme.cluster_of == number)
        corners = np.nan_to_num(shapely.bounds(np.asarray(theme.geometry)[rows]))
        row = rows[np.abs(corners - np.median(corners, axis=0)).sum(axis=1).argmin()]
        text = f"{number} {name}".replace("\\", "\\\\").replace("'", "''")
        cases.append(f"WHEN $id = {row + 1} THEN '{text}'")
    root.set("labelsEnabled", "1")
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    style = SubElement(
        settings,
        "text-style",
        fieldName=f"CASE {' '.join(cases)} END",
        isExpression="1",
        fontSize="9",
        fontWeight="75",
        textColor="34,34,34,255",
        textOpacity="1",
    )
    SubElement(
        style,
        "text-buffer",
        bufferDraw="1",
        bufferSize="0.8",
        bufferColor="255,255,255,255",
        bufferOpacity="1",
    )
    SubElement(settings, "placement", placement="0")
    SubElement(settings, "rendering", drawLabels="1")
