"""Figures. Results reach those in `__all__` through `draw`; nothing here is public."""

from ._canvas import CHART_SIZE, detached, detached_axes, with_title
from ._charts import plot_correlogram, plot_lag_panels, plot_serial, plot_z_scores
from ._kinds import plot_global, plot_local
from ._models import plot_bandwidths, plot_coefficients, plot_correlation
from ._palette import BLUE, INK, VERMILION, Classes, cluster_classes, cluster_colors, value_classes
from ._scatter import SCATTER_SIZE, axis_names, scatter_data
from ._time import plot_moran_by_period, plot_period_maps
from .maps import (
    Theme,
    aspect,
    draw_theme,
    explore_result,
    finding_theme,
    gwr_theme,
    join_types,
    map_size,
    neighbor_graph,
    patch_theme,
    pattern_theme,
    period_classes,
    plot_trend,
    residual_theme,
    risk_theme,
    value_theme,
)

__all__ = [
    "cluster_colors",
    "draw_theme",
    "explore_result",
    "finding_theme",
    "gwr_theme",
    "neighbor_graph",
    "patch_theme",
    "pattern_theme",
    "plot_bandwidths",
    "plot_coefficients",
    "plot_correlation",
    "plot_correlogram",
    "plot_global",
    "plot_lag_panels",
    "plot_local",
    "plot_moran_by_period",
    "plot_period_maps",
    "plot_serial",
    "plot_trend",
    "plot_z_scores",
    "residual_theme",
    "risk_theme",
    "value_theme",
    "with_title",
]
