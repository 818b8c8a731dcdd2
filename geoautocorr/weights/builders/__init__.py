"""One file for each family of neighbour rules, and the parser of their specs."""

from ._build import BUILDER_DEFAULTS, BuilderKeywords, build, build_parsed, idw
from ._contiguity import bishop, border, contiguity_rule, queen, rook
from ._delaunay import delaunay, gabriel, relative
from ._distance import (
    InverseDistance,
    band_rule,
    distance_band,
    kernel,
    knn,
    knn_rule,
    located_links,
)
from ._patterns import block, lattice
from ._spec import (
    CONTIGUITY,
    Spec,
    automatic,
    is_spec,
    neighbors_spec,
    parse,
)
