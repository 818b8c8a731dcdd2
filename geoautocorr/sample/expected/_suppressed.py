"""Counts that were withheld because they are small.

Leaving such cells out is biased: of a small place's cells, only those that chanced to be high, or
to be 0, are shown. So each gets its mean under a Poisson model, given that it lies in the range
that was withheld. The model's rates are fitted to all cells, by expectation and maximisation.

Those means alone would pull every place towards the average. So the variance that is left in each
is taken off both its events and those expected, which is a Newton step on the censored likelihood:
a cell counts for as much as is known of it, and a cell of which nothing is known for nothing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, pdtr, softmax

from geoautocorr._base import Array

_HIGHEST_LIMIT = 50
_FEWEST_CELLS = 3
_ROUNDS = 200


class Cells(NamedTuple):
    events: Array  # NaN where withheld
    people: Array
    strata: Array
    places: Array  # with periods, a number for each place and period
    is_reference: Array  # whether the cell counts towards the rates


class Estimates(NamedTuple):
    events: Array  # NaN where nothing is known
    expected: Array
    people: Array


def _ratio(above: Array, below: Array) -> Array:
    return np.divide(above, below, out=np.zeros(len(below)), where=below > 0)


def _expected(cells: Cells, events: Array) -> Array:
    """At each stratum's rate among the cells whose events are known."""
    is_used = cells.is_reference & ~np.isnan(events)
    counts, people = (
        np.bincount(cells.strata, np.where(is_used, each, 0)) for each in (events, cells.people)
    )
    return cells.people * _ratio(counts, people)[cells.strata]


def withheld_range(cells: Cells) -> tuple[int, int] | None:
    """The small counts that the table never shows, if those explain its gaps."""
    is_hidden = np.isnan(cells.events) & (cells.people > 0)
    shown = cells.events[~np.isnan(cells.events)]
    if is_hidden.sum() < _FEWEST_CELLS or not (shown > 0).any() or (shown % 1).any():
        return None
    low, high = int((shown == 0).any()), int(shown[shown > 0].min()) - 1
    if not 1 <= high <= _HIGHEST_LIMIT:
        return None
    means = _expected(cells, np.where(is_hidden, (low + high) / 2, cells.events))
    chances = pdtr(high, means) - low * np.exp(-means)
    return (low, high) if chances[is_hidden].mean() >= 0.25 else None


def estimates(cells: Cells, limits: tuple[int, int] | None, published: Array) -> Estimates:
    """What can be said of each cell.

    `published` is each place's total, or NaN. What its other cells leave goes to the withheld.
    """
    is_hidden, places = np.isnan(cells.events), cells.places
    if not is_hidden.any():
        return Estimates(cells.events, _expected(cells, cells.events), cells.people)
    left = np.maximum(
        published - np.bincount(places, np.nan_to_num(cells.events), len(published)), 0
    )
    is_tied = is_hidden & ~np.isnan(left[places])
    is_small = is_hidden if limits else np.zeros(len(places), dtype=bool)
    events = np.where(is_small, np.mean(limits or 0), cells.events)
    variances = np.zeros(len(events))
    for step in range(_ROUNDS):
        before, expected = events, _expected(cells, events)
        means = expected * _risks(cells, events, expected, variances)[places]
        events, variances = cells.events.copy(), np.zeros(len(events))
        if limits:
            if step == 5:  # Large cells are withheld too, lest a small one be worked out.
                is_small = is_small & (pdtr(limits[1], means) > 1e-4)
            events[is_small], variances[is_small] = _moments_within(means[is_small], *limits)
        shares = np.where(is_tied, np.where(is_small, events, means) + 1e-9, 0)
        scales = _ratio(left, np.bincount(places, shares, len(left)))
        events[is_tied], variances[is_tied] = (shares * scales[places])[is_tied], 0
        if step > 5 and np.allclose(events, before, atol=1e-4, equal_nan=True):
            break
    known = 1 - _ratio(variances, means)
    return Estimates(events - variances, _expected(cells, events) * known, cells.people * known)


def _risks(cells: Cells, events: Array, expected: Array, variances: Array) -> Array:
    """Each place's relative risk, by empirical Bayes."""
    observed, due, doubt = (
        np.bincount(cells.places, np.where(np.isnan(events), 0, each))
        for each in (events, expected, variances)
    )
    is_used = due > 0
    surplus = ((observed - due) ** 2 + doubt - observed)[is_used] / due[is_used]
    spread = max(0, surplus.sum() / due.sum()) if is_used.any() else 0
    return (1 + spread * observed) / (1 + spread * due)


def _moments_within(means: Array, low: int, high: int) -> tuple[Array, Array]:
    counts = np.arange(low, high + 1)
    logs = np.log(np.maximum(means, 1e-12))[:, None] * counts - gammaln(counts + 1)
    chances = softmax(logs, axis=1) if len(means) else logs
    first = chances @ counts
    return first, chances @ counts**2 - first**2
