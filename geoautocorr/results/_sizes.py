"""How large a pattern is, or how large a one could have been missed."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri

from geoautocorr.sample import OwnUnits, Sample
from geoautocorr.words import Claim, claim

_MANY_CELLS = 100_000
_CORRELATIONS, _JOINS = ("I", "C", "r"), "unlike joins"


def _size(symbol: str, statistic: float, expected: float) -> float:
    """About 0 by chance, and 1 where all neighbours are alike."""
    return statistic if symbol in ("I", "r") else 1 - statistic / expected


def missed_claim(
    symbol: str, statistic: float, expected: float, variance: float, alpha: float
) -> Claim:
    """The far end of an interval as wide as chance makes the statistic."""
    margin = -ndtri(alpha / 2) * math.sqrt(variance)
    if symbol not in (*_CORRELATIONS, _JOINS):
        return claim("missed", {"margin": abs(statistic - expected) + margin, "expected": expected})
    size = max(_size(symbol, statistic, expected), 0)
    if symbol == _JOINS:
        return claim("missed", {"shortfall": min(size + margin / expected, 1.0)})
    return claim("missed", {"correlation": min(size + margin, 1.0)})


def with_strength(
    pattern: Claim, symbol: str, statistic: float, expected: float, cells: int
) -> list[Claim]:
    """On very many cells nearly anything is significant, so how much comes first."""
    size = _size(symbol, statistic, expected)
    strength = claim(
        "strength", {"size": size, "most": 1, "of_chance": 1 - size if symbol == _JOINS else None}
    )
    if cells < _MANY_CELLS:
        return [pattern, strength]
    return [strength, pattern, claim("many_cells", {"cells": cells})]


def likeness_claims(sample: Sample, pattern: str) -> list[Claim]:
    """The level around the high places and around the others, unless it belies the pattern."""
    rates, matrix = sample.rates, sample.links.matrix
    if sample.own is not None:
        return _likeness_in_own_units(sample, sample.own, pattern)
    overall = sample.values.mean() if rates is None else rates.overall
    is_high = sample.shown_values > overall
    totals = matrix @ (sample.values if rates is None else rates.events * rates.per)
    sizes = matrix @ (np.ones(sample.n) if rates is None else rates.sizes)
    if not (sizes[is_high].any() and sizes[~is_high].any()):
        return []
    high, low = (totals[rows].sum() / sizes[rows].sum() for rows in (is_high, ~is_high))
    if (high > low) != (pattern == "clustered"):
        return []
    figures = {"around_high": high, "around_low": low, "overall": overall}
    figures["per"] = None if rates is None else rates.per
    return [claim("likeness", figures, unit=rates and rates.unit)]


def _likeness_in_own_units(sample: Sample, own: OwnUnits, pattern: str) -> list[Claim]:
    is_high = own.values > own.overall
    weights = [sample.links.matrix.T @ rows.astype(float) for rows in (is_high, ~is_high)]
    if not all(each.any() for each in weights):
        return []
    high, low = map(own.weighted, weights)
    if high == low or (high > low) != (pattern == "clustered"):
        return []
    figures = {"around_high": high, "around_low": low, "overall": own.overall}
    return [claim("likeness", figures, average=own.average, column=own.name)]
