"""Compiled sums over eight arrangements of the values at once."""

from __future__ import annotations

from geoautocorr._base import Array
from geoautocorr._runtime.jit import kernel
from geoautocorr._runtime.lanes import WIDTH, add, load, multiply, prefetch, spread, store

_SITES_AHEAD = 32  # how early to ask memory for a row of the table


@kernel
def link_sums(
    table: Array, shuffled: Array, starts: Array, earlier: Array, weights: Array, sums: Array
) -> None:
    """The sum of w x_i x_j in each lane, where site i holds row shuffled[i] of the table."""
    total = spread(0.0)
    for site in range(len(shuffled)):
        if site + _SITES_AHEAD < len(shuffled):
            prefetch(table, WIDTH * shuffled[site + _SITES_AHEAD])
        lag = spread(0.0)
        for link in range(starts[site], starts[site + 1]):
            other = load(table, WIDTH * shuffled[earlier[link]])
            lag = add(lag, multiply(other, spread(weights[link])))
        total = add(total, multiply(lag, load(table, WIDTH * shuffled[site])))
    store(sums, 0, total)


@kernel
def site_sums(table: Array, shuffled: Array, factors: Array, squared: bool, sums: Array) -> None:
    """The sum of c_i x_i, or of c_i x_i², in each lane."""
    total = spread(0.0)
    for site in range(len(factors)):
        if site + _SITES_AHEAD < len(factors):
            prefetch(table, WIDTH * shuffled[site + _SITES_AHEAD])
        value = load(table, WIDTH * shuffled[site])
        if squared:
            value = multiply(value, value)
        total = add(total, multiply(value, spread(factors[site])))
    store(sums, 0, total)


@kernel
def class_sums(
    table: Array, shuffled: Array, starts: Array, earlier: Array, weights: Array, sums: Array
) -> None:
    """Add each link's weight to sums[lane, class of one end, class of the other]."""
    for site in range(len(shuffled)):
        for link in range(starts[site], starts[site + 1]):
            one, other = shuffled[site], shuffled[earlier[link]]
            for lane in range(WIDTH):
                sums[lane, table[one, lane], table[other, lane]] += weights[link]
