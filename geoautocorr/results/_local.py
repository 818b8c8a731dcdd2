"""The result of a test at every site."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

import numpy as np
import pandas as pd

from geoautocorr._base import (
    Array,
    Card,
    Colors,
    FigureKeywords,
    Setting,
    draw,
    figure_method,
    jsonable,
    p_text,
)
from geoautocorr.words import Claim, about_of, claim, restated

from ._clusters import Clusters, cluster_numbers
from ._global import rate_facts
from ._result import alternative_text, public_fields, titled
from ._spots import Holdings, Spots, missed_spot
from .scans import EventResult, Events, Excesses, Region, counts_of, level_claim

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Local = TypeVar("_Local", bound="LocalResult")
UNFLAGGED = ("Not significant", "Island", "No data")
_HIGH = ("High-High", "Hot spot 99%", "Hot spot 95%", "Hot spot 90%")
_MOST_PRINTED = 5  # clusters


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LocalResult(EventResult):
    """A statistic and a test for each row of the input, in `table`.

    `counts` has the number of sites in each kind of cluster, before and after correction.
    `permutations_needed` is set if there were too few for a lone site to survive the correction.
    """

    name: str
    column: Hashable
    table: pd.DataFrame
    counts: pd.DataFrame
    n: int
    dropped: list[Hashable]
    weights: str
    alternative: str
    permutations: int
    permutations_needed: int | None
    seed: int
    correction: str
    alpha: float
    _inference: str
    _null: str
    _tests: Claim  # how many sites stand out, before and after correction
    _asides: tuple[Claim, ...] = ()  # on how the sites came to be
    _undecided: int = 0  # sites that more permutations might confirm
    _holdings: Holdings | None = None
    _region: Region | None = None
    _of_all_events: tuple[Claim, ...] = ()  # their level, or that they were not scanned

    def _stated(self) -> Iterator[Claim]:
        if (region := region_of(self)) is not None:
            yield Spots(self._sample, region, None).as_one_area()
        elif self._excesses is None:
            yield from self._spot_claims(is_aside=False)
        else:
            yield from self._event_claims(self._excesses)
        yield from self._of_all_events
        yield self._tests
        yield from self._asides

    def _event_claims(self, excesses: Excesses) -> Iterator[Claim]:
        """Excesses lead, unless they are the rest of a map of hot spots, or bits of a broad one."""
        told, has_hot = self._told_excesses, self._is_hot.any()
        if told.empty:
            yield from self._spot_claims(is_aside=False)
        elif has_hot and self._holdings is not None:
            hot, *others = self._spot_claims(is_aside=False)
            yield from (hot, *excesses.told(told, apart_from=self._told_already), *others)
        elif has_hot and excesses.are_broad():
            yield from self._spot_claims(is_aside=False)
            peak, *others = excesses.told(told)
            yield from (peak, *(restated(each, can_wait=True) for each in others))
        else:
            yield from excesses.told(told)
            yield from self._spot_claims(is_aside=True)
        if excesses.numbered.table.empty:
            yield excesses.none(can_wait=bool(self.significant.any()))

    @property
    def _is_hot(self) -> Array:
        return (self.significant & (self._fields["cluster"].isin(_HIGH))).to_numpy()

    def _spot_claims(self, *, is_aside: bool) -> Iterator[Claim]:
        yield from self._spots.by_kind()
        if self._undecided:
            figures = {"count": self._undecided, "permutations_needed": self.permutations_needed}
            yield claim("undecided", figures, noun="site")
        elif self._clusters.table.empty and self._tests.figures["tests"]:
            sought = "hot or cold spot" if self.name.startswith("Gi") else "cluster"
            p_value, noun = self._fields["p_adjusted"].min(), self._sample.network.noun
            yield claim("no_spot", p_value=p_value, noun=noun, sought=sought, can_wait=is_aside)
            if self._events is None:
                yield missed_spot(self._sample, self.correction, self.alpha)

    @cached_property
    def _broad_area(self) -> Clusters | None:
        """Sought only where the local test finds nothing."""
        if self._region is None or self._of_ranks or self._undecided or self.significant.any():
            return None
        found = self._region.numbered
        return found and found.named(self._sample, self._naming)

    @property
    def _told_already(self) -> Array | None:
        if self._holdings is None:
            return None
        hot = [each for each in self._spots.by_kind() if about_of(each).get("title") == "Hot spot"]
        if hot and "neighbours" in hot[0].figures:
            return np.asarray(self._fields.index.isin(hot[0].places))
        return self._is_hot

    @property
    def excesses(self) -> pd.DataFrame | None:
        """Groups of places with more events than their due, the clearest first.

        None where none was sought, which takes `hot_spots` or `analyze` of events on a map.
        """
        return self._excesses and self._excesses.numbered.table.drop(columns=["kind", "places"])

    @property
    def excess_id(self) -> pd.Series | None:
        """The number of each row's excess, or 0."""
        return self._excesses and pd.Series(
            self._excesses.numbered.ids, self._fields.index, name="excess_id", copy=True
        )

    @property
    def null(self) -> str:
        """The null hypothesis, in words."""
        return self._null

    @property
    def _fields(self) -> pd.DataFrame:
        return self.table

    @property
    def significant(self) -> pd.Series:
        """Whether each row's corrected p is at most `alpha`."""
        return (self._fields["p_adjusted"] <= self.alpha).rename("significant")

    @cached_property
    def _numbered(self) -> Clusters:
        incidents = None if self._holdings is None else self._holdings.amounts
        return cluster_numbers(self._sample, self._fields, self.significant.to_numpy(), incidents)

    @cached_property
    def _spots(self) -> Spots:
        return Spots(self._sample, self._clusters, self._holdings)

    @property
    def clusters(self) -> pd.DataFrame:
        """Significant sites of one kind that are linked, as numbered clusters, strongest first."""
        return self._clusters.table.copy()

    @property
    def cluster_id(self) -> pd.Series:
        """The number of each row's cluster, or 0."""
        return pd.Series(self._clusters.ids, self._fields.index, name="cluster_id", copy=True)

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def _by_place(self) -> pd.DataFrame:
        table = self.table.assign(cluster_id=self._clusters.ids)
        if self._events is not None:
            table["excess_id"] = self._events.numbered.ids
        if (region := self._broad_area) is not None:
            table["in_broad_area"] = region.ids > 0
        if (other := self._of_ranks) is None:
            return table
        theirs = other._by_place()[["p_adjusted", "cluster", "cluster_id"]]
        return table.assign(**{f"{name}_by_ranks": each.array for name, each in theirs.items()})

    @property
    def _of_ranks(self) -> LocalResult | None:
        """The test of the ranks, if that leads."""
        look = self._ranks
        return look.other if look and look.leads and isinstance(look.other, LocalResult) else None

    def to_dict(self) -> dict[str, Any]:
        """Everything but `table`, with the hundred strongest clusters, ready for JSON."""
        summary = public_fields(self, skip=("table",))
        counts, clusters = self.counts.to_dict("index"), self.clusters.head(100)
        if (excesses := self.excesses) is not None:
            summary["excesses"] = jsonable(excesses.head(100))
        return {**summary, "counts": jsonable(counts), "clusters": jsonable(clusters)}

    @figure_method()
    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: str = "cluster",
        colors: Colors | None = None,
        **keywords: Unpack[FigureKeywords],
    ) -> Axes:
        """The "cluster" (or hot-spot), "significance" or "excess" map, or the "scatter" plot."""
        return draw("plot_local", self, kind, colors, ax, Setting(**keywords))

    def _test_facts(self) -> dict[str, str]:
        return {
            **rate_facts(self._sample),
            "p": f"{self._inference}; {alternative_text(self.alternative)}",
            "weights": self.weights,
            "null": self._null,
            "rows": self._sample.network.rows_text(),
            **({} if self._events is None else {"excesses": self._events.method()}),
            **({} if region_of(self) is None else {"broad area": self._broad_area_test()}),
        }

    def _broad_area_test(self) -> str:
        region = next(each for each in self.claims if each.kind == "region")
        return f"a circular scan of the values' ranks, {p_text(region.p_value or 0)}"

    def _card(self) -> Card:
        told, noun = (self._of_ranks, "by ranks") if self._of_ranks else (self, "cluster")
        numbers = told._clusters.table.index
        shown = zip(numbers, told._spots.one_by_one(numbers[:_MOST_PRINTED]), strict=False)
        facts = {f"{noun} {number}": cluster.text for number, cluster in shown}
        if len(numbers) > _MOST_PRINTED:
            facts["others"] = f"{len(numbers) - _MOST_PRINTED:,} more"
        facts |= self._test_facts()
        return Card(titled(self.name, self.column), self.verdict, facts, self.counts, self.notes)


def inference_of(result: LocalResult) -> str:
    """Where the p-values came from, in words."""
    return result._inference


def field_of(result: LocalResult, name: str) -> pd.Series:
    """One column of the table, which on a raster spares making the others."""
    return result._fields[name]


def cluster_claims(result: LocalResult, numbers: Iterable[int]) -> list[Claim]:
    """For the rows of a table."""
    return result._spots.one_by_one(numbers)


def asides_of(result: LocalResult) -> tuple[Claim, ...]:
    return result._asides


def facts_of_test(result: LocalResult) -> dict[str, str]:
    return result._test_facts()


def region_of(result: LocalResult) -> Clusters | None:
    return result._broad_area


def leads_with_excess(result: LocalResult) -> bool:
    return result._events is not None and result.claims[0].kind == "excess"


def with_region(result: _Local, values: Array, site_of: Array | None) -> _Local:
    """The result, which will scan for a broad area. That test is two-sided."""
    if result.alternative != "two-sided":
        return result
    region = Region(result._sample, values, site_of, result.alpha, result.seed)
    return replace(result, _region=region)


def with_scan(
    result: _Local,
    *,
    noun: str | None = None,
    doubt: Array | None = None,
    weights: Array | None = None,
) -> _Local:
    """The result, which will scan its events for excesses, or its values for a broad area."""
    sample = result._sample
    if sample.rates is None and result._holdings is None and not sample.labels:
        return with_region(result, sample.values, None)
    noun = noun or ("events" if sample.names[0] is None else str(sample.names[0]))
    if (found := counts_of(sample, result._holdings, doubt, weights)) is None:
        if sample.rates is None or sample.rates.kind == "mean" or not sample.network.has_map:
            return result
        return replace(result, _of_all_events=(claim("no_excess", what=noun),))
    events = Events(sample.network, *found, noun, result.alpha, result.seed)
    if sample.rates is None or events.basis != "level":
        return replace(result, _events=events)
    level = level_claim(sample.rates, result.alpha)
    level = restated(level, can_wait=not about_of(level).get("is_found"))
    return replace(result, _events=events, _of_all_events=(level,))
