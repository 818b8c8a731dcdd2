"""Figures of correlations and regressions."""

from __future__ import annotations

import itertools
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from geoautocorr._base import number, p_text
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import unit_name
from geoautocorr.models import GWRResult, Regression, effects_of
from geoautocorr.results import sample_of, titled
from geoautocorr.stats import Correlation
from geoautocorr.words import change_axis, step_label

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
        f"r = {result.statistic:.2f}, {p_text(result.p_robust)}; {result.n:,} places count as "
        f"{result.effective_n:,.0f}"
    )
    return finish_chart(
        ax, f"{result.y} against {result.x}", subtitle, str(result.x), str(result.y)
    )


def plot_coefficients(result: Regression, ax: Axes | None) -> Axes:
    """The effects as the verdict has them, beside the same by the model that ignores space."""
    charted, is_linear = list(effects_of(result).charted()), result.family == "gaussian"
    ax, rows = new_axes(ax, (6.8, max(2.8, 1.4 + 0.4 * len(charted)))), np.arange(len(charted))
    axis, times = change_axis(charted[0][0]) if charted else ("", 1)
    fits = {
        f"{result.model if is_linear else 'spatial'} model, robust": [
            own.figures for own, _ in charted
        ],
        "least squares, textbook" if is_linear else "plain model": [plain for _, plain in charted],
    }
    entries = []
    for (label, figures), color, offset in zip(
        fits.items(), (BLUE, MUTED), (-0.12, 0.12), strict=True
    ):
        change, low, high = (
            np.array([each[name] * times for each in figures]) for name in ("change", "low", "high")
        )
        reach = np.abs([change - low, high - change])
        entries.append(
            (label, ax.errorbar(change, rows + offset, xerr=reach, fmt="o", color=color))
        )
    ax.axvline(0, color=INK, linewidth=0.8)
    labels = [textwrap.fill(step_label(own)[:70], 28) for own, _ in charted]
    ax.set_yticks(rows, labels, **literal(9))
    ax.set_ylim(max(len(charted), 1) - 0.4, -0.6)
    add_legend(ax, entries, beside=True)
    subtitle = f"with {100 * (1 - result.alpha):g}% intervals"
    return finish_chart(ax, titled("Predictors", result.column), subtitle, axis, "")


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
