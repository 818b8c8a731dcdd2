"""Can I trust this map and this column?"""

from ._check import CheckResult, check_inputs

__all__ = ["CheckResult"]
