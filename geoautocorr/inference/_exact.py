"""The exact distribution of a ratio of quadratic forms in normal variables."""

from __future__ import annotations

import numpy as np

from geoautocorr._base import Array

_STEP = 1 / 32


def ratio_tails(eigenvalues: Array, observed: float) -> tuple[float, float]:
    """P(at least) and P(at most) `observed`, for the mean of the eigenvalues weighted by
    independent chi-squares with one degree of freedom.
    """
    excess = (eigenvalues - observed) / np.ptp(eigenvalues)
    is_high = excess.sum() < 0
    tail = _positive(excess if is_high else -excess)
    return (tail, 1 - tail) if is_high else (1 - tail, tail)


def _positive(factors: Array) -> float:
    """P(sum of factor x chi-square > 0), by inverting the moment generating function.

    Imhof's integral runs along the imaginary axis, where a small tail is lost to cancellation.
    This one runs through the saddlepoint, where nothing cancels, however far out the tail is.
    """
    from scipy.optimize import brentq

    if factors.max() <= 1e-13:
        return 0.0
    factors = factors / (2 * factors.max())  # The function now exists from 0 to 1.
    saddle = brentq(
        lambda s: (factors / (1 - 2 * s * factors)).sum() - 1 / s, 1e-20, 1 - 1e-12, xtol=1e-30
    )
    tilted = factors / (1 - 2 * saddle * factors)
    width = (2 * np.square(tilted).sum() + saddle**-2) ** -0.5
    u = np.arange(0, 30 if len(factors) < 40 else 8, _STEP)
    t = width * np.sinh(u)
    along = np.exp(-np.log(1 - 2j * np.outer(t, tilted)).sum(axis=1) / 2) / (saddle + 1j * t)
    terms = along.real * width * np.cosh(u)
    at_saddle = np.exp(-np.log1p(-2 * saddle * factors).sum() / 2)
    return float(at_saddle * (terms.sum() - terms[0] / 2) * _STEP / np.pi)
