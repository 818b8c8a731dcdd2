"""The compiled part of a global test's sums."""

from __future__ import annotations

from geoautocorr._base import Array
from geoautocorr._runtime.jit import kernel


@kernel
def add_up_rows(
    sizes: Array, weights: Array, incoming: Array, x: Array, lag: Array, used: Array, out: Array
) -> None:
    """The fields of `Totals`, in their order, for each row of cells."""
    for row in range(len(sizes)):
        n = linked = count = s0 = s1 = s2 = x1 = x2 = x3 = x4 = products = dx = dxx = 0.0
        for at in range(sizes.shape[1]):
            size, weight, value = sizes[row, at], weights[row, at], x[row, at] * used[row, at]
            degree, square = size * weight + incoming[row, at], value * value
            n, linked, count = n + used[row, at], linked + (size > 0), count + size
            s0, s1, s2 = s0 + size * weight, s1 + weight * degree, s2 + degree * degree
            x1, x2, x3, x4 = x1 + value, x2 + square, x3 + square * value, x4 + square * square
            products += weight * value * lag[row, at]
            dx, dxx = dx + degree * value, dxx + degree * square
        for field, total in enumerate(
            (n, linked, count, s0, s1, s2, x1, x2, x3, x4, products, dx, dxx)
        ):
            out[field, row] = total
