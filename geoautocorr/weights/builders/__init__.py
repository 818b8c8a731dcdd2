"""One file for each family of neighbour rules, and the parser of their specs."""

from ._contiguity import bishop, border, contiguity_rule, queen, rook
from ._delaunay import delaunay, gabriel, relative
from ._distance import (
    InverseDistance,
    band_rule,
    distance_band,
    idw,
    kernel,
    knn,
    knn_rule,
    located_links,
)
from ._patterns import block, lattice
from ._spec import (
    BUILDER_DEFAULTS,
    CONTIGUITY,
    BuilderKeywords,
    Spec,
    automatic,
    build,
    build_parsed,
    is_spec,
    neighbors_spec,
    parse,
)
