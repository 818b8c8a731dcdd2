"""Predictions of a linear model, with intervals from its own errors on the fitted places."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from ....._base import Array
from .....geometry import Space
from .....links import row_sums
from .....sample import Sample
from ..._design import Design
from .._predict import NewPlaces, fitted_space, usual_neighbors
from ._fits import Problem


@dataclass(frozen=True, eq=False)
class LinearPredictor:
    sample: Sample
    problem: Problem  # of the predictors without their lags
    design: Design  # with any lags
    estimates: Array  # of `design`'s terms, in the units of the data
    rho: float | None
    is_error_model: bool

    def __call__(self, gdf: GeoDataFrame, level: float) -> pd.DataFrame:
        problem, network = self.problem, self.sample.network
        plain = problem.least_squares()
        plain_errors = plain.residuals * problem.scale
        fitted, count = fitted_space(network), usual_neighbors(network)
        new = NewPlaces(gdf, fitted)
        x, (around, is_near) = new.terms(problem.design), new.nearby(count)
        errors = self.sample.values - self._spatial(problem.x, _own_neighbors(fitted, count))
        trend = problem.mean + problem.scale * x @ plain.beta
        predicted = np.where(is_near, self._spatial(x, around), trend)
        # A fitted row pulls the fit towards itself, and a new row far out has a less certain one.
        basis, triangle = np.linalg.qr(problem.x)
        kept = np.maximum(1 - np.square(basis).sum(axis=1), 1e-3)
        rank = min(1, level * (len(kept) + 1) / len(kept))
        widths = [
            np.quantile(np.abs(each) / np.sqrt(kept), rank, method="higher")
            for each in (errors, plain_errors)
        ]
        width = np.where(is_near, *widths) * np.sqrt(
            1 + np.square(x @ np.linalg.inv(triangle)).sum(axis=1)
        )
        return new.table(
            {"predicted": predicted, "low": predicted - width, "high": predicted + width}
        )

    def _spatial(self, x: Array, around: Array) -> Array:
        """The model's prediction, with the fitted rows `around` each place as its neighbours."""
        own, y = self.problem.design, self.sample.values
        total = float(row_sums(self.sample.links.matrix).mean())
        direct, lagged = (self._coefficients(own, is_lag) for is_lag in (False, True))
        new_terms, old_terms = (each * own.scales + own.means for each in (x, own.matrix))
        passed_on = old_terms @ lagged + (self.rho or 0) * (
            y - old_terms @ direct if self.is_error_model else y
        )
        return np.asarray(new_terms @ direct + total * passed_on[around].mean(axis=1))

    def _coefficients(self, own: Design, of_lags: bool) -> Array:
        names = [term.lag_of if of_lags else term.name for term in self.design.terms]
        found = dict(zip(names, self.estimates, strict=True))
        return np.array([found.get(name, 0.0) for name in own.kept])


def _own_neighbors(fitted: Space, count: int) -> Array:
    """Each fitted place's nearest others."""
    return fitted.nearest(count).indices.reshape(fitted.n, count)
