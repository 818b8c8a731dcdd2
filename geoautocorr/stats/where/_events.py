"""What the counts behind some rates allow.

Shuffling rates takes one event among few people for as telling as many among many. Where events
are rare, the chance of the count itself keeps that from making spots.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias, cast

import numpy as np
from scipy.sparse import csr_array
from scipy.special import betainc

from geoautocorr._base import Array
from geoautocorr.links import with_data
from geoautocorr.results import LocalResult
from geoautocorr.sample import Sample, has_only_uneven_spread, spread_tails

Tails: TypeAlias = tuple[Array, Array]  # the chances of at least, and of at most, what was seen


def event_tails(sample: Sample, matrix: csr_array, own: Array | float = 0.0) -> Tails | None:
    """For the events around each site, if they fell in proportion to the people.

    `own` is the weight of the site itself. None if the values are not rates of events.
    """
    rates = sample.rates
    if rates is None or rates.kind in ("density", "mean"):
        return None
    groups = np.zeros(sample.n, dtype=int) if sample.strata is None else sample.strata
    expected = (
        rates.sizes * (np.bincount(groups, rates.events) / np.bincount(groups, rates.sizes))[groups]
    )
    seen, due, trials = (
        matrix @ each + own * each for each in (rates.events, expected, rates.sizes)
    )
    # Unequal weights make a sum that varies as a count does, once it is divided by this.
    squares = with_data(matrix, np.square(matrix.data)) @ expected + np.square(own) * expected
    scale = np.divide(squares, due, out=np.ones(sample.n), where=due > 0)
    total = (
        trials / scale if rates.kind == "share" else np.maximum(rates.events.sum(), seen / scale)
    )
    return binomial_tails(seen / scale, total, due / scale / np.maximum(total, 1e-300))


def held_to_spread(
    make: Callable[[Tails | None], LocalResult], sample: Sample, *, with_site: bool
) -> LocalResult:
    """Spots of plain values must also pass the spread around them. `make` takes such floors.

    They are laid only under a result that has spots, so that any other keeps the textbook's p.
    """
    result, links = make(None), sample.network.raw
    if sample.rates is not None or sample.strata is not None or len(sample.columns) > 1:
        return result
    if not result.significant.any() or not has_only_uneven_spread(links, sample.values):
        return result
    return make(spread_tails(links, sample.standardized(), with_site))


def binomial_tails(count: Array, total: Array, chance: Array) -> Tails:
    """Counts need not be whole."""
    chance, rest = np.clip(chance, 0, 1), np.maximum(total - count, 0)
    at_least = np.where(count > 1e-9, betainc(np.maximum(count, 1e-9), rest + 1, chance), 1.0)
    at_most = np.where(rest > 1e-9, betainc(np.maximum(rest, 1e-9), count + 1, 1 - chance), 1.0)
    return at_least, at_most


def either_way(sample: Sample) -> Tails | None:
    """For a test of likeness: the count at the site, around it, or of both must be unusual."""
    links = sample.network.raw
    parts = [
        event_tails(sample, matrix, own)
        for matrix, own in ((links * 0, 1.0), (links, 0.0), (links, 1.0))
    ]
    if parts[0] is None:
        return None
    least = np.minimum(1, 3 * np.min(cast(list[Tails], parts), axis=(0, 1)))
    return least, least
