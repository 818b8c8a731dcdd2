"""A linear model, from its sample to its result."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from geoautocorr._base import Array, Note, collecting, entry_point, finding, warn
from geoautocorr._runtime import get_threads
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.models._checks import (
    outcome_findings,
    repeated_by_weights,
    shape_findings,
    variance_findings,
)
from geoautocorr.models._design import Design, with_lags
from geoautocorr.models._effects import ENDLESS, Estimates, Outcome, Robust, tested_effects
from geoautocorr.models._residuals import ResidualsResult, leftover_test, residual_test
from geoautocorr.models._result import Regression, fitted_fields
from geoautocorr.models._tables import coefficient_table
from geoautocorr.models.robust import Ground
from geoautocorr.sample import Options, Sample
from geoautocorr.words import Claim, claim

from ._choice import choose_model, simpler_claim, simpler_models
from ._fits import Fit, Problem
from ._impacts import impacts_of, robust_impacts, spillover_claims
from ._prediction import LinearPredictor
from ._robust import robust_coefficients

_LARGE = 20_000  # rows


class _Chosen(NamedTuple):
    name: str
    reasons: tuple[Claim, ...]
    problem: Problem  # with the predictors' lags, if the model has them
    fit: Fit
    diagnostics: pd.DataFrame


def linear_model(sample: Sample, design: Design, model: str, options: Options) -> Regression:
    residual_test(sample, replace(options, permutations=0), design.basis)  # Refuses an exact fit.
    plain_problem = Problem(sample, design)
    plain = plain_problem.least_squares()
    with collecting() as notes:
        for found in outcome_findings(sample):
            warn(found)
        chosen = _fitted(plain_problem, plain, model, options.alpha)
        name, reasons, problem, fit, diagnostics = chosen
        for found in variance_findings(design, problem.y - fit.residuals, fit.residuals):
            warn(found)
    sample, wide = sample.noting([*notes, *fit.notes]), problem.design
    residuals, is_spatial = fit.residuals * problem.scale, fit.rho is not None
    estimates, covariance = problem.unscaled(fit, is_lag=name in ("lag", "durbin"))
    own = _estimates(fit, estimates, covariance)
    ordinary = _estimates(plain, *plain_problem.unscaled(plain, is_lag=False))
    robust, moran = _tested(sample, chosen, options, was_chosen=model == "auto")
    outcome, impacts = Outcome.of_amounts(sample), impacts_of(fit, estimates, covariance, wide)
    columns, effects = tested_effects(wide, outcome, own, ordinary, robust, options.alpha)
    sample = sample.noting(_shape_notes(problem, robust, columns, options.alpha))
    told = robust_impacts(fit, columns["estimate_robust"].to_numpy(), wide)
    unlagged = problem.least_squares() if wide is not design else plain
    gain = max(0.0, 2 * (fit.log_likelihood - unlagged.log_likelihood))
    return Regression(
        column=sample.names[0],
        model=name,
        reason=reasons[0].text if reasons else "",
        coefficients=_textbook(wide, own).join(columns),
        joint_p_value=effects.joint_p_value,
        rho=fit.rho,
        rho_std_error=math.sqrt(abs(covariance[-1, -1])) if is_spatial else None,
        rho_p_value=float(chdtrc(1, gain)) if is_spatial else None,
        log_likelihood=float(fit.log_likelihood),
        aic=float(2 * (len(fit.beta) + 1 + is_spatial - fit.log_likelihood)),
        r_squared=float(1 - fit.residuals @ fit.residuals / sample.n),
        diagnostics=diagnostics,
        impacts=impacts,
        least_squares=_textbook(design, ordinary),
        least_squares_aic=float(2 * (len(plain.beta) + 1 - plain.log_likelihood)),
        moran=moran,
        **fitted_fields(sample, options, residuals),
        _design=wide,
        _effects=effects,
        _spillovers=tuple(spillover_claims(effects, robust, fit, wide)),
        _impacts=told if robust.spreads or name == "slx" else None,
        _choice=reasons,
        _predict=LinearPredictor(
            sample, design, wide, estimates, covariance, residuals, name == "error"
        ),
    )


def _fitted(problem: Problem, plain: Fit, model: str, alpha: float) -> _Chosen:
    diagnostics, reasons = problem.score_tests(plain), list[Claim]()
    repeats = repeated_by_weights(problem.design, problem.links.matrix)
    for found in repeats if model != "ols" else ():
        lead = None if model == "auto" else "the weights repeat a class predictor"
        warn(finding(found.code, found, lead=lead))
    if model == "auto" and repeats:
        model, reasons = "ols", [claim("model", model="ols", why="repeats")]
    elif model == "auto":
        model, *reasons = choose_model(diagnostics, alpha)
    if model in ("ols", "lag", "error"):
        fit = plain if model == "ols" else problem.lag() if model == "lag" else problem.error()
        return _Chosen(model, tuple(reasons), problem, fit, diagnostics)
    if len(problem.design.terms) < 2:
        raise GeoAutocorrError(
            f"model={model!r} adds the predictors' lags, and there are no predictors. Name some."
        )
    if model == "durbin":
        _ = problem.filter  # so that the three fits share it
    wide = problem.with_design(with_lags(problem.design, problem.links.matrix))
    if problem.n - len(wide.design.terms) < 3:
        raise GeoAutocorrError(
            f"{problem.n} rows are too few for the predictors and their lags. Use fewer."
        )
    fit = wide.lag() if model == "durbin" else wide.least_squares()
    simpler = simpler_models(problem, model, fit, len(fit.beta) - len(plain.beta))
    return _Chosen(
        model, (simpler_claim(simpler, alpha),), wide, fit, pd.concat([diagnostics, simpler])
    )


def _tested(
    sample: Sample, chosen: _Chosen, options: Options, *, was_chosen: bool
) -> tuple[Robust, ResidualsResult]:
    """The robust fit, and the test of the residuals."""
    name, _, problem, fit, _ = chosen

    def robust() -> Robust:
        return robust_coefficients(Ground(sample), problem, fit, name, was_chosen=was_chosen)

    tested: Callable[[], Robust] = robust
    with ThreadPoolExecutor(1, thread_name_prefix="geoautocorr") as pool:
        if sample.n > _LARGE and get_threads() > 1:  # The robust errors keep only one core busy.
            tested = pool.submit(entry_point(tested)).result
        if fit.rho is None:
            moran = residual_test(sample, options, problem.design.basis)
        else:
            moran = leftover_test(sample, options, fit.residuals * problem.scale)
        return tested(), moran


def _shape_notes(
    problem: Problem, robust: Robust, columns: pd.DataFrame, alpha: float
) -> list[Note]:
    assert robust.whitening is not None
    signs = (np.sign(columns["estimate_robust"]) * (columns["p_robust"] <= alpha)).to_numpy()
    with collecting() as notes:
        for found in shape_findings(problem.design, problem.y, robust.whitening.matrix, signs):
            warn(found)
    return notes


def _estimates(fit: Fit, estimates: Array, covariance: Array) -> Estimates:
    """Without rho."""
    freedom = len(fit.residuals) - len(fit.beta) if fit.rho is None else ENDLESS
    return Estimates(estimates[:-1], covariance[:-1, :-1], freedom)


def _textbook(design: Design, estimates: Estimates) -> pd.DataFrame:
    freedom = None if estimates.freedom == ENDLESS else int(estimates.freedom)
    errors = np.sqrt(estimates.covariance.diagonal())
    return coefficient_table(design, estimates.values, errors, freedom)
