"""What one cell says of a date, a period or a time. docs/incidents.md lists the spellings."""

from __future__ import annotations

import re
from typing import NamedTuple, TypeAlias

import pandas as pd

Fields: TypeAlias = dict[str, str]

_MONTHS = "january february march april may june july august september october november december"
_MONTH = "(?P<name>" + "|".join(f"{name[:3]}(?:{name[3:]})?" for name in _MONTHS.split()) + "|sept)"
_MONTH_NUMBER = "(?:0?[1-9]|1[0-2])"
_WEEKDAY = r"\b(?:mon|tue|tues|wednes|wed|thur?s?|fri|satur|sat|sun)(?:day)?\b"
_OFFSET = r"(?:\s*(?:z|utc|gmt)?\s*[-+]\d{2}(?::?\d{2})?\b|z\b)?"
_HALF = r"\s*[ap]\.?m\b\.?"
# Times of day and their zones.
_CLOCK = (
    rf"(?:t|\b)\d{{1,2}}[:h]\d{{2}}(?::\d{{2}}(?:[.,]\d+)?)?(?:{_HALF})?{_OFFSET}"
    rf"|\b\d{{1,2}}(?:\.\d{{2}})?{_HALF}"
)
_ISO_MOMENT = r"^(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d(?::\d\d)?Z?$"  # the commonest, and quick to cut
_STATUS = r"\((?:provisional|preliminary|partial|revised|estimated?|final)[a-z ]*\)|\*+$"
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
        rf"{_YEAR}(?P<month>\d{{2}})(?P<day>\d{{2}})(?P<time>(?:\d{{2}}){{1,3}})?",
    )
]
_PART = r"(?P<unit>[qhst])(?P<part>[1-4])"
_FISCAL = r"(?:(?:(?P<fiscal>fy)|cy) ?)"
# A longer period, which must be all that the cell says. Only the whole column can tell what a
# `short` is (a year or a day), and what a `number` counts (months, weeks, or the next year).
_PERIODS = [
    re.compile(form)
    for form in (
        rf"{_MONTH}{_GAP}(?P<short>\d{{2}})",
        rf"(?P<leads>)(?P<short>\d{{1,2}}){_GAP}{_MONTH}",
        rf"{_MONTH}{_GAP}{_ANY_YEAR}",
        rf"{_ANY_YEAR}{_GAP}{_MONTH}",
        rf"{_YEAR}(?:年|[-_ ]?m)\s*(?P<month>\d{{1,2}})月?",
        rf"{_YEAR}(?P<month>\d{{2}})",
        rf"{_YEAR}(?P<mark>[-/–._ ])\s*(?P<number>\d{{1,2}})",
        rf"(?P<number>\d{{1,2}})[-/.]{_YEAR}",
        rf"{_PART}[-/_ ]*{_FISCAL}?{_YEAR}",
        rf"(?P<unit>[qh])(?P<part>[1-4])[-/_ ]*{_FISCAL}?{_ANY_YEAR}",
        rf"(?P<part>[1-4])(?P<unit>[qh])[-/ ]*{_ANY_YEAR}",
        rf"{_FISCAL}?{_YEAR}[-/_ ]*{_PART}",
        rf"{_FISCAL}?{_ANY_YEAR}[-/_ ]*(?P<unit>[qh])(?P<part>[1-4])",
        rf"{_YEAR}-?w99",  # Eurostat's unknown week, of which only the year is known
        rf"{_YEAR}[-/_ ]*w(?P<week>\d{{1,2}})(?:-?(?P<weekday>[1-7]))?",
        rf"w(?:eek|k)? ?(?P<week>\d{{1,2}})[-/, ]+{_YEAR}",
        rf"{_YEAR}-?d(?P<ordinal>\d{{3}})",
        rf"{_FISCAL}{_ANY_YEAR}(?:[-/–]\d{{2,4}})?",
        rf"{_YEAR}[-/–](?P<last>\d{{4}})",
        rf"{_YEAR}(?:-?a1?)?",
    )
]
# What may stand beside a day: a bare time, the name of a zone, and joining words.
_BESIDE = re.compile(
    r"(?:[\W_]|\b(?:at|on|the|t|z|h|hrs?|hours|uhr|noon|midnight|utc|gmt|[a-z]{1,4}t)\b"
    r"|\[?[a-z]+/[a-z_/]+\]?|t?\d{1,6}(?:[.:]\d{2}){0,2}(?:z|h|hrs)?(?!\d)(?![-/]\d))*+"
)
_TIME = re.compile(
    r"(?<![\d+-])(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d{2})(?:[:.]?(?P<second>\d{2}(?:[.,]\d+)?))?)?"
    r"(?!\d)(?:\s*(?P<half>[ap])\.?m\b)?"
    r"(?:\s*(?:z|utc|gmt)?\s*(?P<sign>[-+])(?P<hours>\d{2}):?(?P<minutes>\d{2})?\b)?"
)
_SAYS_NOTHING = rf"{_WEEKDAY}|\b(?:at|on|the|t|z|h|hrs?|hours|uhr|utc|gmt)\b|[\W_]"


class Clock(NamedTuple):
    seconds: float  # since midnight
    offset: float | None  # of its zone, in seconds
    unread: str  # such as the name of a zone


def _spaced(text: pd.Series) -> pd.Series:
    """In lower case, with the time of day set apart from the date."""
    text = text.str.lower().str.replace(r"(\d)t(\d[\d:])", r"\1 \2", regex=True)
    text = text.str.replace(r"^(\d{4}) ([-/–]) (\d+)$", r"\1\2\3", regex=True)
    text = text.str.replace(r"^([12])h(\d{4})$", r"h\1 \2", regex=True)  # a half, not an hour
    return text.str.replace(r"([a-z]{3}\d{2,4}|/\d{4}):(\d)", r"\1 \2", regex=True)  # SAS, web logs


def without_clock(text: pd.Series) -> pd.Series:
    """In lower case, and without weekdays and times of day, so that few cells differ."""
    needless = f"{_CLOCK}|{_WEEKDAY}|{_STATUS}"
    codes, cells = pd.factorize(text.str.replace(_ISO_MOMENT, r"\1", regex=True))
    bare = _spaced(pd.Series(cells)).str.replace(needless, " ", regex=True).str.strip(" ,;@")
    return pd.Series(bare.array.take(codes, allow_fill=True), text.index, name=text.name)


def fields_of(text: str) -> Fields | None:
    """The parts of a cell that `without_clock` has left."""
    for form in _DAYS:
        if found := form.search(text):
            rest = f"{text[: found.start()]} {text[found.end() :]}"
            if _BESIDE.fullmatch(rest):
                return {**_matched(found), "rest": rest}
    return next((_matched(found) for form in _PERIODS if (found := form.fullmatch(text))), None)


def _matched(found: re.Match[str]) -> Fields:
    fields = {key: value for key, value in found.groupdict().items() if value is not None}
    if "short" in fields:
        fields["short"] = fields["short"].zfill(2)
    return fields


def clocks_of(text: pd.Series) -> list[Clock | None]:
    """The time of day in each cell: all that is left once its date is taken out."""
    clocks = []
    for cell, dated in zip(_spaced(text), without_clock(text), strict=True):
        fields = fields_of(dated) or {}
        beside = [*re.findall(_CLOCK, cell), fields.get("time", ""), fields.get("rest", "")]
        clocks.append(_clock(" ".join(each.lstrip(" -") for each in beside)))
    return clocks


def _clock(text: str) -> Clock | None:
    text = text.replace("noon", "" if "12" in text else "12").replace("midnight", "")
    if not (found := _TIME.search(text)):
        return None
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    seconds = 3600 * hour + 60 * int(found["minute"] or 0)
    offset = None
    if found["sign"]:
        offset = 3600 * int(found["hours"]) + 60 * int(found["minutes"] or 0)
        offset = -offset if found["sign"] == "-" else offset
    unread = re.sub(_SAYS_NOTHING, "", f"{text[: found.start()]} {text[found.end() :]}")
    return Clock(seconds + float((found["second"] or "0").replace(",", ".")), offset, unread)


def are_dotted_months(cells: pd.Series) -> bool:
    """Months that would be spoilt as numbers. 2020.5 alone may be the middle of a year."""
    if cells.str.fullmatch(rf"[0-9]{{4}}\.{_MONTH_NUMBER}").all():
        return bool(cells.str.contains(r"\.[0-9]{2}").any())
    if cells.str.fullmatch(rf"{_MONTH_NUMBER}\.(?:19[5-9]|20[0-3])[0-9]").all():
        return bool(cells.str.startswith("0").any() or cells.str[-4:].nunique() > 1)
    return False


def month_number(name: str) -> int | None:
    if not re.fullmatch(rf"{_MONTH}\.?", name.strip().lower()):
        return None
    return [each[:3] for each in _MONTHS.split()].index(name.strip().lower()[:3]) + 1
