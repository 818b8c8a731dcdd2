"""Charts of tests: null distributions, correlograms, h-scatterplots and rows of z."""

from __future__ import annotations

import math
import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from pyproj import CRS
from scipy.special import ndtri

from geoautocorr._base import Array, number, p_text
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import unit_name
from geoautocorr.results import NOT_TESTED, GlobalResult, TableResult, draws_of, measure_of, titled
from geoautocorr.stats import Correlogram, SerialCorrelation

from ._canvas import add_legend, finish_chart, literal, new_axes
from ._palette import BLUE, INK, MUTED, VERMILION

_BAND = "#dcdcdc"
_MOST_ROWS = 40
_PATTERN_MARKS = {
    "clustered": ("o", VERMILION, "clustered"),
    "dispersed": ("s", BLUE, "dispersed"),
    "random": ("o", "white", "no evidence"),
    "undecided": ("D", "#e69f00", "undecided"),
}


def plot_distribution(result: GlobalResult, ax: Axes | None) -> Axes:
    ax, draws, entries = new_axes(ax), draws_of(result), []
    if draws is not None:
        bins: Any = min(40, max(10, round(math.sqrt(len(draws)))))
        if not (draws % 1).any():  # Whole counts need bins of a whole width.
            step = max(1, round(np.ptp(draws) / bins))
            bins = np.arange(draws.min() - 0.5, draws.max() + step, step)
            ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        bars: Any = ax.hist(
            draws, bins, density=True, color="#9ecae1", edgecolor="white", linewidth=0.4
        )[2]
        entries.append((f"{len(draws):,} random maps", bars[0]))
    if result.variance > 0:
        sd, z = math.sqrt(result.variance), np.linspace(-4, 4, 161)
        density = np.exp(-z * z / 2) / (sd * math.sqrt(2 * math.pi))
        (curve,) = ax.plot(result.expected + sd * z, density, color=INK, linewidth=1)
        entries.append(("normal approximation", curve))
    observed = ax.axvline(result.statistic, color=VERMILION, linewidth=2)
    add_legend(ax, [*entries, (f"observed: {number(result.statistic)}", observed)])
    ax.set_ylim(0, ax.get_ylim()[1] * 1.25)
    subtitle = f"z = {number(result.z)}, {p_text(result.p_value)}"
    return finish_chart(
        ax,
        titled(result.name, result.column),
        subtitle,
        measure_of(result).symbol,
        "density under the null",
    )


def mark_patterns(ax: Axes, x: Array, y: Array, patterns: pd.Series) -> list[tuple[str, Any]]:
    entries = []
    for pattern, (marker, color, label) in _PATTERN_MARKS.items():
        if (chosen := (patterns == pattern).to_numpy()).any():
            at = np.asarray(x)[chosen], np.asarray(y)[chosen]
            entries.append(
                (
                    label,
                    ax.scatter(
                        *at, 40, color, marker=marker, edgecolors=INK, linewidths=0.7, zorder=3
                    ),
                )
            )
    return entries


def _lag_chart(ax: Axes, lags: Array, result: TableResult) -> list[tuple[str, Any]]:
    table = result.table
    band = ax.fill_between(lags, table["lower"], table["upper"], color=_BAND, linewidth=0)
    ax.vlines(lags, table["lower"], table["upper"], color=_BAND, linewidth=3, zorder=1)
    ax.plot(lags, table["expected"], color=MUTED, linewidth=0.8, linestyle=(0, (4, 3)))
    ax.plot(lags, table["statistic"], color=INK, linewidth=1.2)
    ax.margins(y=0.15)
    marks = mark_patterns(ax, lags, table["statistic"], table["pattern"])
    return [*marks, (f"{1 - result.alpha:.0%} of random maps", band)]


def plot_correlogram(result: Correlogram, crs: CRS | None, ax: Axes | None) -> Axes:
    ax, table = new_axes(ax), result.table
    unit, scale = unit_name(crs), 1
    if result.by == "distance" and unit == "m" and table.index[-1] >= 2000:
        unit, scale = "km", 1000
    entries = _lag_chart(ax, table.index / scale, result)
    if result.peak is not None:
        peak = ax.axvline(result.peak / scale, color=VERMILION, linewidth=0.9, linestyle=":")
        entries.append(("first peak of z", peak))
    if len(empty := table.index[table["pattern"] == NOT_TESTED]):
        low = ax.plot(
            empty / scale, [0.03] * len(empty), "x", color=MUTED, transform=ax.get_xaxis_transform()
        )
        entries.append(("no test", low[0]))
    if result.by != "distance":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    add_legend(ax, entries)
    x = {
        "order": "contiguity order",
        "knn": "number of nearest neighbours",
        "distance": f"{'distance' if result.cumulative else 'outer edge of ring'} ({unit})",
    }[result.by]
    subtitle = textwrap.shorten(result.weights, 80)
    return finish_chart(ax, titled(result.name, result.column), subtitle, x, result.statistic_name)


def plot_z_scores(result: TableResult, ax: Axes | None) -> Axes:
    table, subtitle = result.table, result.statistic_name
    if len(table) > _MOST_ROWS:
        subtitle += f"; the {_MOST_ROWS} largest |z| of {len(table):,}"
        table = table.iloc[np.argsort(-table["z"].abs().fillna(0).to_numpy())[:_MOST_ROWS]]
    ax, rows = new_axes(ax, (6.8, max(2.8, 1.4 + 0.26 * len(table)))), np.arange(len(table))
    critical = -float(ndtri(result.alpha / 2))
    band = ax.axvspan(-critical, critical, color=_BAND, linewidth=0)
    ax.hlines(rows, 0, table["z"].fillna(0), color=MUTED, linewidth=0.9)
    entries = mark_patterns(ax, table["z"], rows, table["pattern"])
    for row in rows[(table["pattern"] == NOT_TESTED).to_numpy()]:
        ax.text(0, row, NOT_TESTED, ha="center", va="center", **literal(8, "#555555"))
    ax.set_yticks(rows, [str(label)[:40] for label in table.index], **literal(9))
    ax.set_ylim(len(table) - 0.4, -0.6)
    add_legend(ax, [*entries, (f"|z| < {critical:.2f}", band)], beside=True)
    return finish_chart(ax, titled(result.name, result.column), subtitle, "z", "")


def plot_serial(result: SerialCorrelation, values: Array, lag: int | None, ax: Axes | None) -> Axes:
    if lag is not None:
        return _h_scatter(result, values, new_axes(ax, (4.8, 4.6)), lag)
    ax = new_axes(ax)
    add_legend(ax, _lag_chart(ax, result.table.index, result))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return finish_chart(ax, titled(result.name, result.column), "", "lag", result.statistic_name)


def _h_scatter(result: SerialCorrelation, values: Array, ax: Axes, lag: int) -> Axes:
    if lag not in result.table.index:
        raise GeoAutocorrError(
            f"Lag {lag!r} was not computed. Choose from {list(result.table.index)}."
        )
    name = "value" if result.column is None else str(result.column)
    ends = [np.nanmin(values), np.nanmax(values)]
    ax.add_line(Line2D(ends, ends, color=MUTED, linewidth=0.8, linestyle=(0, (4, 3))))
    size = float(np.clip(4000 / len(values), 2, 24))
    ax.scatter(
        values[:-lag],
        values[lag:],
        size,
        BLUE,
        alpha=0.7,
        linewidths=0,
        rasterized=len(values) > 5000,
    )
    ax.set_aspect("equal")
    ax.locator_params(nbins=4)
    title = f"Lag {lag}: r = {result.table.loc[lag, 'pearson']:.3f}"
    return finish_chart(ax, title, "", name, f"{name}, {lag} on")


def plot_lag_panels(result: SerialCorrelation, values: Array) -> Array:
    from matplotlib import pyplot

    lags = result.table.index[:12]
    across = 2 if len(lags) == 4 else min(3, len(lags))
    down = math.ceil(len(lags) / across)
    figure = pyplot.figure(figsize=(3.2 * across, 3.1 * down), layout="constrained")
    panels = [figure.add_subplot(down, across, at + 1) for at in range(len(lags))]
    return np.array(
        [_h_scatter(result, values, ax, lag) for ax, lag in zip(panels, lags, strict=True)]
    )
