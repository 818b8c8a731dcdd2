"""Scores of the best tests, which know what ours must guess. Simulation gives their limits."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

ALPHA = 0.05


class Trial(NamedTuple):
    """One made-up data set."""

    score: Callable  # of the best test, which grows with the evidence
    verdicts: Callable  # whether we make the claim, and whether the rival does


def seed_of(rng):
    return int(rng.integers(2**31))


def scan_of_counts(circles, seen, sizes, are_trials=False):
    """Kulldorff's greatest likelihood ratio, over every circle of up to a quarter of the sizes."""
    total, whole = seen.sum(), sizes.sum()
    held = sizes[circles].cumsum(axis=1)
    is_window = (held <= whole / 4) & (held > 0)
    held, o = held[is_window], seen[circles].cumsum(axis=1)[is_window]
    e = held * total / whole
    held, o, e = held[o > e], o[o > e], e[o > e]
    cells = [(o, e), (total - o, total - e)]
    if are_trials:
        cells += [(held - o, held - e), (whole - held - total + o, whole - held - total + e)]
    return sum(xlogy(a, a / b) for a, b in cells).max(initial=0)


def scan_of_means(circles, totals, sizes):
    """The same for normal values, high or low."""
    held, excess = sizes[circles].cumsum(axis=1), totals - sizes * totals.sum() / sizes.sum()
    is_window = (held <= sizes.sum() / 4) & (held > 0)
    held, sums = held[is_window], excess[circles].cumsum(axis=1)[is_window]
    return (sums**2 / (held * (1 - held / sizes.sum()))).max()


def generalised(whitening, y, tested, others=()):
    """The sum of squares that the tested columns explain, under the true covariance."""
    columns = whitening @ np.column_stack([np.ones(len(y)), *others, *tested])
    return np.square(np.linalg.qr(columns)[0].T @ (whitening @ y))[-len(tested) :].sum()


def whitening_of(covariance):
    from scipy.linalg import solve_triangular

    return solve_triangular(np.linalg.cholesky(covariance), np.eye(len(covariance)), lower=True)


def likeness(ground, y):
    """Moran's I, the locally best test of an autoregressive field, but for a factor."""
    y = y - y.mean()
    return y @ (ground.lag @ y) / (y @ y)
