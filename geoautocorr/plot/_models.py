"""Figures of correlations and regressions."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator
from scipy.special import ndtri

from geoautocorr._base import number, p_text
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import unit_name
from geoautocorr.models import GWRResult, Regression, design_of, without_long_classes
from geoautocorr.results import sample_of, titled
from geoautocorr.stats import Correlation

from ._canvas import add_legend, finish_chart, literal, new_axes
from ._palette import (
    BLUE,
    CLASS_COLORS,
    INK,
    MUTED,
    VERMILION,
)
from ._scatter import SCATTER_SIZE, draw_cloud


def plot_correlation(result: Correlation, ax: Axes | None) -> Axes:
    ax, (x, y) = new_axes(ax, SCATTER_SIZE), sample_of(result).columns
    draw_cloud(ax, x, y)
    if result.method == "pearson":
        ends = np.array([x.min(), x.max()])
        ax.plot(
            ends,
            y.mean() + result.statistic * y.std() / x.std() * (ends - x.mean()),
            color=VERMILION,
            linewidth=1.6,
        )
    subtitle = (
        f"r = {result.statistic:.2f}, {p_text(result.p_value)}; {result.n:,} places count as "
        f"{result.effective_n:,.0f}"
    )
    return finish_chart(
        ax, f"{result.y} against {result.x}", subtitle, str(result.x), str(result.y)
    )


def plot_coefficients(result: Regression, scales: pd.Series, ax: Axes | None) -> Axes:
    scales = without_long_classes(scales.to_frame(), design_of(result))[0].iloc[:, 0]
    ax, rows = new_axes(ax, (6.8, max(2.8, 1.4 + 0.4 * len(scales)))), np.arange(len(scales))
    is_linear = result.family == "gaussian"
    fits = [("robust", result.coefficients, "std_error_robust", BLUE)]
    fits.append(
        (
            "least squares, textbook" if is_linear else "plain model",
            result.least_squares,
            "std_error",
            MUTED,
        )
    )
    entries = []
    for at, (label, table, column, color) in enumerate(fits):
        estimate, error = (
            table[name].reindex(scales.index) * scales for name in ("estimate", column)
        )
        reach = -ndtri(result.alpha / 2) * error
        entries.append(
            (
                label,
                ax.errorbar(
                    estimate, rows + 0.24 * (at - 0.5), xerr=reach.fillna(0), fmt="o", color=color
                ),
            )
        )
    entries[0] = f"{result.model if is_linear else 'spatial'} model, robust", entries[0][1]
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.set_yticks(rows, [name[:40] for name in scales.index], **literal(9))
    ax.set_ylim(max(len(scales), 1) - 0.4, -0.6)
    add_legend(ax, entries, beside=True)
    change = "standard deviations of y" if is_linear else "log ratio"
    subtitle = f"with {1 - result.alpha:.0%} intervals"
    return finish_chart(
        ax,
        titled("Predictors", result.column),
        subtitle,
        f"{change} for one standard deviation more",
        "",
    )


def plot_bandwidths(result: GWRResult, ax: Axes | None) -> Axes:
    if result.curve is None:
        raise GeoAutocorrError(
            "The kernel's size was given, so there is no curve. Leave it to be chosen."
        )
    ax, entries = new_axes(ax), []
    # Each term's curve is of its own fit, so only the heights above their minima compare.
    curves = result.curve - result.curve.min() if result.multiscale else result.curve
    for (name, values), color in zip(curves.items(), itertools.cycle(CLASS_COLORS)):
        (line,) = ax.plot(values.dropna(), color=color, linewidth=1.3)
        ax.plot(values.idxmin(), values.min(), "o", color=color)
        entries.append(
            (
                f"{name if result.multiscale else 'local fits'}: least at "
                f"{number(values.idxmin())}",
                line,
            )
        )
    low = float(curves.min().min())
    rise = (
        float(curves.iloc[-1].max() - low)
        if result.multiscale
        else max(result.global_aicc, curves.iloc[-1, 0]) - low
    )
    if not result.multiscale:
        entries.append(
            (
                "one model for the whole map",
                ax.axhline(result.global_aicc, color=MUTED, linestyle=(0, (4, 3))),
            )
        )
        low = min(low, result.global_aicc)
    ax.set_ylim(low - 0.1 * max(rise, 10), low + 1.6 * max(rise, 10))
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.xaxis.set_minor_formatter("")
    add_legend(ax, entries)
    crs = sample_of(result).network.require_map().crs
    x = (
        "k, the number of nearest places"
        if result.k is not None
        else f"bandwidth ({unit_name(crs)})"
    )
    return finish_chart(
        ax,
        "The choice of bandwidth",
        "",
        x,
        "AICc above the least" if result.multiscale else "AICc",
    )
