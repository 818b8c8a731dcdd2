"""Predictions of a linear model, with intervals from its own errors on the fitted places."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from scipy.special import ndtri

from geoautocorr._base import Array
from geoautocorr.links import row_sums
from geoautocorr.models._design import Design
from geoautocorr.models._predict import NewPlaces
from geoautocorr.sample import Sample

from ._filter import Filter


@dataclass(frozen=True, eq=False)
class LinearPredictor:
    """All in the units of the data."""

    sample: Sample
    design: Design  # of the predictors without their lags
    wide: Design  # with any lags
    estimates: Array  # of `wide`'s terms, and last rho
    covariance: Array
    residuals: Array
    is_error_model: bool

    def __call__(self, gdf: GeoDataFrame, level: float) -> pd.DataFrame:
        new = NewPlaces(gdf, self.sample)
        x, rows = new.terms(self.design), new.among_fitted()
        is_fitted, is_known = rows >= 0, np.isfinite(x).all(axis=1)
        changed = self.design.matrix.copy()
        changed[rows[is_fitted & is_known]] = x[is_fitted & is_known]
        shift, doubt = self._what_if(changed)
        predicted = (self.sample.values - self.residuals + shift)[rows]
        widths = np.hypot(_reach(self.residuals, level), ndtri((1 + level) / 2) * doubt)[rows]
        if not is_fitted.all():
            beside, wider = self._at_new_places(new, ~is_fitted, x, changed, shift, level)
            predicted = np.where(is_fitted, predicted, beside)
            widths = np.where(is_fitted, widths, wider)
        predicted[~is_known] = np.nan
        return new.table(
            {"predicted": predicted, "low": predicted - widths, "high": predicted + widths}
        )

    def _what_if(self, changed: Array) -> tuple[Array, Array]:
        """How far y moves at each fitted place under other predictors, and that move's error."""
        own = (changed - self.design.matrix) * self.design.scales
        own[np.abs(own) < 1e-9 * self.design.scales] = 0
        if not own.any():
            return np.zeros(len(own)), np.zeros(len(own))
        matrix, spread = self.sample.links.matrix, self._spread()
        direct, lagged = self._sources
        slopes = spread(own @ direct + matrix @ (own @ lagged))
        shift = slopes @ self.estimates[:-1]
        by_rho = np.zeros(len(shift)) if self.is_error_model else spread(matrix @ shift)
        slopes = np.column_stack([slopes, by_rho])
        return shift, np.sqrt(np.abs(np.einsum("ij,ij->i", slopes @ self.covariance, slopes)))

    def _spread(self) -> Callable[[Array], Array]:
        """What the neighbours' y make of a change: the inverse of I - rho W."""
        if self.is_error_model or not self.estimates[-1]:
            return np.asarray
        return Filter(self.sample.links, self.sample.network.raw).solver(self.estimates[-1])

    @cached_property
    def _sources(self) -> tuple[Array, Array]:
        """Which of `wide`'s terms is each of `design`'s, and which is its lag."""
        names, terms = self.design.kept, self.wide.terms
        direct = [[term.name == name for term in terms] for name in names]
        lagged = [[term.lag_of == name for term in terms] for name in names]
        return np.array(direct, float), np.array(lagged, float)

    def _at_new_places(
        self, new: NewPlaces, is_new: Array, x: Array, changed: Array, shift: Array, level: float
    ) -> tuple[Array, Array]:
        """The predictions, and the half widths of their intervals."""
        old, y = self.design.matrix, self.sample.values
        around, is_near = new.nearby(is_new)
        basis, triangle = np.linalg.qr(old)
        root = np.linalg.inv(triangle)
        plain = root @ (basis.T @ y)
        predicted = np.where(is_near, self._beside(x, around, changed, y + shift), x @ plain)
        own_neighbors = new.fitted.nearest(new.count).indices.reshape(len(y), new.count)
        errors = y - self._beside(old, own_neighbors, old, y), y - old @ plain
        # A fitted row pulls the fit towards itself, and a new row far out has a less certain one.
        kept = np.sqrt(np.maximum(1 - np.square(basis).sum(axis=1), 1e-3))
        near, far = (_reach(each / kept, level) for each in errors)
        return predicted, np.where(is_near, near, far) * np.sqrt(
            1 + np.square(x @ root).sum(axis=1)
        )

    def _beside(self, x: Array, around: Array, old: Array, y: Array) -> Array:
        """The model's equation, with the fitted rows `around` each place as its neighbours."""
        design, rho = self.design, self.estimates[-1]
        direct, lagged = (each @ self.estimates[:-1] for each in self._sources)
        new_terms, old_terms = (each * design.scales + design.means for each in (x, old))
        spreading = y - old_terms @ direct if self.is_error_model else y
        passed_on = old_terms @ lagged + rho * spreading
        total = float(row_sums(self.sample.links.matrix).mean())
        return np.asarray(new_terms @ direct + total * passed_on[around].mean(axis=1))


def _reach(errors: Array, level: float) -> float:
    """The size that so large a share of further errors should stay within."""
    rank = min(1, level * (len(errors) + 1) / len(errors))
    return float(np.quantile(np.abs(errors), rank, method="higher"))
