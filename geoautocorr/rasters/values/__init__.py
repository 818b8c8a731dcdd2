"""A raster's values: read in strips, surveyed, clipped, and laid on another grid."""

from ._overlay import (
    are_in_line,
    centres_inside,
    clipped,
    on_common_ground,
    shapes_in_cells,
    window_around,
)
from ._regions import BACK_STEPS, label_patches, patch_outlines
from ._strips import Strips
from ._survey import Survey, survey_of
