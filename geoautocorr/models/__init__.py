"""Models: linear, of counts, geographically weighted, and of a trend; and their residuals."""

from ._regress import MODEL_DEFAULTS, MODEL_TEXTS, Family, Model, regress
from ._residuals import (
    NORMAL_ONLY,
    RESIDUAL_DEFAULTS,
    FittedModel,
    ResidualsResult,
    is_fitted_model,
    moran_residuals,
)
from ._result import Regression, effects_of, told_impacts
from ._trend import TrendSurface, trend_surface
from .counts import CountModel, high_place_names, is_even, risk_scale
from .local import GWRResult, KernelQuestion, gwr
from .robust import Ground, robust_fit
