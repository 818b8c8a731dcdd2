"""Bivariate Moran's I."""

from __future__ import annotations

from typing import Unpack

from geoautocorr._base import MapKeywords, Values, documented
from geoautocorr.inference import permuted_sums
from geoautocorr.results import (
    Draws,
    GlobalResult,
    Measure,
    conclude,
    pair_name,
    require_variance,
)
from geoautocorr.sample import Options, prepare
from geoautocorr.weights import WeightsLike

BIVARIATE = Measure("Bivariate Moran's I", "I", "positive", "negative", "lagged pair")
BIVARIATE_NULL = (
    "y is arranged at random while x stays put. Correlation of x with y in the same place, or "
    "autocorrelation in both, can also reject this null. To ask whether x and y are related, use "
    "gdf.autocorr.correlate(x, y)"
)


@documented()
def bivariate_moran(
    x: Values, y: Values, weights: WeightsLike, **keywords: Unpack[MapKeywords]
) -> GlobalResult:
    """Is x at a place related to y at its neighbours?

    The null shuffles y and holds x. It does not allow for the correlation of x and y in the same
    place, so a significant result is no evidence that one spills over into the other.

    >>> import geoautocorr as ga
    >>> c = ga.datasets.load("columbus")
    >>> bivariate_moran(c["INC"], c["CRIME"], ga.weights.queen(c)).pattern
    'negative'
    """
    options = Options.of(keywords)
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
