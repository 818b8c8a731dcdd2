"""What to call the places."""

from __future__ import annotations

import re
from collections.abc import Hashable

import pandas as pd
from pandas.api.types import infer_dtype

from geoautocorr._base import Array

from ._map import Map, columns_of

_NAME_LIKE = (
    r"name",
    r"(place|area|county|state|tract|town|city|district|region|country)_?name",
    r"namelsad\d*|name_?\w+|.*name|nom|nombre",
    r"title|label|county|state|town|city|district|region|country|neighbou?rhood|ward|municipality",
)


def place_names(source: Map | None, label: Hashable) -> pd.Series | None:
    """The column that names the rows, in the map's order, if there is one."""
    if source is None:
        return None
    if label is not None:
        return None if label in source.index.names else columns_of(source, [label])[0]
    if re.fullmatch("|".join(_NAME_LIKE), str(source.index.name).lower()):
        return None
    for pattern in _NAME_LIKE:
        for name in source.attributes:
            if re.fullmatch(pattern, str(name).lower()):
                column = source.table([name]).iloc[:, 0]
                top = column.head(2000)
                is_text = column.dtype.kind == "O" and infer_dtype(top) != "bytes"
                if is_text and top.astype(str).nunique() > len(top) / 2:
                    return column
    return None


def by_name(names: pd.Series | None, positions: Array, most: int = 5) -> str:
    """For the end of a message that has given the rows' labels."""
    if names is None or not len(positions):
        return ""
    shown = ", ".join(map(str, names.iloc[positions[:most]]))
    return f": {shown} and others" if len(positions) > most else f": {shown}"
