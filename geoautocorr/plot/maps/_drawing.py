"""A theme on matplotlib's axes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke

from geoautocorr._base import Array, Setting
from geoautocorr._runtime import slices
from geoautocorr.geometry import Globe
from geoautocorr.plot._canvas import add_legend, literal, set_title
from geoautocorr.plot._palette import INK, MUTED

from ._shapes import RASTER_ABOVE, draw_classes, line_segments, map_axes
from ._theme import LinkSet, Theme
from .scenes import (
    LINE,
    POINT,
    ContextLayer,
    Label,
    Paths,
    Scene,
    backdrop_of,
    context_layers,
    inset_labels,
    scale_bar,
    sides,
)

_FAINT = "#3f607fbb"
_HALO = [withStroke(linewidth=2.2, foreground="white")]


def draw_theme(theme: Theme, ax: Axes | None, setting: Setting) -> Axes:
    scene = theme.scene(setting.crs)
    ax, layers = map_axes(ax, scene), context_layers(setting.context, theme.geometry.crs)
    is_auto = isinstance(setting.crs, str) and setting.crs == "auto"
    backdrop = backdrop_of(scene, setting.context if is_auto else False)
    marks = theme.marks(scene, [*layers, *backdrop.layers], 95)
    draw_backdrop(ax, backdrop.paths)
    entries = draw_features(ax, scene, theme, placed_context(scene, layers), marks.outlines)
    add_legend(ax, entries, beside=True)
    for label in marks.labels:
        _draw_label(ax, label)
    draw_scales(ax, scene, theme)
    set_title(ax, setting.title or theme.title, theme.subtitle)
    return ax


def placed_context(scene: Scene, layers: Sequence[ContextLayer]) -> Paths:
    return Paths.joined([scene.place(np.asarray(layer.shapes)) for layer in layers])


def draw_features(
    ax: Axes, scene: Scene, theme: Theme, context: Paths, outlines: Paths
) -> list[tuple[str, Artist]]:
    """All but the text. Returns the legend's entries."""
    entries = draw_classes(ax, scene, theme.geometry, theme.classes)
    for links in theme.links:
        if links.is_minor:
            entries.append((f"{links.label}, not drawn", Line2D([], [], linestyle="")))
        else:
            entries.append((links.label, _draw_links(ax, scene, links)))
    entries += [(name, Line2D([], [], color=INK, linewidth=1.1)) for name in theme.lines]
    draw_context(ax, context)
    if len(outlines):
        ax.add_collection(
            LineCollection(line_segments(outlines), colors=INK, linewidths=1.1, zorder=5),
            autolim=False,
        )
    return entries


def draw_backdrop(ax: Axes, paths: Paths) -> None:
    """Faintly, over the features and under all else."""
    if len(paths):
        drawn = LineCollection(line_segments(paths), colors=_FAINT, linewidths=0.45, zorder=3.5)
        ax.add_collection(drawn, autolim=False)


def draw_context(ax: Axes, context: Paths) -> None:
    if len(lines := context.take(context.dimensions == LINE)):
        drawn = LineCollection(
            line_segments(lines),
            colors="#4a4a4a",
            linewidths=0.6,
            zorder=4,
            rasterized=len(lines) > RASTER_ABOVE,
        )
        ax.add_collection(drawn, autolim=False)
    if len(points := context.take(context.dimensions == POINT).xy):
        ax.scatter(
            points[:, 0],
            points[:, 1],
            24,
            INK,
            marker="s",
            edgecolors="white",
            linewidths=0.8,
            zorder=6,
        )


def link_segments(scene: Scene, links: LinkSet) -> Array:
    """A link across the edge of a world map leaves by each side. One to an inset is left out."""
    is_shown = scene.panel_of[links.one] == scene.panel_of[links.other]
    segments = scene.anchors[np.column_stack([links.one, links.other])[is_shown]]
    step, main = segments[:, 1] - segments[:, 0], scene.panels[0]
    if main.crs is not None and main.metres_per_unit() is None:
        return segments[np.abs(step[:, 0]) < sides(scene.frame)[0] / 2]
    if (globe := Globe.of(main.crs or main.source)) is None:
        return segments
    crosses = np.abs(step[:, 0]) > globe.turn / 2
    step[:, 0] -= np.sign(step[:, 0]) * globe.turn
    start, end, half = segments[crosses, 0], segments[crosses, 1], step[crosses] / 2
    stubs = np.stack([start, start + half], axis=1), np.stack([end, end - half], axis=1)
    return np.concatenate([segments[~crosses], *stubs])


def _draw_links(ax: Axes, scene: Scene, links: LinkSet) -> Line2D:
    rows, segments = len(scene.panel_of), link_segments(scene, links)
    width = float(np.clip(13 / np.sqrt(rows), 0.3, 1.5)) * (0.7 if links.is_dashed else 1)
    line = Line2D(
        [], [], color=links.color, linewidth=1.4, linestyle="--" if links.is_dashed else "-"
    )
    lines = list(segments)
    if rows > RASTER_ABOVE:  # Many links to a path, with NaN between them.
        gapped = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        lines = [gapped[block].reshape(-1, 2) for block in slices(len(gapped), 2000)]
    drawn = LineCollection(
        lines,
        colors=links.color,
        linewidths=width,
        linestyles=line.get_linestyle(),
        rasterized=rows > RASTER_ABOVE,
    )
    ax.add_collection(drawn, autolim=False)
    return line


def _draw_label(ax: Axes, label: Label) -> None:
    align, offset = {"right": ("left", 3), "left": ("right", -3), "centre": ("center", 0)}[
        label.side
    ]
    if label.is_town:
        dot = Line2D([label.x], [label.y], marker="o", markersize=2.5, zorder=6)
        dot.set(markerfacecolor="white", markeredgecolor="#4a4a4a", markeredgewidth=0.6)
        ax.add_artist(dot)
    style = literal(7, "#4a4a4a") if label.number is None else literal(8) | {"fontweight": "bold"}
    ax.annotate(
        f"{label.badge} {label.text}".strip(),
        (label.x, label.y),
        (offset, 0),
        textcoords="offset points",
        ha=align,
        va="center",
        path_effects=_HALO,
        zorder=7,
        **style,
    )


def draw_scales(ax: Axes, scene: Scene, theme: Theme) -> None:
    for frame, text in inset_labels(scene, theme.names):
        width, height = sides(frame)
        border = ax.add_patch(
            Rectangle(
                (frame[0], frame[1]),
                width,
                height,
                fill=False,
                edgecolor=MUTED,
                linewidth=0.5,
                clip_on=False,
            )
        )
        ax.annotate(
            text,
            (frame[0], frame[3]),
            (2, -2),
            textcoords="offset points",
            va="top",
            path_effects=_HALO,
            **literal(5.5, "#4a4a4a"),
        ).set(clip_path=border, clip_on=True)
    if (bar := scale_bar(scene)) is not None:
        start = 1 - bar[0] / sides(scene.frame)[0]
        ax.add_artist(
            Line2D(
                [start, 1],
                [-0.025, -0.025],
                transform=ax.transAxes,
                color=INK,
                linewidth=1.5,
                clip_on=False,
            )
        )
        ax.annotate(
            bar[1],
            (start, -0.025),
            (-4, 0),
            "axes fraction",
            "offset points",
            ha="right",
            va="center",
            **literal(8),
        )
