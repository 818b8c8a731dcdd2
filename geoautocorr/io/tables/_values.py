"""A column as numbers or as classes, and the warnings that its content deserves."""

from __future__ import annotations

import contextlib
import math
import unicodedata
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from geoautocorr._base import Array, Note, counted, describe, finding, listed, warn
from geoautocorr.errors import GeoAutocorrError

from ._cells import CellRules, Column, trimmed
from ._censoring import RECORD, censoring_finding

_NO_DATA_CODES = (-99, -999, -999.9, -999.99, -9999, -9998, -99999, -999999, -32767, -32768)
_CENSUS_CODES = (-666666666, -888888888, -999999999, -2147483647, -2147483648)
_HIGH_CODES = (999, 9999, 99999, 999999, 65535)


def _is_text(series: pd.Series) -> bool:
    return series.dtype == object or isinstance(series.dtype, pd.StringDtype)


def as_numbers(
    series: pd.Series, *, remedy: str = "Mend those cells, or test the column as classes"
) -> Array:
    """A new float array, with NaN for no value. Numbers stored as text are read."""
    series = series.infer_objects() if series.dtype == object else series
    if _is_text(series):
        if types.infer_dtype(series) in ("boolean", "decimal", "empty"):
            return np.array(series.to_numpy(object, na_value=np.nan), dtype=np.float64)
        column = Column(series)
        if rivals := column.rivals():
            raise GeoAutocorrError(
                f"In {describe(series.name)}, {listed(rivals)} cannot both be numbers, whichever "
                f"mark is the decimal one. {remedy}."
            )
        if not column.marks:
            stray = column.unreadable()
            raise GeoAutocorrError(
                f"Not all of {describe(series.name)} can be read as numbers: {listed(stray, 3)} "
                f"(rows {listed(stray.index, 3)}). {remedy}."
            )
        has_comma = column.text.str.contains(",", regex=False).any()
        series = column.numbers(None if has_comma else ".")
        if len(lost := column.censored("missing")):
            examples = listed(lost.unique(), 3)
            warn(censoring_finding(series.name, len(lost), len(series), examples, lost.index))
    if not types.is_numeric_dtype(series.dtype) or types.is_complex_dtype(series.dtype):
        raise GeoAutocorrError(
            f"Real numbers are needed, but the type of {describe(series.name)} is {series.dtype}. "
            "Convert it to numbers, or test it as classes."
        )
    return np.array(series.to_numpy(np.float64, na_value=np.nan))


def looks_numeric(series: pd.Series) -> bool:
    """Whether a column is a measurement, even one stored as text or marred by a few stray cells."""
    series = series.infer_objects() if series.dtype == object else series
    if not _is_text(series):
        return bool(types.is_numeric_dtype(series.dtype) and not types.is_bool_dtype(series.dtype))
    column = Column(series.drop_duplicates())
    if column.is_identifier:
        return False
    if column.is_numeric and len(column.censored("missing")):
        return True
    if len(column.text) <= 10:  # A few whole numbers kept as text are class codes.
        return column.is_numeric and bool(column.text.str.contains("[0-9][.,][0-9]").any())
    return column.numeric_share > 0.5


def as_classes(series: pd.Series) -> tuple[Array, list[Any]]:
    """Codes, with NaN for no value, and the label of each code, in sorted order if there is one."""
    codes, uniques = pd.factorize(series, sort=isinstance(series.dtype, pd.CategoricalDtype))
    labels = list(uniques.tolist())
    order = [at for at, label in enumerate(labels) if not isinstance(label, str) or label.strip()]
    if not isinstance(series.dtype, pd.CategoricalDtype):
        with contextlib.suppress(TypeError):  # Labels of mixed types stay in order of appearance.
            order = sorted(order, key=labels.__getitem__)
    recoded = np.full(len(labels) + 1, np.nan)
    recoded[order] = np.arange(len(order))
    return recoded[codes], [labels[at] for at in order]


def _is_customary(value: float, more: tuple[float, ...] = ()) -> bool:
    if abs(value) < 98 and not more:
        return False
    codes = (*_NO_DATA_CODES, *_CENSUS_CODES, *_HIGH_CODES, *more)
    return 1e30 <= abs(value) < math.inf or any(
        abs(value - code) <= 1e-7 * abs(code) for code in codes
    )


def is_no_data_code(extreme: float, rest: Array, more: tuple[float, ...] = ()) -> bool:
    """A customary code that stands far outside all the other values is probably no value."""
    if not len(rest) or not _is_customary(extreme, more):
        return False
    return bool(np.abs(rest - extreme).min() > np.ptp(rest) or extreme < 0 <= rest.min())


def warn_of_no_data_code(values: Array, name: Hashable) -> None:
    for extreme in (
        {float(np.fmin.reduce(values)), float(np.fmax.reduce(values))} if len(values) else ()
    ):
        if _is_customary(extreme) and is_no_data_code(
            extreme, values[(values != extreme) & ~np.isnan(values)]
        ):
            code = repr(extreme).removesuffix(".0")  # in full, so that it matches when copied
            warn(
                Note(
                    "suspect_code",
                    f"{code} stands {counted(int((values == extreme).sum()), 'time')} in "
                    f"{describe(name)} and looks like a no-data code, but counts as a value. If "
                    "it is one, replace it with NaN (no_data= when reading, --no-data on the "
                    "command line).",
                )
            )


def warn_of_near_duplicates(labels: Any, name: Hashable) -> None:
    spellings: dict[str, list[str]] = {}
    for label in labels:
        if isinstance(label, str):
            bare = "".join(unicodedata.normalize("NFKC", label).split()).casefold().rstrip(".")
            spellings.setdefault(bare, []).append(label)
    if alike := [label for group in spellings.values() if len(group) > 1 for label in group]:
        warn(
            Note(
                "similar_labels",
                f"Some labels of {describe(name)} differ only in case or spaces or the like "
                f"({listed(alike, 6)}) and count as separate classes. Make them uniform if they "
                "mean the same.",
            )
        )


def warn_of_doubtful_columns(frame: pd.DataFrame) -> None:
    for name, column in frame.items():
        if column.dtype.kind in "iuf":
            warn_of_no_data_code(column.to_numpy(np.float64, na_value=np.nan), name)
        elif (
            _is_text(column)
            and types.infer_dtype(column.head(2000)) in ("string", "empty")
            and column.head(2000).nunique() <= 201
            and types.infer_dtype(column) == "string"
            and len(labels := column.unique()) <= 200
        ):
            warn_of_near_duplicates(labels, name)


def with_rules_applied(frame: pd.DataFrame, rules: CellRules) -> pd.DataFrame:
    """A copy in which no-data codes are missing and, if asked for, bounds in text are numbers."""
    if not rules.no_data and rules.censored == "missing":
        return frame
    frame, record = frame.copy(), dict(frame.attrs.get(RECORD, {}))
    for at, (name, column) in enumerate(frame.items()):
        if _is_text(column) and types.infer_dtype(column) in ("string", "mixed", "mixed-integer"):
            codes = [str(code).removesuffix(".0") for code in rules.no_data]
            column = column.mask(trimmed(column).isin(codes).to_numpy(bool))
            cells = Column(column) if rules.censored == "bound" else None
            if cells and cells.is_numeric and len(cells.censored("missing")):
                column = cells.numbers(rules.decimal or ".", "bound")
                if len(lost := cells.censored("bound")):
                    record[str(name)] = {"count": len(lost), "cells": listed(lost.unique(), 3)}
        elif column.dtype.kind in "iuf":
            column = without_codes(
                column,
                pd.to_numeric(pd.Series(rules.no_data, dtype=object), errors="coerce").dropna(),
            )
        frame.isetitem(at, column)
    frame.attrs.update({RECORD: record} if record else {})
    return frame


def without_codes(values: pd.Series, codes: Iterable[float]) -> pd.Series:
    """A code is compared at the precision that the column has."""
    with np.errstate(over="ignore"):
        same = [
            values.dtype.type(code).item() if values.dtype.kind == "f" else code for code in codes
        ]
    return values.mask(values.isin(same))


def warn_of_censored_columns(table: pd.DataFrame, source: str) -> None:
    if record := table.attrs.get(RECORD):
        count, first = sum(each["count"] for each in record.values()), next(iter(record.values()))
        message = (
            f"{source} has {counted(count, 'cell')} censored or withheld (such as "
            f"{first['cells']}), in {listed(record)}. They were read as missing. To use a cell's "
            "bound as its value, give censored='bound' (--censored bound)."
        )
        warn(finding("censored_values", message))


def rounded_columns(frame: pd.DataFrame) -> list[Any]:
    """Columns that may be long integers, turned into floats by a gap."""
    floats = frame.select_dtypes("float64")
    floats = floats.loc[:, floats.isna().any().to_numpy(bool)]
    return list(floats.columns[(floats.abs() >= 2**53).any().to_numpy(bool)])


def restore_integers(frame: pd.DataFrame, table: pd.DataFrame) -> None:
    """Take the integer columns of an Arrow table in place of the frame's."""
    for name, column in zip(table.column_names, table.columns, strict=True):
        if str(column.type) in ("int64", "uint64") and name in frame.columns:
            frame[name] = pd.arrays.IntegerArray(
                column.fill_null(0).to_numpy().copy(), column.is_null().to_numpy().copy()
            )
