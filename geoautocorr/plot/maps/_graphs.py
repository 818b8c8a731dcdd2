"""Links over the map: the neighbour graph and the joins map."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from geopandas import GeoSeries
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from scipy.sparse import csr_array, triu

from geoautocorr._base import Array, Colors, number, p_text
from geoautocorr.links import binary
from geoautocorr.plot._canvas import add_legend, set_title
from geoautocorr.plot._palette import (
    BLUE,
    CLASS_COLORS,
    INK,
    VERMILION,
    Classes,
    label_groups,
    value_classes,
)
from geoautocorr.results import sample_of, titled
from geoautocorr.stats import JoinCountsResult
from geoautocorr.weights import Weights, island_mask, origin_of, raw_of
from geoautocorr.words import captions

from ._drawing import draw_features, draw_scales
from ._shapes import RASTER_ABOVE, dot, map_axes
from ._theme import Column, LinkSet, Theme, network_theme
from .scenes import Paths

_DENSE_ABOVE = 1000  # places; beyond them the like joins would hide the rest


def undirected(matrix: csr_array) -> tuple[Array, Array, Array]:
    """Each linked pair once, with w_ij + w_ji."""
    pairs = triu(matrix + matrix.T, k=1, format="coo")
    return pairs.row, pairs.col, pairs.data


def neighbor_graph(weights: Weights, geometry: GeoSeries, ax: Axes | None) -> Axes:
    one, other, directions = undirected(binary(raw_of(weights)))
    links = [
        LinkSet(f"{name} ({chosen.sum():,})", color, one[chosen], other[chosen], count == 1)
        for count, name, color in ((2, "mutual", BLUE), (1, "one-way", VERMILION))
        if (chosen := directions == count).any()
    ]
    theme = Theme(
        geometry, Classes(np.zeros(weights.n, dtype=int), [""], ["#f3f3f3"]), "", links=links
    )
    scene, nothing = theme.scene(None), Paths.joined([])
    ax, (x, y) = map_axes(ax, scene), scene.anchors.T
    entries = draw_features(ax, scene, theme, nothing, nothing)[1:]
    if weights.n <= RASTER_ABOVE:
        ax.scatter(x, y, float(np.clip(900 / weights.n, 1, 12)), INK, linewidths=0, zorder=4)
    if (islands := island_mask(weights)).any():
        ax.scatter(x[islands], y[islands], 36, "#e69f00", edgecolors=INK, linewidths=0.5, zorder=5)
        entries.append((f"islands ({islands.sum():,})", dot("#e69f00")))
    add_legend(ax, entries, beside=True)
    draw_scales(ax, scene, theme)
    set_title(ax, f"Neighbours: {origin_of(weights).rule}")
    return ax


def _join_types(result: JoinCountsResult) -> list[LinkSet]:
    """Each class's like joins, and then the unlike."""
    sample = sample_of(result)
    (one, other, weight), (groups, names) = undirected(sample.links.matrix), label_groups(sample)
    kind = np.where(sample.values[one] == sample.values[other], groups[one], len(names))
    labels = [f"{name}-{name}" for name in names]
    if len(names) < len(sample.labels):
        labels[-1] = "other like joins"
    labels.append(f"{names[0]}-{names[1]}" if len(names) == 2 else "unlike")
    rows, is_dense = sample.network.rows, sample.n > _DENSE_ABOVE
    sets = [
        LinkSet(
            f"{label}: {number(float(weight[kind == at].sum() / 2))}",
            color,
            rows[one[kind == at]],
            rows[other[kind == at]],
            is_minor=is_dense,
        )
        for at, (label, color) in enumerate(
            zip(labels, [*CLASS_COLORS[: len(names)], INK], strict=True)
        )
    ]
    return [*sets[:-1], sets[-1]._replace(is_dashed=not is_dense, is_minor=False)]


def joins_theme(result: JoinCountsResult, colors: Colors | None = None) -> Theme:
    sample = sample_of(result)
    classes = value_classes(sample, pale=True)
    if sample.n > _DENSE_ABOVE:  # The areas carry the like joins' colours.
        classes = replace(
            classes, colors=list(map(_deepened, classes.colors, value_classes(sample).colors))
        )
    subtitle = (
        f"{number(result.statistic)} unlike joins, where chance gives {number(result.expected)}; "
        f"{p_text(result.p_value)}"
    )
    return network_theme(
        sample.network,
        classes.recolored(colors),
        titled("Joins", result.column),
        subtitle,
        caption=captions.JOINS,
        links=_join_types(result),
        column=Column("class"),
    )


def _deepened(tint: str, color: str) -> str:
    return to_hex(tuple(0.7 * np.array(to_rgb(tint)) + 0.3 * np.array(to_rgb(color))))
