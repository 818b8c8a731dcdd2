"""Regression that allows for autocorrelation."""

from __future__ import annotations

from typing import Literal, TypeAlias, Unpack, get_args

from geoautocorr._base import Predictors, RegressionKeywords, Values, check_choice, documented
from geoautocorr._runtime import one_blas_thread
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.sample import Options
from geoautocorr.weights import WeightsLike

from ._design import constant_notes, model_sample
from ._ranks import model_with_ranks
from ._result import Regression
from .counts import as_yes_or_no, count_model
from .linear import linear_model

Model: TypeAlias = Literal["auto", "ols", "lag", "error", "durbin", "slx"]
Family: TypeAlias = Literal["gaussian", "poisson", "binomial"]
MODEL_TEXTS = {
    "model": (
        '"ols", "lag", "error", or "auto" to let the score tests choose among those. "durbin" '
        'and "slx" add the predictors\' lags to the lag model and to least squares.'
    ),
    "family": (
        '"gaussian" for amounts, "poisson" for counts, or "binomial" for shares and yes or no. By '
        "default the first, or with a denominator the second."
    ),
    "population": "The exposure of a Poisson model, or the number of trials of a binomial one.",
    "islands": (
        'Rows with no neighbour: "drop", "keep", "attach" or "raise". By default they leave a '
        "linear model, and stay in one of counts or shares."
    ),
}
MODEL_DEFAULTS = {"islands": None}


@documented(MODEL_DEFAULTS, **MODEL_TEXTS)
def regress(
    y: Values,
    predictors: Predictors = (),
    weights: WeightsLike | None = None,
    *,
    model: Model = "auto",
    family: Family | None = None,
    **keywords: Unpack[RegressionKeywords],
) -> Regression:
    """Regress y on the predictors and an intercept, allowing for autocorrelation.

    In the lag model y depends on its neighbours' y; in the error model only the errors do. Counts
    and shares get a spatial random effect, and with no predictors that is a map of smoothed risk.

    >>> import geoautocorr as ga
    >>> c = ga.datasets.load("columbus")
    >>> result = regress(c["CRIME"], c[["INC", "HOVAL"]], ga.weights.queen(c))
    >>> result.model, round(result.rho, 3)
    ('lag', 0.423)
    """
    check_choice("model", model, get_args(Model))
    check_choice("family", family, (None, *get_args(Family)))
    if weights is None:
        raise GeoAutocorrError("Give the weights, such as ga.weights.queen(gdf).")
    has_denominator = any(keywords.get(name) is not None for name in ("population", "expected"))
    family = family or ("poisson" if has_denominator else "gaussian")
    islands = keywords.get("islands") or ("drop" if family == "gaussian" else "keep")
    options = Options.of(keywords, islands=islands)
    _require_a_fitting_family(family, model, options)
    outcome = as_yes_or_no(y) if family == "binomial" else y
    sample, design = model_sample(outcome, predictors, weights, options)
    sample = sample.noting(constant_notes(sample, design))
    # The products are of a few long columns, and threads of our own share the work.
    with one_blas_thread():
        if family == "gaussian":
            return model_with_ranks(linear_model(sample, design, model, options), design, options)
        return count_model(sample, design, family, options)


def _require_a_fitting_family(family: str, model: str, options: Options) -> None:
    if family == "gaussian" and options.population is not None:
        raise GeoAutocorrError("A denominator is for counts. Drop it, or use family='poisson'.")
    if family != "gaussian" and model != "auto":
        raise GeoAutocorrError(
            f"Counts and shares have one spatial model, and {model!r} is a linear one. Drop model=."
        )
    if family == "binomial" and options.is_expected:
        raise GeoAutocorrError(
            "Expected counts are not trials. Use family='poisson', or give the trials as "
            "population=."
        )
