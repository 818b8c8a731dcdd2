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
    period_order,
    recorded_censoring,
    rows_where,
)

from ._stand_ins import overlapping, stand_ins, within
from ._suppressed import Cells, estimates, withheld_range
from ._totals import codes_of, marked_rows, total_groups, total_places, unnamed_groups

# What offices write for a withheld count. In a column not known to be counts, these may be classes.
_MARK = r"(?i)\s*(?:[cdfsu]|n\.?p\.?|[(\[][a-z]{1,3}[)\]]|[01] ?(?:-|–|to) ?[0-9]{1,2})\s*"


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

    Rows that count again the rows beside them are left out. Events of a group with no population
    count for their place. Small counts that were suppressed are estimated, and other cells with no
    count are left out of both the events and those expected. A warning says which happened.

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
    rows = _Rows(_without_copies(table, keys, population), events, population, keys, groups)
    sums = rows.sums()
    sums["ratio"] = sums[events] / sums["expected"].where(sums["expected"] > 0)
    constant = rows.constant_columns()
    sums = sums.join(constant.drop(columns=sums.columns, errors="ignore"))
    sums = sums.sort_values(keys).reset_index(drop=True)
    sums.attrs = {}
    if isinstance(table, GeoDataFrame):
        return table[[place, table.geometry.name]].drop_duplicates(place).merge(sums, on=place)
    return sums


def _without_copies(table: pd.DataFrame, keys: list[Hashable], people: Hashable) -> pd.DataFrame:
    """Overlapping downloads give every row of a place and period equally often."""
    names = [name for name in table if table[name].dtype.name != "geometry"]
    try:
        alike = codes_of(table, names)
    except TypeError:  # Lists cannot be compared.
        return table
    units, copies = codes_of(table, keys), np.bincount(alike)[alike]
    sizes, is_later = _counts(table[people])[0], pd.Index(alike).duplicated()
    are_even = pd.Series(copies).groupby(units).transform("nunique").to_numpy() == 1
    is_copy = is_later & are_even & (np.bincount(units, sizes > 1) > 0)[units]
    # A table with a row for each person or household has copies too, in all sorts of numbers.
    is_copy &= is_copy.sum() > (is_later & ~are_even).sum()

    def tell(fate: str, rows: Array, ending: str) -> None:
        if rows.any():
            which = f"{counted(int(rows.sum()), 'row')} ({listed(table.index[rows], 3)})"
            warn(Note("repeated_rows", f"{fate} {which} that repeat others in every cell{ending}"))

    is_one_person = (sizes > 0) & (sizes <= 1)
    tell("Left out", is_copy, ", as when two downloads overlap.")
    tell(
        "Added up",
        is_later & ~is_copy & ~is_one_person,
        ". That is right for persons or households. If downloads overlap, it counts them twice: "
        "take each place and period from one.",
    )
    return table[~is_copy]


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
        notes, self._is_marked = marked_rows(self._others, [*keys, *groups])
        self._others = self._others.drop(columns=notes)
        self._groups = groups
        divisions = [*groups, *unnamed_groups(self._others[~self._is_marked], [*keys, *groups])]
        self._is_unstated = np.zeros(len(table), dtype=bool)
        for codes in (self._strata, *(codes_of(table, [name]) for name in divisions)):
            self._is_unstated |= _has_nobody(codes, self._people, self._events)
        if self._is_unstated.all():
            raise GeoAutocorrError(f"There is nobody in {describe(population)}. Name another.")
        self._find_total_groups(divisions)
        self._find_total_units(divisions)
        self._count_people_once(divisions)
        for name in keys:
            _require_labels(table[name], self._is_part)
        for name in groups:
            _require_labels(table[name], self._is_part & ~self._is_unstated & ~self._is_stand_in)

    def _find_total_groups(self, divisions: list[Hashable]) -> None:
        labels, counts = self._others[[*self._keys, *divisions]], (self._people, self._events)
        self._totals = {
            name: total_groups(labels, name, *counts, self._is_marked) for name in divisions
        }
        self._is_part, self._is_top = np.ones((2, len(labels)), dtype=bool)
        for totals in self._totals.values():
            self._is_part &= ~totals.is_total
            self._is_top &= totals.is_whole if totals.is_whole.any() else ~totals.is_total
        if not self._is_part.any():
            raise GeoAutocorrError(
                f"Every row is a total over one of {listed(divisions)}, so the table does not "
                "cross them. Standardise by one, and keep the others' totals with where=."
            )
        columns = list(self._totals.values())
        self._is_stand_in = stand_ins(columns, self._units, *counts)
        for rows in self._stand_ins_by(codes_of(labels, divisions)):  # Their parts have no counts.
            is_beside = np.isin(self._units, self._units[rows])
            self._is_part &= ~(is_beside & overlapping(columns, rows[0]))
        self._is_part |= self._is_stand_in
        self._is_top &= ~self._is_part
        for name, totals in self._totals.items():
            if (is_alone := self._is_stand_in & totals.is_whole).any():
                places = labels[self._keys[0]][is_alone].unique()
                message = (
                    f"Some rows of {listed(places, 3)} give only the total over {name}. It was "
                    f"used, at the rate of all groups together, with no allowance for their {name}."
                )
                warn(Note("lone_total", message))

    def _stand_ins_by(self, codes: Array) -> list[Array]:
        rows = np.flatnonzero(self._is_stand_in)
        return [rows[codes[rows] == each] for each in np.unique(codes[rows])]

    def _find_total_units(self, divisions: list[Hashable]) -> None:
        place, *times = self._keys
        labels = self._others[[*self._keys, *divisions]]
        counts = self._people, self._events, self._is_marked
        is_wanted = np.ones(len(labels), dtype=bool)
        for name in times:
            is_wanted &= ~total_groups(labels, name, *counts).is_total
        about = self._others[_constant(self._others, codes_of(labels, [place]))]
        totals = total_places(labels, place, *counts, about)
        self._is_reference = ~totals.is_total
        is_wanted &= ~totals.is_whole
        self._is_part &= is_wanted
        self._is_wanted = is_wanted[self._first_rows]

    def _count_people_once(self, divisions: list[Hashable]) -> None:
        """Causes of death repeat one population. So may periods, but those add up to time lived."""
        shared = [
            name
            for name in divisions[len(self._groups) :]
            if self._totals[name].share_people and not _are_periods(self._others[name])
        ]
        if not shared:
            return
        cells = codes_of(self._others, [*self._keys, *(n for n in divisions if n not in shared)])
        repeats = np.bincount(cells, self._is_part & (self._people > 0))[cells]
        self._people = np.where(self._is_part, self._people / np.maximum(repeats, 1), self._people)
        if np.isnan(self._events[self._is_part]).any():  # A rare cause is the one withheld.
            self._groups = [*self._groups, *shared]
            self._strata = codes_of(self._others, self._groups)
        message = (
            f"Each {listed(shared)} repeats the same {self._names[1]}, as causes of death do, so "
            f"those people were counted once and their {self._names[0]} added up. If one event "
            "can stand in several of those rows, take one of them with where=."
        )
        warn(Note("shared_population", message))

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
        self._pool_rates(events, expected, people)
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
        self._warn_of_unlisted()
        people[self._is_unstated] = np.nan_to_num(self._people[self._is_unstated])
        sums = self._others[self._keys].iloc[self._first_rows].reset_index(drop=True)
        columns = (
            observed,
            self._by_unit(people, is_counted).round(6),
            self._by_unit(expected, is_counted),
        )
        for name, column in zip([*self._names, "expected"], columns, strict=True):
            sums[name] = np.where(is_empty, np.nan, column)
        return sums[self._is_wanted]

    def _pool_rates(self, events: Array, expected: Array, people: Array) -> None:
        """A total that stands alone takes the rate of all its groups, wherever they are listed."""
        columns = [self._totals[name] for name in self._groups]
        is_used = self._is_reference & ~np.isnan(events) & ~self._is_unstated
        for rows in self._stand_ins_by(self._strata) if columns else ():
            pool = is_used & within(columns, rows[0])
            if people[pool].sum() > 0:
                expected[rows] = people[rows] * events[pool].sum() / people[pool].sum()

    def _warn_of_unlisted(self) -> None:
        totals, shown = (self._by_unit(self._events, at) for at in (self._is_top, self._is_part))
        is_known = self._any(self._is_top) & self._is_wanted & ~np.isnan(totals - shown)
        lost, published = (totals - shown)[is_known].sum(), totals[is_known].sum()
        if lost > 0.01 * published:
            message = (
                f"The totals hold {lost:,.0f} more of {self._names[0]} ({lost / published:.0%}) "
                "than the groups that are listed. Those are in no sum or ratio; if they lie in "
                "some places more than others, get the table with all its rows."
            )
            warn(Note("unlisted_events", message))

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
        has_rate = np.bincount(self._strata, (self._people > 0) & ~self._is_unstated) > 0
        unshared = is_used & ~has_rate[self._strata]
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
    is_mark = np.zeros(len(column), dtype=bool)
    if column.dtype.kind == "O":
        is_mark = column.astype(str).str.fullmatch(_MARK).fillna(False).to_numpy(bool)
    if is_mark.any() and column[~is_mark].notna().any():
        column = column.mask(is_mark)
    with collecting(quiet=True) as notes:
        numbers = as_numbers(column, remedy="Mend those cells, or empty them")
    if (is_faulty := (numbers < 0) | np.isinf(numbers)).any():
        raise GeoAutocorrError(
            f"Rows {listed(column.index[is_faulty])} have a negative or infinite count in "
            f"{describe(column.name)}. Mend them, or empty them."
        )
    return numbers, bool(is_mark.any() or notes or recorded_censoring(column, numbers))


def _has_nobody(codes: Array, people: Array, events: Array) -> Array:
    """The rows of groups such as "Not stated", whose people, if any, cannot explain the events."""
    events = np.nan_to_num(events)
    everyone, in_all, in_empty, in_blank = (
        np.bincount(codes, each)
        for each in (np.nan_to_num(people), events, events * (people == 0), events * ~(people > 0))
    )
    is_unfounded = (in_blank >= 10) & ((in_empty > in_all / 2) | (in_blank > everyone))
    return np.asarray((everyone == 0) | is_unfounded)[codes]


def _are_periods(column: pd.Series) -> bool:
    with suppress(GeoAutocorrError), collecting(quiet=True):
        return period_order(pd.Index(column.dropna().unique()), None).basis == "calendar"
    return False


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
