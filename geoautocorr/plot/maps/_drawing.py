"""A theme on matplotlib's axes."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes

from ..._base import Setting
from .._canvas import add_legend, set_title
from ._context import ContextLayer, context_layers
from ._shapes import draw_classes, map_axes
from ._theme import Theme


def draw_context(ax: Axes, layers: Sequence[ContextLayer]) -> None:
    for layer in layers:
        layer.shapes.boundary.plot(ax=ax, aspect=None)


def draw_theme(theme: Theme, ax: Axes | None, setting: Setting) -> Axes:
    ax = map_axes(ax, theme.geometry)
    add_legend(ax, draw_classes(ax, theme.geometry, theme.classes), beside=True)
    draw_context(ax, context_layers(setting.context, theme.geometry.crs))
    set_title(ax, setting.title or theme.title, theme.subtitle)
    return ax
