"""A fair choice among neighbours at equal distances.

Tied rows stand in a circle, in the order of a hash of their labels, and a site takes as many as it
needs from a starting point of its own. Rows at one place are handled together, so a thousand sales
at one address cost a thousand steps, not a million.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from geoautocorr._base import Array

from .outlines import ranges


def tie_keys(labels: pd.Index) -> Array:
    """A scrambled number for each row. It follows the label, so sorting changes no link."""
    keys = pd.util.hash_pandas_object(labels, index=False).to_numpy()
    if not labels.is_unique:
        keys = keys + np.arange(len(labels), dtype=np.uint64)
    return pd.util.hash_array(keys + np.uint64(1))


class FairTies:
    def __init__(
        self, points: Array, keys: Array, distances: Callable[[Array, Array], Array], noise: float
    ) -> None:
        self._keys, self._distances, self._noise = keys, distances, noise
        self._members = np.lexsort((keys, *points.T))  # place by place
        moved = np.append(True, np.diff(points[self._members], axis=0).any(axis=1))
        self._starts = np.flatnonzero(moved)
        self._sizes = np.diff(self._starts, append=len(points))
        self._place_of, self._rank = np.empty((2, len(points)), dtype=np.int64)
        self._place_of[self._members] = np.cumsum(moved) - 1
        self._rank[self._members] = np.arange(len(points)) - np.repeat(self._starts, self._sizes)
        self.places = self._members[self._starts]  # a row that stands for each

    def choose(self, sites: Array, found: Array, within: Array, k: int) -> tuple[Array, Array]:
        """Links from the sites, given the `places` found near each."""
        order = np.argsort(self._keys[self.places[found]], axis=1)
        found, within = (np.take_along_axis(each, order, 1) for each in (found, within))
        rows, lengths = np.broadcast_to(sites[:, None], found.shape), np.full(found.shape, np.inf)
        lengths[within] = self._distances(rows[within], self.places[found[within]])
        is_own = found == self._place_of[sites, None]
        others = self._sizes[found] - is_own
        by_length = np.argsort(lengths, axis=1)
        enough = np.argmax(np.take_along_axis(others, by_length, 1).cumsum(axis=1) >= k, axis=1)
        kth = np.take_along_axis(lengths, np.take_along_axis(by_length, enough[:, None], 1), 1)
        nearer = others * (lengths < kth - self._noise)
        tied = others * (np.abs(lengths - kth) <= self._noise)

        circle, before = tied.sum(axis=1, keepdims=True), tied.cumsum(axis=1) - tied
        start = (pd.util.hash_array(self._keys[sites]) >> np.uint64(1)).astype(np.int64)[
            :, None
        ] % circle
        # At its own address a site takes the rows that follow it, so each is taken equally often.
        at_home = is_own & (tied > 0)
        start = np.where(
            at_home.any(1, keepdims=True), (before * at_home).sum(1, keepdims=True), start
        )
        stop = start + k - nearer.sum(axis=1, keepdims=True)
        firsts, counts = [np.zeros_like(nearer)], [nearer]
        for lap in (before, before + circle):
            firsts.append(np.clip(start - lap, 0, tied))
            counts.append(np.clip(stop - lap, 0, tied) - firsts[-1])
        first, count = np.stack(firsts) + is_own * (self._rank[sites, None] + 1), np.stack(counts)
        _, site, column = taken = np.nonzero(count)
        place = np.repeat(found[site, column], count[taken])
        member = ranges(first[taken], count[taken]) % self._sizes[place]
        return np.repeat(sites[site], count[taken]), self._members[self._starts[place] + member]
