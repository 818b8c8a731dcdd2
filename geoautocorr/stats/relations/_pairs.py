"""Two variables' correlograms over all pairs of places."""

from __future__ import annotations

import itertools
import math

import numpy as np

from geoautocorr._base import Array
from geoautocorr._runtime import run_tasks
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Space, kd_tree

EXACT_UP_TO = 10_000  # rows; beyond that, far pairs are classed by the centres of groups
_OPENING = 0.15
WIDENING = 1.2  # Each class of distance ends so many times farther out than it starts.


def pair_sums(space: Space, x: Array, y: Array, *, exact: bool) -> Array:
    """For each class of distance: the number of pairs, and their sums of x_i x_j and of y_i y_j."""
    from scipy.spatial import cKDTree

    from ._pair_kernels import sum_pairs

    points = np.zeros((space.n, 7))
    points[:, : space.coordinates.shape[1]] = space.coordinates - space.coordinates.min(axis=0)
    points[:, 4:] = np.column_stack([np.ones(space.n), x, y])
    points = points[cKDTree(points[:, :3], leafsize=4, compact_nodes=False).indices]
    nodes, cuts = _tree(points)
    edges, top = np.square(_class_edges(points[:, :3])), min(8, len(cuts) - 1)

    def add_up(_: None, roots: tuple[int, int]) -> Array:
        sums, stack = np.zeros((len(edges) + 1, 3)), np.full((256, 2), roots, dtype=np.int64)
        sum_pairs(nodes, points, cuts, edges, 0.0 if exact else _OPENING, stack, sums)
        return sums

    tasks = list(itertools.combinations_with_replacement(range(top, 2 * top), 2))
    return np.sum(list(run_tasks(add_up, None, tasks, label="Pairs")), axis=0)


def _tree(points: Array) -> tuple[Array, Array]:
    cuts, levels = np.array([0, len(points)]), [np.zeros((1, 7))]
    while True:
        sizes, level = np.diff(cuts), np.add.reduceat(points, cuts[:-1])
        level[:, :3] /= sizes[:, None]
        offsets = points[:, :3] - np.repeat(level[:, :3], sizes, axis=0)
        level[:, 3] = np.sqrt(np.maximum.reduceat(np.square(offsets).sum(axis=1), cuts[:-1]))
        levels.append(level)
        if sizes.min() < 8:
            return np.concatenate(levels), cuts
        cuts = np.sort(np.append(cuts, cuts[:-1] + sizes // 2))


def _class_edges(coordinates: Array) -> Array:
    """From the spacing of the closest places out to the whole map, so that every scale has some."""
    places = np.unique(coordinates, axis=0)
    if len(places) < 2:
        raise GeoAutocorrError(
            "All features are at one place, so there are no distances. Check the geometry."
        )
    across = 2 * float(np.linalg.norm(places - places.mean(axis=0), axis=1).max())
    nearest = np.quantile(kd_tree(places).query(places[:: len(places) // 20_000 + 1], [2])[0], 0.1)
    count = min(100, math.ceil(math.log(across / nearest) / math.log(WIDENING)) + 1)
    return np.append(0, across / WIDENING ** np.arange(count, 0, -1) * (1 + 1e-7))
