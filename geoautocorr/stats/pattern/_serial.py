"""Correlation of a series with itself, some steps on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Unpack

import numpy as np
import pandas as pd
from scipy.special import ndtri

from geoautocorr._base import (
    MANY_TESTS,
    Array,
    FigureKeywords,
    SerialKeywords,
    Values,
    as_series,
    check_choice,
    collecting,
    documented,
    draw,
    draw_chart,
    figure_method,
    whole_lags,
)
from geoautocorr._runtime import run_tasks, slices
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.inference import count_tails, normal_p, permutation_p
from geoautocorr.io import as_numbers
from geoautocorr.links import Links, from_links
from geoautocorr.results import (
    NOT_TESTED,
    TableResult,
    corrected,
    missed_claims,
    settings,
    tested_rows,
    undecided_claims,
)
from geoautocorr.sample import Options, check_column, check_values, standardized
from geoautocorr.words import Claim, claim

from ._moran import kurtosis, moran_variance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ESTIMATORS = {"pearson": "Pearson's r of the lagged pairs", "acf": "Autocorrelation function"}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class SerialCorrelation(TableResult):
    """A row for each lag, with both estimators. `statistic` is the one that is tested."""

    estimator: str
    correction: str
    n: int
    _values: Array
    _shown: ClassVar[tuple[str, ...]] = (
        "pairs",
        "pearson",
        "acf",
        "p_value",
        "p_adjusted",
        "pattern",
    )

    def _stated(self) -> Iterator[Claim]:
        tested, undecided = tested_rows(self.table), undecided_claims(self.table, "lag")
        figures = {"tested": len(tested)}
        for word, pattern in (("alike", "clustered"), ("opposed", "dispersed")):
            lags = tested.index[tested["pattern"] == pattern]
            figures |= {f"{word}_{at}": lag for at, lag in enumerate(lags, start=1)}
        yield from undecided
        p_value = tested["p_adjusted"].min()
        yield claim("lags", figures, p_value=p_value, by="order", undecided=bool(undecided))
        yield from missed_claims(self, tested)

    @figure_method(lag="The lag whose pairs to draw.")
    def plot(
        self, ax: Axes | None = None, *, lag: int | None = None, **keywords: Unpack[FigureKeywords]
    ) -> Axes:
        """The correlogram, or with `lag` that lag's h-scatterplot."""
        return draw_chart("plot_serial", ax, keywords, self, self._values, lag)

    def plot_scatter(self) -> Axes:
        """The h-scatterplots of up to twelve lags in one figure; returns their Axes."""
        return draw("plot_lag_panels", self, self._values)


@documented(
    MANY_TESTS, values="Numbers in order, at equal steps.", estimator="Which of the two is tested."
)
def serial_correlation(
    values: Values,
    lags: int | Sequence[int] | None = None,
    *,
    estimator: Literal["pearson", "acf"] = "pearson",
    **keywords: Unpack[SerialKeywords],
) -> SerialCorrelation:
    """The correlation of values with those 1 to `lags` steps on, or at the listed lags.

    "pearson" correlates the lagged pairs; "acf" uses one mean and one denominator for the whole
    series. A missing value keeps its place, so the steps stay true.

    >>> serial_correlation([1, 2, 3, 4, 5, 6], 1).table[["pearson", "acf"]].round(2).values.tolist()
    [[1.0, 0.5]]
    """
    options, series = Options.of(keywords), as_series(values)
    check_choice("estimator", estimator, _ESTIMATORS)
    with collecting() as notes:
        numbers = as_numbers(series)
        present = check_values(numbers, series.name, series.index, options)
        check_column(series, numbers)
    n, steps = int(present.sum()), whole_lags(lags, int(np.clip(len(numbers) // 4, 1, 20)))
    if n < 4 or steps[-1] > len(numbers) - 3:
        raise GeoAutocorrError(
            f"Too few values: {n} cannot give three pairs at lag {steps[-1]}. Use a shorter lag "
            "or a longer series."
        )
    z, rank = standardized(numbers[present], series.name), np.cumsum(present) - 1
    starts = [np.flatnonzero(present[:-step] & present[step:]) for step in steps]
    pairs = [(rank[at], rank[at + step]) for at, step in zip(starts, steps, strict=True)]

    def retest(chosen: list[int], more: Options) -> list[dict[str, Any]]:
        some = [steps[at] for at in chosen], [pairs[at] for at in chosen]
        return list(_test_lags(z, *some, estimator, more).to_dict("records"))

    table = corrected(_test_lags(z, steps, pairs, estimator, options), options, retest)
    return SerialCorrelation(
        name="Serial correlation",
        column=series.name,
        statistic_name=_ESTIMATORS[estimator],
        table=table,
        estimator=estimator,
        correction=options.correction,
        n=n,
        notes=tuple(notes),
        _values=numbers,
        **settings(options),
    )


def _test_lags(
    z: Array, steps: list[int], pairs: list[tuple[Array, Array]], estimator: str, options: Options
) -> pd.DataFrame:
    estimates = {name: _estimate(z[None, :], pairs, name)[0] for name in _ESTIMATORS}
    sizes, observed = np.array([len(earlier) for earlier, _ in pairs]), estimates[estimator]
    expected, variance = _moments(z, pairs, sizes, estimator)
    scores = (observed - expected) / np.sqrt(variance)
    p_value = p_analytic = normal_p(scores, options.alternative)
    p_permutation, is_high = np.full(len(steps), np.nan), scores > 0
    tails = np.array([options.alpha / 2, 1 - options.alpha / 2])
    envelope = expected + ndtri(tails)[:, None] * np.sqrt(variance)
    if options.permutations:
        blocks = slices(options.permutations, (1 << 20) // len(z))
        tasks = list(zip(blocks, options.plan.seeds(len(blocks)), strict=True))
        draws = np.concatenate(list(run_tasks(_draw_block, (z, pairs, estimator), tasks)))
        draws = np.where(np.isnan(draws), observed, draws)  # No r at all counts as a tie.
        at_least, at_most = count_tails(draws, observed, 1e-10)
        p_permutation = permutation_p(at_least, at_most, options.permutations, options.alternative)
        p_value = p_permutation = np.where(np.isnan(observed), np.nan, p_permutation)
        is_high, envelope = at_least < at_most, np.quantile(draws, tails, axis=0)
    return pd.DataFrame(
        {
            "pairs": sizes,
            **estimates,
            "statistic": observed,
            "expected": expected,
            "variance": variance,
            "z": scores,
            "p_analytic": p_analytic,
            "p_permutation": p_permutation,
            "p_value": p_value,
            "permutations": options.permutations,
            "lower": envelope[0],
            "upper": envelope[1],
            "pattern": np.where(
                np.isnan(p_value), NOT_TESTED, np.where(is_high, "clustered", "dispersed")
            ),
        },
        index=pd.Index(steps, name="lag"),
    )


def _estimate(series: Array, pairs: list[tuple[Array, Array]], estimator: str) -> Array:
    """For each row of standardised series, the correlation at each lag."""
    result = np.full((len(series), len(pairs)), np.nan)
    for lag, (earlier, later) in enumerate(pairs):
        if len(earlier) < 3:
            continue
        a, b = series.take(earlier, axis=1), series.take(later, axis=1)
        scale: Any = series.shape[1]
        if estimator == "pearson":
            varies = (np.ptp(a, axis=1) > 0) & (np.ptp(b, axis=1) > 0)
            a, b = a - a.mean(axis=1, keepdims=True), b - b.mean(axis=1, keepdims=True)
            scale = np.where(varies, np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1)), np.nan)
        result[:, lag] = (a * b).sum(axis=1) / scale
    return result


def _draw_block(shared: tuple[Array, Any, str], task: tuple[slice, int]) -> Array:
    (z, pairs, estimator), (block, seed) = shared, task
    shuffled = np.random.default_rng(seed).permuted(
        np.tile(z, (block.stop - block.start, 1)), axis=1
    )
    return _estimate(shuffled, pairs, estimator)


def _moments(
    z: Array, pairs: list[tuple[Array, Array]], sizes: Array, estimator: str
) -> tuple[Array, Array]:
    """The acf is Moran's I of the pairs times their share of n, so its moments are exact.

    Pearson's r is close to that I, and borrows its moments.
    """
    variance = np.array(
        [
            moran_variance(Links(from_links(a, b, len(z))), kurtosis(z)) if len(a) >= 3 else np.nan
            for a, b in pairs
        ]
    )
    share = sizes / len(z) if estimator == "acf" else np.ones(len(sizes))
    return -share / (len(z) - 1), np.where(variance > 0, variance, np.nan) * share**2
