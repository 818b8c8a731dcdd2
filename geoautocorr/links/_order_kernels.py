"""Compiled breadth-first searches."""

from __future__ import annotations

import numpy as np

from geoautocorr._base import Array
from geoautocorr._runtime.jit import kernel


@kernel
def search_rings(
    indptr: Array, indices: Array, rows: Array, seen: Array, found: Array, ends: Array
) -> int:
    """List all that each row reaches, nearest first, while `found` has room; return the rows done.

    The row itself stands at ends[row, 0] - 1, and its ring r ends at ends[row, r].
    """
    size = 0
    for at in range(len(rows)):
        if size + len(seen) + 1 > len(found):
            return at
        row, head = rows[at], size
        seen[row], found[size] = row, row
        size += 1
        ends[at, 0] = size
        for ring in range(1, ends.shape[1]):
            for position in range(head, size):
                site = np.uint32(found[position])
                for link in range(indptr[site], indptr[site + np.uint32(1)]):
                    other = indices[link]
                    found[np.uint64(size)] = other
                    size += seen[other] != row
                    seen[other] = row
            head, ends[at, ring] = ends[at, ring - 1], size
    return len(rows)


@kernel
def copy_runs(source: Array, starts: Array, stops: Array, target: Array) -> None:
    size = 0
    for run in range(len(starts)):
        for at in range(starts[run], stops[run]):
            target[size] = source[at]
            size += 1


@kernel
def sum_neighbors(indptr: Array, indices: Array, values: Array, sums: Array) -> None:
    for row in range(len(sums)):
        total = 0.0
        for link in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
            total += values[np.uint32(indices[link])]
        sums[row] = total


@kernel
def fold_renumbered(
    indptr: Array,
    indices: Array,
    row_weights: Array,
    labels: Array,
    roots: Array,
    order: Array,
    rank: Array,
    starts: Array,
    earlier: Array,
    weights: Array,
) -> None:
    """`fold_breadth_first` of W + W', in the order it would take were rows named `labels`."""
    ranked, size, root = 0, 0, 0
    for position in range(len(order)):
        if position == ranked:
            while rank[roots[root]] >= 0:
                root += 1
            order[ranked], rank[roots[root]] = roots[root], ranked
            ranked += 1
        row, first_new = order[position], ranked
        for link in range(indptr[row], indptr[row + 1]):
            other = indices[link]
            if rank[other] < 0:
                slot = ranked
                while slot > first_new and labels[order[slot - 1]] > labels[other]:
                    order[slot] = order[slot - 1]
                    slot -= 1
                order[slot] = other
                ranked += 1
            else:  # Written in any case, and kept if earlier: a branch here is a coin toss.
                earlier[size], weights[size] = rank[other], row_weights[row] + row_weights[other]
                size += rank[other] < position
        for slot in range(first_new, ranked):
            rank[order[slot]] = slot
        starts[position + 1] = size
