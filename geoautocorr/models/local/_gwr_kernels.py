"""Compiled bisquare fits at many bandwidths, in one pass along each site's sorted neighbours."""

from __future__ import annotations

import numpy as np

from geoautocorr._base import Array
from geoautocorr._runtime.jit import helper, kernel
from geoautocorr._runtime.lanes import WIDTH, add, load, multiply, spread, store


@helper
def _insertion_sort(keys: Array, rows: Array, gap: int) -> None:
    for at in range(gap, len(keys)):
        key, row, place = keys[at], rows[at], at
        while place >= gap and keys[place - gap] > key:
            keys[place], rows[place] = keys[place - gap], rows[place - gap]
            place -= gap
        keys[place], rows[place] = key, row


@kernel
def nearest_in_order(
    squares: Array, rows: Array, first: int, scratch: Array, keys: Array, found: Array, whose: Array
) -> None:
    """Each site's squared distances in order, from the `first` on, and the row of each.

    They lie about evenly, so they are dealt into as many bins, and only the bins wanted are sorted.
    """
    count, stop = squares.shape[1], first + found.shape[1]
    ends, bins, dealt = scratch[0], scratch[1], scratch[2]
    for site in range(len(squares)):
        own, most = squares[site], 1e-290
        for at in range(count):
            most, ends[at] = max(most, own[at]), 0
        scale = (count - 1) / most
        for at in range(count):
            bins[at] = int(own[at] * scale)
        for at in range(count):
            ends[np.uint32(bins[at])] += 1
        seen = low = high = before = largest = 0
        while seen < stop:
            if seen <= first:
                low, before = high, seen
            size, ends[high] = ends[high], seen
            seen, high, largest = seen + size, high + 1, max(largest, size)
        for at in range(count):
            bin_ = np.uint32(bins[at])
            if low <= bin_ < high:
                place = np.uint32(ends[bin_])
                keys[place], dealt[place] = own[at], rows[at]
                ends[bin_] += 1
        gap = largest // 8  # Shell's passes, where a town fills one bin.
        while gap > 1:
            _insertion_sort(keys[before:seen], dealt[before:seen], gap)
            gap = gap * 3 // 7
        _insertion_sort(keys[before:seen], dealt[before:seen], 1)
        for at in range(found.shape[1]):
            found[site, at], whose[site, at] = (
                keys[np.uint32(first + at)],
                dealt[np.uint32(first + at)],
            )


@kernel
def fill_squares(here: Array, there: Array, squares: Array) -> None:
    """Squared distances. `there` has a row for each axis."""
    for site in range(len(here)):
        own = squares[site]
        own[:] = 0
        for axis in range(len(there)):
            along, mine = there[axis], here[site, axis]
            for at in range(len(own)):
                own[at] += (along[at] - mine) * (along[at] - mine)


@helper
def _add_rows(squares: Array, rows: Array, products: Array, sums: Array) -> None:
    width = products.shape[1]
    for vector in range(width // WIDTH):
        column = vector * WIDTH
        plain, once, twice = (
            load(sums, column),
            load(sums, width + column),
            load(sums, 2 * width + column),
        )
        for at in range(len(rows)):
            lanes, square = load(products, rows[at] * width + column), spread(squares[at])
            scaled = multiply(lanes, square)
            plain, once, twice = (
                add(plain, lanes),
                add(once, scaled),
                add(twice, multiply(scaled, square)),
            )
        store(sums, column, plain)
        store(sums, width + column, once)
        store(sums, 2 * width + column, twice)


@helper
def _gather_systems(
    squares: Array,
    neighbors: Array,
    reaches: Array,
    products: Array,
    sums: Array,
    system: Array,
    floors: Array,
) -> None:
    """The kernel is 1 - 2u + u² in u = d²/h², so running sums times 1, d² and d⁴ give every fit."""
    terms, width, taken = system.shape[1], products.shape[1], 0
    for column in range(0, 3 * width, WIDTH):
        store(sums, column, spread(0.0))
    for step in range(len(reaches)):
        start = taken
        while taken < len(squares) and squares[np.uint64(taken)] < reaches[step]:
            taken += 1
        _add_rows(squares[start:taken], neighbors[start:taken], products, sums)
        inverse, at = 1 / reaches[step], np.uint64(0)
        for i in range(terms + 1):
            for j in range(min(i + 1, terms)):
                system[i, j, step] = (
                    sums[0, at] + (sums[2, at] * inverse - 2 * sums[1, at]) * inverse
                )
                if i == j:
                    floors[i, step] = 1e-8 * sums[0, at]
                at += np.uint64(1)


@helper
def _factorize(system: Array, floors: Array, failed: Array) -> None:
    """LDL' for all the reaches side by side, with X'y and the site's x as two more rows."""
    terms = system.shape[1]
    for i in range(terms + 2):
        for j in range(min(i + 1, terms)):
            value = system[i, j]
            for k in range(j):
                left, right, pivot = system[i, k], system[j, k], system[k, k]
                for step in range(len(value)):
                    value[step] -= left[step] * right[step] * pivot[step]
            if i == j:
                floor = floors[i]
                for step in range(len(value)):
                    failed[step] += not value[step] > floor[step]
                    value[step] = 1 / value[step]


@kernel
def scan_bandwidths(
    squares: Array,
    neighbors: Array,
    reaches: Array,
    products: Array,
    own: Array,
    sums: Array,
    system: Array,
    scratch: Array,
    totals: Array,
) -> None:
    """Add each site's squared residual, leverage and failure to `totals`, for each of its reaches.

    `products` has the lower half of X'X by rows and then X'y, padded to whole vectors. `own` has
    each site's x, then its y. Sums at a reach with any failure mean nothing.
    """
    terms, steps = own.shape[1] - 1, reaches.shape[1]
    floors, residuals, leverages = scratch[1:], scratch[0], totals[1]
    for site in range(len(squares)):
        _gather_systems(
            squares[site], neighbors[site], reaches[site], products, sums, system, floors
        )
        for term in range(terms):
            system[terms + 1, term][:] = own[site, term]
        _factorize(system, floors, totals[2])
        residuals[:] = own[site, terms]
        for k in range(terms):
            x, y, pivot = system[terms + 1, k], system[terms, k], system[k, k]
            for step in range(steps):
                residuals[step] -= x[step] * pivot[step] * y[step]
                leverages[step] += x[step] * pivot[step] * x[step]
        for step in range(steps):
            totals[0, step] += residuals[step] ** 2
