"""Rates over unequal populations, made comparable."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from geoautocorr._base import (
    Array,
    Note,
    Values,
    as_series,
    counted,
    describe,
    entry_point,
    in_order,
    listed,
    number,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import as_numbers

from ._align import Aligned
from ._options import Options
from ._sample import Rates, Sample

_MEASURE = re.compile(r"\b(len(gth)?|area|km2?|miles?|ha|hours?|days?|years?|effort|exposure)\b")


@entry_point
def standardize_rates(events: Values, population: Values) -> pd.Series:
    """Assunção and Reis's empirical Bayes standardisation of events / population.

    Each rate's distance from the overall rate is divided by its own standard deviation, so small
    populations no longer supply all the extremes. Rows with no population get NaN.

    >>> standardize_rates([1, 10, 40], [100, 1000, 1000]).round(2).tolist()
    [-0.69, -0.98, 1.07]
    """
    if isinstance(population, pd.Series) and not isinstance(events, pd.Series):
        events = in_order(events, population.index, "population")[0]
    events = as_series(events)
    counts = as_numbers(events)
    population = in_order(population, events.index, "events")[0]
    sizes = as_numbers(population)
    for faulty, fault in (
        (
            (counts < 0) | np.isinf(counts),
            f"a negative or infinite count in {describe(events.name)}",
        ),
        (
            (sizes < 0) | np.isinf(sizes),
            f"a negative or infinite count in {describe(population.name)}",
        ),
        ((sizes == 0) & (counts > 0), "events but no population"),
    ):
        if faulty.any():
            raise GeoAutocorrError(
                f"Rows {listed(events.index[faulty])} have {fault}. Mend them, or set them to NaN."
            )
    if (empty := sizes == 0).any():
        warn(
            Note(
                "no_population",
                f"No rate for {counted(int(empty.sum()), 'row')} with no population "
                f"({listed(events.index[empty])}).",
            )
        )
    used = (sizes > 0) & ~np.isnan(counts)
    scores = np.full(len(events), np.nan)
    scores[used] = empirical_bayes(counts[used], sizes[used])
    name = None if events.name is None else f"{events.name} (standardized rate)"
    return pd.Series(scores, events.index, name=name)


def empirical_bayes(counts: Array, sizes: Array) -> Array:
    if not counts.any():
        raise GeoAutocorrError("There are no events, so no rates to compare. Check the column.")
    overall = counts.sum() / sizes.sum()
    deviations = counts / sizes - overall
    between = np.average(deviations**2, weights=sizes) - overall / sizes.mean()
    return deviations / np.sqrt(max(between, 0) + overall / sizes)


def rows_with_people(table: Aligned, present: Array, options: Options) -> Array:
    """For a table whose first column is events, and whose last is the population."""
    (counts, *_, sizes), (events, *_, people) = table.columns, map(describe, table.names)
    for faulty, name in ((counts < 0, events), (sizes < 0, people)):
        if faulty.any():
            raise GeoAutocorrError(
                f"There are negative counts in {name}, in rows {table.named(faulty)}. Mend them, "
                "or set them to NaN."
            )
    if (empty := present & (sizes == 0)).any():
        held = counts[empty].sum()
        lost = f" They hold {number(held)} of the events." if held else ""
        message = (
            f"{counted(int(empty.sum()), 'row')} with no population in {people}, and so no rate "
            f"{table.named(empty)}.{lost}"
        )
        if options.missing == "raise":
            raise GeoAutocorrError(f"Found {message} Mend them, or use missing='drop'.")
        warn(Note("no_population", f"Left out {message}"))
    excess = present & ~empty & (counts > sizes)
    is_exposure = are_expected(counts[present], sizes[present], options) or _is_measured(
        table.names[-1], sizes[present]
    )
    if excess.any() and not is_exposure:
        warn(
            Note(
                "excess_events",
                f"There are more events than people in {counted(int(excess.sum()), 'row')} "
                f"{table.named(excess)}. Check that {events} and {people} are not swapped, and "
                "that the population is not in thousands.",
            )
        )
    if (counts[present] % 1).any():
        warn(
            Note(
                "fractional_counts",
                f"Not all of {events} are whole numbers. With population=, it should hold counts "
                "of events and not a rate.",
            )
        )
    return present & ~empty


def _is_measured(name: Hashable, sizes: Array) -> bool:
    """Whether a denominator is a length, an area or the like, which any count may exceed."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\W]", " ", str(name)).lower()
    if re.search(r"pop|people|person|resident|inhabit|birth|thousand", words):
        return False
    return bool((sizes % 1).any() or _MEASURE.search(words))


def rates_of(
    counts: Array, sizes: Array, name: Hashable, *, is_expected: bool, overall: float | None = None
) -> Rates:
    overall = float(counts.sum() / sizes.sum()) if overall is None else overall
    if is_expected:
        return Rates(counts, sizes, overall, 1, name, "ratio")
    per = 10 ** int(np.clip(math.ceil(-math.log10(overall)), 3 if overall < 0.1 else 2, 6))
    return Rates(counts, sizes, overall * per, per, name)


def are_expected(counts: Array, sizes: Array, options: Options) -> bool:
    """A population that adds up to the events can only be the events expected."""
    return options.is_expected or (
        abs(counts.sum() / sizes.sum() - 1) < 1e-3 and bool((counts > sizes).any())
    )


def as_rates(
    sample: Sample, table: Aligned, present: Array, used: Array, options: Options
) -> Sample:
    (counts, *_, sizes), scores = table.columns, np.full(len(present), np.nan)
    scores[present] = empirical_bayes(counts[present], sizes[present])
    rates = rates_of(
        counts[used],
        sizes[used],
        table.names[-1],
        is_expected=are_expected(counts[present], sizes[present], options),
        overall=float(counts[present].sum() / sizes[present].sum()),
    )
    rates = replace(rates, with_islands=(table.positions[present], counts[present], sizes[present]))
    return replace(sample, columns=(scores[used],), names=sample.names[:1], rates=rates)
