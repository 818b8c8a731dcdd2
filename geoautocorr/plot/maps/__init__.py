"""Maps: what each result shows, where it goes on the page, and how it is drawn."""

from ._drawing import draw_backdrop, draw_features, draw_theme, link_segments, placed_context
from ._explore import explore_result
from ._graphs import joins_theme, neighbor_graph
from ._model_themes import (
    gwr_theme,
    level_theme,
    main_theme,
    mapped_terms,
    page_pattern_theme,
    pattern_theme,
    period_theme,
    residual_theme,
    risk_theme,
    series_theme,
)
from ._shapes import RASTER_ABOVE, dot, draw_classes, map_axes, mark_color, swatch
from ._styles import qgis_style
from ._theme import Theme
from ._themes import (
    change_theme,
    cluster_theme,
    excess_theme,
    finding_theme,
    land_theme,
    page_cluster_theme,
    patch_theme,
    sample_theme,
    significance_theme,
    value_theme,
)
from ._trend import plot_trend
from .scenes import (
    AREA,
    ContextLayer,
    Label,
    Marks,
    Paths,
    Scene,
    backdrop_of,
    context_layers,
    inset_labels,
    labelled_context,
    named_by_context,
    scale_bar,
    sides,
)
