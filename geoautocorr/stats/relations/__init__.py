"""What goes with it?"""

from ._bivariate import bivariate_moran
from ._correlate import Correlation, correlate
from ._lee import lee
from ._residuals import (
    NORMAL_ONLY,
    RESIDUAL_DEFAULTS,
    FittedModel,
    ResidualsResult,
    is_fitted_model,
    moran_residuals,
)
from ._trend import TrendSurface, trend_surface
from .models import MODEL_TEXT, GWRResult, Model, Regression, gwr, regress

__all__ = [
    "Correlation",
    "GWRResult",
    "Regression",
    "ResidualsResult",
    "TrendSurface",
    "bivariate_moran",
    "lee",
    "moran_residuals",
    "regress",
]
