"""Maps and the scatterplot as inline SVG, with one mark for each row to hover over."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import shapely
from geopandas import GeoSeries
from matplotlib.ticker import MaxNLocator

from .._base import Array
from ..geometry import simple_parts
from ..plot import BLUE, INK, VERMILION, Classes, aspect, axis_names, scatter_data
from ..sample import Sample

_MAP_SIDE, _MARGIN = 640, 8


def _path(points: Array) -> str:
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in points.tolist())


def legend(entries: Sequence[tuple[str, str]], kind: str = "") -> str:
    items = "".join(
        f'<li><i class="{kind}" style="background:{color}"></i>{escape(label)}</li>'
        for label, color in entries
    )
    return f'<ul class="legend">{items}</ul>'


class VectorMap:
    """The outlines, written once and reused by every map on the page."""

    def __init__(self, geometry: GeoSeries) -> None:
        west, south, east, north = geometry.total_bounds
        extent = np.array([east - west, (north - south) * aspect(geometry)])
        unit = _MAP_SIDE / (extent.max() or 1)
        self._origin, self._scale = np.array([west, north]), unit * np.array([1, -aspect(geometry)])
        self._size = extent * unit + 2 * _MARGIN
        parts, self._owners = simple_parts(np.asarray(geometry))
        self._parts = shapely.simplify(shapely.transform(parts, self._placed), 0.25)
        self._lines = set(self._owners[shapely.get_dimensions(parts) == 1].tolist())
        self.vertices = int(shapely.get_num_coordinates(self._parts).sum())

    def _placed(self, xy: Array) -> Array:
        return (xy - self._origin) * self._scale + _MARGIN

    def definitions(self) -> str:
        radius = round(float(np.clip(75 / np.sqrt(len(self._parts)), 1.8, 5)), 1)
        dot = (
            f"m-{radius},0a{radius},{radius} 0 1,0 {2 * radius},0a{radius},{radius} 0 1,0 "
            f"-{2 * radius},0"
        )
        paths: dict[int, str] = {}
        for row, part in zip(self._owners.tolist(), self._parts, strict=True):
            if part.geom_type == "Polygon":
                steps = "".join(
                    f"{_path(shapely.get_coordinates(ring)[:-1])}Z"
                    for ring in shapely.get_rings(part)
                )
            else:
                steps = _path(shapely.get_coordinates(part)) + dot * (part.geom_type == "Point")
            paths[row] = paths.get(row, "") + steps
        shapes = "".join(f'<path id="s{row}" d="{steps}"/>' for row, steps in paths.items())
        return (
            '<svg aria-hidden="true" '
            f'style="position:absolute;width:0;height:0"><defs>{shapes}</defs></svg>'
        )

    def draw(
        self, name: str, title: str, classes: Classes, links: Sequence[tuple[str, str, Array]] = ()
    ) -> str:
        marks = []
        for row in np.unique(self._owners).tolist():
            color = classes.colors[classes.codes[row]]
            paint = (
                f'fill="none" stroke-width="2" stroke="{color}"'
                if row in self._lines
                else f'fill="{color}"'
            )
            marks.append(f'<use href="#s{row}" data-row="{row}" {paint}/>')
        width = float(np.clip(16 / np.sqrt(len(marks)), 0.4, 2))
        lines = "".join(
            f'<path class="guide" stroke="{color}" '
            f'stroke-width="{width * (0.7 if color == INK else 1):.2f}" '
            f'stroke-dasharray="{"3 2" if color == INK else "none"}" '
            f'd="{"".join(map(_path, self._placed(segments)))}"/>'
            for _, color, segments in links
        )
        key = legend([(label, color) for label, color, _ in links], "line") if links else ""
        return (
            f'<svg id="{name}" role="img" aria-label="{escape(title)}" viewBox="0 0 '
            f'{self._size[0]:.0f} {self._size[1]:.0f}">'
            f'<g class="shapes">{"".join(marks)}</g>{lines}</svg>{legend(classes.entries())}{key}'
        )


def scatterplot(sample: Sample) -> str:
    z, lag, slope, intercept = scatter_data(sample)
    left, right, top, bottom = 62, 432, 10, 350

    def axis(values: Array, start: int, end: int) -> tuple[Any, list[float]]:
        span = float(np.ptp(np.append(values, 0))) or 1.0
        low = min(values.min() - 0.08 * span, -0.25 * span)
        high = max(values.max() + 0.08 * span, 0.25 * span)
        ticks = [tick for tick in MaxNLocator(6).tick_values(low, high) if low <= tick <= high]
        return lambda value: start + (value - low) / (high - low) * (end - start), ticks

    def text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
        return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{escape(words)}</text>'

    (across, x_ticks), (up, y_ticks) = axis(z, left, right), axis(lag, bottom, top)
    radius, ends = float(np.clip(55 / np.sqrt(len(z)), 1.8, 4.5)), np.array([z.min(), z.max()])
    dots = "".join(
        f'<circle data-row="{row}" cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}"/>'
        for row, x, y in zip(sample.network.rows, across(z), up(lag), strict=True)
    )
    x_name, y_name = (name if len(name) < 48 else f"{name[:46]}…" for name in axis_names(sample))
    quadrant = 'class="quadrant"'
    return "".join(
        [
            '<svg id="scatter" role="img" aria-label="Moran scatterplot" viewBox="0 0 440 400">',
            f'<path class="guide" stroke="#777" d="M{left},{top}V{bottom}H{right}"/>',
            '<path class="guide" stroke="#999" stroke-dasharray="4 3" ',
            f'd="M{across(0):.1f},{top}V{bottom}M{left},{up(0):.1f}H{right}"/>',
            *(text(across(tick), bottom + 18, f"{tick:.4g}") for tick in x_ticks),
            *(text(left - 6, up(tick) + 5, f"{tick:.4g}", "end") for tick in y_ticks),
            text((left + right) / 2, bottom + 42, x_name),
            text(-(top + bottom) / 2, 14, y_name, more='transform="rotate(-90)"'),
            text(right, top + 12, "High-High", "end", quadrant),
            text(left + 5, top + 12, "Low-High", "start", quadrant),
            text(left + 5, bottom - 6, "Low-Low", "start", quadrant),
            text(right, bottom - 6, "High-Low", "end", quadrant),
            f'<g fill="{BLUE}" fill-opacity="0.6">{dots}</g>',
            f'<path class="guide" stroke="{VERMILION}" stroke-width="2" ',
            f'd="{_path(np.column_stack([across(ends), up(intercept + slope * ends)]))}"/></svg>',
        ]
    )
