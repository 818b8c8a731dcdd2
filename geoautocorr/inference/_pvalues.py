"""From tails to p-values, and corrections for many tests."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.special import ndtr

from geoautocorr._base import Array
from geoautocorr._runtime import slices


def from_tails(upper: Array | float, lower: Array | float, alternative: str) -> Any:
    """The p-value, given P(at least the observed) and P(at most the observed)."""
    if alternative == "greater":
        return upper
    if alternative == "less":
        return lower
    smaller = np.minimum(upper, lower)
    return smaller if alternative == "directed" else np.minimum(1.0, 2 * smaller)


def normal_p(z: Array | float, alternative: str) -> Any:
    if alternative in ("greater", "less"):
        return ndtr(-z if alternative == "greater" else z)
    return ndtr(-np.abs(z)) * (1 if alternative == "directed" else 2)


def permutation_p(
    at_least: Array | float, at_most: Array | float, draws: int, alternative: str
) -> Array:
    return from_tails((1 + at_least) / (1 + draws), (1 + at_most) / (1 + draws), alternative)


def count_tails(draws: Array, observed: Array | float, slack: Array | float) -> tuple[Any, Any]:
    """How many draws are at least, and at most, the observed. Within `slack` is a tie."""
    return (draws >= observed - slack).sum(axis=0), (draws <= observed + slack).sum(axis=0)


def adjust(p: Array, correction: str) -> Array:
    """Benjamini-Hochberg or Bonferroni. NaN marks a test that was not made, and does not count."""
    tests = len(p) - int(np.count_nonzero(np.isnan(p)))
    if correction == "none":
        return p.copy()
    if correction == "bonferroni":
        return np.minimum(1.0, p * tests)
    order, adjusted, least = np.argsort(p), np.full(len(p), np.nan), np.inf  # NaN sorts last.
    for block in reversed(slices(tests, 1 << 20)):
        scaled = p[order[block]] * tests / np.arange(block.start + 1, block.stop + 1)
        adjusted[order[block]] = np.minimum(least, np.minimum.accumulate(scaled[::-1])[::-1])
        least = min(least, scaled.min())
    return adjusted


def smallest_p(permutations: int, alternative: str) -> float:
    return float(permutation_p(0, 0, permutations, alternative))


def permutations_needed(tests: int, alpha: float, alternative: str) -> int:
    """The fewest with which a single test can stay significant after correction."""
    tails = 2 if alternative == "two-sided" else 1
    return math.ceil(tails * tests / alpha - 1e-6) - 1
