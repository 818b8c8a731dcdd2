"""The one parser of dates and periods as people write them. docs/incidents.md lists the forms."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from datetime import date

import pandas as pd

from ..._base import describe
from ...errors import GeoAutocorrError

_MONTHS = "january february march april may june july august september october november december"
_MONTH = "(?P<name>" + "|".join(f"{name[:3]}(?:{name[3:]})?" for name in _MONTHS.split()) + "|sept)"
_WEEKDAY = r"\b(?:mon|tue|tues|wednes|wed|thur?s?|fri|satur|sat|sun)(?:day)?\b"
_OFFSET = r"(?:\s*(?:z|utc|gmt)?\s*[-+]\d{2}(?::?\d{2})?\b|z\b)?"
_HALF = r"\s*[ap]\.?m\b\.?"
# Times of day and their zones. A date counts on the day written, so they are only taken out.
_CLOCK = (
    rf"(?:t|\b)\d{{1,2}}[:h]\d{{2}}(?::\d{{2}}(?:[.,]\d+)?)?(?:{_HALF})?{_OFFSET}"
    rf"|\b\d{{1,2}}(?:\.\d{{2}})?{_HALF}"
)
_YEAR, _ANY_YEAR = r"(?P<year>\d{4})", r"'?(?P<year>\d{4}|\d{2})"
_DAY, _GAP = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?", r"[-/., ]*"
# A whole day, which may stand among other things. The first form that fits is taken.
_DAYS = [
    re.compile(rf"(?<![\d]){form}(?!\d)")
    for form in (
        rf"{_YEAR}[-/.年 ]\s*(?P<month>\d{{1,2}})[-/.月 ]\s*{_DAY}日?",
        rf"{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}",
        rf"(?P<first>\d{{1,2}})[-/.]\s?(?P<second>\d{{1,2}})[-/.]\s?{_ANY_YEAR}",
        rf"{_DAY}(?: of)?{_GAP}{_MONTH}{_GAP}{_ANY_YEAR}",
        rf"{_MONTH}{_GAP}{_DAY}[-/., ]+(?:[a-z]{{3,4}} +)?{_ANY_YEAR}",
        rf"(?P<first>\d{{1,2}}) (?P<second>\d{{1,2}}) {_ANY_YEAR}",
        rf"{_YEAR}(?P<month>\d{{2}})(?P<day>\d{{2}})(?:t?\d{{4}}(?:\d{{2}})?)?",
    )
]
_PART = r"(?P<unit>[qh])(?P<part>[1-4])"
_FISCAL = r"(?:[fc]y ?)"
# A longer period, which must be all that the cell says.
_PERIODS = [
    re.compile(form)
    for form in (
        rf"{_MONTH}{_GAP}{_ANY_YEAR}",
        rf"{_ANY_YEAR}{_GAP}{_MONTH}",
        rf"{_YEAR}(?:[-/._年]| ?m)\s*(?P<month>0?[1-9]|1[0-2])月?",
        rf"{_YEAR}(?P<month>0[1-9]|1[0-2])",
        rf"(?P<month>\d{{1,2}})[-/.]{_YEAR}",
        rf"{_PART}[-/_ ]*{_FISCAL}?{_ANY_YEAR}",
        rf"(?P<part>[1-4])(?P<unit>[qh])[-/ ]*{_ANY_YEAR}",
        rf"{_FISCAL}?{_ANY_YEAR}[-/_ ]*{_PART}",
        rf"{_YEAR}[-/_ ]*w(?P<week>\d{{1,2}})(?:-?(?P<weekday>[1-7]))?",
        rf"w(?:eek|k)? ?(?P<week>\d{{1,2}})[-/, ]+{_YEAR}",
        rf"{_FISCAL}{_ANY_YEAR}(?:[-/–]\d{{2,4}})?",
        rf"{_YEAR}(?:[-/–](?:\d{{2}}|\d{{4}}))?",
    )
]
# What may stand beside a day: a bare time, the name of a zone, and joining words.
_BESIDE = re.compile(
    r"(?:[\W_]|\b(?:at|on|the|t|z|h|hrs?|hours|uhr|noon|midnight|utc|gmt|[a-z]{1,4}t)\b"
    r"|\[?[a-z]+/[a-z_/]+\]?|t?\d{1,6}(?:[.:]\d{2}){0,2}(?:z|h|hrs)?(?!\d)(?![-/]\d))*+"
)


def without_clock(text: pd.Series) -> pd.Series:
    """In lower case, and without weekdays and times of day, so that few cells differ."""
    text = text.str.lower().str.replace(r"(\d)t(\d)", r"\1 \2", regex=True)
    text = text.str.replace(r"([a-z]{3}\d{2,4}|/\d{4}):(\d)", r"\1 \2", regex=True)  # SAS, web logs
    return text.str.replace(f"{_CLOCK}|{_WEEKDAY}", " ", regex=True).str.strip(" ,;@")


def _fields(text: str) -> dict[str, str] | None:
    for form in _DAYS:
        if found := form.search(text):
            rest = f"{text[: found.start()]} {text[found.end() :]}"
            if _BESIDE.fullmatch(rest):
                return found.groupdict()
    return next((found.groupdict() for form in _PERIODS if (found := form.fullmatch(text))), None)


def month_number(name: str) -> int | None:
    if not re.fullmatch(rf"{_MONTH}\.?", name.strip().lower()):
        return None
    return [each[:3] for each in _MONTHS.split()].index(name.strip().lower()[:3]) + 1


def full_years(short: Collection[int]) -> dict[int, int]:
    """Two digits are the latest year not after next year, unless they run on unbroken from it."""
    last = date.today().year + 1
    for _ in range(30):
        if last % 100 not in short or (last + 1) % 100 not in short:
            break
        last += 1
    return {year: last - (last - year) % 100 for year in short}


def parse_dates(
    text: Sequence[str], shown: Sequence[str], name: Hashable, dayfirst: bool | None
) -> list[date | None]:
    """The first day of each cell that `without_clock` has left. Errors quote `shown`."""
    fields = [_fields(cell) for cell in text]
    if dayfirst is None:
        dayfirst = _is_day_first(
            {
                cell: each
                for cell, each in zip(shown, fields, strict=True)
                if each and "first" in each
            },
            name,
        )
    years = full_years({int(each["year"]) for each in fields if each and len(each["year"]) == 2})
    return [None if each is None else _date_of(each, years, dayfirst) for each in fields]


def _is_day_first(numeric: Mapping[str, dict[str, str]], name: Hashable) -> bool:
    pairs = {cell: (int(each["first"]), int(each["second"])) for cell, each in numeric.items()}
    days_lead = [cell for cell, (first, _) in pairs.items() if first > 12]
    months_lead = [cell for cell, (_, second) in pairs.items() if second > 12]
    if days_lead and months_lead:
        raise GeoAutocorrError(
            f"In {describe(name)}, {days_lead[0]!r} has the day first and {months_lead[0]!r} the "
            "month. Make them uniform."
        )
    doubtful = [cell for cell, (first, second) in pairs.items() if first != second]
    if doubtful and not days_lead and not months_lead:
        raise GeoAutocorrError(
            f"In {describe(name)}, {doubtful[0]!r} is ambiguous: the day or the month could come "
            "first. Say which, with dayfirst=True or dayfirst=False (--dayfirst, --monthfirst)."
        )
    return bool(days_lead)


def _date_of(fields: dict[str, str], years: Mapping[int, int], dayfirst: bool) -> date | None:
    year = years[int(fields["year"])] if len(fields["year"]) == 2 else int(fields["year"])
    month, day = int(fields.get("month", 1)), int(fields.get("day", 1))
    if "first" in fields:
        first, second = int(fields["first"]), int(fields["second"])
        day, month = (first, second) if dayfirst else (second, first)
    elif "name" in fields:
        month = month_number(fields["name"]) or 0
    elif "part" in fields:
        month = 1 + (int(fields["part"]) - 1) * (3 if fields["unit"] == "q" else 6)
    if not 1678 <= year <= 2261:  # the years that every version of pandas can hold
        return None
    try:
        if "week" in fields:
            return date.fromisocalendar(year, int(fields["week"]), int(fields.get("weekday") or 1))
        return date(year, month, day)
    except ValueError:
        return None
