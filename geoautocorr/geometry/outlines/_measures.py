"""Areas, lengths and shared borders, in CRS units or on the ellipsoid in metres."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import shapely
from pyproj import CRS

from geoautocorr._base import Array
from geoautocorr._runtime import map_blocks
from geoautocorr.geometry._globe import Globe
from geoautocorr.geometry._units import rounding_noise

from ._rings import simple_parts

_LONG = 1000  # vertices


def ground_areas(shapes: Array, crs: CRS | None) -> Array:
    if (globe := Globe.of(crs)) is None:
        return shapely.area(shapes)
    unbroken = globe.unwrapped(shapes, shapely.bounds(shapes), join_parts=False)
    return shapely.area(
        shapely.transform(
            unbroken, lambda xy: np.column_stack([xy[:, 0], globe.area_below(xy[:, 1])])
        )
    )


def ground_lengths(shapes: Array, crs: CRS | None) -> Array:
    """Edges are straight in degrees, as contiguity takes them."""
    if (globe := Globe.of(crs)) is None:
        return shapely.length(shapes)
    is_area = shapely.get_dimensions(shapes) == 2
    parts, owners = simple_parts(np.where(is_area, shapely.boundary(shapes), shapes))
    xy, part = shapely.get_coordinates(shapely.segmentize(parts, 0.25), return_index=True)
    steps = np.diff(xy, axis=0) * globe.metres((xy[1:, 1] + xy[:-1, 1]) / 2)
    return np.bincount(owners[part[1:]], np.hypot(*steps.T) * (part[1:] == part[:-1]), len(shapes))


def common_windows(one: Array, other: Array, margin: Array | float) -> Array:
    """Around where two boxes meet, which is the only place that their shapes can."""
    return np.hstack(
        [np.maximum(one, other)[:, :2] - margin, np.minimum(one, other)[:, 2:] + margin]
    )


def cut_to(shapes: Array, windows: Array) -> Array:
    """The few shapes with very many vertices, such as a mainland, cut down to their windows."""
    shapes = shapes.copy()
    for at in np.flatnonzero(shapely.get_num_coordinates(shapes) > _LONG):
        with suppress(shapely.errors.GEOSException):  # An invalid ring stays whole.
            shapes[at] = shapely.clip_by_rect(shapes[at], *windows[at])
    return shapes


def _snapped(shapes: Array, others: Array, noise: float) -> Array:
    """Each takes on the other's vertices, or a T-junction would part them by a rounding error."""
    others = others.copy()
    # Snapping tries every vertex on every edge, so of long outlines only the few that matter go in.
    for at in np.flatnonzero(shapely.get_num_coordinates(shapes) > _LONG):
        own, theirs = (
            shapely.get_coordinates(each[at]) @ np.array([1, 1j]) for each in (shapes, others)
        )
        loose, outline = theirs[~np.isin(theirs, own)], shapely.boundary(shapes[at])
        shapely.prepare(outline)
        points = shapely.points(loose.real, loose.imag)
        others[at] = shapely.multipoints(points[shapely.dwithin(outline, points, noise)])
    return shapely.make_valid(shapely.snap(shapes, others, noise), method="structure")


def shared_lengths(
    shapes: Array,
    one: Array,
    other: Array,
    crs: CRS | None,
    lengths: Callable[[Array], Array] | None = None,
) -> Array:
    """For each pair of polygons, their common border; or half the outline of their overlap."""
    noise, globe = (
        4 * rounding_noise(float(np.abs(shapely.total_bounds(shapes)).max())),
        Globe.of(crs),
    )

    def measure(block: slice) -> Array:
        a, b = shapes[one[block]], shapes[other[block]]
        if globe is not None:  # across the antimeridian
            turns = np.round(
                (shapely.bounds(a) - shapely.bounds(b))[:, ::2].mean(axis=1) / globe.turn
            ) * ~shapely.intersects(a, b)
            shift = np.repeat(turns * globe.turn, shapely.get_num_coordinates(b))
            b = shapely.transform(b, lambda xy: xy + np.outer(shift, [1, 0]))
        windows = common_windows(shapely.bounds(a), shapely.bounds(b), 1e4 * noise)
        a, b = cut_to(a, windows), cut_to(b, windows)
        a = _snapped(a, b, noise)
        b = _snapped(b, a, noise)
        common = shapely.intersection(a, b)
        if (overlap := shapely.get_dimensions(common) == 2).any():
            common[overlap] = shapely.union(
                *(
                    shapely.intersection(shapely.boundary(p[overlap]), q[overlap])
                    for p, q in ((a, b), (b, a))
                )
            )
        return (ground_lengths(common, crs) if lengths is None else lengths(common)) / (1 + overlap)

    return np.concatenate(map_blocks(measure, len(one), 4096, "Borders"))
