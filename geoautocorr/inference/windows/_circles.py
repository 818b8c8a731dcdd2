"""The windows of a scan: each site with its nearest, its two nearest, and so on."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from geoautocorr._base import Array
from geoautocorr._runtime import map_blocks
from geoautocorr.geometry import kd_tree

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

_ALL_CIRCLES = 3_200  # sites, up to which nothing is left out
_WINDOWS, _LEAST_REACH = 3_200_000, 32  # in each tier of a larger map
_MOST_SITES = 1 << 17
_ASIDE = np.array([0.83, 0.49, 0.27]) * 1e-7  # of the map's width


def as_sites(points: Array) -> tuple[Array, Array]:
    """Where the sites are, and each point's site, whatever the order of the points.

    Points that coincide are one site, and on a very large map so are a few neighbours.
    """
    order = np.lexsort(points.T)
    is_new = np.append(True, np.diff(points[order], axis=0).any(axis=1))
    sites, site_of = points[order[is_new]], np.empty(len(points), dtype=np.int64)
    site_of[order] = np.cumsum(is_new) - 1
    if len(sites) <= _MOST_SITES:
        return sites, site_of
    group = np.empty(len(sites), dtype=np.int64)
    group[_in_compact_order(sites)] = np.arange(len(sites)) * _MOST_SITES // len(sites)
    sums = np.column_stack([np.bincount(group, axis) for axis in sites.T])
    return sums / np.bincount(group)[:, None], group[site_of]


def _in_compact_order(sites: Array) -> Array:
    from scipy.spatial import cKDTree

    return np.asarray(cKDTree(sites, leafsize=1).indices)


def circles_around(sites: Array, due: Array, most_due: float) -> list[Array]:
    """In tiers. Each has a quarter as many centres as the last, and four times the reach."""
    # Circles are centred a hair aside, so that a grid's ties fall one way in any order of rows.
    centres = sites + _ASIDE[: sites.shape[1]] * np.ptp(sites, axis=0).max()
    if len(sites) <= _ALL_CIRCLES:
        return [_by_distance(sites, centres, len(sites))]
    centres, tiers = centres[_in_compact_order(sites)], []
    reach, tree = max(_LEAST_REACH, _WINDOWS // len(sites)), kd_tree(sites)
    while True:
        if reach > len(sites) // 20:
            tiers.append(_by_distance(sites, centres, reach))
        else:
            tiers.append(_from_tree(tree, centres, reach))
        if reach == len(sites) or due[tiers[-1]].sum(axis=1).min() > most_due:
            return tiers
        centres, reach = centres[::4], min(4 * reach, len(sites))


def _from_tree(tree: cKDTree, centres: Array, reach: int) -> Array:
    def search(block: slice) -> Array:
        return np.asarray(tree.query(centres[block], reach)[1], dtype=np.int32)

    return np.concatenate(map_blocks(search, len(centres), (1 << 18) // reach, "Circles"))


def _by_distance(sites: Array, centres: Array, reach: int) -> Array:
    from scipy.spatial.distance import cdist

    def search(block: slice) -> Array:
        squares = cdist(centres[block], sites, "sqeuclidean")
        return np.argsort(squares, axis=1)[:, :reach].astype(np.int32)

    return np.concatenate(map_blocks(search, len(centres), (1 << 18) // len(sites), "Circles"))
