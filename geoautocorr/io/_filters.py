"""Taking only some rows, by conditions such as "year=2020" or "date>=2017-01-01"."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from geoautocorr._base import (
    Array,
    Frame,
    Note,
    collecting,
    describe,
    find_column,
    unknown_name,
    warn,
)
from geoautocorr.errors import GeoAutocorrError

from ._dated_rows import dates_that_meet, is_dated
from .tables import (
    are_dotted_months,
    as_dates,
    as_numbers,
    compact_dates,
    comparable_keys,
    looks_numeric,
)

Where: TypeAlias = "Mapping[str, Any] | Sequence[str] | str | None"
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SIGN_WORDS = {"=": "is", "!=": "is not", "<": "<", "<=": "≤", ">": ">", ">=": "≥"}
_DATE_NAME = re.compile(r"(?<![a-z])(?i:dat[eu]|fecha|day|timestamp)|Date")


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
        is_met = frame[column].isin(distinct[meets].tolist())
        frame = frame[~is_met if condition.sign == "!=" else is_met]  # != keeps empty cells
    if conditions and not len(frame):
        raise GeoAutocorrError(
            f"There is no row where {' and '.join(map(str, conditions))}. Loosen the conditions."
        )
    return frame


def _meets(distinct: pd.Series, sign: str, wanted: object, dayfirst: bool | None) -> Array:
    """For "!=", the cells to leave out."""
    if sign in _COMPARISONS:
        return _compared(distinct, sign, str(wanted), dayfirst)
    is_equal = _equal(distinct, wanted, dayfirst)
    if not is_equal.any():
        raise unknown_name(f"row whose {distinct.name} is", wanted, distinct.head(10_000))
    return is_equal


def _equal(distinct: pd.Series, wanted: object, dayfirst: bool | None) -> Array:
    text = str(wanted)
    if distinct.dtype.kind == "M" and is_dated(text):
        return dates_that_meet(distinct, "=", text, dayfirst)
    offered, asked = comparable_keys(distinct, [wanted])
    is_equal = np.asarray(offered == asked[0])
    if distinct.dtype.kind == "f" and not is_equal.any():
        is_equal = as_numbers(distinct) == _number(text, distinct)
    if not (is_dated(text) and _looks_dated(distinct)):
        return is_equal
    if not is_equal.any():
        return dates_that_meet(distinct, "=", text, dayfirst)
    with suppress(GeoAutocorrError):  # If all are dates, some may be spelled in another way.
        return is_equal | dates_that_meet(distinct, "=", text, dayfirst, only_alike=True)
    return is_equal


def _looks_dated(distinct: pd.Series) -> bool:
    if looks_numeric(distinct):
        return _are_compact_dates(distinct) or _are_years_and_more(distinct) or _is_dotted(distinct)
    return any(is_dated(str(each)) for each in distinct.head(3))


def _is_dotted(distinct: pd.Series) -> bool:
    return distinct.dtype.kind == "O" and are_dotted_months(distinct.astype(str))


def _are_years_and_more(distinct: pd.Series) -> bool:
    """Mostly numbers, and yet all dates, as with 2021 and "2022 (provisional)"."""
    if pd.to_numeric(distinct, errors="coerce").notna().all():
        return False
    return all(is_dated(str(each)) for each in distinct)


def _doubt_dates(numbers: pd.Series, sign: str, wanted: str) -> None:
    """Day numbers, or dates in other digits, beside a limit such as 2021."""
    usual = numbers[numbers.between(*numbers.quantile([0.1, 0.9], "nearest"))]  # Some are codes.
    if not re.fullmatch(r"(19|20)\d\d(\d\d){0,2}", wanted) or not usual.min() > 1e4:
        return
    day = "12-31" if sign in ("<=", ">") else "01-01"
    date = "-".join(filter(None, [wanted[:4], wanted[4:6] or day, wanted[6:]]))
    message = (
        f"The numbers in {describe(numbers.name)} may be dates, and {wanted} was given as a "
        f"number. Write a date, such as {date}, or {wanted}.0 to compare numbers."
    )
    is_named = _DATE_NAME.search(str(numbers.name))
    if is_named and len(str(int(usual.median()))) != len(wanted):
        raise GeoAutocorrError(message)
    if len(wanted) == 4 and _all_hold_years(usual):
        raise GeoAutocorrError(
            f"The numbers in {describe(numbers.name)} may be periods, and {wanted} a year. Write "
            f"the limit as they are written, or {wanted}.0 to compare numbers."
        )
    try:
        with collecting(quiet=True):
            years = as_dates(usual, None, "Y").dt.year
    except GeoAutocorrError:
        return
    if _are_compact_dates(usual) and len(str(int(usual.max()))) == len(wanted):
        return
    if years.between(1980, pd.Timestamp.now().year + 1).all():
        raise GeoAutocorrError(message)
    if years.min() <= int(wanted[:4]) <= years.max():
        warn(Note("dates_from_numbers", message))


def _all_hold_years(numbers: pd.Series) -> bool:
    """Such as the school year 201920, the quarter 20193 and the month 122019."""
    if numbers.nunique() < 2 or (numbers % 1).any() or numbers.max() >= 1e8:
        return False
    digits = numbers.astype(int).astype(str)
    return any(each.between("1980", "2039").all() for each in (digits.str[:4], digits.str[-4:]))


def _number(text: str, distinct: pd.Series) -> float:
    """At the precision that the cells have, so that 0.1 is their 0.1. NaN if it is none."""
    number = float(pd.to_numeric(text, errors="coerce"))
    if str(distinct.dtype).lower() != "float32":
        return number
    with np.errstate(over="ignore"):
        return float(np.float32(number))


def _are_compact_dates(distinct: pd.Series) -> bool:
    """Such as 20200615, in which 2020 is a year and not a small number."""
    numbers = pd.to_numeric(distinct.astype(object), errors="coerce").astype(float)
    if not numbers.notna().all() or not numbers.min() >= 100_000:
        return False
    return compact_dates(numbers, None) is not None


def _compared(distinct: pd.Series, sign: str, wanted: str, dayfirst: bool | None) -> Array:
    limit = _number(wanted, distinct)
    is_number = distinct.dtype.kind != "M" and not np.isnan(limit) and not _is_dotted(distinct)
    if is_number and is_dated(wanted) and _are_compact_dates(distinct):
        is_number = len(wanted) == len(str(int(float(distinct.iloc[0]))))
    if is_number:
        try:
            numbers = as_numbers(distinct)
        except GeoAutocorrError:
            is_mostly_numbers = pd.to_numeric(distinct, errors="coerce").notna().mean() > 0.5
            if is_mostly_numbers and not _are_years_and_more(distinct):
                raise
        else:
            if not _are_compact_dates(distinct):  # 0 or -1 may stand for no date.
                _doubt_dates(pd.Series(numbers[numbers > 0], name=distinct.name), sign, wanted)
            return np.asarray(_COMPARISONS[sign](numbers, limit))
    if not is_dated(wanted):
        raise GeoAutocorrError(
            f"{sign} compares numbers or dates, and {wanted!r} is neither. Use = or != for text."
        )
    return dates_that_meet(distinct, sign, wanted, dayfirst)
