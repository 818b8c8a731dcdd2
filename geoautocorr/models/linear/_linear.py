"""A linear model, from its sample to its result."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from geoautocorr._base import Array, collecting, entry_point, finding, sentences, warn
from geoautocorr._runtime import get_threads
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.models._checks import outcome_findings, repeated_by_weights, variance_findings
from geoautocorr.models._design import Design, with_lags
from geoautocorr.models._effects import (
    Effect,
    class_contrasts,
    coefficient_table,
    effects_of,
    effects_sentence,
    t_p_values,
)
from geoautocorr.models._residuals import leftover_test, residual_test
from geoautocorr.models._result import Regression, fitted_fields, leftover_sentence
from geoautocorr.sample import Options, Sample

from ._choice import choose_model, simpler_models, simpler_sentence
from ._fits import Fit, Problem
from ._impacts import impacts_of, spillover_effects
from ._prediction import LinearPredictor
from ._robust import robust_errors

_LARGE = 20_000  # rows


class _Chosen(NamedTuple):
    name: str
    reason: str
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
        name, reason, problem, fit, diagnostics = _fitted(
            plain_problem, plain, model, options.alpha
        )
        for found in variance_findings(design, problem.y - fit.residuals, fit.residuals):
            warn(found)
    sample, wide = sample.noting([*notes, *fit.notes]), problem.design
    residuals, is_spatial, size = fit.residuals * problem.scale, fit.rho is not None, len(fit.beta)
    estimates, covariance = problem.unscaled(fit, is_lag=name in ("lag", "durbin"))
    with ThreadPoolExecutor(1, thread_name_prefix="geoautocorr") as pool:
        tested: Callable[[], tuple[pd.DataFrame, list[Effect]]] = partial(
            _tested, sample, problem, fit, name, estimates, covariance
        )
        if sample.n > _LARGE and get_threads() > 1:  # The robust errors keep only one core busy.
            tested = pool.submit(entry_point(tested)).result
        moran = (
            leftover_test(sample, options, residuals)
            if is_spatial
            else residual_test(sample, options, wide.basis)
        )
        table, effects = tested()
    impacts = impacts_of(fit, estimates, covariance, wide)
    effects += spillover_effects(impacts, table, wide)
    outcome = "y" if sample.names[0] is None else str(sample.names[0])
    unlagged = problem.least_squares() if wide is not design else plain
    return Regression(
        column=sample.names[0],
        model=name,
        reason=reason,
        coefficients=table,
        rho=fit.rho,
        rho_std_error=math.sqrt(abs(covariance[-1, -1])) if is_spatial else None,
        rho_p_value=float(chdtrc(1, max(0.0, 2 * (fit.log_likelihood - unlagged.log_likelihood))))
        if is_spatial
        else None,
        log_likelihood=float(fit.log_likelihood),
        aic=float(2 * (size + 1 + is_spatial - fit.log_likelihood)),
        r_squared=float(1 - fit.residuals @ fit.residuals / sample.n),
        diagnostics=diagnostics,
        impacts=impacts,
        least_squares=_textbook(design, plain, *plain_problem.unscaled(plain, is_lag=False)),
        least_squares_aic=float(2 * (len(plain.beta) + 1 - plain.log_likelihood)),
        moran=moran,
        **fitted_fields(sample, options, residuals),
        _answer=sentences(
            effects_sentence(effects, outcome, options.alpha) or "There are no predictors to test.",
            reason,
            leftover_sentence(moran),
        ),
        _design=wide,
        _scales=pd.Series(wide.scales / problem.scale, wide.kept)[1:],
        _predict=LinearPredictor(
            sample, design, wide, estimates, covariance, residuals, name == "error"
        ),
    )


def _fitted(problem: Problem, plain: Fit, model: str, alpha: float) -> _Chosen:
    diagnostics, reason = problem.score_tests(plain), ""
    repeats = repeated_by_weights(problem.design, problem.links.matrix)
    for found in repeats if model != "ols" else ():
        lead = None if model == "auto" else "the weights repeat a class predictor"
        warn(finding(found.code, found, lead=lead))
    if model == "auto" and repeats:
        model, reason = "ols", "Least squares was kept, as the weights repeat a class predictor."
    elif model == "auto":
        model, reason = choose_model(diagnostics, alpha)
    if model in ("ols", "lag", "error"):
        fit = plain if model == "ols" else problem.lag() if model == "lag" else problem.error()
        return _Chosen(model, reason, problem, fit, diagnostics)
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
        model, simpler_sentence(simpler, alpha), wide, fit, pd.concat([diagnostics, simpler])
    )


def _textbook(design: Design, fit: Fit, estimates: Array, covariance: Array) -> pd.DataFrame:
    freedom = len(fit.residuals) - len(fit.beta) if fit.rho is None else None
    return coefficient_table(design, estimates[:-1], np.sqrt(covariance.diagonal()[:-1]), freedom)


def _tested(
    sample: Sample, problem: Problem, fit: Fit, model: str, estimates: Array, covariance: Array
) -> tuple[pd.DataFrame, list[Effect]]:
    """The coefficients with their textbook and robust tests, and each predictor's effect."""
    design, size = problem.design, len(fit.beta)
    of_classes, owners = class_contrasts(design)
    contrasts, spillover = np.vstack([design.unscaling, of_classes]), None
    if model in ("lag", "error") and len(design.predictors) > 1:
        parts = {
            name: design.matrix[:, at] @ fit.beta[at] for name, at in design.predictors.items()
        }
        whole, names = sum(parts.values()), [*(term.predictor for term in design.terms), *owners]
        spillover = problem.links.matrix @ np.column_stack(
            [whole - parts.get(name, whole) for name in names]
        )
    variances, freedom = robust_errors(fit, contrasts, sample, spillover)
    variances *= problem.scale**2
    if fit.rho is not None:  # The intercept's error also has the part that y's mean brings.
        variances[0] = max(variances[0], covariance[0, 0])
    p = t_p_values(
        np.append(estimates[:-1], of_classes @ fit.beta * problem.scale), variances, freedom
    )
    robust = pd.DataFrame(
        {"std_error_robust": np.sqrt(variances[:size]), "p_robust": p[:size]}, design.kept
    )
    table = _textbook(design, fit, estimates, covariance).join(robust)
    return table, effects_of(design, table, pd.Series(p[size:], owners))
