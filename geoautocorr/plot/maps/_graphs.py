"""Links drawn over the map: the neighbour graph and the joins map."""

from __future__ import annotations

from typing import Any

import numpy as np
from geopandas import GeoSeries
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from pyproj import CRS
from scipy.sparse import csr_array, triu

from ..._base import Array, Colors, number, p_text
from ..._runtime import slices
from ...geometry import Globe, drawing_points
from ...links import binary
from ...results import sample_of, titled
from ...stats import JoinCountsResult
from ...weights import Weights, island_mask, origin_of, raw_of
from .._canvas import add_legend, set_title
from .._palette import BLUE, CLASS_COLORS, INK, VERMILION, Classes, label_groups, value_classes
from ._shapes import RASTER_ABOVE, dot, draw_classes, map_axes


def undirected(matrix: csr_array) -> tuple[Array, Array, Array]:
    """Each linked pair once, with w_ij + w_ji."""
    pairs = triu(matrix + matrix.T, k=1, format="coo")
    return pairs.row, pairs.col, pairs.data


def link_segments(points: Array, one: Array, other: Array, crs: CRS | None) -> Array:
    """Lines between points. One that crosses the antimeridian leaves by each side of the map."""
    segments = np.stack([points[one], points[other]], axis=1)
    if (globe := Globe.of(crs)) is None:
        return segments
    step = segments[:, 1] - segments[:, 0]
    crosses = np.abs(step[:, 0]) > globe.turn / 2
    step[:, 0] -= np.sign(step[:, 0]) * globe.turn
    start, end, half = segments[crosses, 0], segments[crosses, 1], step[crosses] / 2
    stubs = np.stack([start, start + half], axis=1), np.stack([end, end - half], axis=1)
    return np.concatenate([segments[~crosses], *stubs])


def _draw_links(
    ax: Axes, segments: Array, rows: int, color: str, *, dashed: bool = False
) -> Line2D:
    width = float(np.clip(13 / np.sqrt(rows), 0.15, 1.5)) * (0.7 if dashed else 1)
    style: Any = (0, (2.5, 1.5)) if dashed and rows < 2000 else "solid"
    lines = list(segments)
    if rows > RASTER_ABOVE:  # Many links to a path, with NaN between them.
        gapped = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        lines = [gapped[block].reshape(-1, 2) for block in slices(len(gapped), 2000)]
    ax.add_collection(
        LineCollection(
            lines, colors=color, linewidths=width, linestyles=style, rasterized=rows > RASTER_ABOVE
        )
    )
    return Line2D([], [], color=color, linewidth=1.4, linestyle=style)


def neighbor_graph(weights: Weights, geometry: GeoSeries, ax: Axes | None) -> Axes:
    ax = map_axes(ax, geometry)
    draw_classes(ax, geometry, Classes(np.zeros(weights.n, dtype=int), [""], ["#f3f3f3"]))
    points, (one, other, directions) = drawing_points(geometry), undirected(binary(raw_of(weights)))
    entries: list[tuple[str, Any]] = []
    for count, name, color in ((2, "mutual", BLUE), (1, "one-way", VERMILION)):
        if (chosen := directions == count).any():
            segments = link_segments(points, one[chosen], other[chosen], geometry.crs)
            line = _draw_links(ax, segments, weights.n, color, dashed=count == 1)
            entries.append((f"{name} ({chosen.sum():,})", line))
    if weights.n <= RASTER_ABOVE:
        ax.scatter(
            points[:, 0],
            points[:, 1],
            s=float(np.clip(900 / weights.n, 1, 12)),
            c=INK,
            linewidths=0,
            zorder=4,
        )
    if (islands := island_mask(weights)).any():
        ax.scatter(
            points[islands, 0],
            points[islands, 1],
            s=36,
            c="#e69f00",
            edgecolors=INK,
            linewidths=0.5,
            zorder=5,
        )
        entries.append((f"islands ({islands.sum():,})", dot("#e69f00")))
    add_legend(ax, entries, beside=True)
    set_title(ax, f"Neighbours: {origin_of(weights).rule}")
    return ax


def join_types(result: JoinCountsResult) -> list[tuple[str, str, Array]]:
    """(label with its count, colour, segments) for each class's like joins, then the unlike."""
    sample, geometry = sample_of(result), sample_of(result).network.geometry()
    points = drawing_points(geometry)[sample.network.rows]
    (one, other, weight), (groups, names) = undirected(sample.links.matrix), label_groups(sample)
    kind = np.where(sample.values[one] == sample.values[other], groups[one], len(names))
    labels = [f"{name}-{name}" for name in names]
    if len(names) < len(sample.labels):
        labels[-1] = "other like joins"
    labels.append(f"{names[0]}-{names[1]}" if len(names) == 2 else "unlike")
    colors = [*CLASS_COLORS[: len(names)], INK]
    return [
        (
            f"{label}: {number(float(weight[kind == at].sum() / 2))}",
            colors[at],
            link_segments(points, one[kind == at], other[kind == at], geometry.crs),
        )
        for at, label in enumerate(labels)
    ]


def joins_map(result: JoinCountsResult, ax: Axes | None, colors: Colors | None = None) -> Axes:
    geometry = sample_of(result).network.geometry()
    ax = map_axes(ax, geometry)
    entries = draw_classes(
        ax, geometry, value_classes(sample_of(result), pale=True).recolored(colors)
    )
    for label, color, segments in join_types(result):
        entries.append((label, _draw_links(ax, segments, result.n, color, dashed=color == INK)))
    add_legend(ax, entries, beside=True)
    subtitle = (
        f"{number(result.statistic)} unlike joins, {number(result.expected)} expected; "
        f"z = {result.z:.2f}, {p_text(result.p_value)}"
    )
    set_title(ax, titled("Joins", result.column), subtitle)
    return ax
