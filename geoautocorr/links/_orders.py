"""Orders of contiguity: the pairs whose shortest path has so many steps."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array, enforce_limit, limit_of
from geoautocorr._runtime import map_blocks

from ._matrix import from_rows
from ._sums import Links, Triangle, equal_rows

_PROBES = 128
_BLOCK_LINKS = 1 << 21


def _check(links: float, order: int) -> None:
    enforce_limit(
        "LINKS",
        links,
        f"Reaching order {order:,} would pass at least {{}} links",
        "Use a lower order",
    )


def _searches(
    matrix: csr_array, rows: Array, depth: int, room: int
) -> Iterator[tuple[Array, Array]]:
    """(found, ends) of `search_rings`, for one stretch of the rows after another."""
    from ._order_kernels import search_rings

    n, rows = matrix.shape[0], rows.astype(np.int32)
    graph = (
        matrix.indptr.astype(np.uint32),
        matrix.indices.astype(np.int32, copy=False).view(np.uint32),
    )
    seen, found = np.full(n, -1, dtype=np.int32), np.empty(n + 1 + room, dtype=np.int32)
    while len(rows):
        ends = np.empty(
            (min(len(rows), _BLOCK_LINKS // (depth + 1) + 1), depth + 1), dtype=np.int32
        )
        done = search_rings(*graph, rows[: len(ends)], seen, found, ends)
        yield found[: ends[done - 1, -1]].copy(), ends[:done]
        rows = rows[done:]


def links_within(matrix: csr_array, depth: int) -> Array:
    """About how many links there are of up to 0, 1, ... steps, judged from some of the rows."""
    n, sizes = matrix.shape[0], np.diff(matrix.indptr)
    probes = np.random.default_rng(0).choice(n, min(n, _PROBES), replace=False)
    counts, limit = np.zeros(min(depth, n) + 1), limit_of("LINKS")
    for done, (_, ends) in enumerate(_searches(matrix, probes, len(counts) - 1, 1 << 16), start=1):
        counts += (ends - ends[:, :1]).sum(axis=0) * (n / len(probes))
        if counts[-1] > 100 * limit and depth > 10 and done < len(probes):
            break  # Far too many already.
    # One hub makes every spoke a second-order neighbour of every other; a sample may miss it.
    counts[2:] = np.maximum(counts[2:], float(sizes.max()) * (sizes.max() - 1))
    return counts


class Orders:
    """Every ring out to a depth, from one search for each row."""

    def __init__(self, matrix: csr_array, depth: int) -> None:
        self.n, self.depth = matrix.shape[0], min(depth, matrix.shape[0])
        expected = links_within(matrix, self.depth)[-1]
        _check(expected, depth)
        held = [0]

        def search(block: slice) -> list[tuple[Array, Array]]:
            parts = []
            for found, ends in _searches(
                matrix, np.arange(block.start, block.stop), self.depth, _BLOCK_LINKS
            ):
                held[0] += len(found) - len(ends)
                if held[0] > 2 * expected:  # The probes missed something.
                    _check(held[0], depth)
                last = np.count_nonzero((ends[:, 1:] > ends[:, :-1]).any(axis=0))
                parts.append((found, ends[:, : last + 1].copy()))
            return parts

        size = max(self.n // 64, int(_BLOCK_LINKS * self.n / max(expected, 1) * 0.9), 1)
        self._parts = [
            part for parts in map_blocks(search, self.n, size, "Orders") for part in parts
        ]

    def count(self, last: int) -> int:
        """The links of up to so many steps."""
        within = (ends[:, min(last, ends.shape[1] - 1)] - ends[:, 0] for _, ends in self._parts)
        return sum(int(sizes.sum()) for sizes in within)

    def between(self, first: int, last: int) -> tuple[Array, Array]:
        """indptr and unsorted indices of the links of `first` to `last` steps."""
        from ._order_kernels import copy_runs

        runs = [
            [ends[:, min(ring, ends.shape[1] - 1)].copy() for ring in (first - 1, last)]
            for _, ends in self._parts
        ]
        indptr = np.append(
            0, np.cumsum(np.concatenate([stops - starts for starts, stops in runs]), dtype=np.int64)
        )
        indices, row = np.empty(indptr[-1], dtype=np.int32), 0
        for (found, _), (starts, stops) in zip(self._parts, runs, strict=True):
            copy_runs(found, starts, stops, indices[indptr[row] :])
            row += len(starts)
        return indptr.astype(np.int32) if indptr[-1] < 2**31 else indptr, indices

    def matrix(self, first: int, last: int) -> csr_array:
        links = from_rows(*self.between(first, last), self.n)
        links.sort_indices()
        return links


def _neighbor_sums(indptr: Array, indices: Array, values: Array) -> Array:
    from ._order_kernels import sum_neighbors

    sums = np.empty(len(values))
    sum_neighbors(indptr, indices, values, sums)
    return sums


class MutualLinks(Links):
    """Mutual links that weigh alike within each row, whose sums need no transpose.

    The rows have been renumbered to lie near their neighbours, and `labels` has their old numbers.
    """

    def __init__(
        self, indptr: Array, indices: Array, style: str, labels: Array, *, listed: bool
    ) -> None:
        """Only if `listed` does `matrix` hold a weight for each link."""
        self._indptr, self._indices, self._labels = indptr, indices, labels
        self._sizes, self._around = np.diff(indptr), partial(_neighbor_sums, indptr, indices)
        rows = equal_rows(self._sizes, style, self._around)
        self._weights = rows.row_weights
        super().__init__(
            csr_array((np.repeat(self._weights, self._sizes), indices, indptr), rows.shape)
            if listed
            else rows
        )

    @cached_property
    def s0(self) -> float:
        return float((self._weights * self._sizes).sum())

    @cached_property
    def degrees(self) -> Array:
        return self._weights * self._sizes + self._around(self._weights)

    @cached_property
    def s1(self) -> float:
        return float((self._weights * self.degrees).sum())

    @cached_property
    def folded(self) -> tuple[Array, Triangle]:
        from ._order_kernels import fold_renumbered

        order, rank = np.empty(self.n, np.int32), np.full(self.n, -1, np.int32)
        starts, count = np.zeros(self.n + 1, np.uint32), len(self._indices) // 2
        earlier, weights = np.empty(count + 1, np.uint32), np.empty(count + 1)
        fold_renumbered(
            self._indptr,
            self._indices,
            self._weights,
            self._labels,
            np.argsort(self._labels),
            order,
            rank,
            starts,
            earlier,
            weights,
        )
        return order, Triangle(starts, earlier[:count], weights[:count])
