"""What lies at some longitudes and latitudes. A name is None where there is nothing to say."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import shapely

from geoautocorr._base import Array

from ._earth import on_the_ball
from ._store import Towns, areas, towns

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_MOST_TOWNS = 200  # that are weighed against each other
_REGION_REACH = 150  # km


def _tree(points: Array) -> KDTree:
    from scipy.spatial import KDTree

    return KDTree(points, balanced_tree=False, compact_nodes=False)


def _names_at(degrees: Array, name: str) -> Array:
    shapes, names = areas(name)
    holder = np.full(len(degrees), -1)
    shape, point = shapely.STRtree(shapely.points(degrees)).query(shapes, predicate="intersects")
    np.maximum.at(holder, point, shape)
    return np.append(names, [None])[holder]


@cache
def _shores(name: str) -> tuple[KDTree, Array]:
    shapes, names = areas(name)
    degrees, owners = shapely.get_coordinates(shapes, return_index=True)
    return _tree(on_the_ball(degrees)), np.append(names[owners], np.array(None))


def _names_near(degrees: Array, name: str, reach: float) -> tuple[Array, Array]:
    names = _names_at(degrees, name)
    is_inside = names.astype(bool)
    if reach and not is_inside.all():
        tree, owners = _shores(name)
        outside = on_the_ball(degrees[~is_inside])
        names[~is_inside] = owners[tree.query(outside, distance_upper_bound=reach)[1]]
    return names, is_inside


def countries_at(degrees: Array, reach: float = 0) -> tuple[Array, Array]:
    """The country at each point or within `reach` km of it, and whether the point is on land."""
    return _names_near(degrees, "countries", reach)


def states_at(degrees: Array, reach: float = 0) -> Array:
    """Of the US."""
    return _names_near(degrees, "states", reach)[0]


def towns_near(points: Array, reach: float) -> Towns:
    """At least all within `reach` km of any of some points on the ball."""
    every = towns()
    low, high = points.min(axis=0) - reach, points.max(axis=0) + reach
    return every.take(((every.points >= low) & (every.points <= high)).all(axis=1))


def towns_at(points: Array, reaches: Array, near: Towns) -> Array:
    """Which of `near` holds the ground within `reaches` of each point, or -1.

    A suburb keeps its own ground from the city beside it.
    """
    from scipy.spatial.distance import cdist

    if not len(near.radii):
        return np.full(len(points), -1)
    distances = cdist(points, near.points[:_MOST_TOWNS])
    depths = np.hypot(distances, reaches[:, None]) / near.radii[:_MOST_TOWNS]
    return np.where(depths.min(axis=1) <= 1, depths.argmin(axis=1), -1)


def regions_at(degrees: Array) -> Array:
    """States and provinces. Outside the US only their towns are known, which must agree."""
    names, points = states_at(degrees), on_the_ball(degrees)
    is_elsewhere = ~names.astype(bool)
    if is_elsewhere.any() and len((near := towns_near(points, _REGION_REACH)).radii):
        found = _tree(near.points).query(points, 3, distance_upper_bound=_REGION_REACH)[1]
        regions = np.append(near.regions, [None])[found]
        is_sure = is_elsewhere & (regions == regions[:, :1]).all(axis=1)
        names[is_sure] = regions[is_sure, 0]
    return names
