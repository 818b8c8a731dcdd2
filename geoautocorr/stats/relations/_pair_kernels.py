"""Compiled sums over all pairs of points, by class of distance."""

from __future__ import annotations

from geoautocorr._base import Array
from geoautocorr._runtime.jit import helper, kernel


@helper
def _add(nodes: Array, a: int, b: int, square: float, edges: Array, sums: Array) -> None:
    low, high = 0, len(edges)
    while low < high:
        middle = (low + high) // 2
        if square > edges[middle]:
            low = middle + 1
        else:
            high = middle
    for column in range(3):
        sums[low, column] += nodes[a, 4 + column] * nodes[b, 4 + column]


@helper
def _square(nodes: Array, a: int, b: int) -> float:
    dx, dy, dz = nodes[a, 0] - nodes[b, 0], nodes[a, 1] - nodes[b, 1], nodes[a, 2] - nodes[b, 2]
    return dx * dx + dy * dy + dz * dz


@kernel
def sum_pairs(
    nodes: Array,
    points: Array,
    cuts: Array,
    edges: Array,
    opening: float,
    stack: Array,
    sums: Array,
) -> None:
    """Add the count, x_i x_j and y_i y_j of the pairs under the two nodes in stack[0].

    A row of `nodes` or `points` is a centre, a radius, and the sums of 1, x and y. Node k has
    children 2k and 2k + 1; the last level's nodes hold the points between `cuts`. Two nodes count
    as two points once their radii are under `opening` times their distance.
    """
    leaves, size = len(cuts) - 1, 1
    while size:
        size -= 1
        a, b = stack[size, 0], stack[size, 1]
        square, reach = _square(nodes, a, b), nodes[a, 3] + nodes[b, 3]
        if a != b and reach * reach <= opening * opening * square:
            _add(nodes, a, b, square, edges, sums)
        elif a >= leaves and b >= leaves:
            for i in range(cuts[a - leaves], cuts[a - leaves + 1]):
                for j in range(i + 1 if a == b else cuts[b - leaves], cuts[b - leaves + 1]):
                    _add(points, i, j, _square(points, i, j), edges, sums)
        elif a == b:
            for left in range(3):
                stack[size, 0], stack[size, 1] = 2 * a + left // 2, 2 * a + (left + 1) // 2
                size += 1
        else:
            if a >= leaves or (b < leaves and nodes[b, 3] > nodes[a, 3]):
                a, b = b, a
            for child in range(2):
                stack[size, 0], stack[size, 1] = 2 * a + child, b
                size += 1
