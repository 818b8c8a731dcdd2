"""Which short stretches of outline could be the closest between two features.

Each outline is a tree of boxes around runs of edges. Pairs of boxes are opened level by level, and
a pair is dropped once it lies farther apart than two vertices already seen.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from geoautocorr._base import Array

from ._contacts import boxes
from ._rings import offsets, ranges, simple_parts

_FAN = 8  # edges in a run, and boxes in a box


class _Level(NamedTuple):
    low: Array
    high: Array
    vertex: Array  # the first of each box
    first: Array  # its first part: a box of the level below, or a vertex
    size: Array  # in parts
    path: Array


class Outlines:
    """`in_space` takes coordinates to where straight lines are never longer than true distances."""

    def __init__(self, shapes: Array, in_space: Callable[[Array], Array], radius: float) -> None:
        parts, owners = simple_parts(shapes)
        is_area = shapely.get_dimensions(parts) == 2
        rings, polygon = shapely.get_rings(parts[is_area], return_index=True)
        paths = np.concatenate([rings, parts[~is_area]])
        self.owners = np.concatenate([owners[is_area][polygon], owners[~is_area]])
        self.xy, sizes = shapely.get_coordinates(paths), shapely.get_num_coordinates(paths)
        self.points, self._starts = in_space(self.xy), offsets(sizes)
        first, count, path = _grouped(self._starts[:-1], np.maximum(sizes - 1, 1))
        last = self.points[np.minimum(first + count, self._starts[path + 1] - 1)]
        low, high = (
            each(each.reduceat(self.points, first), last) for each in (np.minimum, np.maximum)
        )
        bulge = np.square(high - low).sum(axis=1, keepdims=True) / (2 * radius)  # of an arc
        self._levels = [_Level(low - bulge, high + bulge, first, first, count, path)]
        while len((level := self._levels[-1]).path) > len(paths):
            counts = np.bincount(level.path)
            first, count, path = _grouped(offsets(counts)[:-1], counts)
            low, high = (
                np.minimum.reduceat(level.low, first),
                np.maximum.reduceat(level.high, first),
            )
            self._levels.append(_Level(low, high, level.vertex[first], first, count, path))

    @property
    def first_points(self) -> Array:
        """Of each path."""
        return np.asarray(self.points[self._starts[:-1]])

    def closest_runs(self, reach: Array, stretch: Callable[[Array], Array]) -> tuple[Array, ...]:
        """Features and their runs, in pairs. `reach` is by feature, and negative where not asked.

        `stretch` takes a straight length to the most that the true distance could be.
        """
        top, reach = self._levels[-1], reach.copy()
        asking = np.flatnonzero(reach[self.owners] >= 0)
        bounds = np.hstack([top.low[:, :2], top.high[:, :2]])
        one, other = shapely.STRtree(boxes(bounds)).query(
            boxes(bounds[asking], 1.001 * reach[self.owners[asking], None])
        )
        one = asking[one]
        one, other = (each[self.owners[one] != self.owners[other]] for each in (one, other))
        for level in self._levels[::-1]:
            owner, apart = (
                self.owners[level.path[one]],
                self.points[level.vertex[one]] - self.points[level.vertex[other]],
            )
            np.minimum.at(reach, owner, stretch(np.linalg.norm(apart, axis=1)))
            gaps = np.maximum(
                level.low[one] - level.high[other], level.low[other] - level.high[one]
            )
            is_near = np.linalg.norm(gaps.clip(0), axis=1) <= reach[owner] * (1 + 1e-9)
            one, other = one[is_near], other[is_near]
            if level is not self._levels[0]:
                one, other = _opened(level, other, one)
                other, one = _opened(level, one, other)
        runs = self._levels[0]
        return (
            self.owners[runs.path[one]],
            self.owners[runs.path[other]],
            self._lines(one),
            self._lines(other),
        )

    def _lines(self, chosen: Array) -> Array:
        runs, (chosen, again) = self._levels[0], np.unique(chosen, return_inverse=True)
        ends = self._starts[runs.path[chosen] + 1] - 1
        vertices = np.minimum(runs.first[chosen, None] + np.arange(_FAN + 1), ends[:, None])
        return np.asarray(shapely.linestrings(self.xy[vertices]))[again]


def _grouped(starts: Array, sizes: Array) -> tuple[Array, Array, Array]:
    """Ranges cut into groups: each group's first member, its size, and its range."""
    counts = -(-sizes // _FAN)
    source = np.repeat(np.arange(len(sizes)), counts)
    before = _FAN * ranges(np.zeros_like(counts), counts)
    return starts[source] + before, np.minimum(sizes[source] - before, _FAN), source


def _opened(level: _Level, opening: Array, partners: Array) -> tuple[Array, Array]:
    """The partners, once for each part of their box; and those parts."""
    return np.repeat(partners, level.size[opening]), ranges(
        level.first[opening], level.size[opening]
    )
