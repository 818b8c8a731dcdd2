"""Distance weights across partitions.

Each partition bounds how far its rows' neighbours can be, fetches the other partitions' anchors
within that reach, and runs the single-machine search on the lot.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from geopandas import GeoDataFrame
from pyproj import CRS
from scipy.sparse import csr_array

from geoautocorr._base import Array, Frame, Ties
from geoautocorr._runtime import opaque
from geoautocorr.geometry import (
    SMALLER_BAND,
    Layer,
    Space,
    anchor_points,
    kd_tree,
    offsets,
    outermost,
    require_features,
    warn_if_plane_misleads,
)
from geoautocorr.links import check_link_count, from_rows

from ._partitions import Partitions, extent, meets_any, task, tile_boxes

_Sites = tuple[Array, Array]  # row numbers in the whole layer, and anchors
_Area = tuple[Array, Space, Array]  # row numbers, their space, and which of them are one's own


class SpreadSpace:
    """The anchors of the rows that `keep` marks, held on the workers."""

    def __init__(self, partitions: Partitions, keep: Array, anchor: str) -> None:
        self._partitions, self._crs, self.n = partitions, partitions.crs, int(keep.sum())
        masks = {at: mask for at, mask in enumerate(partitions.pieces(keep)) if mask.any()}
        self._firsts = offsets(np.array([mask.sum() for mask in masks.values()]))
        self._sites = partitions.persist(
            [
                partitions.visit(at, _anchors, mask, int(first), anchor)
                for (at, mask), first in zip(masks.items(), self._firsts, strict=False)
            ]
        )

    def points(self) -> Array:
        return np.concatenate([points for _, points in self._partitions.compute(self._sites)])

    def _each(self, function: Callable[..., Any], inputs: list[Any], *more: Any) -> list[Any]:
        return self._partitions.compute([task(function, each, *more) for each in inputs])

    @cached_property
    def _extents(self) -> tuple[Array, float]:
        """Each partition's box in search coordinates, and the largest coordinate."""
        require_features(self.n, 2)
        plain, searched, probes = zip(
            *self._each(_extents, self._sites, opaque(self._crs)), strict=True
        )
        warn_if_plane_misleads(self._crs, np.concatenate(probes))
        return np.array(searched), float(np.abs(plain).max())

    @property
    def _frame(self) -> GeoDataFrame:
        return opaque((self._crs, self._extents[1]))

    @property
    def noise(self) -> float:
        return Space(np.empty((0, 2)), self._crs, self._extents[1]).noise

    def _areas(self, reaches: list[Array]) -> list[Any]:
        areas, frame = [], self._frame
        for at, reach in enumerate(reaches):
            wanted = opaque(reach)
            nearby = [other for other in meets_any(self._extents[0], reach) if other != at]
            fetched = [task(_within, self._sites[other], wanted, frame) for other in nearby]
            areas.append(task(_area, frame, self._sites[at], *fetched))
        return areas

    def _nearest_areas(self, k: int) -> list[Any]:
        # A few anchors from everywhere bound the reach of even the sparsest partition.
        rows, points = zip(*self._each(_sample, self._sites, k + 1), strict=True)
        sample = opaque((np.concatenate(rows), np.concatenate(points)))
        return self._areas(self._each(_nearest_reach, self._sites, sample, k, self._frame))

    def _assemble(self, blocks: list[tuple[Array, Array]]) -> csr_array:
        counts, columns = (np.concatenate(part) for part in zip(*blocks, strict=True))
        return from_rows(offsets(counts), columns, self.n)

    def nearest(self, k: int, ties: Ties, keys: Array) -> csr_array:
        return self._assemble(self._each(_nearest, self._nearest_areas(k), k, ties, opaque(keys)))

    def connecting_distance(self) -> float:
        return float(max(self._each(_connecting_distance, self._nearest_areas(1))))

    def band(self, radius: float, minimum: float, max_links: int | None) -> csr_array:
        areas = self._areas(self._each(_band_reach, self._sites, radius, self._frame))
        check_link_count(sum(self._each(_estimate, areas, radius)), max_links, SMALLER_BAND)
        return self._assemble(self._each(_band, areas, radius, minimum))

    def link_lengths(self, links: csr_array) -> Array:
        tasks, frame = [], self._frame
        for at, sites in enumerate(self._sites):
            block = links[self._firsts[at] : self._firsts[at + 1]]
            needed = np.unique(block.indices)
            owners = np.searchsorted(self._firsts, needed, side="right") - 1
            fetched = [
                task(_pick, self._sites[other], opaque(needed[owners == other]))
                for other in np.unique(owners[owners != at])
            ]
            area = task(_area, frame, sites, *fetched)
            tasks.append(task(_lengths, area, opaque((np.diff(block.indptr), block.indices))))
        return np.concatenate(self._partitions.compute(tasks))


def _anchors(part: GeoDataFrame, first: int, anchor: str) -> _Sites:
    return first + np.arange(len(part)), anchor_points(Layer.of(part), anchor)


def _extents(sites: _Sites, crs: CRS | None) -> tuple[Array, Array, Array]:
    space = Space(sites[1], crs)
    return space.bounds, extent(np.tile(space.coordinates, 2)), outermost(sites[1])


def _sample(sites: _Sites, size: int) -> _Sites:
    chosen = np.unique(np.linspace(0, len(sites[0]) - 1, size).round().astype(int))
    return sites[0][chosen], sites[1][chosen]


def _nearest_reach(sites: _Sites, sample: _Sites, k: int, frame: Frame) -> Array:
    foreign = (sample[0] < sites[0][0]) | (sample[0] > sites[0][-1])
    space = Space(np.concatenate([sites[1], sample[1][foreign]]), *frame)
    own = space.coordinates[: len(sites[0])]
    reach = space.at_most(kd_tree(space.coordinates).query(own, [k + 1])[0]) + 4 * space.noise
    return tile_boxes(own - reach, own + reach, 8)


def _band_reach(sites: _Sites, radius: float, frame: Frame) -> Array:
    space = Space(sites[1], *frame)
    reach = radius + 4 * space.noise
    return tile_boxes(space.coordinates - reach, space.coordinates + reach, 8)


def _within(sites: _Sites, reach: Array, frame: Frame) -> _Sites:
    chosen = meets_any(np.tile(Space(sites[1], *frame).coordinates, 2), reach)
    return sites[0][chosen], sites[1][chosen]


def _pick(sites: _Sites, rows: Array) -> _Sites:
    return rows, sites[1][rows - sites[0][0]]


def _area(frame: Frame, own: _Sites, *fetched: _Sites) -> _Area:
    rows, points = (np.concatenate(part) for part in zip(own, *fetched, strict=True))
    order = np.argsort(rows, kind="stable")  # Ties go to the earlier row of the whole layer.
    return rows[order], Space(points[order], *frame), np.flatnonzero(order < len(own[0]))


def _own_rows(area: _Area, links: csr_array) -> tuple[Array, Array]:
    rows, _, own = area
    block = links[own[0] : own[-1] + 1]
    return np.diff(block.indptr), rows[block.indices].astype(np.int32)


def _nearest(area: _Area, k: int, ties: Ties, keys: Array) -> tuple[Array, Array]:
    return _own_rows(area, area[1].nearest(k, ties=ties, keys=lambda: keys[area[0]], rows=area[2]))


def _connecting_distance(area: _Area) -> float:
    return area[1].connecting_distance(area[2])


def _estimate(area: _Area, radius: float) -> float:
    return float(area[1].estimate_links(radius, area[2]))


def _band(area: _Area, radius: float, minimum: float) -> tuple[Array, Array]:
    return _own_rows(area, area[1].band(radius, minimum, max_links=2**62))  # checked as a whole


def _lengths(area: _Area, block: tuple[Array, Array]) -> Array:
    (rows, space, own), (counts, columns) = area, block
    return space.distances(np.repeat(own, counts), np.searchsorted(rows, columns))
