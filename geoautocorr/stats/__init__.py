"""The statistics, and the results that they return."""

from ._correlogram import Correlogram
from ._getis_ord import getis_ord
from ._hot_spots import local_getis_ord
from ._join_counts import JoinCountsResult, join_counts
from ._local_joins import local_join_counts
from ._local_moran import local_bivariate_moran, local_geary, local_moran
from ._local_results import LocalResult
from ._moran import bivariate_moran, geary, moran
from ._rates import standardize_rates
from ._residuals import ResidualsResult, moran_residuals
from ._results import GlobalResult
from ._runs import RunsResult, runs_test
from ._screen import ScreenResult
from ._sensitivity import SensitivityResult
from ._serial import SerialCorrelation, serial_correlation
from ._trend import TrendSurface

__all__ = [
    "Correlogram",
    "GlobalResult",
    "JoinCountsResult",
    "LocalResult",
    "ResidualsResult",
    "RunsResult",
    "ScreenResult",
    "SensitivityResult",
    "SerialCorrelation",
    "TrendSurface",
    "bivariate_moran",
    "geary",
    "getis_ord",
    "join_counts",
    "local_bivariate_moran",
    "local_geary",
    "local_getis_ord",
    "local_join_counts",
    "local_moran",
    "moran",
    "moran_residuals",
    "runs_test",
    "serial_correlation",
    "standardize_rates",
]
