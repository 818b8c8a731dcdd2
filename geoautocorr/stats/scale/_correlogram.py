"""Autocorrelation at each of several scales."""

from __future__ import annotations

from collections.abc import Callable, Container, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Unpack

import numpy as np
import pandas as pd
from pyproj import CRS
from scipy.special import ndtri

from geoautocorr._base import (
    FigureKeywords,
    GlobalTest,
    Lags,
    Note,
    Split,
    check_choice,
    draw_chart,
    figure_method,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import describe_distance, unit_name
from geoautocorr.links import row_sizes
from geoautocorr.results import (
    NOT_TESTED,
    GlobalResult,
    TableResult,
    corrected,
    decided_rows,
    draws_of,
    missed_claims,
    on_ranks,
    resolution_notes,
    row_of,
    settings,
    table_with_ranks,
    tested_rows,
    undecided_claims,
    unpermuted,
)
from geoautocorr.sample import Neighbors, Options, Sample, require_two_classes
from geoautocorr.stats.pattern import STATISTIC_NAMES, choose_statistic, prepare_for, run_test
from geoautocorr.words import CORRECTION_NAMES, Claim, claim

from ._lags import DEFAULT_LAG_LINKS, MeasuredLags, OrderLags

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Correlogram(TableResult):
    """A row for each lag: an order, the outer distance of a ring, or k.

    `lower` and `upper` bound what chance gives at `alpha`. `peak` is the first significant lag
    whose z of clustering exceeds the next lag's, and `fades_at` the first lag, after an opening
    run of clustered ones, that is not clustered.
    """

    by: str
    cumulative: bool
    peak: float | None
    fades_at: float | None
    correction: str
    weights: str
    n: int
    dropped: list[Hashable]
    _crs: Any
    _rows: str
    _shown: ClassVar[tuple[str, ...]] = (
        "links",
        "n_linked",
        "statistic",
        "z",
        "p_adjusted",
        "pattern",
    )

    def _stated(self) -> Iterator[Claim]:
        tested, undecided = tested_rows(self.table), undecided_claims(self.table, "lag")
        about: dict[str, Any] = {"by": self.by, "unit": unit_name(self._crs)}
        lags = {
            name: tested.index[tested["pattern"] == name] for name in ("clustered", "dispersed")
        }
        figures = {f"dispersed_{at}": lag for at, lag in enumerate(lags["dispersed"], start=1)}
        if len(run := lags["clustered"][lags["clustered"] < (self.fades_at or np.inf)]):
            figures = {"nearest": run[0], "farthest": run[-1], "fades_at": self.fades_at}
            about["is_from_the_start"] = self.cumulative or run[0] == tested.index[0]
        yield from undecided
        if undecided and decided_rows(tested).empty:
            return
        yield claim(
            "reach",
            {**figures, "tested": len(tested)},
            p_value=tested["p_adjusted"].min(),
            undecided=bool(undecided),
            **about,
        )
        yield from missed_claims(self, tested)
        if len(run):
            is_moran = self.statistic_name == STATISTIC_NAMES["moran"]
            sizes = tested["statistic"] if is_moran else -tested["statistic"] / tested["expected"]
            figures = {"peak": self.peak, "strongest": sizes.idxmax()}
            yield claim("peak", figures, statistic=self.statistic_name, **about)

    @figure_method()
    def plot(self, ax: Axes | None = None, **keywords: Unpack[FigureKeywords]) -> Axes:
        """The statistic by lag, with the null envelope and the first peak."""
        return draw_chart("plot_correlogram", ax, keywords, self, self._crs)

    def _facts(self) -> dict[str, str]:
        facts = super()._facts()
        facts["p"] += f"; {CORRECTION_NAMES[self.correction]} correction across lags"
        return {**facts, "weights": self.weights, "rows": self._rows}


def correlogram(
    values: pd.Series,
    place: Neighbors,
    options: Options,
    *,
    by: str,
    lags: Lags | None,
    cumulative: bool | None,
    statistic: GlobalTest | None,
    split: Split | None,
    anchor: str,
    budget: int = DEFAULT_LAG_LINKS,
) -> Correlogram:
    check_choice("by", by, ("order", "distance", "knn"))
    kind, source = choose_statistic(values, statistic, split), place.require_map()
    cumulative = by == "knn" if cumulative is None else cumulative
    style = options.style or ("binary" if kind == "join_counts" else "row")
    if by == "order":
        base = prepare_for(kind, values, place, replace(options, style="raw"), split)
        style = options.style or getattr(place.given, "style", None) or style
        rings = OrderLags(base, lags, budget).samples
    else:
        measured = MeasuredLags(source, by, lags, anchor, budget)
        base = prepare_for(
            kind, values, Neighbors(source.index, measured.among, source), options, split
        )
        rings = partial(measured.samples, base)
    if kind == "join_counts":
        require_two_classes(base)
    else:
        base.standardized()  # Refuses a constant.

    def test_lags(of: Sample, chosen: Container[int] | None, own: Options) -> dict[Any, Any]:
        return {
            lag: _test_lag(kind, sample() if of is base else on_ranks(sample()), own)
            for at, (lag, sample) in enumerate(rings(style, cumulative))
            if chosen is None or at in chosen
        }

    rule = f"orders of {base.network.rule}" if by == "order" else base.network.rule
    weights = f"{rule}, {style} style"

    def tested(of: Sample, own: Options) -> Correlogram:
        rows = partial(test_lags, of)
        return correlogram_of(rows, of, kind, by, cumulative, weights, source.crs, own)

    return table_with_ranks(
        tested(base, options), lambda: tested(on_ranks(base), unpermuted(options)), "reach"
    )


def correlogram_of(
    test_lags: Callable[[Container[int] | None, Options], dict[Any, dict[str, Any]]],
    base: Sample,
    kind: str,
    by: str,
    cumulative: bool,
    weights: str,
    crs: CRS | None,
    options: Options,
) -> Correlogram:
    """`test_lags` gives the `lag_row` of the lags at some positions, or of all."""
    rows = pd.DataFrame.from_dict(test_lags(None, options), orient="index").rename_axis("lag")
    table = corrected(rows, options, lambda chosen, more: list(test_lags(chosen, more).values()))
    tested = tested_rows(table)

    def named(lag: Any) -> str:
        if by == "distance":
            return describe_distance(lag, crs)
        return f"order {lag}" if by == "order" else f"k = {lag}"

    peak, fades_at = _peak(tested, 1 if kind == "moran" else -1), _fade(tested)
    notes = [*base.notes, *resolution_notes(len(tested), options)]
    for is_empty, reason in ((True, "No links"), (False, "Only one possible outcome")):
        untested = table.index[
            (table["pattern"] == NOT_TESTED) & ((table["links"] == 0) == is_empty)
        ]
        if len(untested):
            lags = ", ".join(map(named, untested))
            notes.append(Note("not_tested", f"{reason}, so no test, at {lags}."))
    return Correlogram(
        name="Correlogram",
        column=base.names[0],
        statistic_name=STATISTIC_NAMES[kind],
        table=table,
        by=by,
        cumulative=cumulative,
        peak=peak,
        fades_at=fades_at,
        correction=options.correction,
        weights=weights,
        n=base.n,
        dropped=base.network.dropped,
        notes=tuple(notes),
        _rows=base.network.rows_text(),
        _crs=crs,
        _mapped=base,
        **settings(options),
    )


def _test_lag(kind: str, sample: Sample, options: Options) -> dict[str, Any]:
    """Rows with no neighbour at this lag stay in, so every lag has the same mean and variance."""
    links, sizes = sample.network.n_links, row_sizes(sample.network.raw)
    try:
        result = run_test(kind, sample, options) if links else None
    except GeoAutocorrError:
        result = None
    return lag_row(result, links, sample.n, int(np.count_nonzero(sizes)), options)


def lag_row(
    result: GlobalResult | None, links: int, n: int, n_linked: int, options: Options
) -> dict[str, Any]:
    envelope = np.full(2, np.nan)
    tails = np.array([options.alpha / 2, 1 - options.alpha / 2])
    if result is not None and (draws := draws_of(result)) is not None:
        envelope = np.quantile(draws, tails)
    elif result is not None:
        envelope = result.expected + ndtri(tails) * np.sqrt(result.variance)
    row = {"links": links, "n": n, "n_linked": n_linked}
    return {**row, **row_of(result), **row, "lower": envelope[0], "upper": envelope[1]}


def _peak(tested: pd.DataFrame, clustering_sign: int) -> Any:
    z = clustering_sign * tested["z"].to_numpy()
    is_peak = (tested["pattern"] == "clustered").to_numpy() & (z > np.append(z[1:], np.inf))
    is_peak &= z >= np.append(-np.inf, z[:-1])
    return next(iter(tested.index[is_peak].tolist()), None)


def _fade(tested: pd.DataFrame) -> Any:
    is_clustered = (tested["pattern"] == "clustered").to_numpy()
    after_first = np.cumsum(is_clustered) > 0
    return next(
        iter(tested.index[after_first & tested["pattern"].isin(["random", "dispersed"])].tolist()),
        None,
    )
