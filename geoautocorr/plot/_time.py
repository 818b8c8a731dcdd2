"""Figures of change over time."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtri

from geoautocorr._base import Array, Colors
from geoautocorr.results import titled
from geoautocorr.stats import OverTime

from ._canvas import add_legend, finish_chart, literal, new_axes
from ._charts import mark_patterns
from ._palette import INK
from .maps import draw_classes, map_axes, pattern_theme, period_theme, swatch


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


def plot_period_maps(result: OverTime, colors: Colors | None) -> Array:
    from matplotlib import pyplot

    scene, count = pattern_theme(result).scene(None), len(result.table)
    chosen = np.unique(np.linspace(0, count - 1, min(count, 12)).round().astype(int))
    across = min(len(chosen), 4 if scene.ratio < 1.5 else 3)
    down = math.ceil(len(chosen) / across)
    figure = pyplot.figure(
        figsize=(3 * across, down * (0.4 + 3 / np.clip(scene.ratio, 0.8, 3)) + 0.5),
        layout="constrained",
    )
    panels = []
    for place, at in enumerate(chosen, start=1):
        ax, classes = (
            map_axes(figure.add_subplot(down, across, place), scene),
            period_theme(result, at).classes.recolored(colors),
        )
        draw_classes(ax, scene, scene.geometry, classes)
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
