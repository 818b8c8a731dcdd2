"""Is there a pattern?"""

from ._choice import STATISTIC_NAMES, choose_statistic, prepare_for, run_test
from ._geary import GEARY, geary, geary_draws, geary_variance
from ._getis_ord import getis_ord
from ._join_counts import JoinCountsResult, join_counts, join_test, joins_result, tested_joins
from ._moran import MORAN, moran, moran_draws, moran_test, moran_variance
from ._runs import RunsResult, runs_test
from ._serial import SerialCorrelation, serial_correlation

__all__ = [
    "JoinCountsResult",
    "RunsResult",
    "SerialCorrelation",
    "geary",
    "getis_ord",
    "join_counts",
    "moran",
    "runs_test",
    "serial_correlation",
]
