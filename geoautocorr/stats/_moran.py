"""Moran's I and Geary's C. Symbols follow Cliff and Ord (1981)."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._types import Array
from ..inference._global import permuted_sums
from ..inference._links import Links
from ._options import Options
from ._results import (
    ALIKE,
    UNALIKE,
    Draws,
    GlobalResult,
    Measure,
    Reading,
    conclude,
    require_variance,
)
from ._sample import Sample, prepare

MORAN = Measure("Moran's I", "I", high=ALIKE, low=UNALIKE)
GEARY = Measure("Geary's C", "C", high=UNALIKE, low=ALIKE)
BIVARIATE = Measure(
    "Bivariate Moran's I",
    "I",
    high=Reading("positive", "Positive: where x is high, the neighbours' y tends to be high"),
    low=Reading("negative", "Negative: where x is high, the neighbours' y tends to be low"),
)
BIVARIATE_NULL = (
    "y is arranged at random while x stays put. Correlation of x with y in the same place, or "
    "autocorrelation in both, can also reject this null"
)


def moran(
    values: Any,
    weights: Any,
    *,
    style: str | None = None,
    assumption: str = "randomization",
    permutations: int = 999,
    alternative: str = "two-sided",
    seed: int | None = 0,
    missing: str = "drop",
    islands: str = "drop",
    client: Any = None,
) -> GlobalResult:
    """Moran's I: are neighbours' values more alike than chance would make them?

    A Series is matched to the weights by label, an array by position. docs/api.md explains the
    keywords, which all statistics share.

    >>> import geoautocorr as ga
    >>> result = moran(range(16), ga.weights.lattice(4, 4))
    >>> round(result.statistic, 3), result.pattern
    (0.75, 'clustered')
    """
    options = Options.among(locals())
    return moran_test(prepare([values], weights, options, "row"), options)


def geary(
    values: Any,
    weights: Any,
    *,
    style: str | None = None,
    assumption: str = "randomization",
    permutations: int = 999,
    alternative: str = "two-sided",
    seed: int | None = 0,
    missing: str = "drop",
    islands: str = "drop",
    client: Any = None,
) -> GlobalResult:
    """Geary's C, from squared differences between neighbours. Below 1 means clustering.

    >>> import geoautocorr as ga
    >>> result = geary(range(16), ga.weights.lattice(4, 4))
    >>> result.z < 0, result.pattern
    (True, 'clustered')
    """
    options = Options.among(locals())
    return geary_test(prepare([values], weights, options, "row"), options)


def bivariate_moran(
    x: Any,
    y: Any,
    weights: Any,
    *,
    style: str | None = None,
    permutations: int = 999,
    alternative: str = "two-sided",
    seed: int | None = 0,
    missing: str = "drop",
    islands: str = "drop",
    client: Any = None,
) -> GlobalResult:
    """Is x at a place related to y at its neighbours?

    The null shuffles y and holds x. It does not allow for the correlation of x and y in the same
    place, so a significant result is no evidence that one spills over into the other.
    """
    options = Options.among(locals())
    sample = prepare([x, y], weights, options, "row")
    links, zy = sample.links, sample.standardized(1)
    # I is a weighted sum of y, whose moments under shuffling are exact.
    factors = links.matrix.T @ sample.standardized(0) / links.s0
    variance = factors.var() * sample.n**2 / (sample.n - 1)
    require_variance(variance, 1 / sample.n**2)
    draws = None
    if options.permutations:
        sums = permuted_sums(links, zy, options.plan, factors=factors[None, :], over_links=False)
        draws = Draws.of(sums[:, 1], 1)
    moments = (factors * zy).sum(), 0.0, variance
    fields = conclude(BIVARIATE, sample, options, moments, draws, BIVARIATE_NULL)
    return GlobalResult(**{**fields, "column": pair_name(sample)})


def pair_name(sample: Sample) -> str:
    x, y = (axis if name is None else name for name, axis in zip(sample.names, "xy", strict=True))
    return f"{x} with the neighbours' {y}"


def kurtosis(z: Array) -> float:
    return float(np.square(np.square(z)).mean())


def moran_variance(links: Links, z: Array, assumption: str = "randomization") -> float:
    n, s1, s2 = links.n, links.s1 / links.s0**2, links.s2 / links.s0**2
    if assumption == "normality":
        second = (n * n * s1 - n * s2 + 3) / (n * n - 1)
    else:
        second = n * ((n * n - 3 * n + 3) * s1 - n * s2 + 3)
        second -= kurtosis(z) * ((n * n - n) * s1 - 2 * n * s2 + 6)
        second /= (n - 1) * (n - 2) * (n - 3)
    return second - 1 / (n - 1) ** 2


def moran_test(sample: Sample, options: Options) -> GlobalResult:
    links, z = sample.links, sample.standardized()
    variance = moran_variance(links, z, options.assumption)
    require_variance(variance, links.s1 / links.s0**2)
    draws = None
    if options.permutations:
        draws = Draws.of(permuted_sums(links, z, options.plan)[:, 0] / links.s0, 1)
    moments = (z * (links.matrix @ z)).sum() / links.s0, -1 / (sample.n - 1), variance
    return GlobalResult(**conclude(MORAN, sample, options, moments, draws, options.assumption))


def geary_test(sample: Sample, options: Options) -> GlobalResult:
    links, z, n = sample.links, sample.standardized(), sample.n
    s1, s2, b2 = links.s1 / links.s0**2, links.s2 / links.s0**2, kurtosis(z)
    if options.assumption == "normality":
        variance = ((2 * s1 + s2) * (n - 1) - 4) / (2 * (n + 1))
    else:
        variance = (n - 1) * s1 * (n * n - 3 * n + 3 - (n - 1) * b2)
        variance -= (n - 1) * s2 * (n * n + 3 * n - 6 - (n * n - n + 2) * b2) / 4
        variance = (variance + n * n - 3 - (n - 1) ** 2 * b2) / (n * (n - 2) * (n - 3))
    require_variance(variance, s2)
    scale, draws = (n - 1) / (2 * n * links.s0), None
    if options.permutations:
        sums = permuted_sums(links, z, options.plan, factors=links.degrees[None, :], squared=True)
        draws = Draws.of(scale * (sums[:, 1] - 2 * sums[:, 0]), 1)
    statistic = scale * (z * (links.degrees * z - 2 * (links.matrix @ z))).sum()
    moments = statistic, 1.0, variance
    return GlobalResult(**conclude(GEARY, sample, options, moments, draws, options.assumption))
