"""Figures. Results reach those in `__all__` through `draw`; nothing here is public."""

from ._canvas import CHART_SIZE, FOR_A_FILE, detached, detached_axes, with_title
from ._charts import plot_correlogram, plot_lag_panels, plot_serial, plot_z_scores
from ._kinds import plot_global, plot_local
from ._models import plot_bandwidths, plot_coefficients, plot_correlation
from ._palette import BLUE, INK, VERMILION, Classes, cluster_colors, ink_on
from ._scatter import SCATTER_SIZE, axis_names, scatter_data
from ._time import plot_moran_by_period, plot_period_maps
from .maps import (
    AREA,
    Marks,
    Paths,
    Scene,
    Theme,
    change_theme,
    cluster_theme,
    context_layers,
    draw_features,
    draw_theme,
    explore_result,
    finding_theme,
    gwr_theme,
    inset_labels,
    joins_theme,
    land_theme,
    link_segments,
    main_theme,
    map_axes,
    mapped_terms,
    mark_color,
    named_by_context,
    neighbor_graph,
    patch_theme,
    pattern_theme,
    period_theme,
    placed_context,
    plot_trend,
    qgis_style,
    residual_theme,
    risk_theme,
    sample_theme,
    scale_bar,
    series_theme,
    sides,
)

__all__ = [
    "cluster_colors",
    "draw_theme",
    "explore_result",
    "finding_theme",
    "gwr_theme",
    "named_by_context",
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
    "qgis_style",
    "residual_theme",
    "risk_theme",
    "with_title",
]
