"""Local Lee's L: the product of two neighbourhood sums."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, Unpack

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import MANY_TESTS, Array, LocalKeywords, Values, documented
from geoautocorr.inference import StratumLinks, channel_tails
from geoautocorr.links import row_sums, with_data
from geoautocorr.results import LocalResult, SiteTests, joint_name, local_result
from geoautocorr.sample import Options, prepare
from geoautocorr.weights import WeightsLike

from ._conditional import as_shares, with_local_draws, z_scores
from ._local_moran import QUADRANTS

_NULL = (
    "each site keeps its pair of values, and the other pairs are arranged at random. That keeps "
    "their correlation, so it does not test whether x and y are related"
)


@documented(MANY_TESTS)
def local_lee(
    x: Values, y: Values, weights: WeightsLike, **keywords: Unpack[LocalKeywords]
) -> LocalResult:
    """Where do x and y both depart from their means? "High-Low" is high x and low y all around.

    >>> import geoautocorr as ga
    >>> c = ga.datasets.load("columbus")
    >>> result = local_lee(c["INC"], c["CRIME"], ga.weights.queen(c))
    >>> round(float(result.table["statistic"].mean()), 2)
    -0.47
    """
    options = Options.of(keywords)
    sample = prepare([x, y], weights, options, "row")
    options, matrix = with_local_draws(sample, options, channels=True), sample.links.matrix
    z = np.array([sample.standardized(0), sample.standardized(1)])
    around_x, around_y = matrix @ z[0], matrix @ z[1]
    statistic, tails = around_x * around_y, None
    expected, variance = _product_moments(matrix, z[0], z[1])
    if options.permutations:
        one = np.zeros(sample.n, dtype=np.int64)
        tails = as_shares(
            channel_tails(StratumLinks.of(matrix, one), one, z, None, statistic, options.plan),
            options,
        )
    tests = SiteTests(
        statistic, expected, variance, z_scores(statistic - expected, variance), tails, null=_NULL
    )

    def label(p: Array, is_high: Array) -> Array:
        quadrant = (around_x < 0) + 2 * (statistic < 0)
        # Nearer to 0 than chance would put it: neither side of the mean is the finding.
        return np.where(p <= options.alpha, np.where(is_high == (statistic > 0), quadrant, 4), -1)

    return local_result(
        "Local Lee's L", sample, options, tests, (*QUADRANTS, "Weak"), label, joint_name(sample)
    )


def _partitions(items: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """The sum of each block, for every way of putting the items into blocks."""
    if not items:
        yield ()
        return
    for rest in _partitions(items[1:]):
        yield (items[0], *rest)
        for at in range(len(rest)):
            yield (*rest[:at], rest[at] + items[0], *rest[at + 1 :])


def _distinct(power_sum: Callable[[int], Array]) -> Callable[[tuple[int, ...]], Any]:
    """From sums of single powers, the sum of a product of powers over different members."""
    single = cache(power_sum)

    @cache
    def total(powers: tuple[int, ...]) -> Array:
        if len(powers) == 1:
            return single(powers[0])
        first, rest = powers[0], powers[1:]
        merged = (
            tuple(sorted((*rest[:at], rest[at] + first, *rest[at + 1 :])))
            for at in range(len(rest))
        )
        return single(first) * total(rest) - sum(map(total, merged))

    return lambda powers: total(tuple(sorted(powers)))


def _product_moments(matrix: csr_array, x: Array, y: Array) -> tuple[Array, Array]:
    """Exact, by which of the factors fall on the same neighbour. 10 stands for x, and 1 for y."""

    def among_others(powers: int) -> Array:
        terms = x ** (powers // 10) * y ** (powers % 10)
        return terms.sum() - terms

    of_values = _distinct(among_others)
    of_weights = _distinct(lambda power: row_sums(with_data(matrix, matrix.data**power)))
    ways = np.cumprod(np.maximum(len(x) - 1.0 - np.arange(4), 1))

    def moment(factors: tuple[int, ...]) -> Any:
        return sum(
            of_weights(tuple(sum(divmod(block, 10)) for block in blocks))
            * of_values(blocks)
            / ways[len(blocks) - 1]
            for blocks in _partitions(factors)
        )

    mean, square = moment((10, 1)), moment((10, 1, 10, 1))
    return mean, np.where(square - mean**2 > 1e-10 * square, square - mean**2, 0)
