"""A raster's values: read in strips, surveyed, clipped, and laid on another grid."""

from ._overlay import (
    are_in_line,
    centres_inside,
    clipped,
    is_clipped,
    on_common_ground,
    on_one_grid,
    shapes_in_cells,
    where_both,
    window_around,
)
from ._regions import BACK_STEPS, label_patches, patch_outlines
from ._strips import Strips
from ._survey import Survey, survey_of
