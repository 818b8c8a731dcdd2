"""Drawing features by class, a few thousand to a path, so that large maps draw quickly."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from geoautocorr._base import Array
from geoautocorr.io import CellGrid
from geoautocorr.plot._canvas import FOR_A_FILE, new_axes
from geoautocorr.plot._palette import CLUSTER_COLORS, VALUE_GREYS, Classes, ink_on

from .scenes import AREA, LINE, POINT, Paths, Scene, sides

RASTER_ABOVE = 5000  # features; keeps a PDF or an SVG small
_PAINTED_ABOVE = 20_000
_HATCHES, _MARKERS = (None, "...", "////", "xxxx"), "os^D"  # by texture
_BORDER = "#6b6b6b"
_DARKER = {
    CLUSTER_COLORS["Not significant"]: "#c8c8c8",
    **dict(zip(VALUE_GREYS, ("#e0e0e0", "#c2c2c2", "#949494"), strict=True)),
}


def map_size(scene: Scene) -> tuple[float, float]:
    """A figure with room for the map, its title and a legend beside it."""
    height = float(np.clip(7 / scene.ratio, 2, 5.5))
    return float(np.clip(height * scene.ratio, 4.4, 7)) + 2.3, height + 0.7


def map_axes(ax: Axes | None, scene: Scene) -> Axes:
    ax = new_axes(ax, map_size(scene))
    ax.set_aspect(scene.aspect)
    ax.set_axis_off()
    ax.set(xlim=scene.frame[::2], ylim=scene.frame[1::2])
    return ax


def ring_path(rings: Paths) -> Path:
    steps = np.full(len(rings.xy), Path.LINETO)
    steps[rings.starts[:-1]], steps[rings.starts[1:] - 1] = Path.MOVETO, Path.CLOSEPOLY
    return Path(rings.xy, steps)


def _in_blocks(rings: Paths) -> list[Path]:
    whole, cuts = ring_path(rings), rings.starts[:-1][~rings.is_hole][2000::2000]
    steps = np.split(np.asarray(whole.codes), cuts)
    return list(map(Path, np.split(rings.xy, cuts), steps))


def line_segments(lines: Paths) -> list[Array]:
    return np.split(lines.xy, lines.starts[1:-1]) if len(lines) else []


def mark_color(color: str) -> str:
    """A dot or a line needs a darker grey than an area does."""
    return _DARKER.get(color, color)


def draw_classes(
    ax: Axes, scene: Scene, geometry: object, classes: Classes
) -> list[tuple[str, Artist]]:
    """Draw polygons, lines and points in their class's colour, and return the legend's entries."""
    paths = scene.paths
    are_areas = isinstance(geometry, CellGrid) or (paths.dimensions == AREA).any()
    is_alike = len(paths) > 0 and paths.dimensions.min() == paths.dimensions.max() != LINE
    if isinstance(geometry, CellGrid):
        _draw_cells(ax, scene, geometry, classes)
    elif len(classes.codes) > _PAINTED_ABOVE and ax.figure.get_label() == FOR_A_FILE and is_alike:
        _paint(ax, scene, classes)
    else:
        for code in classes.commonest_first():  # Points overlap, and the rare ones matter.
            own = paths.take(classes.codes[paths.rows] == code)
            _draw_class(ax, own, classes.colors[code], classes.texture(code), len(classes.codes))
    return [
        (
            each.label,
            swatch(each.color, each.texture)
            if are_areas
            else dot(mark_color(each.color), each.texture),
        )
        for each in classes.entries()
    ]


def _draw_class(ax: Axes, paths: Paths, color: str, texture: int, rows: int) -> None:
    crowded = rows > RASTER_ABOVE
    outline = 0.0 if crowded else float(np.clip(5 / np.sqrt(rows), 0.1, 0.4))
    points, lines, areas = (paths.take(paths.dimensions == each) for each in (POINT, LINE, AREA))
    if len(areas):
        blocks, edge = _in_blocks(areas), _BORDER if outline else color
        fills = PathCollection(
            blocks,
            facecolors=color,
            edgecolors=edge,
            linewidths=outline or 0.15,
            rasterized=crowded,
        )
        ax.add_collection(fills, autolim=False)
        if texture:
            hatch = {"hatch": _HATCHES[texture], "edgecolors": ink_on(color), "linewidths": 0}
            ax.add_collection(
                PathCollection(blocks, facecolors="none", rasterized=crowded, **hatch),
                autolim=False,
            )
    if len(lines):
        ax.add_collection(
            LineCollection(line_segments(lines), colors=mark_color(color), rasterized=crowded),
            autolim=False,
        )
    if len(points):
        size = float(np.clip(14000 / rows, 1.5, 30))
        x, y = points.xy.T
        ax.scatter(
            x,
            y,
            size,
            mark_color(color),
            marker=_MARKERS[texture],
            edgecolors="#555555",
            linewidths=outline,
            rasterized=crowded,
            zorder=3,
        )


def _show(ax: Axes, colors: list[str], pixels: Array, box: Array, origin: str) -> None:
    """A pixel of -1 is left clear."""
    palette = (to_rgba_array([*colors, "none"]) * 255).round().astype(np.uint8)
    limits, extent = (
        {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()},
        (box[0], box[2], box[1], box[3]),
    )
    ax.imshow(
        palette[pixels if origin == "upper" else pixels[::-1]],
        extent=extent,
        aspect=ax.get_aspect(),
        interpolation="nearest",
    )
    ax.set(**limits)


def _paint(ax: Axes, scene: Scene, classes: Classes) -> None:
    """Straight into pixels, for a picture that nobody can zoom into."""
    from ._paint_kernels import fill_rings

    paths, frame, are_points = scene.paths, scene.frame, scene.paths.dimensions[0] == POINT
    scale = np.array([1, scene.aspect])
    scale *= (420 if are_points else 1400) / max(scale * sides(frame))
    width, height = (scale * sides(frame)).astype(int) + 3
    pixels, flips = np.full((height, width), -1, np.int32), np.zeros((height, width), np.uint8)
    order = np.argsort(-np.bincount(classes.codes, minlength=len(classes.colors)), kind="stable")
    layers = np.argsort(order).astype(np.int32)[classes.codes[paths.rows]]
    xy = ((paths.xy - frame[:2]) * scale).clip(0, (width - 2, height - 2))
    colors = [classes.colors[code] for code in order]
    if are_points:
        np.maximum.at(pixels, (xy[:, 1].astype(int), xy[:, 0].astype(int)), layers)
        colors = list(map(mark_color, colors))
    else:
        fill_rings(xy, paths.starts, paths.is_hole, layers, flips, pixels)
    _show(
        ax,
        colors,
        pixels,
        np.append(frame[:2], frame[:2] + np.array([width, height]) / scale),
        "lower",
    )


def _draw_cells(ax: Axes, scene: Scene, grid: CellGrid, classes: Classes) -> None:
    assert scene.pixels is not None
    pixels = scene.picture(grid, classes.codes.astype(np.int32), -1)
    _show(ax, classes.colors, pixels, scene.pixels.total_bounds, "upper")


def swatch(color: str, texture: int = 0) -> Patch:
    edge = ink_on(color) if texture else _BORDER
    return Patch(facecolor=color, edgecolor=edge, linewidth=0.4, hatch=_HATCHES[texture])


def dot(color: str, texture: int = 0) -> Line2D:
    return Line2D(
        [],
        [],
        marker=_MARKERS[texture],
        linestyle="",
        color=color,
        markeredgecolor="#555555",
        markeredgewidth=0.4,
    )
