"""A rise and a fall, which a correlation misses."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from geoautocorr._base import Array
from geoautocorr.results import axis_names
from geoautocorr.sample import Sample, standardized, units_of
from geoautocorr.words import Claim, claim

_CLEAR = 0.5  # standard deviations by which the turn passes both ends
_FEWEST = 25  # rows
_GROUPS = 5


def curve_claim(
    sample: Sample, p_of: Callable[[Array, Array], float], alpha: float
) -> Claim | None:
    """Either column may turn along the other. `p_of` tests two standardised columns."""
    from scipy.stats import rankdata

    columns, names = sample.columns, axis_names(sample)
    units = list(map(units_of, sample.names, columns))
    if len(columns[0]) < _FEWEST:
        return None
    turns = [(*_turn(columns[at], columns[1 - at]), at) for at in (0, 1)]
    depth, inner, at = max(turns, key=lambda turn: turn[0])
    if depth < _CLEAR:
        return None
    along, outcome = (standardized(rankdata(columns[each]), None) for each in (at, 1 - at))
    bend = along**2 - (along**3).mean() * along  # with no straight line left in it
    outcome -= (outcome * along).mean() * along
    if np.ptp(outcome) < 1e-9:
        return None
    p_value = 2 * p_of(standardized(bend, None), standardized(outcome, None))
    if p_value > alpha:
        return None
    of_x, of_y, group = units[at], units[1 - at], _groups(columns[at])
    x, y = columns[at] if of_x is None else of_x.values, columns[1 - at]
    low, turn, high = group == 0, group == inner, group == group.max()
    figures = {"x_low": x[low].max(), "x_high": x[high].min()}
    figures |= {"x_from": x[turn].min(), "x_to": x[turn].max()}
    for name, rows in (("y_low", low), ("y_turn", turn), ("y_high", high)):
        figures[name] = y[rows].mean() if of_y is None else of_y.level(rows)
    side = -np.sign(bend @ outcome)  # 1 for a hump
    if any(side * (figures["y_turn"] - figures[end]) <= 0 for end in ("y_low", "y_high")):
        return None
    x_name, y_name = of_x.name if of_x else names[at], of_y.name if of_y else names[1 - at]
    return claim(
        "curve", figures, p_value=p_value, x=x_name, y=y_name, average=of_y and of_y.average
    )


def _groups(x: Array) -> Array:
    """Each row's fifth. Ties may leave fewer."""
    tops = np.unique(np.quantile(x, np.arange(1, _GROUPS + 1) / _GROUPS, method="lower"))
    return np.searchsorted(tops, x)


def _turn(x: Array, y: Array) -> tuple[float, int]:
    """By how much y's mean in an inner fifth of x passes both outer fifths', and in which."""
    group = _groups(x)
    if group.max() < 2:
        return 0.0, 0
    means = np.bincount(group, y) / np.bincount(group)
    inner, ends = means[1:-1], means[[0, -1]]
    depths = np.maximum(inner - ends.max(), ends.min() - inner)
    return float(depths.max() / y.std()), int(depths.argmax()) + 1
