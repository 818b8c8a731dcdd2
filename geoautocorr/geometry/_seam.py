"""Shapes in degrees, cut where the map of the world ends."""

from __future__ import annotations

import numpy as np
import shapely
from pyproj import CRS

from geoautocorr._base import Array

from ._globe import Globe
from .outlines import offsets, simple_parts


def without_jumps(xy: Array, sizes: Array, longest: float = 180.0) -> Array:
    """Paths whose steps of over `longest` degrees go the short way round.

    A step of a whole turn stays, as it is the side of a shape that is as wide as the world.
    """
    steps, starts = np.diff(xy[:, 0], prepend=0), offsets(sizes)[:-1]
    is_jump = (np.abs(steps) > longest) & (np.abs(np.abs(steps) - 360) > 1e-7)
    is_jump &= np.isfinite(steps)
    is_jump[starts] = False
    if not is_jump.any():
        return xy
    turns = np.cumsum(np.where(is_jump, np.round(steps / 360), 0))
    return xy - np.outer(turns - np.repeat(turns[starts], sizes), (360, 0))


def ring_areas(xy: Array, sizes: Array) -> Array:
    """A polygon for each closed ring with no jumps. One that ends a turn away holds a pole."""
    starts = offsets(sizes)
    rings = shapely.linearrings(xy, indices=np.repeat(np.arange(len(sizes)), sizes))
    shapes = shapely.polygons(rings)
    for at in np.flatnonzero(np.abs(xy[starts[1:] - 1, 0] - xy[starts[:-1], 0]) > 180):
        shapes[at] = _cap(xy[starts[at] : starts[at + 1]])
    return np.asarray(shapes)


def _cap(ring: Array) -> shapely.Geometry:
    turn = np.array([360 * np.sign(ring[-1, 0] - ring[0, 0]), 0])
    pole = np.copysign(90, np.diff(ring[:, 0]) @ np.sin(np.radians(ring[1:, 1])) * turn[0])
    # Several times round, so that the only cut is at the edge of the map.
    line = np.vstack([ring[:-1] + times * turn for times in range(-3, 4)])
    whole = shapely.Polygon([*line, (line[-1, 0], pole), (line[0, 0], pole)])
    return shapely.intersection(mended(whole), shapely.box(-180, -90, 180, 90))


def mended(shapes: Array) -> Array:
    return shapely.make_valid(shapes, method="structure", keep_collapsed=False)


def cut_at_the_edge(shapes: Array, middle: float = 0.0) -> Array:
    """Valid lines or areas, with every part moved to within half a turn of `middle`."""
    shapes, bounds = shapes.copy(), shapely.bounds(shapes) - (middle, 0, middle, 0)
    window = shapely.box(middle - 180, -91, middle + 180, 91)
    for at in np.flatnonzero((bounds[:, 0] < -180) | (bounds[:, 2] > 180)):  # Only a few.
        first, last = np.floor((bounds[at, ::2] + 180) / 360).astype(int)
        copies = [
            shapely.transform(shapes[at], lambda xy, by=360 * turns: xy - (by, 0))
            for turns in range(first, last + 1)
        ]
        parts = simple_parts(shapely.intersection(mended(np.array(copies)), window))[0]
        is_alike = shapely.get_dimensions(parts) == shapely.get_dimensions(shapes[at])
        shapes[at] = shapely.union_all(parts[is_alike])
    return shapes


def cut_where_they_jump(shapes: Array, crs: CRS | None) -> Array:
    """An outline from 179° to -179° becomes a part on each side, not a band round the world."""
    if (globe := Globe.of(crs)) is None or globe.degrees != 1:
        return shapes
    bounds = shapely.bounds(shapes)
    if (whole := globe.unwrapped(shapes, bounds, join_parts=False)) is shapes:
        return shapes
    for at in np.flatnonzero(shapely.bounds(whole)[:, 2] > bounds[:, 2]):
        middle = 180.0 * (bounds[at, 2] > 270)  # if longitudes run from 0 to 360
        whole[at] = cut_at_the_edge(mended(whole[at : at + 1]), middle)[0]
    return whole
