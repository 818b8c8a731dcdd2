"""Local Moran and its bivariate form."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np

from geoautocorr._base import MANY_TESTS, Array, LocalKeywords, SiteKeywords, Values, documented
from geoautocorr.results import (
    LocalResult,
    SiteTests,
    local_result_in_blocks,
    local_with_ranks,
    pair_name,
)
from geoautocorr.sample import Options, Sample, prepare
from geoautocorr.weights import WeightsLike

from ._conditional import lag_sums, site_blocks, with_local_draws
from ._events import Tails, event_tails, held_to_spread

QUADRANTS = ("High-High", "Low-Low", "High-Low", "Low-High")


@documented(MANY_TESTS)
def local_moran(
    values: Values, weights: WeightsLike, **keywords: Unpack[SiteKeywords]
) -> LocalResult:
    """Local Moran's I: where are the clusters, and the outliers? Its mean is the global I.

    >>> import geoautocorr as ga
    >>> columbus = ga.datasets.load("columbus")
    >>> result = local_moran(columbus["CRIME"], ga.weights.queen(columbus))
    >>> round(float(result.table["statistic"].mean()), 4)
    0.5002
    """
    options = Options.of(keywords)
    sample = prepare([values], weights, options, "row", fewest=3)
    return local_with_ranks(local_moran_test, sample, options)


def local_moran_test(sample: Sample, options: Options) -> LocalResult:
    z = sample.standardized()
    return _quadrant_result("Local Moran's I", sample, options, z, z)


@documented(MANY_TESTS)
def local_bivariate_moran(
    x: Values, y: Values, weights: WeightsLike, **keywords: Unpack[LocalKeywords]
) -> LocalResult:
    """x at each site times its neighbours' y. "High-Low" is a high x among low y.

    The test asks only whether the neighbours' y is unusually high or low; x gives the sign.

    >>> import geoautocorr as ga
    >>> c = ga.datasets.load("columbus")
    >>> local_bivariate_moran(c["INC"], c["CRIME"], ga.weights.queen(c)).n
    49
    """
    options = Options.of(keywords)
    sample = prepare([x, y], weights, options, "row", fewest=3)
    own = sample.standardized(0) * (sample.n - 1) / sample.n  # spdep's and esda's scale
    name = "Local bivariate Moran's I"
    return _quadrant_result(name, sample, options, own, sample.standardized(1), pair_name(sample))


def _quadrant_result(
    name: str, sample: Sample, options: Options, own: Array, around: Array, column: Hashable = None
) -> LocalResult:
    options = with_local_draws(sample, options)
    sums = lag_sums(sample.network.lag_matrix, around, options, sample.strata)

    def tests(floors: Tails | None, block: slice) -> SiteTests:
        own_floors = None if floors is None else (floors[0][block], floors[1][block])
        return replace(sums(block), floors=own_floors).times(factors(block))

    def factors(block: slice) -> Array:
        # A value at the mean has no quadrant, whichever way rounding has pushed it.
        return np.where(np.abs(own[block]) < 1e-14, 0.0, own[block])

    def label(block: slice, p: Array, is_alike: Array) -> Array:
        return np.where(p <= options.alpha, (factors(block) < 0) + 2 * ~is_alike, -1)

    blocks = site_blocks(sample.n) if sample.strata is None else [slice(0, sample.n)]

    def make(floors: Tails | None) -> LocalResult:
        of_block = partial(tests, floors or event_tails(sample, sample.network.raw))
        return local_result_in_blocks(
            name, sample, options, blocks, of_block, QUADRANTS, label, column
        )

    return held_to_spread(make, sample, with_site=False)
