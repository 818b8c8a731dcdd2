"""Sparse LDL' factorisations of symmetric, positive definite matrices."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, triu

from geoautocorr._base import Array
from geoautocorr._runtime import map_blocks

_MANY, _LARGE = 6, 5000  # right sides and rows, from which they are solved together


class SymmetricFactors:
    """Of diag(d) - cS, for one symmetric S with an empty diagonal and any d and c."""

    def __init__(self, links: csr_array) -> None:
        self.n = links.shape[0]
        self._upper = csc_array(triu(links, 1) + eye_array(self.n))
        self._upper.sort_indices()
        self._links, self._diagonal = self._upper.data.copy(), self._upper.indptr[1:] - 1
        self._solver: Any = None
        self._parts: tuple[Array, ...] | None = None

    def factorize(self, diagonal: Array | float, coupling: float) -> None:
        from qdldl import Solver
        from scipy.sparse import csc_matrix

        self._parts, data = None, -coupling * self._links
        data[self._diagonal] = diagonal
        matrix = csc_matrix((data, self._upper.indices, self._upper.indptr), self._upper.shape)
        if self._solver is None:  # The order that keeps the factors sparse is found once.
            self._solver = Solver(matrix, upper=True)
        else:
            self._solver.update(matrix, upper=True)

    def solve(self, values: Array) -> Array:
        if values.ndim == 1:
            return np.asarray(self._solver.solve(np.ascontiguousarray(values, float)))
        if values.shape[1] < _MANY or self.n < _LARGE:
            return np.column_stack([self.solve(column) for column in values.T])
        return self._solve_together(values)

    def _factors(self) -> tuple[Array, ...]:
        """L by column (starts, rows and values), D, and the order of the rows."""
        if self._parts is None:
            lower, pivots, order = self._solver.factors()
            starts, rows = (
                np.ascontiguousarray(each, np.int32) for each in (lower.indptr, lower.indices)
            )
            self._parts = starts, rows, lower.data, pivots, order
        return self._parts

    def _solve_together(self, values: Array) -> Array:
        from geoautocorr._runtime.lanes import WIDTH

        from ._factor_kernels import solve_together

        *factors, order = self._factors()
        solved = np.empty(values.shape)

        def solve_block(block: slice) -> None:
            lanes, count = np.zeros((self.n, WIDTH)), block.stop - block.start
            lanes[:, :count] = values[order, block]
            solve_together(*factors, lanes)
            solved[order, block] = lanes[:, :count]

        map_blocks(solve_block, values.shape[1], WIDTH, "Solving")
        return solved

    def log_determinant(self) -> float:
        return float(np.log(np.abs(self._factors()[3])).sum())

    def summary(self) -> tuple[float, Array]:
        """The log-determinant, and the diagonal of the inverse."""
        from ._factor_kernels import invert_on_pattern

        starts, rows, lower, pivots, order = self._factors()
        inverse, diagonal = np.zeros(len(lower)), np.empty(self.n)
        invert_on_pattern(starts, rows, lower, pivots, np.zeros((2, self.n)), inverse, diagonal)
        return float(np.log(np.abs(pivots)).sum()), diagonal[np.argsort(order)]
