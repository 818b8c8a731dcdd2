"""A bandwidth for each term (Fotheringham, Yang and Kang, 2017). It holds n x n matrices."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from geoautocorr._base import Array

from ._bandwidths import ladder, scan, scorer, size_range
from ._local_fits import LocalFits
from ._windows import Sites, Window

_MOST_SWEEPS = 60
_RIDGE = 1e-8  # Every smoother keeps a constant as it is, so I - S alone has no inverse.


def choose_windows(
    sites: Sites, kind: Window, x: Array, y: Array, beta: Array
) -> tuple[list[Window], list[pd.Series], bool]:
    """Backfit from `beta` until no term's size moves: the windows, curves, and if they settled."""
    (n, terms), whole = x.shape, replace(kind, is_adaptive=True, size=len(y))
    held = (
        {int(block[0]): sites.sorted_around(block, whole) for block in sites.blocks}
        if kind.function == "bisquare"
        else {}
    )
    sizes = ladder(*size_range(sites, kind, terms), 1.02 if held else 1.25, kind.is_adaptive)
    parts = x * beta
    history: list[list[float]] = []
    for _ in range(_MOST_SWEEPS):
        before, chosen, curves = parts.copy(), [], []
        for term in range(terms):
            own, target = x[:, term : term + 1], y - parts.sum(axis=1) + parts[:, term]
            if held:
                scores = scan(
                    sites.blocks,
                    lambda block: held[int(block[0])],
                    sizes,
                    kind.is_adaptive,
                    own,
                    target,
                )
            else:  # Each size costs a fit, so later sweeps try only those near the last.
                near = (
                    np.arange(len(sizes))
                    if not history
                    else np.flatnonzero(np.abs(np.log(sizes / history[-1][term])) < 0.5)
                )
                scores = np.full(len(sizes), np.inf)
                scores[near] = scorer(sites, kind, own, target)(sizes[near])
            chosen.append(float(sizes[np.argmin(scores)]))
            curves.append(pd.Series(scores, sizes))
            parts[:, term] = (
                own[:, 0] * LocalFits(sites, replace(kind, size=chosen[-1]), own, target).beta[:, 0]
            )
        history.append(chosen)
        change = np.sqrt(np.square(parts - before).sum() / n)
        if is_settled := history[-3:].count(chosen) == 3 or (
            chosen in history[:-1] and change < 1e-3
        ):
            break
    return [replace(kind, size=size) for size in history[-1]], curves, is_settled


def coefficient_maps(sites: Sites, windows: list[Window], x: Array) -> list[Array]:
    """For each term, the matrix that takes y to its coefficients once backfitting has converged.

    With A the term's smoother and e the residuals, beta = A(e + x beta), so beta = G e; and then
    y = (I + sum of xG) e. Solving that replaces the usual iteration on n x n matrices.
    """
    from scipy.linalg import lu_factor, lu_solve
    from scipy.spatial.distance import cdist

    squares = sites.space.along_ground(
        cdist(sites.space.coordinates, sites.space.coordinates, "sqeuclidean")
    )
    maps, whole = [], np.eye(len(x))
    for column, window in zip(x.T, windows, strict=True):
        smoother = window.weights(squares) * column
        smoother /= (smoother @ column)[:, None]
        rest = smoother * -column
        rest[np.diag_indices(len(x))] += 1 + _RIDGE
        maps.append(
            lu_solve(
                lu_factor(rest, overwrite_a=True, check_finite=False), smoother, check_finite=False
            )
        )
        whole += column[:, None] * maps[-1]
    factors = lu_factor(whole, overwrite_a=True, check_finite=False)
    for at, each in enumerate(maps):
        maps[at] = lu_solve(factors, each.T, trans=1, check_finite=False).T
    return maps
