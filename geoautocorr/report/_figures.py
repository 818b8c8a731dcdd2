"""The report's figures: SVG to hover over while the map is small, images beyond that."""

from __future__ import annotations

import base64
import io
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import numpy as np

from .._base import number, p_text
from ..plot import (
    CHART_SIZE,
    SCATTER_SIZE,
    cluster_classes,
    detached_axes,
    join_types,
    map_size,
    value_classes,
)
from ..results import sample_of
from ..stats import Analysis, JoinCountsResult
from ._svg import VectorMap, scatterplot

_MOST_FEATURES, _MOST_VERTICES, _MOST_JOINS = 4000, 100_000, 40_000
JOINS_DRAWN = 20_000  # features; beyond them a joins map is a blur


@dataclass(frozen=True)
class Figures:
    values: str
    relation: str  # the scatterplot or the joins map
    clusters: str
    definitions: str = ""
    tooltips: str = "[]"

    @property
    def is_interactive(self) -> bool:
        return bool(self.definitions)


def image(
    result: Any, description: str, size: tuple[float, float] = CHART_SIZE, **options: Any
) -> str:
    return drawn_image(partial(result.plot, **options), description, size)


def drawn_image(plot: Callable[[Any], Any], description: str, size: tuple[float, float]) -> str:
    from PIL import Image

    drawn, packed = io.BytesIO(), io.BytesIO()
    ax = plot(detached_axes(size))
    ax.figure.savefig(drawn, format="tiff", dpi=130, bbox_inches="tight", facecolor="white")
    # A palette makes a busy map about a third of the size.
    Image.open(drawn).convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE).save(packed, "png")
    data = base64.b64encode(packed.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">'


def draw_figures(analysis: Analysis) -> Figures:
    overall, sample = analysis.overall, sample_of(analysis.overall)
    geometry = sample.network.geometry()
    is_small = len(geometry) <= _MOST_FEATURES
    is_small &= analysis.is_numeric or sample.network.raw.nnz <= _MOST_JOINS
    if not is_small or (outlines := VectorMap(geometry)).vertices > _MOST_VERTICES:
        size = map_size(geometry)
        kind = "permutations" if not analysis.is_numeric and len(geometry) > JOINS_DRAWN else None
        return Figures(
            image(overall, "Map of the values", size, kind="map"),
            image(
                overall,
                overall.name,
                SCATTER_SIZE if analysis.is_numeric or kind else size,
                kind=kind,
            ),
            image(analysis.local, "Cluster map", size, colors=analysis.colors),
        )
    if isinstance(overall, JoinCountsResult):
        relation = outlines.draw(
            "joins", "Joins map", value_classes(sample, pale=True), join_types(overall)
        )
    else:
        relation = scatterplot(sample)
    return Figures(
        outlines.draw("map", "Map of the values", value_classes(sample)),
        relation,
        outlines.draw(
            "clusters", "Cluster map", cluster_classes(analysis.local).recolored(analysis.colors)
        ),
        outlines.definitions(),
        json.dumps(_tooltips(analysis)).replace("<", "\\u003c"),
    )


def _tooltips(analysis: Analysis) -> list[str]:
    sample, table = sample_of(analysis.overall), analysis.local.table
    network, column = (
        sample.network,
        "value" if analysis.values.name is None else sample.shown_name,
    )
    around = np.full(len(table), np.nan)
    if analysis.is_numeric and network.style == "row":
        around = network.spread(
            np.where(np.diff(network.raw.indptr), sample.links.matrix @ sample.shown_values, np.nan)
        )
    rows = zip(
        network.names,
        analysis.values if sample.rates is None else network.spread(sample.shown_values),
        around,
        table["cluster"],
        table["p_adjusted"],
        strict=True,
    )
    return [
        f"{name}\n{column}: {number(value)}"
        + ("" if np.isnan(mean) else f"\nneighbours' mean: {number(mean)}")
        + f"\n{cluster}"
        + ("" if np.isnan(p) else f" (corrected {p_text(p)})")
        for name, value, mean, cluster, p in rows
    ]
