"""Weighted least squares at every site."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from geoautocorr._base import Array, enforce_limit
from geoautocorr.models._design import Design

from ._windows import Sites, Window


def products_of(x: Array, y: Array) -> Array:
    """For each row, the lower half of xx' and then xy."""
    i, j = np.tril_indices(x.shape[1])
    return np.ascontiguousarray(np.hstack([x[:, i] * x[:, j], x * y[:, None]]))


def _squares(sums: Array, terms: int) -> Array:
    matrices, (i, j) = np.empty((len(sums), terms, terms)), np.tril_indices(terms)
    matrices[:, i, j] = matrices[:, j, i] = sums[:, : len(i)]
    return matrices


def _first_lost_term(matrices: Array) -> Array:
    """For each X'WX, the first term that the earlier ones explain, or -1."""
    left, lost = matrices.copy(), np.full(len(matrices), -1)
    for term in range(matrices.shape[1]):
        pivot = left[:, term, term]
        is_lost = ~(pivot > 1e-9 * matrices[:, term, term])
        lost[is_lost & (lost < 0)] = term
        left -= (
            left[:, :, term, None]
            * (left[:, term] / np.where(is_lost, np.inf, pivot)[:, None])[:, None]
        )
    return lost


class LocalFits:
    """`lost` is the term that cannot be estimated at each site, or -1; `beta` is NaN there."""

    def __init__(
        self, sites: Sites, window: Window, x: Array, y: Array, *, with_errors: bool = False
    ) -> None:
        enforce_limit(
            "GWR_PAIRS",
            sites.pairs(window),
            "This kernel would weigh about {} pairs of places",
            "Use a smaller k or bandwidth, or the bisquare kernel",
        )
        products, terms = products_of(x, y), x.shape[1]

        def add_up(_: Array, rows: Array, weights: Array) -> Array:
            own = products[rows]
            return (
                np.hstack([weights @ own, np.square(weights) @ own])
                if with_errors
                else weights @ own
            )

        sums = sites.gather(window, add_up)
        matrices = _squares(sums, terms)
        self.lost = _first_lost_term(matrices)
        matrices[self.lost >= 0] = np.eye(terms)
        self.inverses = np.linalg.inv(matrices)
        self.inverses[self.lost >= 0] = np.nan
        self.beta = np.einsum(
            "ijk,ik->ij", self.inverses, sums[:, products.shape[1] - terms : products.shape[1]]
        )
        self.twice_weighted = (
            _squares(sums[:, products.shape[1] :], terms) if with_errors else matrices
        )

    def leverages(self, x: Array) -> Array:
        return np.einsum("ij,ijk,ik->i", x, self.inverses, x)

    @cached_property
    def covariances(self) -> Array:
        """Of beta, for errors of variance 1."""
        return self.inverses @ self.twice_weighted @ self.inverses

    def condition_numbers(self, design: Design, is_local: Array) -> Array:
        """Of WX in the units of the data, with each column scaled to length 1, as in mgwr."""
        change = np.diag(design.scales[is_local])
        change[0, 1:] = design.means[is_local][1:]
        change /= np.abs(change).max(axis=0)
        return _condition_numbers(change.T @ self.twice_weighted @ change)

    def centred_condition_numbers(self) -> Array:
        """Of the predictors about their local means, so that a year is not taken for a constant."""
        sums = self.twice_weighted
        if sums.shape[1] < 3:
            return np.ones(len(sums))
        return _condition_numbers(
            sums[:, 1:, 1:] - sums[:, 1:, :1] * sums[:, :1, 1:] / sums[:, :1, :1]
        )


def _condition_numbers(matrices: Array) -> Array:
    lengths = np.sqrt(np.maximum(np.einsum("ijj->ij", matrices), 1e-300))
    values = np.linalg.eigvalsh(matrices / lengths[:, None] / lengths[:, :, None])
    return np.sqrt(values[:, -1] / np.maximum(values[:, 0], 1e-16))


def aicc_of(squares: Array | float, trace: Array | float, n: int) -> Array:
    """Hurvich's corrected AIC; infinite where the fit leaves no freedom."""
    freedom = np.asarray(n - 2 - trace, dtype=float)
    fit = n * np.log(2 * np.pi * np.maximum(squares, 1e-300) / n)
    return np.where(freedom > 0, fit + n * (n + trace) / np.where(freedom > 0, freedom, 1), np.inf)
