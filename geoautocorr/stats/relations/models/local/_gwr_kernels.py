"""Compiled bisquare fits at many bandwidths, in one pass along each site's sorted neighbours."""

from __future__ import annotations

from ....._base import Array
from ....._runtime.jit import kernel
from ....._runtime.lanes import WIDTH, add, load, multiply, spread, store


@kernel
def scan_bandwidths(
    squares: Array,
    neighbors: Array,
    reaches: Array,
    products: Array,
    own: Array,
    sums: Array,
    system: Array,
    totals: Array,
) -> None:
    """Add each site's squared residual, leverage and failure to `totals`, for each of its reaches.

    The kernel is 1 - 2u + u² in u = d²/h², so running sums of the `products` (the lower half of
    X'X by rows, then X'y) times 1, d² and d⁴ give every fit. `own` has each site's x, then its y.
    Rows of `products` are padded to whole vectors.
    """
    terms, width = own.shape[1] - 1, products.shape[1]
    for site in range(len(squares)):
        for column in range(0, 3 * width, WIDTH):
            store(sums, column, spread(0.0))
        taken = 0
        for step in range(reaches.shape[1]):
            reach = reaches[site, step]
            while taken < squares.shape[1] and squares[site, taken] < reach:
                square, row = spread(squares[site, taken]), neighbors[site, taken] * width
                for vector in range(width // WIDTH):
                    lanes = load(products, row + vector * WIDTH)
                    for power in range(3):
                        place = power * width + vector * WIDTH
                        store(sums, place, add(load(sums, place), lanes))
                        lanes = multiply(lanes, square)
                taken += 1
            # An LDL' factorisation, with X'y and the site's x as two more rows.
            inverse, at, fitted, leverage, failed = 1 / reach, 0, 0.0, 0.0, taken == 0
            for i in range(terms + 2):
                for j in range(min(i + 1, terms)):
                    if i <= terms:
                        value = sums[0, at] + (sums[2, at] * inverse - 2 * sums[1, at]) * inverse
                        at += 1
                    else:
                        value = own[site, j]
                    for k in range(j):
                        value -= system[i, k] * system[j, k] * system[k, k]
                    if i == j:
                        failed |= not value > 1e-8 * sums[0, at - 1]
                        value = 1 / value
                    system[i, j] = value
            if failed:
                totals[step, 2] += 1
                continue
            for k in range(terms):
                share = system[terms + 1, k] * system[k, k]
                fitted += share * system[terms, k]
                leverage += share * system[terms + 1, k]
            totals[step, 0] += (own[site, terms] - fitted) ** 2
            totals[step, 1] += leverage
