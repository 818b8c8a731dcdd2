"""A result's main map as a QGIS style, for the `layer_styles` table of a GeoPackage."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from matplotlib.colors import to_rgb
from pandas.api.types import is_numeric_dtype

from geoautocorr._base import Array
from geoautocorr.io import CellGrid
from geoautocorr.plot._palette import Classes, ink_on
from geoautocorr.results import PlaceResult

from ._model_themes import main_theme
from ._theme import Theme

_BRUSHES = ("solid", "dense6", "b_diagonal", "diagonal_x")  # by texture
_MARKERS = ("circle", "square", "triangle", "diamond")
_LEFT_OUT = ("Island", "No data")
_NO_CLASS = (*_LEFT_OUT, "barrier")
_BOOLEANS = {"True": "true", "False": "false"}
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


class _Rule(NamedTuple):
    key: dict[str, str]  # the value or the range that it draws
    code: int
    label: str


def _renderer(root: Element, theme: Theme, values: pd.Series, field: str, dimension: int) -> None:
    classes, tops = theme.classes, theme.column and theme.column.tops
    if tops:
        attribute, rules = _ranges(classes, values, field, tops)
    else:
        attribute, rules = _categories(classes, values, field)
    kind, group, item = (
        ("graduatedSymbol", "ranges", "range")
        if tops
        else ("categorizedSymbol", "categories", "category")
    )
    renderer = SubElement(root, "renderer-v2", type=kind, attr=attribute)
    entries, symbols = SubElement(renderer, group), SubElement(renderer, "symbols")
    for at, (key, code, label) in enumerate(rules):
        SubElement(entries, item, key, symbol=str(at), label=label, render="true")
        _symbol(symbols, str(at), classes.colors[code], classes.texture(code), dimension)


def _left_out(classes: Classes, values: pd.Series) -> dict[int, Array]:
    """By code, the rows of islands and of missing values, if the file has the map's rows."""
    if len(values) != len(classes.codes):
        return {}
    codes = (code for code, name in enumerate(classes.names) if name in _LEFT_OUT)
    return {code: rows for code in codes if len(rows := np.flatnonzero(classes.codes == code))}


def _expression(field: str, values: pd.Series, stand_ins: list[tuple[Array, str]]) -> str:
    """The field, with a stand-in for each set of rows. Features count from 1."""
    if not stand_ins:
        return field
    quoted = '"' + field.replace('"', '""') + '"'
    cases, nulls = [], np.flatnonzero(values.isna())
    for rows, value in stand_ins:
        listed = f"$id IN ({','.join(map(str, rows + 1))})"
        cases.append(
            f"WHEN {f'{quoted} IS NULL' if np.array_equal(rows, nulls) else listed} THEN {value}"
        )
        nulls = np.setdiff1d(nulls, rows)
    return f"CASE {' '.join(cases)} ELSE {quoted} END"


def _ranges(
    classes: Classes, values: pd.Series, field: str, tops: Sequence[float]
) -> tuple[str, list[_Rule]]:
    """No range holds NULL, so the rows that were left out stand in ranges above the others."""
    slack = 1e-9 * max(abs(tops[0]), abs(tops[-1]))
    edges = [min(values.min(), tops[0]) - slack, *(top + slack for top in tops)]
    edges[-1] = max(edges[-1], values.max() + slack)
    ends, stand_ins = dict(enumerate(pairwise(edges))), []
    for times, (code, rows) in enumerate(_left_out(classes, values).items(), start=2):
        value = times * (math.ceil(abs(edges[-1])) + 1.0)
        ends[code] = 0.9 * value, 1.1 * value
        stand_ins.append((rows, repr(value)))
    return _expression(field, values, stand_ins), [
        _Rule({"lower": repr(float(low)), "upper": repr(float(top))}, code, classes.names[code])
        for code, (low, top) in ends.items()
    ]


def _categories(classes: Classes, values: pd.Series, field: str) -> tuple[str, list[_Rule]]:
    texts = _spelled(values)
    codes, stand_ins = _codes_by_text(classes, texts), []
    for code, rows in _left_out(classes, values).items():
        if np.array_equal(rows, np.flatnonzero(texts.isna())):
            codes[""] = code  # QGIS draws NULL by the empty category.
        elif code not in codes.values():  # The field does not tell these rows from others.
            codes[f"-{code}" if is_numeric_dtype(values) else classes.names[code]] = code
            stand_ins.append((rows, f"'{list(codes)[-1]}'"))
    is_shared = np.bincount(list(codes.values())) > 1
    return _expression(field, values, stand_ins), [
        _Rule({"value": text}, code, text if is_shared[code] else classes.names[code])
        for text, code in codes.items()
    ]


def _spelled(values: pd.Series) -> pd.Series:
    """As QGIS spells them: true, and 1 for the number 1.0. Objects are written as text."""
    kind = (values.cat.categories if values.dtype == "category" else values).dtype.kind
    texts = values.astype(object).map(str, na_action="ignore").astype(object)
    if kind == "b":
        return texts.str.lower()
    return texts.str.removesuffix(".0") if kind == "f" else texts


def _codes_by_text(classes: Classes, texts: pd.Series) -> dict[str, int]:
    """By the classes' names, or else by the rows where the file has those of the map."""
    seen, named = texts.dropna().unique(), dict[str, int]()
    for code, name in enumerate(classes.names):
        bare = name.removeprefix("class ")
        for text in (name, bare, bare.removesuffix(".0"), _BOOLEANS.get(bare, bare)):
            named.setdefault(text, code)
    if set(seen) <= set(named) or len(texts) != len(classes.codes):
        # Classes too rare for a colour of their own share the last.
        last = max(code for code, name in enumerate(classes.names) if name not in _NO_CLASS)
        return dict(sorted(((text, named.get(text, last)) for text in seen), key=itemgetter(1)))
    pairs = pd.DataFrame({"text": texts.to_numpy(), "code": classes.codes}).dropna()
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
