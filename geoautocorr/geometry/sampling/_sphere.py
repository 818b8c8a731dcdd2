"""The Earth as a sphere of the same areas, on which places are unit vectors."""

from __future__ import annotations

import math

import numpy as np
import shapely
from pyproj import CRS

from geoautocorr._base import Array
from geoautocorr.geometry._seam import cut_at_the_edge, mended, ring_areas, without_jumps
from geoautocorr.geometry.outlines import offsets

DEGREES = CRS.from_epsg(4326)
RADIUS = 6_371_007.181
STEP = 2.0  # degrees between the vertices of a curved edge
_BULGE = 0.00669438 / 3  # between latitudes on the ellipsoid and on that sphere


def vectors(degrees: Array) -> Array:
    longitude, latitude = np.radians(degrees).T
    latitude = latitude - _BULGE * np.sin(2 * latitude)
    across = np.cos(latitude)
    return np.column_stack(
        [across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)]
    )


def degrees_of(places: Array) -> Array:
    x, y, z = places.T
    latitude = np.arctan2(z, np.hypot(x, y))
    latitude += _BULGE * np.sin(2 * latitude)
    return np.degrees(np.column_stack([np.arctan2(y, x), latitude]))


def unit(directions: Array) -> Array:
    return np.asarray(directions / np.linalg.norm(directions, axis=-1, keepdims=True))


def spiral(count: int) -> Array:
    """Fibonacci's lattice: any number of places, each with an equal share of the sphere."""
    at = np.arange(count)
    z, angle = (2 * at + 1) / count - 1, at * math.pi * (3 - math.sqrt(5))
    across = np.sqrt(1 - z**2)
    return np.column_stack([across * np.cos(angle), across * np.sin(angle), z])


def polygons(corners: Array, sizes: Array) -> Array:
    """Valid shapes in degrees, with great circles between their corners, `sizes` to each."""
    if not len(sizes):
        return np.empty(0, dtype=object)
    starts, following = offsets(sizes), np.arange(1, len(corners) + 1)
    following[starts[1:] - 1] = starts[:-1]
    places = degrees_of(corners)
    across, up = np.abs(places[following] - places).T
    steps = (np.maximum(np.minimum(across, 360 - across), up) // STEP).astype(int) + 1
    taken = steps.copy()
    taken[starts[1:] - 1] += 1  # The last edge closes the ring.
    edge, firsts = np.repeat(np.arange(len(corners)), taken), offsets(taken)
    done = np.arange(len(edge)) - firsts[edge]
    # The same to the last bit from either end, so that neighbours share their vertices.
    rest, done = (steps[edge] - done) / steps[edge], done / steps[edge]
    xy = degrees_of(corners[edge] * rest[:, None] + corners[following[edge]] * done[:, None])
    lengths = np.diff(firsts[starts])
    shapes = ring_areas(without_jumps(xy, lengths), lengths)
    is_faulty = ~shapely.is_valid(shapes)
    shapes[is_faulty] = mended(shapes[is_faulty])
    return cut_at_the_edge(shapes)
