"""Figures of correlations and regressions."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from scipy.special import ndtri

from .._base import Array, number, p_text, unknown_name
from ..errors import GeoAutocorrError
from ..geometry import unit_name
from ..results import sample_of, titled
from ..sample import Network
from ..stats import Correlation, GWRResult, Regression
from ._canvas import add_legend, finish_chart, literal, new_axes, set_title
from ._maps import class_map
from ._palette import (
    BLUE,
    CLASS_COLORS,
    INK,
    MUTED,
    VERMILION,
    Classes,
    number_classes,
    with_left_out,
)
from ._scatter import SCATTER_SIZE, draw_cloud
from ._shapes import draw_classes, map_axes, swatch

_BLUES, _REDS = ("#08306b", "#2171b5", "#6baed6"), ("#fc9272", "#de2d26", "#67000d")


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
    ax, rows = new_axes(ax, (6.8, max(2.8, 1.4 + 0.4 * len(scales)))), np.arange(len(scales))
    fits = [("least squares", result.least_squares, MUTED if result.rho is not None else BLUE)]
    fits += [(f"{result.model} model", result.coefficients, BLUE)] * (result.rho is not None)
    entries = []
    for at, (label, table, color) in enumerate(fits):
        estimate, error = (table[name][scales.index] * scales for name in ("estimate", "std_error"))
        heights = rows + 0.24 * (at - (len(fits) - 1) / 2)
        entries.append(
            (
                label,
                ax.errorbar(
                    estimate, heights, xerr=-ndtri(result.alpha / 2) * error, fmt="o", color=color
                ),
            )
        )
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.set_yticks(rows, [name[:40] for name in scales.index], **literal(9))
    ax.set_ylim(max(len(scales), 1) - 0.4, -0.6)
    add_legend(ax, entries, beside=True)
    subtitle = f"with {1 - result.alpha:.0%} intervals"
    return finish_chart(
        ax,
        titled("Predictors", result.column),
        subtitle,
        "standard deviations of y for one of the predictor",
        "",
    )


def plot_gwr(result: GWRResult, ax: Axes | None, term: str | None, kind: str) -> Axes:
    if kind == "curve":
        return _curve(result, ax)
    network = sample_of(result).network
    if kind == "r_squared":
        values = np.nan_to_num(result.local_r_squared.to_numpy()[network.rows])
        return class_map(
            network.geometry(),
            number_classes(network, values),
            ax,
            titled("Local R²", result.column),
            "",
        )
    names = result.table.index
    if (term := names[min(1, len(names) - 1)] if term is None else term) not in names:
        raise unknown_name("term", term, names)
    solid = _signed_classes(network, result.coefficients[term].to_numpy()[network.rows])
    is_faded = network.spread(~result.significant[term].to_numpy()[network.rows], False)
    faded = [to_hex(0.82 + 0.18 * np.array(to_rgb(color))) for color in solid.colors]
    ax = map_axes(ax, network.geometry())
    draw_classes(
        ax,
        network.geometry(),
        Classes(solid.codes + len(faded) * is_faded, solid.names * 2, [*solid.colors, *faded]),
    )
    entries = [(label, swatch(color)) for label, color in solid.entries()]
    entries += [(f"faded: not significant ({is_faded.sum():,})", swatch("#e8e4e8"))] * int(
        is_faded.any()
    )
    add_legend(ax, entries, beside=True)
    set_title(ax, f"Coefficient of {term}", f"in the local fits of {result.column}")
    return ax


def _signed_classes(network: Network, values: Array) -> Classes:
    """Up to three classes on each side of zero: blue below, red above."""
    codes, names, colors = np.zeros(len(values), dtype=int), list[str](), list[str]()
    for side, shades in ((values < 0, _BLUES), (values >= 0, _REDS)):
        if side.any():
            thirds = np.searchsorted(np.quantile(values[side], [1 / 3, 2 / 3]), values[side])
            for third in np.unique(thirds):
                members = np.flatnonzero(side)[thirds == third]
                codes[members] = len(names)
                names.append(f"{values[members].min():.3g} to {values[members].max():.3g}")
                colors.append(shades[third])
    return with_left_out(network, codes, names, colors)


def _curve(result: GWRResult, ax: Axes | None) -> Axes:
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
