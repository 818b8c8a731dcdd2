"""A site's weighted sum over its neighbours, when they are drawn from all the other sites."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array
from geoautocorr._runtime import slices
from geoautocorr.inference import (
    StratumLinks,
    channel_tails,
    cheap_permutations,
    conditional_tails,
    permutations_needed,
)
from geoautocorr.links import EqualRows, row_sums, with_data
from geoautocorr.results import SiteTests
from geoautocorr.sample import Options, Sample

_SITES_AT_ONCE, _SITES_DRAWN_AT_ONCE = 1 << 18, 1 << 20


@dataclass(frozen=True, eq=False)
class NeighborSum:
    observed: Array
    expected: Array
    variance: Array
    tails: tuple[Array, Array] | None
    floors: tuple[Array, Array] | None = None

    def times(self, factor: Array | float, plus: Array | float = 0.0) -> SiteTests:
        """The test of factor x sum + plus. A negative factor swaps the tails."""
        tails, floors = _oriented(self.tails, factor), _oriented(self.floors, factor)
        variance = self.variance * np.square(factor)
        z = z_scores(factor * (self.observed - self.expected), variance)
        return SiteTests(
            factor * self.observed + plus,
            factor * self.expected + plus,
            variance,
            z,
            tails,
            floors=floors,
        )


def _oriented(
    tails: tuple[Array, Array] | None, factor: Array | float
) -> tuple[Array, Array] | None:
    if tails is None or np.min(factor) > 0:
        return tails
    upper, lower = np.where(np.less(factor, 0), tails[::-1], tails)
    return np.maximum(upper, np.equal(factor, 0)), np.maximum(lower, np.equal(factor, 0))


def z_scores(excess: Array, variance: Array) -> Array:
    return excess / np.sqrt(np.where(variance > 0, variance, np.nan))


def sampling_moments(
    totals: Array, squares: Array, size: Array | int, mean: Array | float, variance: Array | float
) -> tuple[Array, Array]:
    """Moments of a weighted sum drawn without replacement from a pool of this size.

    `totals` and `squares` sum the weights and their squares; `mean` and `variance` are the pool's.
    """
    spread = squares - totals**2 / size
    spread[spread <= 1e-12 * squares] = 0  # Everyone is a neighbour: no draw can differ.
    return totals * mean, variance * spread * (size / np.maximum(size - 1, 1))


def weight_sums(matrix: csr_array) -> tuple[Array, Array]:
    if isinstance(matrix, EqualRows):
        totals = matrix.row_weights * matrix.sizes
        return totals, totals * matrix.row_weights
    if matrix.data.min() == matrix.data.max() == 1:
        return (np.diff(matrix.indptr).astype(float),) * 2
    return row_sums(matrix), row_sums(with_data(matrix, np.square(matrix.data)))


def as_shares(counts: tuple[Array, Array], options: Options) -> tuple[Array, Array]:
    return (1 + counts[0]) / (1 + options.permutations), (1 + counts[1]) / (
        1 + options.permutations
    )


def _variance_of(values: Array) -> float:
    return float(values.var()) if values.min() < values.max() else 0.0


def channel_sum(
    matrix: csr_array, channels: Array, factors: Array, options: Options, strata: Array | None
) -> NeighborSum:
    """The sum of w_ij f_i(j), where f_i is the channels weighted by factors[i]."""
    n = len(factors)
    strata = np.zeros(n, dtype=np.int64) if strata is None else strata
    links, sizes = StratumLinks.of(matrix, strata), np.bincount(strata)
    means = np.array([np.bincount(strata, channel) for channel in channels]) / sizes
    centred, run_factors = channels - means[:, strata], factors[links.sites].T
    squares = np.zeros(len(links.sites))
    for one, other in zip(*np.triu_indices(len(channels)), strict=True):
        products = np.bincount(strata, centred[one] * centred[other]) * (1 + (one != other))
        squares += run_factors[one] * run_factors[other] * products[links.strata]
    # A site leaves the pool of its own stratum.
    is_own = strata[links.sites] == links.strata
    own, pool = (
        (run_factors * centred[:, links.sites]).sum(axis=0) * is_own,
        sizes[links.strata] - is_own,
    )
    variance = (squares - own**2 * (1 + 1 / pool)) / pool
    variance[variance * pool <= 1e-12 * squares] = 0
    mean = (run_factors * means[:, links.strata]).sum(axis=0) - own / pool
    totals, weight_squares = (
        np.add.reduceat(links.weights**power, links.starts[:-1]) for power in (1, 2)
    )
    expected, variance = (
        np.bincount(links.sites, each, n)
        for each in sampling_moments(totals, weight_squares, pool, mean, variance)
    )
    observed, tails = (factors * (matrix @ channels.T)).sum(axis=1), None
    if options.permutations:
        tails = as_shares(
            channel_tails(links, strata, channels, factors, observed, options.plan), options
        )
    return NeighborSum(observed, expected, variance, tails)


def lag_sum(
    matrix: csr_array, z: Array, options: Options, strata: Array | None = None
) -> NeighborSum:
    """The sum of w_ij z_j, for z with mean 0 and variance 1."""
    return lag_sums(matrix, z, options, strata)(slice(0, len(z)))


def lag_sums(
    matrix: csr_array, z: Array, options: Options, strata: Array | None
) -> Callable[[slice], NeighborSum]:
    """`lag_sum` for any stretch of `site_blocks`. Only the sums and the tails are held."""
    if strata is not None:
        whole = channel_sum(matrix, z[None, :], np.ones((len(z), 1)), options, strata)
        return lambda _: whole
    observed, others = matrix @ z, len(z) - 1
    # One site may hold nearly all the variance, and then the subtraction leaves only noise.
    extreme = int(np.argmax(np.abs(z)))
    without_extreme = _variance_of(np.delete(z, extreme))

    def rows(block: slice) -> csr_array:
        return matrix if block.stop - block.start == len(z) else matrix[block]

    counts = np.empty(
        (2, len(z) * bool(options.permutations)), dtype=np.min_scalar_type(options.permutations + 1)
    )
    for block in slices(len(z), _SITES_DRAWN_AT_ONCE) if options.permutations else ():
        counts[:, block] = conditional_tails(
            rows(block), z, observed[block], options.plan, offset=block.start
        )

    def part(block: slice) -> NeighborSum:
        mean, variance = -z[block] / others, (len(z) / others) * (1 - z[block] * z[block] / others)
        if block.start <= extreme < block.stop:
            variance[extreme - block.start] = without_extreme
        moments = sampling_moments(*weight_sums(rows(block)), others, mean, variance)
        tails = (
            as_shares((counts[0, block], counts[1, block]), options)
            if options.permutations
            else None
        )
        return NeighborSum(observed[block], *moments, tails)

    return part


def site_blocks(n: int) -> list[slice]:
    return slices(n, _SITES_AT_ONCE)


def difference_sum(matrix: csr_array, z: Array, options: Options) -> NeighborSum:
    """The sum of w_ij (z_i - z_j)², for z with mean 0 and variance 1."""
    n, others, square = len(z), len(z) - 1, z * z
    mean = n * (square + 1) / others
    fourth = n * square * (square + 6) - 4 * z * (square * z).sum() + np.square(square).sum()
    variance = np.maximum(fourth / others - mean**2, 0)
    extreme = np.argmax(square)
    variance[extreme] = _variance_of(np.square(np.delete(z, extreme) - z[extreme]))
    differences = np.repeat(z, np.diff(matrix.indptr)) - z.take(matrix.indices)
    observed = row_sums(with_data(matrix, matrix.data * np.square(differences)))
    moments = sampling_moments(*weight_sums(matrix), others, mean, variance)
    # About the median, an outlier does not cost the other sites their precision.
    if not options.permutations:
        return NeighborSum(observed, *moments, None)
    counts = conditional_tails(matrix, z - np.median(z), observed, options.plan, squared=True)
    return NeighborSum(observed, *moments, as_shares(counts, options))


def with_local_draws(
    sample: Sample, options: Options, *, squared: bool = False, channels: bool = False
) -> Options:
    """Settle a number of permutations that was left open."""
    if not options.may_draw_more:
        return options
    tests = 1 if options.correction == "none" else sample.n
    needed = permutations_needed(tests, options.alpha, options.alternative)
    if sample.strata is not None:  # Every stratum has a table of draws.
        needed = min(needed, 10**8 // sample.n)
    draws = cheap_permutations(
        sample.network.lag_matrix, needed, squared=squared or channels or sample.strata is not None
    )
    return replace(options, permutations=draws, may_draw_more=False)
