"""Drawing features by class, a few thousand to a path, so that large maps draw quickly."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from geopandas import GeoSeries
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from ..._base import Array
from ..._runtime import slices
from ...errors import GeoAutocorrError
from ...geometry import is_geographic, offsets, simple_parts
from ...io import CellGrid
from .._canvas import FOR_A_FILE, new_axes
from .._palette import CLUSTER_COLORS, Classes

RASTER_ABOVE = 5000  # features; keeps a PDF or an SVG small
_PAINTED_ABOVE = 20_000


def aspect(geometry: GeoSeries) -> float:
    """The height of one unit of y over the width of one unit of x."""
    if not is_geographic(geometry.crs):
        return 1.0
    _, south, _, north = geometry.total_bounds
    return float(1 / np.cos(np.radians(np.clip((south + north) / 2, -80, 80))))


def map_size(geometry: GeoSeries) -> tuple[float, float]:
    """A figure with room for the map, its title and a legend beside it."""
    west, south, east, north = geometry.total_bounds
    ratio = (north - south) * aspect(geometry) / (east - west) if east > west else 1.0
    if not np.isfinite(ratio):
        raise GeoAutocorrError("The layer has no geometry to draw.")
    height = float(np.clip(6 * ratio, 2, 5))
    return float(np.clip(height / max(ratio, 1e-3), 4.4, 6)) + 2.3, height + 0.7


def map_axes(ax: Axes | None, geometry: GeoSeries) -> Axes:
    ax = new_axes(ax, map_size(geometry))
    ax.set_aspect(aspect(geometry))
    ax.set_axis_off()
    ax.margins(0.02)
    return ax


def polygon_path(polygons: Array) -> Path:
    rings = shapely.get_rings(shapely.orient_polygons(polygons))
    starts = offsets(shapely.get_num_coordinates(rings))
    steps = np.full(starts[-1], Path.LINETO)
    steps[starts[:-1]], steps[starts[1:] - 1] = Path.MOVETO, Path.CLOSEPOLY
    return Path(shapely.get_coordinates(rings), steps)


def draw_classes(ax: Axes, geometry: GeoSeries, classes: Classes) -> list[tuple[str, Any]]:
    """Draw polygons, lines and points in their class's colour, and return the legend's entries."""
    if isinstance(geometry, CellGrid):
        return _draw_cells(ax, geometry, classes)
    if len(geometry) > _PAINTED_ABOVE and ax.figure.get_label() == FOR_A_FILE:
        kinds = np.unique(shapely.get_type_id(np.asarray(geometry)))
        if set(kinds) <= {-1, 0} or set(kinds) <= {-1, 3, 6}:
            return _paint(ax, geometry, classes, are_points=0 in kinds)
    parts, owners = simple_parts(np.asarray(geometry))
    codes, dimensions = classes.codes[owners], shapely.get_dimensions(parts)
    crowded = len(geometry) > RASTER_ABOVE
    outline = 0.0 if crowded else float(np.clip(5 / np.sqrt(len(geometry)), 0.1, 0.4))
    faint = CLUSTER_COLORS["Not significant"]
    # Points overlap, so the commonest class goes underneath.
    for code in np.argsort(-np.bincount(codes), kind="stable")[: len(np.unique(codes))]:
        color = classes.colors[code]
        points, lines, areas = (parts[(codes == code) & (dimensions == each)] for each in range(3))
        mark = "#c8c8c8" if color == faint else color
        if len(areas):
            paths = [polygon_path(areas[block]) for block in slices(len(areas), 2000)]
            edges = {"edgecolors": "#6b6b6b" if outline else color, "linewidths": outline or 0.15}
            ax.add_collection(PathCollection(paths, facecolors=color, rasterized=crowded, **edges))
        if len(lines):
            cuts = offsets(shapely.get_num_coordinates(lines))[1:-1]
            segments = np.split(shapely.get_coordinates(lines), cuts)
            ax.add_collection(LineCollection(segments, colors=mark, rasterized=crowded))
        if len(points):
            size = float(np.clip(9000 / len(geometry), 0.8, 30))
            x, y = shapely.get_coordinates(points).T
            ax.scatter(
                x,
                y,
                size,
                mark,
                edgecolors="#555555",
                linewidths=outline,
                rasterized=crowded,
                zorder=3,
            )
    ax.autoscale_view()
    if (dimensions == 2).any():
        return [(label, swatch(color)) for label, color in classes.entries()]
    return [
        (label, dot("#c8c8c8" if color == faint else color)) for label, color in classes.entries()
    ]


def _paint(
    ax: Axes, geometry: GeoSeries, classes: Classes, *, are_points: bool
) -> list[tuple[str, Any]]:
    """Straight into pixels, for a picture that nobody can zoom into."""
    from ._paint_kernels import fill_polygons

    shapes, (west, south, east, north) = np.asarray(geometry), geometry.total_bounds
    scale = np.array([1, ax.get_aspect()], dtype=float)
    scale *= (420 if are_points else 1100) / (max(scale * (east - west, north - south)) or 1)
    width, height = (scale * (east - west, north - south)).astype(int) + 3
    pixels, flips = np.full((height, width), -1, np.int32), np.zeros((height, width), np.uint8)
    # Points overlap, so the commonest class goes underneath.
    commonest = np.argsort(
        -np.bincount(classes.codes, minlength=len(classes.colors)), kind="stable"
    )
    layers = np.argsort(commonest).astype(np.int32)[classes.codes]
    for block in slices(len(shapes), 20_000):
        xy, sizes = (
            (shapely.get_coordinates(shapes[block]) - (west, south)) * scale,
            shapely.get_num_coordinates(shapes[block]),
        )
        if are_points:
            np.maximum.at(
                pixels, (xy[:, 1].astype(int), xy[:, 0].astype(int)), layers[block][sizes > 0]
            )
        else:
            fill_polygons(xy, offsets(sizes), layers[block], flips, pixels)
    faint, mark = CLUSTER_COLORS["Not significant"], dot if are_points else swatch
    shown = {faint: "#c8c8c8"} if are_points else {}
    colors = to_rgba_array(
        [*(shown.get(classes.colors[code], classes.colors[code]) for code in commonest), "white"]
    )
    extent = west, west + width / scale[0], south, south + height / scale[1]
    ax.imshow(
        (colors * 255).round().astype(np.uint8)[pixels],
        extent=extent,
        origin="lower",
        aspect=ax.get_aspect(),
        interpolation="nearest",
    )
    return [(label, mark(shown.get(color, color))) for label, color in classes.entries()]


def _draw_cells(ax: Axes, grid: CellGrid, classes: Classes) -> list[tuple[str, Any]]:
    step, (a, b, c, d, e, f) = -(-max(grid.shape) // 2000), grid.transform
    pixels = (
        (to_rgba_array(classes.colors) * 255)
        .round()
        .astype(np.uint8)[classes.codes.reshape(grid.shape)[::step, ::step]]
    )
    placed = Affine2D.from_values(a, d, b, e, c, f) + ax.transData
    ratio = ax.get_aspect()
    ax.imshow(
        pixels,
        extent=(0, grid.shape[1], grid.shape[0], 0),
        transform=placed,
        interpolation="nearest",
        aspect=ratio,
    )
    west, south, east, north = grid.total_bounds
    ax.set(xlim=(west, east), ylim=(south, north))
    return [(label, swatch(color)) for label, color in classes.entries()]


def swatch(color: str) -> Patch:
    return Patch(facecolor=color, edgecolor="#6b6b6b", linewidth=0.4)


def dot(color: str) -> Line2D:
    return Line2D(
        [],
        [],
        marker="o",
        linestyle="",
        color=color,
        markeredgecolor="#555555",
        markeredgewidth=0.4,
    )
