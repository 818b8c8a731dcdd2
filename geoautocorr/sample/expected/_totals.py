"""The rows of a long table that count again what other rows hold."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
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
_MANY_PLACES = 15
# A word never makes a total. It only settles what the counts leave open.
_TOTAL_WORD = re.compile(
    r"(?i)\s*(total(\W.*)?|all|all (ages|races|causes|persons)|both|both sexes|persons)\s*"
)
_TOTAL_CODE = re.compile(r"(?i)\s*(_?t|tot|totaa?le?|(ins)?gesamt|ensemble|todos|all .*)\s*")
Sums = dict[int, list[int]]  # {label: its parts}, with labels by their numbers


class Totals(NamedTuple):
    """What one column's labels hold. The arrays have an entry for each row."""

    codes: Array
    is_total: Array  # Its label holds people whom other labels hold too.
    is_repeat: Array  # And a row of one of those stands beside it.
    is_whole: Array  # It is the sum over all of the column's groups.
    parts: Sums  # the finest labels that each total shares people with
    exact: Sums  # those of them that are just their parts
    share_people: bool = False  # as causes of death do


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


def marked_rows(table: pd.DataFrame, named: list[Hashable]) -> tuple[list[Hashable], Array]:
    """A column of notes that says "Total" in rows whose labels are blank, as CDC WONDER's does."""
    for name, column in table.items():
        if name not in named and column.dtype.kind == "O" and column.isna().any():
            is_noted = column.notna().to_numpy()
            notes = column[is_noted]
            if len(notes) and _TOTAL_WORD.fullmatch(str(notes.iloc[0])):
                have_blanks = table[is_noted].isna().any(axis=1).all()
                if have_blanks and (notes == notes.iloc[0]).all():
                    return [name], is_noted
    return [], np.zeros(len(table), dtype=bool)


def total_groups(
    keys: pd.DataFrame, name: Hashable, people: Array, events: Array, is_marked: Array
) -> Totals:
    """Totals, subtotals and overlapping bands in a column such as sex, age or year."""
    column = _Column(keys, name, people, events, is_marked)
    if column.labels is None:
        return column.totals({})
    peopled = column.labels.peopled
    found = column.labels.any_sums(peopled) if len(peopled) <= FEW_LABELS else column.runs([])
    found |= column.by_largest(found)
    found |= column.overlapping_bands(found)
    column.warn_of_outsiders(found)
    totals = column.totals(found)
    if totals.is_repeat.any():
        message = (
            f"The rows whose {name} is {column.listed(np.unique(column.codes[totals.is_repeat]))} "
            "are totals, or overlap other rows, and were left out so that nobody is counted twice."
        )
        warn(Note("total_rows", message))
    return totals


def total_places(
    keys: pd.DataFrame,
    name: Hashable,
    people: Array,
    events: Array,
    is_marked: Array,
    about: pd.DataFrame,
) -> Totals:
    """A nation or regions among the places. A column of `about` may name each place's region."""
    column = _Column(keys, name, people, events, is_marked)
    if column.labels is None:
        return column.totals({})
    first_rows = np.unique(column.codes, return_index=True)[1]
    regions = [codes_of(about, [each])[first_rows] for each in about.columns[:20]]
    regions = [each for each in regions if 0 < each.max() < len(each) / 2]
    found = column.runs([np.lexsort((-column.labels.sizes, each)) for each in regions])
    found |= column.by_largest(found)
    column.warn_of_giants(found)
    totals = column.totals(found)
    if totals.parts:
        message = (
            f"The rows whose {name} is {column.listed(totals.parts)} are totals of other places, "
            "and were left out of the reference rates."
        )
        if totals.is_whole.any():
            message += " The total of all places gets no row."
        if (totals.is_total & ~totals.is_whole).any():
            message += " Regions keep their rows, so do not add those up with the rest."
        warn(Note("total_rows", message))
    return totals


class _Column:
    """One key column, against the cells that the other keys make."""

    def __init__(
        self, keys: pd.DataFrame, name: Hashable, people: Array, events: Array, is_marked: Array
    ) -> None:
        self.name, self.labels = name, None
        self.codes, self.names = pd.factorize(keys[name], use_na_sentinel=False)
        self._cells = cells = codes_of(keys, [each for each in keys.columns if each != name])
        is_blank = keys[name].isna().to_numpy()
        self._is_declared = is_blank & bool(is_marked[is_blank].all())
        self._inexact: set[int] = set()
        shape, is_used = (int(cells.max()) + 1, len(self.names)), ~self._is_declared
        if shape[1] > 1 and shape[0] * shape[1] <= _MOST_CELLS and (people[is_used] > 0).any():
            at = (cells * shape[1] + self.codes)[is_used]
            self.labels = Labels(*(_spread(each[is_used], at, shape) for each in (people, events)))

    def listed(self, labels: Iterable[int]) -> str:
        names = self.names[sorted(labels)]
        return listed(["(empty)" if pd.isna(each) else each for each in names], 8)

    def _remedy(self, label: int) -> str:
        return f"where={f'{self.name}!={self.names[label]}'!r}"

    def _kept(self, found: Sums) -> list[int]:
        assert self.labels is not None
        return [each for each in self.labels.peopled if each not in found]

    def totals(self, found: Sums) -> Totals:
        is_repeat, is_whole = self._is_declared.copy(), self._is_declared.copy()
        parts = {label: _finest(found, label) for label in found}
        if found and self.labels is not None:
            largest, sizes = self.labels.largest_and_rest(list(found))[0], self.labels.sizes
            is_sum = self.labels.add_up([largest], self._kept(found)) != "no"
            if is_sum or sizes[largest] >= sizes[self._kept(found)].sum():
                is_whole |= self.codes == largest
            is_shown = ~np.isnan(self.labels.people) & ~np.isnan(self.labels.events)
            for label, own in parts.items():
                rows = np.flatnonzero(self.codes == label)
                is_repeat[rows] = is_shown[self._cells[rows, None], own].any(axis=1)
        is_total = self._is_declared | np.isin(self.codes, list(found))
        for label in np.unique(self.codes[is_whole]).tolist():  # It holds "Not stated" too.
            parts[label] = np.unique(self.codes[~is_total]).tolist()
        exact = {label: own for label, own in parts.items() if label not in self._inexact}
        is_shared = self.labels is not None and self.labels.share_people
        return Totals(self.codes, is_total, is_repeat, is_whole, parts, exact, is_shared)

    def runs(self, more_orders: list[Array]) -> Sums:
        """In the table's order, or that of codes such as AT, AT1 and AT11."""
        assert self.labels is not None
        names = list(map(str, self.names))
        orders = [np.arange(len(names)), np.argsort(names), *more_orders]
        return self.labels.sums_of_runs(names, orders)

    def by_largest(self, found: Sums) -> Sums:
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
        filled = self.labels.share_filled(largest, rest)
        if answer == "yes" or (answer == "perhaps" and len(rest) > 1):
            amount = "as much as"
        elif filled >= 0 and self._may_hold(largest, rest, filled):
            amount = "at least as much as"
        else:
            return {}
        message = (
            f"The rows whose {self.name} is {self.listed([largest])} hold {amount} those of "
            f"{self.listed(rest)}, which may be chance, so they were kept. If they are totals, "
            f"they are counted twice; leave them out with {self._remedy(largest)}."
        )
        warn(Note("possible_total", message))
        return {}

    def _may_hold(self, largest: int, rest: list[int], filled: float) -> bool:
        """As a total does if some of its parts are absent. Size alone does not show that."""
        assert self.labels is not None
        if _TOTAL_CODE.fullmatch(str(self.names[largest])):
            return True
        if band_of(self.names[largest]):
            return False
        if filled >= 0.75 and len(rest) > 2:
            steps = np.diff(self.labels.sizes[rest])
            is_at_an_end = not rest[0] < largest < rest[-1] and steps.min() < 0 < steps.max()
            if (is_at_an_end and len(rest) >= _MANY_PLACES) or self.labels.is_outlier(
                largest, rest
            ):
                return True
        return self.labels.mirrors(largest, rest, rest)

    def warn_of_giants(self, found: Sums) -> None:
        """Unions such as EU27 and EU28 overlap each other, so that no sum shows them."""
        assert self.labels is not None
        kept = sorted(self._kept(found), key=self.labels.sizes.__getitem__)
        sizes = self.labels.sizes[kept]
        is_giant = (3 * sizes > np.cumsum(sizes) - sizes) & (np.arange(len(kept)) >= _MANY_PLACES)
        first = int(is_giant.argmax()) if is_giant.any() else len(kept)
        giants, places = kept[first:], kept[:first]
        if len(giants) < 2:
            return
        stand_apart = (
            sizes[-2] > max(0.8 * sizes[-1], 0.8 * sizes[:first].sum())
            and sizes[first] > 3 * sizes[first - 1]
        )
        if stand_apart or self.labels.mirrors(giants[-1], giants[-2:-1], places):
            message = (
                f"The rows whose {self.name} is {self.listed(giants)} are far larger than the "
                "other places, and were kept. If they are unions of those, they distort the "
                f"reference rates; leave each out, as with {self._remedy(giants[-1])}."
            )
            warn(Note("possible_total", message))

    def overlapping_bands(self, found: Sums) -> Sums:
        assert self.labels is not None
        kept = self._kept(found)[:FEW_LABELS]
        bands = {each: band for each in kept if (band := band_of(self.names[each]))}
        clashes = [
            pair for pair in combinations(bands, 2) if overlap(*map(bands.__getitem__, pair))
        ]
        if not clashes:
            return {}
        cover, people = finest_cover(bands) or [], self.labels.people
        # Bands that differ by sex, year or place never stand together, and count nobody twice.
        clashes = [pair for pair in clashes if (people[:, pair] > 0).all(axis=1).any()]
        if not cover and not clashes:
            return {}
        others = {
            label: [each for each in cover if overlap(bands[label], bands[each])]
            for label in bands
            if label not in cover
        }
        if clashes and (
            not cover
            or any(
                np.nansum(people[:, label] - 1.02 * people[:, around].sum(axis=1)) > 0
                for label, around in others.items()
            )
        ):
            raise GeoAutocorrError(
                f"The bands {self.listed(clashes[0])} of {self.name} overlap, so some people would "
                f"be counted twice. Keep bands that do not, as with {self._remedy(clashes[0][1])}."
            )
        for label, around in others.items():
            if not around or (bands[around[0]][0], bands[around[-1]][1]) != bands[label]:
                self._inexact.add(label)
        return others

    def warn_of_outsiders(self, found: Sums) -> None:
        """A group beside a sum is either more people, or some of the same: "of which"."""
        if not found or self.labels is None:
            return
        largest = self.labels.largest_and_rest(list(found))[0]
        kept, sizes = self._kept(found), self.labels.sizes
        outside = [each for each in kept if each not in _finest(found, largest)]
        is_all = sizes[largest] >= sizes[kept].sum() or self.labels.add_up([largest], kept) != "no"
        if is_all or not outside or band_of(self.names[largest]):
            return
        message = (
            f"The rows whose {self.name} is {self.listed(outside)} are no part of the total "
            f"{self.listed([largest])}, and were kept as other people. If they are some of the "
            f"same, leave them out, as with {self._remedy(outside[0])}."
        )
        warn(Note("possible_total", message))


def _finest(found: Sums, label: int) -> list[int]:
    if label not in found:
        return [label]
    return sorted({each for part in found[label] for each in _finest(found, part)})


def _spread(values: Array, at: Array, shape: tuple[int, int]) -> Array:
    size = shape[0] * shape[1]
    sums = np.bincount(at, values, size)
    sums[np.bincount(at, minlength=size) == 0] = np.nan
    return sums.reshape(shape)
