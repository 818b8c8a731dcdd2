"""Periods in their true order."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ..._base import Array
from ._calendar import month_number
from ._cells import trimmed
from ._dates import text_as_dates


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
        return _by_numbers(labels.to_numpy(float))
    if labels.dtype.kind == "M" or isinstance(labels.dtype, pd.PeriodDtype):
        return PeriodOrder(np.argsort(labels.argsort()), "calendar")
    text = trimmed(pd.Series(labels, dtype=object, name=labels.name))
    if (around := _around_the_year(text.tolist())) is not None:
        return PeriodOrder(around, "calendar")
    dates = text_as_dates(text, dayfirst)
    if dates.isna().any():  # Column names such as rate_jan2020 have a part in common.
        dates = text_as_dates(_without_common_words(text), dayfirst)
    if dates.notna().all():
        return PeriodOrder(_with_times(dates, text), "calendar")
    if text.str.replace(r"\d+", "0", regex=True).nunique() == 1:
        numbers = np.array([re.findall(r"\d+", label) for label in text], dtype=float)
        varying = numbers[:, np.ptp(numbers, axis=0) > 0]
        if varying.shape[1] == 1:
            return _by_numbers(varying[:, 0])
        if varying.size and (years := np.flatnonzero(_are_years(varying))).size:
            ranks = np.lexsort([*varying.T[::-1], varying[:, years[0]]])
            return PeriodOrder(np.argsort(ranks), "calendar")
    return PeriodOrder(np.arange(len(labels)), "table")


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
    return PeriodOrder(numbers, "calendar" if _are_years(numbers) else "numbers")


def _without_common_words(text: pd.Series) -> pd.Series:
    labels = [label.replace("_", " ").split() for label in text]
    shared = {word for word in set.intersection(*map(set, labels)) if word.isalpha()}
    kept = [" ".join(word for word in words if word not in shared) for words in labels]
    return pd.Series(kept, dtype="string", name=text.name)


def _with_times(dates: pd.Series, text: pd.Series) -> Array:
    """Minutes, so that several periods within one day stay apart."""
    clock = text.str.extract(r"(?i)(\d{1,2}):(\d{2})(?::\d{2})?\s*([ap])?")
    hours, minutes = (pd.to_numeric(clock[at]).fillna(0).to_numpy(float) for at in (0, 1))
    half = clock[2].str.lower().fillna("").to_numpy(object)
    hours = np.where(half == "", hours, hours % 12 + 12 * (half == "p"))
    return np.asarray(dates.to_numpy("datetime64[m]").astype(np.int64) + 60 * hours + minutes)


def _around_the_year(labels: list[str]) -> Array | None:
    """Months or quarters with no year, which may run across a new year."""
    steps, length = [month_number(label) for label in labels], 12
    if all(re.fullmatch("[Qq][1-4]", label) for label in labels):
        steps, length = [int(label[1]) for label in labels], 4
    if None in steps:
        return None
    numbers = np.array(steps)
    ordered = np.unique(numbers)
    gaps = (ordered - np.roll(ordered, 1) - 1) % length
    # The year starts after the widest gap. If there are several, the table's own order tells.
    starts = ordered[gaps == gaps.max()]
    is_in_turn = (np.diff((numbers - numbers[0]) % length) > 0).all()
    start = numbers[0] if is_in_turn and (numbers[0] in starts or len(numbers) > 2) else starts[0]
    return np.asarray((numbers - start) % length)
