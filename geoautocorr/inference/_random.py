"""Random numbers inside kernels: SplitMix64, cut to a range without bias by Lemire's method."""

from __future__ import annotations

from typing import Any

import numpy as np

from geoautocorr._base import Array
from geoautocorr._runtime.jit import helper, kernel

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_27, _30, _31, _32 = (np.uint64(bits) for bits in (27, 30, 31, 32))
_LOW = np.uint64(0xFFFFFFFF)


@helper
def _below(state: Any, bound: Any) -> tuple[Any, Any]:
    """The next state, and a number in range(bound)."""
    while True:
        state += _STEP
        bits = (state ^ (state >> _30)) * _FIRST
        bits = (bits ^ (bits >> _27)) * _SECOND
        product = ((bits ^ (bits >> _31)) >> _32) * bound
        if (product & _LOW) >= bound or (product & _LOW) >= (_LOW - bound + np.uint64(1)) % bound:
            return state, product >> _32


@kernel
def shuffle(seeds: Array, which: int, order: Array) -> None:
    """Fill `order` with a uniform permutation."""
    state = seeds[which]
    for size in range(len(order)):
        state, slot = _below(state, np.uint64(size + 1))
        order[size] = order[slot]
        order[slot] = size


@kernel
def draw_sites(seeds: Array, pool: Array, swaps: Array, table: Array) -> None:
    """Fill each column of `table` with distinct members of `pool`, which is left as it was.

    A column depends on its seed alone, and a shorter one is the start of a longer one.
    """
    for draw in range(len(seeds)):
        state = seeds[draw]
        for step in range(len(swaps)):
            state, offset = _below(state, np.uint64(len(pool) - step))
            swaps[step] = slot = step + np.int64(offset)
            table[step, draw] = pool[slot]
            pool[slot] = pool[step]
        for step in range(len(swaps)):
            pool[swaps[step]] = swaps[step]


@kernel
def shuffle_within(seeds: Array, which: int, members: Array, firsts: Array, order: Array) -> None:
    """A uniform permutation within groups. `members` lists the sites group by group, and `firsts`
    says where each one's group starts in it.
    """
    state = seeds[which]
    for at in range(len(order)):
        state, offset = _below(state, np.uint64(at - firsts[at] + 1))
        other = members[firsts[at] + np.int64(offset)]
        order[members[at]] = order[other]
        order[other] = members[at]


@kernel
def draw_within(
    seeds: Array, pool: Array, steps: Array, ends: Array, swaps: Array, table: Array
) -> None:
    """As `draw_sites`, but row r of the table draws from pool[steps[r]:ends[r]]."""
    for draw in range(len(seeds)):
        state = seeds[draw]
        for row in range(len(steps)):
            state, offset = _below(state, np.uint64(ends[row] - steps[row]))
            swaps[row] = slot = steps[row] + np.int64(offset)
            table[row, draw] = pool[slot]
            pool[slot] = pool[steps[row]]
        for row in range(len(steps)):
            pool[swaps[row]] = swaps[row]
