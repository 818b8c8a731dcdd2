"""Correlation, tested with Clifford, Richardson and Hémon's effective sample size."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Unpack

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr, stdtrit

from geoautocorr._base import (
    Array,
    Card,
    FigureKeywords,
    Note,
    check_choice,
    draw_chart,
    figure_method,
    p_number,
)
from geoautocorr._runtime import one_blas_thread
from geoautocorr.geometry import Space
from geoautocorr.inference import from_tails, normal_p
from geoautocorr.models import Ground, robust_fit
from geoautocorr.results import (
    PlaceResult,
    alternative_text,
    axis_names,
    blame_in,
    main_claims,
    quietly,
    sway_of,
    with_second_look,
)
from geoautocorr.sample import (
    Map,
    Neighbors,
    Options,
    Sample,
    extremes_in,
    prepare,
    standardized,
    units_of,
)
from geoautocorr.words import Claim, claim

from ._curves import curve_claim
from ._pairs import EXACT_UP_TO, pair_sums

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES = {"pearson": "Pearson's r", "spearman": "Spearman's rank correlation"}
_GROUPED_PAIRS = Note(
    "approximate",
    "On a map this large, far pairs were classed by the distances between groups of places, "
    "which moves the effective sample size by up to about 2%.",
)
_SHRUNK = 2  # times r, that the ranks' correlation may be
_FEWEST_FOR_A_FIELD = 30  # rows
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
    _robust_interval: tuple[float, float]
    _curve: Claim | None
    _near: float | None

    def _stated(self) -> Iterator[Claim]:
        low, high = self._robust_interval
        if self._curve is not None:
            yield self._curve
        is_opposed = self._near is not None and self._near * self.statistic < 0
        if self._near is not None and is_opposed:
            p_value = float(normal_p(self._near, self.alternative))
            yield claim("nearby", p_value=p_value, x=self.x, y=self.y, is_positive=self._near > 0)
        yield claim(
            "correlation",
            {"r": self.statistic, "low": low, "high": high},
            p_value=self.p_robust,
            x=self.x,
            y=self.y,
            pattern=self.pattern,
            is_linear=self.method == "pearson",
            alternative=self.alternative,
            is_curved=self._curve is not None or is_opposed,
            is_near=self._near is not None and not is_opposed,
        )
        if self._curve is None and self.pattern != "none":
            yield from self._contrast()
        elif self._curve is None and self.p_naive <= self.alpha:
            yield claim("textbook", test="correlation")
        figures = {"places": self.n, "effective": self.effective_n}
        yield claim("evidence", figures, noun=self._sample.network.noun)

    def _contrast(self) -> Iterator[Claim]:
        """y in the outer quarters of x, unless that belies the correlation."""
        x, y = self._sample.columns
        of_x, of_y = map(units_of, self._sample.names, self._sample.columns)
        x = x if of_x is None else of_x.values
        low, high = np.quantile(x, 0.25, method="lower"), np.quantile(x, 0.75, method="higher")
        y_low, y_high = (
            y[rows].mean() if of_y is None else of_y.level(rows) for rows in (x <= low, x >= high)
        )
        if low < high and (y_high - y_low) * self.statistic > 0:
            figures = {"x_low": low, "x_high": high, "y_low": y_low, "y_high": y_high}
            x_name, y_name = of_x.name if of_x else self.x, of_y.name if of_y else self.y
            yield claim("contrast", figures, x=x_name, y=y_name, average=of_y and of_y.average)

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
        low, high = self._robust_interval
        facts = {
            "r": (
                f"{self.statistic:.4f} (over the whole map; "
                f"{100 * (1 - self.alpha):g}% interval {low:.3f} to "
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

    def tested(method: str) -> Correlation:
        return correlation_of(
            sample if is_exact else sample.noting([_GROUPED_PAIRS]),
            method,
            options,
            lambda a, b: (space.n, pair_sums(space, a, b, exact=is_exact)),
        )

    return _with_ranks(tested(method), tested)


def _with_ranks(result: Correlation, tested: Callable[[str], Correlation]) -> Correlation:
    sample = result._sample
    found = list(filter(None, map(extremes_in, sample.columns, sample.names)))
    other = quietly(tested, "spearman") if found and result.method == "pearson" else None
    if other is None or result._curve is not None:
        return result
    sway = sway_of(result.pattern, other.pattern, other.p_robust, result.alpha)
    if (
        sway is None
        and other.pattern != "none"
        and abs(other.statistic) > _SHRUNK * abs(result.statistic)
    ):
        sway = "shrink"
    if sway is None:
        return result
    shown, blamed = (
        main_claims(other, "correlation"),
        [blame_in(sample, each, sway) for each in found],
    )
    return with_second_look(result, shown, blamed, leads=sway != "make")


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
    effective = _effective_size(n, *summed(a, b))
    r = float(np.clip((a * b).mean(), -1, 1))
    p_value, p_naive = (_p_value(r, size, options.alternative) for size in (effective, n))
    is_positive = {"greater": True, "less": False}.get(options.alternative, r > 0)
    p_robust, robust_interval, near = _robust(sample, a, b, effective, options)
    pattern = "none" if p_robust > options.alpha else "positive" if is_positive else "negative"
    names, both_ways = axis_names(sample), replace(options, alternative="two-sided")

    def p_of(one: Array, other: Array) -> float:
        return _robust(sample, one, other, _effective_size(n, *summed(one, other)), both_ways)[0]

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
        _robust_interval=robust_interval,
        _near=near,
        n=n,
        dropped=sample.network.dropped,
        null=_NULL,
        alternative=options.alternative,
        alpha=options.alpha,
        notes=sample.notes,
        _sample=sample,
        _products=a * b / n,
        _curve=curve_claim(sample, p_of, options.alpha),
    )


def _effective_size(n: int, used: int, sums: Array) -> float:
    pairs, of_a, of_b = sums.T
    variance = (used + 2 * (of_a * of_b / np.maximum(pairs, 1)).sum()) / used**2
    return float(min(n, 1 + 1 / variance)) if variance > 0 else float(n)


def _p_value(r: float, size: float, alternative: str) -> float:
    if size <= 2:
        return 1.0
    t = r * math.sqrt((size - 2) / max(1 - r * r, 1e-300))
    return float(from_tails(stdtr(size - 2, -t), stdtr(size - 2, t), alternative))


class _Test(NamedTuple):
    """`near` is the z of the slope among nearby places, where that tells more than r does."""

    p_value: float
    interval: tuple[float, float]  # of r over the whole map
    near: float | None = None


def _robust(sample: Sample, a: Array, b: Array, effective: float, options: Options) -> _Test:
    """On a map it is the regression's robust test, both ways round. On a raster, the effective size
    shrinks if large values of both meet.
    """
    r, alpha = float(np.clip((a * b).mean(), -1 + 1e-16, 1 - 1e-16)), options.alpha
    unevenness = np.square(a * b - r).mean() / (1 + r * r)
    size = 2 + (effective - 2) / max(float(unevenness), 1)
    (low, high), of_whole = _interval(r, size, alpha), _p_value(r, size, options.alternative)
    if (
        sample.n < _FEWEST_FOR_A_FIELD
        or abs(r) > 0.9999
        or (ground := Ground(sample)).chain is None
    ):
        return _Test(of_whole, (low, high))
    with one_blas_thread():
        z = (_slope_z(ground, a, b) + _slope_z(ground, b, a)) / 2
    p = float(normal_p(z, options.alternative))
    if z * r < 0:  # Near places tell another story than the whole map.
        p, near = (of_whole, z) if p <= alpha else (max(p, of_whole), None)
    else:
        near = z if p <= alpha < of_whole else None
    if p > alpha and options.alternative == "two-sided":
        low, high = min(low, 0.0), max(high, 0.0)
    return _Test(p, (low, high), near)


def _slope_z(ground: Ground, x: Array, y: Array) -> float:
    fit = robust_fit(ground, np.column_stack([np.ones(len(x)), x, y]))
    (shift,), (variance,), (freedom,) = fit.errors(np.array([[0.0, 1.0]]))
    t = (fit.beta[1] + shift) / math.sqrt(max(variance, 1e-300))
    return math.copysign(ndtri(max(stdtr(freedom, -abs(t)), 1e-300)), t)


def _interval(r: float, size: float, alpha: float) -> tuple[float, float]:
    """On Fisher's scale. It holds 0 just where the two-sided test does not reject."""
    if size <= 2:
        return -1.0, 1.0
    half = math.asinh(stdtrit(size - 2, 1 - alpha / 2) / math.sqrt(size - 2))
    centre = math.atanh(np.clip(r, -1 + 1e-16, 1 - 1e-16))
    return math.tanh(centre - half), math.tanh(centre + half)
