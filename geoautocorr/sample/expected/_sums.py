"""Which labels of one column hold the sums of others, judged by the counts alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from scipy.special import fdtri, stdtrit

from geoautocorr._base import Array

Answer = Literal["yes", "perhaps", "no"]
FEW_LABELS = 200
_UNITS = (1000, 500, 100, 50, 10, 5, 3, 1, 0.1, 0.01)  # what offices round to
# The odds against chance that a sum needs: that of all labels in several cells, and any other.
_PLAIN_ODDS, _ODDS = 50, 1000
_FITTING_SHARE = 0.9  # A few mistyped cells do not hide a total.
# The shares of a total that may lie in parts which the table does not show.
_UNLISTED_EVENTS, _UNLISTED_PEOPLE = 0.1, 0.03
_DOUBT = 0.005  # how often a real group may pass one of the tests for a likely total


class Counts:
    """One kind of count, with a column for each label, and a row for each cell: each combination
    of the table's other keys. NaN is a count that is suppressed or absent."""

    def __init__(self, values: Array, spare: Array | float = 0.0) -> None:
        """`spare` is what a total may hold besides its parts: the events of no stated group."""
        self.values, self.spare = values, spare
        self.units = np.full(values.shape[1], 0.001)
        for unit in reversed(_UNITS):
            is_off = np.abs(values / unit - np.round(values / unit)) > 1e-6
            self.units[~is_off.any(axis=0) & (values > 0).any(axis=0)] = unit


class Comparison:
    """The sum of some labels against the sum of others, cell by cell."""

    def __init__(self, counts: Counts, whole: Sequence[int], parts: Sequence[int]) -> None:
        total, shown = counts.values[:, whole].sum(axis=1), counts.values[:, parts]
        # A few parts may all be round by chance, and so may a total in a few cells.
        self.unit = float(np.median(counts.units[parts]))
        if len(np.unique(total[total > 0])) > 3:
            self.unit = max(self.unit, counts.units[whole].min())
        self.rounding = rounding_error(self.unit, len(whole) + len(parts))
        excess = total - np.nansum(shown, axis=1)
        self.is_ever_short = bool((excess < -self.rounding).any())
        excess -= np.clip(excess, 0, counts.spare)
        # Where a part is suppressed, a total can only be too small.
        is_known = ~np.isnan(shown).any(axis=1) | (excess < -self.rounding)
        is_telling = is_known & ((total > 0) | (excess < 0))
        self.total, self.excess = total[is_telling], excess[is_telling]

    @property
    def is_exact(self) -> bool:
        return bool((np.abs(self.excess) < 1e-6).all())

    @property
    def fits(self) -> bool:
        is_near = np.abs(self.excess) <= self.rounding
        if is_near.sum() < _FITTING_SHARE * len(is_near):
            return False
        # Small counts of separate groups are near each other too, but differ as Poisson's do.
        total, excess = self.total[is_near], self.excess[is_near]
        return self.unit > 1 or bool((excess**2).sum() <= (2 * total - excess).sum() / 4)

    @property
    def is_little_more(self) -> bool:
        """As a total is whose smallest part is not listed."""
        least = -self.rounding if self.unit > 1 or self.fits else 0
        is_little = self.excess.sum() <= _UNLISTED_EVENTS * self.total.sum()
        return bool(is_little and (self.excess >= least).all() and not self.is_ever_short)

    def evidence(self, least: float) -> float:
        """The log of the odds against a fit by chance. Separate counts differ by at least about
        their square root, and cells that repeat each other count once. `least` is the odds that
        an exact sum of round numbers gives."""
        totals = np.unique(self.total[np.abs(self.excess) <= self.rounding])
        if self.is_exact:
            odds = np.maximum(np.sqrt(2 * np.pi * totals) / self.unit, least)
        else:
            totals = totals[totals > 5 * self.rounding]
            odds = np.maximum(np.sqrt(2 * np.pi * totals) / (2 * self.rounding), 1.5)
        return float(np.log(odds).sum())


def rounding_error(unit: float, terms: Array | int) -> Array:
    """Four standard deviations, where each term is rounded up or down at random."""
    return 1.7 * unit * np.sqrt(terms)


class Labels:
    """The people and events under each label of a column."""

    def __init__(self, people: Array, events: Array) -> None:
        self.people, self.events = people, events
        is_peopled = (people > 0).any(axis=0)
        self.peopled: list[int] = np.flatnonzero(is_peopled).tolist()
        spare = np.nansum(events[:, ~is_peopled], axis=1)
        self._counts = [Counts(people), Counts(events, spare)]
        # Causes of death, or the quarters of a year, divide the events and share the people.
        most, fewest = np.fmax.reduce(people, axis=1), np.fmin.reduce(people, axis=1)
        if not (most > fewest).any():
            del self._counts[0]
        self.share_people = len(self._counts) == 1 and bool(((people > 0).sum(axis=1) > 1).any())
        # Sizes add up as the labels do only in the cells that have no gap.
        values = self._counts[0].values
        is_full = ~np.isnan(values[:, is_peopled]).any(axis=1)
        self.sizes = np.nansum(values[is_full] if is_full.mean() >= 0.5 else values, axis=0)
        self._unit = float(np.median(self._counts[0].units))

    def add_up(self, whole: Sequence[int], parts: Sequence[int], tries: float = 1) -> Answer:
        """`tries` is the number of sums among which this one was picked."""
        compared = [Comparison(counts, whole, parts) for counts in self._counts]
        first, last = compared[0], compared[-1]
        if not len(first.total):
            return "no"
        least = 3 if tries == 1 else 1
        needed = np.log(_PLAIN_ODDS if tries == 1 and len(first.total) > 1 else _ODDS * tries)
        if all(each.fits for each in compared):
            if sum(each.evidence(least) for each in compared) >= needed:
                return "yes"
            if all(each.is_exact for each in compared):
                return "perhaps"
        if len(compared) == 1 or not all(each.is_little_more for each in compared):
            return "no"
        # A separate group would have fewer events than the others in half of the cells.
        cells = len(np.unique(last.total))
        if first.fits and first.evidence(least) >= needed and cells >= 4:
            return "yes"
        is_largest = self.sizes[whole].sum() >= self.sizes.max()
        if not is_largest or tries > 1 or first.excess.sum() > _UNLISTED_PEOPLE * first.total.sum():
            return "no"
        # Men who are a little more than the women are no total of them and a tiny third group.
        lesser = 1 - self.sizes[parts].max() / self.sizes[parts].sum()
        is_plain = lesser > 3 * first.excess.sum() / first.total.sum()
        return "yes" if cells >= 10 and is_plain else "perhaps"

    def share_filled(self, whole: int, parts: list[int]) -> float:
        """The most of one label's events that the others reach in a cell. NaN if they exceed it
        anywhere, so that it cannot hold them."""
        if any(Comparison(counts, [whole], parts).is_ever_short for counts in self._counts):
            return np.nan
        is_known = self.events[:, whole] > 0
        shown = np.nansum(self.events[is_known][:, parts], axis=1)
        return float((shown / self.events[is_known, whole]).max(initial=0))

    def mirrors(self, whole: int, parts: list[int], peers: list[int]) -> bool:
        """Whether it rises and falls with these from cell to cell, far more closely than the two
        largest peers do with each other. Separate people would not."""
        values = self._counts[0].values
        peers = sorted(peers, key=self.sizes.__getitem__)[-2:]
        columns = np.column_stack(
            [values[:, whole], np.nansum(values[:, parts], axis=1), values[:, peers]]
        )
        logs = np.log(np.unique(columns[(columns > 0).all(axis=1)], axis=0))
        if len(logs) < 2 or len(peers) < 2:
            return False
        own, usual = (logs[:, ::2] - logs[:, 1::2]).var(axis=0)
        return bool(2 * own < usual * min(0.3, fdtri(len(logs) - 1, len(logs) - 1, 2 * _DOUBT)))

    def is_outlier(self, label: int, others: list[int]) -> bool:
        """By Grubbs's test on the logs of the sizes, so that skew alone makes no giant."""
        logs, count = np.log1p(self.sizes[others]), len(others)
        reach = stdtrit(count - 1, 1 - _DOUBT / (count + 1)) * np.sqrt(1 + 1 / count)
        return bool(np.log1p(self.sizes[label]) > logs.mean() + reach * logs.std(ddof=1))

    def are_several(self, parts: Sequence[int]) -> bool:
        """Two groups of one size, with a third of next to nobody, are no total and its parts."""
        return len(parts) > 1 and self.sizes[parts].max() < 0.999 * self.sizes[parts].sum()

    def any_sums(self, labels: list[int]) -> dict[int, list[int]]:
        """Among a few labels: each that the others make needless, with those that stand for it."""
        found: dict[int, list[int]] = {}
        kept: list[int] = []
        for label in sorted(labels, key=self.sizes.__getitem__):
            sums = self._likely_sums(label, sorted(kept)) if len(kept) > 1 else ()
            kept.append(label)
            for whole, parts, tries in sums:
                if self.are_several(parts) and self.add_up(whole, parts, tries) == "yes":
                    found |= dict.fromkeys(whole, parts)
                    kept = [each for each in kept if each not in whole]
                    break
        return found

    def _likely_sums(
        self, label: int, smaller: list[int]
    ) -> Iterator[tuple[list[int], list[int], float]]:
        yield [label], smaller, 1 if self.sizes[label] == self.sizes.max() else len(smaller)
        known = np.vstack([counts.values[:, [*smaller, label]] for counts in self._counts])
        known = known[~np.isnan(known).any(axis=1)]
        known = known[:: max(1, len(known) // 500)]
        if len(known) >= len(smaller):
            signs = np.round(np.linalg.lstsq(known[:, :-1], known[:, -1], rcond=None)[0])
            # A negative sign means two ways to cut up the same people. The finer one is kept.
            own = [label, *np.compress(signs == -1, smaller).tolist()]
            whole, parts = sorted([own, np.compress(signs == 1, smaller).tolist()], key=len)
            if whole and np.abs(signs).max() == 1:
                yield whole, parts, 2.0 ** len(smaller)
        starts = np.arange(len(smaller))
        for start, stop in self._runs(smaller, starts, np.full(len(smaller), self.sizes[label])):
            yield [label], smaller[start:stop], len(smaller) * len(self.peopled)

    def sums_of_runs(self, names: Sequence[str], orders: Sequence[Array]) -> dict[int, list[int]]:
        """Among many labels: the sum of all, those whose code starts that of their parts, and
        those that stand beside their parts in one of these orders. Each round finds one level."""
        found = {
            whole: parts
            for whole, parts in _by_prefix({names[at]: at for at in self.peopled}).items()
            if self.add_up([whole], parts) == "yes"
        }
        while True:
            before = len(found)
            for order in (*orders, *(each[::-1] for each in orders)):
                kept = order[np.isin(order, self.peopled) & ~np.isin(order, list(found))]
                for start, stop in self._runs(kept, np.arange(1, len(kept)), self.sizes[kept[:-1]]):
                    whole, parts = int(kept[start - 1]), kept[start:stop].tolist()
                    tries = len(orders) * len(kept)
                    if self.are_several(parts) and self.add_up([whole], parts, tries) == "yes":
                        found[whole] = parts
            if len(found) == before:
                break
        rest = [each for each in self.peopled if each not in found]
        if len(rest) <= FEW_LABELS:
            return found | self.any_sums(rest)
        whole, parts = self.largest_and_rest(rest)
        if self.are_several(parts) and self.add_up([whole], parts) == "yes":
            found[whole] = parts
        return found

    def largest_and_rest(self, labels: list[int]) -> tuple[int, list[int]]:
        largest = max(labels, key=self.sizes.__getitem__)
        return largest, [each for each in labels if each != largest]

    def _runs(self, order: Array | list[int], starts: Array, wanted: Array) -> list[list[int]]:
        """The runs of labels from these starts whose sizes come to about what is wanted."""
        sums = np.append(0, np.cumsum(self.sizes[order]))
        stops = np.searchsorted((sums[1:] + sums[:-1]) / 2, sums[starts] + wanted)
        terms = (np.abs(stops - starts) + 1) * len(self.people)
        is_near = np.abs(sums[stops] - sums[starts] - wanted) <= rounding_error(self._unit, terms)
        return np.column_stack([starts, stops])[is_near & (stops > starts)].tolist()


def _by_prefix(labels: dict[str, int]) -> dict[int, list[int]]:
    """As AT has AT1 and AT2, and AT1 has AT11."""
    parts: dict[int, list[int]] = {}
    for name, label in labels.items():
        starts = (name[:end] for end in range(len(name) - 1, 0, -1))
        if parent := next((each for each in starts if each in labels), None):
            parts.setdefault(labels[parent], []).append(label)
    return parts
