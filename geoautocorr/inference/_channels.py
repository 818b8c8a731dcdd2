"""Conditional permutation of several columns at once, or within strata.

Each stratum has its own rows in a shared table of draws without replacement. A site reads as many
of a stratum's rows as it has neighbours there; where it draws itself, the next row stands in.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array
from geoautocorr._runtime import run_tasks, slices
from geoautocorr.links import link_rows

from ._plan import Plan

_TABLE_CELLS = 1 << 20
_STEPS_PER_TASK = 200_000_000


class StratumLinks(NamedTuple):
    """The links in runs: one for each site and each stratum that it has neighbours in."""

    weights: Array
    starts: Array  # of each run in `weights`, and the end of the last
    sites: Array
    strata: Array

    @classmethod
    def of(cls, matrix: csr_array, strata: Array) -> StratumLinks:
        count = int(strata.max()) + 1
        key, weights = link_rows(matrix) * np.int64(count), matrix.data
        if count > 1:
            key += strata[matrix.indices]
            order = np.argsort(key, kind="stable")
            key, weights = key[order], weights[order]
        starts = np.flatnonzero(np.diff(key, prepend=-1))
        return cls(weights, np.append(starts, len(key)), *np.divmod(key[starts], count))


@dataclass(frozen=True, eq=False)
class _Job:
    channels: Array
    seeds: Array
    members: Array
    steps: Array
    ends: Array
    firsts: Array  # each stratum's first row of the table, and the end of the last
    site_runs: Array
    runs: Array  # first link, links, first row of the table, whether equal, whether the site's own
    weights: Array
    factors: Array
    limits: Array


def channel_tails(
    links: StratumLinks,
    strata: Array,
    channels: Array,
    factors: Array | None,
    observed: Array,
    plan: Plan,
) -> tuple[Array, Array]:
    """For each site, how many draws give at least, and at most, its observed statistic.

    That is the sum of factors[site, c] x (the weighted sum of channels[c] over the neighbours).
    Without `factors`, it is the product of the two channels' weighted sums.
    """
    n, sizes, counts = len(strata), np.bincount(strata), np.diff(links.starts)
    depths = np.zeros(len(sizes), dtype=np.int64)
    is_own = strata[links.sites] == links.strata
    np.maximum.at(depths, links.strata, counts + is_own)
    firsts, ends = np.append(0, np.cumsum(depths)), np.repeat(np.cumsum(sizes), depths)
    steps = np.arange(firsts[-1]) + np.repeat(np.cumsum(sizes) - sizes - firsts[:-1], depths)
    begins = links.starts[:-1]
    is_equal = np.maximum.reduceat(links.weights, begins) == np.minimum.reduceat(
        links.weights, begins
    )
    runs = np.column_stack([begins, counts, firsts[links.strata], is_equal, is_own])

    totals, largest = (
        np.bincount(links.sites, np.add.reduceat(links.weights, begins), n),
        np.abs(channels).max(axis=1),
    )
    magnitude = (
        totals**2 * largest.prod() if factors is None else totals * (np.abs(factors) @ largest)
    )
    slack = (
        8
        * np.finfo(float).eps
        * (np.bincount(links.sites, counts, n) + 8 + len(channels))
        * magnitude
    )
    job = _Job(
        np.ascontiguousarray(channels),
        plan.seeds(plan.permutations),
        np.argsort(strata, kind="stable"),
        steps,
        ends,
        firsts,
        np.searchsorted(links.sites, np.arange(n + 1)),
        runs,
        links.weights,
        np.empty((n, 0)) if factors is None else np.ascontiguousarray(factors),
        np.column_stack([observed - slack, observed + slack]),
    )
    draws = int(np.clip(_TABLE_CELLS // (len(steps) * len(channels)), 16, 512))
    each = draws * len(channels) * (2 + np.where(is_equal, 1, counts).sum() / n)
    tasks = [
        (block, part)
        for block in slices(n, int(_STEPS_PER_TASK / each))
        for part in slices(plan.permutations, draws)
    ]
    tails = np.zeros((n, 2), dtype=np.int64)
    for (block, _), found in zip(
        tasks, run_tasks(_count_channels, job, tasks, client=plan.client), strict=True
    ):
        tails[block] += found
    return tails[:, 0], tails[:, 1]


def _count_channels(job: _Job, task: tuple[slice, slice]) -> Array:
    from ._channel_kernels import count_channels, running_sums
    from ._random import draw_within

    block, seeds = task[0], job.seeds[task[1]]
    table = np.empty((len(job.steps), len(seeds)), dtype=np.int32)
    draw_within(
        seeds,
        np.arange(len(job.members), dtype=np.int32),
        job.steps,
        job.ends,
        np.empty(len(table), dtype=np.int64),
        table,
    )
    table = job.members.take(table)
    drawn = job.channels.take(table, axis=1)
    running = drawn.copy()
    running_sums(running, job.firsts)
    cells = np.flatnonzero((table >= block.start) & (table < block.stop))
    cells = cells[np.argsort(table.take(cells), kind="stable")]
    site_hits = np.searchsorted(table.take(cells), np.arange(block.start, block.stop + 1))
    tails = np.empty((block.stop - block.start, 2), dtype=np.int64)
    count_channels(
        drawn,
        running,
        job.site_runs[block.start : block.stop + 1],
        job.runs,
        job.weights,
        site_hits,
        cells,
        job.factors[block],
        job.limits[block],
        np.empty((len(drawn) + 1, len(seeds))),
        tails,
    )
    return tails
