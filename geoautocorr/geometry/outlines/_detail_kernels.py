"""Short cuts for outlines with many vertices. They change no result, and small maps skip them."""

from __future__ import annotations

import numpy as np

from geoautocorr._base import Array
from geoautocorr._runtime.jit import helper, kernel

MOST_CHAINS = 256
_CHAIN_EDGES = 12
_MIX = np.uint64(0x9E3779B97F4A7C15)
_SAMPLE_SHIFT, _SLOT_SHIFT = np.uint64(60), np.uint64(28)


@helper
def _clear_of(xy: Array, a: int, b: int) -> bool:
    """Whether edge b lies strictly to one side of edge a's line."""
    ex, ey = xy[a + 1, 0] - xy[a, 0], xy[a + 1, 1] - xy[a, 1]
    start = ex * (xy[b, 1] - xy[a, 1]) - ey * (xy[b, 0] - xy[a, 0])
    end = ex * (xy[b + 1, 1] - xy[a, 1]) - ey * (xy[b + 1, 0] - xy[a, 0])
    return start * end > 0


@helper
def _in_box(xy: Array, edge: int, boxes: Array, chain: int) -> bool:
    x0, y0, x1, y1 = xy[edge, 0], xy[edge, 1], xy[edge + 1, 0], xy[edge + 1, 1]
    across = (max(x0, x1) >= boxes[chain, 0]) & (min(x0, x1) <= boxes[chain, 2])
    return across & (max(y0, y1) >= boxes[chain, 1]) & (min(y0, y1) <= boxes[chain, 3])


@helper
def _is_simple(xy: Array, first: int, last: int, cuts: Array, boxes: Array) -> bool:
    """Cut the ring into chains that never turn back in x, or in y; test those whose boxes meet."""
    count, v, run_start, run_headings = 0, first, 0, 0
    cuts[0] = first
    while v < last:
        if count == MOST_CHAINS:
            return False
        west = east = xy[v, 0]
        south = north = xy[v, 1]
        headings, stop = 15, min(last, v + _CHAIN_EDGES)
        while v < stop:
            dx, dy = xy[v + 1, 0] - xy[v, 0], xy[v + 1, 1] - xy[v, 1]
            narrowed = headings & ((dx > 0) + 2 * (dx < 0) + 4 * (dy > 0) + 8 * (dy < 0))
            if narrowed == 0:
                break
            v, headings = v + 1, narrowed
            west, east = min(west, xy[v, 0]), max(east, xy[v, 0])
            south, north = min(south, xy[v, 1]), max(north, xy[v, 1])
        if v == cuts[count]:  # a repeated vertex
            return False
        boxes[count, 0], boxes[count, 1] = west, south
        boxes[count, 2], boxes[count, 3] = east, north
        cuts[count + 1] = v
        # Successive chains that all head one way cannot meet again.
        run_headings &= headings
        if run_headings == 0:
            run_start, run_headings = count, headings
        for chain in range(run_start):
            beside = (boxes[chain, 2] < west) | (boxes[chain, 0] > east)
            if beside | (boxes[chain, 3] < south) | (boxes[chain, 1] > north):
                continue
            for a in range(cuts[chain], cuts[chain + 1]):
                if not _in_box(xy, a, boxes, count):
                    continue
                for b in range(cuts[count], v):
                    adjacent = (b == a + 1) | ((a == first) & (b == last - 1))
                    if adjacent or not _in_box(xy, b, boxes, chain):
                        continue
                    if not (_clear_of(xy, a, b) or _clear_of(xy, b, a)):
                        return False
        count += 1
    return last - first > 3


@kernel
def prove_simple(
    xy: Array, starts: Array, rings: Array, cuts: Array, boxes: Array, proved: Array
) -> None:
    """Mark rings that certainly do not touch themselves. The others may or may not."""
    for at in range(len(rings)):
        proved[at] = _is_simple(xy, starts[rings[at]], starts[rings[at] + 1] - 1, cuts, boxes)


@helper
def _same(bits: Array, one: int, other: int) -> bool:
    return (bits[one, 0] == bits[other, 0]) & (bits[one, 1] == bits[other, 1])


@helper
def _follow(bits: Array, place: Array, v: int, u: int, step: int, room: int) -> int:
    """Pair up to `room` vertices from v onwards with those from u backwards; return how many."""
    if not _same(bits, v, u):
        return 0
    for done in range(room):
        if (place[v] >= 0) | (place[u] >= 0) | (not _same(bits, v + step, u - step)):
            return done
        place[v] = place[u] = u
        v, u = v + step, u - step
    return room


@kernel
def pair_shared_stretches(bits: Array, starts: Array, slots: Array, place: Array) -> None:
    """Give a common `place` to the inner vertices of stretches that two rings share.

    One vertex in sixteen is looked up, and a match is followed in both directions. Whatever this
    misses is found by hashing the vertices that are left. A slot holds a vertex and its ring.
    """
    for ring in range(len(starts) - 1):
        first, last = starts[ring], starts[ring + 1] - 1
        seed = first
        while seed + 1 < last:
            seed += 1
            mixed = (bits[seed, 0] * _MIX + bits[seed, 1]) * _MIX
            if (mixed >> _SAMPLE_SHIFT) != 0 or place[seed] >= 0:
                continue
            slot = np.int64(mixed >> _SLOT_SHIFT) & (len(slots) - 1)
            match, other = slots[slot, 0], slots[slot, 1]
            if match < 0 or other == ring or place[match] >= 0 or not _same(bits, seed, match):
                slots[slot, 0], slots[slot, 1] = seed, ring
                continue
            low, high = starts[other], starts[other + 1] - 1
            _follow(bits, place, seed - 1, match + 1, -1, min(seed - first, high - match) - 1)
            seed += _follow(bits, place, seed + 1, match - 1, 1, min(last - seed, match - low) - 1)


@kernel
def keep_loose_ends(place: Array, starts: Array, kept: Array, sizes: Array) -> int:
    """List the vertices that have no place or are beside one that has none; count them by ring."""
    count = 0
    for ring in range(len(sizes)):
        first, last = starts[ring], starts[ring + 1] - 1
        kept[count], begun = first, count
        count += 1
        for v in range(first + 1, last):
            if (place[v - 1] | place[v] | place[v + 1]) < 0:
                kept[count] = v
                count += 1
        kept[count] = last
        count += 1
        sizes[ring] = count - begun
    return count


@kernel
def bound_runs(xy: Array, firsts: Array, lasts: Array, bounds: Array) -> None:
    for run in range(len(firsts)):
        west = east = xy[firsts[run], 0]
        south = north = xy[firsts[run], 1]
        for v in range(firsts[run] + 1, lasts[run] + 1):
            west, east = min(west, xy[v, 0]), max(east, xy[v, 0])
            south, north = min(south, xy[v, 1]), max(north, xy[v, 1])
        bounds[run, 0], bounds[run, 1], bounds[run, 2], bounds[run, 3] = west, south, east, north
