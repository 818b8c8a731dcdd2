"""Maps of values, clusters, significance and trends."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.ticker import MaxNLocator

from .._base import Colors, p_text
from ..geometry import simple_parts
from ..results import CORRECTION_NAMES, GlobalResult, LocalResult, sample_of, titled
from ..sample import Map
from ..stats import CheckResult, Fragmentation, Patches, TrendSurface, area_text
from ._canvas import add_legend, literal, set_title
from ._palette import (
    CLASS_COLORS,
    CLUSTER_COLORS,
    SEQUENCE,
    Classes,
    cluster_classes,
    significance_classes,
    value_classes,
)
from ._shapes import RASTER_ABOVE, draw_classes, map_axes, polygon_path


def class_map(geometry: Any, classes: Classes, ax: Axes | None, title: str, subtitle: str) -> Axes:
    ax = map_axes(ax, geometry)
    add_legend(ax, draw_classes(ax, geometry, classes), beside=True)
    set_title(ax, title, subtitle)
    return ax


def value_map(result: GlobalResult, ax: Axes | None, colors: Colors | None = None) -> Axes:
    sample = sample_of(result)
    name = "Values" if sample.names[0] is None else sample.shown_name
    title = f"Residuals of {name}" if hasattr(result, "residuals") else name
    return class_map(
        sample.network.geometry(),
        value_classes(sample).recolored(colors),
        ax,
        title,
        "" if sample.labels else "quantiles",
    )


def cluster_map(result: LocalResult, ax: Axes | None, colors: Colors | None = None) -> Axes:
    level = "" if result.name.startswith("Gi") else f"p ≤ {result.alpha:g}, "
    subtitle = f"{level}{CORRECTION_NAMES[result.correction]} correction"
    title = titled(result.name, result.column)
    return class_map(
        sample_of(result).network.geometry(),
        cluster_classes(result).recolored(colors),
        ax,
        title,
        subtitle,
    )


def significance_map(result: LocalResult, ax: Axes | None, colors: Colors | None = None) -> Axes:
    subtitle = f"significance, with {CORRECTION_NAMES[result.correction]} correction"
    title = titled(result.name, result.column)
    return class_map(
        sample_of(result).network.geometry(),
        significance_classes(result).recolored(colors),
        ax,
        title,
        subtitle,
    )


def plot_trend(result: TrendSurface, geometry: Any, ax: Axes | None) -> Axes:
    """Contours over the features only: a polynomial means nothing beyond them."""
    ax = map_axes(ax, geometry)
    west, south, east, north = geometry.total_bounds
    x, y = np.meshgrid(np.linspace(west, east, 200), np.linspace(south, north, 200))
    parts = simple_parts(np.asarray(geometry))[0]
    areas = parts[shapely.get_dimensions(parts) == 2]
    hull = shapely.convex_hull(shapely.multipoints(shapely.get_coordinates(parts)))
    outline = polygon_path(areas if 0 < len(areas) <= RASTER_ABOVE else np.array([hull]))
    surface = result.predict(x, y)
    levels = MaxNLocator(10).tick_values(result.fitted.min(), result.fitted.max())
    filled = ax.contourf(x, y, surface, levels, cmap="viridis_r", extend="both")
    lines = ax.contour(x, y, surface, levels, colors="white", linewidths=0.5, linestyles="solid")
    border = ax.add_patch(
        PathPatch(outline, fill=False, edgecolor="#222222", linewidth=0.3, alpha=0.6, zorder=3)
    )
    for contours in (filled, lines):
        contours.set_clip_path(border)
    if not len(areas) and len(parts) <= RASTER_ABOVE:
        spots = shapely.get_coordinates(shapely.centroid(parts))
        ax.scatter(
            spots[:, 0],
            spots[:, 1],
            s=7,
            c="white",
            edgecolors="#222222",
            linewidths=0.4,
            zorder=4,
        )
    bar = ax.figure.colorbar(filled, cax=ax.inset_axes((1.03, 0.05, 0.03, 0.9)))
    bar.set_label(
        "fitted value" if result.column is None else f"fitted {result.column}", **literal(9)
    )
    bar.ax.tick_params(labelsize=8)
    subtitle = (
        f"R² = {result.r_squared:.3f}; residual I = {result.moran.statistic:.3f}, "
        f"{p_text(result.moran.p_value)}"
    )
    set_title(ax, titled(f"Trend surface (order {result.order})", result.column), subtitle)
    return ax


def plot_findings(result: CheckResult, source: Map, ax: Axes | None) -> Axes:
    codes, names = np.zeros(len(source.index), dtype=int), ["no finding"]
    for code, rows in zip(result.table["code"], result.table["rows"], strict=True):
        if (marked := source.index.isin(rows)).any():
            names.append(code)
            codes[marked] = len(names) - 1
    colors = [CLUSTER_COLORS["Not significant"], *CLASS_COLORS[1:], *CLASS_COLORS]
    classes = Classes(codes, names, colors[: len(names)])
    return class_map(source.drawing_geometry(), classes, ax, titled("Check", result.column), "")


def plot_patches(
    result: Fragmentation,
    measured: Patches,
    unit: str,
    ax: Axes | None,
    category: Hashable,
    colors: Colors | None,
) -> Axes:
    areas = result.patches["area"].to_numpy()
    is_shown = (
        np.ones(len(areas), dtype=bool)
        if category is None
        else (result.patches["class"] == category).to_numpy()
    )
    # Each colour takes about as much ground.
    ordered = np.sort(areas[is_shown]) if is_shown.any() else areas[:1]
    tops = np.unique(
        ordered[
            np.searchsorted(np.cumsum(ordered), ordered.sum() * np.arange(1, 7) / 6 * (1 - 1e-9))
        ]
    )
    names = [f"up to {area_text(top, unit)}" for top in tops] + [
        "other classes",
        "barrier",
        "No data",
    ]
    picks = np.linspace(0, len(SEQUENCE) - 1, len(tops)).round().astype(int)
    of_patch = np.append(
        np.where(is_shown, np.searchsorted(tops, areas), len(tops)), [len(tops) + 1, len(tops) + 2]
    )
    classes = Classes(
        of_patch[measured.members],
        names,
        [*(SEQUENCE[at] for at in picks), "#eeeeee", "#ff0000", "#ffffff"],
    ).recolored(colors)
    ax = map_axes(ax, measured.geometry)
    add_legend(
        ax,
        [
            (label.rpartition(" (")[0], mark)
            for label, mark in draw_classes(ax, measured.geometry, classes)
        ],
        beside=True,
    )
    subject = (
        result.column
        if category is None
        else result.table["name"][category]
        if "name" in result.table
        else category
    )
    set_title(ax, titled("Patches", subject), f"{is_shown.sum():,} patches, by area")
    return ax
