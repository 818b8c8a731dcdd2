"""The Moran scatterplot as inline SVG, with a dot for each row to hover over."""

from __future__ import annotations

from html import escape
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from geoautocorr._base import Array
from geoautocorr.plot import BLUE, VERMILION, axis_names, scatter_data
from geoautocorr.sample import Sample


def _path(points: Array) -> str:
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in points.tolist())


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
    if slope:  # The line stays within the axes.
        ends = np.clip(ends, *np.sort((np.array([lag.min(), lag.max()]) - intercept) / slope))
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
