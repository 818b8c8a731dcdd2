"""Takahashi's recurrence for the entries of an inverse that lie on its factor's pattern."""

from __future__ import annotations

from geoautocorr._base import Array
from geoautocorr._runtime.jit import kernel
from geoautocorr._runtime.lanes import WIDTH, load, multiply, spread, store, subtract


@kernel
def invert_on_pattern(
    starts: Array,
    rows: Array,
    lower: Array,
    pivots: Array,
    scratch: Array,
    inverse: Array,
    diagonal: Array,
) -> None:
    """Column j of the inverse is minus the later columns times column j of L. `scratch` is 0."""
    column, sums = scratch[0], scratch[1]
    for j in range(len(pivots) - 1, -1, -1):
        first, end = starts[j], starts[j + 1]
        for at in range(first, end):
            column[rows[at]], sums[rows[at]] = lower[at], 0.0
        for at in range(first, end):
            i, weight = rows[at], lower[at]
            own, start, size = diagonal[i] * weight, starts[i], end - at - 1
            # The later rows of column j are among those of column i, and often are its first.
            if size and rows[start + size - 1] == rows[end - 1]:
                for step in range(size):
                    own += inverse[start + step] * lower[at + 1 + step]
                    inverse[at + 1 + step] -= inverse[start + step] * weight
            elif size:
                for other in range(start, starts[i + 1]):
                    own += inverse[other] * column[rows[other]]
                    sums[rows[other]] += inverse[other] * weight
            inverse[at] -= own + sums[i]
        total = 1 / pivots[j]
        for at in range(first, end):
            total -= lower[at] * inverse[at]
            column[rows[at]] = 0.0
        diagonal[j] = total


@kernel
def solve_together(starts: Array, rows: Array, lower: Array, pivots: Array, values: Array) -> None:
    """In place, for as many right sides as a vector holds."""
    for column in range(len(pivots)):
        own = load(values, column * WIDTH)
        for at in range(starts[column], starts[column + 1]):
            place = rows[at] * WIDTH
            store(values, place, subtract(load(values, place), multiply(spread(lower[at]), own)))
    for column in range(len(pivots) - 1, -1, -1):
        own = multiply(load(values, column * WIDTH), spread(1 / pivots[column]))
        for at in range(starts[column], starts[column + 1]):
            own = subtract(own, multiply(spread(lower[at]), load(values, rows[at] * WIDTH)))
        store(values, column * WIDTH, own)
