"""Standard errors that survive a wrong model. docs/relationships.md has the method."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array
from geoautocorr.models._jackknife import Errors, jackknife, wider

from ._bands import band_energies
from ._fits import Fit

_LEAST_FREEDOM = 6  # in a band of scales


def robust_errors(
    fit: Fit, contrasts: Array, raw: csr_array, regions: Array | None, spillover: Array | None
) -> Errors:
    """For each row of `contrasts`, a combination of the coefficients.

    `spillover` has, for each, the term that a wrong choice between lag and error would leave out.
    """
    basis, triangle = np.linalg.qr(fit.regressors)
    directions = np.linalg.solve(triangle.T, contrasts.T)
    influence, e = basis @ directions, fit.residuals  # An estimate is its influence times y.
    leverage = np.minimum(np.square(basis).sum(axis=1), 1 - 1e-9)
    # A row that is fitted exactly says nothing of its own error.
    squares = np.where(leverage > 0.999, e.var(), np.square(e) / (1 - leverage))
    weights = np.square(influence)
    inflation, doubt = _leftover_pattern(influence, e, basis, raw)
    added = np.zeros(len(contrasts))
    if fit.rho is not None:
        by_model = np.einsum("ij,jk,ik->i", contrasts, fit.covariance[:-1, :-1], contrasts)
        added += np.maximum(by_model - weights.sum(axis=0) * (e @ e) / len(e), 0)
    if spillover is not None:
        apart = spillover - basis @ (basis.T @ spillover)
        lengths = np.square(apart).sum(axis=0)
        slopes = e @ apart / np.where(lengths > 1e-12 * len(e), lengths, np.inf)
        added += np.square(slopes * (influence * spillover).sum(axis=0))
    # Few rows may carry an estimate, and then its error is known no better than theirs.
    rows = np.square(weights.sum(axis=0)) / np.square(weights).sum(axis=0)
    errors = Errors(
        squares @ weights * inflation + added,
        np.minimum(1 / (1 / rows + doubt), len(e) - basis.shape[1]),
    )
    if regions is None:
        return errors
    by_region = jackknife(basis, directions, e, regions)
    return wider(errors, by_region._replace(variances=by_region.variances + added))


def _leftover_pattern(
    influence: Array, e: Array, basis: Array, raw: csr_array
) -> tuple[Array, Array]:
    """By how much a pattern in the residuals widens each error, and 1 over its freedom."""
    n, count = influence.shape
    noise = np.random.default_rng(0).choice([-1.0, 1.0], (n, int(np.clip(10_000 // n, 2, 32))))
    noise -= basis @ (basis.T @ noise)
    tamed = np.clip(e, *np.quantile(e, [0.02, 0.98]))  # A few large errors are not a pattern.
    tamed -= basis @ (basis.T @ tamed)
    energies = band_energies(raw, np.column_stack([influence, tamed, noise]))
    bands = np.column_stack([energies[:, : count + 1], energies[:, count + 1 :].mean(axis=1)])
    while len(bands) > 1 and bands[:, -1].min() < _LEAST_FREEDOM:
        at = min(int(np.argmax(bands[:, -1] < _LEAST_FREEDOM)), len(bands) - 2)
        bands[at + 1] += bands[at]
        bands = np.delete(bands, at, axis=0)
    shares, freedom = bands[:, :count] / bands[:, :count].sum(axis=0), bands[:, -1]
    power = bands[:, count] / max(bands[:, count].sum(), 1e-300) * freedom.sum() / freedom
    parts = shares * power[:, None]
    inflation = np.maximum(parts.sum(axis=0), 1e-9)
    return np.maximum(inflation, 1), np.square(parts / inflation).T @ (1 / freedom)
