"""A linear model's robust fit, whose errors may be the model's own or any field."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.sparse import eye_array

from geoautocorr._base import Array
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.models._effects import Robust
from geoautocorr.models.robust import Errors, Ground, RobustFit, Whitening, robust_fit

from ._fits import Fit, Problem

_LARGE = 20_000  # rows
_CLEARLY_BETTER = 3.3  # in log-likelihood; chance gives that about once in a hundred


def robust_coefficients(
    ground: Ground, problem: Problem, fit: Fit, model: str, *, was_chosen: bool
) -> Robust:
    """In the lag and Durbin models the predictors act through the neighbours, as fitted.

    Autocorrelated errors alone can get the lag model chosen, so for that the data decide.
    """
    forms = {False: np.column_stack([problem.x, problem.y])}
    if model in ("lag", "durbin"):
        forms[True] = problem.reduced_form(fit)
    spreads = model == "durbin" or (model == "lag" and not was_chosen)
    found = _fitted(ground, problem, fit, forms[spreads])
    if model == "lag":
        other = RobustFit(ground, found.whitening, forms[not spreads])
        if problem.n / 2 * math.log(found.squares / other.squares) > _CLEARLY_BETTER:
            spreads = not spreads
            found = _fitted(ground, problem, fit, forms[spreads])
    values, covariance = problem.unscaled(replace(fit, beta=found.beta), is_lag=spreads)
    change = problem.design.unscaling * problem.scale

    def errors(changes: Array) -> Errors:
        shifts, variances, freedom = found.errors(changes @ change)
        # The intercept's error also has the part that rho and y's mean bring.
        least = covariance[0, 0] * changes[:, 0] if spreads else 0
        return Errors(shifts, np.maximum(variances, least), freedom)

    return Robust(values[:-1], change @ found.inverse @ change.T, errors, spreads, found.whitening)


def _fitted(ground: Ground, problem: Problem, fit: Fit, data: Array) -> RobustFit:
    given = []
    # On a large map a field serves as well, and the filter is too dear to set up for this alone.
    if problem.n <= _LARGE or ground.chain is None or fit.rho is not None:
        with suppress(GeoAutocorrError):  # The weights may be too dense to factorise.
            rho = fit.rho if problem.n > _LARGE and fit.rho else problem.rough_rho(data)
            matrix = (eye_array(problem.n) - rho * problem.links.matrix).tocsr()
            given.append(Whitening(matrix, problem.filter.log_determinant(rho)))
    return robust_fit(ground, data, given)
