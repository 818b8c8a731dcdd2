"""Is it changing?"""

from ._over_time import OverTime, over_time
from ._panel import Step, from_incidents, from_long, from_wide

__all__ = ["OverTime"]
