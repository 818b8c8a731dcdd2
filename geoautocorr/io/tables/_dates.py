"""Columns as dates, whatever their type."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._base import Note, describe, listed, warn
from ...errors import GeoAutocorrError
from ._calendar import full_years, parse_dates, without_clock
from ._cells import as_labels, trimmed

_PARTS = {
    "year": r"y|yr|yyyy|.*year|jahr|ann[eé]e|an|añ?o|anio|anno|jaar",
    "month": r"m|mo|mm|mon|.*month|monat|mois|m[eê]se?|maand",
    "day": r"d|dd|.*day|tag|jour|d[ií]a|giorno|dag",
    "quarter": r"q|qtr|.*quarter",
}


def as_dates(series: pd.Series, dayfirst: bool | None) -> pd.Series:
    """The day of each cell, as it was written, whatever its time zone. NaT for no value."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        series = pd.Series(np.asarray(series), series.index, name=series.name)
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.start_time
    if series.dtype.kind == "M" and not isinstance(series.dtype, pd.ArrowDtype):
        return series.dt.tz_localize(None).dt.normalize()
    if series.dtype.kind in "iuf":
        return _from_numbers(series)
    text = as_labels(trimmed(series)).astype("string")
    if text.dropna().str.fullmatch(r"\d+(?:\.\d+)?").all():
        return _from_numbers(pd.to_numeric(text.astype(object).where(text.notna(), np.nan)))
    dates = text_as_dates(text, dayfirst)
    if (unread := (dates.isna() & text.notna()).to_numpy(bool)).any():
        order = "" if dayfirst is None else f" with the {'day' if dayfirst else 'month'} first"
        raise GeoAutocorrError(
            f"Not all of {describe(series.name)} can be read as dates{order}: "
            f"{listed(text[unread].unique(), 3)} (rows {listed(series.index[unread], 3)}). Mend "
            "those cells, or empty them."
        )
    return dates


def text_as_dates(text: pd.Series, dayfirst: bool | None) -> pd.Series:
    """NaT for what is no date."""
    codes, cells = pd.factorize(without_clock(text))
    firsts = np.unique(codes, return_index=True)[1][-len(cells) :] if len(cells) else codes[:0]
    days = parse_dates(cells.tolist(), text.iloc[firsts].tolist(), text.name, dayfirst)
    return pd.Series(
        np.array([*days, None], dtype="datetime64[s]")[codes], text.index, name=text.name
    )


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
    if None in roles or len(set(roles)) < len(roles) or "year" not in roles:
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
    for role in ("month", "day"):
        if role in parts:
            text = text + "-" + parts[role].str.zfill(2)
    return text.rename(", ".join(str(each.name) for each in columns))


def _from_numbers(series: pd.Series) -> pd.Series:
    numbers = series.astype(float)
    low, high = numbers.min(), numbers.max()
    if np.isnan(low):
        return pd.Series(pd.NaT, series.index, name=series.name)
    for digits, layout in (
        (4, "%Y"),
        (6, "%Y%m"),
        (8, "%Y%m%d"),
        (12, "%Y%m%d%H%M"),
        (14, "%Y%m%d%H%M%S"),
    ):
        if (
            1700 * 10 ** (digits - 4) <= low <= high < 2200 * 10 ** (digits - 4)
            and not (numbers.dropna() % 1).any()
        ):
            dates = pd.to_datetime(
                numbers.astype("Int64").astype("string"), format=layout, errors="coerce"
            )
            if dates.count() == numbers.count():
                return dates.dt.normalize()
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
            return pd.to_datetime(numbers, unit=unit, origin=origin).dt.normalize()
    raise GeoAutocorrError(
        f"The numbers in {describe(series.name)} ({low:g} to {high:g}) are not dates. Give a "
        "column of dates or years."
    )
