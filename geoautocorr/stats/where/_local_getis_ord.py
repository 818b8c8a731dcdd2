"""Local Getis-Ord: hot and cold spots."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np
from scipy.sparse import diags_array

from geoautocorr._base import MANY_TESTS, Array, LocalRateKeywords, Note, Values, documented
from geoautocorr.links import EqualRows, equal_rows, styled, without_diagonal
from geoautocorr.results import LocalResult, SiteTests, local_result, local_with_ranks
from geoautocorr.sample import Options, Sample, prepare
from geoautocorr.weights import WeightsLike

from ._conditional import lag_sum, sampling_moments, weight_sums, with_local_draws, z_scores
from ._events import Tails, event_tails, held_to_spread

_LEVELS = (0.01, 0.05, 0.10)
SPOTS = tuple(f"{side} spot {1 - level:.0%}" for side in ("Hot", "Cold") for level in _LEVELS)


@documented(MANY_TESTS)
def local_getis_ord(
    values: Values,
    weights: WeightsLike,
    *,
    star: bool = True,
    **keywords: Unpack[LocalRateKeywords],
) -> LocalResult:
    """Gi*, or Gi with `star=False`: hot and cold spots at 90, 95 and 99% after correction.

    Gi* counts the site among its neighbours, at its weight on the diagonal or else as heavily as
    its heaviest link. Its moments and z are Ord and Getis's, as in spdep and ArcGIS.

    >>> import geoautocorr as ga
    >>> result = local_getis_ord(range(100), ga.weights.lattice(10, 10, "queen"))
    >>> result.table["cluster"].iloc[[11, 50, 88]].tolist()
    ['Cold spot 99%', 'Not significant', 'Hot spot 99%']
    """
    options = Options.of(keywords)
    sample = prepare([values], weights, options, "binary", fewest=3, self_links=star)
    return local_with_ranks(partial(spot_test, star=star), sample, options)


def spot_test(
    sample: Sample,
    options: Options,
    *,
    star: bool = True,
    amend: Callable[[SiteTests], SiteTests] | None = None,
    weakest: float = _LEVELS[2],
) -> LocalResult:
    """`amend` may change the tests, and no p above `weakest` makes a spot."""
    x, z = sample.values, sample.standardized()
    if x.min() < 0:
        if sample.rates is None:
            message = (
                f"G is the share of the values above their minimum, {x.min():g}, as some are "
                "negative. The shift changes no z and no p."
            )
            sample = sample.noting([Note("shifted", message)])
        x = x - x.min()
    options = with_local_draws(sample, options)
    tests = (_gi_star if star else _gi)(sample, options, x / x.max(), z)

    def label(p: Array, is_high: Array) -> Array:
        level = (p > _LEVELS[0]).astype(np.int64) + (p > _LEVELS[1])
        return np.where(p <= weakest, level + 3 * ~is_high, -1)

    def make(floors: Tails | None) -> LocalResult:
        own = tests if floors is None else replace(tests, floors=floors)
        own = own if amend is None else amend(own)
        return local_result("Gi*" if star else "Gi", sample, options, own, SPOTS, label)

    return held_to_spread(make, sample, with_site=star)


def _gi(sample: Sample, options: Options, x: Array, z: Array) -> SiteTests:
    matrix, others = sample.links.matrix, x.sum() - x
    others[np.argmax(x)] = np.delete(x, np.argmax(x)).sum()
    others[others == 0] = np.nan  # The one site with anything has no share to take.
    tests = lag_sum(matrix, z, options).times(1.0)
    expected = weight_sums(matrix)[0] / (sample.n - 1)
    variance = tests.variance * x.var() / others**2
    return replace(
        tests,
        statistic=matrix @ x / others,
        expected=expected,
        variance=variance,
        floors=event_tails(sample, matrix),
    )


def _gi_star(sample: Sample, options: Options, x: Array, z: Array) -> SiteTests:
    network = sample.network
    if network.style == "binary":
        matrix, own = sample.links.matrix, np.ones(sample.n)
    elif isinstance(raw := network.raw, EqualRows):
        matrix = replace(
            raw, by_size=equal_rows(raw.sizes + 1, network.style, raw.neighbor_sums).by_size[1:]
        )
        own = matrix.row_weights
    else:
        heaviest = network.raw.max(axis=1).toarray().ravel()
        own = np.where(network.self_weights > 0, network.self_weights, heaviest)
        own[own == 0] = heaviest.max()
        whole = styled((network.raw + diags_array(own)).tocsr(), network.style)
        matrix, own = without_diagonal(whole), whole.diagonal()
    around, (totals, squares) = lag_sum(matrix, z, options), weight_sums(matrix)
    totals, total = totals + own, x.sum()
    _, variance = sampling_moments(totals, squares + own**2, sample.n, 0.0, 1.0)
    return SiteTests(
        statistic=(matrix @ x + own * x) / total,
        expected=totals / sample.n,
        variance=variance * (x.var() / total**2),
        z=z_scores(around.observed + own * z, variance),
        tails=around.tails,
        floors=event_tails(sample, matrix, own),
    )
