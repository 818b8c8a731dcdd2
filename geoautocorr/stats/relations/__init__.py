"""What goes with it?"""

from ._bivariate import bivariate_moran
from ._correlate import Correlation, correlate, correlation_of
from ._lee import lee
from ._pairs import WIDENING
from ._residuals import (
    NORMAL_ONLY,
    RESIDUAL_DEFAULTS,
    FittedModel,
    ResidualsResult,
    is_fitted_model,
    moran_residuals,
)
from ._terms import own_units, parse_term, term_values
from ._trend import TrendSurface, trend_surface
from .models import (
    MODEL_DEFAULTS,
    MODEL_TEXTS,
    CountModel,
    Family,
    GWRResult,
    KernelQuestion,
    Model,
    Regression,
    design_of,
    gwr,
    regress,
    risk_scale,
    without_long_classes,
)

__all__ = [
    "Correlation",
    "CountModel",
    "GWRResult",
    "Regression",
    "ResidualsResult",
    "TrendSurface",
    "bivariate_moran",
    "lee",
    "moran_residuals",
    "regress",
]
