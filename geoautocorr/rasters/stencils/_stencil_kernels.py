"""Compiled visits to each cell's neighbours."""

from __future__ import annotations

from geoautocorr._base import Array
from geoautocorr._runtime.jit import helper, kernel

COUNT, SUM, JOIN, LIST = range(4)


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


@kernel
def visit(
    task: int,
    valid: Array,
    first: int,
    last: int,
    spans: Array,
    wraps: bool,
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
