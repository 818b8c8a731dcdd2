"""The nearest feature to each island, or patch to each patch, outline to outline."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries
from scipy.sparse import csr_array

from .._base import Array
from .._runtime import get_threads, slices
from ..links import from_pairs
from ._globe import Globe
from ._layer import has_geometry
from ._space import kd_tree


def nearest_features(geometry: GeoSeries, is_island: Array) -> tuple[Array, Array, Array]:
    """The islands that have a geometry, the nearest other feature of each, and the gap to it."""
    shapes, located = np.asarray(geometry), has_geometry(geometry)
    islands = np.flatnonzero(is_island & located)
    if not len(islands) or located.sum() < 2:
        return islands[:0], islands[:0], np.empty(0)
    globe, tree = Globe.of(geometry.crs), shapely.STRtree(shapes)
    # `exclusive` skips equal geometries too, so those are looked for separately.
    proposals = [
        tree.query_nearest(shapes[islands], exclusive=True),
        tree.query(shapes[islands], predicate="intersects"),
    ]
    if globe is not None:
        proposals.append(_nearest_vertices(shapes, islands, globe))
    asked, other = np.hstack(proposals)
    one = islands[asked]
    one, other = one[one != other], other[one != other]
    gaps = _gaps(shapes[one], shapes[other], globe)
    order = np.lexsort((other, gaps, one))
    best = order[np.diff(one[order], prepend=-1) > 0]
    return one[best], other[best], gaps[best]


def _nearest_vertices(shapes: Array, islands: Array, globe: Globe) -> Array:
    """Candidates by true distance between vertices, where degrees on a plane would mislead."""
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    points, rank = globe.geocentric(xy), np.zeros(len(shapes), dtype=np.int64)
    rank[islands] = np.arange(1, len(islands) + 1)
    found = []
    # Any two features differ in some bit of their rank, so each meets the other in some round.
    for bit in range(len(islands).bit_length()):
        for side in (0, 1):
            here = (rank[owner] >> bit) & 1 == side
            asking, pool = np.flatnonzero(here & (rank[owner] > 0)), np.flatnonzero(~here)
            if len(asking) and len(pool):
                chords, hit = kd_tree(points[pool]).query(points[asking], workers=get_threads())
                order = np.lexsort((chords, owner[asking]))
                best = order[np.diff(owner[asking][order], prepend=-1) > 0]
                found.append([rank[owner[asking[best]]] - 1, owner[pool[hit[best]]]])
    return np.hstack(found)


def _gaps(one: Array, other: Array, globe: Globe | None) -> Array:
    if globe is None:
        return shapely.distance(one, other)
    # Find the closest points on a plane that is true to scale, and unbroken, around the island.
    middle = shapely.get_coordinates(shapely.centroid(one))
    turns = np.round((middle[:, 0] - shapely.get_x(shapely.centroid(other))) / globe.turn)
    scale = np.maximum(globe.metres(middle[:, 1]), 1e-3)

    def flattened(shapes: Array, shift: Array) -> Array:
        sizes = shapely.get_num_coordinates(shapes)
        moves, scales = np.repeat(shift, sizes), np.repeat(scale, sizes, axis=0)
        return shapely.transform(shapes, lambda xy: (xy + np.outer(moves, [1, 0])) * scales)

    lines = shapely.shortest_line(flattened(one, 0 * turns), flattened(other, globe.turn * turns))
    ends = shapely.get_coordinates(lines)
    return globe.distances(ends[0::2] / scale, ends[1::2] / scale)


def island_links(geometry: GeoSeries, is_island: Array) -> csr_array:
    islands, nearest, _ = nearest_features(geometry, is_island)
    return from_pairs(islands, nearest, len(is_island))


def nearest_other_group(points: Array, groups: Array, asking: Array) -> pd.Series:
    """For the groups of the points at `asking`, the straight-line distance to the nearest other."""
    codes, names = pd.factorize(groups)
    tree, best = kd_tree(points), np.full(len(names), np.inf)
    for k in (8, 64):
        unsettled = []
        for block in slices(len(asking), 1 << 15):
            sites = asking[block]
            lengths, found = tree.query(points[sites], min(k, len(points)), workers=get_threads())
            np.minimum.at(
                best,
                codes[sites],
                np.where(codes[found] != codes[sites, None], lengths, np.inf).min(axis=1),
            )
            unsettled.append(lengths[:, -1])
        asking = asking[np.concatenate([np.empty(0), *unsettled]) < best[codes[asking]]]
    rank = np.zeros(len(names), dtype=np.int64)
    left = np.unique(codes[asking])
    rank[left] = np.arange(1, len(left) + 1)
    # As above, each group that is left meets every other in some round.
    for bit, side in itertools.product(range(len(left).bit_length()), (0, 1)):
        here = (rank[codes] >> bit) & 1 == side
        if here[asking].any() and not here.all():
            sites = asking[here[asking]]
            np.minimum.at(
                best,
                codes[sites],
                kd_tree(points[~here]).query(points[sites], workers=get_threads())[0],
            )
    return pd.Series(best, names)[np.isfinite(best)]
