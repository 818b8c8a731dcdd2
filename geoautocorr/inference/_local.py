"""Conditional permutation: each site keeps its value and draws its neighbours' from the rest.

All sites share one table of draws without replacement. A site with k neighbours reads the first
k entries of a draw; in the few draws that hold the site itself, entry k + 1 stands in for it.
Where a row's weights are equal, only the sum of those entries matters, so it is formed once for
each k. The table is made piece by piece, and nothing is sites x draws in size.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array
from geoautocorr._runtime import run_tasks, slices
from geoautocorr.links import EqualRows, row_sizes

from ._plan import Plan

# Sites with similar numbers of neighbours go together, so a few hubs do not widen every table.
_TIERS = (32, 256, 4096)
_TABLE_CELLS = 1 << 21
_PRODUCTS_PER_TASK = 200_000_000
_SITES_PER_TASK = 1 << 19
_CHEAP_CELLS, _CHEAP_PRODUCTS = 16_000_000, 5_000_000_000
_EPSILON = float(np.finfo(np.float64).eps)


@dataclass(frozen=True, eq=False)
class _Job:
    """Arrays by site are in the order of `rank`: equal rows first, then by size."""

    values: Array
    seeds: Array
    squared: bool
    rank: Array
    sizes: Array
    own: Array
    limits: Array
    n_equal: int
    spans: Array  # of the unequal rows only
    weights: Array


def conditional_tails(
    matrix: csr_array,
    values: Array,
    observed: Array,
    plan: Plan,
    *,
    squared: bool = False,
    offset: int = 0,
) -> tuple[Array, Array]:
    """For each site, how many draws give at least, and at most, its observed sum.

    The sum is of w_ij x_j, or of w_ij (x_i - x_j)² if `squared`. A site with no neighbour ties
    with every draw. `matrix` and `observed` may be of only some rows, from `offset` on.
    """
    sizes = row_sizes(matrix)
    linked = np.flatnonzero(sizes)
    heaviest, unequal = _row_weights(matrix, sizes, linked)
    key = unequal * (int(sizes.max()) + 1) + sizes[linked]
    order = np.argsort(key.astype(np.uint16) if key.max() < 2**16 else key, kind="stable")
    sites, n_equal = linked[order], len(linked) - int(unequal.sum())
    rank = np.full(len(values), -1, dtype=np.int32)
    rank[offset + sites] = np.arange(len(sites))

    k, own, target, scale = sizes[sites], values[offset + sites], observed[sites], heaviest[order]
    target[:n_equal] /= scale[:n_equal]
    scale[:n_equal] = 1.0
    magnitude = (
        target + k * scale * own**2 if squared else k * scale * max(values.max(), -values.min())
    )
    slack = 8 * _EPSILON * (k + 8) * magnitude
    limits = np.column_stack([target - slack, target + slack])
    first = matrix.indptr[sites[n_equal:]].astype(np.int64) if unequal.any() else sites[:0]
    spans = np.column_stack([first, first + k[n_equal:]])
    weights = matrix.data if len(spans) else np.empty(0)
    seeds = plan.seeds(plan.permutations)
    job = _Job(values, seeds, squared, rank, k, own, limits, n_equal, spans, weights)

    tasks = list(_tasks(job))
    tails = np.zeros((len(sites) + 1, 2), dtype=np.int64)
    tails[-1] = plan.permutations  # where rank -1 points
    results = run_tasks(_count_block, job, tasks, client=plan.client)
    for (block, _), counts in zip(tasks, results, strict=True):
        tails[block] += counts
    at_least, at_most = tails.take(rank[offset : offset + len(sizes)], axis=0).T
    return at_least, at_most


def _row_weights(matrix: csr_array, sizes: Array, linked: Array) -> tuple[Array, Array]:
    """Each linked row's largest weight, and whether its weights differ."""
    if isinstance(matrix, EqualRows):
        return matrix.row_weights[linked], np.zeros(len(linked), dtype=bool)
    starts = matrix.indptr[linked]
    changes = np.append(False, matrix.data[1:] != matrix.data[:-1])
    changes[starts] = False
    if not changes.any():
        return matrix.data[starts], np.zeros(len(linked), dtype=bool)
    return np.maximum.reduceat(matrix.data, starts), np.logical_or.reduceat(changes, starts)


def _tasks(job: _Job) -> Iterator[tuple[slice, slice]]:
    """(sites, draws) blocks. They depend on the problem alone, never on the number of threads."""
    for start, stop in ((0, job.n_equal), (job.n_equal, len(job.sizes))):
        cuts = start + np.searchsorted(job.sizes[start:stop], _TIERS, side="right")
        edges = sorted({start, *cuts.tolist(), stop})
        for low, high in pairwise(edges):
            widest = int(job.sizes[high - 1])
            draws = min(len(job.seeds), max(32, _TABLE_CELLS // (widest + 1)))
            if low >= job.n_equal:
                draws = min(draws, max(32, (1 << 16) // widest // 32 * 32))
                sites = _PRODUCTS_PER_TASK // (draws * widest)
            elif job.squared:
                draws = min(draws, 16384)
                sites = _PRODUCTS_PER_TASK // (draws * 8)
            else:
                sites = _SITES_PER_TASK
            for block in slices(high - low, sites):
                for part in slices(len(job.seeds), draws):
                    yield slice(low + block.start, low + block.stop), part


def _count_block(job: _Job, task: tuple[slice, slice]) -> Array:
    from ._random import draw_sites

    block, draws = task
    sizes, own, limits, seeds = (
        job.sizes[block],
        job.own[block],
        job.limits[block],
        job.seeds[draws],
    )
    table = np.empty((sizes[-1] + 1, len(seeds)), dtype=np.int32)
    pool = np.arange(len(job.values), dtype=np.int32)
    draw_sites(seeds, pool, np.empty(len(table), dtype=np.int64), table)
    drawn = job.values.take(table)

    ranks = job.rank.take(table) - block.start
    inside = (ranks >= 0) & (ranks < len(sizes))
    inside &= np.arange(len(table))[:, None] < sizes.take(ranks, mode="clip")
    position, draw = np.nonzero(inside)
    site = ranks[inside]

    if block.start < job.n_equal:
        tails, sums = _equal_rows(drawn, sizes, own, limits, job.squared, site, draw)
    else:
        from ._local_kernels import redo_draws

        spans = job.spans[block.start - job.n_equal : block.stop - job.n_equal]
        tails = _count_weighted(drawn, spans, job.weights, own, job.squared, limits)
        sums, hits = np.empty((2, len(site))), np.column_stack([site, position, draw])
        redo_draws(drawn, hits, spans, job.weights, own, job.squared, sums)
    low, high = limits.take(site, axis=0).T
    for column, (counted, mended) in enumerate((sums >= low, sums <= high)):
        tails[:, column] += np.bincount(site[mended > counted], minlength=len(sizes))
        tails[:, column] -= np.bincount(site[mended < counted], minlength=len(sizes))
    return tails


def _count_weighted(
    drawn: Array, spans: Array, weights: Array, own: Array, squared: bool, limits: Array
) -> Array:
    from ._local_kernels import GROUP, count_weighted

    # NaN fills the last group, and is counted in neither tail.
    padded = np.pad(drawn, ((0, 0), (0, -drawn.shape[1] % GROUP)), constant_values=np.nan)
    grouped = np.ascontiguousarray(padded.reshape(len(drawn), -1, GROUP).transpose(1, 0, 2))
    tails = np.empty((len(spans), 2), dtype=np.int64)
    count_weighted(grouped, spans, weights, own, squared, limits, tails)
    return tails


def _running_sums(rows: Array) -> Array:
    if len(rows) > rows.shape[1]:
        return rows.cumsum(axis=0)
    sums = rows.copy()
    for row in range(1, len(sums)):  # Several times faster than cumsum down long rows.
        sums[row] += sums[row - 1]
    return sums


def _equal_rows(
    drawn: Array, sizes: Array, own: Array, limits: Array, squared: bool, site: Array, draw: Array
) -> tuple[Array, Array]:
    """Tail counts, and for each draw that holds its site, the sum as counted and as mended."""
    tails, sums = np.empty((len(sizes), 2), dtype=np.int64), _running_sums(drawn)
    starts = np.flatnonzero(np.diff(sizes, prepend=0))
    groups = [slice(*ends) for ends in zip(starts, [*starts[1:], len(sizes)], strict=True)]
    last, held_out = (sizes.take(site) - 1) * np.int64(drawn.shape[1]) + draw, own.take(site)
    spare = last + drawn.shape[1]
    if not squared:
        for group in groups:
            ordered, by_limit = np.sort(sums[sizes[group.start] - 1]), np.argsort(limits[group, 0])
            low, high = limits[group].take(by_limit, axis=0).T  # Sorted keys search faster.
            tails[group][by_limit, 0] = len(ordered) - np.searchsorted(ordered, low)
            tails[group][by_limit, 1] = np.searchsorted(ordered, high, side="right")
        return tails, np.stack([sums.take(last), sums.take(spare) - held_out])

    # The sum of (x_i - x_j)² is k x_i² - 2 x_i (sum of x_j) + (sum of x_j²): two terms a draw.
    squares, constant = _running_sums(drawn**2), sizes * own**2
    for group in groups:
        row, count = sizes[group.start] - 1, group.stop - group.start
        factors = np.column_stack([-2 * own[group], np.ones(count)]).ravel()
        spans = 2 * np.arange(count, dtype=np.int64)[:, None] + np.array([0, 2])
        shifted = limits[group] - constant[group, None]
        terms = np.stack([sums[row], squares[row]])
        tails[group] = _count_weighted(terms, spans, factors, own[group], False, shifted)
    counted = squares.take(last) - 2 * held_out * sums.take(last) + constant.take(site)
    return tails, np.stack([counted, counted + (drawn.take(spare) - held_out) ** 2])


def cheap_permutations(matrix: csr_array, needed: int, *, squared: bool = False) -> int:
    """A round number of draws: at least 9,999, and up to `needed` within about a second."""
    sizes = row_sizes(matrix)
    products = 2 * int(np.count_nonzero(sizes)) * squared
    if not isinstance(matrix, EqualRows):
        linked = np.flatnonzero(sizes)
        products += int(sizes[linked][_row_weights(matrix, sizes, linked)[1]].sum())
    # Every block of sites draws the table again.
    cells = (int(sizes.max()) + 1) * (len(sizes) // _SITES_PER_TASK + 1)
    affordable = min(_CHEAP_CELLS // cells, _CHEAP_PRODUCTS // max(products, 1))
    steps = [lead * 10**power - 1 for power in (4, 5, 6) for lead in (1, 2, 5)]
    enough = next((step for step in steps if step >= needed), steps[-1])
    return max(step for step in steps if step <= max(steps[0], min(enough, affordable)))
