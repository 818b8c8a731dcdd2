"""Which model the tests point to."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from geoautocorr._base import collecting
from geoautocorr.words import Claim, claim

from ._fits import Fit, Problem


def choose_model(diagnostics: pd.DataFrame, alpha: float) -> tuple[str, Claim]:
    """Anselin's rule: the plain tests say whether, and if both do, the robust ones say which."""
    p, models = diagnostics["p_value"], ["error", "lag"]
    found, figures = (
        [name for name in models if p[name] <= alpha],
        {f"p_{name}": p[name] for name in models},
    )
    if len(found) < 2:
        model = found[0] if found else "ols"
        return model, claim("model", figures, model=model, why="one" if found else "neither")
    if np.isnan(p["robust_lag"]):
        return "error", claim("model", figures, model="error", why="same")
    strengths = {name: diagnostics["statistic"][f"robust_{name}"] for name in models}
    other, best = sorted(models, key=strengths.__getitem__)
    is_clear = p[f"robust_{best}"] <= alpha and (
        p[f"robust_{other}"] > alpha or strengths[best] > 4 * strengths[other]
    )
    figures |= {"own": strengths[best], "other": strengths[other]}
    return best, claim("model", figures, model=best, why="both", is_clear=is_clear)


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


def simpler_claim(tests: pd.DataFrame, alpha: float) -> Claim:
    figures = {f"p_{name.removesuffix('_would_do')}": p for name, p in tests["p_value"].items()}
    return claim("simpler", {**figures, "alpha": alpha})
