"""As few digits as tell the reader what matters."""

from __future__ import annotations

import math
from collections.abc import Sequence

_MOST_DECIMALS = 12
_STEPS_IN_A_GAP = 3  # of the last digit shown


def decimals_for(value: float, digits: int) -> int:
    """That show so many significant digits, and all of a whole part."""
    if not value or not math.isfinite(value):
        return 0
    return max(0, digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}")))))


def with_decimals(value: float, decimals: int) -> str:
    if decimals > _MOST_DECIMALS or abs(value) >= 1e15:
        return f"{value:.{max(3, min(decimals - decimals_for(value, 1) + 1, 15))}g}"
    return f"{value:z,.{decimals}f}"


def apart_from(
    value: float, rivals: Sequence[float], digits: int = 3, compared: Sequence[float] = ()
) -> str:
    """With more digits, where a rival would look the same, or a gap to one `compared` be lost."""
    decimals = decimals_for(value, digits)
    for rival in (*rivals, *compared):
        if not math.isclose(value, rival, rel_tol=1e-9):
            least = _STEPS_IN_A_GAP if rival in compared else 0
            while round(value, decimals) == round(rival, decimals) or (
                abs(value - rival) * 10.0**decimals < least
            ):
                decimals += 1
    return with_decimals(value, decimals)


def told_apart(values: Sequence[float]) -> list[str]:
    """The ends of a legend's classes."""
    return [apart_from(value, values) for value in values]
