"""The pattern in each period, and each place's history."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from ..._base import (
    Array,
    Card,
    Colors,
    check_choice,
    collecting,
    counted,
    draw,
    jsonable,
    listed,
    number,
    p_text,
    warn,
)
from ...errors import GeoAutocorrError
from ...results import (
    NOT_TESTED,
    GlobalResult,
    LocalResult,
    Reportable,
    Result,
    public_fields,
    row_of,
    titled,
    without_caution,
)
from ...sample import Map, Neighbors, Options, Sample, by_name, prepare
from ...weights import CONTIGUITY, Weights, WeightsOrSpec, is_spec, parse, take_rows
from ..pattern import moran_test
from ..where import PEOPLE_NOTE, hexagon_test, hexagon_values, spot_test, with_local_draws
from ._history import NO_PATTERN, emerging_patterns, mann_kendall, transitions_of
from ._panel import Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DRAWS = 99_999  # for each period's local tests, unless more are asked for


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class OverTime(Result, Reportable):
    """`table` has Moran's I for each period, and `places` each place's history of Gi*.

    `trend` is the Mann-Kendall z of a place's Gi*. `z` and `spots` (1 hot, -1 cold) are by place
    and period. `transitions` counts the moves between Moran quadrants, and `change` is Moran's I of
    the last period less the first.
    """

    column: Hashable
    table: pd.DataFrame
    places: pd.DataFrame
    z: pd.DataFrame
    spots: pd.DataFrame
    transitions: pd.DataFrame
    change: GlobalResult | None
    weights: str
    alpha: float
    correction: str
    seed: int
    _sample: Sample

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def to_geodataframe(self) -> Any:
        """The places, with `places` beside them."""
        return self._sample.network.require_map().with_columns(self.places)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the values by place, and the count of each pattern, ready for JSON."""
        summary = public_fields(self, skip=("places", "z", "spots", "change"))
        return {
            **summary,
            "patterns": jsonable(self._counts),
            "change": self.change and self.change.to_dict(),
        }

    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: Literal["patterns", "moran"] = "patterns",
        colors: Colors | None = None,
    ) -> Axes:
        """The map of the "patterns", or "moran" for I through time."""
        check_choice("kind", kind, ("patterns", "moran"))
        return (
            draw("plot_patterns", self, ax, colors)
            if kind == "patterns"
            else draw("plot_moran_by_period", self, ax)
        )

    def plot_periods(self, *, colors: Colors | None = None) -> Any:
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
                f"{count:,}: {', '.join(map(str, network.names[rows[:4]]))}" + ", ..." * (count > 4)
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
        if len(table) > 30:
            facts["shown"], table = (
                f"the first and last 15 of {len(table):,} periods",
                table.iloc[np.r_[:15, -15:0]],
            )
        table = table.drop(columns=["partial"] * (not self.table["partial"].any()))
        return Card(
            titled("Change over time", self.column),
            self.verdict,
            {**facts, "weights": self.weights},
            table,
            self.notes,
        )


def over_time(
    panel: Panel, weights: WeightsOrSpec, options: Options, earlier: Sequence[str]
) -> OverTime:
    """`earlier` are the warnings met while making the panel."""
    index, count = panel.map.index, len(panel.periods)
    z, spots, values = np.full((3, len(index), count), np.nan)
    quadrants, rows, failures = np.full((len(index), count), -1), [], {}
    first: Sample | None = None
    with collecting() as notes:
        place = _built_once(panel.map, weights)
        for at, period in enumerate(panel.periods):
            try:
                # Missing places are told of once, below.
                with collecting(quiet=True) as met:
                    sample, own = _sample_of(panel, at, place, options)
                    overall, local = moran_test(sample, own), _spots(panel, at, sample, own)
            except GeoAutocorrError as error:
                if "raise" in (options.missing, options.islands):
                    raise
                failures[period] = error
                rows.append({**row_of(None), "hot": 0, "cold": 0})
                continue
            for note in met:
                if "with a missing value" not in note:
                    warn(note)
            first, used = first or sample, sample.network.rows
            z[:, at], values[used, at] = local.table["z"], sample.values
            spots[:, at] = np.where(
                local.table["p_adjusted"].isna(), np.nan, np.sign(z[:, at]) * local.significant
            )
            is_high, is_among_high = (
                sample.standardized() > 0,
                sample.links.matrix @ sample.standardized() > 0,
            )
            quadrants[used, at] = np.where(is_among_high, ~is_high, 2 + is_high)
            rate = (
                {}
                if sample.rates is None
                else {
                    "rate": sample.rates.overall
                    / sample.rates.per
                    * (first.rates or sample.rates).per
                }
            )
            rows.append(
                {
                    **row_of(overall),
                    "hot": int((spots[:, at] > 0).sum()),
                    "cold": int((spots[:, at] < 0).sum()),
                    **rate,
                }
            )
        if first is None:
            raise next(iter(failures.values()))
        _warn_of_gaps(panel, failures, first)
    table = pd.DataFrame(rows, panel.periods).assign(
        partial=[at in panel.partial for at in range(count)]
    )
    table = table.rename(columns={"rate": f"rate_per_{first.rates.per}"} if first.rates else {})
    trend, trend_p = mann_kendall(z)
    history = {
        "hot_periods": (spots > 0).sum(axis=1),
        "cold_periods": (spots < 0).sum(axis=1),
        "trend": trend,
        "trend_p": trend_p,
    }
    places = pd.DataFrame(
        {
            **history,
            "pattern": emerging_patterns(spots, np.sign(trend) * (trend_p <= options.alpha)),
        },
        index,
    )
    told = [*earlier, *notes, *[PEOPLE_NOTE] * (panel.name == "incidents" and panel.people is None)]
    return OverTime(
        column=panel.name,
        table=table,
        places=places,
        z=pd.DataFrame(z, index, panel.periods),
        spots=pd.DataFrame(spots, index, panel.periods),
        transitions=transitions_of(quadrants),
        change=_change(values, panel, place, options),
        weights=first.network.description,
        alpha=options.alpha,
        correction=options.correction,
        seed=options.seed,
        verdict=f"{_verdict(table, places['pattern'], options.alpha)} {panel.about}".strip(),
        notes=tuple(dict.fromkeys(told)),
        _sample=first,
    )


def _built_once(source: Map, weights: WeightsOrSpec) -> Neighbors:
    """Contiguity among some rows is a part of that among all. Other rules are remembered."""
    place = Neighbors.on(source, weights)
    kind = parse(weights).kind if is_spec(weights) else None
    if kind in (*CONTIGUITY, "file", "block") or (kind == "auto" and source.is_polygonal):
        whole = place.among(source.located)
        place = replace(
            place, among=lambda keep: take_rows(whole, np.flatnonzero(keep[source.located]))
        )
    among, recent = place.among, dict[bytes, Weights]()

    def remembered(keep: Array) -> Weights:
        if (key := np.packbits(keep).tobytes()) not in recent:
            if len(recent) > 8:
                recent.pop(next(iter(recent)))
            recent[key] = among(keep)
        return recent[key]

    return replace(place, among=remembered)


def _sample_of(panel: Panel, at: int, place: Neighbors, options: Options) -> tuple[Sample, Options]:
    column = (
        panel.values[:, at]
        if panel.tally is None
        else hexagon_values(panel.values[:, at], panel.tally)
    )
    own = replace(options, population=None if panel.people is None else panel.people.iloc[:, at])
    series = pd.Series(
        column, panel.map.index, name=panel.periods[at] if panel.name is None else panel.name
    )
    return prepare([series], place, own, "row", self_links=True), own


def _spots(panel: Panel, at: int, sample: Sample, options: Options) -> LocalResult:
    assert sample.network.built is not None
    style = options.style or sample.network.built.style or "binary"
    sample = replace(sample, network=replace(sample.network, style=style))
    if panel.tally is not None:
        return hexagon_test(sample, options, panel.values[:, at], panel.tally)
    if options.may_draw_more:
        options = with_local_draws(sample, options)
        options = replace(options, permutations=min(options.permutations, _MOST_DRAWS))
    return spot_test(sample, options)


def _warn_of_gaps(panel: Panel, failures: Mapping[Any, GeoAutocorrError], sample: Sample) -> None:
    if len(gapped := np.flatnonzero(np.isnan(panel.values).any(axis=1))):
        warn(
            f"Some periods have no value for {counted(len(gapped), 'place')} "
            f"({listed(panel.map.index[gapped])}){by_name(sample.network.place_names, gapped)}. "
            "Each period is tested on the places that it has."
        )
    if failures:
        warn(
            f"{counted(len(failures), 'period')} could not be tested ({listed(failures)}). "
            f"{next(iter(failures.values()))}"
        )
    for at in panel.partial:
        consequence = (
            "a spot may seem to fade or end in it" if at else "a spot may seem newer than it is"
        )
        warn(
            f"The {'last' if at else 'first'} period ({panel.periods[at]}) is only part-filled, "
            f"so {consequence}. Consider leaving it out."
        )


def _change(values: Array, panel: Panel, place: Neighbors, options: Options) -> GlobalResult | None:
    """None if the change is the same everywhere, or cannot be had."""
    difference = values[:, -1] - values[:, 0]
    known = difference[~np.isnan(difference)]
    if not len(known) or np.ptp(known) <= 1e-12 * np.nanmax(np.abs(values)):
        return None
    series = pd.Series(
        difference, panel.map.index, name=f"{panel.periods[-1]} less {panel.periods[0]}"
    )
    own = replace(options, population=None, missing="drop")
    with collecting(quiet=True), suppress(GeoAutocorrError):
        return moran_test(prepare([series], place, own, "row"), own)
    return None


def _verdict(table: pd.DataFrame, patterns: pd.Series, alpha: float) -> str:
    tested = table[table["pattern"] != NOT_TESTED]
    (trend,), (p,) = mann_kendall(tested["statistic"].to_numpy(float)[None])
    course = (
        f"{'rises' if trend > 0 else 'falls'} ({p_text(p)})" if p <= alpha else "shows no trend"
    )
    overall = (
        f"Clustered in {(tested['pattern'] == 'clustered').sum()} of "
        f"{counted(len(tested), 'period')}; Moran's I {course}, from "
        f"{tested['statistic'].iloc[0]:.2f} to {tested['statistic'].iloc[-1]:.2f}."
    )
    counts = patterns[patterns != NO_PATTERN].value_counts()
    found = [counted(count, str(name).lower()) for name, count in counts[counts > 0].items()]
    where = (
        f"Among {counted(len(patterns), 'place')}: {', '.join(found)}."
        if found
        else "No place is an emerging or a lasting spot."
    )
    partial_end = " The last period is only part-filled." * bool(table["partial"].iloc[-1])
    return f"{overall} {where} Each period is judged against its own mean.{partial_end}"
