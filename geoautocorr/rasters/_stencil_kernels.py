"""Compiled visits to each cell's neighbours."""

from __future__ import annotations

import numpy as np

from .._base import Array
from .._runtime.jit import helper, kernel

COUNT, SUM, JOIN, LIST = range(4)
MOST_ORDERS = 31  # The cells within reach of one, in a row, must fit a 64-bit word.


@helper
def _within(valid: Array, row: int, column: int, spans: Array, wraps: bool, found: Array) -> int:
    """Cells with inner < |dx| <= outer, where spans[dy + reach] is (inner, outer)."""
    (height, width), reach, count = valid.shape, len(spans) // 2, 0
    for other in range(max(0, row - reach), min(height, row + reach + 1)):
        inner, outer = spans[other - row + reach, 0], spans[other - row + reach, 1]
        low, high = max(-outer, -column), min(outer, width - 1 - column)
        if wraps:
            low, high = max(-outer, -((width - 1) // 2)), min(outer, width // 2)
        step = low
        while step <= high:
            if abs(step) <= inner:
                step = inner + 1
                continue
            at = column + step
            at += width * ((at < 0) - (at >= width))
            found[count] = other * width + at
            count += valid[other, at]
            step += 1
    return count


@helper
def _at_order(
    valid: Array, row: int, column: int, rule: Array, wraps: bool, bits: Array, found: Array
) -> int:
    """Cells from rule[0] to rule[1] steps away, going round holes. A row of cells is a word."""
    (height, width), reach, sides, corners = valid.shape, rule[1], rule[2], rule[3]
    for line in range(2 * reach + 3):
        other, word = row + line - reach - 1, np.int64(0)
        if 0 <= other < height and 0 < line <= 2 * reach + 1:
            for bit in range(2 * reach + 1):
                at = column + bit - reach
                at += wraps * width * ((at < 0) - (at >= width))
                if 0 <= at < width:
                    word |= np.int64(valid[other, at]) << bit
        bits[0, line], bits[1, line], bits[2, line] = word, 0, 0  # open, reached, too near
    bits[1, reach + 1] = 1 << reach
    for order in range(1, reach + 1):
        above = 0
        for line in range(reach + 1 - order, reach + 2 + order):
            own, across = bits[1, line], above | bits[1, line + 1]
            if order == rule[0]:
                bits[2, line] = own
            grown = sides * (own << 1 | own >> 1 | across) | corners * (across << 1 | across >> 1)
            bits[1, line], above = own | (grown & bits[0, line]), own
    count = 0
    for line in range(1, 2 * reach + 2):
        word, at = bits[1, line] & ~bits[2, line], column - reach
        while word:
            found[count] = (
                (row + line - reach - 1) * width + at + width * ((at < 0) - (at >= width))
            )
            count += word & 1
            word, at = word >> 1, at + 1
    return count


@kernel
def visit(
    task: int,
    valid: Array,
    first: int,
    last: int,
    spans: Array,
    rule: Array,
    wraps: bool,
    bits: Array,
    found: Array,
    given: Array,
    out: Array,
) -> None:
    """For the valid cells of rows first to last; `given` and `out` have a row for each field.

    COUNT: out[0] is the number of neighbours. SUM: each row of `out` sums that of `given` over
    them. JOIN: out[a, b] adds given[1] for each link from class a to b in given[0]. LIST: `out`
    gets each link's two ends in turn. `spans` is by row, or has one entry for all.
    """
    width, listed = valid.shape[1], 0
    for row in range(first, last):
        own = spans[min(row, len(spans) - 1)]
        for column in range(width):
            if not valid[row, column]:
                continue
            if rule[1] > 1:
                count = _at_order(valid, row, column, rule, wraps, bits, found)
            else:
                count = _within(valid, row, column, own, wraps, found)
            cell = row * width + column
            if task == COUNT:
                out[0, cell] = count
            elif task == SUM:
                for field in range(len(given)):
                    total = 0.0
                    for at in range(count):
                        total += given[field, found[at]]
                    out[field, cell] = total
            else:
                for at in range(count):
                    if task == JOIN:
                        out[int(given[0, cell]), int(given[0, found[at]])] += given[1, cell]
                    else:
                        out[0, listed], out[1, listed] = cell, found[at]
                        listed += 1


@helper
def _add(target: Array, source: Array) -> None:
    for at in range(len(target)):
        target[at] += source[at]


@kernel
def add_shifted(
    valid: Array, first: int, last: int, spans: Array, wraps: bool, given: Array, out: Array
) -> None:
    """`visit`'s SUM, a whole row at a time, for one field that is 0 where there is no value."""
    height, width = valid.shape
    for row in range(first, last):
        own, sums = spans[min(row, len(spans) - 1)], out[row]
        for line in range(len(own)):
            other = row + line - len(own) // 2
            if not 0 <= other < height:
                continue
            for step in range(own[line, 0] + 1, min(own[line, 1], width - 1) + 1):
                _add(sums[: width - step], given[other, step:])
                if step:
                    _add(sums[step:], given[other, : width - step])
                if wraps:
                    _add(sums[width - step :], given[other, :step])
                    _add(sums[:step], given[other, width - step :])
        for column in range(width):
            sums[column] *= valid[row, column]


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
