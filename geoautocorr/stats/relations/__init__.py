"""What goes with it? The models have a floor of their own."""

from geoautocorr.models import (
    CountModel,
    GWRResult,
    Regression,
    ResidualsResult,
    TrendSurface,
    moran_residuals,
    regress,
)

from ._bivariate import bivariate_moran
from ._correlate import Correlation, correlate, correlation_of
from ._lee import lee
from ._pairs import WIDENING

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
