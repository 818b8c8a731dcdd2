"""Regression that allows for autocorrelation."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Unpack, get_args

import numpy as np
import pandas as pd
from scipy.special import chdtrc, stdtr

from ...._base import (
    Array,
    Card,
    ModelKeywords,
    Predictors,
    Values,
    check_choice,
    documented,
    draw,
    number,
    p_number,
    p_text,
)
from ....inference import normal_p
from ....results import UNDECIDED, Reportable, Result, public_fields, titled
from ....sample import Options, Sample
from ....weights import WeightsLike
from .._design import Design, constant_notes, model_sample
from .._residuals import ResidualsResult, leftover_test, residual_test
from ._fits import Fit, Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Model: TypeAlias = Literal["auto", "ols", "lag", "error"]
MODEL_TEXT = '"ols", "lag", "error", or "auto" to let the score tests choose.'
_TITLES = {"ols": "Least squares", "lag": "Spatial lag model", "error": "Spatial error model"}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Regression(Result, Reportable):
    """The chosen `model`, with `least_squares` beside it and the score tests in `diagnostics`.

    `rho` is the spatial parameter of either model, and `rho_p_value` its likelihood-ratio test.
    `impacts` give what a unit more of a predictor does in its own place and elsewhere.
    """

    column: Hashable
    model: str
    reason: str
    coefficients: pd.DataFrame
    rho: float | None
    rho_std_error: float | None
    rho_p_value: float | None
    log_likelihood: float
    aic: float
    r_squared: float
    diagnostics: pd.DataFrame
    impacts: pd.DataFrame
    least_squares: pd.DataFrame
    least_squares_aic: float
    fitted: pd.Series
    residuals: pd.Series
    moran: ResidualsResult
    n: int
    dropped: list[Hashable]
    weights: str
    alpha: float
    _sample: Sample
    _scales: pd.Series  # from a coefficient to standard deviations of y for one of x

    def to_frame(self) -> pd.DataFrame:
        """A copy of `coefficients`."""
        return self.coefficients.copy()

    def to_dict(self) -> dict[str, Any]:
        """Everything but the values by row, ready for JSON."""
        return {
            **public_fields(self, skip=("fitted", "residuals", "moran")),
            "moran": self.moran.to_dict(),
        }

    def to_geodataframe(self) -> Any:
        """The input frame with `fitted` and `residual` beside it."""
        table = pd.concat([self.fitted, self.residuals], axis=1)
        return self._sample.network.require_map().with_columns(table)

    def plot(
        self, ax: Axes | None = None, *, kind: Literal["coefficients", "residuals"] = "coefficients"
    ) -> Axes:
        """The coefficients beside those of least squares, or the map of the residuals."""
        check_choice("kind", kind, ("coefficients", "residuals"))
        if kind == "residuals":
            return self.moran.plot(ax, kind="map")
        return draw("plot_coefficients", self, self._scales, ax)

    def _card(self) -> Card:
        table, facts = self.coefficients, {}
        if self.rho is not None:
            beside = {
                "least squares": self.least_squares["estimate"],
                "its p": self.least_squares["p_value"].map(p_number),
            }
            table = table.assign(**beside)
            facts["rho"] = (
                f"{self.rho:.4g} (standard error {number(self.rho_std_error)}; likelihood ratio "
                f"{p_text(self.rho_p_value or 0)})"
            )
        if self.model == "lag":
            facts["impacts"] = "; ".join(
                f"{row.Index}: {number(row.direct)} direct, {number(row.indirect)} indirect, "
                f"{number(row.total)} total (standard error {number(row.total_std_error)})"
                for row in self.impacts.dropna().itertuples()
            )
        tests = self.diagnostics.dropna().itertuples()
        facts |= {
            "score tests": ", ".join(
                f"{name} {number(value)} ({p_text(p)})" for name, value, p in tests
            ),
            "fit": (
                f"R² {self.r_squared:.3f}, log-likelihood {self.log_likelihood:,.2f}, AIC "
                f"{self.aic:,.2f}"
            )
            + f" (least squares {self.least_squares_aic:,.2f})" * (self.rho is not None),
            "residuals": f"I = {number(self.moran.statistic)}, {p_text(self.moran.p_value)}",
            "weights": self.weights,
            "rows": self._sample.network.rows_text(),
        }
        return Card(
            titled(_TITLES[self.model], self.column), self.verdict, facts, table, self.notes
        )


@documented(model=MODEL_TEXT)
def regress(
    y: Values,
    predictors: Predictors,
    weights: WeightsLike,
    *,
    model: Model = "auto",
    **keywords: Unpack[ModelKeywords],
) -> Regression:
    """Regress y on the predictors and an intercept, allowing for autocorrelation.

    In the lag model y depends on its neighbours' y; in the error model only the errors do.

    >>> import geoautocorr as ga
    >>> c = ga.datasets.load("columbus")
    >>> result = regress(c["CRIME"], c[["INC", "HOVAL"]], ga.weights.queen(c))
    >>> result.model, round(result.rho, 3)
    ('lag', 0.423)
    """
    check_choice("model", model, get_args(Model))
    options = Options.of(keywords)
    sample, design = model_sample(y, predictors, weights, options)
    sample = sample.noting(constant_notes(sample, design))
    moran = residual_test(
        sample,
        options if model in ("auto", "ols") else replace(options, permutations=0),
        design.basis,
    )
    problem = Problem(sample, design)
    plain_fit = problem.least_squares()
    diagnostics, reason = problem.score_tests(plain_fit), ""
    chosen: str = model
    if model == "auto":
        chosen, reason = _choose(diagnostics, options.alpha)
    fit = plain_fit if chosen == "ols" else problem.lag() if chosen == "lag" else problem.error()
    sample, residuals = sample.noting(fit.notes), fit.residuals * problem.scale
    if chosen != "ols":
        moran = leftover_test(sample, options, residuals)
    estimates, covariance = problem.unscaled(fit, is_lag=chosen == "lag")
    size, is_spatial, network = len(fit.beta), chosen != "ols", sample.network
    table = _coefficients(estimates, covariance, design, None if is_spatial else sample.n - size)
    ratio = max(0.0, 2 * (fit.log_likelihood - plain_fit.log_likelihood))
    return Regression(
        column=sample.names[0],
        model=chosen,
        reason=reason,
        coefficients=table,
        rho=fit.rho,
        rho_std_error=math.sqrt(abs(covariance[-1, -1])) if is_spatial else None,
        rho_p_value=float(chdtrc(1, ratio)) if is_spatial else None,
        log_likelihood=float(fit.log_likelihood),
        aic=float(2 * (size + 1 + is_spatial - fit.log_likelihood)),
        r_squared=float(1 - fit.residuals @ fit.residuals / sample.n),
        diagnostics=diagnostics,
        impacts=_impacts(fit, estimates, covariance, design),
        least_squares=_coefficients(
            *problem.unscaled(plain_fit, is_lag=False), design, sample.n - size
        ),
        least_squares_aic=float(2 * (size + 1 - plain_fit.log_likelihood)),
        fitted=network.series(sample.values - residuals, "fitted"),
        residuals=network.series(residuals, "residual"),
        moran=moran,
        verdict=" ".join(
            filter(
                None, [_effects(table, sample.names[0], options.alpha), reason, _leftover(moran)]
            )
        ),
        n=sample.n,
        dropped=network.dropped,
        weights=network.description,
        alpha=options.alpha,
        notes=sample.notes,
        _sample=sample,
        _scales=pd.Series(design.scales / problem.scale, design.kept)[1:],
    )


def _choose(diagnostics: pd.DataFrame, alpha: float) -> tuple[str, str]:
    """Anselin's rule: the plain tests say whether, and if both do, the robust ones say which."""
    p, models = diagnostics["p_value"], ["error", "lag"]
    found = [name for name in models if p[name] <= alpha]
    if not found:
        return (
            "ols",
            "Least squares was kept, as neither score test finds dependence (error "
            f"{p_text(p['error'])}, lag {p_text(p['lag'])}).",
        )
    if len(found) == 1:
        return (
            found[0],
            f"The {found[0]} model was chosen, as only its score test finds dependence "
            f"({p_text(p[found[0]])}).",
        )
    if np.isnan(p["robust_lag"]):
        return "error", "The error model was chosen; with these terms the lag model is the same."
    other, best = sorted(models, key=lambda name: diagnostics["statistic"][f"robust_{name}"])
    mine, theirs = p[f"robust_{best}"], p[f"robust_{other}"]
    ratio = diagnostics["statistic"][f"robust_{best}"] / max(
        diagnostics["statistic"][f"robust_{other}"], 1e-300
    )
    doubt = (
        "" if mine <= alpha and (theirs > alpha or ratio > 4) else " The choice is not clear-cut."
    )
    return (
        best,
        f"The {best} model was chosen: both score tests find dependence, and its robust test is "
        f"the stronger ({p_text(mine)} against {p_text(theirs)}).{doubt}",
    )


def _coefficients(
    estimates: Array, covariance: Array, design: Design, freedom: int | None
) -> pd.DataFrame:
    errors = np.sqrt(covariance.diagonal()[:-1])
    z = estimates[:-1] / errors
    p = normal_p(z, "two-sided") if freedom is None else 2 * stdtr(freedom, -np.abs(z))
    table = {"estimate": estimates[:-1], "std_error": errors, "z": z, "p_value": p}
    return pd.DataFrame(table, design.kept).reindex(design.names)


def _impacts(fit: Fit, estimates: Array, covariance: Array, design: Design) -> pd.DataFrame:
    """LeSage and Pace's averages, with standard errors by the delta method."""
    beta, own, shared = estimates[1:-1], covariance.diagonal()[1:-1], covariance[1:-1, -1]
    (direct, total), (direct_slope, total_slope) = fit.multipliers, fit.slopes
    values, errors = {}, {}
    for name, times, slope in (
        ("direct", direct, direct_slope),
        ("indirect", total - direct, total_slope - direct_slope),
        ("total", total, total_slope),
    ):
        values[name] = beta * times + 0.0
        variance = (
            times**2 * own
            + 2 * times * slope * beta * shared
            + (slope * beta) ** 2 * covariance[-1, -1]
        )
        errors[f"{name}_std_error"] = np.sqrt(variance)
    return pd.DataFrame(values | errors, design.kept[1:]).reindex(design.names[1:])


def _effects(table: pd.DataFrame, column: Hashable, alpha: float) -> str:
    slopes, subject = table[1:].dropna(), "y" if column is None else column
    found = slopes[slopes["p_value"] <= alpha]
    parts = [
        f"{word} with {', '.join(names)}"
        for word, names in (
            ("rises", found.index[found["z"] > 0]),
            ("falls", found.index[found["z"] < 0]),
        )
        if len(names)
    ]
    if not parts:
        return f"No evidence that {subject} goes with any predictor."
    others = ", ".join(slopes.index.difference(found.index, sort=False))
    return f"Other things equal, {subject} {' and '.join(parts)}" + (
        f"; no evidence for {others}." if others else "."
    )


def _leftover(moran: ResidualsResult) -> str:
    if moran.pattern in ("random", UNDECIDED):
        return ""
    return (
        f"The residuals are still {moran.pattern} ({p_text(moran.p_value)}), so these p-values "
        "may mislead."
    )
