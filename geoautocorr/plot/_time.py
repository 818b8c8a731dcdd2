"""Figures of change over time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtri

from .._base import Colors
from ..results import sample_of, titled
from ..stats import OverTime
from ._canvas import add_legend, finish_chart, literal, new_axes
from ._charts import mark_patterns
from ._maps import class_map
from ._palette import CLUSTER_COLORS, INK, Classes
from ._shapes import draw_classes, map_axes, map_size, swatch

_HOT = ("#ff0000", "#ff7a00", "#99000d", "#cb4b4b", "#fcae91", "#fdd49e", "#c51b8a", "#e7c6c6")
_COLD = ("#0000ff", "#00a0e0", "#08205b", "#4b7bcb", "#9ecae1", "#c7ecef", "#6a51a3", "#c6cfe7")


def pattern_classes(result: OverTime) -> Classes:
    patterns = result.places["pattern"].cat
    codes = np.where(result.spots.isna().all(axis=1), len(patterns.categories), patterns.codes)
    colors = [CLUSTER_COLORS["Not significant"], *_HOT, *_COLD, CLUSTER_COLORS["No data"]]
    return Classes(codes, [*patterns.categories, "No data"], colors)


def period_classes(result: OverTime, at: int) -> Classes:
    spots = result.spots.iloc[:, at].to_numpy()
    codes = np.select([spots > 0, spots < 0, spots == 0], [0, 1, 2], 3)
    colors = [
        CLUSTER_COLORS[name]
        for name in ("Hot spot 99%", "Cold spot 99%", "Not significant", "No data")
    ]
    return Classes(codes, ["Hot spot", "Cold spot", "Not significant", "No data"], colors)


def plot_patterns(result: OverTime, ax: Axes | None, colors: Colors | None) -> Axes:
    periods, geometry = result.table.index, sample_of(result).network.geometry()
    title = titled("Emerging hot spots", result.column)
    return class_map(
        geometry,
        pattern_classes(result).recolored(colors),
        ax,
        title,
        f"{periods[0]} to {periods[-1]}",
    )


def plot_moran_by_period(result: OverTime, ax: Axes | None) -> Axes:
    ax, table, steps = new_axes(ax), result.table, np.arange(len(result.table))
    reach = -ndtri(result.alpha / 2) * np.sqrt(table["variance"])
    band = ax.fill_between(
        steps, table["expected"] - reach, table["expected"] + reach, color="#dcdcdc", linewidth=0
    )
    ax.plot(steps, table["statistic"], color=INK, linewidth=1.2)
    entries = mark_patterns(ax, steps, table["statistic"], table["pattern"])
    shown = steps[:: len(steps) // 9 + 1]
    ax.set_xticks(
        shown, [str(table.index[at])[:16] for at in shown], rotation=30, ha="right", **literal(9)
    )
    add_legend(ax, [*entries, (f"{1 - result.alpha:.0%} of random maps", band)])
    return finish_chart(
        ax, titled("Moran's I by period", result.column), result.weights[:80], "", "Moran's I"
    )


def plot_period_maps(result: OverTime, colors: Colors | None) -> Any:
    from matplotlib import pyplot

    geometry, count = sample_of(result).network.geometry(), len(result.table)
    chosen = np.unique(np.linspace(0, count - 1, min(count, 12)).round().astype(int))
    width, height = map_size(geometry)
    across = min(len(chosen), 4 if height > 4 else 3)
    down = math.ceil(len(chosen) / across)
    figure = pyplot.figure(
        figsize=(3 * across, down * (0.4 + 3 * (height - 0.7) / (width - 2.3)) + 0.5),
        layout="constrained",
    )
    panels = []
    for place, at in enumerate(chosen, start=1):
        ax, classes = (
            map_axes(figure.add_subplot(down, across, place), geometry),
            period_classes(result, at).recolored(colors),
        )
        draw_classes(ax, geometry, classes)
        ax.set_title(str(result.table.index[at]), **literal(10))
        panels.append(ax)
    figure.legend(
        list(map(swatch, classes.colors)),
        classes.names,
        loc="outside lower center",
        ncols=4,
        frameon=False,
    )
    return np.array(panels)
