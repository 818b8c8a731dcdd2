"""Trends that allow for persistence.

A series that remembers its past drifts, and Mann-Kendall takes drift for a trend. The memory is
measured on all places together, and the null is taken from simulated series that have as much.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.inference import normal_p

from ._history import mann_kendall

_FEWEST = 4  # periods
_LONGEST = 120  # periods that the memory is measured on
_DECAYS = np.array([0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.87, 0.93, 0.97, 0.995])
_NOISES = (0.0, 0.7, 1.5, 3.0)


class Memory(NamedTuple):
    """A level keeps `decay` of itself and gains a shock each period. It is seen through noise."""

    decay: float = 0.0
    noise: float = 0.0  # in shocks

    @property
    def persistence(self) -> float:
        """The correlation of one period with the next."""
        return self.decay / (1 + self.noise**2 * (1 - self.decay**2))

    def series(self, count: int, length: int) -> Array:
        shocks, noise = np.random.default_rng(0).normal(size=(2, length, count))
        shocks[0] /= math.sqrt(1 - self.decay**2)
        for at in range(1, length):
            shocks[at] += self.decay * shocks[at - 1]
        return np.ascontiguousarray((shocks + self.noise * noise).T)


def _correlations(series: Array) -> Array:
    """The mean correlation of the detrended rows at the first few lags."""
    length = series.shape[1]
    line = np.linalg.qr(np.vander(np.arange(length), 2))[0]
    left = series - series @ line @ line.T
    squares = np.square(left).sum(axis=1)
    left = left[squares > 1e-18] / np.sqrt(squares[squares > 1e-18, None])
    lags = range(1, max(1, min(4, length // 3)) + 1)
    return np.array([(left[:, lag:] * left[:, :-lag]).sum() / max(len(left), 1) for lag in lags])


@lru_cache(maxsize=32)
def _expected_correlations(length: int, noise: float) -> Array:
    """By decay. Detrending makes them much too small in a short series, and this shows how much."""
    count = max(150, 6000 // length)
    return np.array(
        [_correlations(Memory(decay, noise).series(count, length)) for decay in _DECAYS]
    )


def memory_of(series: Array) -> Memory:
    """From places by periods."""
    table = pd.DataFrame(series[:, -_LONGEST:])
    is_known = table.notna()
    complete = table[is_known.all(axis=1)]
    if len(complete) < len(table) / 4:
        complete = table[is_known.mean(axis=1) >= 0.6].interpolate(axis=1, limit_direction="both")
    if table.shape[1] < _FEWEST or complete.empty:
        return Memory()
    seen, fits = _correlations(complete.to_numpy()), []
    for noise in _NOISES if len(seen) > 1 else _NOISES[:1]:
        expected = _expected_correlations(table.shape[1], noise)
        decay = float(np.interp(seen[0], np.maximum.accumulate(expected[:, 0]), _DECAYS))
        misfit = np.linalg.norm(seen - [np.interp(decay, _DECAYS, each) for each in expected.T])
        fits.append((misfit - (0.01 if noise == 0 else 0), Memory(decay, noise)))
    return min(fits)[1]


def trend_p_values(z: Array, length: int, memory: Memory, alpha: float) -> Array:
    """For Mann-Kendall's z. NaN if not even a steady rise could be told from drift."""
    if length < _FEWEST:
        return np.full(len(z), np.nan)
    count = int(np.clip(4e8 / length**2, 400, 4000))
    null = np.sort(np.abs(mann_kendall(memory.series(count, length))[0]))
    sizes = np.abs(np.append(z, mann_kendall(np.arange(length, dtype=float)[None])[0]))
    simulated = (1 + count - np.searchsorted(null, sizes - 1e-9)) / (1 + count)
    p = np.maximum(simulated, normal_p(sizes, "two-sided"))
    return p[:-1] if p[-1] <= alpha else np.full(len(z), np.nan)
