"""What goes with it?"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Unpack

import pandas as pd

from .._base import Anchor, ColumnLike, MapKeywords, MomentKeywords, Predictors, documented
from ..results import GlobalResult
from ..sample import Neighbors, Options
from ..stats import (
    NORMAL_ONLY,
    RESIDUAL_DEFAULTS,
    FittedModel,
    ResidualsResult,
    TrendSurface,
    bivariate_moran,
    is_fitted_model,
    moran_residuals,
    trend_surface,
)
from ..weights import WeightsOrSpec
from ._frame import FrameMethods, as_list


class RelationMethods(FrameMethods):
    @documented()
    def bivariate_moran(
        self,
        x: ColumnLike,
        y: ColumnLike,
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[MapKeywords],
    ) -> GlobalResult:
        """Is x at a place related to y at its neighbours?

        >>> import geoautocorr as ga
        >>> c = ga.datasets.load("columbus")
        >>> c.autocorr.bivariate_moran("INC", "CRIME").pattern
        'negative'
        """
        first, second, place = self._inputs(keywords, weights, x, y)
        return bivariate_moran(first, second, place, **keywords)

    @documented(RESIDUAL_DEFAULTS, assumption=NORMAL_ONLY)
    def moran_residuals(
        self,
        y: ColumnLike | FittedModel,
        predictors: Predictors | None = None,
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[MomentKeywords],
    ) -> ResidualsResult:
        """Is a pattern left after regressing y on the predictors? y may be a fitted OLS model.

        >>> import geoautocorr as ga
        >>> c = ga.datasets.load("columbus")
        >>> round(c.autocorr.moran_residuals("CRIME", ["INC", "HOVAL"]).statistic, 4)
        0.2221
        """
        if is_fitted_model(y):
            (place,) = self._inputs(keywords, weights if predictors is None else predictors)
            return moran_residuals(y, weights=place, **keywords)
        values, columns, place = self._model_inputs(keywords, weights, y, predictors)
        return moran_residuals(values, columns, place, **keywords)

    def _model_inputs(
        self, keywords: Mapping[str, Any], weights: WeightsOrSpec, y: Any, predictors: Any
    ) -> tuple[pd.Series, Any, Neighbors]:
        if isinstance(predictors, str | list | tuple | pd.Index):
            values, *predictors, place = self._inputs(keywords, weights, y, *as_list(predictors))
        else:
            values, place = self._inputs(keywords, weights, y)
        return values, predictors, place

    # An island has a position, so it belongs in the fit unless the caller says otherwise.
    @documented({"islands": "keep"}, order="The degree of the polynomial, 1 to 4.")
    def trend_surface(
        self,
        column: ColumnLike,
        order: int = 1,
        *,
        weights: WeightsOrSpec = "auto",
        anchor: Anchor = "centroid",
        **keywords: Unpack[MomentKeywords],
    ) -> TrendSurface:
        """Fit a polynomial in the coordinates, and test its residuals.

        >>> import geoautocorr as ga
        >>> list(ga.datasets.load("baltimore").autocorr.trend_surface("PRICE").coefficients.index)
        ['intercept', 'x', 'y']
        """
        values, place = self._inputs(keywords, weights, column)
        return trend_surface(values, place, order, anchor, Options.of(keywords))
