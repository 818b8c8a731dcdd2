"""Geary's C. Symbols follow Cliff and Ord (1981)."""

from __future__ import annotations

from typing import Unpack

from ..._base import GlobalRateKeywords, Values, documented
from ...inference import permuted_sums
from ...results import ALIKE, UNALIKE, Draws, GlobalResult, Measure, conclude, require_variance
from ...sample import Options, Sample, prepare
from ...weights import WeightsLike
from ._moran import kurtosis

GEARY = Measure("Geary's C", "C", high=UNALIKE, low=ALIKE)


@documented()
def geary(
    values: Values, weights: WeightsLike, **keywords: Unpack[GlobalRateKeywords]
) -> GlobalResult:
    """Geary's C, from squared differences between neighbours. Below 1 means clustering.

    >>> import geoautocorr as ga
    >>> result = geary(range(16), ga.weights.lattice(4, 4))
    >>> result.z < 0, result.pattern
    (True, 'clustered')
    """
    options = Options.of(keywords)
    return geary_test(prepare([values], weights, options, "row"), options)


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
