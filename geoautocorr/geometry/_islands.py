"""The nearest feature to each island, or patch to each patch, outline to outline."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries
from scipy.sparse import csr_array

from geoautocorr._base import Array
from geoautocorr._runtime import get_threads, slices
from geoautocorr.links import from_pairs

from ._globe import Globe
from ._layer import has_geometry
from ._space import kd_tree
from .outlines import Outlines, boxes, simple_parts


def nearest_features(
    geometry: GeoSeries, is_island: Array, reach: Array | None = None
) -> tuple[Array, Array, Array]:
    """The islands that have a geometry, the nearest other feature of each, and the gap to it.

    With a `reach` for each row, an island with nothing that near may be left out.
    """
    shapes, located, globe = np.asarray(geometry), has_geometry(geometry), Globe.of(geometry.crs)
    islands, rows = np.flatnonzero(is_island & located), np.flatnonzero(located)
    if reach is not None and len(islands):
        rows = _with_company(shapes, islands, reach[islands], globe)
    if not len(islands) or len(rows) < 2:
        return islands[:0], islands[:0], np.empty(0)
    shapes, is_asked = shapes[rows], is_island[rows]
    one, other, gaps = _outline_gaps(
        shapes, is_asked, np.full(len(rows), np.inf) if reach is None else reach[rows], globe
    )
    if reach is None:  # One feature may lie within another, far from its outline.
        around, inside = shapely.STRtree(shapes[is_asked]).query(shapes, predicate="intersects")
        one, other = np.append(one, np.flatnonzero(is_asked)[inside]), np.append(other, around)
        gaps = np.append(gaps, np.zeros(len(around)))
    order = np.lexsort((other, gaps, one))
    order = order[one[order] != other[order]]
    best = order[np.diff(one[order], prepend=-1) > 0]
    return rows[one[best]], rows[other[best]], gaps[best]


def _with_company(shapes: Array, islands: Array, reach: Array, globe: Globe | None) -> Array:
    """The features that have a part whose box is in reach of an island's, and those islands."""
    parts, owners = simple_parts(shapes)
    bounds, own = shapely.bounds(parts), np.flatnonzero(np.isin(owners, islands))
    margins, turns = reach[np.searchsorted(islands, owners[own]), None], [0.0]
    if globe is not None:
        latitudes = np.abs(bounds[own][:, 1::2]).max(axis=1) + margins[:, 0] / 1e5
        margins = 1.02 * margins / np.maximum(globe.metres(latitudes.clip(0, globe.turn / 4)), 1e-3)
        turns += [-globe.turn, globe.turn]
    tree, found = shapely.STRtree(parts), []
    for turn in turns:
        one, other = tree.query(boxes(bounds[own] + (turn, 0, turn, 0), margins))
        pairs = np.stack([owners[own[one]], owners[other]])
        found.append(pairs[:, pairs[0] != pairs[1]])
    return np.unique(np.hstack(found))


def _outline_gaps(
    shapes: Array, is_asked: Array, reach: Array, globe: Globe | None
) -> tuple[Array, Array, Array]:
    def stretch(chords: Array) -> Array:
        if globe is None:
            return chords
        return np.asarray(
            2.02 * globe.geod.b * np.arcsin(np.minimum(chords / (2 * globe.geod.b), 1))
        )

    outlines = (
        Outlines(shapes, np.asarray, np.inf)
        if globe is None
        else Outlines(shapes, globe.geocentric, globe.geod.b)
    )
    seen = nearest_other_group(
        outlines.first_points, outlines.owners, np.flatnonzero(is_asked[outlines.owners])
    )
    reach = np.minimum(
        reach, stretch(seen.reindex(range(len(shapes)), fill_value=np.inf).to_numpy())
    )
    one, other, own, facing = outlines.closest_runs(np.where(is_asked, reach, -1), stretch)
    return one, other, _gaps(own, facing, globe) if len(one) else np.empty(0)


def _gaps(one: Array, other: Array, globe: Globe | None) -> Array:
    if globe is None:
        return shapely.distance(one, other)
    # Find the closest points on a plane that is true to scale, and unbroken, around the first.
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
    # Any two groups differ in some bit of their rank, so each meets every other in some round.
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
