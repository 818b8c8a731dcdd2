"""The result of following a pattern over time."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
import pandas as pd

from geoautocorr._base import (
    Array,
    Card,
    Colors,
    FigureKeywords,
    check_choice,
    counted,
    draw,
    draw_chart,
    draw_map,
    figure_method,
    first_few,
    jsonable,
    number,
)
from geoautocorr.results import (
    Clusters,
    EventResult,
    GlobalResult,
    public_fields,
    titled,
    without_caution,
)
from geoautocorr.words import Claim, about_of, can_wait, claim, restated

from ._history import NO_PATTERN
from ._spots import history_claims, spots_over_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class OverTime(EventResult):
    """`table` has Moran's I for each period, and `places` each place's history of Gi*.

    `history` is `pattern`, with former spots too. `trend` is the Mann-Kendall z of a place's Gi*.
    `trend_p` allows for `persistence`, the correlation of one period with the next, and is missing
    if the periods are too few; `trend_p_naive` is the plain test's. `z` and `spots` (1 hot, -1
    cold) are by place and period.
    `transitions` counts the moves between Moran quadrants, and `change` is Moran's I of the last
    period less the first.
    """

    column: Hashable
    table: pd.DataFrame
    places: pd.DataFrame
    z: pd.DataFrame
    spots: pd.DataFrame
    transitions: pd.DataFrame
    change: GlobalResult | None
    persistence: float
    moran_trend_p: float
    weights: str
    alpha: float
    correction: str
    seed: int
    _is_island: Array  # by place and period
    _incidents: Array | None  # by place, if they are tested as bare counts
    _departures: Array  # of each place from the whole, in the last period
    _missed: Claim  # in the last period
    _levels: tuple[Claim, ...]
    _asides: tuple[Claim, ...]

    def _stated(self) -> list[Claim]:
        is_tested = self.spots.notna().any().to_numpy()
        ends_untested = not is_tested[-1] and not self.table["partial"].iloc[-1]
        spots = list(history_claims(self._clusters, self._sample, self._departures, ends_untested))
        if is_tested.sum() < 2:
            spots = [claim("no_history", is_untested=True)]
        elif self._excesses is not None and len(numbers := self._told_excesses):
            hot = [each for each in spots if about_of(each).get("side") == "hot"]
            is_hot = self._told_already if hot else None
            told = self._excesses.told(numbers, apart_from=is_hot, scope="Over all the periods")
            others = [
                restated(each, can_wait=each.kind == "no_history") for each in spots[len(hot) :]
            ]
            spots = [*hot, *told, *others]
        elif self._clusters.table.empty:
            spots.append(self._missed)
        return sorted([*self._levels, *spots, *self._asides], key=can_wait)

    @property
    def _told_already(self) -> Array:
        return self.places["history"].str.contains("hot", na=False).to_numpy(bool)

    @cached_property
    def _numbered(self) -> Clusters:
        return spots_over_time(self._sample, self.places["history"], self.z, self._incidents)

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def _by_place(self) -> pd.DataFrame:
        table = self.places.assign(cluster_id=self._clusters.ids)
        return table if self._events is None else table.assign(excess_id=self._events.numbered.ids)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the values by place, and the count of each pattern, ready for JSON."""
        return {
            **public_fields(self, skip=("places", "z", "spots")),
            "patterns": jsonable(self._counts),
        }

    @figure_method()
    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: Literal["patterns", "moran"] = "patterns",
        colors: Colors | None = None,
        **keywords: Unpack[FigureKeywords],
    ) -> Axes:
        """The map of the "patterns", or "moran" for I through time."""
        check_choice("kind", kind, ("patterns", "moran"))
        if kind == "moran":
            return draw_chart("plot_moran_by_period", ax, keywords, self)
        named = draw("named_by_context", self, keywords.get("context"))
        return draw_map("pattern_theme", ax, keywords, named, colors)

    def plot_periods(self, *, colors: Colors | None = None) -> Array:
        """Small maps of the spots in up to twelve periods, evenly spaced; returns their Axes."""
        return draw("plot_period_maps", self, colors)

    @property
    def _counts(self) -> pd.Series:
        counts = self.places["pattern"].value_counts(sort=False)
        return counts[counts > 0]

    def _card(self) -> Card:
        facts, network = {}, self._sample.network
        order = np.argsort(-self.z.abs().mean(axis=1).fillna(0).to_numpy(), kind="stable")
        for pattern, count in self._counts.drop(NO_PATTERN, errors="ignore").items():
            rows = order[(self.places["pattern"] == pattern).to_numpy()[order]]
            facts[str(pattern)] = (
                f"{counted(count, network.noun)}: {first_few(network.names[rows[:4]], count)}"
                if network.has_names
                else counted(count, network.noun)
            )
        moves = self.transitions.to_numpy()
        facts["quadrants"] = (
            f"{np.trace(moves) / max(moves.sum(), 1):.0%} of places stay in theirs from one "
            "period to the next"
        )
        if self.change is not None:
            facts["last - first"] = (
                f"I = {number(self.change.statistic)}. {without_caution(self.change)}"
            )
        table = self.table.drop(
            columns=["expected", "variance", "p_analytic", "p_permutation", "links", "permutations"]
        )
        if "mean" in table:  # A sum of amounts or of percentages means nothing.
            table = table.drop(columns="total")
        if len(table) > 30:
            facts["shown"], table = (
                f"the first and last 15 of {len(table):,} periods",
                table.iloc[np.r_[:15, -15:0]],
            )
        if not self.table["partial"].any():
            table = table.drop(columns="partial")
        if not np.isnan(self.persistence):
            facts["persistence"] = (
                f"{self.persistence:.2f} from one period to the next, which the trends allow for"
            )
        return Card(
            titled("Change over time", self.column),
            self.verdict,
            {**facts, "weights": self.weights},
            table,
            self.notes,
        )


def islands_of(result: OverTime) -> Array:
    return result._is_island
