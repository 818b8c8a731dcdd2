"""Where features lie: layers, units, anchors, the globe, searches and contacts."""

from ._anchors import anchor_points, drawing_points
from ._contiguity import contiguity_matrix, find_contacts
from ._globe import Globe
from ._islands import island_links, nearest_features
from ._layer import Layer, geometry_of, has_geometry, require_features, require_finite
from ._space import SMALLER_BAND, Space, kd_tree
from ._units import (
    describe_distance,
    is_geographic,
    parse_distance,
    rounding_noise,
    unit_length,
    unit_name,
    warn_if_plane_misleads,
)
from .outlines import offsets, simple_parts
from .sampling import quadrats, transect
