"""Local join counts."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Unpack

import numpy as np

from ..._base import MANY_TESTS, Array, LocalKeywords, Split, Values, documented, unknown_name
from ...links import link_rows, row_sums, with_data
from ...results import LocalResult, SiteTests, local_result
from ...sample import Options, Sample, prepare_classes, require_two_classes, standardized
from ...weights import WeightsLike
from ._conditional import lag_sum, sampling_moments, weight_sums, with_local_draws, z_scores


@documented(MANY_TESTS)
def local_join_counts(
    values: Values,
    weights: WeightsLike,
    *,
    category: Hashable = None,
    split: Split | None = None,
    **keywords: Unpack[LocalKeywords],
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


def local_join_test(sample: Sample, options: Options, category: Any = None) -> LocalResult:
    require_two_classes(sample)
    options = with_local_draws(sample, options)
    if category is None and set(sample.labels) == {0, 1}:
        category = sample.labels[sample.labels.index(1)]
    codes, matrix, column = sample.values, sample.links.matrix, sample.names[0]
    tested = np.ones(sample.n, dtype=bool)
    if category is not None:
        if category not in sample.labels:
            raise unknown_name("class", category, sample.labels)
        tested = codes == sample.labels.index(category)
        column = f"{'class' if column is None else column} = {category}"
    rows, (totals, squares) = link_rows(matrix), weight_sums(matrix)
    like = (codes[rows] == codes[matrix.indices]) & tested[rows]
    statistic = row_sums(with_data(matrix, matrix.data * like))
    peers = (np.bincount(codes)[codes] - 1) * tested
    share = peers / (sample.n - 1)
    expected, variance = sampling_moments(totals, squares, sample.n - 1, share, share * (1 - share))

    sizes, tails = np.diff(matrix.indptr), None
    exact = bool(np.allclose(matrix.data * sizes[rows], totals[rows], rtol=1e-12, atol=0))
    if exact:
        found = np.bincount(rows[like], minlength=sample.n)
        tails = _hypergeometric_tails(np.column_stack([found, peers, sizes]), sample.n - 1)
    elif options.permutations:
        both = np.ones((2, sample.n))
        for code in np.unique(codes[tested]):
            member = codes == code
            around = lag_sum(matrix, standardized(member.astype(float), None), options)
            both[:, member] = np.asarray(around.tails)[:, member]
        tails = both[0], both[1]
    z = z_scores(statistic - expected, variance)

    def label(p: Array, is_high: Array) -> Array:
        return np.where(p <= options.alpha, 1 - is_high, -1)

    tests = SiteTests(statistic, expected, variance, z, tails, exact, tested)
    return local_result(
        "Local join counts", sample, options, tests, ("Cluster", "Isolated"), label, column
    )


def _hypergeometric_tails(sites: Array, pool: int) -> tuple[Array, Array]:
    """From each site's (like neighbours, like sites in the pool, neighbours)."""
    from scipy.stats import hypergeom

    cases, case_of = np.unique(sites, axis=0, return_inverse=True)
    found, peers, sizes = cases.T
    upper, lower = (
        hypergeom.sf(found - 1, pool, peers, sizes),
        hypergeom.cdf(found, pool, peers, sizes),
    )
    return upper[case_of.ravel()], lower[case_of.ravel()]
