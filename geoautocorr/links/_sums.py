"""A weights matrix with the sums and the layout that inference needs, each computed once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from .._base import Array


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
    """Stands in for a matrix whose links are not listed, and weigh alike within each row."""

    indptr: Array
    row_weights: Array
    neighbor_sums: Callable[[Array], Array]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_weights), len(self.row_weights)

    def __matmul__(self, values: Array) -> Array:
        return self.row_weights * self.neighbor_sums(values)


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


def styled_row_weights(sizes: Array, style: str) -> Array:
    weights = equal_row_weights(sizes, style)
    if style in ("global", "variance"):
        weights *= np.count_nonzero(sizes) / (weights @ sizes)
    return weights


def equal_rows(sizes: Array, style: str, neighbor_sums: Callable[[Array], Array]) -> EqualRows:
    return EqualRows(
        np.append(0, np.cumsum(sizes, dtype=np.int64)),
        styled_row_weights(sizes, style),
        neighbor_sums,
    )
