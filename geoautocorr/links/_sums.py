"""A weights matrix with the sums and the layout that inference needs, each computed once."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array
from geoautocorr._runtime import map_blocks

_LEAN_ABOVE = 20_000_000  # links; beyond it, the moments do without a copy of W + W'


class Triangle(NamedTuple):
    """The lower half of W + W', by rows. Unsigned indices spare the kernels a sign check."""

    starts: Array
    earlier: Array
    weights: Array


class LinkSums(Protocol):
    """All that the moments of a global statistic need of the weights."""

    @property
    def n(self) -> int: ...
    @property
    def s0(self) -> float: ...
    @property
    def s1(self) -> float: ...
    @property
    def s2(self) -> float: ...


@dataclass(frozen=True, eq=False)
class EqualRows:
    """Stands in for a matrix whose links are not listed, and weigh by their row's size alone."""

    sizes: Array
    by_size: Array
    neighbor_sums: Callable[[Array], Array]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sizes), len(self.sizes)

    @property
    def nnz(self) -> int:
        return int(self.sizes.sum(dtype=np.int64))

    @property
    def row_weights(self) -> Array:
        return self.by_size[self.sizes]

    def __getitem__(self, rows: slice) -> EqualRows:
        """Only for their sizes and weights."""
        return replace(self, sizes=self.sizes[rows])

    def __matmul__(self, values: Array) -> Array:
        sums = self.neighbor_sums(values)
        sums *= self.row_weights
        return sums


def row_sizes(matrix: csr_array) -> Array:
    return matrix.sizes if isinstance(matrix, EqualRows) else np.diff(matrix.indptr)


def equal_row_weights(sizes: Array, style: str) -> Array:
    """The weight of each link in rows of so many. "global" and "variance" still lack a constant."""
    power = {"row": -1, "variance": -0.5}.get(style, 0)
    return np.where(sizes > 0, np.maximum(sizes, 1.0) ** power, 0)


class Links:
    def __init__(self, matrix: csr_array) -> None:
        self.matrix = matrix
        self.n: int = matrix.shape[0]

    @cached_property
    def both_ways(self) -> csr_array:
        """W + W'."""
        return self.matrix + self.matrix.T

    @cached_property
    def degrees(self) -> Array:
        """Row sum plus column sum."""
        if self.matrix.nnz > _LEAN_ABOVE:
            return self.matrix @ np.ones(self.n) + self.matrix.T @ np.ones(self.n)
        return self.both_ways @ np.ones(self.n)

    @cached_property
    def s0(self) -> float:
        return float(self.matrix.data.sum())

    @cached_property
    def s1(self) -> float:
        if self.matrix.nnz > _LEAN_ABOVE:
            from ._matrix_kernels import sum_both_ways

            parts = self.matrix.indptr, self.matrix.indices, self.matrix.data
            return math.fsum(
                map_blocks(
                    lambda rows: sum_both_ways(*parts, rows.start, rows.stop), self.n, 4096, "Sums"
                )
            )
        return float(np.square(self.both_ways.data).sum()) / 2

    @cached_property
    def s2(self) -> float:
        return float(np.square(self.degrees).sum())

    @cached_property
    def folded(self) -> tuple[Array, Triangle]:
        """Rows in breadth-first order, and each undirected link once, at its later end."""
        from ._matrix_kernels import fold_breadth_first

        matrix = self.both_ways
        order, rank = np.empty(self.n, np.int32), np.full(self.n, -1, np.int32)
        count = matrix.nnz // 2
        triangle = Triangle(
            np.zeros(self.n + 1, np.uint32), np.empty(count, np.uint32), np.empty(count)
        )
        fold_breadth_first(matrix.indptr, matrix.indices, matrix.data, order, rank, *triangle)
        return order, triangle


def equal_rows(sizes: Array, style: str, neighbor_sums: Callable[[Array], Array]) -> EqualRows:
    by_size = equal_row_weights(np.arange(sizes.max() + 1), style)
    if style in ("global", "variance") and len(by_size) > 1:
        rows = np.bincount(sizes)
        by_size *= rows[1:].sum() / (by_size * np.arange(len(rows)) * rows).sum()
    return EqualRows(sizes, by_size, neighbor_sums)
