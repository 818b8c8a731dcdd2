"""Which model the tests point to, in words."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from geoautocorr._base import collecting, joined, number, p_text

from ._fits import Fit, Problem


def choose_model(diagnostics: pd.DataFrame, alpha: float) -> tuple[str, str]:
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
    strengths = [diagnostics["statistic"][f"robust_{name}"] for name in (best, other)]
    ratio = strengths[0] / max(strengths[1], 1e-300)
    doubt = (
        "" if mine <= alpha and (theirs > alpha or ratio > 4) else " The choice is not clear-cut."
    )
    return (
        best,
        f"The {best} model was chosen: both score tests find dependence, and its robust test is "
        f"the stronger ({number(strengths[0])} against {number(strengths[1])}).{doubt}",
    )


def simpler_models(problem: Problem, model: str, fit: Fit, lags: int) -> pd.DataFrame:
    """Likelihood-ratio tests of the models that one with the predictors' lags contains."""
    if model == "slx":
        simpler = {"ols": problem.least_squares()}
    else:
        with collecting(quiet=True):
            simpler = {"lag": problem.lag(), "error": problem.error()}
    ratios = pd.Series(
        {
            f"{name}_would_do": max(0.0, 2 * (fit.log_likelihood - each.log_likelihood))
            for name, each in simpler.items()
        }
    )
    return pd.DataFrame({"statistic": ratios, "p_value": chdtrc(max(lags, 1), ratios)}).rename_axis(
        "test"
    )


def simpler_sentence(tests: pd.DataFrame, alpha: float) -> str:
    names = {"ols": "least squares", "lag": "the lag model", "error": "the error model"}
    parts = [
        f"{names[name.removesuffix('_would_do')]} {'would not do' if p <= alpha else 'might do'} "
        f"({p_text(p)})"
        for name, p in tests["p_value"].items()
    ]
    return f"Of the simpler models, {joined(parts)}."
