"""Polygons as flat arrays of valid rings, each with its inside on the left."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from geoautocorr._base import Array
from geoautocorr._runtime import map_blocks
from geoautocorr.geometry._layer import made_valid

_POLYGON, _MULTIPOLYGON = 3, 6
_DETAILED_FROM = 20_000  # vertices
_BLOCK_VERTICES = 750_000


def offsets(sizes: Array) -> Array:
    starts = np.zeros(len(sizes) + 1, dtype=np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def ranges(starts: Array, sizes: Array) -> Array:
    """The concatenation of range(start, start + size)."""
    ends = np.cumsum(sizes)
    return np.repeat(starts - (ends - sizes), sizes) + np.arange(ends[-1] if len(ends) else 0)


def predecessors(starts: Array) -> Array:
    """The vertex before each vertex of some closed rings."""
    before = np.arange(-1, starts[-1] - 1, dtype=np.int32)
    before[starts[:-1]] = starts[1:] - 2
    return before


def map_rings(function: Callable[[slice], Any], starts: Array, label: str) -> list[Any]:
    """Call function on slices of the rings, under a million vertices at a time, on threads."""
    count, blocks = len(starts) - 1, int(starts[-1]) // _BLOCK_VERTICES + 1
    return map_blocks(function, count, count // blocks + 1, label)


def measure(xy: Array, starts: Array) -> tuple[Array, Array, Array]:
    """See `measure_rings`."""
    from ._ring_kernels import measure_rings

    count = len(starts) - 1
    facts, single, fan = np.empty((count, 3)), np.empty(count, bool), np.empty(count, bool)

    def fill(block: slice) -> None:
        measure_rings(xy, starts[block.start :], facts[block], single[block], fan[block])

    map_rings(fill, starts, "Measuring polygons")
    return facts, single, fan


def simple_parts(shapes: Array) -> tuple[Array, Array]:
    """Every non-empty point, line and polygon, however nested, and the shape that it is from."""
    parts, owners = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) > _POLYGON).any():
        parts, source = shapely.get_parts(parts, return_index=True)
        owners = owners[source]
    filled = shapely.get_num_coordinates(parts) > 0
    return parts[filled], owners[filled]


def z_order(points: Array) -> Array:
    """An order in which points that are close on the map are mostly close in memory."""
    codes = np.zeros(len(points), dtype=np.uint32)
    for axis in (0, 1):
        values = points[:, axis]
        low, span = values.min(), float(np.ptp(values)) or 1.0
        cells = ((values - low) / span * 65535).astype(np.uint32)
        for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
            cells = (cells | (cells << np.uint32(shift))) & np.uint32(mask)
        codes |= cells << np.uint32(axis)
    keys = (codes.astype(np.int64) << 31) | np.arange(len(points))
    keys.sort()
    return keys & (2**31 - 1)


@dataclass(frozen=True, eq=False)
class Rings:
    """Features are numbered in their own spatial order here; `rows` leads back to the input."""

    xy: Array  # closed rings, one after another
    starts: Array
    owners: Array  # the feature of each ring, ascending
    rows: Array
    shapes: Array  # valid polygons, in input order

    def bounds(self) -> Array:
        """Each feature's bounding box."""
        return np.take(shapely.bounds(self.shapes), self.rows, axis=0)


def polygon_rings(shapes: Array, sizes: Array, xy: Array) -> tuple[Rings | None, Array, Array]:
    """The rings of the shapes' areas, then whatever has no area, and the row of each such scrap.

    Scraps are lines, and the spikes and collapsed rings that repairing leaves.
    """
    starts = offsets(sizes)
    facts, single, fan = measure(xy, starts)
    broken = ~np.isin(shapely.get_type_id(shapes), (_POLYGON, _MULTIPOLYGON))
    doubtful = np.flatnonzero(single & ~fan)
    broken[doubtful] |= ~_are_simple(shapes, xy, starts, doubtful)
    broken[~single] |= _is_invalid(shapes[~single])
    scraps, scrap_rows = np.empty(0, dtype=object), np.empty(0, dtype=np.int64)
    if broken.any():
        shapes, scraps, scrap_rows = _repair(shapes, np.flatnonzero(broken))
        sizes, xy = shapely.get_num_coordinates(shapes), shapely.get_coordinates(shapes)
        if not len(xy):
            return None, scraps, scrap_rows
        facts, single, _ = measure(xy, offsets(sizes[sizes > 0]))
    return _tidy(shapes, sizes, xy, facts[:, 0], single), scraps, scrap_rows


def is_detailed(vertices: int, features: int) -> bool:
    """Whether the short cuts for long outlines will repay their compilation."""
    return vertices > max(_DETAILED_FROM, 20 * features)


def _are_simple(shapes: Array, xy: Array, starts: Array, rows: Array) -> Array:
    """Whether each of these one-ring shapes keeps clear of itself."""

    def check(block: slice) -> Array:
        simple = np.zeros(len(rows[block]), dtype=bool)
        if is_detailed(len(xy), len(shapes)):
            from ._detail_kernels import MOST_CHAINS, prove_simple

            scratch = np.empty(MOST_CHAINS + 1, dtype=np.int64), np.empty((MOST_CHAINS, 4))
            prove_simple(xy, starts, rows[block], *scratch, simple)
        simple[~simple] = shapely.is_simple(shapes[rows[block][~simple]])
        return simple

    return np.concatenate(
        map_blocks(check, len(rows), max(256, len(rows) // 8), "Checking polygons")
    )


def _is_invalid(shapes: Array) -> Array:
    # shapely.is_valid swaps the warning filters, and on threads can leave all warnings off.
    return np.asarray(shapely.is_valid_reason(shapes) != "Valid Geometry", dtype=bool)


def _repair(shapes: Array, broken: Array) -> tuple[Array, Array, Array]:
    parts, source = simple_parts(made_valid(shapes[broken]))
    is_area = shapely.get_type_id(parts) == _POLYGON
    areas = np.full(len(broken), shapely.MultiPolygon(), dtype=object)
    if is_area.any():
        shapely.multipolygons(parts[is_area], indices=source[is_area], out=areas)
    # The members of a collection may overlap one another.
    for row in np.flatnonzero(_is_invalid(areas)):
        areas[row] = shapely.union_all(shapely.get_parts(areas[row]))
    repaired = shapes.copy()
    repaired[broken] = areas
    return repaired, parts[~is_area], broken[source[~is_area]]


def _tidy(shapes: Array, sizes: Array, xy: Array, areas: Array, single: Array) -> Rings:
    rows = np.flatnonzero(sizes)
    starts = offsets(sizes[rows])
    features = z_order(np.take(xy, starts[:-1], axis=0))
    if single.all():
        order, owners, reverse = features, np.arange(len(rows), dtype=np.int32), areas < 0
    else:
        ring_sizes, is_hole, counts = _split_rings(shapes[rows], sizes[rows], single)
        starts = offsets(ring_sizes)
        reverse = (measure(xy, starts)[0][:, 0] < 0) != is_hole
        order = ranges(offsets(counts)[features], counts[features])
        owners = np.repeat(np.arange(len(rows), dtype=np.int32), counts[features])
    return Rings(*_copy_rings(xy, starts, order, reverse), owners, rows[features], shapes)


def _copy_rings(xy: Array, starts: Array, order: Array, reverse: Array) -> tuple[Array, Array]:
    """See `tidy_rings`. Each thread fills a stretch; repeated vertices leave gaps to close."""
    from ._ring_kernels import tidy_rings

    tidy, room = np.empty_like(xy), offsets(np.diff(starts).take(order))
    sizes = np.empty(len(order), dtype=np.int64)

    def fill(block: slice) -> Array:
        stretch = tidy[room[block.start] : room[block.stop]]
        return stretch[: tidy_rings(xy, starts, order[block], reverse, stretch, sizes[block])]

    stretches, tidy_starts = map_rings(fill, room, "Ordering polygons"), offsets(sizes)
    return tidy if tidy_starts[-1] == len(tidy) else np.concatenate(stretches), tidy_starts


def _split_rings(shapes: Array, sizes: Array, single: Array) -> tuple[Array, Array, Array]:
    """Each ring's size, whether it is a hole, and each feature's number of rings."""
    compound = np.flatnonzero(~single)
    parts, part_owner = simple_parts(shapes[compound])
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    filled = ~shapely.is_empty(rings)
    rings, ring_part = rings[filled], ring_part[filled]
    counts = np.ones(len(shapes), dtype=np.int64)
    counts[compound] = np.bincount(part_owner[ring_part], minlength=len(compound))
    ring_sizes, of_compound = np.repeat(sizes, counts), np.repeat(~single, counts)
    ring_sizes[of_compound] = shapely.get_num_coordinates(rings)
    is_hole = np.zeros(len(ring_sizes), dtype=bool)
    is_hole[of_compound] = np.diff(ring_part, prepend=-1) == 0
    return ring_sizes, is_hole, counts
