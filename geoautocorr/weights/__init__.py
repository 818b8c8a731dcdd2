"""Spatial weights: who is whose neighbour, and how strongly."""

from ._contiguity import bishop, queen, rook
from ._delaunay import delaunay
from ._distance import distance_band, idw, kernel, knn
from ._files import read
from ._patterns import block, lattice
from ._spec import build
from ._summary import WeightsSummary
from ._weights import Weights

from_libpysal = Weights.from_libpysal
from_neighbors = Weights.from_neighbors
from_sparse = Weights.from_sparse

__all__ = [
    "Weights",
    "WeightsSummary",
    "bishop",
    "block",
    "build",
    "delaunay",
    "distance_band",
    "from_libpysal",
    "from_neighbors",
    "from_sparse",
    "idw",
    "kernel",
    "knn",
    "lattice",
    "queen",
    "read",
    "rook",
]
