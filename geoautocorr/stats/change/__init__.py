"""Is it changing?"""

from ._over_time import over_time
from ._panel import DEFAULT_STEP, Step, from_incidents, from_long, from_wide, warn_of_unused_step
from ._result import OverTime, islands_of

__all__ = ["OverTime"]
