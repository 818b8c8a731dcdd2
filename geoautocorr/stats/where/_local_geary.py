"""Local Geary's C."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from ..._base import MANY_TESTS, Array, LocalRateKeywords, Values, documented
from ...results import LocalResult, local_result
from ...sample import Options, Sample, prepare
from ...weights import WeightsLike
from ._conditional import difference_sum, with_local_draws


@documented(MANY_TESTS)
def local_geary(
    values: Values, weights: WeightsLike, **keywords: Unpack[LocalRateKeywords]
) -> LocalResult:
    """Local Geary's C: where is a site unusually like, or unlike, its neighbours?

    Sites like their neighbours are "High-High", "Low-Low" or, astride the mean, "Other positive".
    Sites unlike them are "Negative".

    >>> import geoautocorr as ga
    >>> c = ga.datasets.load("columbus")
    >>> local_geary(c["CRIME"], ga.weights.queen(c)).counts.index[-1]
    'Negative'
    """
    options = Options.of(keywords)
    return local_geary_test(prepare([values], weights, options, "row", fewest=3), options)


def local_geary_test(sample: Sample, options: Options) -> LocalResult:
    z, matrix = sample.standardized(), sample.links.matrix
    options = with_local_draws(sample, options, squared=True)
    tests = difference_sum(matrix, z, options).times((sample.n - 1) / sample.n)
    alike = np.where(z * (matrix @ z) > 0, z < 0, 2)

    def label(p: Array, is_unlike: Array) -> Array:
        return np.where(p <= options.alpha, np.where(is_unlike, 3, alike), -1)

    kinds = ("High-High", "Low-Low", "Other positive", "Negative")
    return local_result("Local Geary's C", sample, options, tests, kinds, label)
