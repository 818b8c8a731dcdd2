"""Hot spots of each kind of incident, on one grid."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import (
    Array,
    Card,
    Colors,
    FigureKeywords,
    Note,
    collecting,
    counted,
    describe,
    enforce_limit,
    figure_method,
    finding,
    jsonable,
    listed,
    unknown_name,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import as_classes, warn_of_near_duplicates
from geoautocorr.results import PlaceResult, public_fields, sample_of
from geoautocorr.sample import Map, Options, Sample, columns_of
from geoautocorr.words import Claim, claim, restated

from ._hot_spots import Grid, HotSpots, SpotQuestion, check_question, with_survival
from ._tests import with_counts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST = 10  # incidents in a group
_MOST_ROWS, _MOST_TOLD = 25, 3


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class HotSpotGroups(PlaceResult):
    """A row of `table` for each group, the largest first. `result[group]` is its own `HotSpots`."""

    by: Hashable
    cell_size: float | None
    _sizes: pd.Series  # of every group
    _results: Mapping[Hashable, HotSpots]
    _cells: Map
    _sample: Sample
    _counting: Claim
    _are_shares: bool

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each group's incidents, spots and excesses."""
        return _table(self._sizes, self._results)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the groups' own results, ready for JSON."""
        return {**public_fields(self), "table": jsonable(self.table)}

    def _stated(self) -> Iterator[Claim]:
        hot = [group for group in self if _has_high_places(self, group)]
        figures = {"kinds": len(self._results), "with_spots": len(hot)}
        by = self.by or "incident"
        yield claim("groups", figures, by=by, groups=hot, are_shares=self._are_shares)
        for group in hot[:_MOST_TOLD]:
            yield restated(self[group].claims[0], scope=f"For {group}", group=group)
        yield claim("each_group", {"one_in": 1 / self[next(iter(self))].alpha})
        yield self._counting

    def __getitem__(self, group: Hashable) -> HotSpots:
        if group in self._results:
            return self._results[group]
        if group in self.table.index:
            raise GeoAutocorrError(
                f"The group {group!r} could not be tested; the notes say why. Merge it with "
                "another."
            )
        raise unknown_name("group", group, self.table.index)

    def __iter__(self) -> Iterator[Hashable]:
        """The groups that were tested."""
        return iter(self._results)

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def to_geodataframe(self) -> GeoDataFrame:
        """The cells with their `count`, and each group's count, z, p, cluster and excess."""
        columns = {}
        for group, result in self._results.items():
            (counts,) = columns_of(sample_of(result).network.require_map(), ["count"])
            columns[f"count_{group}"] = counts
            columns |= {
                f"{name}_{group}": result.table[name] for name in ("z", "p_adjusted", "cluster")
            }
            if (ids := result.excess_id) is not None:
                columns[f"excess_id_{group}"] = ids
        return self._cells.with_columns(pd.DataFrame(columns))

    @figure_method(group="Whose spots to map; by default the largest group that has a hot spot.")
    def plot(
        self,
        ax: Axes | None = None,
        *,
        group: Hashable = None,
        colors: Colors | None = None,
        **keywords: Unpack[FigureKeywords],
    ) -> Axes:
        """The hot-spot map of one group."""
        return self[leading_groups(self)[0] if group is None else group].plot(
            ax, colors=colors, **keywords
        )

    def _card(self) -> Card:
        facts = (
            {"shown": f"the largest {_MOST_ROWS} of {len(self.table):,} groups"}
            if len(self.table) > _MOST_ROWS
            else {}
        )
        facts["weights"] = self._sample.network.description
        table = (
            self.table.head(_MOST_ROWS)
            .drop(columns="tested")
            .rename(columns=lambda name: name.replace("_", " "))
        )
        return Card(f"Hot spots by {self.by}", self.verdict, facts, table, self.notes)


def leading_groups(result: HotSpotGroups) -> list[Hashable]:
    """The groups tested, with those that have hot spots first."""
    return sorted(result, key=lambda group: not _has_high_places(result, group))


def _has_high_places(result: HotSpotGroups, group: Hashable) -> bool:
    return bool(result.table.loc[group, ["hot_spots", "excesses"]].sum())


def hot_spots(source: Map, asked: SpotQuestion, options: Options) -> HotSpots | HotSpotGroups:
    check_question(asked, options)
    if asked.by is not None:
        enforce_limit(
            "GROUPS",
            asked.by.nunique(),
            f"There are {{}} groups in {describe(asked.by.name)}",
            "Merge them, or take some with where=",
        )
    with collecting() as notes:
        grid = Grid(source, asked, options)
        if asked.by is None:
            subject = grid.subject()
            result: HotSpots | HotSpotGroups = with_survival(grid.test(subject), grid, subject)
        else:
            result = _by_group(grid, asked.by, source.located, list(notes))
    return replace(result, notes=(*notes, *result.notes))


def _by_group(grid: Grid, by: pd.Series, located: Array, shared: list[Note]) -> HotSpotGroups:
    codes, groups = as_classes(by)
    warn_of_near_duplicates(groups, by.name)
    is_counted = grid.tally.cell_of[: len(codes)] >= 0
    if unknown := int((np.isnan(codes) & is_counted).sum()):
        warn(
            Note(
                "missing_values",
                f"With no value in {describe(by.name)}, and so in no group: "
                f"{counted(unknown, 'incident')}.",
            )
        )
    sizes = pd.Series(
        np.bincount(codes[is_counted & ~np.isnan(codes)].astype(int), minlength=len(groups))
    )
    are_some_meant_out = grid.asked.areas is not None or grid.asked.study_area is not None
    _warn_of_lost_groups(codes, located if are_some_meant_out else is_counted, groups)
    results, failures = {}, {}
    for at, size in sizes.sort_values(ascending=False, kind="stable").items():
        try:
            if size < _FEWEST:
                raise GeoAutocorrError(f"Hot spots need at least {_FEWEST} incidents.")
            result = grid.test(grid.subject(codes == at, groups[at]))
        except GeoAutocorrError as error:
            failures[groups[at]] = str(error)
        else:
            results[groups[at]] = replace(result, notes=(*shared, *result.notes))
    if not results:
        raise GeoAutocorrError(
            f"No group of {describe(by.name)} could be tested. {next(iter(failures.values()), '')}"
        )
    if failures:
        warn(
            Note(
                "not_tested",
                f"Not tested: {counted(len(failures), 'group')} ({listed(failures)}). "
                f"{next(iter(failures.values()))}",
            )
        )
    first = next(iter(results.values()))
    return HotSpotGroups(
        by=by.name,
        _sizes=pd.Series(sizes.to_numpy(), pd.Index(groups, name=by.name)),
        cell_size=grid.tally.size,
        notes=first.notes,
        _counting=grid.counting_claim(replace(grid.subject(), baseline=None)),
        _are_shares=grid.asked.baseline is not None,
        _results=results,
        _cells=with_counts(grid.tally.cells, grid.tally.counts(grid.subject().counts))[0],
        _sample=sample_of(first),
    )


def _warn_of_lost_groups(codes: Array, is_counted: Array, groups: Sequence[Hashable]) -> None:
    """Police files often withhold the places of whole kinds of offence."""
    shares = pd.Series(is_counted).groupby(codes).agg(["mean", "size"])
    is_lost = (shares["mean"] < is_counted.mean() / 2) & (shares["size"] >= _FEWEST)
    if lost := [groups[int(code)] for code in shares.index[is_lost]]:
        lead = f"most incidents of {listed(lost, 3)} have no place on the map"
        message = f"{lead[0].upper()}{lead[1:]}, so they were not counted. Find their places."
        warn(finding("unplaced_kinds", message, lead=lead))


def _table(sizes: pd.Series, results: Mapping[Hashable, HotSpots]) -> pd.DataFrame:
    rows = {}
    for group, result in results.items():
        clusters, excesses = result.clusters, result.excesses
        hot = clusters[clusters["kind"] == "Hot spot"]
        rows[group] = {
            "hot_spots": len(hot),
            "cold_spots": len(clusters) - len(hot),
            "hot_sites": hot["sites"].sum(),
            "largest_hot_spot": hot["name"][hot["sites"].idxmax()] if len(hot) else None,
            "excesses": None if excesses is None else len(excesses),
        }
    found = pd.DataFrame.from_dict(rows, orient="index").astype(
        dict.fromkeys(("hot_spots", "cold_spots", "hot_sites", "excesses"), "Int64")
    )
    table = sizes.sort_values(ascending=False, kind="stable").to_frame("incidents")
    return table.join(found).assign(tested=table.index.isin(list(results)))


def with_groups(result: HotSpotGroups, change: Callable[[HotSpots], HotSpots]) -> HotSpotGroups:
    results = {group: change(result[group]) for group in result}
    return replace(result, _results=results)
