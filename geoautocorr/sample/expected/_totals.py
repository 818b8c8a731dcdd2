"""The rows of a long table that count again what other rows hold."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Note, listed, warn
from geoautocorr.errors import GeoAutocorrError

from ._bands import band_of, finest_cover, overlap
from ._sums import FEW_LABELS, Labels

_MOST_CELLS = 30_000_000
# A word never makes a total. It only settles what the counts leave open.
_TOTAL_WORD = re.compile(r"(?i)\s*(total|all|all ages|both|both sexes|persons)\s*")


class Totals(NamedTuple):
    """By one column, for each row."""

    is_repeat: Array  # Other rows hold the same people.
    is_whole: Array  # It is the sum over all of the column's groups.


def codes_of(table: pd.DataFrame, names: Sequence[Hashable]) -> Array:
    """A number for each combination of these columns. No value is a value too."""
    codes = np.zeros(len(table), dtype=np.int64)
    for name in names:
        own, labels = pd.factorize(table[name], use_na_sentinel=False)
        codes = pd.factorize(codes * len(labels) + own)[0]
    return codes


def unnamed_groups(table: pd.DataFrame, named: list[Hashable]) -> list[Hashable]:
    """The columns, such as sex where only age was named, that tell the remaining rows apart."""

    def distinct(more: list[Hashable]) -> int:
        return int(codes_of(table, [*named, *more]).max()) + 1

    if distinct([]) == len(table):
        return []
    sizes = {}
    for name, column in table.items():
        if name not in named and column.dtype.name != "geometry":
            with suppress(TypeError):  # Lists tell nothing apart.
                sizes[name] = column.nunique(dropna=False)
    most = min(FEW_LABELS, len(table) // 2)
    chosen = sorted((name for name in sizes if 1 < sizes[name] <= most), key=sizes.__getitem__)
    finest = distinct(chosen)
    for name in chosen[::-1]:
        if distinct(fewer := [each for each in chosen if each != name]) == finest:
            chosen = fewer
    return chosen


def total_groups(keys: pd.DataFrame, name: Hashable, people: Array, events: Array) -> Totals:
    """Totals, subtotals and overlapping bands in a column such as sex, age or year."""
    column = _Column(keys, name, people, events)
    if column.labels is None:
        return column.totals({})
    peopled = column.labels.peopled
    found = column.labels.any_sums(peopled) if len(peopled) <= FEW_LABELS else column.runs([])
    found |= column.by_largest(found)
    found |= column.overlapping_bands(found)
    found |= column.outside_the_total(found)
    if found:
        message = (
            f"The rows whose {name} is {column.listed(found)} are totals, or overlap other rows, "
            "and were left out so that nobody is counted twice."
        )
        warn(Note("total_rows", message))
    return column.totals(found)


def total_places(
    keys: pd.DataFrame, name: Hashable, people: Array, events: Array, about: pd.DataFrame
) -> Totals:
    """A nation or regions among the places. A column of `about` may name each place's region."""
    column = _Column(keys, name, people, events)
    if column.labels is None:
        return column.totals({})
    first_rows = np.unique(column.codes, return_index=True)[1]
    regions = [codes_of(about, [each])[first_rows] for each in about.columns[:20]]
    regions = [each for each in regions if 0 < each.max() < len(each) / 2]
    found = column.runs([np.lexsort((-column.labels.sizes, each)) for each in regions])
    found |= column.by_largest(found)
    totals = column.totals(found)
    if found:
        message = (
            f"The rows whose {name} is {column.listed(found)} are totals of other places, and were "
            "left out of the reference rates."
        )
        if totals.is_whole.any():
            message += " The total of all places gets no row."
        if (totals.is_repeat & ~totals.is_whole).any():
            message += " Regions keep their rows, so do not add those up with the rest."
        warn(Note("total_rows", message))
    return totals


class _Column:
    """One key column. Sums are kept as {label: its parts}, with labels by their numbers."""

    def __init__(self, keys: pd.DataFrame, name: Hashable, people: Array, events: Array) -> None:
        self.name, self.labels = name, None
        self.codes, self.names = pd.factorize(keys[name], use_na_sentinel=False)
        cells = codes_of(keys, [each for each in keys.columns if each != name])
        shape = int(cells.max()) + 1, len(self.names)
        if shape[1] > 1 and shape[0] * shape[1] <= _MOST_CELLS and (people > 0).any():
            at = cells * shape[1] + self.codes
            self.labels = Labels(_spread(people, at, shape), _spread(events, at, shape))

    def listed(self, labels: Sequence[int] | dict[int, list[int]]) -> str:
        names = self.names[sorted(labels)]
        return listed(["(empty)" if pd.isna(each) else each for each in names], 8)

    def _remedy(self, label: int) -> str:
        return f"where={f'{self.name}!={self.names[label]}'!r}"

    def _kept(self, found: dict[int, list[int]]) -> list[int]:
        assert self.labels is not None
        return [each for each in self.labels.peopled if each not in found]

    def totals(self, found: dict[int, list[int]]) -> Totals:
        whole = []
        if found and self.labels is not None:
            largest, sizes = self.labels.largest_and_rest(list(found))[0], self.labels.sizes
            is_sum = self.labels.add_up([largest], self._kept(found)) != "no"
            if is_sum or sizes[largest] >= sizes[self._kept(found)].sum():
                whole = [largest]
        return Totals(np.isin(self.codes, list(found)), np.isin(self.codes, whole))

    def runs(self, more_orders: list[Array]) -> dict[int, list[int]]:
        """In the table's order, or that of codes such as AT, AT1 and AT11."""
        assert self.labels is not None
        names = list(map(str, self.names))
        orders = [np.arange(len(names)), np.argsort(names), *more_orders]
        return self.labels.sums_of_runs(names, orders)

    def by_largest(self, found: dict[int, list[int]]) -> dict[int, list[int]]:
        """The largest label left may be a total that the counts are too few to prove."""
        assert self.labels is not None
        largest, rest = self.labels.largest_and_rest(self._kept(found))
        if not rest:
            return {}
        answer, people = self.labels.add_up([largest], rest), self.labels.people
        if _TOTAL_WORD.fullmatch(str(self.names[largest])):
            if answer != "no":
                return {largest: rest}
            if (people[:, rest] > people[:, [largest]]).any():
                return {}
            raise GeoAutocorrError(
                f"The rows whose {self.name} is {self.listed([largest])} look like totals, but "
                "the other rows do not add up to them. Keep only them, or leave them out with "
                f"{self._remedy(largest)}."
            )
        if answer == "yes" or (answer == "perhaps" and len(rest) > 1):
            message = (
                f"The rows whose {self.name} is {self.listed([largest])} hold as much as those of "
                f"{self.listed(rest)}, which may be chance, so they were kept. If they are totals, "
                f"they are counted twice; leave them out with {self._remedy(largest)}."
            )
            warn(Note("possible_total", message))
        return {}

    def overlapping_bands(self, found: dict[int, list[int]]) -> dict[int, list[int]]:
        assert self.labels is not None
        kept = self._kept(found)[:FEW_LABELS]
        bands = {each: band for each in kept if (band := band_of(self.names[each]))}
        clashes = [
            pair for pair in combinations(bands, 2) if overlap(*map(bands.__getitem__, pair))
        ]
        if not clashes:
            return {}
        cover, people = finest_cover(bands) or [], self.labels.people
        others = {
            label: [each for each in cover if overlap(bands[label], bands[each])]
            for label in bands
            if label not in cover
        }
        if not cover or any(
            np.nansum(people[:, label] - 1.02 * people[:, around].sum(axis=1)) > 0
            for label, around in others.items()
        ):
            raise GeoAutocorrError(
                f"The bands {self.listed(clashes[0])} of {self.name} overlap, so some people would "
                f"be counted twice. Keep bands that do not, as with {self._remedy(clashes[0][1])}."
            )
        return others

    def outside_the_total(self, found: dict[int, list[int]]) -> dict[int, list[int]]:
        """A group beside a sum is either more people, or some of the same: "of which"."""
        if not found or self.labels is None:
            return {}
        largest = self.labels.largest_and_rest(list(found))[0]
        kept, sizes = self._kept(found), self.labels.sizes
        outside = [each for each in kept if each not in found[largest]]
        is_all = sizes[largest] >= sizes[kept].sum() or self.labels.add_up([largest], kept) != "no"
        if is_all or not outside or band_of(self.names[largest]):
            return {}
        if _TOTAL_WORD.fullmatch(str(self.names[largest])):
            return dict.fromkeys(outside, found[largest])
        message = (
            f"The rows whose {self.name} is {self.listed(outside)} are no part of the total "
            f"{self.listed([largest])}, and were kept as other people. If they are some of the "
            f"same, leave them out, as with {self._remedy(outside[0])}."
        )
        warn(Note("possible_total", message))
        return {}


def _spread(values: Array, at: Array, shape: tuple[int, int]) -> Array:
    size = shape[0] * shape[1]
    sums = np.bincount(at, values, size)
    sums[np.bincount(at, minlength=size) == 0] = np.nan
    return sums.reshape(shape)
