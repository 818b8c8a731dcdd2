"""Matching rows by label."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from geoautocorr.errors import GeoAutocorrError

from ._messages import counted, listed, unknown_name
from ._types import Array


def as_index(labels: Any) -> pd.Index:
    return labels if isinstance(labels, pd.Index) else pd.Index(list(labels))


def _check_unique(index: pd.Index, owner: str) -> None:
    if not index.is_unique:
        raise GeoAutocorrError(
            f"The {owner} have duplicate labels ({listed(index[index.duplicated()].unique())}), so "
            "rows cannot be matched by label. Give the frame a unique index with reset_index() "
            "before building the weights."
        )


def alignment(
    labels: pd.Index, target: pd.Index, names: tuple[str, str] = ("values", "weights")
) -> Array | None:
    """Where each of `target` stands in `labels`, or None if the two are already the same."""
    if labels.equals(target):
        return None
    _check_unique(labels, names[0])
    _check_unique(target, names[1])
    comparable = labels.nlevels == target.nlevels
    positions = labels.get_indexer(target) if comparable else np.full(len(target), -1)
    if len(labels) == len(target) and (positions >= 0).all():
        return positions
    unused = np.ones(len(labels), dtype=bool)
    unused[positions[positions >= 0]] = False
    problems = [
        f"{counted(len(stray), 'label')} only in the {name} ({listed(stray)})"
        for stray, name in ((labels[unused], names[0]), (target[positions < 0], names[1]))
        if len(stray)
    ]
    raise GeoAutocorrError(
        f"The labels of the {names[0]} and the {names[1]} do not match: {' and '.join(problems)}. "
        "Take both from the same frame, cut weights down with weights.subset(labels), or pass a "
        "plain array to match by position."
    )


def positions_of(labels: Iterable[Hashable], index: pd.Index) -> Array:
    """Where the given labels stand in the weights' index."""
    wanted = as_index(labels)
    if wanted.equals(index):
        return np.arange(len(index))
    _check_unique(index, "weights")
    positions = index.get_indexer(wanted)
    if (positions < 0).any():
        raise GeoAutocorrError(
            f"The weights have no row labelled {listed(wanted[positions < 0])}. "
            f"Their labels are {listed(index)}."
        )
    return positions


def in_order(values: Any, index: pd.Index, owner: str = "weights") -> tuple[Any, Array | None]:
    """Values in the order of `index`: pandas objects by label, anything else by position.

    Also returns the position in `values` of each row, or None if nothing moved.
    """
    if isinstance(values, pd.Series | pd.DataFrame):
        values = as_series(values)
        positions = alignment(values.index, index, ("values", owner))
        return (values if positions is None else values.iloc[positions]), positions
    series = as_series(values)
    if len(series) != len(index):
        raise GeoAutocorrError(
            f"There are {counted(len(series), 'value')} for the {len(index):,} rows of the "
            f"{owner}. Give one value for each row."
        )
    return series.set_axis(index), None


def as_series(values: Any) -> pd.Series:
    if isinstance(values, pd.Series):
        return values
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        return values.iloc[:, 0]
    if isinstance(values, str | dict | set) or np.ndim(values) > 1 or not np.iterable(values):
        raise GeoAutocorrError(
            "The values must be one-dimensional: a Series, an array or a list. To use a column's "
            "name, call the method on the frame, as in gdf.autocorr.moran('name')."
        )
    return pd.Series(values)


def free_name(name: str, taken: pd.Index) -> str:
    """A column name that clashes with none, even in formats that ignore case."""
    folded = {str(each).casefold() for each in taken}
    while name.casefold() in folded:
        name += "_"
    return name


def find_column(columns: Any, name: Hashable, kind: str = "column") -> Any:
    """The column of that name, in any case if that leaves no doubt."""
    alike = [column for column in columns if str(column).casefold() == str(name).casefold()]
    if name not in columns and len(alike) != 1:
        raise unknown_name(kind, name, columns)
    return name if name in columns else alike[0]


class FileName(str):
    """The name of a band that has none but its file's."""
