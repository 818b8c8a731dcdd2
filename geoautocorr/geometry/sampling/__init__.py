"""Taking a line or a grid out of a map."""

from ._plane import as_shapes, on_plane
from ._quadrats import lay_grid, outline_of, points_inside, quadrats
from ._study_area import covered_area, covered_globe, hexagon_size
from ._surface import surface_for
from ._transect import transect
