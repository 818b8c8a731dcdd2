"""The pattern in each period, and each place's history."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geoautocorr._base import (
    Array,
    Note,
    check_choice,
    collecting,
    counted,
    listed,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.results import (
    NOT_TESTED,
    Events,
    GlobalResult,
    LocalResult,
    Located,
    Naming,
    missed_spot,
    pooled_events,
    row_of,
)
from geoautocorr.sample import (
    Map,
    Neighbors,
    Network,
    Options,
    Sample,
    by_name,
    columns_of,
    prepare,
)
from geoautocorr.stats.pattern import moran_test
from geoautocorr.stats.where import (
    PEOPLE_NOTE,
    hexagon_test,
    hexagon_values,
    spot_test,
    with_local_draws,
)
from geoautocorr.weights import CONTIGUITY, WeightsOrSpec, is_spec, parse, take_rows
from geoautocorr.words import Claim, claim

from ._history import emerging_patterns, mann_kendall, transitions_of, with_former_spots
from ._levels import Levels, totals_and_sizes
from ._panel import Panel
from ._persistence import Memory, memory_of, trend_p_values
from ._ranks import periods_with_ranks, swayed_period
from ._result import OverTime

_MOST_DRAWS = 99_999  # for each period's local tests, unless more are asked for


def over_time(
    panel: Panel,
    weights: WeightsOrSpec,
    options: Options,
    partial_periods: str,
    earlier: Sequence[Note],
) -> OverTime:
    """`earlier` are the warnings met while making the panel."""
    whole = _whole_periods(panel, partial_periods)
    located, options = _labelled(panel, options)
    with collecting() as notes:
        place = _built_once(panel.map, weights)
        periods = _Periods(panel, place, options)
        _warn_of_gaps(panel, periods, whole)
    table, index = periods.table(), panel.map.index
    memory = memory_of(periods.z[:, whole])
    places, moran_p = _histories(
        periods, table["statistic"].to_numpy(float), whole, memory, options.alpha
    )
    if are_counts := panel.are_incidents and panel.people is None:
        notes.append(PEOPLE_NOTE)
    change = _change(periods.values[:, whole], panel.periods[whole], place, options)
    likeness = 0 if change is None else change.statistic
    levels = Levels(panel, whole, periods.first.rates, likeness, options.alpha)
    course = tuple(levels.claims())
    if levels.of_complete_places is not None:
        table["of_complete_places"] = levels.of_complete_places.reindex(table.index.unique())
    sample = _of_all_places(panel, periods, place, options)
    result = OverTime(
        column=panel.name,
        table=table,
        places=places.set_axis(index),
        z=pd.DataFrame(periods.z, index, panel.periods),
        spots=pd.DataFrame(periods.spots, index, panel.periods),
        transitions=transitions_of(periods.quadrants[:, whole]),
        change=change,
        persistence=memory.persistence if whole.sum() > 3 else math.nan,
        moran_trend_p=moran_p,
        weights=periods.first.network.description,
        alpha=options.alpha,
        correction=options.correction,
        seed=options.seed,
        notes=(*earlier, *notes),
        _is_island=periods.is_island,
        _incidents=np.nansum(panel.values, axis=1) if are_counts else None,
        _naming=Naming(located),
        _levels=course,
        _departures=periods.departures(whole),
        _missed=missed_spot(periods.last, options.correction, options.alpha),
        _asides=tuple(_asides(panel, table, whole, places, moran_p, options.alpha)),
        _sample=sample,
        _events=_events(panel, whole, periods.first, sample.network, options),
    )
    return periods_with_ranks(result, periods.swayed)


def _events(
    panel: Panel, whole: Array, first: Sample, network: Network, options: Options
) -> Events | None:
    """Gi* cannot say that one place has too many, so all the periods are scanned together."""
    seen, sizes = (each[:, whole] for each in totals_and_sizes(panel))
    noun = "incidents" if panel.are_incidents else str(panel.name or "events")
    if first.rates is not None and options.strata is None:
        return pooled_events(network, seen, sizes, first.rates.kind, noun, options)
    if panel.tally is None or panel.tally.doubt is None:
        return None
    areas = panel.tally.cells["area"].to_numpy()
    doubt = panel.tally.doubt / np.maximum(areas, 1e-300)
    return pooled_events(network, seen, sizes * areas[:, None], "ground", noun, options, doubt)


def _labelled(panel: Panel, options: Options) -> tuple[Located | None, Options]:
    """A label that the places do not have is a column of the incidents."""
    located, own = panel.located, [None, *panel.map.columns, *panel.map.index.names]
    if located is None or options.label in own:
        return located, options
    labels = columns_of(located.source, [options.label])[0]
    return located._replace(labels=labels), replace(options, label=None)


def _asides(
    panel: Panel, table: pd.DataFrame, whole: Array, places: pd.DataFrame, p: float, alpha: float
) -> Iterator[Claim]:
    if panel.partial:
        periods = list(panel.periods[list(panel.partial)])
        yield claim("part_filled", periods=periods, are_left_out=not whole.all())
    tested = table[_counted_periods((table["pattern"] != NOT_TESTED).to_numpy(), whole)]
    values = tested["statistic"].to_numpy(float)
    (trend,), (naive,) = mann_kendall(values[None])
    figures = {"clustered": (tested["pattern"] == "clustered").sum(), "periods": len(tested)}
    yield claim(
        "clustering",
        {**figures, "first": values[0], "last": values[-1]},
        p_value=p,
        trend=np.sign(trend) if p <= alpha else 0,
        is_naive=naive <= alpha,
    )
    yield claim("each_period", are_trends_tested=places["trend_p"].notna().any())
    yield from panel.counting


def _of_all_places(panel: Panel, periods: _Periods, place: Neighbors, options: Options) -> Sample:
    """Every place that has a value in any period, with its mean z."""
    mean = pd.DataFrame(periods.z, panel.map.index).mean(axis=1).fillna(0)
    mean = mean.where(~np.isnan(panel.values).all(axis=1))
    own = replace(options, population=None, missing="drop")
    with collecting(quiet=True):
        sample = prepare([mean], place, own, "row", self_links=True)
    if panel.tally is None:
        return sample
    return replace(sample, network=replace(sample.network, noun="hexagon", has_names=False))


def _whole_periods(panel: Panel, partial_periods: str) -> Array:
    """Which periods count towards the patterns."""
    check_choice("partial", partial_periods, ("exclude", "include"))
    whole = np.ones(len(panel.periods), dtype=bool)
    if partial_periods == "exclude" and len(whole) - len(panel.partial) >= 2:
        whole[list(panel.partial)] = False
    return whole


def _counted_periods(is_tested: Array, whole: Array) -> Array:
    """The whole ones that were tested, or else any that were."""
    return is_tested & whole if (is_tested & whole).any() else is_tested


class _Periods:
    """Moran's I and Gi* of every period. The arrays are by place and period."""

    def __init__(self, panel: Panel, place: Neighbors, options: Options) -> None:
        self._panel = panel
        self.z, self.spots, self.values = np.full((3, *panel.values.shape), np.nan)
        self.quadrants = np.full(panel.values.shape, -1)
        self.is_island = np.zeros(panel.values.shape, dtype=bool)
        self.failures: dict[Hashable, GeoAutocorrError] = {}
        self._rows = [row_of(None)] * len(panel.periods)
        self.swayed: dict[Hashable, GlobalResult] = {}  # by extreme values
        samples: list[Sample] = []
        for at, period in enumerate(panel.periods):
            try:
                with collecting(quiet=True) as met:
                    sample = self._test(at, *_sample_of(panel, at, place, options))
            except GeoAutocorrError as error:
                if "raise" in (options.missing, options.islands):
                    raise
                self.failures[period] = error
                continue
            samples, last = [*samples[:1], sample], at
            for note in met:
                # Missing places are told of once, and a finding needs no copy for each period.
                is_repeat = note.code == "follows_population" and sample is not samples[0]
                if note.code not in ("missing_values", "islands") and not is_repeat:
                    warn(note)
            if any(note.code == "islands" for note in met):
                self.is_island[:, at] = ~sample.network.is_missing & np.isnan(self.values[:, at])
        if not samples:
            raise next(iter(self.failures.values()))
        self.first, self.last = samples[0], samples[-1]
        if (rates := self.last.rates) is not None and self.first.rates is not None:
            per = self.first.rates.per  # One verdict has one unit.
            rates = replace(rates, per=per, overall=rates.overall * per / rates.per)
            self.last = replace(self.last, rates=rates)
        elif panel.tally is not None:  # in counts, and not in the scores that were tested
            self.last = replace(self.last, columns=(panel.values[self.last.network.rows, last],))

    def _test(self, at: int, sample: Sample, options: Options) -> Sample:
        overall, local = moran_test(sample, options), _spots(self._panel, at, sample, options)
        used, z = sample.network.rows, sample.standardized()
        self.z[:, at], self.values[used, at] = local.table["z"], sample.values
        is_tested = local.table["p_adjusted"].notna()
        self.spots[:, at] = np.where(is_tested, np.sign(self.z[:, at]) * local.significant, np.nan)
        self.quadrants[used, at] = np.where(sample.links.matrix @ z > 0, z <= 0, 2 + (z > 0))
        self._rows[at] = row_of(overall)
        if not self._panel.are_incidents and (swayed := swayed_period(overall, options)):
            self.swayed[self._panel.periods[at]] = swayed
        return sample

    def departures(self, whole: Array) -> Array:
        is_counted = _counted_periods(~np.isnan(self.values).all(axis=0), whole)
        values = self.values[:, np.flatnonzero(is_counted)[-1]]
        return np.asarray(values - (np.nanmean(values) if self.first.rates is None else 0))

    def table(self) -> pd.DataFrame:
        panel, rates = self._panel, self.first.rates
        table = pd.DataFrame(self._rows, panel.periods)
        table["hot"], table["cold"] = (self.spots > 0).sum(axis=0), (self.spots < 0).sum(axis=0)
        totals = pd.DataFrame(panel.values).sum(min_count=1).to_numpy()
        is_whole = not (totals % 1).any() and np.abs(totals).max() < 2**53
        table["total"] = totals.astype(np.int64) if is_whole else totals
        events, sizes = (each.sum(axis=0) for each in totals_and_sizes(panel))
        levels = events / np.where(sizes > 0, sizes, np.nan)
        if rates is not None:
            table[rates.column] = levels * rates.per
        elif not panel.are_incidents:
            table["mean"] = levels
        return table.assign(partial=np.isin(np.arange(len(table)), panel.partial))


def _histories(
    periods: _Periods, moran: Array, whole: Array, memory: Memory, alpha: float
) -> tuple[pd.DataFrame, float]:
    """Each place's trend and pattern, and the p of a trend in Moran's I."""
    spots = periods.spots[:, whole]
    trend, naive = mann_kendall(np.vstack([periods.z, moran])[:, whole])
    p = trend_p_values(trend, int((whole & ~np.isnan(moran)).sum()), memory, alpha)
    history: dict[str, Any] = {
        "hot_periods": (spots > 0).sum(axis=1),
        "cold_periods": (spots < 0).sum(axis=1),
        "trend": trend[:-1],
        "trend_p": p[:-1],
        "trend_p_naive": naive[:-1],
        "pattern": emerging_patterns(spots, (np.sign(trend) * (p <= alpha))[:-1]),
    }
    history["history"] = with_former_spots(history["pattern"], spots)
    return pd.DataFrame(history), float(p[-1])


def _built_once(source: Map, weights: WeightsOrSpec) -> Neighbors:
    """Contiguity among some rows is a part of that among all. Other rules are remembered."""
    place = Neighbors.on(source, weights)
    kind = parse(weights).kind if is_spec(weights) else None
    if kind in (*CONTIGUITY, "file", "block") or (kind == "auto" and source.is_polygonal):
        whole = place.among(source.located)
        place = replace(
            place, among=lambda keep: take_rows(whole, np.flatnonzero(keep[source.located]))
        )
    return place.remembering({})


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


def _warn_of_gaps(panel: Panel, periods: _Periods, whole: Array) -> None:
    if len(gapped := np.flatnonzero(np.isnan(panel.values).any(axis=1))):
        names = by_name(periods.first.network.place_names, gapped)
        message = (
            f"Some periods have no value for {counted(len(gapped), 'place')} "
            f"({listed(panel.map.index[gapped])}){names}. Each period is tested on the places "
            "that it has."
        )
        warn(Note("missing_periods", message))
    if len(islands := np.flatnonzero(periods.is_island.any(axis=1))):
        message = (
            f"Left out {counted(len(islands), 'island')} with no neighbour, in some periods or in "
            f"all ({listed(panel.map.index[islands])})"
            f"{by_name(periods.first.network.place_names, islands)}. To include them, use "
            "islands='attach' (--islands attach), a tolerance, or 'knn:8'."
        )
        warn(Note("islands", message))
    if failures := periods.failures:
        message = f"{counted(len(failures), 'period')} could not be tested ({listed(failures)})."
        warn(Note("not_tested", f"{message} {next(iter(failures.values()))}"))
    for at in panel.partial:
        outcome = "it does not count towards the patterns. To count it, use partial='include'"
        if whole[at]:
            outcome = (
                "a spot may seem to fade or end in it" if at else "a spot may seem newer than it is"
            )
        which = f"The {'last' if at else 'first'} period ({panel.periods[at]})"
        warn(Note("partial_period", f"{which} is only part-filled, so {outcome}."))


def _change(
    values: Array, periods: pd.Index, place: Neighbors, options: Options
) -> GlobalResult | None:
    """None if the change is the same everywhere, or cannot be had."""
    difference = values[:, -1] - values[:, 0]
    known = difference[~np.isnan(difference)]
    if not len(known) or np.ptp(known) <= 1e-12 * np.nanmax(np.abs(values)):
        return None
    series = pd.Series(
        difference, place.require_map().index, name=f"{periods[-1]} less {periods[0]}"
    )
    own = replace(options, population=None, missing="drop")
    with collecting(quiet=True), suppress(GeoAutocorrError):
        return moran_test(prepare([series], place, own, "row"), own)
    return None
