"""What goes with it?"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, Unpack

import pandas as pd

from geoautocorr._base import (
    Anchor,
    ColumnLike,
    Distance,
    MapKeywords,
    ModelKeywords,
    MomentKeywords,
    PointKeywords,
    Predictors,
    RegressionKeywords,
    documented,
)
from geoautocorr.models import (
    MODEL_DEFAULTS,
    MODEL_TEXTS,
    NORMAL_ONLY,
    RESIDUAL_DEFAULTS,
    Family,
    FittedModel,
    GWRResult,
    KernelQuestion,
    Model,
    Regression,
    ResidualsResult,
    TrendSurface,
    gwr,
    is_fitted_model,
    moran_residuals,
    regress,
    trend_surface,
)
from geoautocorr.results import GlobalResult
from geoautocorr.sample import Neighbors, Options, term_values
from geoautocorr.stats import Correlation, bivariate_moran, correlate, lee
from geoautocorr.weights import WeightsOrSpec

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

    @documented()
    def lee(
        self,
        x: ColumnLike,
        y: ColumnLike,
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[MapKeywords],
    ) -> GlobalResult:
        """Lee's L: do x and y form their clusters in the same places?

        >>> import geoautocorr as ga
        >>> ga.datasets.load("columbus").autocorr.lee("INC", "CRIME").pattern
        'negative'
        """
        first, second, place = self._inputs(keywords, weights, x, y)
        return lee(first, second, place, **keywords)

    @documented(RESIDUAL_DEFAULTS, assumption=NORMAL_ONLY)
    def moran_residuals(
        self,
        y: ColumnLike | FittedModel,
        predictors: Predictors | None = None,
        weights: WeightsOrSpec = "auto",
        *,
        exact: bool = False,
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
            return moran_residuals(y, weights=place, exact=exact, **keywords)
        values, columns, place = self._model_inputs(keywords, weights, y, predictors)
        return moran_residuals(values, columns, place, exact=exact, **keywords)

    def _model_inputs(
        self,
        keywords: Mapping[str, Any],
        weights: WeightsOrSpec,
        y: ColumnLike,
        predictors: Predictors,
    ) -> tuple[pd.Series, Predictors, Neighbors]:
        (place,) = self._inputs(keywords, weights)
        if isinstance(predictors, str | list | tuple | pd.Index):
            predictors = term_values(place.map, as_list(predictors))
        return term_values(place.map, [y])[0], predictors, place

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

    @documented(method='"pearson", or "spearman" for ranks.')
    def correlate(
        self,
        x: ColumnLike,
        y: ColumnLike,
        *,
        method: Literal["pearson", "spearman"] = "pearson",
        anchor: Anchor = "centroid",
        **keywords: Unpack[PointKeywords],
    ) -> Correlation:
        """Are x and y related, once the likeness of near places is allowed for?

        >>> import geoautocorr as ga
        >>> result = ga.datasets.load("columbus").autocorr.correlate("INC", "CRIME")
        >>> round(result.statistic, 3), result.effective_n < result.n
        (-0.696, True)
        """
        first, second = term_values(self._map, [x, y])
        return correlate(first, second, self._map, method, anchor, Options.of(keywords))

    @documented(MODEL_DEFAULTS, **MODEL_TEXTS)
    def regress(
        self,
        y: ColumnLike,
        predictors: Predictors = (),
        weights: WeightsOrSpec = "auto",
        *,
        model: Model = "auto",
        family: Family | None = None,
        **keywords: Unpack[RegressionKeywords],
    ) -> Regression:
        """What goes with y? A linear model, or one of counts or shares, that allows for space.

        >>> import geoautocorr as ga
        >>> ga.datasets.load("columbus").autocorr.regress("CRIME", ["INC", "HOVAL"]).model
        'lag'
        """
        values, columns, place = self._model_inputs(keywords, weights, y, predictors)
        return regress(values, columns, place, model=model, family=family, **keywords)

    @documented(
        {"islands": "keep"},
        k=(
            "An adaptive kernel reaches the kth nearest place, the site being the first. With "
            "neither k nor bandwidth, k is chosen by AICc."
        ),
        bandwidth='The distance of a fixed kernel, or "auto" to choose it by AICc.',
        function='"bisquare" or "gaussian".',
        fixed=(
            "The predictors that get one coefficient for the whole map; by default those that "
            "are constant within some kernels."
        ),
        multiscale="Whether each term gets a size of its own.",
        weights="The weights or spec with which the residuals are tested.",
    )
    def gwr(
        self,
        y: ColumnLike,
        predictors: Predictors,
        *,
        k: int | None = None,
        bandwidth: Distance | None = None,
        function: Literal["bisquare", "gaussian"] = "bisquare",
        multiscale: bool = False,
        fixed: Literal["auto"] | Sequence[Hashable] = "auto",
        weights: WeightsOrSpec = "auto",
        anchor: Anchor = "centroid",
        **keywords: Unpack[ModelKeywords],
    ) -> GWRResult:
        """Does the relationship vary over the map? Geographically weighted regression.

        >>> import geoautocorr as ga
        >>> sales = ga.datasets.load("baltimore")
        >>> list(sales.autocorr.gwr("PRICE", ["SQFT", "AGE"], k=60).coefficients)
        ['intercept', 'SQFT', 'AGE']
        """
        values, columns, place = self._model_inputs(keywords, weights, y, predictors)
        asked = KernelQuestion(k, bandwidth, function, multiscale, fixed, anchor)
        return gwr(values, columns, place, Options.of(keywords), asked)
