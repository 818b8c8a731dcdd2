"""Can I trust this map and this column?"""

from ._check import CheckResult, check_inputs, check_result, noting_failure, subject_of

__all__ = ["CheckResult"]
