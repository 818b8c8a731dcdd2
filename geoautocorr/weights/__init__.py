"""Spatial weights: who is whose neighbour, and how strongly."""

from ._distances import warn_if_distances
from ._judging import box_centres, fitted_to, spread_of
from ._origin import Origin
from ._reading import read, read_for_frame
from ._summary import WeightsSummary
from ._weights import (
    Weights,
    WeightsLike,
    WeightsOrSpec,
    as_weights,
    island_mask,
    origin_of,
    raw_of,
    take_rows,
    with_islands_attached,
    wrap,
)
from .builders import (
    BUILDER_DEFAULTS,
    CONTIGUITY,
    BuilderKeywords,
    InverseDistance,
    Spec,
    automatic,
    band_rule,
    bishop,
    block,
    border,
    build,
    build_parsed,
    contiguity_rule,
    delaunay,
    distance_band,
    gabriel,
    idw,
    is_spec,
    kernel,
    knn,
    knn_rule,
    lattice,
    located_links,
    neighbors_spec,
    parse,
    queen,
    relative,
    rook,
)
from .formats import SAVE_SUFFIXES

from_libpysal = Weights.from_libpysal
from_neighbors = Weights.from_neighbors
from_sparse = Weights.from_sparse

__all__ = [
    "Weights",
    "WeightsSummary",
    "bishop",
    "block",
    "border",
    "build",
    "delaunay",
    "distance_band",
    "from_libpysal",
    "from_neighbors",
    "from_sparse",
    "gabriel",
    "idw",
    "kernel",
    "knn",
    "lattice",
    "queen",
    "read",
    "relative",
    "rook",
]
