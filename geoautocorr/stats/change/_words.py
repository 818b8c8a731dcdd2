"""Change over time, in words. What was only seen is told as such."""

from __future__ import annotations

from collections.abc import Callable, Hashable

import numpy as np
import pandas as pd

from geoautocorr._base import Array, counted, number, p_text, rounded
from geoautocorr.sample import Network, Rates

from ._history import NO_PATTERN, mann_kendall
from ._panel import Panel


def _moved(first: float, last: float, show: Callable[[float], str]) -> str:
    if show(first) == show(last):
        return "went"
    return "rose" if last > first else "fell"


def level_sentence(table: pd.DataFrame, panel: Panel, rates: Rates | None) -> str:
    unit, subject = "", "the number of incidents"
    if rates is not None:
        levels, unit, subject = table[rates.column], f" {rates.unit}", "the rate"
    elif panel.are_incidents:
        levels = table["total"]
    else:
        levels = pd.DataFrame(panel.values, columns=panel.periods).mean().loc[table.index.unique()]
        subject = "the mean" if panel.name is None else f"the mean of {panel.name}"
    levels = levels.dropna()
    show = number if levels.dtype.kind == "i" else rounded
    first, last = levels.iloc[0], levels.iloc[-1]
    change = f" ({last / first - 1:+.0%})" if first > 0 and last >= 0 else ""
    return (
        f"Overall, {subject} {_moved(first, last, show)} from {show(first)}{unit} in "
        f"{_period(levels.index[0])} to {show(last)} in {_period(levels.index[-1])}{change}."
    )


def _period(label: Hashable) -> str:
    return str(label).removesuffix(" 00:00:00")


def places_sentence(places: pd.DataFrame, spots: Array, network: Network) -> str:
    patterns = places["pattern"]
    counts = patterns[patterns != NO_PATTERN].value_counts()
    found = [counted(count, str(name).lower()) for name, count in counts[counts > 0].items()]
    # ArcGIS has no pattern for a spot that ended, unless it held nine periods in ten.
    known, is_unnamed = (~np.isnan(spots)).sum(axis=1), (patterns == NO_PATTERN).to_numpy()
    for side, word in ((1, "hot"), (-1, "cold")):
        if ended := int(
            (is_unnamed & (2 * (spots == side).sum(axis=1) >= np.maximum(known, 1))).sum()
        ):
            found.append(f"{ended:,} {word} for half of the time or more, but not at the end")
    if not found:
        return f"No {network.noun} is a spot in the last period, or was one for half of the time."
    untested = (
        " With so few periods, no place's trend is tested."
        if places["trend_p"].isna().all()
        else ""
    )
    return f"Among {counted(len(places), network.noun)}: {', '.join(found)}.{untested}"


def moran_sentence(tested: pd.DataFrame, p: float, alpha: float) -> str:
    values = tested["statistic"].to_numpy(float)
    course = f"from {values[0]:.2f} to {values[-1]:.2f}"
    clustered = (
        f"Clustered in {(tested['pattern'] == 'clustered').sum()} of "
        f"{counted(len(tested), 'period')}"
    )
    (trend,), (naive,) = mann_kendall(values[None])
    if np.isnan(p):
        return (
            f"{clustered}; Moran's I {_moved(values[0], values[-1], '{:.2f}'.format)} {course}. "
            "That is untested: the periods are too few to tell a trend from drift."
        )
    if p <= alpha:
        return (
            f"{clustered}; Moran's I {'rises' if trend > 0 else 'falls'} ({p_text(p)}), {course}."
        )
    though = ", though a test that ignores persistence would find one" if naive <= alpha else ""
    return (
        f"{clustered}; Moran's I went {course}, with no evidence of a trend ({p_text(p)}){though}."
    )


def partial_sentence(panel: Panel, whole: Array) -> str:
    if not whole.all():
        return (
            "Left out of the patterns as only part-filled: "
            f"{', '.join(map(_period, panel.periods[~whole]))}."
        )
    return "The last period is only part-filled." if len(whole) - 1 in panel.partial else ""
