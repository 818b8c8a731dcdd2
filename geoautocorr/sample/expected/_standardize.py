"""Indirect standardisation of a table by place and group."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import (
    Array,
    FilePath,
    Note,
    collecting,
    counted,
    describe,
    entry_point,
    find_column,
    finding,
    listed,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import (
    CellRules,
    Where,
    as_numbers,
    conditions_of,
    joinable_table,
    recorded_censoring,
    rows_where,
)

from ._suppressed import Cells, estimates, withheld_range
from ._totals import codes_of, total_groups, total_places, unnamed_groups


@entry_point
def standardize_counts(
    table: pd.DataFrame | FilePath,
    events: str,
    population: str,
    *,
    place: str,
    groups: str | Sequence[str],
    time: str | None = None,
    where: Where = None,
) -> pd.DataFrame:
    """Add up a table by place, with the events expected at the whole table's rate for each group.

    `groups` are columns such as sex and age. The result has a row for each place, or with `time`
    for each place and period: the two sums, `expected`, `ratio` (the events over those expected),
    and the columns that are constant within it. `where` takes only some rows first.

    Rows that are the sums of others are left out. Events of a group with no population count for
    their place. Small counts that were suppressed are estimated, and other cells with no count are
    left out of both the events and those expected. A warning says which of these happened.

    >>> rows = {"town": list("aabb"), "age": ["young", "old"] * 2, "deaths": [1, 8, 3, 4]}
    >>> table = pd.DataFrame(rows).assign(people=[100, 200, 300, 100])
    >>> summed = standardize_counts(table, "deaths", "people", place="town", groups="age")
    >>> summed["expected"].tolist()
    [9.0, 7.0]
    """
    table = rows_where(joinable_table(table, place, None, CellRules()), conditions_of(where))
    events, population, place = (
        find_column(table.columns, name) for name in (events, population, place)
    )
    groups = [
        find_column(table.columns, name)
        for name in ([groups] if isinstance(groups, str) else groups)
    ]
    keys = [place] if time is None else [place, find_column(table.columns, time)]
    if len({events, population, *keys, *groups, "expected", "ratio"}) < 4 + len(keys) + len(groups):
        raise GeoAutocorrError(
            "The events, the population, the place, the time and each group must be different "
            "columns, and none may be named 'expected' or 'ratio'."
        )
    if table.empty:
        raise GeoAutocorrError("The table has no rows. Check the export.")
    rows = _Rows(table, events, population, keys, groups)
    sums = rows.sums()
    sums["ratio"] = sums[events] / sums["expected"].where(sums["expected"] > 0)
    constant = rows.constant_columns()
    sums = sums.join(constant.drop(columns=sums.columns, errors="ignore"))
    sums = sums.sort_values(keys).reset_index(drop=True)
    sums.attrs = {}
    if isinstance(table, GeoDataFrame):
        return table[[place, table.geometry.name]].drop_duplicates(place).merge(sums, on=place)
    return sums


class _Rows:
    """The table's rows, and the part that each plays. A unit is a place, or a place and period."""

    def __init__(
        self,
        table: pd.DataFrame,
        events: Hashable,
        population: Hashable,
        keys: list[Hashable],
        groups: list[Hashable],
    ) -> None:
        self._table, self._keys, self._names = table, keys, (events, population)
        self._events, self._is_withheld = _counts(table[events])
        self._people = _counts(table[population])[0]
        self._units, self._strata = codes_of(table, keys), codes_of(table, groups)
        self._first_rows = np.unique(self._units, return_index=True)[1]
        self._others = pd.DataFrame(table).drop(columns=[events, population])
        divisions = [*groups, *unnamed_groups(self._others, [*keys, *groups])]
        self._is_unstated = np.zeros(len(table), dtype=bool)
        for codes in (self._strata, *(codes_of(table, [name]) for name in divisions)):
            self._is_unstated |= np.bincount(codes, self._people > 0)[codes] == 0
        if self._is_unstated.all():
            raise GeoAutocorrError(f"There is nobody in {describe(population)}. Name another.")
        self._find_totals(divisions)
        for name in keys:
            _require_labels(table[name], self._is_part)
        for name in groups:
            _require_labels(table[name], self._is_part & ~self._is_unstated)

    def _find_totals(self, divisions: list[Hashable]) -> None:
        place, *times = self._keys
        labels, counts = self._others[[*self._keys, *divisions]], (self._people, self._events)
        self._is_part, self._is_top = np.ones((2, len(labels)), dtype=bool)
        for name in divisions:
            totals = total_groups(labels, name, *counts)
            self._is_part &= ~totals.is_repeat
            if totals.is_whole.any():
                self._is_top &= totals.is_whole
        if not self._is_part.any():
            raise GeoAutocorrError(
                f"Every row is a total over one of {listed(divisions)}, so the table does not "
                "cross them. Standardise by one, and keep the others' totals with where=."
            )
        self._is_top &= ~self._is_part
        is_wanted = np.ones(len(labels), dtype=bool)
        for name in times:
            is_wanted &= ~total_groups(labels, name, *counts).is_repeat
        about = self._others[_constant(self._others, codes_of(labels, [place]))]
        totals = total_places(labels, place, *counts, about)
        self._is_reference = ~totals.is_repeat
        is_wanted &= ~totals.is_whole
        self._is_part &= is_wanted
        self._is_wanted = is_wanted[self._first_rows]

    def constant_columns(self) -> pd.DataFrame:
        parts, units = self._others[self._is_part], self._units[self._is_part]
        numbers, first = np.unique(units, return_index=True)
        return parts[_constant(parts, units)].iloc[first].set_axis(numbers)

    def _by_unit(self, values: Array, is_taken: Array) -> Array:
        return np.bincount(self._units[is_taken], values[is_taken], len(self._first_rows))

    def _any(self, is_taken: Array) -> Array:
        return self._by_unit(is_taken, is_taken) > 0

    def sums(self) -> pd.DataFrame:
        people = np.where(self._is_unstated, 0, self._people)
        is_cell = self._is_part & ~np.isnan(people)
        cells = Cells(
            self._events[is_cell],
            people[is_cell],
            self._strata[is_cell],
            self._units[is_cell],
            self._is_reference[is_cell],
        )
        # A place's own total is of no use if some of its people are not in the cells.
        is_partial = self._any(self._is_part & ~is_cell) | (
            self._by_unit(people, is_cell) < 0.95 * self._by_unit(people, self._is_top)
        )
        has_total = self._any(self._is_top) & ~is_partial
        published = np.where(has_total, self._by_unit(self._events, self._is_top), np.nan)
        events, expected = np.full((2, len(people)), np.nan)
        limits = withheld_range(cells)
        is_hidden = is_cell & np.isnan(self._events)
        events[is_cell], expected[is_cell], people[is_cell] = estimates(cells, limits, published)
        is_counted = ~np.isnan(events)
        is_unstated = is_counted & self._is_unstated & (events > 0)
        if is_unstated.any():
            expected *= self._allowance(events, expected, is_unstated)
        observed = self._by_unit(events, is_counted)
        is_estimated = self._any(is_hidden & is_counted)
        is_tied = is_estimated & ~np.isnan(published)
        observed[is_estimated & ~is_tied] = observed[is_estimated & ~is_tied].round()
        observed[is_tied] = observed[is_tied].round(6)
        is_empty = ~is_tied & ~self._any(is_cell & ~is_hidden & ~self._is_unstated)
        is_partial |= self._any(is_cell & ~is_counted & (people > 0))
        self._warn_of_gaps(
            int(is_hidden.sum()), limits, is_tied, is_estimated & ~is_tied, is_partial, is_empty
        )
        sums = self._others[self._keys].iloc[self._first_rows].reset_index(drop=True)
        columns = observed, self._by_unit(people, is_counted), self._by_unit(expected, is_counted)
        for name, column in zip([*self._names, "expected"], columns, strict=True):
            sums[name] = np.where(is_empty, np.nan, column)
        return sums[self._is_wanted]

    def _allowance(self, events: Array, expected: Array, is_unstated: Array) -> float:
        """The factor that shares out, in proportion, the events which no group's rate holds."""
        message = (
            f"{events[is_unstated & self._is_reference].sum():,.0f} of {self._names[0]} are in a "
            "group with no population, such as 'Not stated' (rows "
            f"{listed(self._table.index[is_unstated], 3)}). They count for their places, and the "
            "expected counts were raised in proportion."
        )
        warn(Note("unstated_group", message))
        is_used = self._is_reference & ~np.isnan(events)
        due = expected[is_used].sum()
        unshared = is_used & (np.bincount(self._strata, self._people > 0)[self._strata] == 0)
        return float(1 + events[unshared].sum() / due) if due else 1.0

    def _warn_of_gaps(self, hidden: int, limits: tuple[int, int] | None, *kinds: Array) -> None:
        """`kinds` are the units that rest on a total, on estimates, on some cells, and on none."""
        low, high = limits or (0, 0)
        endings = (
            "the published total gives the sum",
            f"each such count was taken to be from {low} to {high}, as none shown is, and "
            "estimated by a Poisson model. It adds to the events, people and expected events only "
            "as far as it is known, so their ratios are fair but the sums fall short",
            "the events, people and expected events are those of the remaining cells. That is "
            "fair only if a cell's absence has nothing to do with its count",
            "no count is known, so the sums are left empty",
        )
        labels = self._others[self._keys].iloc[self._first_rows].set_index(self._keys).index
        sentences = []
        for is_of_kind, ending in zip(kinds, endings, strict=True):
            is_named = is_of_kind & self._is_wanted & (~kinds[-1] | (is_of_kind is kinds[-1]))
            if is_named.any():
                places = counted(int(is_named.sum()), "place" if len(self._keys) == 1 else "sum")
                sentences.append(f"For {places} ({listed(labels[is_named], 3)}), {ending}.")
        if sentences and hidden and (self._is_withheld or limits):
            lead = f"The count of {self._names[0]} is suppressed in {counted(hidden, 'cell')}."
            warn(finding("censored_values", " ".join([lead, *sentences])))
        elif sentences:
            warn(Note("missing_values", " ".join(["Some counts are missing.", *sentences])))


def _counts(column: pd.Series) -> tuple[Array, bool]:
    """The numbers, and whether some are marked as withheld. What became of those is said later."""
    with collecting(quiet=True) as notes:
        numbers = as_numbers(column, remedy="Mend those cells, or empty them")
    if (is_faulty := (numbers < 0) | np.isinf(numbers)).any():
        raise GeoAutocorrError(
            f"Rows {listed(column.index[is_faulty])} have a negative or infinite count in "
            f"{describe(column.name)}. Mend them, or empty them."
        )
    return numbers, bool(notes or recorded_censoring(column, numbers))


def _require_labels(column: pd.Series, is_needed: Array) -> None:
    if (is_blank := column.isna().to_numpy() & is_needed).any():
        raise GeoAutocorrError(
            f"Rows {listed(column.index[is_blank])} have no value in {describe(column.name)}, so "
            "they belong to no place or group. Fill them in, or leave them out with where=."
        )


def _constant(table: pd.DataFrame, units: Array) -> list[Hashable]:
    """The columns that have one value in each unit."""
    _, first, inverse = np.unique(units, return_index=True, return_inverse=True)
    names = []
    for name, column in table.items():
        if column.dtype.name != "geometry":
            with suppress(TypeError):  # Lists cannot be compared.
                codes = pd.factorize(column)[0]
                if (codes == codes[first][inverse]).all():
                    names.append(name)
    return names
