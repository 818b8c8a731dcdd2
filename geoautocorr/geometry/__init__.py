"""Where features lie: layers, units, anchors, the globe, searches and contacts."""

from ._anchors import anchor_points, drawing_points, heights_of
from ._contiguity import contiguity_matrix, find_contacts
from ._distortion import crs_findings, outermost, warn_if_plane_misleads
from ._globe import Globe
from ._ground import ground_notes, ground_steps, in_degrees, needs_ellipsoid
from ._islands import island_links, nearest_features, nearest_other_group
from ._layer import Layer, geometry_of, has_geometry, made_valid, require_features, require_finite
from ._seam import cut_at_the_edge, cut_where_they_jump, mended, ring_areas, without_jumps
from ._space import SMALLER_BAND, Space, kd_tree
from ._ties import tie_keys
from ._units import (
    describe_distance,
    is_geographic,
    metre_length,
    parse_distance,
    rounding_noise,
    unit_length,
    unit_name,
)
from .outlines import (
    HAIRLINE,
    gap_findings,
    ground_areas,
    ground_lengths,
    hairline_gaps,
    offsets,
    ranges,
    shared_lengths,
    simple_parts,
)
from .sampling import (
    as_shapes,
    covered_area,
    covered_globe,
    hexagon_size,
    lay_grid,
    on_plane,
    outline_of,
    points_inside,
    quadrats,
    surface_for,
    transect,
)
