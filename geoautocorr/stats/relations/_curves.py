"""A rise and a fall, which a correlation misses."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from geoautocorr._base import Array
from geoautocorr.sample import standardized
from geoautocorr.words import Claim, claim

_CLEAR = 0.5  # standard deviations by which the turn passes both ends
_FEWEST = 25  # rows
_GROUPS = 5


def curve_claim(
    columns: Sequence[Array],
    names: Sequence[Hashable],
    p_of: Callable[[Array, Array], float],
    alpha: float,
) -> Claim | None:
    """Either column may turn along the other. `p_of` tests two standardised columns."""
    from scipy.stats import rankdata

    if len(columns[0]) < _FEWEST:
        return None
    turns = [(*_turn(columns[at], columns[1 - at]), at) for at in (0, 1)]
    depth, figures, at = max(turns, key=lambda turn: turn[0])
    if depth < _CLEAR:
        return None
    along, outcome = (standardized(rankdata(columns[each]), None) for each in (at, 1 - at))
    bend = along**2 - (along**3).mean() * along  # with no straight line left in it
    outcome -= (outcome * along).mean() * along
    if np.ptp(outcome) < 1e-9:
        return None
    p_value = 2 * p_of(standardized(bend, None), standardized(outcome, None))
    is_hump = figures["y_turn"] > figures["y_low"]
    if p_value > alpha or is_hump != (bend @ outcome < 0):
        return None
    return claim("curve", figures, p_value=p_value, x=names[at], y=names[1 - at])


def _turn(x: Array, y: Array) -> tuple[float, dict[str, float]]:
    """By how much y's mean in an inner fifth of x passes that in both outer fifths."""
    tops = np.unique(np.quantile(x, np.arange(1, _GROUPS + 1) / _GROUPS, method="lower"))
    if len(tops) < 3:
        return 0.0, {}
    group = np.searchsorted(tops, x)
    means = np.bincount(group, y) / np.bincount(group)
    inner, ends = means[1:-1], means[[0, -1]]
    depths = np.maximum(inner - ends.max(), ends.min() - inner)
    at = int(depths.argmax()) + 1
    figures = {"x_low": tops[0], "x_high": x[group == len(tops) - 1].min()}
    figures |= {"x_from": x[group == at].min(), "x_to": tops[at]}
    figures |= {"y_low": ends[0], "y_turn": means[at], "y_high": ends[1]}
    return float(depths.max() / y.std()), figures
