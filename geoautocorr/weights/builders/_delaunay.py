"""Natural neighbours: the Delaunay triangulation, and the sparser graphs within it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from scipy.sparse import csr_array, eye_array

from geoautocorr._base import Anchor, Array, entry_point
from geoautocorr._runtime import slices
from geoautocorr.geometry import Layer, Space, kd_tree, rounding_noise
from geoautocorr.links import binary, check_link_count, from_pairs, without_diagonal
from geoautocorr.weights._weights import Weights, layer_weights


@entry_point
def delaunay(gdf: GeoDataFrame, *, anchor: Anchor = "centroid") -> Weights:
    """Neighbours share an edge of the Delaunay triangulation, on the sphere if geographic.

    Coincident points are neighbours of each other and share their other neighbours.

    >>> import geoautocorr as ga
    >>> delaunay(ga.datasets.load("baltimore")).n_components
    1
    """
    return _graph(gdf, anchor, "Delaunay triangulation", _sides)


@entry_point
def gabriel(gdf: GeoDataFrame, *, anchor: Anchor = "centroid") -> Weights:
    """Two places are neighbours if no other lies inside the circle that has them as its diameter.

    >>> import geoautocorr as ga
    >>> gabriel(ga.datasets.load("baltimore")).n_components
    1
    """
    return _graph(gdf, anchor, "Gabriel graph", _gabriel_edges)


@entry_point
def relative(gdf: GeoDataFrame, *, anchor: Anchor = "centroid") -> Weights:
    """Two places are neighbours if no other is nearer to both than they are to each other.

    >>> import geoautocorr as ga
    >>> relative(ga.datasets.load("baltimore")).n_components
    1
    """
    return _graph(gdf, anchor, "relative neighbours", _relative_edges)


def _graph(
    gdf: GeoDataFrame,
    anchor: Anchor,
    rule: str,
    edges: Callable[[Array, Array], tuple[Array, Array]],
) -> Weights:
    layer = Layer.of(gdf)
    space = Space.of(layer, anchor, ignores_scale=True)
    places, place_of = np.unique(space.coordinates + 0.0, axis=0, return_inverse=True)
    place_of = place_of.ravel()  # NumPy 2.0.0 gives it a second axis.
    first, second = edges(places, _triangles(places, on_sphere=space.globe is not None))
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
        layer, binary(without_diagonal(matrix)), rule, dimensions=2, ignores_scale=True
    )


def _triangles(places: Array, *, on_sphere: bool) -> Array:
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
        return np.column_stack([order[:-1], order[1:]])
    return np.asarray(triangles)


def _sides(places: Array, triangles: Array) -> tuple[Array, Array]:
    return triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()


def _once(first: Array, second: Array, n: int) -> tuple[Array, Array]:
    return np.divmod(
        pd.unique(np.minimum(first, second) * np.int64(n) + np.maximum(first, second)), n
    )


def _gabriel_edges(places: Array, triangles: Array) -> tuple[Array, Array]:
    tree, noise = kd_tree(places), rounding_noise(float(np.abs(places).max()))
    first, second = _sides(places, triangles)
    if triangles.shape[1] == 3:
        # On a grid, four points share a circle, and the triangulation has only one diagonal.
        origin = places[triangles[:, 0]]
        a, b = places[triangles[:, 1]] - origin, places[triangles[:, 2]] - origin
        aa, ab, bb = ((u * v).sum(axis=1, keepdims=True) for u, v in ((a, a), (a, b), (b, b)))
        twice = (a * bb * (aa - ab) + b * aa * (bb - ab)) / np.maximum(
            aa * bb - ab * ab, 1e-12 * aa * bb
        )
        opposite = np.repeat(twice + origin, 3, axis=0) + (
            np.repeat(origin, 3, axis=0) - places[first]
        )
        across = tree.query(opposite, distance_upper_bound=16 * noise)[1]
        found = (across < len(places)) & (across != first)
        first, second = np.append(first, first[found]), np.append(second, across[found])
    first, second = _once(first, second, len(places))
    radii = np.linalg.norm(places[first] - places[second], axis=1) / 2
    is_empty = tree.query((places[first] + places[second]) / 2)[0] >= radii - noise
    return first[is_empty], second[is_empty]


def _relative_edges(places: Array, triangles: Array) -> tuple[Array, Array]:
    tree, noise = kd_tree(places), rounding_noise(float(np.abs(places).max()))
    first, second = _once(*_sides(places, triangles), len(places))
    lengths = np.linalg.norm(places[first] - places[second], axis=1)
    kept, undecided, k = np.ones(len(first), dtype=bool), np.arange(len(first)), 4
    while len(undecided):
        settled = np.zeros(len(undecided), dtype=bool)
        for block in slices(len(undecided), (1 << 20) // k):
            edges = undecided[block]
            a, b, length = places[first[edges]], places[second[edges]], lengths[edges]
            reach, near = tree.query((a + b) / 2, np.arange(1, min(k, len(places)) + 1))
            farther = np.maximum(
                *(np.linalg.norm(places[near] - end[:, None], axis=2) for end in (a, b))
            )
            kept[edges] = farther.min(axis=1) >= length - noise
            # The lune lies within sqrt(3) / 2 lengths of the middle.
            settled[block] = ~kept[edges] | (reach[:, -1] > 0.87 * length) | (k >= len(places))
        undecided, k = undecided[~settled], 4 * k
    return first[kept], second[kept]


def _stereographic(unit: Array) -> Array | None:
    """A projection that keeps circles, and so the triangulation; None beyond one hemisphere."""
    centre = unit.mean(axis=0)
    if (unit @ centre).min() <= 1e-9:
        return None
    axes = np.linalg.svd(centre[None, :])[2]
    return (unit @ axes[1:].T) / (1 + np.abs(unit @ axes[0]))[:, None]
