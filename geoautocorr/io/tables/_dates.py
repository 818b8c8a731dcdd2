"""Dates as people write them."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..._base import describe, listed, warn
from ...errors import GeoAutocorrError
from ._cells import trimmed

_NUMERIC = r"^(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4}|\d{2})$"
_TIME_OF_DAY = r"(?i)[T ,]+(?:at )?\d{1,2}:\d{2}.*$"


def as_dates(series: pd.Series, dayfirst: bool | None) -> pd.Series:
    """The day of each cell, as it was written, whatever its time zone. NaT for no value."""
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.start_time
    if series.dtype.kind == "M":
        return series.dt.tz_localize(None).dt.normalize()
    if series.dtype.kind in "iuf":
        return _from_numbers(series)
    codes, cells = pd.factorize(trimmed(series).str.replace(_TIME_OF_DAY, "", regex=True))
    text = pd.Series(cells, dtype="string")
    if (text.str.fullmatch(r"\d+|")).all():
        dates = _from_numbers(
            pd.to_numeric(text.replace("", None)).astype(float).rename(series.name)
        )
    else:
        dates = _from_text(text, series.name, dayfirst)
    if (unread := (dates.isna() & (text != "")).to_numpy(bool)).any():
        raise GeoAutocorrError(
            f"Not all of {describe(series.name)} can be read as dates: {listed(text[unread], 3)} "
            f"(rows {listed(series.index[unread[codes]], 3)}). Mend those cells, or empty them."
        )
    return pd.Series(dates.to_numpy()[codes], series.index, name=series.name)


def _from_numbers(series: pd.Series) -> pd.Series:
    numbers = series.astype(float)
    low, high = numbers.min(), numbers.max()
    for digits, layout in ((4, "%Y"), (6, "%Y%m"), (8, "%Y%m%d")):
        if (
            1700 * 10 ** (digits - 4) <= low <= high < 2200 * 10 ** (digits - 4)
            and not (numbers.dropna() % 1).any()
        ):
            dates = pd.to_datetime(
                numbers.astype("Int64").astype("string"), format=layout, errors="coerce"
            )
            if dates.count() == numbers.count():
                return dates
    for least, most, unit, origin, words in (
        (1e4, 8e4, "D", "1899-12-30", "a spreadsheet's day numbers"),
        (1e8, 5e9, "s", "unix", "seconds since 1970, in UTC"),
        (1e11, 5e12, "ms", "unix", "milliseconds since 1970, in UTC"),
    ):
        if least <= low <= high < most:
            warn(f"The numbers in {describe(series.name)} were taken for {words}.")
            return pd.to_datetime(numbers, unit=unit, origin=origin).dt.normalize()
    raise GeoAutocorrError(
        f"The numbers in {describe(series.name)} ({low:g} to {high:g}) are not dates. Give a "
        "column of dates or years."
    )


def _from_text(text: pd.Series, name: Hashable, dayfirst: bool | None) -> pd.Series:
    parts = text.str.extract(_NUMERIC).astype(float)
    first, second = parts[0], parts[1]
    days_lead, months_lead = text[first > 12], text[second > 12]
    if dayfirst is None and len(days_lead) and len(months_lead):
        raise GeoAutocorrError(
            f"In {describe(name)}, {listed(days_lead, 1)} has the day first and "
            f"{listed(months_lead, 1)} the month. Make them uniform."
        )
    if (
        dayfirst is None
        and not len(days_lead) + len(months_lead)
        and len(doubtful := text[first.notna() & (first != second)])
    ):
        raise GeoAutocorrError(
            f"In {describe(name)}, {doubtful.iloc[0]!r} is ambiguous: the day or the month could "
            "come first. Say which, with dayfirst=True or dayfirst=False (--dayfirst, "
            "--monthfirst)."
        )
    order = r"\3-\2-\1" if (bool(len(days_lead)) if dayfirst is None else dayfirst) else r"\3-\1-\2"
    is_short = parts[2] < 100
    century = np.where(
        is_short, np.where(parts[2] <= (pd.Timestamp.now().year + 1) % 100, "20", "19"), ""
    )
    numeric = pd.to_datetime(
        century + text.str.replace(_NUMERIC, order, regex=True).where(first.notna()),
        format="%Y-%m-%d",
        errors="coerce",
    )
    # Without a year, the parser would supply one of its own.
    others = text.where(first.isna() & text.str.contains(r"\d{4}|\d\W+[A-Za-z]{3,}\W+\d\d"))
    others = others.str.replace(r"(?i)^(Q[1-4])\W*(\d{4})$", r"\2\1", regex=True).str.replace(
        r"(?i)^(\d{4})\W+(Q[1-4])$", r"\1\2", regex=True
    )
    others = others.str.replace(r"[年月]\s*", "-", regex=True).str.rstrip("日-")
    return numeric.fillna(pd.to_datetime(others, format="mixed", errors="coerce"))
