"""Rates over unequal populations, made comparable."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._base import Values, as_series, counted, describe, in_order, listed, warn
from ..errors import GeoAutocorrError
from ..io import as_numbers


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
            f"No rate for {counted(int(empty.sum()), 'row')} with no population "
            f"({listed(events.index[empty])})."
        )
    used = (sizes > 0) & ~np.isnan(counts)
    counts, sizes = counts[used], sizes[used]
    if not counts.any():
        raise GeoAutocorrError("There are no events, so no rates to compare. Check the column.")
    overall = counts.sum() / sizes.sum()
    deviations = counts / sizes - overall
    between = np.average(deviations**2, weights=sizes) - overall / sizes.mean()
    scores = np.full(len(events), np.nan)
    scores[used] = deviations / np.sqrt(max(between, 0) + overall / sizes)
    name = None if events.name is None else f"{events.name} (standardized rate)"
    return pd.Series(scores, events.index, name=name)
