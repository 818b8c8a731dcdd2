"""Taking only some rows, by conditions such as "year=2020" or "date>=2017-01-01"."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .._base import Array, Frame, find_column, unknown_name
from ..errors import GeoAutocorrError
from .tables import as_dates, as_numbers, comparable_keys, looks_numeric, text_as_dates

Where: TypeAlias = "Mapping[str, Any] | Sequence[str] | str | None"
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SIGN_WORDS = {"=": "is", "!=": "is not", "<": "<", "<=": "≤", ">": ">", ">=": "≥"}


class Condition(NamedTuple):
    column: str
    sign: str
    values: tuple[Any, ...]  # several only with "=", where any of them will do

    def __str__(self) -> str:
        return f"{self.column} {_SIGN_WORDS[self.sign]} {' or '.join(map(str, self.values))}"

    def as_given(self) -> list[str]:
        return [f"{self.column}{self.sign}{value}" for value in self.values]


def conditions_of(where: Where) -> list[Condition]:
    if isinstance(where, Mapping):
        return [
            Condition(name, "=", tuple(value) if pd.api.types.is_list_like(value) else (value,))
            for name, value in where.items()
        ]
    conditions: dict[object, Condition] = {}
    for text in [where] if isinstance(where, str) else where or ():
        if not (found := re.fullmatch(r"(.+?)(!=|<=|>=|==?|<|>)(.*)", text, re.DOTALL)):
            raise GeoAutocorrError(
                f"A condition is COLUMN=VALUE, or has !=, <, <=, > or >=, unlike {text!r}."
            )
        name, sign, value = found[1].strip(), found[2].replace("==", "="), found[3].strip()
        key = name.casefold() if sign == "=" else text
        earlier = conditions[key].values if key in conditions and sign == "=" else ()
        conditions[key] = Condition(name, sign, (*earlier, value))
    return list(conditions.values())


def rows_where(
    frame: Frame, conditions: Sequence[Condition], dayfirst: bool | None = None
) -> Frame:
    """Each condition is judged on the whole frame, so that their order does not matter."""
    whole = frame
    for condition in conditions:
        column = find_column(whole.columns, condition.column)
        distinct = whole[column].dropna().drop_duplicates()
        distinct = distinct.compute() if hasattr(distinct, "dask") else distinct
        meets = np.any(
            [_meets(distinct, condition.sign, each, dayfirst) for each in condition.values], axis=0
        )
        frame = frame[frame[column].isin(distinct[meets].tolist())]
    if conditions and not len(frame):
        raise GeoAutocorrError(
            f"There is no row where {' and '.join(map(str, conditions))}. Loosen the conditions."
        )
    return frame


def _meets(distinct: pd.Series, sign: str, wanted: object, dayfirst: bool | None) -> Array:
    if sign in _COMPARISONS:
        return _compared(distinct, sign, str(wanted), dayfirst)
    if distinct.dtype.kind == "M":
        moment = pd.to_datetime(wanted, errors="coerce")
        is_equal = np.asarray(distinct.dt.tz_localize(None) == moment.replace(tzinfo=None))
    else:
        offered, asked = comparable_keys(distinct, [wanted])
        is_equal = np.asarray(offered == asked[0])
    if distinct.dtype.kind == "M" or not (is_equal.any() or looks_numeric(distinct)):
        with suppress(GeoAutocorrError):  # The cells may be dates, written in another way.
            is_equal = _compared(distinct, ">=", str(wanted), dayfirst) & _compared(
                distinct, "<=", str(wanted), dayfirst
            )
    if not is_equal.any():
        raise unknown_name(f"row whose {distinct.name} is", wanted, distinct.head(10_000))
    return is_equal if sign == "=" else ~is_equal


def _compared(distinct: pd.Series, sign: str, wanted: str, dayfirst: bool | None) -> Array:
    limit = pd.to_numeric(wanted, errors="coerce")
    if distinct.dtype.kind != "M" and not np.isnan(limit):
        try:
            return np.asarray(_COMPARISONS[sign](as_numbers(distinct), limit))
        except GeoAutocorrError:
            if pd.to_numeric(distinct, errors="coerce").notna().mean() > 0.5:  # not dates, then
                raise
    if ":" in wanted:
        raise GeoAutocorrError(f"Dates are compared by the day. Drop the time from {wanted!r}.")
    start = text_as_dates(pd.Series([wanted], dtype="string", name=distinct.name), dayfirst).iloc[0]
    if pd.isna(start):
        raise GeoAutocorrError(
            f"{sign} compares numbers or dates, and {wanted!r} is neither. Use = or != for text."
        )
    # A year or a month stands for all of its days.
    span = "Y" if re.fullmatch(r"\d{4}", wanted) else "D"
    if re.fullmatch(r"\d{4}[-/]\d\d?|[A-Za-z]{3,}[- ]\d+", wanted):
        span = "M"
    if re.search(r"[Qq][1-4]", wanted):
        span = "Q"
    edge = start if sign in ("<", ">=") else start.to_period(span).end_time
    return np.asarray(_COMPARISONS[sign](as_dates(distinct, dayfirst), edge))
