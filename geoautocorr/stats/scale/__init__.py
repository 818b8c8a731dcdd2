"""At what scale, under which neighbour rule, and in which columns?"""

from ._columns import screened_columns
from ._correlogram import Correlogram, correlogram, correlogram_of, lag_row
from ._lags import DEFAULT_LAG_LINKS
from ._screen import ScreenResult, screen
from ._sensitivity import SensitivityResult, alternatives_to, sensitivity

__all__ = ["Correlogram", "ScreenResult", "SensitivityResult"]
