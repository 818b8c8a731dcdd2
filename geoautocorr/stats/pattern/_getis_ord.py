"""Getis and Ord's General G."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from geoautocorr._base import MapKeywords, Values, describe, documented, listed
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.inference import permuted_sums
from geoautocorr.results import Draws, GlobalResult, Measure, conclude, require_variance
from geoautocorr.sample import Options, prepare
from geoautocorr.weights import WeightsLike

from ._moran import kurtosis, moran_variance

GENERAL_G = Measure("General G", "G", "high values cluster", "low values cluster", "high values")


@documented()
def getis_ord(
    values: Values, weights: WeightsLike, **keywords: Unpack[MapKeywords]
) -> GlobalResult:
    """General G: is it the high values that lie together, or the low? Values must not be negative.

    >>> import geoautocorr as ga
    >>> getis_ord([9, 8, 0, 0, 7, 9] + [0] * 10, ga.weights.lattice(4, 4)).pattern
    'high values cluster'
    """
    options = Options.of(keywords)
    sample = prepare([values], weights, options, "binary")
    x, links, n = sample.values, sample.links, sample.n
    if x.min() < 0:
        rows = sample.network.index[sample.network.rows[x < 0]]
        raise GeoAutocorrError(
            f"General G is not defined for negative values, as in rows {listed(rows)} of "
            f"{describe(sample.names[0])}. Use moran, or a quantity with a natural zero."
        )
    z = sample.standardized()
    if np.count_nonzero(x) < 2:
        raise GeoAutocorrError("General G needs at least two values above zero. Use moran instead.")

    # With x = z + m, x'Wx = z'Wz + m d'z + m² S0 for the degrees d. The textbook's moments, in
    # raw powers of x, are the same but cancel to nothing when m is large.
    m = float((x / x.max()).mean() / ((x - x.min()) / x.max()).std())
    degrees = links.degrees - links.degrees.mean()
    spread = np.square(degrees).sum()
    parts = (
        moran_variance(links, kurtosis(z)) * links.s0**2,
        m * m * spread * n / (n - 1),
        -2 * m * spread * (z**3).sum() / ((n - 1) * (n - 2)),
    )
    require_variance(sum(parts), links.s1 + parts[1])
    all_pairs, draws = n * (n - 1) * m * m - n, None
    if options.permutations:
        sums = permuted_sums(links, z, options.plan, factors=degrees[None, :]) @ np.array([1, m])
        tails = Draws.of(sums, links.s0 + m * np.sqrt(spread))
        draws = Draws(tails.at_least, tails.at_most, (sums[1:] + m * m * links.s0) / all_pairs)
    excess = (z * (links.matrix @ z + m * degrees)).sum() + links.s0 / (n - 1)
    moments = excess / all_pairs, 0.0, sum(parts) / all_pairs**2
    fields = conclude(GENERAL_G, sample, options, moments, draws, "randomization")
    expected = links.s0 / (n * (n - 1))
    return GlobalResult(**{**fields, "statistic": expected + moments[0], "expected": expected})
