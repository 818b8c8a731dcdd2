"""Geometry as flat arrays, which can be moved, thinned and drawn with no object for each shape."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from geoautocorr._base import Array
from geoautocorr.geometry import offsets, simple_parts

POINT, LINE, AREA = range(3)


@dataclass(frozen=True, eq=False)
class Paths:
    """Points, lines and rings. All but `xy` are by path, and a hole follows its shell."""

    xy: Array
    sizes: Array
    rows: Array
    dimensions: Array
    is_hole: Array

    @classmethod
    def of(cls, shapes: Array) -> Paths:
        parts, owners = simple_parts(np.asarray(shapes))
        dimensions = shapely.get_dimensions(parts)
        has_holes = shapely.get_num_interior_rings(parts) > 0
        rings, polygon = shapely.get_rings(
            shapely.orient_polygons(parts[has_holes]), return_index=True
        )
        paths = np.concatenate([rings, parts[~has_holes]])
        source = np.concatenate([np.flatnonzero(has_holes)[polygon], np.flatnonzero(~has_holes)])
        is_hole = np.diff(source, prepend=-1) == 0
        sizes = shapely.get_num_coordinates(paths)
        return cls(
            shapely.get_coordinates(paths), sizes, owners[source], dimensions[source], is_hole
        )

    @classmethod
    def joined(cls, several: Sequence[Paths]) -> Paths:
        if len(several) < 2:
            return several[0] if several else cls.of(np.empty(0, dtype=object))
        names = ("xy", "sizes", "rows", "dimensions", "is_hole")
        return cls(*(np.concatenate([getattr(each, name) for each in several]) for name in names))

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def starts(self) -> Array:
        return offsets(self.sizes)

    @cached_property
    def parts(self) -> Array:
        """A number for each path, which a shell shares with its holes."""
        return np.cumsum(~self.is_hole) - 1

    @cached_property
    def boxes(self) -> Array:
        """The bounds of each path's part."""
        if not len(self):
            return np.empty((0, 4))
        ends = [each.reduceat(self.xy, self.starts[:-1]) for each in (np.minimum, np.maximum)]
        return np.hstack(ends)[~self.is_hole][self.parts]

    def take(self, chosen: Array) -> Paths:
        if chosen.all():
            return self
        by_path = (each[chosen] for each in (self.sizes, self.rows, self.dimensions, self.is_hole))
        return Paths(self.xy[np.repeat(chosen, self.sizes)], *by_path)

    def at(self, xy: Array) -> Paths:
        return replace(self, xy=xy)

    def snapped(self, step: float) -> Paths:
        """On a grid, without repeated vertices. Borders that were shared still are."""
        xy = np.round(self.xy / step)
        is_kept = np.ones(len(xy), dtype=bool)
        is_kept[1:] = (xy[1:, 0] != xy[:-1, 0]) | (xy[1:, 1] != xy[:-1, 1])
        for at in range(4):  # the least that a ring needs
            is_kept[(self.starts[:-1] + at)[self.sizes > at]] = True
        sizes = np.diff(offsets(is_kept)[self.starts])
        return replace(self, xy=xy[is_kept] * step, sizes=sizes)

    def shapes(self) -> Array:
        """A shape for each part, with holes filled."""
        found = []
        for dimension in (POINT, LINE, AREA):
            if len(own := self.take((self.dimensions == dimension) & ~self.is_hole)):
                path = np.repeat(np.arange(len(own)), own.sizes)
                if dimension == AREA:
                    found.append(shapely.polygons(shapely.linearrings(own.xy, indices=path)))
                elif dimension == LINE:
                    found.append(shapely.linestrings(own.xy, indices=path))
                else:
                    found.append(shapely.points(own.xy))
        return np.concatenate([np.empty(0, dtype=object), *found])


def extent_of(boxes: Array) -> Array:
    return np.append(boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0))


def overlap(boxes: Array, frame: Array) -> Array:
    return np.asarray(
        (boxes[:, :2] <= frame[2:]).all(axis=1) & (boxes[:, 2:] >= frame[:2]).all(axis=1)
    )


def sides(box: Array) -> Array:
    return box[..., 2:] - box[..., :2]


def padded(box: Array, margin: Array | float) -> Array:
    return np.append(box[:2] - margin, box[2:] + margin)
