"""Correlation, tested with Clifford, Richardson and Hémon's effective sample size."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from geoautocorr._base import (
    Array,
    Card,
    FigureKeywords,
    Note,
    check_choice,
    draw_chart,
    figure_method,
    p_number,
    p_text,
)
from geoautocorr.geometry import Space
from geoautocorr.inference import from_tails
from geoautocorr.models import jackknife, regions_of
from geoautocorr.results import PlaceResult, alternative_text
from geoautocorr.sample import Map, Neighbors, Options, Sample, prepare, standardized

from ._pairs import EXACT_UP_TO, pair_sums

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES = {"pearson": "Pearson's r", "spearman": "Spearman's rank correlation"}
_GROUPED_PAIRS = Note(
    "approximate",
    "On a map this large, far pairs were classed by the distances between groups of places, "
    "which moves the effective sample size by up to about 2%.",
)
_NULL = "x and y are unrelated, though each may have a pattern of its own"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Correlation(PlaceResult):
    """`p_value` and `interval` allow for autocorrelation, by `effective_n`; `p_naive` does not.

    `p_robust` also allows for uneven variance and uneven maps, and the verdict follows it.
    By place it has each row's `contribution`. Those add up to the correlation.
    """

    name: str
    x: Hashable
    y: Hashable
    method: str
    statistic: float
    effective_n: float
    p_value: float
    p_naive: float
    p_robust: float
    interval: tuple[float, float]
    pattern: str
    n: int
    dropped: list[Hashable]
    null: str
    alternative: str
    alpha: float
    _sample: Sample
    _products: Array

    def to_frame(self) -> pd.DataFrame:
        """The numbers, as one row."""
        row = {
            name: getattr(self, name)
            for name in ("statistic", "n", "effective_n", "p_value", "p_naive", "p_robust")
        }
        return pd.DataFrame(
            {**row, "lower": self.interval[0], "upper": self.interval[1]},
            [f"{self.x} with {self.y}"],
        )

    def _by_place(self) -> pd.DataFrame:
        return self._sample.network.series(self._products, "contribution").to_frame()

    @figure_method()
    def plot(self, ax: Axes | None = None, **keywords: Unpack[FigureKeywords]) -> Axes:
        """The scatterplot of y against x."""
        return draw_chart("plot_correlation", ax, keywords, self)

    def _card(self) -> Card:
        low, high = self.interval
        facts = {
            "r": (
                f"{self.statistic:.4f} ({100 * (1 - self.alpha):g}% interval {low:.3f} to "
                f"{high:.3f})"
            ),
            "p": (
                f"{p_number(self.p_robust, 3)} robust, {p_number(self.p_value, 3)} allowing only "
                f"for autocorrelation, {p_number(self.p_naive, 3)} if that is ignored; "
                f"{alternative_text(self.alternative)}"
            ),
            "effective n": f"{self.effective_n:,.1f}",
            "null": self.null,
            "rows": self._sample.network.rows_text(),
        }
        return Card(f"{self.name} of {self.x} and {self.y}", self.verdict, facts, None, self.notes)


def correlate(
    x: pd.Series, y: pd.Series, source: Map, method: str, anchor: str, options: Options
) -> Correlation:
    sample = prepare(
        [x, y], Neighbors.unlinked(source), options, "row", fewest=5, measured="ratios"
    )
    space, is_exact = Space(sample.network.points(anchor), source.crs), sample.n <= EXACT_UP_TO
    return correlation_of(
        sample if is_exact else sample.noting([_GROUPED_PAIRS]),
        method,
        options,
        lambda a, b: (space.n, pair_sums(space, a, b, exact=is_exact)),
    )


def correlation_of(
    sample: Sample,
    method: str,
    options: Options,
    summed: Callable[[Array, Array], tuple[int, Array]],
) -> Correlation:
    """`summed` gives the number of places that it used, and their `pair_sums`."""
    from scipy.stats import rankdata

    check_choice("method", method, _NAMES)
    a, b, n = sample.standardized(0), sample.standardized(1), sample.n
    if method == "spearman":
        a, b = (standardized(rankdata(column), None) for column in sample.columns)
    used, sums = summed(a, b)
    pairs, of_a, of_b = sums.T
    variance = (used + 2 * (of_a * of_b / np.maximum(pairs, 1)).sum()) / used**2
    effective = float(min(n, 1 + 1 / variance)) if variance > 0 else float(n)
    r = float(np.clip((a * b).mean(), -1, 1))
    p_value, p_naive = (_p_value(r, size, options.alternative) for size in (effective, n))
    is_positive = {"greater": True, "less": False}.get(options.alternative, r > 0)
    p_robust = max(p_value, _robust_p(a, b, effective, regions_of(sample), options.alternative))
    pattern = "none" if p_robust > options.alpha else "positive" if is_positive else "negative"
    names = [axis if name is None else name for name, axis in zip(sample.names, "xy", strict=True)]
    return Correlation(
        name=_NAMES[method],
        x=names[0],
        y=names[1],
        method=method,
        statistic=r,
        effective_n=effective,
        p_value=p_value,
        p_naive=p_naive,
        p_robust=p_robust,
        interval=_interval(r, effective, options.alpha),
        pattern=pattern,
        _answer=_verdict(pattern, names, r, p_robust, p_naive <= options.alpha, n, effective),
        n=n,
        dropped=sample.network.dropped,
        null=_NULL,
        alternative=options.alternative,
        alpha=options.alpha,
        notes=sample.notes,
        _sample=sample,
        _products=a * b / n,
    )


def _p_value(r: float, size: float, alternative: str) -> float:
    if size <= 2:
        return 1.0
    t = r * math.sqrt((size - 2) / max(1 - r * r, 1e-300))
    return float(from_tails(stdtr(size - 2, -t), stdtr(size - 2, t), alternative))


def _robust_p(
    a: Array, b: Array, effective: float, regions: Array | None, alternative: str
) -> float:
    """The effective size shrinks if large values of both meet, and regions are left out in turn."""
    n, r = len(a), float((a * b).mean())
    unevenness = np.square(a * b - r).mean() / (1 + r * r)
    p = _p_value(r, 2 + (effective - 2) / max(float(unevenness), 1), alternative)
    if regions is None:
        return p
    by_region = []
    for x, y in ((a, b), (b, a)):  # r is the slope of either on the other.
        basis = np.column_stack([np.ones(n), x]) / math.sqrt(n)
        (variance,), (freedom,) = jackknife(basis, np.array([[0], [n**-0.5]]), y - r * x, regions)
        t = r / math.sqrt(max(variance, 1e-300))
        by_region.append(float(from_tails(stdtr(freedom, -t), stdtr(freedom, t), alternative)))
    return max(p, min(by_region))


def _interval(r: float, size: float, alpha: float) -> tuple[float, float]:
    """On Fisher's scale. It holds 0 just where the two-sided test does not reject."""
    if size <= 2:
        return -1.0, 1.0
    half = math.asinh(stdtrit(size - 2, 1 - alpha / 2) / math.sqrt(size - 2))
    centre = math.atanh(np.clip(r, -1 + 1e-16, 1 - 1e-16))
    return math.tanh(centre - half), math.tanh(centre + half)


def _verdict(
    pattern: str,
    names: list[Any],
    r: float,
    p: float,
    is_naively_found: bool,
    n: int,
    effective: float,
) -> str:
    numbers, (x, y) = f"(r = {r:.2f}, {p_text(p)})", names
    found = (
        f"Related: where {x} is high, {y} tends to be "
        f"{'high' if pattern == 'positive' else 'low'} {numbers}."
    )
    if pattern == "none":
        found = f"No evidence that {x} and {y} are related {numbers}"
        found += ", though the textbook test would say that they are." if is_naively_found else "."
    if effective > 0.9 * n:
        return f"{found} Autocorrelation takes little from the evidence of these {n:,} places."
    return (
        f"{found} These {n:,} places carry about as much evidence as {effective:,.0f} independent "
        "ones."
    )
