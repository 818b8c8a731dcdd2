"""Compiled counting of draws against each site's observed sum."""

from __future__ import annotations

from typing import Any

from geoautocorr._base import Array
from geoautocorr._runtime.jit import helper, kernel
from geoautocorr._runtime.lanes import WIDTH, add, at_least, load, multiply, spread, subtract, total

GROUP = 4 * WIDTH  # draws whose sums stay in registers together


@helper
def _term(value: Any, centre: Any, weight: Any, squared: bool) -> Any:
    if squared:
        value = subtract(value, centre)
        value = multiply(value, value)
    return multiply(value, weight)


@kernel
def count_weighted(
    drawn: Array,
    spans: Array,
    weights: Array,
    own: Array,
    squared: bool,
    limits: Array,
    tails: Array,
) -> None:
    """Count the draws whose weighted sum is at least limits[:, 0], and at most limits[:, 1].

    drawn[group, j] holds the j-th neighbour's value in each of a group of draws. A site's weights
    are weights[spans[site, 0]:spans[site, 1]]. If `squared`, the sum is of (value - own)².
    """
    for site in range(len(spans)):
        centre, low, high = spread(own[site]), spread(limits[site, 0]), spread(limits[site, 1])
        above = below = spread(0.0)
        for group in range(len(drawn)):
            a = b = c = d = spread(0.0)
            at = group * drawn.shape[1] * GROUP
            for link in range(spans[site, 0], spans[site, 1]):
                weight = spread(weights[link])
                a = add(a, _term(load(drawn, at), centre, weight, squared))
                b = add(b, _term(load(drawn, at + WIDTH), centre, weight, squared))
                c = add(c, _term(load(drawn, at + 2 * WIDTH), centre, weight, squared))
                d = add(d, _term(load(drawn, at + 3 * WIDTH), centre, weight, squared))
                at += GROUP
            above = add(add(above, at_least(a, low)), add(at_least(b, low), at_least(c, low)))
            below = add(add(below, at_least(high, a)), add(at_least(high, b), at_least(high, c)))
            above, below = add(above, at_least(d, low)), add(below, at_least(high, d))
        tails[site, 0], tails[site, 1] = total(above), total(below)


@kernel
def redo_draws(
    values: Array, hits: Array, spans: Array, weights: Array, own: Array, squared: bool, sums: Array
) -> None:
    """For each (site, position, draw) that drew the site itself: the sum as counted, and mended."""
    for hit in range(len(hits)):
        site, position, draw = hits[hit, 0], hits[hit, 1], hits[hit, 2]
        first, size = spans[site, 0], spans[site, 1] - spans[site, 0]
        counted, mended = 0.0, 0.0
        for j in range(size):
            value, spare = values[j, draw], values[size if j == position else j, draw]
            if squared:
                value = (value - own[site]) * (value - own[site])
                spare = (spare - own[site]) * (spare - own[site])
            counted += value * weights[first + j]
            mended += spare * weights[first + j]
        sums[0, hit], sums[1, hit] = counted, mended
