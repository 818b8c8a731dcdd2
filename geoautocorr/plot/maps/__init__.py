"""Maps: what each result shows, where it goes on the page, and how it is drawn."""

from ._drawing import draw_theme
from ._explore import explore_result
from ._graphs import join_types, joins_map, neighbor_graph
from ._model_themes import gwr_theme, pattern_theme, period_classes, residual_theme, risk_theme
from ._shapes import RASTER_ABOVE, aspect, dot, draw_classes, map_axes, map_size, swatch
from ._theme import Theme
from ._themes import cluster_theme, finding_theme, patch_theme, significance_theme, value_theme
from ._trend import plot_trend
