"""Compiled passes over the coordinates of rings."""

from __future__ import annotations

import numpy as np

from geoautocorr._base import Array
from geoautocorr._runtime.jit import kernel
from geoautocorr._runtime.lanes import prefetch

_MIX_X = np.uint64(0x9E3779B97F4A7C15)
_MIX_Y = np.uint64(0xC2B2AE3D27D4EB4F)
_HALF = np.uint64(32)


@kernel
def measure_rings(xy: Array, starts: Array, facts: Array, single: Array, fan: Array) -> None:
    """For each run of coordinates: twice its signed area and its centroid, in `facts`.

    `single` says that the run closes at its last coordinate and no earlier, so is one ring.
    `fan` says that its triangles from the first vertex turn one way through less than half a
    circle, which proves cheaply that it does not cross itself.
    """
    for ring in range(len(single)):
        first, last = starts[ring], starts[ring + 1] - 1
        x0, y0 = xy[first, 0], xy[first, 1]
        area, sum_x, sum_y = 0.0, 0.0, 0.0
        left, right, returns = 0, 0, 0
        for v in range(first + 1, last - 1):
            x1, y1, x2, y2 = xy[v, 0] - x0, xy[v, 1] - y0, xy[v + 1, 0] - x0, xy[v + 1, 1] - y0
            piece = x1 * y2 - x2 * y1
            area += piece
            sum_x += piece * (x1 + x2)
            sum_y += piece * (y1 + y2)
            swept = (xy[first + 1, 0] - x0) * y2 - x2 * (xy[first + 1, 1] - y0)
            left += (piece > 0) & (swept > 0)
            right += (piece < 0) & (swept < 0)
            returns += (x2 == 0) & (y2 == 0)
        facts[ring, 0] = area
        facts[ring, 1] = x0 + sum_x / (3 * area)
        facts[ring, 2] = y0 + sum_y / (3 * area)
        triangles = last - first - 2
        single[ring] = (triangles > 0) & (returns == 0) & (xy[last, 0] == x0) & (xy[last, 1] == y0)
        fan[ring] = (left == triangles) | (right == triangles)


@kernel
def tidy_rings(
    xy: Array, starts: Array, order: Array, reverse: Array, tidy: Array, sizes: Array
) -> int:
    """Copy closed rings in the given order and direction, less repeated vertices; count them."""
    size = 0
    for slot in range(len(order)):
        if slot + 24 < len(order):
            prefetch(starts, order[slot + 24])
            for line in range(3):
                prefetch(xy, 2 * starts[order[slot + 10]] + 8 * line)
        ring = order[slot]
        first, last = starts[ring], starts[ring + 1] - 1
        previous_x, previous_y, begun = np.nan, np.nan, size
        for step in range(last - first + 1):
            v = last - step if reverse[ring] else first + step
            x, y = xy[v, 0] + 0.0, xy[v, 1] + 0.0  # Adding zero turns -0.0 into 0.0.
            tidy[size, 0], tidy[size, 1] = x, y
            size += (x != previous_x) | (y != previous_y)
            previous_x, previous_y = x, y
        sizes[slot] = size - begun
    return size


@kernel
def chain_equal_vertices(
    bits: Array, starts: Array, owners: Array, slots: Array, place: Array, twin: Array, owner: Array
) -> None:
    """Give equal vertices one `place`, and link them in a circle through `twin`.

    `slots` is an empty hash table whose size is a power of two. Vertices that already have a place
    join no circle (their twin is -1), and nor does a ring's closing vertex.
    """
    mask = len(slots) - 1
    for v in range(len(place)):
        twin[v] = -1
        if place[v] < 0:
            mixed = (bits[v, 0] ^ (bits[v, 0] >> _HALF)) * _MIX_X + bits[v, 1]
            twin[v] = np.int64(((mixed ^ (mixed >> _HALF)) * _MIX_Y) >> _HALF) & mask
    for ring in range(len(owners)):
        first, last = starts[ring], starts[ring + 1] - 1
        for v in range(first, last):
            if twin[v] < 0:
                continue
            if v + 48 < len(twin):
                prefetch(slots, twin[v + 48])
            slot = np.int64(twin[v])
            seen = slots[slot]
            while seen >= 0 and (bits[seen, 0] != bits[v, 0]) | (bits[seen, 1] != bits[v, 1]):
                slot = (slot + 1) & mask
                seen = slots[slot]
            owner[v] = owners[ring]
            if seen < 0:
                slots[slot] = place[v] = twin[v] = v
            else:
                place[v], twin[v] = seen, twin[seen]
                twin[seen] = v
        place[last], twin[last], owner[last] = place[first], last, owners[ring]


@kernel
def match_edges(
    xy: Array,
    starts: Array,
    before: Array,
    place: Array,
    twin: Array,
    owner: Array,
    noise: float,
    latest: Array,
    pairs: Array,
    loose: Array,
) -> int:
    """List (a, b, shares an edge) for features with a vertex in common; return how many.

    Rows past the end of `pairs` are counted and not written. An edge is matched if exactly one
    other runs against it and none along it. Features that touch the start of an unmatched edge
    are marked `loose`; as rings are closed, that covers the ends too.
    """
    count, first_of_feature, feature = 0, 0, -1
    for ring in range(len(starts) - 1):
        if owner[starts[ring]] != feature:
            first_of_feature, feature = count, owner[starts[ring]]
        for v in range(starts[ring], starts[ring + 1] - 1):
            if twin[v] < 0:
                continue
            is_long = abs(xy[v + 1, 0] - xy[v, 0]) + abs(xy[v + 1, 1] - xy[v, 1]) > 4 * noise
            against, along = 0, 0
            u = twin[v]
            while u != v:
                opposed = place[before[u]] == place[v + 1]
                against += opposed
                along += place[u + 1] == place[v + 1]
                other = owner[u]
                if other > feature:
                    if latest[other] < first_of_feature:
                        latest[other] = count
                        count += 1
                    row = latest[other]
                    if row < len(pairs):
                        pairs[row, 0], pairs[row, 1] = feature, other
                        pairs[row, 2] |= opposed & is_long
                u = twin[u]
            if (against != 1) | (along != 0) | (not is_long):
                loose[feature] = True
                u = twin[v]
                while u != v:
                    loose[owner[u]] = True
                    u = twin[u]
    return count
