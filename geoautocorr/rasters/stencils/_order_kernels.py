"""Compiled visits to the cells that are so many steps away, going round holes.

The search runs for 64 cells of a row at once. For each offset, a bit says whether that cell has
reached the one at that offset from it.
"""

from __future__ import annotations

import numpy as np

from geoautocorr._base import Array
from geoautocorr._runtime.jit import helper, kernel
from geoautocorr._runtime.lanes import WIDTH, add, load, store

SUM, JOIN, LIST = range(3)
MOST_ORDERS = 31  # An offset along a row must be a shift within two words.
SPREAD = 8  # Neighbouring cells add to separate tallies, so that none waits for the last.


@helper
def _grow(
    above: Array, own: Array, below: Array, free: Array, step: int, rule: Array, out: Array
) -> None:
    """One step more, for a line of offsets. The first three start `step` words early."""
    sides, corners = np.uint64(0) - np.uint64(rule[2]), np.uint64(0) - np.uint64(rule[3])
    up, here, down = above[step:], own[step:], below[step:]
    up_after, after, down_after = above[2 * step :], own[2 * step :], below[2 * step :]
    for at in range(len(out)):
        beside = sides & (own[at] | after[at] | up[at] | down[at])
        across = corners & (above[at] | below[at] | up_after[at] | down_after[at])
        out[at] = here[at] | (free[at] & (beside | across))


@helper
def _search(bits: Array, width: int, row: int, rule: Array, planes: Array) -> None:
    """Leaves in planes[0] the offsets that are from rule[0] to rule[1] steps away."""
    reach, words = rule[1], bits.shape[1] - 1
    reached, near, free = planes[:2], planes[2], planes[3]
    for line in range(1, 2 * reach + 2):
        cells = bits[row + line - 1]
        for plane in range(3):
            planes[plane, line][:] = 0
        for shift in range(2 * reach + 1):
            shifted, right = free[line, (shift + 1) * words :], cells[1:]
            for word in range(words):
                rest = right[word] << np.uint64(63 - shift) << np.uint64(1)
                shifted[word] = cells[word] >> np.uint64(shift) | rest
    for at in range((reach + 1) * words, (reach + 2) * words):
        reached[0, reach + 1, at] = free[reach + 1, at]
    # Past the last column stand copies of the first, on a raster that wraps.
    reached[0, reach + 1, (reach + 2) * words - 1] &= ~np.uint64(0) >> np.uint64(64 * words - width)
    for order in range(1, reach + 1):
        old, new = reached[(order - 1) % 2], reached[order % 2]
        low, high = (reach + 1 - order) * words, (reach + 2 + order) * words
        for line in range(reach + 1 - order, reach + 2 + order):
            if order == rule[0]:
                kept, given = near[line, low:high], old[line, low:high]
                for at in range(len(kept)):
                    kept[at] = given[at]
            early = low - words
            _grow(
                old[line - 1, early:],
                old[line, early:],
                old[line + 1, early:],
                free[line, low:],
                words,
                rule,
                new[line, low:high],
            )
    for line in range(1, 2 * reach + 2):
        found, last, too_near = planes[0, line], reached[reach % 2, line], near[line]
        for at in range(len(found)):
            found[at] = last[at] & ~too_near[at]


@helper
def _is_as_before(lines: Array) -> bool:
    """Whether the holes around a row lie as they did around the last: mostly, that it has none."""
    for line in range(1, len(lines)):
        for word in range(lines.shape[1]):
            if lines[line, word] != lines[0, word]:
                return False
    return True


@helper
def _add(words: Array, source: Array, target: Array) -> None:
    for at in range(len(words)):
        word, column = words[at], np.uint64(64 * at)
        if word == ~np.uint64(0):
            for vector in range(64 // WIDTH):
                place = 64 * at + vector * WIDTH
                store(target, place, add(load(target, place), load(source, place)))
        elif word:
            for bit in range(64):
                is_set = word >> np.uint64(bit) & np.uint64(1)
                target[column + np.uint64(bit)] += (
                    source[column + np.uint64(bit)] if is_set else 0.0
                )


@helper
def _tally(words: Array, own: Array, other: Array, weights: Array, tallies: Array) -> None:
    for at in range(len(words)):
        word, column = words[at], np.uint64(64 * at)
        if word == ~np.uint64(0):
            for bit in range(64):
                cell = column + np.uint64(bit)
                tallies[np.uint64(own[cell] + other[cell])] += weights[cell]
        elif word:
            for bit in range(64):
                cell, is_set = column + np.uint64(bit), word >> np.uint64(bit) & np.uint64(1)
                tallies[np.uint64(own[cell] + other[cell])] += weights[cell] * is_set


@helper
def _list(words: Array, own: Array, other: Array, listed: int, ends: Array) -> int:
    for at in range(len(words)):
        for bit in range(64 if words[at] else 0):
            if words[at] >> np.uint64(bit) & np.uint64(1):
                ends[0, listed], ends[1, listed] = own[64 * at + bit], other[64 * at + bit]
                listed += 1
    return listed


@kernel
def visit_orders(
    task: int,
    bits: Array,
    width: int,
    first: int,
    last: int,
    rule: Array,
    planes: Array,
    given: Array,
    keys: Array,
    out: Array,
) -> None:
    """`bits`, `given` and `keys` have a margin of rule[1] cells, and `out` has none.

    SUM: out[row] sums `given` over the neighbours. JOIN: each link adds the `given` of its start
    to out[0, keys[0] at its start + keys[1] at its end]. LIST: `out` gets the keys[0] of each
    link's two ends in turn.
    """
    reach, words, listed = rule[1], bits.shape[1] - 1, 0
    for row in range(first, last):
        if row == first or not _is_as_before(bits[row - 1 : row + 2 * reach + 1]):
            _search(bits, width, row, rule, planes)
        for line in range(2 * reach + 1):
            for shift in range(2 * reach + 1):
                found, other = (
                    planes[0, line + 1, (shift + 1) * words : (shift + 2) * words],
                    row + line,
                )
                if task == SUM:
                    _add(found, given[other, shift:], out[row])
                elif task == JOIN:
                    own, weights = keys[0, row + reach, reach:], given[row + reach, reach:]
                    _tally(found, own, keys[1, other, shift:], weights, out[0])
                else:
                    listed = _list(
                        found, keys[0, row + reach, reach:], keys[0, other, shift:], listed, out
                    )
