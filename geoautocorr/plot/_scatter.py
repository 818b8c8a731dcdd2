"""The Moran scatterplot."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from geoautocorr._base import Array, Colors, p_text
from geoautocorr.results import GlobalResult, LocalResult, sample_of, titled
from geoautocorr.sample import Sample

from ._canvas import add_legend, finish_chart, literal, new_axes
from ._palette import BLUE, CLUSTER_COLORS, INK, MUTED, VERMILION, Classes, cluster_classes
from .maps import RASTER_ABOVE, dot

SCATTER_SIZE = (5.6, 5.0)
_MOST_LABELS = 6


def scatter_data(sample: Sample) -> tuple[Array, Array, float, float]:
    """Standardised values, their spatial lag, and the least-squares line's slope and intercept."""
    z = sample.standardized(0)
    lag = sample.links.matrix @ sample.standardized(-1)
    return z, lag, float((z * lag).mean()), float(lag.mean())


def axis_names(sample: Sample, own: str | None = None) -> tuple[str, str]:
    x, y = (
        own or ("value" if name is None else str(name))
        for name in (sample.names[0], sample.names[-1])
    )
    if sample.rates is not None:
        x = y = f"rate of {x}"
    kind = "mean" if sample.network.style == "row" else "weighted sum"
    return f"{x} (standardised)", f"neighbours' {kind} of {y}"


def _influential(z: Array, residuals: Array) -> Array:
    """The points with the largest Cook's distances, if above the customary 4 / n."""
    n, leverage = len(z), np.minimum((1 + z * z) / len(z), 1 - 1e-9)
    error = np.square(residuals).sum() / max(n - 2, 1)
    if error < 1e-20:
        return np.empty(0, dtype=int)
    cook = residuals**2 * leverage / (2 * error * (1 - leverage) ** 2)
    largest = np.argsort(-cook)[:_MOST_LABELS]
    return largest[cook[largest] > 4 / n]


def _label_points(ax: Axes, x: Array, y: Array, names: list[str]) -> None:
    """Put each name at the first corner of its point that is inside the axes and free."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    spots = np.column_stack([(x - left) / (right - left), (y - bottom) / (top - bottom)])
    taken = [(u - 0.01, v - 0.01, u + 0.01, v + 0.01) for u, v in spots]
    for at, (name, (u, v)) in enumerate(zip(names, spots, strict=True)):
        name = name if len(name) <= 24 else f"{name[:23]}…"
        for across, up in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
            west, east = sorted((u + 0.012 * across, u + (0.012 + 0.016 * len(name)) * across))
            south, north = sorted((v + 0.012 * up, v + 0.045 * up))
            clash = any(west < e and w < east and south < n and s < north for w, s, e, n in taken)
            if min(west, south) >= 0 and max(east, north) <= 1 and not clash:
                taken.append((west, south, east, north))
                align: Any = {
                    "ha": "left" if across > 0 else "right",
                    "va": "bottom" if up > 0 else "top",
                }
                ax.annotate(
                    name,
                    (x[at], y[at]),
                    (4 * across, 3 * up),
                    textcoords="offset points",
                    **align,
                    **literal(8),
                )
                break


def _draw_points(
    ax: Axes, result: GlobalResult | LocalResult, z: Array, lag: Array, chosen_colors: Colors | None
) -> None:
    crowded, size = len(z) > RASTER_ABOVE, float(np.clip(6000 / len(z), 2, 24))
    if isinstance(result, LocalResult):
        every = cluster_classes(result).recolored(chosen_colors)
        colors = [
            "#c8c8c8" if color == CLUSTER_COLORS["Not significant"] else color
            for color in every.colors
        ]
        classes = Classes(every.codes[sample_of(result).network.rows], every.names, colors)
        for code in np.unique(classes.codes)[::-1]:
            chosen = classes.codes == code
            edges: dict[str, Any] = {
                "edgecolors": "#555555",
                "linewidths": 0.3 if len(z) < 1000 else 0,
            }
            ax.scatter(z[chosen], lag[chosen], size, colors[code], rasterized=crowded, **edges)
        add_legend(ax, [(label, dot(color)) for label, color, _ in classes.entries()], beside=True)
    else:
        draw_cloud(ax, z, lag)


def draw_cloud(ax: Axes, z: Array, lag: Array) -> None:
    """Points, or where they are too many, their density."""
    if len(z) > RASTER_ABOVE:
        shades = LinearSegmentedColormap.from_list("density", ["#c6dbef", "#4292c6", "#08306b"])
        cells = ax.hexbin(z, lag, gridsize=70, bins="log", mincnt=1, cmap=shades, linewidths=0.1)
        bar = ax.figure.colorbar(cells, ax=ax, shrink=0.6, format="%.0f")
        bar.set_label("features in each cell", **literal(9))
        bar.minorticks_off()
        bar.ax.tick_params(labelsize=8)
    else:
        ax.scatter(z, lag, float(np.clip(6000 / len(z), 2, 24)), BLUE, alpha=0.65, linewidths=0)


def moran_scatter(
    result: GlobalResult | LocalResult, ax: Axes | None, colors: Colors | None = None
) -> Axes:
    sample = sample_of(result)
    has_key = isinstance(result, LocalResult) or sample.n > RASTER_ABOVE
    ax = new_axes(ax, (SCATTER_SIZE[0] + 1.4 * has_key, SCATTER_SIZE[1]))
    z, lag, slope, intercept = scatter_data(sample)
    _draw_points(ax, result, z, lag, colors)
    ends = np.array([z.min(), z.max()])
    ax.plot(ends, intercept + slope * ends, color=VERMILION, linewidth=1.6, label="fitted line")
    for guide in (ax.axhline, ax.axvline):
        guide(0, color=MUTED, linewidth=0.7, linestyle=(0, (4, 3)))
    # Room for every quadrant and its name, however skewed the values.
    for values, set_limits in ((z, ax.set_xlim), (lag, ax.set_ylim)):
        span = float(np.ptp(np.append(values, 0))) or 1.0
        set_limits(
            min(values.min() - 0.08 * span, -0.22 * span),
            max(values.max() + 0.08 * span, 0.22 * span),
        )
    for name, right, top in (
        ("High-High", 1, 1),
        ("Low-High", 0, 1),
        ("Low-Low", 0, 0),
        ("High-Low", 1, 0),
    ):
        align: Any = {"ha": "right" if right else "left", "va": "top" if top else "bottom"}
        ax.text(
            0.01 + 0.98 * right,
            0.01 + 0.98 * top,
            name,
            transform=ax.transAxes,
            **align,
            **literal(8, MUTED),
        )
    marked = _influential(z, lag - intercept - slope * z)
    names = sample.network.names[sample.network.rows[marked]]
    ax.scatter(z[marked], lag[marked], 46, facecolors="none", edgecolors=INK, linewidths=0.7)
    if sample.network.has_names:
        _label_points(ax, z[marked], lag[marked], [str(name) for name in names])
    subtitle = f"slope = {slope:.3f}"
    if isinstance(result, GlobalResult):
        line = "slope = I" if np.isclose(slope, result.statistic) else f"{subtitle}, I"
        subtitle = f"{line} = {result.statistic:.3f}; z = {result.z:.2f}, {p_text(result.p_value)}"
    own = "residual" if hasattr(result, "residuals") else None
    return finish_chart(ax, titled(result.name, result.column), subtitle, *axis_names(sample, own))


def lee_scatter(
    result: GlobalResult | LocalResult, ax: Axes | None, colors: Colors | None = None
) -> Axes:
    sample = sample_of(result)
    has_key = isinstance(result, LocalResult) or sample.n > RASTER_ABOVE
    ax = new_axes(ax, (SCATTER_SIZE[0] + 1.4 * has_key, SCATTER_SIZE[1]))
    x, y = (sample.links.matrix @ sample.standardized(at) for at in (0, 1))
    _draw_points(ax, result, x, y, colors)
    for guide in (ax.axhline, ax.axvline):
        guide(0, color=MUTED, linewidth=0.7, linestyle=(0, (4, 3)))
    subtitle = "each site's L is the product of its two coordinates"
    if isinstance(result, GlobalResult):
        subtitle = f"L = {result.statistic:.3f}; z = {result.z:.2f}, {p_text(result.p_value)}"
    names = (axis_names(replace(sample, names=(name,)))[1] for name in sample.names)
    return finish_chart(ax, titled(result.name, result.column), subtitle, *names)
