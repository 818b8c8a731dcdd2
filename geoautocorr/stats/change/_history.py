"""Each place's run of hot and cold periods, as a trend and a pattern."""

from __future__ import annotations

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.inference import normal_p

NO_PATTERN = "No pattern"
_KINDS = (
    "New",
    "Consecutive",
    "Intensifying",
    "Persistent",
    "Diminishing",
    "Sporadic",
    "Oscillating",
    "Historical",
)
PATTERNS = (NO_PATTERN, *(f"{kind} {side} spot" for side in ("hot", "cold") for kind in _KINDS))
HISTORIES = (*PATTERNS, "Former hot spot", "Former cold spot")
QUADRANTS_IN_TURN = ("High-High", "Low-High", "Low-Low", "High-Low")


def mann_kendall(series: Array) -> tuple[Array, Array]:
    """For each row, z and its two-sided p, corrected for ties and continuity. NaN is skipped."""
    series = np.round(series, 9)
    score, equals = np.zeros(len(series)), np.zeros(series.shape)
    for lag in range(1, series.shape[1]):
        steps = series[:, lag:] - series[:, :-lag]
        score += (steps > 0).sum(axis=1) - (steps < 0).sum(axis=1)
        if (tied := steps == 0).any():
            equals[:, lag:] += tied
            equals[:, :-lag] += tied
    n = (~np.isnan(series)).sum(axis=1)
    variance = (n * (n - 1) * (2 * n + 5) - (equals * (2 * equals + 7)).sum(axis=1)) / 18
    z = np.where(n >= 3, (score - np.sign(score)) / np.sqrt(np.maximum(variance, 1e-12)), np.nan)
    return z, normal_p(z, "two-sided")


def emerging_patterns(spots: Array, trend: Array) -> pd.Categorical:
    """ArcGIS's categories, from 1 for hot, -1 for cold, 0 for neither and NaN for no data.

    `trend` is the sign of a significant trend in z. A place's periods are those that it has,
    and with none its pattern is missing.
    """
    known, periods = ~np.isnan(spots), np.arange(spots.shape[1])
    codes, last = np.zeros(len(spots), dtype=int), np.where(known, periods, -1).max(axis=1)
    # Of a place that has dropped out of the data, only a spot that lasted or ended is known.
    is_current = last == last.max()
    for side, first_code in ((1, 1), (-1, 1 + len(_KINDS))):
        own = spots == side
        count, was_last = own.sum(axis=1), own[np.arange(len(own)), last]
        is_now = was_last & is_current
        is_mostly = (count >= 0.9 * known.sum(axis=1) - 1e-9) & (count > 1)
        is_one_run = ~(
            own & (periods < np.where(known & ~own, periods, -1).max(axis=1, keepdims=True))
        ).any(axis=1)
        rules = {
            "Historical": is_mostly & ~was_last,
            "Intensifying": is_mostly & (trend == side),
            "Diminishing": is_mostly & (trend == -side),
            "Persistent": is_mostly,
            "Oscillating": is_now & (spots == -side).any(axis=1),
            "New": is_now & (count == 1),
            "Consecutive": is_now & is_one_run,
            "Sporadic": is_now,
        }
        found = np.select(
            list(rules.values()), [first_code + _KINDS.index(kind) for kind in rules], 0
        )
        codes = np.where((found > 0) & ((codes == 0) | is_now), found, codes)
    return pd.Categorical.from_codes(np.where(known.any(axis=1), codes, -1), PATTERNS)


def with_former_spots(patterns: pd.Categorical, spots: Array) -> pd.Categorical:
    """ArcGIS has no pattern for a spot that ended, unless it held nine periods in ten."""
    codes, half = patterns.codes.copy(), np.maximum((~np.isnan(spots)).sum(axis=1), 1) / 2
    last = spots[:, (~np.isnan(spots)).any(axis=0)][:, -1:].sum(axis=1)  # NaN if it dropped out
    for code, side in enumerate((1, -1), start=len(PATTERNS)):
        has_ended = (last != side) & ~np.isnan(last)
        codes[(codes == 0) & has_ended & ((spots == side).sum(axis=1) >= half)] = code
    return pd.Categorical.from_codes(codes, HISTORIES)


def transitions_of(quadrants: Array) -> pd.DataFrame:
    """How many places moved from each quadrant to each, from one period to the next. -1 is none."""
    before, after = quadrants[:, :-1], quadrants[:, 1:]
    counts = np.bincount((4 * before + after)[(before >= 0) & (after >= 0)], minlength=16).reshape(
        4, 4
    )
    return pd.DataFrame(
        counts, pd.Index(QUADRANTS_IN_TURN, name="from"), pd.Index(QUADRANTS_IN_TURN, name="to")
    )
