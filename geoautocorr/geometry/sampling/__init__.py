"""Taking a line or a grid out of a map."""

from ._plane import as_shapes, on_plane, working_crs
from ._quadrats import lay_grid, outline_of, points_inside, quadrats
from ._study_area import covered_area, hexagon_size
from ._transect import transect
