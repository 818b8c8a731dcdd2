"""Local Geary's C."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from geoautocorr._base import MANY_TESTS, Array, Predictors, SiteKeywords, Values, documented
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.links import row_sums
from geoautocorr.results import LocalResult, SiteTests, joint_name, local_result, local_with_ranks
from geoautocorr.sample import Options, Sample, prepare
from geoautocorr.weights import WeightsLike

from ._conditional import channel_sum, difference_sum, with_local_draws
from ._events import either_way


@documented(MANY_TESTS)
def local_geary(
    values: Values | Predictors, weights: WeightsLike, **keywords: Unpack[SiteKeywords]
) -> LocalResult:
    """Local Geary's C: where is a site unusually like, or unlike, its neighbours?

    Sites like their neighbours are "High-High", "Low-Low" or, astride the mean, "Other positive".
    Sites unlike them are "Negative". Several columns, as a list or a frame, give the multivariate
    form: the mean of their statistics, with sites "Positive" or "Negative".

    >>> import geoautocorr as ga
    >>> c = ga.datasets.load("columbus")
    >>> local_geary(c["CRIME"], ga.weights.queen(c)).counts.index[-1]
    'Negative'
    """
    options = Options.of(keywords)
    columns = _columns(values)
    if len(columns) > 1 and options.population is not None:
        raise GeoAutocorrError(
            "population= makes a rate of one column. Give one, or use standardize_rates on each."
        )
    sample = prepare(columns, weights, options, "row", fewest=3)
    return local_with_ranks(local_geary_test, sample, options)


def _columns(values: Values | Predictors) -> list[Any]:
    if isinstance(values, pd.DataFrame) and values.shape[1]:
        return [column for _, column in values.items()]
    if (
        isinstance(values, list | tuple)
        and values
        and all(isinstance(each, pd.Series | np.ndarray) and np.size(each) > 1 for each in values)
    ):
        return list(values)
    return [values]


def _mean_difference(sample: Sample, options: Options) -> SiteTests:
    z = np.array([sample.standardized(at) for at in range(len(sample.columns))])
    z -= np.median(z, axis=1, keepdims=True)
    matrix, lengths = sample.links.matrix, np.square(z).sum(axis=0)
    # |z_i - z_j|² = |z_j|² - 2 z_i·z_j + |z_i|²
    factors = np.column_stack([np.ones(sample.n), -2 * z.T])
    around = channel_sum(matrix, np.vstack([lengths, z]), factors, options, sample.strata)
    scale = (sample.n - 1) / (sample.n * len(z))
    return around.times(scale, scale * lengths * row_sums(matrix))


def _multivariate(sample: Sample, options: Options) -> LocalResult:
    null = (
        "any one column can make a site stand out, and how the columns are related is not "
        "tested. Each site keeps its values, and the other rows are arranged at random"
    )
    tests = replace(_mean_difference(sample, options), null=null)

    def label(p: Array, is_unlike: Array) -> Array:
        return np.where(p <= options.alpha, is_unlike, -1)

    return local_result(
        "Multivariate local Geary",
        sample,
        options,
        tests,
        ("Positive", "Negative"),
        label,
        joint_name(sample),
    )


def local_geary_test(sample: Sample, options: Options) -> LocalResult:
    z, matrix = sample.standardized(), sample.links.matrix
    options = with_local_draws(sample, options, squared=True)
    if len(sample.columns) > 1:
        return _multivariate(sample, options)
    if sample.strata is None:
        tests = difference_sum(matrix, z, options).times((sample.n - 1) / sample.n)
    else:
        tests = _mean_difference(sample, options)
    tests = replace(tests, floors=either_way(sample))
    alike = np.where(z * (matrix @ z) > 0, z < 0, 2)

    def label(p: Array, is_unlike: Array) -> Array:
        return np.where(p <= options.alpha, np.where(is_unlike, 3, alike), -1)

    kinds = ("High-High", "Low-Low", "Other positive", "Negative")
    return local_result("Local Geary's C", sample, options, tests, kinds, label)
