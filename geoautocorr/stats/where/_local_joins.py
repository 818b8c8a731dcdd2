"""Local join counts."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from geoautocorr._base import (
    MANY_TESTS,
    Array,
    LocalJoinKeywords,
    Split,
    Values,
    describe,
    documented,
    listed,
    unknown_name,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.links import link_rows, with_data
from geoautocorr.results import LocalResult, SiteTests, local_result
from geoautocorr.sample import (
    Options,
    Sample,
    prepare,
    prepare_classes,
    require_two_classes,
    standardized,
)
from geoautocorr.weights import WeightsLike

from ._conditional import lag_sum, sampling_moments, weight_sums, with_local_draws, z_scores


@documented(MANY_TESTS)
def local_join_counts(
    values: Values,
    weights: WeightsLike,
    *,
    category: Hashable = None,
    split: Split | None = None,
    **keywords: Unpack[LocalJoinKeywords],
) -> LocalResult:
    """How many of a site's neighbours share its class: more than by chance, or fewer?

    Only sites of `category` are tested. By default that is True or 1 for a yes-or-no column and
    "High" with `split`; other labels have every site tested. Under equal weights p is exact
    (hypergeometric), and no permutations are drawn.

    >>> import geoautocorr as ga
    >>> present = [cell in (0, 1, 2, 10, 11, 12, 20, 21, 22) for cell in range(100)]
    >>> local_join_counts(present, ga.weights.lattice(10, 10)).table["cluster"][11]
    'Cluster'
    """
    options = Options.of(keywords)
    sample = prepare_classes(values, weights, options, split)
    return local_join_test(
        sample, options, "High" if category is None and split is not None else category
    )


def local_join_test(sample: Sample, options: Options, category: Hashable = None) -> LocalResult:
    require_two_classes(sample)
    options = with_local_draws(sample, options)
    if category is None and set(sample.labels) == {0, 1}:
        category = sample.labels[sample.labels.index(1)]
    codes, column = sample.values, sample.names[0]
    tested = np.ones(sample.n, dtype=bool)
    if category is not None:
        if category not in sample.labels:
            raise unknown_name("class", category, sample.labels)
        tested = codes == sample.labels.index(category)
        column = f"{'class' if column is None else column} = {category}"
    tests = _count_tests(sample, options, codes, np.where(tested, codes, -1))
    return _join_result("Local join counts", sample, options, tests, column)


@documented(MANY_TESTS)
def local_colocation(
    a: Values,
    b: Values,
    weights: WeightsLike,
    *,
    together: bool | None = None,
    **keywords: Unpack[LocalJoinKeywords],
) -> LocalResult:
    """Local join counts between two binary variables (Anselin and Li).

    If a and b can share a site: how many of its neighbours have both too? If they cannot: how many
    of an a's neighbours are b? Neither asks whether a and b go together on the map as a whole.

    >>> import geoautocorr as ga
    >>> a = [cell == 11 for cell in range(100)]
    >>> b = [cell in (1, 10, 12, 21) for cell in range(100)]
    >>> local_colocation(a, b, ga.weights.lattice(10, 10)).table["cluster"][11]
    'Cluster'
    """
    options = Options.of(keywords)
    sample = prepare([a, b], weights, options, "binary", fewest=3)
    for values, name in zip(sample.columns, sample.names, strict=True):
        if np.ptp(values) == 0 or not ((values == 0) | (values == 1)).all():
            raise GeoAutocorrError(
                f"Co-location needs True and False, or 1 and 0, and {describe(name)} holds "
                f"{listed(np.unique(values))}. Use a comparison, such as gdf['income'] > 20."
            )
    has_a, has_b = (values == 1 for values in sample.columns)
    one, other = (
        default if name is None else name for name, default in zip(sample.names, "ab", strict=True)
    )
    if (has_a & has_b).any() if together is None else together:
        focal = sought = has_a & has_b
        column = f"{one} and {other} together"
    else:
        focal, sought, column = has_a & ~has_b, has_b & ~has_a, f"{other} beside {one}"
    if not (focal.any() and sought.any()):
        raise GeoAutocorrError(
            f"There is no site to test for {column}. Use together={not together}."
        )
    options = with_local_draws(sample, options)
    tests = _count_tests(sample, options, sought.astype(np.int64), np.where(focal, 1, -1))
    null = (
        "whether the two go together on the map as a whole is not tested. Each site keeps its "
        "pair, and the other pairs are arranged at random"
    )
    return _join_result("Local co-location", sample, options, replace(tests, null=null), column)


def _count_tests(sample: Sample, options: Options, codes: Array, sought: Array) -> SiteTests:
    """Each site's neighbours of the class that it seeks. With -1, it is not tested."""
    matrix, tested = sample.links.matrix, sought >= 0
    rows, (totals, squares) = link_rows(matrix), weight_sums(matrix)
    like = np.repeat(sought, np.diff(matrix.indptr)) == codes.take(matrix.indices)
    statistic = with_data(matrix, matrix.data * like) @ np.ones(sample.n)
    peers = (np.bincount(codes)[sought] - (codes == sought)) * tested
    share = peers / (sample.n - 1)
    expected, variance = sampling_moments(totals, squares, sample.n - 1, share, share * (1 - share))

    sizes, tails = np.diff(matrix.indptr), None
    exact = sample.strata is None and bool(
        np.ptp(matrix.data) == 0
        or np.allclose(matrix.data * sizes[rows], totals[rows], rtol=1e-12, atol=0)
    )
    if exact:
        found = np.bincount(rows[like], minlength=sample.n)
        tails = _hypergeometric_tails(found, peers, sizes, sample.n - 1)
    elif options.permutations or sample.strata is not None:
        both = np.ones((2, sample.n))
        for code in np.unique(sought[tested]):
            member, seeker = (codes == code).astype(float), sought == code
            around = lag_sum(matrix, standardized(member, None), options, sample.strata)
            if around.tails is not None:
                both[:, seeker] = np.asarray(around.tails)[:, seeker]
            if sample.strata is not None:
                expected[seeker] = (around.expected * member.std() + member.mean() * totals)[seeker]
                variance[seeker] = around.variance[seeker] * member.var()
        tails = (both[0], both[1]) if options.permutations else None
    return SiteTests(
        statistic,
        expected,
        variance,
        z_scores(statistic - expected, variance),
        tails,
        exact,
        tested,
    )


def _join_result(
    name: str, sample: Sample, options: Options, tests: SiteTests, column: Hashable
) -> LocalResult:
    def label(p: Array, is_high: Array) -> Array:
        return np.where(p <= options.alpha, 1 - is_high, -1)

    return local_result(name, sample, options, tests, ("Cluster", "Isolated"), label, column)


def _hypergeometric_tails(
    found: Array, peers: Array, sizes: Array, pool: int
) -> tuple[Array, Array]:
    """From each site's like neighbours, like sites in the pool, and neighbours.

    SciPy's distribution takes time in proportion to the pool; this, to the neighbours.
    """
    tails = np.empty((2, len(found)))
    for size, sites in pd.Series(sizes).groupby(sizes).indices.items():
        case, counts = pd.factorize(peers[sites])
        ways = _log_choices(counts, size) + _log_choices(pool - counts, size)[:, ::-1]
        chances = np.exp(ways - ways.max(axis=1, keepdims=True))
        upper, lower = chances[:, ::-1].cumsum(axis=1)[:, ::-1], chances.cumsum(axis=1)
        tails[0, sites] = (upper / upper[:, :1])[case, found[sites]]
        tails[1, sites] = (lower / lower[:, -1:])[case, found[sites]]
    return tails[0], tails[1]


def _log_choices(totals: Array, most: int) -> Array:
    """For each total, the logarithm of the ways to choose 0 to `most` of it."""
    with np.errstate(divide="ignore"):
        steps = np.log(np.maximum(totals[:, None] - np.arange(most), 0) / np.arange(1, most + 1))
    return np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))
