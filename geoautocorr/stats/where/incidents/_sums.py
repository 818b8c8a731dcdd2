"""The chance of a sum of weights, if each point falls somewhere with all of its weight."""

from __future__ import annotations

import numpy as np
from scipy.special import expit, logit, ndtr

from geoautocorr._base import Array

_EXACT, _STEPS = 24, 48  # the heaviest weights of a sign, and the levels that stand for the rest
_BLOCK = 4096  # windows at a time


def are_weighted(amounts: Array) -> bool:
    return bool((amounts > 1).any())


def lumpiness(amounts: Array) -> float:
    """How many times as much a sum of these varies as a count of the same mean."""
    return float(np.square(amounts).sum() / amounts.sum()) if amounts.any() else 1.0


def sum_tail(seen: Array, chance: Array, weights: Array) -> Array:
    """For each window, the chance of at least the sum `seen`. Weights may have either sign.

    A sum that is not above its mean gets 1.
    """
    scale, tails = np.abs(weights).max(), np.ones(len(seen))
    if not scale:
        return tails
    (gains, gaining), (losses, losing) = (_levels(each / scale) for each in (weights, -weights))
    levels, counts = np.append(gains, -losses), np.append(gaining, losing)
    chance = np.clip(chance, 1e-12, 1 - 1e-12)
    above = np.flatnonzero(seen > chance * weights.sum())
    for start in range(0, len(above), _BLOCK):
        rows = above[start : start + _BLOCK]
        tails[rows] = _saddlepoint(seen[rows] / scale, chance[rows], levels, counts)
    return tails


def _levels(weights: Array) -> tuple[Array, Array]:
    """The positive weights as a few levels, and the points at each.

    A point between two levels is shared by them, which keeps the mean and thins no tail.
    """
    values, counts = np.unique(weights[weights > 0], return_counts=True)
    if len(values) <= _EXACT + _STEPS:
        return values, counts.astype(float)
    steps = np.geomspace(values[0], values[-_EXACT], _STEPS)
    levels = np.append(steps[:-1], values[-_EXACT:])
    at = np.interp(values, levels, np.arange(len(levels)))
    below = np.minimum(at.astype(int), len(levels) - 2)
    shared = np.append(counts * (below + 1 - at), counts * (at - below))
    return levels, np.bincount(np.append(below, below + 1), shared, len(levels))


def _saddlepoint(seen: Array, chance: Array, levels: Array, counts: Array) -> Array:
    """Barndorff-Nielsen's r*, and never more than Chernoff's bound."""
    odds = logit(chance)[:, None]
    low, high = np.full(len(seen), -16.0), np.full(len(seen), np.log(60 / np.abs(levels).min()))
    for _ in range(24):  # Bisect for the tilt under which the sum seen is the mean.
        middle = (low + high) / 2
        is_short = expit(odds + np.exp(middle)[:, None] * levels) @ (counts * levels) < seen
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    tilt = np.exp(low)
    tilted = odds + tilt[:, None] * levels
    surprise = np.maximum(
        tilt * seen - (np.logaddexp(0, tilted) - np.logaddexp(0, odds)) @ counts, 0
    )
    spread = expit(tilted) * expit(-tilted) * counts * levels**2 + 1e-300
    # Heavy weights move the sum in jumps, so it is corrected as one on a lattice is. A whole jump
    # is needed only if all weights are alike; otherwise the lighter ones fill in between.
    jump = np.maximum(spread @ np.abs(levels) / spread.sum(axis=1) / 4, np.abs(levels).min())
    score = -np.expm1(-tilt * jump) / jump * np.sqrt(spread.sum(axis=1))
    root = np.sqrt(2 * surprise)
    steady = np.maximum(root, 0.1)  # Near the mean the formula is 0 / 0.
    tail = np.where(root > 0.1, ndtr(-steady - np.log(score / steady) / steady), 1)
    return np.asarray(np.minimum(tail, np.exp(-surprise)))
