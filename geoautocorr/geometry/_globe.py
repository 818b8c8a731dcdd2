"""Longitude and latitude: local scale, the antimeridian and the poles."""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Geod

from geoautocorr._base import Array, listed
from geoautocorr.errors import GeoAutocorrError

from ._units import degrees_per_unit, is_geographic


class Globe:
    """The ellipsoid of a geographic CRS. Angles are in that CRS's unit."""

    def __init__(self, crs: CRS) -> None:
        self.geod: Geod = cast(Geod, crs.get_geod())
        self.degrees = degrees_per_unit(crs)
        self.turn = 360 / self.degrees

    @classmethod
    def of(cls, crs: CRS | None) -> Globe | None:
        return cls(crs) if crs is not None and is_geographic(crs) else None

    def check(self, latitudes: Array, labels: pd.Index) -> None:
        beyond = np.abs(latitudes) * self.degrees > 90 + 1e-6
        if beyond.any():
            raise GeoAutocorrError(
                f"Rows {listed(labels[beyond])} have latitudes beyond 90°. Either longitude and "
                "latitude are swapped, or the coordinates are projected and the CRS is wrong. "
                "If it is only a few points, leave them out with ga.read(path, strays='drop') "
                "(--strays drop)."
            )

    def unbroken(self, longitudes: Array) -> Array:
        """With no jump inside a layer that straddles the antimeridian."""
        east = longitudes % self.turn
        own, moved = (np.nanmax(each) - np.nanmin(each) for each in (longitudes, east))
        return east if moved < min(own, self.turn / 2) - 1e-6 else longitudes

    def _radians(self, angles: Array) -> Array:
        return np.radians(angles * self.degrees)

    def geocentric(self, points: Array) -> Array:
        """Points in space, in metres. A chord is never longer than the geodesic."""
        longitude, latitude = self._radians(points[:, 0]), self._radians(points[:, 1])
        sine = np.sin(latitude)
        normal = self.geod.a / np.sqrt(1 - self.geod.es * sine**2)
        across = normal * np.cos(latitude)
        up = normal * (1 - self.geod.es) * sine
        return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), up])

    def longest_geodesic(self, chords: Array) -> Array:
        """No geodesic with such a chord is longer than an arc at the sharpest curvature."""
        radius = self.geod.b**2 / self.geod.a
        sine = chords / (2 * radius)
        arcs = 2 * radius * np.arcsin(np.minimum(sine, 1))
        return np.where(sine < 0.95, arcs, np.pi * self.geod.a)

    def distances(self, one: Array, other: Array) -> Array:
        one, other = one * self.degrees, other * self.degrees
        south, north = np.clip(one[:, 1], -90, 90), np.clip(other[:, 1], -90, 90)
        if len(one) == 1:  # pyproj would take an array of one for a scalar
            return np.array([self.geod.inv(one[0, 0], south[0], other[0, 0], north[0])[2]])
        return np.asarray(self.geod.inv(one[:, 0], south, other[:, 0], north)[2])

    def metres(self, latitudes: Array) -> Array:
        """The length of one unit of longitude, and of latitude, at each latitude."""
        angle = self._radians(latitudes)
        w = np.sqrt(1 - self.geod.es * np.sin(angle) ** 2)
        radii = np.column_stack([np.abs(np.cos(angle)) / w, (1 - self.geod.es) / w**3])
        return radii * self.geod.a * np.radians(self.degrees)

    def area_below(self, latitudes: Array) -> Array:
        """The area between the equator and each latitude, for one unit of longitude."""
        sine, e = np.sin(self._radians(latitudes)), max(math.sqrt(self.geod.es), 1e-9)
        return (
            self.geod.b**2
            * np.radians(self.degrees)
            * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)
            / 2
        )

    def margins(self, bounds: Array, distance: float) -> Array:
        """The longitude and latitude that cover `distance` metres around each box."""
        poleward = np.maximum(np.abs(bounds[:, 1]), np.abs(bounds[:, 3]))
        return np.minimum(1.02 * distance / self.metres(poleward), self.turn)

    def unwrapped(self, shapes: Array, bounds: Array, *, join_parts: bool) -> Array:
        """Shapes that straddle the antimeridian, moved to one side of it.

        An outline that jumps across is always moved; parts that were cut there, on request.
        """
        wide = np.flatnonzero(bounds[:, 2] - bounds[:, 0] > self.turn / 2)
        shapes = shapes.copy() if len(wide) else shapes
        for row in wide:  # Only the few features that span half the world.
            middle = (bounds[row, 0] + bounds[row, 2]) / 2
            longitudes = shapely.get_coordinates(shapes[row])[:, 0]
            span = np.ptp(longitudes + self.turn * (longitudes < middle))
            parts = shapely.bounds(shapely.get_parts(shapes[row]))
            jumps = ((parts[:, 0] < middle) & (parts[:, 2] >= middle)).any()
            if 0 < span < self.turn / 4 if jumps else join_parts and span < np.ptp(longitudes):
                shapes[row] = shapely.transform(
                    shapes[row],
                    lambda xy, cut=middle: xy + np.outer(xy[:, 0] < cut, [self.turn, 0]),
                )
        return shapes
