"""Geary's C. Symbols follow Cliff and Ord (1981)."""

from __future__ import annotations

from typing import Unpack

from geoautocorr._base import Array, GlobalKeywords, Values, documented
from geoautocorr.inference import Plan, permuted_sums
from geoautocorr.links import Links, LinkSums
from geoautocorr.results import (
    Draws,
    GlobalResult,
    Measure,
    conclude,
    global_with_ranks,
    require_variance,
)
from geoautocorr.sample import Options, Sample, prepare
from geoautocorr.weights import WeightsLike

from ._moran import kurtosis

GEARY = Measure("Geary's C", "C", high="dispersed", low="clustered")


@documented()
def geary(values: Values, weights: WeightsLike, **keywords: Unpack[GlobalKeywords]) -> GlobalResult:
    """Geary's C, from squared differences between neighbours. Below 1 means clustering.

    >>> import geoautocorr as ga
    >>> result = geary(range(16), ga.weights.lattice(4, 4))
    >>> result.z < 0, result.pattern
    (True, 'clustered')
    """
    options = Options.of(keywords)
    result = geary_test(prepare([values], weights, options, "row"), options)
    return global_with_ranks(geary_test, result, options)


def geary_variance(links: LinkSums, b2: float, assumption: str) -> float:
    n, s1, s2 = links.n, links.s1 / links.s0**2, links.s2 / links.s0**2
    if assumption == "normality":
        variance = ((2 * s1 + s2) * (n - 1) - 4) / (2 * (n + 1))
    else:
        variance = (n - 1) * s1 * (n * n - 3 * n + 3 - (n - 1) * b2)
        variance -= (n - 1) * s2 * (n * n + 3 * n - 6 - (n * n - n + 2) * b2) / 4
        variance = (variance + n * n - 3 - (n - 1) ** 2 * b2) / (n * (n - 2) * (n - 3))
    require_variance(variance, s2)
    return variance


def geary_draws(links: Links, z: Array, plan: Plan) -> Draws:
    sums = permuted_sums(links, z, plan, factors=links.degrees[None, :], squared=True)
    return Draws.of((links.n - 1) / (2 * links.n * links.s0) * (sums[:, 1] - 2 * sums[:, 0]), 1)


def geary_test(sample: Sample, options: Options) -> GlobalResult:
    links, z, n = sample.links, sample.standardized(), sample.n
    variance = geary_variance(links, kurtosis(z), options.assumption)
    draws = geary_draws(links, z, sample.plan(options)) if options.permutations else None
    scale = (n - 1) / (2 * n * links.s0)
    statistic = scale * (z * (links.degrees * z - 2 * (links.matrix @ z))).sum()
    moments = statistic, 1.0, variance
    return GlobalResult(**conclude(GEARY, sample, options, moments, draws, options.assumption))
