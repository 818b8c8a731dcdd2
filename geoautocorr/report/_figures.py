"""Figures as images within a page."""

from __future__ import annotations

import base64
import io
from html import escape

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from geoautocorr.plot import (
    CHART_SIZE,
    FOR_A_FILE,
    Paths,
    Scene,
    Theme,
    detached_axes,
    draw_backdrop,
    draw_features,
    map_axes,
)
from geoautocorr.results import Result


def chart_image(
    result: Result, description: str, size: tuple[float, float] = CHART_SIZE, **options: object
) -> str:
    ax = detached_axes(size)
    figure = ax.get_figure()
    assert isinstance(figure, Figure)
    result.plot(ax, **options)  # type: ignore[arg-type]
    figure.set(dpi=130, facecolor="white")
    return _image(figure, description)


def map_image(
    scene: Scene, theme: Theme, context: Paths, outlines: Paths, width: int, backdrop: Paths
) -> str:
    """The features alone, from edge to edge of the frame."""
    figure = Figure(
        (width / 130, width / 130 / scene.ratio), 160, label=FOR_A_FILE, facecolor="white"
    )
    ax = map_axes(figure.add_axes((0, 0, 1, 1)), scene)
    draw_backdrop(ax, backdrop)
    draw_features(ax, scene, theme, context, outlines)
    return _image(figure, f"Map: {theme.title}")


def _image(figure: Figure, description: str) -> str:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba()))
    # A palette makes a busy map about a third of the size.
    packed = io.BytesIO()
    picture.convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE).save(
        packed, "png", compress_level=4
    )
    data = base64.b64encode(packed.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">'
