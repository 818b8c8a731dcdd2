"""A weights matrix with the sums and the layout that inference needs, each computed once."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._base import Array


class Triangle(NamedTuple):
    """The lower half of W + W', by rows. Unsigned indices spare the kernels a sign check."""

    starts: Array
    earlier: Array
    weights: Array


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
        return self.both_ways @ np.ones(self.n)

    @cached_property
    def s0(self) -> float:
        return float(self.matrix.data.sum())

    @cached_property
    def s1(self) -> float:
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
