"""Compiled tests of one stretch of outline against another."""

from __future__ import annotations

import math

from geoautocorr._base import Array
from geoautocorr._runtime.jit import helper, kernel

TOUCH, BORDER, OVERLAP = 1, 2, 4


@helper
def _enters(xy: Array, before: Array, edge: int, point: int, towards: int, noise: float) -> int:
    """If vertex `point` lies on `edge`, how the way from it to vertex `towards` meets that ring.

    The end of the edge is left to the next edge, which starts there.
    """
    ex, ey = xy[edge + 1, 0] - xy[edge, 0], xy[edge + 1, 1] - xy[edge, 1]
    px, py = xy[point, 0] - xy[edge, 0], xy[point, 1] - xy[edge, 1]
    length = math.sqrt(ex * ex + ey * ey)
    along = (px * ex + py * ey) / length
    if (abs(ex * py - ey * px) > noise * length) | (along < -noise) | (along > length + noise):
        return 0
    dx, dy = xy[towards, 0] - xy[point, 0], xy[towards, 1] - xy[point, 1]
    reach = math.sqrt(dx * dx + dy * dy)
    turn, slack = ex * dy - ey * dx, noise * (length + reach)
    forward = (ex * dx + ey * dy) / length
    shared = min(length - along, forward) if forward > 0 else min(along, -forward)
    if (abs(turn) <= slack) & (shared > 2 * noise):
        # Outlines that run the same way have their insides on the same side.
        return TOUCH | BORDER | (OVERLAP * ((forward > 0) == (towards == point + 1)))
    inside = (turn > slack) & (along < length - noise)
    if along <= noise:
        bx, by = xy[edge, 0] - xy[before[edge], 0], xy[edge, 1] - xy[before[edge], 1]
        left_of_previous = bx * dy - by * dx > noise * (math.sqrt(bx * bx + by * by) + reach)
        if bx * ey - by * ex > 0:
            inside &= left_of_previous
        else:
            inside |= left_of_previous & (length > 2 * noise)
    return TOUCH | (OVERLAP * inside)


@helper
def _straddles(xy: Array, a: int, b: int, noise: float) -> bool:
    """Whether edge b's ends lie clearly on opposite sides of edge a's line."""
    ex, ey = xy[a + 1, 0] - xy[a, 0], xy[a + 1, 1] - xy[a, 1]
    start = ex * (xy[b, 1] - xy[a, 1]) - ey * (xy[b, 0] - xy[a, 0])
    end = ex * (xy[b + 1, 1] - xy[a, 1]) - ey * (xy[b + 1, 0] - xy[a, 0])
    margin = noise * noise * (ex * ex + ey * ey)
    return (start * end < 0) & (start * start > margin) & (end * end > margin)


@kernel
def classify_contacts(
    xy: Array, before: Array, runs: Array, pairs: Array, noise: float, contacts: Array
) -> None:
    """For each pair of runs of edges, the ways in which they meet, as flags."""
    for pair in range(len(contacts)):
        one, other = pairs[pair, 0], pairs[pair, 1]
        found = 0
        for a in range(runs[one, 0], runs[one, 1]):
            west, east = min(xy[a, 0], xy[a + 1, 0]) - noise, max(xy[a, 0], xy[a + 1, 0]) + noise
            south, north = min(xy[a, 1], xy[a + 1, 1]) - noise, max(xy[a, 1], xy[a + 1, 1]) + noise
            for b in range(runs[other, 0], runs[other, 1]):
                x0, y0, x1, y1 = xy[b, 0], xy[b, 1], xy[b + 1, 0], xy[b + 1, 1]
                beside = (max(x0, x1) < west) | (min(x0, x1) > east)
                if beside | (max(y0, y1) < south) | (min(y0, y1) > north):
                    continue
                crossing = True
                edge, visitor = a, b
                for _ in range(2):
                    crossing &= _straddles(xy, edge, visitor, noise)
                    for end in range(2):
                        found |= _enters(xy, before, edge, visitor + end, visitor + 1 - end, noise)
                    edge, visitor = visitor, edge
                found |= (TOUCH | OVERLAP) * crossing
        contacts[pair] = found
