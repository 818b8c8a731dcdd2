"""What goes with it?"""

from ._bivariate import bivariate_moran
from ._residuals import (
    NORMAL_ONLY,
    RESIDUAL_DEFAULTS,
    FittedModel,
    ResidualsResult,
    is_fitted_model,
    moran_residuals,
)
from ._trend import TrendSurface, trend_surface

__all__ = ["ResidualsResult", "TrendSurface", "bivariate_moran", "moran_residuals"]
