"""Least squares, its score tests, and the spatial lag and error models by maximum likelihood.

All work on y and X centred and scaled; `Problem.unscaled` takes the estimates back.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import chdtrc

from geoautocorr._base import Array, Note, collecting, finding, warn
from geoautocorr.links import row_sums
from geoautocorr.models._design import Design
from geoautocorr.sample import Sample

from ._filter import EXACT_TRACES_UP_TO, Filter, Optimum


@dataclass(frozen=True, eq=False)
class Fit:
    """`covariance` is that of beta and, last, rho."""

    beta: Array
    covariance: Array
    residuals: Array
    log_likelihood: float
    rho: float | None = None
    # From the coefficient of a predictor (first row) or of its lag to its direct and total impact.
    multipliers: Array = field(default_factory=partial(np.ones, (2, 2)))
    slopes: Array = field(default_factory=partial(np.zeros, (2, 2)))  # of those, in rho
    notes: tuple[Note, ...] = ()


class Problem:
    def __init__(self, sample: Sample, design: Design) -> None:
        self.links, self.design, self.n = sample.links, design, sample.n
        self._raw = sample.network.raw
        self.x, self.y = design.matrix, sample.standardized()
        self.scale = float(np.ptp(sample.values) / np.ptp(self.y))
        self.mean = float(sample.values.min() - self.y.min() * self.scale)
        # The lag of y's mean is a constant only if all rows' weights have one sum.
        sums = row_sums(self.links.matrix)
        self._sum = float(sums.mean())
        self._offset = (
            (sums - self._sum) * (np.ptp(sums) > 1e-12 * self._sum) * self.mean / self.scale
        )

    @cached_property
    def filter(self) -> Filter:
        return Filter(self.links, self._raw)

    def with_design(self, design: Design) -> Problem:
        """Other predictors for the same y. The filter's factorisations are shared."""
        other = copy.copy(self)
        other.design, other.x = design, design.matrix
        return other

    def lagged(self, values: Array) -> Array:
        """Wy for y = mean + values, less a constant."""
        return self.links.matrix @ values + self._offset

    def _rest(self, values: Array) -> Array:
        return values - self.design.basis @ (self.design.basis.T @ values)

    def _log_likelihood(self, squares: float | Array, log_determinant: float = 0.0) -> float:
        return log_determinant - self.n * (
            (math.log(2 * math.pi * squares / self.n) + 1) / 2 + math.log(self.scale)
        )

    def least_squares(self) -> Fit:
        beta, inverse = _solved(self.x, self.y)
        e = self._rest(self.y)
        covariance = block_diag(inverse * (e @ e) / (self.n - len(beta)), 0)
        multipliers = np.array([[1, 1], [0, self._sum]])
        return Fit(beta, covariance, e, self._log_likelihood(e @ e), multipliers=multipliers)

    def score_tests(self, fit: Fit) -> pd.DataFrame:
        """Anselin, Bera, Florax and Yoon (1996)."""
        e, t = fit.residuals, self.links.s1
        variance = e @ e / self.n
        error, lag = e @ (self.links.matrix @ e) / variance, e @ self.lagged(self.y) / variance
        apart = float(np.square(self._rest(self.lagged(self.y - e))).sum() / variance)
        # With no slopes the two models coincide, and no test tells them apart.
        j, apart = apart + t, apart if apart > 1e-10 * t else math.nan
        tests = {
            "error": error**2 / t,
            "lag": lag**2 / j,
            "robust_error": (error - t * lag / j) ** 2 / (t * apart / j),
            "robust_lag": (lag - error) ** 2 / apart,
            "both": (lag - error) ** 2 / apart + error**2 / t,
        }
        statistics = pd.Series(tests).rename_axis("test")
        return pd.DataFrame(
            {"statistic": statistics, "p_value": chdtrc([1, 1, 1, 1, 2], statistics)}
        )

    def lag(self) -> Fit:
        """y = rho Wy + X beta + e."""
        u, w, filter_ = self.lagged(self.y), self.links.matrix, self.filter
        own, around = self._rest(self.y), self._rest(u)
        a, b, c = own @ own, own @ around, around @ around
        best = filter_.maximize(
            lambda rho: -self.n / 2 * math.log(max(a - 2 * rho * b + rho * rho * c, 1e-300))
        )
        rho, solve = best.rho, filter_.solver(best.rho)
        (beta, inverse), e = _solved(self.x, self.y - rho * u), own - rho * around
        variance, expected = e @ e / self.n, self.lagged(solve(self.x @ beta + rho * self._offset))
        information, notes = self._information(filter_, best, solve)
        of_rho = 1 / (information + np.square(self._rest(expected)).sum() / variance)
        shift = np.append(-inverse @ (self.x.T @ expected), 1)
        covariance = block_diag(variance * inverse, 0) + of_rho * np.outer(shift, shift)
        reach = solve(np.ones(self.n))
        beyond, trace, square = (
            solve(w @ np.ones(self.n)),
            best.trace / self.n,
            best.trace_of_square / self.n,
        )
        multipliers = np.array([[1 + rho * trace, reach.mean()], [trace, beyond.mean()]])
        slopes = np.array(
            [[trace + rho * square, solve(w @ reach).mean()], [square, solve(w @ beyond).mean()]]
        )
        log_likelihood = self._log_likelihood(e @ e, best.log_determinant)
        return Fit(beta, covariance, e, log_likelihood, rho, multipliers, slopes, notes)

    def reduced_form(self, fit: Fit) -> Array:
        """Of the lag model: the terms as the neighbours pass them on, and last y."""
        rho = fit.rho or 0.0
        spread = self.filter.solver(rho)(np.column_stack([self.x, rho * self._offset]))
        return np.column_stack([spread[:, :-1], self.y - spread[:, -1]])

    def rough_rho(self, data: Array) -> float:
        """Of the error model, for some terms and last their outcome."""
        return self.filter.roughly(self._error_profile(data))

    def _error_profile(self, data: Array | None = None) -> Callable[[float], float]:
        """The error model's log-likelihood as a function of rho, less log|B| and a constant."""
        both = np.column_stack([self.x, self.y]) if data is None else data
        size = both.shape[1]
        triangle: Any = np.linalg.qr(np.hstack([both, self.links.matrix @ both]), mode="r")

        def rest(rho: float) -> float:
            left: Any = np.linalg.qr(triangle[:, :size] - rho * triangle[:, size:], mode="r")
            return -self.n * math.log(max(abs(float(left[-1, -1])), 1e-150))

        return rest

    def _filtered(self, rho: float) -> tuple[Array, Array, Array]:
        """The fit of By on BX: beta, the inverse of its X'X, and the residuals."""
        x, y = (each - rho * (self.links.matrix @ each) for each in (self.x, self.y))
        beta, inverse = _solved(x, y)
        return beta, inverse, y - x @ beta

    def error(self) -> Fit:
        """y = X beta + u, and u = rho Wu + e."""
        best = self.filter.maximize(self._error_profile())
        beta, inverse, e = self._filtered(best.rho)
        information, notes = self._information(self.filter, best, self.filter.solver(best.rho))
        covariance = block_diag(inverse * (e @ e) / self.n, 1 / information)
        return Fit(
            beta,
            covariance,
            e,
            self._log_likelihood(e @ e, best.log_determinant),
            best.rho,
            notes=notes,
        )

    def rough_error(self) -> tuple[Array, Callable[..., Array]]:
        """The error model's e, and the way from any e back to u.

        The way back takes rho half a standard error higher: a map that looks smoother than its
        rho is just the one whose rho was found too low.
        """
        rho, edge = self.filter.roughly(self._error_profile()), 1 / self.filter.radius
        error = math.sqrt(max(1 - (rho / edge) ** 2, 0) / self.links.s1)
        return self._filtered(rho)[2], self.filter.solver(rho + min(error, edge - rho) / 2)

    def _information(
        self, filter_: Filter, best: Optimum, solve: Callable[..., Array]
    ) -> tuple[float, tuple[Note, ...]]:
        """What the errors alone say of rho, with their variance unknown."""
        exact = self.n <= EXACT_TRACES_UP_TO and self.links.matrix.nnz <= 20 * EXACT_TRACES_UP_TO
        product = filter_.trace_of_product(best, solve, exact=exact)
        with collecting() as notes:
            if best.is_at_edge or best.rho * filter_.radius >= 0.999:
                message = (
                    f"rho is {best.rho:.4g}, at the edge of its range, so its standard error and "
                    "the impacts mean little. Look for a trend or a missing predictor, and check "
                    "the weights."
                )
                warn(finding("rho_at_edge", message, lead="rho is at the edge of its range"))
        if not exact:
            message = (
                "On a map this large, one trace in the standard errors is estimated from random "
                "probes, to about 0.01%. The estimates are exact."
            )
            notes.append(Note("approximate", message))
        return best.trace_of_square + product - 2 * best.trace**2 / self.n, tuple(notes)

    def unscaled(self, fit: Fit, *, is_lag: bool) -> tuple[Array, Array]:
        """Beta with rho, and their covariance, in the units of the data."""
        change = block_diag(self.design.unscaling * self.scale, 1)
        change[0, -1] = -self.mean * self._sum * is_lag
        estimates = change @ np.append(fit.beta, fit.rho or 0)
        estimates[0] += self.mean
        return estimates, change @ fit.covariance @ change.T


def _solved(x: Array, y: Array) -> tuple[Array, Array]:
    """The least-squares coefficients, and the inverse of X'X."""
    basis, triangle = np.linalg.qr(x)
    root = np.linalg.inv(triangle)
    return root @ (basis.T @ y), root @ root.T
