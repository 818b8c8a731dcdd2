"""Neighbour searches among points, on the plane or on the ellipsoid.

A KD-tree proposes by straight line. On the ellipsoid that is the chord, which brackets the
geodesic tightly, so only the close calls are measured exactly. Distances that differ by rounding
alone count as equal.
"""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import Any

import numpy as np
from pyproj import CRS
from scipy.sparse import csr_array

from geoautocorr._base import Array, Ties
from geoautocorr._runtime import get_threads, map_blocks, slices
from geoautocorr.links import check_link_count, from_links, from_pairs, from_rows, link_rows

from ._anchors import anchor_points, with_heights
from ._distortion import warn_if_plane_misleads
from ._globe import Globe
from ._layer import Layer, require_features
from ._ties import FairTies
from ._units import rounding_noise


class Space:
    def __init__(self, points: Array, crs: CRS | None, magnitude: float = 0.0) -> None:
        self.points, self.crs, self.globe, self.n = points, crs, Globe.of(crs), len(points)
        if self.globe is None:
            self.coordinates = np.ascontiguousarray(points)
            self.noise = rounding_noise(max(magnitude, float(np.abs(points).max(initial=0))))
        else:
            self.coordinates = self.globe.geocentric(points)
            if points.shape[1] == 3:  # Height as a fourth axis keeps the chord a lower bound.
                self.coordinates = np.column_stack([self.coordinates, points[:, 2]])
            self.noise = rounding_noise(self.globe.geod.a)

    @classmethod
    def of(
        cls, layer: Layer, anchor: str, use_z: bool = False, *, ignores_scale: bool = False
    ) -> Space:
        require_features(len(layer.shapes), 2)
        points = anchor_points(layer, anchor)
        warn_if_plane_misleads(layer.crs, points, ignores_scale=ignores_scale)
        return cls(with_heights(points, layer) if use_z else points, layer.crs)

    @property
    def bounds(self) -> Array:
        x, y = self.points.T[:2]
        return np.array([x.min(), y.min(), x.max(), y.max()])

    @cached_property
    def tree(self) -> Any:
        return kd_tree(self.coordinates)

    def at_most(self, chords: Array) -> Array:
        """The greatest true distance that each straight-line distance can stand for."""
        return chords if self.globe is None else self.globe.longest_geodesic(chords)

    def along_ground(self, squares: Array) -> Array:
        """Squared straight-line distances as squared distances on the ground, to about 1e-4."""
        if self.globe is None:
            return squares
        diameter = 2 * (2 * self.globe.geod.a + self.globe.geod.b) / 3
        return np.square(diameter * np.arcsin(np.minimum(np.sqrt(squares) / diameter, 1)))

    def distances(self, one: Array, other: Array) -> Array:
        def measure(block: slice) -> Array:
            # The lower row goes first, so that d_ij and d_ji agree to the last bit.
            a = np.take(self.points, np.minimum(one[block], other[block]), axis=0)
            b = np.take(self.points, np.maximum(one[block], other[block]), axis=0)
            if self.globe is None:
                return _lengths(a - b)
            along = self.globe.distances(a, b)
            return along if a.shape[1] == 2 else np.hypot(along, a[:, 2] - b[:, 2])

        return np.concatenate(map_blocks(measure, len(one), 1 << 16, "Distances"))

    def link_lengths(self, links: csr_array) -> Array:
        return self.distances(link_rows(links), links.indices)

    def rings(self, links: csr_array, edges: Array) -> Array:
        """How many of the edges each link passes. Geodesics are dear, so chords settle most."""
        one, other = link_rows(links), links.indices
        if self.globe is None:
            return np.searchsorted(edges, self.distances(one, other))

        def measure(block: slice) -> Array:
            ends = [self.coordinates.take(each[block], axis=0) for each in (one, other)]
            return _lengths(ends[0] - ends[1])

        chords = np.concatenate(map_blocks(measure, len(one), 1 << 16, "Distances"))
        rings = np.searchsorted(edges, chords - self.noise)
        is_open = rings != np.searchsorted(edges, self.globe.longest_geodesic(chords) + self.noise)
        if is_open.any():
            rings[is_open] = np.searchsorted(edges, self.distances(one[is_open], other[is_open]))
        return rings

    def nearest(
        self,
        k: int,
        *,
        ties: Ties = "first",
        keys: Any = None,
        rows: Array | None = None,
    ) -> csr_array:
        """Links from each of `rows` (default: all) to its k nearest others.

        Fair ties need `keys`, which gives the `tie_keys` of the points.
        """
        # Asking in the tree's own order keeps the search in cache.
        pool = self._without_surplus_copies(k + 1) if self._has_copies() else None
        tree = self.tree if pool is None else kd_tree(self.coordinates[pool])
        asking = rows if rows is not None else tree.indices if pool is None else np.arange(self.n)
        columns = np.empty((self.n, k), dtype=np.int32)
        is_clear = np.zeros(self.n, dtype=bool)

        def search(block: slice) -> tuple[Array, Array]:
            sites = asking[block]
            chords, found = tree.query(np.take(self.coordinates, sites, axis=0), k + 2)
            reach = self.at_most(chords[:, k]) + 2 * self.noise
            clear = chords[:, k + 1] > reach
            found = (found[:, : k + 1] if pool is None else pool[found[:, : k + 1]]).astype(
                np.int32
            )
            # Among coincident points a site need not come first in its own list.
            late = np.flatnonzero(clear & (found[:, 0] != sites))
            found[late, np.argmax(found[late] == sites[late, None], axis=1)] = found[late, 0]
            columns[sites], is_clear[sites] = np.sort(found[:, 1:], axis=1), clear
            return sites[~clear], reach[~clear]

        results = map_blocks(search, len(asking), max(64, (1 << 16) // k), "Nearest neighbours")
        close_calls, reach = (np.concatenate(part) for part in zip(*results, strict=True))
        indptr = np.concatenate([[0], np.cumsum(is_clear) * k])
        links = from_rows(
            indptr, (columns if is_clear.all() else columns[is_clear]).ravel(), self.n
        )
        if len(close_calls):
            links = links + self._settle_ties(close_calls, reach, k, ties, keys)
        return links

    def _settle_ties(self, sites: Array, reach: Array, k: int, ties: Ties, keys: Any) -> csr_array:
        if ties == "fair":
            fair = FairTies(self.points, keys(), self.distances, self.noise)
            pool, choose = fair.places, fair.choose
        else:
            pool = np.arange(self.n) if ties == "all" else self._without_surplus_copies(k)
            choose = partial(self._choose, pool, ties == "all")
        tree = (
            self.tree if ties != "fair" and len(pool) == self.n else kd_tree(self.coordinates[pool])
        )
        if ties == "all":
            stride = max(1, len(sites) // 500)
            sample = self.coordinates[sites[::stride]]
            counts = tree.query_ball_point(sample, reach[::stride], return_length=True)
            check_link_count(counts.sum() * stride, None, "Use ties='fair'")
        chosen, width = [], 2 * k + 2
        while len(sites):
            width, unfinished = min(width, len(pool)), np.zeros(len(sites), dtype=bool)
            for block in slices(len(sites), (1 << 19) // width):
                at = self.coordinates[sites[block]]
                chords, found = tree.query(at, range(1, width + 1), workers=get_threads())
                within = chords <= reach[block, None]
                unfinished[block] = within[:, -1] & (width < len(pool))
                done = ~unfinished[block]
                chosen.append(choose(sites[block][done], found[done], within[done], k))
            sites, reach, width = sites[unfinished], reach[unfinished], 4 * width
        rows, columns = (np.concatenate(part) for part in zip(*chosen, strict=True))
        return from_links(rows, columns, self.n)

    def _has_copies(self) -> bool:
        """Whether enough points share places to slow a tree, which cannot tell them apart."""
        size = min(self.n, 4 * math.isqrt(self.n))
        sample = self.points[np.random.default_rng(0).choice(self.n, size, replace=False)]
        return len(np.unique(sample, axis=0)) < size

    def _without_surplus_copies(self, k: int) -> Array:
        """Of many points at one spot, only the first k + 1 can ever be chosen."""
        order = np.lexsort(self.points.T)
        moved = np.append(True, np.diff(self.points[order], axis=0).any(axis=1))
        rank = np.arange(self.n) - np.flatnonzero(moved)[np.cumsum(moved) - 1]
        return np.sort(order[rank <= k])

    def _choose(
        self, pool: Array, all_ties: bool, sites: Array, found: Array, within: Array, k: int
    ) -> tuple[Array, Array]:
        found = pool[found]
        within = within & (found != sites[:, None])
        rows = np.broadcast_to(sites[:, None], found.shape)
        lengths = np.full(found.shape, np.inf)
        lengths[within] = self.distances(rows[within], found[within])
        kth = np.partition(lengths, k - 1, axis=1)[:, k - 1 : k]
        keep = lengths <= kth + self.noise
        if not all_ties:
            rank = np.where(lengths < kth - self.noise, -1, np.where(keep, found, self.n))
            keep = rank <= np.partition(rank, k - 1, axis=1)[:, k - 1 : k]
        return rows[keep], found[keep]

    def connecting_distance(self, rows: Array | None = None) -> float:
        """The least distance within which each of `rows` (default: all) has a neighbour."""
        return float(self.link_lengths(self.nearest(1, rows=rows)).max())

    def estimate_links(self, radius: float, rows: Array | None = None) -> Any:
        """About how many links from `rows` (default: all) lie within a radius, from a sample."""
        if rows is None:
            size = min(self.n, max(3000, self.n // 300))
            tree = kd_tree(self.coordinates[np.random.default_rng(0).choice(self.n, size, False)])
            return (
                (tree.count_neighbors(tree, radius) - size)
                * self.n
                * (self.n - 1)
                / (size * max(1, size - 1))
            )
        sample = rows if len(rows) <= 1000 else np.random.default_rng(0).choice(rows, 1000)
        found = kd_tree(self.coordinates[sample]).count_neighbors(self.tree, radius)
        return (found - len(sample)) * (len(rows) / len(sample))

    def pairs(self, radius: float, max_links: int | None = None) -> tuple[Array, Array]:
        """Each pair of rows at most `radius` apart, once."""
        limit = radius + self.noise
        check_link_count(self.estimate_links(limit), max_links, SMALLER_BAND)
        first, second = self._pairs_by_chord(limit)
        if self.globe is not None:
            ends = np.take(self.coordinates, first, axis=0)
            ends -= np.take(self.coordinates, second, axis=0)
            unsure = np.flatnonzero(self.at_most(_lengths(ends)) > radius - self.noise)
            beyond = unsure[self.distances(first[unsure], second[unsure]) > limit]
            first, second = np.delete(first, beyond), np.delete(second, beyond)
        return first, second

    def _pairs_by_chord(self, limit: float) -> Array:
        """One slab of the map to a thread, each with the strip of the next that it can reach."""
        along = max(self.coordinates.T, key=np.ptp).copy()
        slabs = int(np.clip(self.n // 20_000, 1, max(get_threads(), min(16, self.n // 125_000))))
        cuts = np.quantile(along[:: self.n // 2000 + 1], np.arange(1, slabs) / slabs)
        edges = [-np.inf, *cuts, np.inf]

        def search(block: slice) -> Array:
            low, high = edges[block.start], edges[block.stop]
            own = np.flatnonzero((along >= low) & (along < high))
            strip = np.flatnonzero((along >= high) & (along <= high + limit + self.noise))
            rows = np.concatenate([own, strip]).astype(np.int32)
            found = kd_tree(self.coordinates.take(rows, axis=0)).query_pairs(
                limit, output_type="ndarray"
            )
            return rows.take(found.compress(found[:, 0] < len(own), axis=0).T)

        return np.hstack(map_blocks(search, slabs, 1, "Distance band"))

    def band(self, radius: float, minimum: float = 0.0, max_links: int | None = None) -> csr_array:
        first, second = self.pairs(radius, max_links)
        if minimum > 0:
            far_enough = self.distances(first, second) >= minimum - self.noise
            first, second = first[far_enough], second[far_enough]
        return from_pairs(first, second, self.n)


SMALLER_BAND = "Use a shorter distance or k nearest neighbours ('knn:8', 'idw:knn:8')"


def kd_tree(coordinates: Array) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(coordinates, balanced_tree=False)


def _lengths(vectors: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
