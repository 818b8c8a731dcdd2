"""The contour map of a trend surface."""

from __future__ import annotations

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.ticker import MaxNLocator

from geoautocorr._base import Setting, p_text
from geoautocorr.models import TrendSurface
from geoautocorr.plot._canvas import literal, set_title, with_title
from geoautocorr.results import titled

from ._drawing import draw_context, draw_scales, draw_theme, placed_context
from ._model_themes import main_theme
from ._shapes import RASTER_ABOVE, map_axes, ring_path
from .scenes import AREA, Paths, context_layers


def plot_trend(result: TrendSurface, ax: Axes | None, setting: Setting) -> Axes:
    """Contours over the features only: a polynomial means nothing beyond them."""
    if setting.crs is not None:  # The contours are in the layer's own coordinates.
        return draw_theme(main_theme(result), ax, setting)
    theme = main_theme(result)
    scene = theme.scene(None)
    ax, paths, (west, south, east, north) = map_axes(ax, scene), scene.paths, scene.frame
    draw_context(ax, placed_context(scene, context_layers(setting.context, theme.geometry.crs)))
    draw_scales(ax, scene, theme)
    x, y = np.meshgrid(np.linspace(west, east, 200), np.linspace(south, north, 200))
    areas = paths.take(paths.dimensions == AREA)
    hull = Paths.of(np.array([shapely.convex_hull(shapely.linestrings(paths.xy))]))
    outline = ring_path(areas if 0 < len(areas) <= RASTER_ABOVE else hull)
    surface = result.predict(x, y)
    levels = MaxNLocator(10).tick_values(result.fitted.min(), result.fitted.max())
    filled = ax.contourf(x, y, surface, levels, cmap="viridis_r", extend="both")
    lines = ax.contour(x, y, surface, levels, colors="white", linewidths=0.5, linestyles="solid")
    border = ax.add_patch(
        PathPatch(outline, fill=False, edgecolor="#222222", linewidth=0.3, alpha=0.6, zorder=3)
    )
    for contours in (filled, lines):
        contours.set_clip_path(border)
    if not len(areas) and len(paths) <= RASTER_ABOVE:
        spots = scene.anchors
        ax.scatter(
            spots[:, 0],
            spots[:, 1],
            s=7,
            c="white",
            edgecolors="#222222",
            linewidths=0.4,
            zorder=4,
        )
    bar = ax.figure.colorbar(filled, cax=ax.inset_axes((1.03, 0.05, 0.03, 0.9)))
    bar.set_label(
        "fitted value" if result.column is None else f"fitted {result.column}", **literal(9)
    )
    bar.ax.tick_params(labelsize=8)
    subtitle = (
        f"R² = {result.r_squared:.3f}; residual I = {result.moran.statistic:.3f}, "
        f"{p_text(result.moran.p_value)}"
    )
    set_title(ax, titled(f"Trend surface (order {result.order})", result.column), subtitle)
    return with_title(ax, setting)
