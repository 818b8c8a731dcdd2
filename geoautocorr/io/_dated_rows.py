"""Which cells lie in, before or after a period. It is read in the form that they have."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from geoautocorr._base import Array, describe
from geoautocorr.errors import GeoAutocorrError

from .tables import (
    IN_FULL,
    Reading,
    Span,
    ambiguity,
    clocks_of,
    fields_of,
    readings_of,
    without_clock,
)


def is_dated(value: str) -> bool:
    return fields_of(without_clock(_cell(value)).iloc[0]) is not None


def dates_that_meet(
    cells: pd.Series, sign: str, wanted: str, dayfirst: bool | None, *, only_alike: bool = False
) -> Array:
    """With `only_alike`, "=" asks for that very period, and not for those within it."""
    (clock,) = clocks_of(_cell(wanted))
    if clock is not None and sign != "=":
        raise GeoAutocorrError(f"Dates are compared by the day. Drop the time from {wanted!r}.")
    step = "Y" if re.search(r"\d{4}", wanted) else "D"
    readings = readings_of(cells, dayfirst, step=step)
    if step == "Y" and readings[-1].form.short == "day":  # Such days have no year to compare.
        raise ambiguity(cells.dropna())
    meets, *others = (
        _compared(each, sign, _span_of(wanted, each, cells), only_alike) for each in readings
    )
    for other in others:
        if (meets != other).any():
            raise ambiguity(cells[meets != other])
    if clock is not None:
        own = clocks_of(cells[meets].astype(str).astype("string"))
        meets[meets] = [(each.seconds if each else 0) == clock.seconds for each in own]
    return meets


def _cell(value: str) -> pd.Series:
    return pd.Series([value], dtype="string")


def _span_of(wanted: str, reading: Reading, cells: pd.Series) -> Span:
    fields = fields_of(without_clock(_cell(wanted)).iloc[0]) or {}
    span = reading.form.for_value(fields, wanted, cells.name).span(fields) if fields else None
    if span is None or _may_lack_a_year(fields, span, reading):
        raise GeoAutocorrError(
            f"{wanted!r} is ambiguous, or is no period, beside the dates in "
            f"{describe(cells.name)}. {IN_FULL}."
        )
    is_a_year = not span.is_fiscal and (span.end - span.start).days >= 365
    if span.is_fiscal != reading.is_fiscal and not is_a_year:
        raise GeoAutocorrError(
            f"{wanted!r} cannot be compared with {describe(cells.name)}, since a fiscal year may "
            "start on any day. Write it as the column does, or give the limits with >= and <=."
        )
    return span


def _may_lack_a_year(fields: dict[str, str], span: Span, reading: Reading) -> bool:
    """Beside days, Jan-29 is a month only if they reach that year, and 29-Jan never is."""
    days = reading.starts[reading.lengths == 1]
    if not 1 <= int(fields.get("short", 0)) <= 31 or reading.form.short == "day" or not len(days):
        return False
    years = pd.DatetimeIndex(days).year
    return "leads" in fields or not years.min() <= span.start.year <= years.max()


def _compared(reading: Reading, sign: str, span: Span, only_alike: bool) -> Array:
    start, end = np.datetime64(span.start, "s"), np.datetime64(span.end, "s")
    length, days = (span.end - span.start).days, reading.starts
    if sign == "=" and (only_alike or span.is_fiscal):
        return np.asarray((reading.starts == start) & (reading.ends == end))
    if span.is_fiscal:  # Runs of years may overlap, so they go by their first.
        end = min(end, start + np.timedelta64(365, "D"))
    if length > 7:  # ISO 8601 gives a week to the year of its Thursday.
        days = np.where(reading.lengths == 7, days + np.timedelta64(3, "D"), days)
    if sign == "=":
        # A first day may stand for its period, but January does not stand for the year.
        fits = (reading.lengths <= length) | (length == 1)
        return np.asarray((days >= start) & (days < end) & fits)
    edge = start if sign in ("<", ">=") else end
    return np.asarray(days < edge if sign in ("<", "<=") else days >= edge)
