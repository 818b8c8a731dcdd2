"""Periods in their true order."""

from __future__ import annotations

import re
from collections.abc import Sized
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from geoautocorr._base import Array, describe, listed
from geoautocorr.errors import GeoAutocorrError

from ._cells import trimmed
from ._dates import IN_FULL, Reading, text_readings
from .calendar import clocks_of, month_number

_BARE_TIME = r"\d{1,2}(?::\d{2}){1,2}|\d{1,2}(?:[:.]\d{2}){0,2} ?[AaPp]\.?[Mm]\.?"


class PeriodOrder(NamedTuple):
    keys: Array  # that sort the labels; two spellings of one date have one key
    basis: Literal["calendar", "numbers", "table"]


def period_order(labels: pd.Index, dayfirst: bool | None) -> PeriodOrder:
    """For distinct labels, in the order in which the table first has them."""
    if isinstance(labels.dtype, pd.CategoricalDtype) and labels.dtype.ordered:
        return PeriodOrder(np.asarray(labels.codes), "numbers")
    labels = (
        pd.Index(np.asarray(labels), name=labels.name) if labels.dtype == "category" else labels
    )
    if labels.dtype.kind in "iuf":
        _refuse_months_as_decimals(labels)
        return _by_numbers(labels.to_numpy(float))
    if labels.dtype.kind == "M" or isinstance(labels.dtype, pd.PeriodDtype):
        return PeriodOrder(np.argsort(labels.argsort()), "calendar")
    text = trimmed(pd.Series(labels, dtype=object, name=labels.name))
    if (around := _around_the_year(text.tolist())) is not None:
        return PeriodOrder(around, "calendar")
    if text.str.fullmatch(_BARE_TIME).all():
        seconds = np.array([each.seconds if each else 0 for each in clocks_of(text)])
        return _as_in_table(text) if _wraps(seconds, 86_400) else PeriodOrder(seconds, "numbers")
    readings = text_readings(text, dayfirst)
    if np.isnat(readings[0].starts).any():  # Names such as rate_jan2020 have a part in common.
        text = _without_common_words(text)
        readings = text_readings(text, dayfirst)
    if np.isnat(readings[0].starts).any():
        return _by_their_numbers(text)
    _refuse_totals(readings, labels)
    ranks, *others = (_ranks(each, text) for each in readings)
    if ranks is not None and all(each is not None and (each == ranks).all() for each in others):
        return PeriodOrder(ranks, "calendar")
    return _by_their_numbers(text) if others else _as_in_table(text)


def _refuse_months_as_decimals(labels: pd.Index) -> None:
    """As numbers, 2020.11 comes before 2020.2, and 01.2020 before 12.2019."""
    numbers = labels.to_numpy(float)
    wholes, tails = numbers // 1, np.round(numbers % 1 * 1e4, 2)
    is_late = np.isin(tails, (1100, 1200))
    are_months = (is_late | (tails % 1000 == 0)).all() and tails.min(initial=1e4) > 0
    is_year_first = _are_years(wholes) and are_months and is_late.any() and tails.max() > 1200
    is_year_last = np.isin(wholes, range(1, 13)).all() and _end_in_years(numbers, tails)
    if is_year_first or is_year_last:
        raise GeoAutocorrError(
            f"The periods in {describe(labels.name)} ({listed(labels, 3)}) look like months, but "
            f"they are held as decimal numbers, which spoils their order. {IN_FULL}."
        )


def _end_in_years(numbers: Array, tails: Array) -> bool:
    """Whether the last digits are years, which the order of the numbers would mix."""
    is_mixed = (np.diff(tails[np.argsort(numbers)]) < 0).any()
    return bool(_are_years(tails) and not (tails % 1).any() and is_mixed)


def _refuse_totals(readings: list[Reading], labels: pd.Index) -> None:
    """A year beside its own months is no step in their series."""
    reading, *others = readings
    if others or reading.is_fiscal:
        return
    longest = np.flatnonzero(reading.lengths > 2.5 * reading.lengths.min())
    for at in longest:
        is_inside = (reading.starts >= reading.starts[at]) & (reading.ends <= reading.ends[at])
        if (is_inside := is_inside & (reading.lengths < reading.lengths[at])).sum() > 1:
            raise GeoAutocorrError(
                f"In {describe(labels.name)}, {labels[at]!r} holds other periods, such as "
                f"{labels[is_inside][0]!r}, so they make no one series. Keep periods of one "
                f"length, as with where={f'{labels.name}!={labels[at]}'!r} (--where)."
            )


def _as_in_table(labels: Sized) -> PeriodOrder:
    return PeriodOrder(np.arange(len(labels)), "table")


def _ranks(reading: Reading, text: pd.Series) -> Array | None:
    """None if one period lies within another, or if two at one time may not be the same."""
    gaps = np.diff(np.sort(reading.starts))
    if reading.form.short == "day" and (gaps > np.timedelta64(200, "D")).any():
        return None  # These days have no year, and may run across a new one.
    clocks = clocks_of(text)
    seconds = np.array([each.seconds if each else 0.0 for each in clocks])
    offsets = [each.offset for each in clocks if each and each.offset is not None]
    if len(offsets) == len(clocks):
        seconds -= offsets
    starts, ends = (each.astype(np.int64) + seconds for each in (reading.starts, reading.ends))
    spans, ranks = np.unique(np.column_stack([starts, ends]), axis=0, return_inverse=True)
    ranks = ranks.ravel()
    zones = [(each.unread, each.offset or 0) if each else ("", 0) for each in clocks]
    if len(offsets) < len(clocks) and len(set(zip(ranks, zones, strict=True))) > len(spans):
        return None
    return ranks if (np.diff(spans, axis=0) > 0).all() else None


def _by_their_numbers(text: pd.Series) -> PeriodOrder:
    """Labels that differ only in one number, or in a year and what follows it."""
    if text.str.replace(r"\d+", "0", regex=True).nunique() != 1:
        return _as_in_table(text)
    numbers = np.array([re.findall(r"\d+", label) for label in text], dtype=float)
    varying = numbers[:, np.ptp(numbers, axis=0) > 0]
    if varying.shape[1] == 1:
        is_of_one_year = _are_years(numbers).any() and not _are_years(varying).any()
        return (
            PeriodOrder(varying[:, 0], "numbers") if is_of_one_year else _by_numbers(varying[:, 0])
        )
    years = np.flatnonzero(_are_years(numbers))
    if varying.size and years.size and (years[0] == 0 or (~_are_years(varying)).sum() == 1):
        ranks = np.lexsort([*varying.T[::-1], numbers[:, years[0]]])
        return PeriodOrder(np.argsort(ranks), "calendar")
    return _as_in_table(text)


def _wraps(numbers: Array, cycle: float) -> bool:
    """Whether they run on past the end of a cycle, as weeks 51, 52, 1, 2 do."""
    if len(numbers) < 3 or (np.diff(numbers) > 0).all() or (np.diff(numbers) < 0).all():
        return False
    forward, backward = np.diff(numbers) % cycle, -np.diff(numbers) % cycle
    return any(cycle - steps.sum() > 2 * steps.max() for steps in (forward, backward))


def _are_years(numbers: Array) -> Array:
    return np.asarray(((numbers >= 1700) & (numbers < 2200)).all(axis=0))


def _by_numbers(numbers: Array) -> PeriodOrder:
    """98, 99, 0, 1 are years, since only then are they evenly spaced."""
    if (
        len(numbers) > 2
        and numbers.min() >= 0
        and 90 <= numbers.max() < 100
        and np.diff(np.sort(numbers)).max() > 50
    ):
        years = np.where(
            numbers < np.sort(numbers)[np.diff(np.sort(numbers)).argmax() + 1],
            numbers + 100,
            numbers,
        )
        steps = np.diff(np.sort(years))
        if steps.max() <= min(10, 3 * steps.min()):
            return PeriodOrder(years, "calendar")
    heads, tails = np.divmod(numbers, 1e4)  # as of 122019 and 31122019
    are_days = _are_years(tails) and heads.min(initial=100) >= 100
    if (are_days or _end_in_years(numbers, tails)) and not _are_years(heads):
        return _as_in_table(numbers)
    last = numbers.max(initial=0)
    if last in (12, 52, 53) and numbers.min() == 1 and _wraps(numbers, last):
        return _as_in_table(numbers)
    return PeriodOrder(numbers, "calendar" if _are_years(numbers) else "numbers")


def _without_common_words(text: pd.Series) -> pd.Series:
    labels = [label.replace("_", " ").split() for label in text]
    shared = {word for word in set.intersection(*map(set, labels)) if word.isalpha()}
    kept = [" ".join(word for word in words if word not in shared) for words in labels]
    return pd.Series(kept, dtype="string", name=text.name)


def _around_the_year(labels: list[str]) -> Array | None:
    """Months or quarters with no year, which may run across a new year."""
    steps, length = [month_number(label) for label in labels], 12
    if all(re.fullmatch("[Qq][1-4]", label) for label in labels):
        steps, length = [int(label[1]) for label in labels], 4
    if None in steps:
        return None
    numbers = np.array(steps)
    ordered = np.unique(numbers)
    if np.ptp(ordered) + 1 == len(ordered) < length:  # An unbroken part of one year.
        return numbers
    gaps = (ordered - np.roll(ordered, 1) - 1) % length
    # The year starts after the widest gap. If there are several, the table's own order tells.
    starts = ordered[gaps == gaps.max()]
    is_in_turn = (np.diff((numbers - numbers[0]) % length) > 0).all()
    start = numbers[0] if is_in_turn and (numbers[0] in starts or len(numbers) > 2) else starts[0]
    return np.asarray((numbers - start) % length)
