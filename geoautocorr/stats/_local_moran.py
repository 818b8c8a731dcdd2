"""Local Moran, its bivariate form, and local Geary."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._types import Array
from ._conditional import difference_sum, lag_sum
from ._local_results import LocalResult, local_result
from ._moran import pair_name
from ._options import Options
from ._sample import Sample, prepare

QUADRANTS = ("High-High", "Low-Low", "High-Low", "Low-High")


def local_moran(
    values: Any,
    weights: Any,
    *,
    style: str | None = None,
    permutations: int = 9999,
    alternative: str = "two-sided",
    seed: int | None = 0,
    missing: str = "drop",
    islands: str = "drop",
    correction: str = "fdr",
    alpha: float = 0.05,
    client: Any = None,
) -> LocalResult:
    """Local Moran's I: where are the clusters, and the outliers? Its mean is the global I.

    >>> import geoautocorr as ga
    >>> columbus = ga.datasets.load("columbus")
    >>> result = local_moran(columbus["CRIME"], ga.weights.queen(columbus))
    >>> round(float(result.table["statistic"].mean()), 4)
    0.5002
    """
    options = Options.among(locals())
    return local_moran_test(prepare([values], weights, options, "row", fewest=3), options)


def local_moran_test(sample: Sample, options: Options) -> LocalResult:
    z = sample.standardized()
    return _quadrant_result("Local Moran's I", sample, options, z, z)


def local_bivariate_moran(
    x: Any,
    y: Any,
    weights: Any,
    *,
    style: str | None = None,
    permutations: int = 9999,
    alternative: str = "two-sided",
    seed: int | None = 0,
    missing: str = "drop",
    islands: str = "drop",
    correction: str = "fdr",
    alpha: float = 0.05,
    client: Any = None,
) -> LocalResult:
    """x at each site times its neighbours' y. "High-Low" is a high x among low y.

    The test asks only whether the neighbours' y is unusually high or low; x gives the sign.
    """
    options = Options.among(locals())
    sample = prepare([x, y], weights, options, "row", fewest=3)
    own = sample.standardized(0) * (sample.n - 1) / sample.n  # spdep's and esda's scale
    name = "Local bivariate Moran's I"
    return _quadrant_result(name, sample, options, own, sample.standardized(1), pair_name(sample))


def _quadrant_result(
    name: str, sample: Sample, options: Options, own: Array, around: Array, column: Any = None
) -> LocalResult:
    # A value at the mean has no quadrant, whichever way rounding has pushed it.
    own = np.where(np.abs(own) < 1e-14, 0.0, own)
    tests = lag_sum(sample.links.matrix, around, options).times(own)

    def label(p: Array, is_alike: Array) -> Array:
        return np.where(p <= options.alpha, (own < 0) + 2 * ~is_alike, -1)

    return local_result(name, sample, options, tests, QUADRANTS, label, column)


def local_geary(
    values: Any,
    weights: Any,
    *,
    style: str | None = None,
    permutations: int = 9999,
    alternative: str = "two-sided",
    seed: int | None = 0,
    missing: str = "drop",
    islands: str = "drop",
    correction: str = "fdr",
    alpha: float = 0.05,
    client: Any = None,
) -> LocalResult:
    """Local Geary's C: where is a site unusually like, or unlike, its neighbours?

    Sites like their neighbours are "High-High", "Low-Low" or, astride the mean, "Other positive".
    Sites unlike them are "Negative".
    """
    options = Options.among(locals())
    sample = prepare([values], weights, options, "row", fewest=3)
    z, matrix = sample.standardized(), sample.links.matrix
    tests = difference_sum(matrix, z, options).times((sample.n - 1) / sample.n)
    alike = np.where(z * (matrix @ z) > 0, z < 0, 2)

    def label(p: Array, is_unlike: Array) -> Array:
        return np.where(p <= options.alpha, np.where(is_unlike, 3, alike), -1)

    kinds = ("High-High", "Low-Low", "Other positive", "Negative")
    return local_result("Local Geary's C", sample, options, tests, kinds, label)
