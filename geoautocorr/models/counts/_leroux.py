"""Leroux's model by Laplace's approximation: link(mean) = X beta + u, with u of precision Q.

Q = aI + b(D - B). Given a and b, beta and u are at the mode of the penalised likelihood, whose
Hessian has the blocks X'WX, X'W and A = W + Q. Only the sparse A is factorised. a and b minimise
V = deviance / 2 + u'Qu / 2 - log|Q| / 2 + log|Hessian| / 2, which is mgcv's REML criterion.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array
from geoautocorr._runtime import run_tasks
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.links import SymmetricFactors, row_sums

from ._families import Counts, Moments

_LOG_BOUNDS = (math.log(1e-6), math.log(1e9))
_MOST_STEPS = 100
_STRIDE = 2.5  # the longest step in log a or log b


class Mode(NamedTuple):
    """The fit at one a and b."""

    a: float
    b: float
    beta: Array
    u: Array
    covariance: Array  # of beta
    rest: Array  # A⁻¹QX: what is left of X once the random effect has taken its part
    variances: Array  # of each row's linear predictor
    prior_variance: float  # of u about its mean over the map
    criterion: float
    slopes: Array  # of the criterion, in log a and log b
    curvature: Array  # likewise, and roughly: the average information


class Leroux:
    def __init__(self, counts: Counts, x: Array, links: csr_array, beta: Array) -> None:
        """`links` are binary and symmetric, and `beta` is where to start."""
        self._counts, self._x, self._links, self._degrees = counts, x, links, row_sums(links)
        self._factors, self._prior = SymmetricFactors(links), SymmetricFactors(links)
        self._beta, self._u = beta, np.zeros(len(x))

    def _times_q(self, a: float, b: float, values: Array) -> Array:
        return ((a + b * self._degrees) * values.T).T - b * (self._links @ values)

    def _penalised(self, a: float, b: float, beta: Array, u: Array) -> float:
        return (self._counts.deviance(self._x @ beta + u) + u @ self._times_q(a, b, u)) / 2

    def _climb(self, a: float, b: float) -> tuple[Moments, Array, Array]:
        """Newton's steps to the mode. Returns its moments, `rest`, and the information on beta."""
        x, beta, u = self._x, self._beta, self._u
        value = self._penalised(a, b, beta, u)
        for _ in range(_MOST_STEPS):
            moments = self._counts.moments(x @ beta + u)
            self._factors.factorize(moments.variance + a + b * self._degrees, b)
            rest, weighted = (
                self._factors.solve(self._times_q(a, b, x)),
                moments.variance[:, None] * x,
            )
            information, score = weighted.T @ rest, self._counts.events - moments.mean
            alone = self._factors.solve(score - self._times_q(a, b, u))
            step = np.linalg.solve(information, x.T @ score - weighted.T @ alone)
            shift = alone - (x - rest) @ step
            if np.abs(x @ step + shift).max() < 1e-6:
                self._beta, self._u = beta + step, u + shift
                return moments, rest, (information + information.T) / 2
            for _ in range(40):
                if (after := self._penalised(a, b, beta + step, u + shift)) <= value + 1e-9 * (
                    1 + value
                ):
                    break
                step, shift = step / 2, shift / 2
            beta, u, value = beta + step, u + shift, after
        raise _not_converged()

    def at(self, a: float, b: float) -> Mode:
        (_, weights, skew), rest, information = self._climb(a, b)
        x, u, n = self._x, self._u, len(self._u)
        covariance, taken = np.linalg.inv(information), x - rest
        (log_a, of_a), (log_q, of_q) = run_tasks(
            lambda _, task: task(),
            None,
            [self._factors.summary, partial(self._prior_summary, a, b)],
        )
        variances = of_a + np.einsum("ij,ij->i", rest @ covariance, rest)
        # The traces of A⁻¹ and of Q⁻¹, each times the two parts of Q.
        traces = np.array([a * of_a.sum(), n - (weights + a) @ of_a]) - (
            a * of_q.sum(),
            n - a * of_q.sum(),
        )
        slopes = np.empty(2)
        for at, part in enumerate(((a, 0.0), (0.0, b))):
            pulled = self._factors.solve(self._times_q(*part, u))
            moved = rest @ (covariance @ (x.T @ (weights * pulled))) - pulled
            through_beta = np.sum(covariance * (taken.T @ self._times_q(*part, taken)))
            slopes[at] = (
                u @ self._times_q(*part, u) + traces[at] + through_beta + variances @ (skew * moved)
            ) / 2
        criterion = (
            self._penalised(a, b, self._beta, u)
            + (log_a + np.linalg.slogdet(information)[1] - log_q) / 2
        )
        return Mode(
            a,
            b,
            self._beta,
            u,
            covariance,
            rest,
            variances,
            float(of_q.mean() - 1 / (a * n)),
            criterion,
            slopes,
            self._curvature(a, weights, rest, covariance),
        )

    def _curvature(self, a: float, weights: Array, rest: Array, covariance: Array) -> Array:
        of_a = a * self._prior.solve(self._u)
        parts = np.column_stack([of_a, self._u - of_a])
        weighted = weights[:, None] * parts
        left = parts - self._factors.solve(weighted) - rest @ (covariance @ (rest.T @ weighted))
        return (weighted.T @ left + left.T @ weighted) / 4

    def _prior_summary(self, a: float, b: float) -> tuple[float, Array]:
        self._prior.factorize(a + b * self._degrees, b)
        return self._prior.summary()

    def fit(self, variance: float) -> Mode:
        """Newton's steps in log a and log b. `variance` is a guess at that of u."""
        start = np.log([0.3 / variance, 0.7 / variance / max(self._degrees.mean(), 1)])
        logs = start.clip(*_LOG_BOUNDS)
        mode = self.at(*np.exp(logs))
        # The criterion's curvature grows with n, so one precision needs a looser test of slope.
        curvature, tolerance = mode.curvature, 1e-5 * max(10, len(self._u) / 30)
        for _ in range(_MOST_STEPS):
            is_free = np.abs(np.clip(logs - mode.slopes, *_LOG_BOUNDS) - logs) > tolerance
            if not is_free.any():
                return mode
            step = (
                np.clip(logs + _newton_step(curvature, mode.slopes, tolerance), *_LOG_BOUNDS) - logs
            )
            if step @ mode.slopes >= 0:
                step = np.clip(logs - np.clip(mode.slopes, -1, 1), *_LOG_BOUNDS) - logs
            while (better := self.at(*np.exp(logs + step))).criterion > mode.criterion:
                if np.abs(step := step / 3).max() < 1e-5:  # Rounding hides any further gain.
                    return _if_level(mode, is_free, tolerance)
            curvature = _corrected(better.curvature, step, better.slopes - mode.slopes)
            logs, mode = logs + step, better
        return _if_level(mode, is_free, tolerance)


def _newton_step(curvature: Array, slopes: Array, tolerance: float) -> Array:
    """A variance that runs to zero leaves a flat direction, in which the step is a full stride."""
    sizes, axes = np.linalg.eigh(curvature)
    along = axes.T @ slopes
    return -axes @ (along / np.maximum(sizes, np.maximum(np.abs(along), tolerance) / _STRIDE))


def _corrected(curvature: Array, step: Array, change: Array) -> Array:
    """BFGS's update, once steps are short enough for the slopes' change to show the curvature."""
    pushed = curvature @ step
    if np.abs(step).max() > 1 or min(step @ change, step @ pushed) <= 0:
        return curvature
    return (
        curvature
        + np.outer(change, change) / (step @ change)
        - np.outer(pushed, pushed) / (step @ pushed)
    )


def _if_level(mode: Mode, is_free: Array, tolerance: float) -> Mode:
    if np.abs(mode.slopes[is_free]).max() > max(0.05, 30 * tolerance):
        raise _not_converged()
    return mode


def _not_converged() -> GeoAutocorrError:
    return GeoAutocorrError(
        "The model did not converge, so there is no fit to show. Look for extreme counts or "
        "predictors, merge rare classes, or use fewer predictors."
    )
