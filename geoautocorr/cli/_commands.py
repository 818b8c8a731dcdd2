"""Each command takes its arguments and the list of warnings, and returns the text to print."""

from ._analyze import run_analyze, run_screen
from ._describe import run_check, run_info, run_weights
from ._rasters import run_fragmentation
from ._relate import run_correlate, run_regress

COMMANDS = {
    "analyze": run_analyze,
    "check": run_check,
    "correlate": run_correlate,
    "fragmentation": run_fragmentation,
    "info": run_info,
    "regress": run_regress,
    "screen": run_screen,
    "weights": run_weights,
}
