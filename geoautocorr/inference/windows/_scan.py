"""The windows that beat the best window of nearly every random map."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Literal, NamedTuple

import numpy as np

from geoautocorr._base import Array
from geoautocorr._runtime import map_blocks

from ._circles import as_sites, circles_around

_AMPLE = 1.5  # times the due
_AT_ONCE, _MANY_SITES = 100, 10_000
_HEAVIEST = 2_000  # weights that are thrown one by one
_MOST_LISTED = 1_000_000  # trials, of which a few events are drawn faster one by one
_VAST = 1e3
_ROUNDING = 1e-3  # of a score, so that ties count


@dataclass(frozen=True, eq=False)
class Counts:
    """By place. What is `due` adds up to what was `seen`."""

    seen: Array
    due: Array
    most_due: Array  # where the due is in doubt
    trials: Array | None = None  # if the events are a share of these
    weights: Array | None = None  # of the events, if they do not count as one each
    is_normal: bool = False  # a stand-in for sums of normal scores

    def by_site(self, site_of: Array) -> Counts:
        seen, due, most_due = (
            np.bincount(site_of, each) for each in (self.seen, self.due, self.most_due)
        )
        trials = None if self.trials is None else np.bincount(site_of, self.trials)
        return replace(self, seen=seen, due=due, most_due=most_due, trials=trials)

    @property
    def totals(self) -> Array:
        return np.array([self.seen.sum(), 0.0 if self.trials is None else self.trials.sum()])


class Scan(NamedTuple):
    ids: Array  # each place's window, from 1, or 0
    p_values: Array  # by window
    least_p: float  # of any window, however weak
    replicates: int
    missed: float  # if none is found: the multiple of its due that a typical place would need


def scan(points: Array, counts: Counts, alpha: float, seed: int) -> Scan:
    """The windows share no place, and each is tested against the best of a whole random map."""
    from ._kernels import MOST_SHARE

    sites, site_of = as_sites(points)
    counts = counts.by_site(site_of)
    circles = circles_around(sites, counts.due, MOST_SHARE * counts.due.sum())
    maps = _maps(len(sites), alpha)
    maxima = np.sort(_random_maxima(circles, counts, maps - 1, seed)) + _ROUNDING
    allowed = math.floor(alpha * maps + 1e-9) - 1  # random maps that may do as well
    critical = maxima[-1 - allowed] if allowed >= 0 else math.inf
    search = _Search(circles, counts)
    best, scores = search.best_score(), list(search.take_all(critical))
    p_values = (maps - np.searchsorted(maxima, [best, *scores])) / maps
    missed = math.nan if scores else _needed(float(np.median(counts.due)), counts.totals, critical)
    return Scan(search.ids[site_of], p_values[1:], p_values[0], maps - 1, missed)


def scan_of_scores(
    points: Array, sums: Array, sizes: Array, alpha: float, seed: int
) -> tuple[Array, float]:
    """The places of the window whose normal scores depart most either way, and its p."""
    from ._kernels import MOST_SHARE

    sites, site_of = as_sites(points)
    # Counts this large have the normal's likelihood ratio, so the same kernels serve.
    due, excess = _VAST**2 * sizes, _VAST * (sums - sizes * sums.sum() / sizes.sum())
    sides = [
        Counts(due + sign * excess, due, due, is_normal=True).by_site(site_of) for sign in (1, -1)
    ]
    circles = circles_around(sites, sides[0].due, MOST_SHARE * due.sum())
    search = max((_Search(circles, side) for side in sides), key=_Search.best_score)
    maxima = _random_maxima(circles, sides[0], _maps(len(sites), alpha / 2) - 1, seed)
    p_value = 2 * (1 + (maxima >= search.best_score()).sum()) / (1 + len(maxima))
    return np.isin(site_of, search.likeliest), min(float(p_value), 1.0)


def _maps(sites: int, alpha: float) -> int:
    """The random ones, and the real one."""
    return max(1000 if sites <= _MANY_SITES else 200, min(math.ceil(2 / alpha), 10_000))


def _random_maxima(circles: list[Array], counts: Counts, replicates: int, seed: int) -> Array:
    from ._kernels import raise_maxima

    def best_of(block: slice) -> Array:
        draws, random = block.stop - block.start, np.random.default_rng([seed, block.start])
        excess = np.zeros((len(counts.due), -(-draws // 16) * 16), dtype=np.float32)
        excess[:, :draws] = (_random_maps(counts, draws, random) - counts.due).T
        maxima, scratch = np.zeros(excess.shape[1]), np.empty((2, excess.shape[1]), np.float32)
        for tier in circles:
            raise_maxima(tier, counts.due, excess, counts.totals, scratch, maxima)
        return maxima[:draws]

    return np.concatenate(map_blocks(best_of, replicates, _AT_ONCE, "Random maps"))


def _random_maps(counts: Counts, draws: int, random: np.random.Generator) -> Array:
    total, chances = counts.seen.sum(), counts.due / counts.due.sum()
    if counts.is_normal:
        excess = np.sqrt(counts.due) * random.standard_normal((draws, len(chances)))
        return counts.due + excess - excess.sum(axis=1, keepdims=True) * chances
    if counts.trials is not None:
        trials = counts.trials.round().astype(np.int64)
        are_few = total < 8 * len(trials) and trials.sum() < _MOST_LISTED
        method: Literal["count", "marginals"] = "count" if are_few else "marginals"
        return random.multivariate_hypergeometric(trials, round(total), draws, method)
    if counts.weights is None:
        return _thrown(total, 1.0, chances, draws, random)
    weights = np.sort(counts.weights)[::-1]
    heavy, light = weights[:_HEAVIEST], weights[_HEAVIEST:]
    cells = random.choice(len(chances), (draws, len(heavy)), p=chances)
    maps = np.array([np.bincount(each, heavy, len(chances)) for each in cells])
    if not len(light):
        return maps
    # Equal events with the same mean and variance stand in for the light ones.
    return maps + _thrown(light.sum(), light @ light / light.sum(), chances, draws, random)


def _thrown(
    total: float, unit: float, chances: Array, draws: int, random: np.random.Generator
) -> Array:
    events = max(1, round(total / unit))
    return random.multinomial(events, chances, draws) * (total / events)


class _Search:
    """Takes windows off the map, the best first."""

    def __init__(self, circles: list[Array], counts: Counts) -> None:
        self._circles, self._totals = circles, counts.totals
        self._sites = np.column_stack([counts.seen, counts.due, counts.most_due])
        self.ids = np.zeros(len(counts.seen), dtype=np.int64)
        bar = np.array([1.0, 1.0, 0.0])
        self.likeliest = next(self._windows(bar), np.arange(len(self.ids)))
        self._likeliest = self._sites[self.likeliest].sum(axis=0)

    def best_score(self) -> float:
        return self._score(self._likeliest)

    def take_all(self, critical: float) -> Iterator[float]:
        """Each window's score. After the first, none is less than half as far above its due.

        Against the due alone, large counts favour a vast window that is barely above it. So those
        go first that clearly beat an ample multiple of their due, and then that window's own.
        """
        if self.best_score() <= critical:
            return
        number, bar = 0, np.array([1.0, 1.0, critical])
        own = min(self._likeliest[0] / self._likeliest[1], _AMPLE)
        for bar[0] in dict.fromkeys([_AMPLE, own, 1.0]):
            for window in self._windows(bar):
                sums = self._sites[window].sum(axis=0)
                number += 1
                self.ids[window] = number
                if number == 1:
                    bar[1] = min(_AMPLE, (1 + sums[0] / sums[1]) / 2)
                yield self._score(sums)
        # One large place may have the clearest excess of all at a low ratio, and is no vast window.
        if len(self.likeliest) == 1 and not self.ids[self.likeliest].any():
            self.ids[self.likeliest] = number + 1
            yield self.best_score()

    def _score(self, sums: Array) -> float:
        from ._kernels import score_of

        seen, _, most_due = sums
        return float(score_of(seen, most_due, self._totals)) if seen > most_due else 0.0

    def _windows(self, bar: Array) -> Iterator[Array]:
        """A score only falls as sites are taken, so one that holds when asked again is the best."""
        queue: list[tuple[float, int, int]] = []
        for tier, circles in enumerate(self._circles):
            scores, sizes = self._best(circles, bar).T
            found = np.flatnonzero(sizes)
            queue += zip((-scores[found]).tolist(), repeat(tier), found.tolist(), strict=False)
        heapq.heapify(queue)
        while queue:
            before, tier, at = heapq.heappop(queue)
            circle = self._circles[tier][at : at + 1]
            ((score, size),) = self._best(circle, bar)
            if size and score < -before:
                heapq.heappush(queue, (-score, tier, at))
            elif size:
                yield circle[0, : int(size)]

    def _best(self, circles: Array, bar: Array) -> Array:
        from ._kernels import best_windows

        found = np.empty((len(circles), 2))
        best_windows(circles, self._sites, self.ids, self._totals, bar, found)
        return found


def _needed(due: float, totals: Array, critical: float) -> float:
    """NaN where not even all that a place could hold would do."""
    from scipy.optimize import brentq

    from ._kernels import score_of

    most = min(totals[0], due * totals[1] / totals[0]) if totals[1] else totals[0]
    if score_of(most, due, totals) <= critical:
        return math.nan
    return float(brentq(lambda seen: score_of(seen, due, totals) - critical, due, most)) / due
