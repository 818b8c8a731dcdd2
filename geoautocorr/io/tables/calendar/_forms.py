"""The one decision on what a column's dates mean, taken from all of its cells."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import product
from typing import NamedTuple

import numpy as np

from geoautocorr._base import describe
from geoautocorr.errors import GeoAutocorrError

from ._spellings import Fields, month_number

_MONTHS_IN = {"month": 1, "quarter": 3, "third": 4, "half": 6}
_UNITS = {"q": "quarter", "h": "half", "s": "half"}
_LEAP_YEAR = 2000  # holds the days that have no year


class Span(NamedTuple):
    start: date
    end: date  # the first day after it
    is_fiscal: bool = False  # If so, only its year is known, and not the day on which it starts.


@dataclass(frozen=True)
class Form:
    """One way to read every cell of a column."""

    dayfirst: bool | None = None
    number: str | None = "month"  # what the 12 of 2011-12 is
    short: str | None = "year"  # what the 29 of 29-Jan is
    trimester: str | None = None  # what T1 is: a third in SDMX, a quarter in French and Spanish
    years: Mapping[int, int] = field(default_factory=dict)  # by their two digits

    def span(self, fields: Fields) -> Span | None:
        try:
            span = self._span(fields)
        except (ValueError, KeyError):  # There is no such day, or the form has no such cell.
            return None
        # These are the years that every version of pandas can hold.
        return span if 1678 <= span.start.year <= span.end.year <= 2261 else None

    def for_value(self, fields: Fields, shown: str, name: Hashable) -> Form:
        """The form of a value that the column is compared with."""
        years = {**full_years(_short_years([fields])), **self.years}
        is_plain = "first" in fields and max(int(fields["first"]), int(fields["second"])) > 12
        if self.dayfirst is None or is_plain:
            return replace(self, years=years, dayfirst=_is_day_first({shown: fields}, name))
        return replace(self, years=years)

    def _span(self, fields: Fields) -> Span:
        if "short" in fields and self.short == "day":
            return _days(date(_LEAP_YEAR, _month(fields), int(fields["short"])), 1)
        digits = fields["short" if "short" in fields and self.short else "year"]
        year = self.years[int(digits)] if len(digits) == 2 else int(digits)
        if "first" in fields:
            first, second = int(fields["first"]), int(fields["second"])
            day, month = (first, second) if self.dayfirst else (second, first)
            return _days(date(year, month, day), 1)
        if "day" in fields:
            return _days(date(year, _month(fields), int(fields["day"])), 1)
        if "ordinal" in fields:
            return _days(_nth_day(year, int(fields["ordinal"])), 1)
        if "weekday" in fields:
            return _days(date.fromisocalendar(year, int(fields["week"]), int(fields["weekday"])), 1)
        if "week" in fields:
            return _part_of(year, "week", int(fields["week"]))
        if "number" in fields:
            return _part_of(year, self.number or "", int(fields["number"]))
        if "name" in fields or "month" in fields:
            return _part_of(year, "month", _month(fields))
        if "last" in fields:
            return _years(year, int(fields["last"]))
        span = Span(date(year, 1, 1), date(year + 1, 1, 1))
        if "part" in fields:
            unit = _UNITS.get(fields["unit"], self.trimester or "")
            span = _part_of(year, unit, int(fields["part"]))
        return span._replace(is_fiscal="fiscal" in fields)


def _month(fields: Fields) -> int:
    return int(fields["month"]) if "month" in fields else month_number(fields["name"]) or 0


def _days(start: date, count: int) -> Span:
    return Span(start, start + timedelta(count))


def _nth_day(year: int, number: int) -> date:
    day = date(year, 1, 1) + timedelta(number - 1)
    if day.year != year:
        raise ValueError(number)
    return day


def _years(first: int, last: int) -> Span:
    if last < first:
        raise ValueError(last)
    return Span(date(first, 1, 1), date(max(last, first + 1), 1, 1), is_fiscal=True)


def _part_of(year: int, unit: str, number: int) -> Span:
    if unit == "week":
        return _days(date.fromisocalendar(year, number, 1), 7)
    if unit == "last year":
        return _years(year, year + (number - year) % 100)
    length = _MONTHS_IN[unit]
    later_year, month = divmod(number * length, 12)
    return Span(date(year, (number - 1) * length + 1, 1), date(year + later_year, month + 1, 1))


def full_years(short: Collection[int]) -> dict[int, int]:
    """Two digits are the latest year not after next year, unless they run on unbroken from it."""
    last = date.today().year + 1
    for _ in range(30):
        if last % 100 not in short or (last + 1) % 100 not in short:
            break
        last += 1
    return {year: last - (last - year) % 100 for year in short}


def _short_years(cells: Collection[Fields]) -> set[int]:
    digits = (each.get("short") or each["year"] for each in cells)
    return {int(each) for each in digits if len(each) == 2}


def forms_of(cells: Mapping[str, Fields], name: Hashable, dayfirst: bool | None) -> list[Form]:
    """Every form that the cells leave open. They are keyed by their text, which errors quote."""
    if dayfirst is None:
        dayfirst = _is_day_first(cells, name)
    every = list(cells.values())
    years, has_days = full_years(_short_years(every)), any("rest" in each for each in every)
    numbers = _meanings_of_number([each for each in every if "number" in each], has_days)
    shorts = _meanings_of_short([each for each in every if "short" in each], years, has_days)
    trimesters: list[str | None] = [None]
    if parts := {each["part"] for each in every if each.get("unit") == "t"}:
        trimesters = ["quarter"] if "4" in parts else ["quarter", "third"]
    return [Form(dayfirst, *each, years) for each in product(numbers, shorts, trimesters)]


def _meanings_of_number(cells: Sequence[Fields], has_days: bool) -> list[str | None]:
    pairs = {(int(each["year"]), int(each["number"])) for each in cells}
    if has_days or not pairs:
        return ["month"]
    most = max(number for _, number in pairs)
    lengths = {(number - year) % 100 for year, number in pairs}
    is_alike = len(lengths) == 1 or (most > 12 and len(pairs) == len(dict(pairs)))
    if (
        all(len(each["number"]) == 2 and each.get("mark") in ("-", "/", "–") for each in cells)
        and is_alike
        and 1 <= min(lengths) <= max(lengths) <= (10 if len(pairs) > 1 else 1)
    ):
        # One or two months may end in the next year's digits by chance, but not three.
        could_be_months = len(pairs) < 3 and all(1 <= number <= 12 for _, number in pairs)
        return ["last year", "month"] if could_be_months else ["last year"]
    if most > 12:
        # A lone 13 may be a slip, or the year's total.
        beyond = Counter(year for year, number in pairs if number > 12)
        are_weeks = max(beyond.values()) > 1 and all(each.get("mark") != "." for each in cells)
        return ["week" if are_weeks else None]
    is_padded = any(len(each["number"]) == 2 for each in cells)
    if not is_padded and most in (2, 4) and len({year for year, _ in pairs}) > 1:
        return ["month", "half" if most == 2 else "quarter"]
    return ["month"]


def _meanings_of_short(
    cells: Sequence[Fields], years: Mapping[int, int], has_days: bool
) -> list[str | None]:
    if not cells or not all(Form(short="day").span(each) for each in cells):
        return ["year"]
    if has_days:
        return [None]
    numbers = {int(each["short"]) for each in cells}
    gaps = np.diff(np.unique([12 * years[int(each["short"])] + _month(each) for each in cells]))
    # Taken for years, days would scatter over decades, or else use every number up to 28.
    is_a_series = len(gaps) > 0 and np.median(gaps) <= 6 and gaps.max() <= 25 and len(numbers) < 28
    is_one_day_a_month = len(numbers) == 1 and any("leads" in each for each in cells)
    return ["year"] if is_a_series and not is_one_day_a_month else ["year", "day"]


def _is_day_first(cells: Mapping[str, Fields], name: Hashable) -> bool | None:
    """None if no cell has it either way."""
    numeric = {cell: each for cell, each in cells.items() if "first" in each}
    pairs = {cell: (int(each["first"]), int(each["second"])) for cell, each in numeric.items()}
    days_lead = [cell for cell, (first, _) in pairs.items() if first > 12]
    months_lead = [cell for cell, (_, second) in pairs.items() if second > 12]
    if days_lead and months_lead:
        raise GeoAutocorrError(
            f"In {describe(name)}, {days_lead[0]!r} has the day first and {months_lead[0]!r} the "
            "month. Make them uniform."
        )
    lasts = {int(each["year"]) for each in numeric.values()}
    if days_lead and len(lasts) >= 28 and lasts <= set(range(1, 32)):
        raise GeoAutocorrError(
            f"In {describe(name)}, {days_lead[0]!r} is ambiguous: the day or the year could come "
            "first. Write the years in full, or say dayfirst=True (--dayfirst)."
        )
    if days_lead or months_lead:
        return bool(days_lead)
    if doubtful := [cell for cell, (first, second) in pairs.items() if first != second]:
        raise GeoAutocorrError(
            f"In {describe(name)}, {doubtful[0]!r} is ambiguous: the day or the month could come "
            "first. Say which, with dayfirst=True or dayfirst=False (--dayfirst, --monthfirst)."
        )
    return None
