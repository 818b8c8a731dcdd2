"""Local spatial heteroscedasticity (LOSH). Symbols follow Ord and Getis (2012)."""

from __future__ import annotations

from typing import Unpack

import numpy as np
from scipy.special import chdtr, chdtrc

from geoautocorr._base import MANY_TESTS, Array, LocalKeywords, Values, documented
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.results import LocalResult, SiteTests, local_result
from geoautocorr.sample import Options, prepare, standardized
from geoautocorr.weights import WeightsLike

from ._conditional import lag_sum, sampling_moments, weight_sums, with_local_draws, z_scores

_NULL = (
    "the squared departures from the local means are arranged at random. It does not test "
    "whether values are high or low, and the edge of a cluster is uneven too"
)


@documented(MANY_TESTS)
def local_heteroscedasticity(
    values: Values, weights: WeightsLike, **keywords: Unpack[LocalKeywords]
) -> LocalResult:
    """LOSH: where do values vary more, or less, about their local means than elsewhere?

    H is 1 on average. Sites are "Uneven" or "Even"; the analytic p is Ord and Getis's chi-square.

    >>> import geoautocorr as ga
    >>> c = ga.datasets.load("columbus")
    >>> local_heteroscedasticity(c["CRIME"], ga.weights.queen(c)).counts.index.tolist()
    ['Uneven', 'Even']
    """
    options = Options.of(keywords)
    sample = prepare([values], weights, options, "row", fewest=3)
    options, matrix, z = (
        with_local_draws(sample, options),
        sample.links.matrix,
        sample.standardized(),
    )
    totals, squares = weight_sums(matrix)
    per_weight = np.divide(1, totals, out=np.zeros(sample.n), where=totals > 0)
    e = np.square(z - matrix @ z * per_weight)
    if np.ptp(e) <= 1e-12 * max(e.max(), 1e-12):
        raise GeoAutocorrError(
            "Every value lies equally far from its neighbours' mean, so the spread is the same "
            "everywhere. Use other weights or another column."
        )
    e /= e.mean()
    statistic = matrix @ e * per_weight
    variance = sampling_moments(totals, squares, sample.n, 1.0, e.var())[1] * per_weight**2
    freedom = 2 / np.where(variance > 0, variance, np.nan)
    # Only the smaller tail needs its own precision.
    is_high, small = statistic > 1, np.empty(sample.n)
    for tail, side in ((chdtrc, is_high), (chdtr, ~is_high)):
        small[side] = tail(freedom[side], (statistic * freedom)[side])
    tests = SiteTests(
        statistic,
        np.ones(sample.n),
        variance,
        z_scores(statistic - 1, variance),
        lag_sum(matrix, standardized(e, None), options).tails if options.permutations else None,
        null=_NULL,
        approximation=(
            "chi-square",
            np.where(is_high, small, 1 - small),
            np.where(is_high, 1 - small, small),
        ),
    )

    def label(p: Array, is_high: Array) -> Array:
        return np.where(p <= options.alpha, 1 - is_high, -1)

    return local_result(
        "Local heteroscedasticity", sample, options, tests, ("Uneven", "Even"), label
    )
