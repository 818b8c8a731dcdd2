"""Columns as dates, whatever their type."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Note, describe, listed, warn
from geoautocorr.errors import GeoAutocorrError

from ._cells import as_labels, trimmed
from .calendar import Form, are_dotted_months, fields_of, forms_of, full_years, without_clock

_PARTS = {
    "year": r"y|yr|yyyy|.*year|jahr|ann[eé]e|an|añ?o|anio|anno|jaar",
    "month": r"m|mo|mm|mon|.*month|monat|mois|m[eê]se?|maand",
    "day": r"d|dd|.*day|tag|jour|d[ií]a|giorno|dag",
    "quarter": r"q|qtr|.*quarter",
    "week": r"w|wk|.*week|woche|kw|semaine|semana",
    "half": r"half|semest(?:er|re)",
}
_MOST_DAYS = {"D": 1, "W": 7, "M": 31, "Q": 92, "Y": 366}
_COMPACT = {
    4: ("%Y", "Y"),
    6: ("%Y%m", "M"),
    8: ("%Y%m%d", "D"),
    10: ("%Y%m%d%H", "D"),
    12: ("%Y%m%d%H%M", "D"),
    14: ("%Y%m%d%H%M%S", "D"),
}
IN_FULL = "Write them in full, as 2020-01-29, Jun-2019, 2020-M11, 2020-W11, 2020-Q3 or 2011-2012"


class Reading(NamedTuple):
    """A column under one form. Days are as written, whatever their time zone."""

    form: Form
    starts: Array  # NaT for no value
    ends: Array  # the first day after each
    is_fiscal: bool = False

    @property
    def lengths(self) -> Array:
        return np.asarray((self.ends - self.starts) / np.timedelta64(1, "D"))


def as_dates(series: pd.Series, dayfirst: bool | None, frequency: str = "D") -> pd.Series:
    """The first day of each cell, for counting by a pandas `frequency`. NaT for no value."""
    reading, *others = readings_of(series, dayfirst, step=frequency)
    dates = pd.Series(reading.starts, series.index, name=series.name)
    for other in others:
        steps = [pd.DatetimeIndex(each.starts).to_period(frequency) for each in (reading, other)]
        if (differs := steps[0].asi8 != steps[1].asi8).any():
            raise ambiguity(series[differs])
    lengths = np.minimum(reading.lengths, 366)  # A run of years counts in its first.
    is_vague = lengths > _MOST_DAYS[frequency]
    if is_vague.any() and np.nanmax(lengths) > 1.5 * np.nanmin(lengths):
        raise GeoAutocorrError(
            f"Among the dates in {describe(series.name)}, {listed(series[is_vague].unique(), 3)} "
            f"(rows {listed(series.index[is_vague], 3)}) cannot be placed in one step. Use a "
            "longer step, or empty those cells."
        )
    return dates


def ambiguity(cells: pd.Series) -> GeoAutocorrError:
    return GeoAutocorrError(
        f"In {describe(cells.name)}, periods such as {str(cells.iloc[0])!r} are ambiguous, and "
        f"the other cells do not settle what they mean. {IN_FULL}."
    )


def readings_of(series: pd.Series, dayfirst: bool | None, *, step: str = "D") -> list[Reading]:
    """Every reading that a column of dates leaves open; usually there is one.

    `step` is the pandas frequency by which the cells are to be told apart.
    """
    if isinstance(series.dtype, pd.CategoricalDtype):
        series = pd.Series(np.asarray(series), series.index, name=series.name)
    if isinstance(series.dtype, pd.PeriodDtype):
        starts, lasts = _days(series.dt.start_time), _days(series.dt.end_time)
        return [Reading(Form(dayfirst), starts, lasts + np.timedelta64(1, "D"))]
    if series.dtype.kind == "M" and not isinstance(series.dtype, pd.ArrowDtype):
        return [_of_moments(series.dt.tz_localize(None), "D", dayfirst)]
    if series.dtype.kind in "iuf":
        return [_from_numbers(series, dayfirst)]
    text = as_labels(trimmed(series)).astype("string")
    cells = text.dropna()
    if cells.str.fullmatch(r"\d+(?:\.\d+)?").all() and not are_dotted_months(cells):
        numbers = pd.to_numeric(text.astype(object).where(text.notna(), np.nan))
        return [_from_numbers(numbers, dayfirst)]
    readings = text_readings(text, dayfirst)
    if (unread := np.isnat(readings[0].starts) & text.notna().to_numpy(bool)).any():
        order = "" if dayfirst is None else f" with the {'day' if dayfirst else 'month'} first"
        raise GeoAutocorrError(
            f"Not all of {describe(series.name)} can be read as dates{order}: "
            f"{listed(text[unread].unique(), 3)} (rows {listed(series.index[unread], 3)}). Mend "
            "those cells, or empty them."
        )
    if readings[0].form.number == "week":
        message = f"The numbers in {describe(series.name)} go past 12, so they were taken for "
        warn(Note("dates_from_numbers", message + "ISO weeks."))
    if _are_months_of_years(readings, cells, step):
        message = (
            f"Cells such as {cells.iloc[0]!r} in {describe(series.name)} were taken for a month "
            "and a year, since as days they would all fall in one period."
        )
        warn(Note("dates_from_numbers", message))
        return [each for each in readings if each.form.short != "day"]
    return readings


def _are_months_of_years(readings: list[Reading], cells: pd.Series, step: str) -> bool:
    """Jun-19 is how a spreadsheet writes a month, and 19-Jun a day."""
    if step in "DW" or readings[-1].form.short != "day" or not cells.str.match("[A-Za-z]").all():
        return False
    years = readings[0].form.years.values()
    are_recent = 2000 <= min(years) <= max(years) <= pd.Timestamp.now().year
    return are_recent and pd.DatetimeIndex(readings[-1].starts).to_period(step).nunique() == 1


def text_readings(text: pd.Series, dayfirst: bool | None) -> list[Reading]:
    """With NaT for what is no date."""
    codes, cells = pd.factorize(without_clock(text))
    firsts = np.unique(codes, return_index=True)[1][-len(cells) :] if len(cells) else codes[:0]
    fields = [fields_of(cell) for cell in cells.tolist()]
    shown = zip(text.iloc[firsts].tolist(), fields, strict=True)
    readings = []
    for form in forms_of({cell: each for cell, each in shown if each}, text.name, dayfirst):
        spans = [form.span(each) if each else None for each in [*fields, None]]
        starts = np.array([each and each.start for each in spans], dtype="datetime64[s]")
        ends = np.array([each and each.end for each in spans], dtype="datetime64[s]")
        is_fiscal = any(each.is_fiscal for each in spans if each)
        readings.append(Reading(form, starts[codes], ends[codes], is_fiscal))
    return readings


def _days(moments: pd.Series) -> Array:
    return moments.dt.normalize().to_numpy("datetime64[s]")


def _of_moments(moments: pd.Series, unit: str, dayfirst: bool | None) -> Reading:
    starts = _days(moments)
    ends = starts.astype(f"datetime64[{unit}]") + 1
    return Reading(Form(dayfirst), starts, ends.astype(starts.dtype))


def joined_dates(columns: Sequence[pd.Series]) -> pd.Series:
    """A date that is split over columns, as text. Their names or their order tell the parts."""
    if not 2 <= len(columns) <= 3:
        raise GeoAutocorrError(
            "A date in several columns is a year, a month and perhaps a day. Give two or three."
        )
    names = [str(each.name).lower() for each in columns]
    roles = [
        next((role for role, form in _PARTS.items() if re.fullmatch(form, name)), None)
        for name in names
    ]
    is_odd = len(roles) == 3 and bool({"week", "half"} & set(roles))
    if None in roles or len(set(roles)) < len(roles) or "year" not in roles or is_odd:
        roles = ["year", "month", "day"]
    parts = {
        role: trimmed(column).str.replace(r"\.0+$", "", regex=True)
        for role, column in zip(roles, columns, strict=False)
    }
    parts = {role: as_labels(text).astype("string") for role, text in parts.items()}
    year = parts["year"].str.zfill(2)
    short = full_years(
        {int(each) for each in year.dropna().unique() if re.fullmatch(r"\d\d", each)}
    )
    text = year.replace({f"{each:02}": str(full) for each, full in short.items()})
    if "quarter" in parts:
        text = text + "-Q" + parts["quarter"].str.lstrip("Qq")
    elif "half" in parts:
        text = text + "-H" + parts["half"].str.lstrip("HhSs")
    elif "week" in parts:
        text = text + "-W" + parts["week"].str.lstrip("Ww").str.zfill(2)
    for role in ("month", "day"):
        if role in parts:
            text = text + "-" + parts[role].str.zfill(2)
    return text.rename(", ".join(str(each.name) for each in columns))


def compact_dates(numbers: pd.Series, dayfirst: bool | None) -> Reading | None:
    """Numbers such as 2020, 202006 or 20200615, if that is what all of them are."""
    low, high = numbers.min(), numbers.max()
    for digits, (layout, unit) in _COMPACT.items():
        # Ten digits from before 1900 are seconds since 1970.
        first, scale = 1900 if digits == 10 else 1700, 10 ** (digits - 4)
        if first * scale <= low <= high < 2200 * scale and not (numbers.dropna() % 1).any():
            text = numbers.astype("Int64").astype("string")
            dates = pd.to_datetime(text, format=layout, errors="coerce")
            if dates.count() == numbers.count():
                return _of_moments(dates, unit, dayfirst)
            if digits == 6:
                return _compact_weeks(text, dayfirst)
    return None


def _compact_weeks(text: pd.Series, dayfirst: bool | None) -> Reading | None:
    """202013 is read as 2020-13 is."""
    reading = text_readings(text.str[:4] + "-" + text.str[4:], dayfirst)[0]
    is_read = (~np.isnat(reading.starts)).sum() == text.count()
    return reading if is_read and reading.form.number == "week" else None


def _from_numbers(series: pd.Series, dayfirst: bool | None) -> Reading:
    numbers = series.astype(float)
    low, high = numbers.min(), numbers.max()
    if np.isnan(low):
        return _of_moments(pd.Series(pd.NaT, series.index), "D", dayfirst)
    if (compact := compact_dates(numbers, dayfirst)) is not None:
        return compact
    for least, most, unit, origin, words in (
        (1e4, 8e4, "D", "1899-12-30", "a spreadsheet's day numbers"),
        (1e8, 5e9, "s", "unix", "seconds since 1970, in UTC"),
        (1e11, 5e12, "ms", "unix", "milliseconds since 1970, in UTC"),
    ):
        if least <= low <= high < most:
            warn(
                Note(
                    "dates_from_numbers",
                    f"The numbers in {describe(series.name)} were taken for {words}.",
                )
            )
            return _of_moments(pd.to_datetime(numbers, unit=unit, origin=origin), "D", dayfirst)
    raise GeoAutocorrError(
        f"The numbers in {describe(series.name)} ({low:g} to {high:g}) are not dates. Give a "
        "column of dates or years."
    )
