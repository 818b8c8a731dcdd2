"""Is there a pattern?"""

from ._choice import STATISTIC_NAMES, choose_statistic, prepare_for, run_test
from ._geary import geary
from ._getis_ord import getis_ord
from ._join_counts import JoinCountsResult, join_counts, join_test
from ._moran import moran, moran_test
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
