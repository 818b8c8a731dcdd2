"""Figures. Results reach those in `__all__` through `draw`; nothing here is public."""

from ._canvas import CHART_SIZE, detached_axes
from ._charts import plot_correlogram, plot_lag_panels, plot_serial, plot_z_scores
from ._explore import explore_clusters, explore_values
from ._graphs import join_types, neighbor_graph
from ._kinds import plot_global, plot_local
from ._maps import class_map, plot_findings, plot_patches, plot_trend
from ._models import plot_coefficients, plot_correlation, plot_gwr
from ._palette import BLUE, INK, VERMILION, Classes, cluster_classes, cluster_colors, value_classes
from ._scatter import SCATTER_SIZE, axis_names, scatter_data
from ._shapes import aspect, map_size
from ._time import period_classes, plot_moran_by_period, plot_patterns, plot_period_maps

__all__ = [
    "cluster_colors",
    "explore_clusters",
    "explore_values",
    "neighbor_graph",
    "plot_coefficients",
    "plot_correlation",
    "plot_correlogram",
    "plot_findings",
    "plot_global",
    "plot_gwr",
    "plot_lag_panels",
    "plot_local",
    "plot_moran_by_period",
    "plot_patches",
    "plot_patterns",
    "plot_period_maps",
    "plot_serial",
    "plot_trend",
    "plot_z_scores",
]
