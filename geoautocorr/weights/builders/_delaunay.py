"""Natural neighbours: the edges of the Delaunay triangulation."""

from __future__ import annotations

import numpy as np
from geopandas import GeoDataFrame
from scipy.sparse import csr_array, eye_array

from ..._base import Anchor, Array
from ...geometry import Layer, Space, kd_tree
from ...links import binary, check_link_count, from_pairs, without_diagonal
from .._weights import Weights, layer_weights


def delaunay(gdf: GeoDataFrame, *, anchor: Anchor = "centroid") -> Weights:
    """Neighbours share an edge of the Delaunay triangulation, on the sphere if geographic.

    Coincident points are neighbours of each other and share their other neighbours.

    >>> import geoautocorr as ga
    >>> delaunay(ga.datasets.load("baltimore")).n_components
    1
    """
    layer = Layer.of(gdf)
    space = Space.of(layer, anchor)
    places, place_of = np.unique(space.coordinates + 0.0, axis=0, return_inverse=True)
    place_of = place_of.ravel()  # NumPy 2.0.0 gives it a second axis.
    first, second = _edges(places, on_sphere=space.globe is not None)
    # Qhull leaves out a point that is within rounding of another; it takes that one's links.
    linked = np.union1d(first, second)
    if 0 < len(linked) < len(places):
        place_of = linked[kd_tree(places[linked]).query(places)[1]][place_of]
    links = from_pairs(first, second, len(places)) + eye_array(len(places), format="csr")
    sizes = np.bincount(place_of, minlength=len(places)).astype(float)
    check_link_count(sizes @ (links @ sizes), None, "Merge the coincident points")
    rows = np.arange(space.n + 1, dtype=np.int32)
    members = csr_array((np.ones(space.n), place_of.astype(np.int32), rows), (space.n, len(places)))
    matrix = (members @ links @ members.T).tocsr()
    matrix.sort_indices()
    return layer_weights(
        layer, binary(without_diagonal(matrix)), "Delaunay triangulation", dimensions=2
    )


def _edges(places: Array, *, on_sphere: bool) -> tuple[Array, Array]:
    from scipy.spatial import ConvexHull, Delaunay, QhullError

    try:
        if not on_sphere:
            triangles = Delaunay(places - places.mean(axis=0)).simplices
        else:
            unit = places / np.linalg.norm(places, axis=1, keepdims=True)
            if (flat := _stereographic(unit)) is not None:
                triangles = Delaunay(flat).simplices
            else:
                triangles = ConvexHull(unit).simplices
    except QhullError:  # Too few points, or all in a line: each is linked to the next.
        order = np.argsort(places[:, np.argmax(np.ptp(places, axis=0))])
        return order[:-1], order[1:]
    return triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()


def _stereographic(unit: Array) -> Array | None:
    """A projection that keeps circles, and so the triangulation; None beyond one hemisphere."""
    centre = unit.mean(axis=0)
    if (unit @ centre).min() <= 1e-9:
        return None
    axes = np.linalg.svd(centre[None, :])[2]
    return (unit @ axes[1:].T) / (1 + np.abs(unit @ axes[0]))[:, None]
