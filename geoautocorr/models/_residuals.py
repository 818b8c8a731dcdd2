"""Moran's I of least-squares residuals, with the moments that regression gives it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Protocol, Unpack

import numpy as np
import pandas as pd
from scipy.linalg import norm

from geoautocorr._base import Array, MomentKeywords, Predictors, Values, check_choice, documented
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.inference import permuted_sums
from geoautocorr.results import (
    Draws,
    GlobalResult,
    Measure,
    conclude,
    exact_tails,
    require_variance,
)
from geoautocorr.sample import Neighbors, Options, Sample
from geoautocorr.weights import WeightsLike, as_weights

from ._design import model_sample

RESIDUAL_MORAN = Measure("Moran's I of the residuals", "I", topic="residuals")
_NULL = "the model's errors are independent (and, for the analytic p, normal with one variance)"
RESIDUAL_DEFAULTS = {"assumption": "normality"}
NORMAL_ONLY = 'Only "normality": residuals have no exact moments under randomization.'


class FittedModel(Protocol):
    """A statsmodels OLS result."""

    model: Any


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ResidualsResult(GlobalResult):
    """The test, with the `residuals` by label and the `rank` of the model, intercept included."""

    rank: int

    @property
    def residuals(self) -> pd.Series:
        network = self._sample.network
        return pd.Series(network.spread(self._sample.values), network.index, name="residual")


@documented(RESIDUAL_DEFAULTS, assumption=NORMAL_ONLY)
def moran_residuals(
    y: Values | FittedModel,
    predictors: Predictors | None = None,
    weights: WeightsLike | None = None,
    *,
    exact: bool = False,
    **keywords: Unpack[MomentKeywords],
) -> ResidualsResult:
    """Is there a pattern left after regressing y on the predictors and an intercept?

    `predictors` is a DataFrame, a Series, a list of Series or an array; classes become dummies.
    A fitted statsmodels OLS result may replace both: `moran_residuals(fit, weights)`. The model
    is fitted to the rows that are used. Permuted residuals are refitted (Freedman and Lane).

    >>> import geoautocorr as ga
    >>> c = ga.datasets.load("columbus")
    >>> round(moran_residuals(c["CRIME"], c[["INC", "HOVAL"]], ga.weights.queen(c)).statistic, 4)
    0.2221
    """
    check_choice("assumption", keywords["assumption"], ("normality",))
    options, intercept = Options.of(keywords), True
    if is_fitted_model(y):
        if predictors is not None and weights is not None:
            raise GeoAutocorrError("A fitted model has its predictors. Give only the weights.")
        weights = predictors if weights is None else weights
        y, predictors, intercept = _from_statsmodels(y, weights)
    elif predictors is None or weights is None:
        raise GeoAutocorrError(
            "Give y, the predictors and the weights, or a fitted model and the weights."
        )
    sample, design = model_sample(y, predictors, weights, options, intercept=intercept)
    return residual_test(sample, options, design.basis, centred=intercept, exact=exact)


def is_fitted_model(candidate: object) -> bool:
    return hasattr(type(candidate), "summary") or hasattr(candidate, "_results")


def _from_statsmodels(fit: Any, weights: WeightsLike) -> tuple[Any, Any, bool]:
    model = getattr(fit, "model", fit)
    if not any(kind.__name__ == "OLS" for kind in type(model).__mro__):
        raise GeoAutocorrError(
            f"The moments hold for ordinary least squares, not {type(model).__name__}. "
            "Fit with OLS."
        )
    labels, left_out = model.data.row_labels, getattr(model.data, "missing_row_idx", [])
    table = pd.DataFrame(np.column_stack([model.endog, model.exog]), index=labels)
    table.columns = [model.endog_names, *model.exog_names]
    if len(left_out):  # Rows that statsmodels dropped come back, as missing.
        whole = len(table) + len(left_out)
        kept = np.setdiff1d(np.arange(whole), left_out)
        table = table.set_axis(kept).reindex(range(whole))
        if labels is not None:
            table = _relabelled(table, kept, labels, weights)
    if labels is None:
        return table.iloc[:, 0].to_numpy(), table.iloc[:, 1:].to_numpy(), bool(model.k_constant)
    return table.iloc[:, 0], table.iloc[:, 1:], bool(model.k_constant)


def _relabelled(
    table: pd.DataFrame, kept: Array, labels: pd.Index, weights: WeightsLike
) -> WeightsLike:
    if hasattr(weights, "shape"):  # A bare matrix goes by position.
        return table
    index = (
        (weights.map or weights).index
        if isinstance(weights, Neighbors)
        else as_weights(weights).index
    )
    if len(index) == len(table) and index[kept].equals(labels):
        return table.set_axis(index)
    fitted = table.iloc[kept].set_axis(labels)
    return fitted.reindex(index) if index.is_unique and labels.isin(index).all() else fitted


def residual_test(
    sample: Sample, options: Options, basis: Array, *, centred: bool = True, exact: bool = False
) -> ResidualsResult:
    """Cliff and Ord's moments, through Q'UQ and UQ for the basis Q and U = (W + W') / 2."""
    n, rank, links = sample.n, basis.shape[1], sample.links
    if n - rank < 3:
        raise GeoAutocorrError(
            f"{n} rows are too few to test the residuals of a model with {rank} terms. Use fewer."
        )
    sample.standardized()  # Refuses a constant.
    y = sample.values - sample.values.mean() if centred else sample.values
    residuals = y - basis @ (basis.T @ y)
    size = norm(residuals) / np.sqrt(n)  # BLAS scales as it sums, so no square overflows.
    if size <= 1e-11 * np.abs(y).max() + 4 * np.spacing(np.abs(sample.values).max()):
        raise GeoAutocorrError(
            "The predictors explain the values exactly, so there are no residuals to test. Check "
            "that the values are not among the predictors, or use a simpler model."
        )
    e, lagged = residuals / size, links.both_ways @ basis / 2
    inner, scale, freedom = basis.T @ lagged, n / links.s0, n - rank
    trace = np.trace(inner)
    spread = links.s1 + 2 * np.square(inner).sum() - 4 * np.square(lagged).sum()
    spread -= 2 * trace**2 / freedom
    require_variance(spread, links.s1)
    statistic = (e * (links.matrix @ e)).sum() / links.s0
    tails, draws = exact_tails(sample, basis, statistic) if exact else None, None
    if options.permutations:
        sums = permuted_sums(links, e, options.plan, factors=np.hstack([basis, lagged]).T)
        fitted, cross = sums[:, 1 : rank + 1], sums[:, rank + 1 :]
        top = sums[:, 0] + (fitted * (fitted @ inner - 2 * cross)).sum(axis=1)
        left = n - np.square(fitted).sum(axis=1)
        # On a tiny map a shuffle can be fitted exactly; it counts as a tie.
        ratios = np.divide(
            top, left, out=np.full(len(top), top[0] / left[0]), where=left > 1e-9 * n
        )
        draws = Draws.of(scale * ratios, 1)
    moments = statistic, -scale * trace / freedom, scale**2 * spread / (freedom * (freedom + 2))
    shown = replace(sample, own=None, columns=(residuals,), names=sample.names[:1])
    fields = conclude(RESIDUAL_MORAN, shown, options, moments, draws, _NULL, tails)
    return ResidualsResult(**fields, rank=rank)


def leftover_test(sample: Sample, options: Options, residuals: Array) -> ResidualsResult:
    """For the residuals of a model that is not least squares, whose moments are not known."""
    own = replace(sample, own=None, columns=(residuals,), names=sample.names[:1])
    result = residual_test(own, options, np.full((sample.n, 1), sample.n**-0.5))
    null = (
        "the residuals are arranged at random; only a guide, as fitting has already smoothed them"
    )
    return replace(result, null=null, _sample=own)
