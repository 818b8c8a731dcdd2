"""Permutation distributions of sums over links and sites.

Eight shuffles of the values lie side by side in a table, and each round shuffles its rows, which
gives eight arrangements for the price of one. Every arrangement is uniform and any two are
independent, so a p-value has the same mean and variance as with wholly separate shuffles. The
first lane and the first round are left unshuffled: together they are the observed map.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geoautocorr._base import Array
from geoautocorr._runtime import run_tasks, slices
from geoautocorr.links import Links, Triangle

from ._plan import Plan

_LANES = 8
_STEPS_PER_TASK = 1_500_000


@dataclass(frozen=True, eq=False)
class _Shuffles:
    seeds: Array
    groups: tuple[Array, Array] | None

    @classmethod
    def of(cls, plan: Plan, order: Array) -> _Shuffles:
        seeds = plan.seeds(_LANES + plan.permutations // _LANES + 1)
        if plan.strata is None:
            return cls(seeds, None)
        members = np.argsort(plan.strata[order], kind="stable")
        strata = plan.strata[order][members]
        return cls(seeds, (members, np.searchsorted(strata, strata)))

    def fill(self, which: int, order: Array) -> None:
        from ._random import shuffle, shuffle_within

        if self.groups is None:
            shuffle(self.seeds, which, order)
        else:
            shuffle_within(self.seeds, which, *self.groups, order)


@dataclass(frozen=True, eq=False)
class _Job:
    table: Array
    shuffles: _Shuffles
    links: Triangle
    factors: Array | None = None
    squared: bool = False
    classes: int = 0
    probabilities: Array | None = None

    def rounds(self, block: slice) -> Iterator[tuple[int, Array]]:
        shuffled = np.arange(len(self.table), dtype=np.uint32)
        for number in range(block.start, block.stop):
            if number:
                self.shuffles.fill(_LANES + number, shuffled)
            yield number - block.start, shuffled


def _blocks(job: _Job, plan: Plan, most_rounds: int = 1024) -> list[slice]:
    size = min(most_rounds, _STEPS_PER_TASK // (len(job.table) + len(job.links.weights)))
    return slices(plan.permutations // _LANES + 1, size)


def _shuffled_table(values: Array, order: Array, plan: Plan) -> tuple[Array, _Shuffles]:
    values, shuffles = values[order], _Shuffles.of(plan, order)
    # Start on a cache line, so that no row straddles two.
    memory = np.empty(_LANES * len(values) + 64, dtype=values.dtype)
    skip = -memory.ctypes.data % 64 // values.itemsize
    table = memory[skip : skip + _LANES * len(values)].reshape(-1, _LANES)
    orders = np.empty((_LANES, len(values)), dtype=np.uint32)
    orders[0] = np.arange(len(values))
    for lane in range(1, _LANES):
        shuffles.fill(lane, orders[lane])
    for block in slices(len(values), 4096):
        table[block] = values.take(orders[:, block]).T
    return table, shuffles


def permuted_sums(
    links: Links,
    values: Array,
    plan: Plan,
    *,
    factors: Array | None = None,
    squared: bool = False,
    over_links: bool = True,
) -> Array:
    """Sums for the observed map (row 0) and for each permutation.

    Column 0 is x'Wx. Each row c of `factors` adds a column, the sum of c_i x_i (or c_i x_i²).
    """
    order, triangle = links.folded
    table, shuffles = _shuffled_table(values, order, plan)
    factors = np.empty((0, links.n)) if factors is None else factors.take(order, axis=1)
    if not over_links:
        triangle = Triangle(*(part[:0] for part in triangle))
    job = _Job(table, shuffles, triangle, factors, squared)
    blocks = run_tasks(_sum_block, job, _blocks(job, plan), client=plan.client)
    return np.concatenate(list(blocks))[: plan.permutations + 1]


def _sum_block(job: _Job, block: slice) -> Array:
    from ._global_kernels import link_sums, site_sums

    assert job.factors is not None
    sums = np.zeros((block.stop - block.start, 1 + len(job.factors), _LANES))
    for number, shuffled in job.rounds(block):
        if len(job.links.weights):
            link_sums(job.table, shuffled, *job.links, sums[number, 0])
        for column, factors in enumerate(job.factors, start=1):
            site_sums(job.table, shuffled, factors, job.squared, sums[number, column])
    return sums.transpose(0, 2, 1).reshape(-1, sums.shape[1])


def simulated_joins(
    links: Links, codes: Array, classes: int, plan: Plan, probabilities: Array | None
) -> Iterator[Array]:
    """Blocks of random maps' join counts, one column for each pair in `np.triu_indices` order.

    The classes are shuffled, or drawn afresh for each site if `probabilities` are given.
    """
    if classes == 2 and probabilities is None:
        sums = permuted_sums(links, codes.astype(float), plan, factors=links.degrees[None, :])[1:]
        both, either = sums[:, 0] / 2, (sums[:, 1] - sums[:, 0]) / 2
        yield np.column_stack([links.s0 / 2 - either, either - both, both])
        return
    order, triangle = links.folded
    table, shuffles = _shuffled_table(codes.astype(np.uint16), order, plan)
    job = _Job(table, shuffles, triangle, classes=classes, probabilities=probabilities)
    blocks = _blocks(job, plan, most_rounds=2**18 // classes**2)
    results = run_tasks(_join_block, job, blocks, client=plan.client)
    for block, counts in zip(blocks, results, strict=True):
        yield counts[block.start == 0 : plan.permutations + 1 - _LANES * block.start]


def _join_block(job: _Job, block: slice) -> Array:
    from ._global_kernels import class_sums

    sums = np.zeros((block.stop - block.start, _LANES, job.classes, job.classes))
    for number, shuffled in job.rounds(block):
        table = job.table
        if job.probabilities is not None:
            generator = np.random.default_rng(job.shuffles.seeds[_LANES + block.start + number])
            uniform, table = generator.random(table.shape), np.zeros_like(table)
            for edge in np.cumsum(job.probabilities)[:-1]:
                table += uniform >= edge
        class_sums(table, shuffled, *job.links, sums[number])
    one, other = np.triu_indices(job.classes)
    sums = sums.reshape(-1, job.classes, job.classes)
    return (sums[:, one, other] + sums[:, other, one] * (one != other)) / 2
