"""Names from the built-in towns, regions and countries."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.geography import (
    Towns,
    countries_at,
    degrees_of,
    km_across,
    on_the_ball,
    regions_at,
    states_at,
    towns_at,
    towns_near,
)
from geoautocorr.sample import Network

from ._parts import Parts
from ._shares import MOST, Name, held_by, leaders

# In km.
_WORLD = 6000  # across a map on which places go by their country
_OFFSHORE = 500
_WIDE = 75  # the radius of a cluster that no town can name
_SPRAWLING = 110  # the radius of nine tenths of such a cluster
_FARTHEST = 60  # from a town that a cluster is named after
_QUARTER = 2  # across a map on which every place would get the same name
_SHORE = 3  # by which the outline of the land may be out

_TOWN_MAP = 10  # times a town's radius, across a map on which its parts are told apart
_MOST_PLACES = 2000  # that stand for the whole map
_WINDS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


class _Cluster(NamedTuple):
    degrees: Array
    points: Array  # on the ball
    reaches: Array  # km around each, that its part covers
    shares: Array

    @property
    def centre(self) -> Array:
        mean = self.shares @ self.points
        return np.asarray(mean * np.linalg.norm(self.points[0]) / np.linalg.norm(mean))

    def radius_about(self, point: Array, share: float = MOST) -> float:
        """Of the circle that holds that share of it."""
        distances = np.hypot(np.linalg.norm(self.points - point, axis=1), self.reaches)
        order = np.argsort(distances)
        return float(distances[order][np.searchsorted(np.cumsum(self.shares[order]), share)])

    def shares_by(self, names: Array) -> pd.Series:
        shares = pd.Series(self.shares).groupby(names).sum()
        return shares.sort_values(ascending=False, kind="stable")


def geographic_names(network: Network, parts: Parts, numbers: Array) -> dict[int, Name]:
    is_wanted = np.isin(parts.numbers, numbers)
    xy, widths = parts.xy[is_wanted], parts.half_widths[is_wanted]
    degrees = degrees_of(xy, network.crs)
    spread = np.random.default_rng(0).integers(len(network.rows), size=_MOST_PLACES)
    whole = degrees_of(network.places(network.rows[spread]), network.crs)
    if not len(xy) or np.isnan(degrees).any() or np.isnan(whole).any():
        return {}
    points, ground, found = on_the_ball(degrees), _Ground(whole), {}
    edges = on_the_ball(degrees_of(xy + np.outer(widths, (1, 0)), network.crs))
    reaches = np.nan_to_num(np.linalg.norm(edges - points, axis=1))
    shares = parts.shares[is_wanted]
    for number, own in pd.Series(shares).groupby(parts.numbers[is_wanted]).indices.items():
        name = ground.name_of(_Cluster(degrees[own], points[own], reaches[own], shares[own]))
        if name is not None:
            found[number] = name
    return found


class _Ground:
    """The whole map. A name that would fit most of it does not say where a cluster is."""

    def __init__(self, degrees: Array) -> None:
        self._degrees, self._points = degrees, on_the_ball(degrees)
        self._width = km_across(degrees)

    @cached_property
    def _towns(self) -> Towns:
        return towns_near(self._points, 2 * _FARTHEST + self._width / 10)

    @cached_property
    def _countries(self) -> Array:
        return countries_at(self._degrees, _OFFSHORE)[0]

    @cached_property
    def _regions(self) -> Array:
        return regions_at(self._degrees)

    def name_of(self, cluster: _Cluster) -> Name | None:
        radius = cluster.radius_about(cluster.centre)
        if self._width < _QUARTER:
            return None
        if radius >= _WIDE or cluster.radius_about(cluster.centre, 0.9) >= _SPRAWLING:
            return self._by_country(cluster) or self._by_region(cluster)
        distances = np.linalg.norm(self._towns.points - cluster.centre, axis=1)
        near = self._towns.take(distances <= max(_FARTHEST, radius))
        if name := self._in_towns(cluster, near):
            return name
        if self._width >= _WORLD and (name := self._by_country(cluster)):
            return name
        name = _beside_a_town(cluster, near, radius) or self._by_country(cluster)
        return name or self._by_region(cluster)

    def _in_towns(self, cluster: _Cluster, near: Towns) -> Name | None:
        shares = cluster.shares_by(towns_at(cluster.points, cluster.reaches, near))
        shares = shares[shares.index >= 0]
        count = leaders(shares.to_numpy())
        if not count or shares.iloc[:count].sum() < MOST:
            return None
        town = near.take(shares.index[0])
        gap = np.linalg.norm(self._points - town.points, axis=1).min()
        if count == 1 and gap > max(0.25 * town.radii, self._width / 20):
            return Name("", f"near {town.names}")  # The map may end at that town's boundary.
        if count == 1 and self._width < _TOWN_MAP * town.radii:
            return _within(cluster, town, self._middle_of(town))
        return held_by(list(near.names[shares.index]), shares.to_numpy())

    def _middle_of(self, town: Towns) -> Array:
        """Of the map's places in and around it. A town on a river has its centre at one side."""
        is_near = np.linalg.norm(self._points - town.points, axis=1) < 3 * town.radii
        return np.asarray(self._points[is_near].mean(axis=0) if is_near.any() else town.points)

    def _by_country(self, cluster: _Cluster) -> Name | None:
        if self._width < 2 * _WIDE:
            return None
        reach = _OFFSHORE if self._width >= _WORLD / 2 else _SHORE
        names, is_on_land = countries_at(cluster.degrees, reach)
        shares = cluster.shares_by(names)
        named = shares.index[: leaders(shares.to_numpy())]
        if named.empty or (len(named) == 1 and np.mean(self._countries == named[0]) > 0.8):
            return None
        if list(named) == ["the United States"]:  # Nobody would think of the Aleutians.
            states = np.where(names == named[0], states_at(cluster.degrees, reach), np.array(None))
            if leaders((by_state := cluster.shares_by(states)).to_numpy()) == 1:
                names, shares, named = states, by_state, by_state.index[:1]
        is_named = pd.Series(names).isin(named).to_numpy()
        on_land = cluster.shares[is_named & is_on_land].sum()
        at_sea = cluster.shares[is_named & ~is_on_land].sum()
        enough = (2 / 3 if on_land + at_sea >= MOST else 0.8) * (on_land + at_sea)
        preposition = "in" if on_land >= enough else "off" if at_sea >= enough else "in and off"
        return held_by(list(shares.index), shares.to_numpy(), preposition)

    def _by_region(self, cluster: _Cluster) -> Name | None:
        is_on_land = countries_at(cluster.degrees)[1]
        shares = cluster.shares_by(
            np.where(is_on_land, regions_at(cluster.degrees), np.array(None))
        )
        if shares.empty or np.mean(self._regions == shares.index[0]) > MOST:
            return None
        return held_by(list(shares.index), shares.to_numpy())


def _within(cluster: _Cluster, town: Towns, middle: Array) -> Name:
    """On a map of little more than the town."""
    distance, radius = (
        np.linalg.norm(cluster.centre - town.points),
        cluster.radius_about(cluster.centre),
    )
    is_on_centre = distance < max(radius / 2, min(0.25 * float(town.radii), 2))
    if is_on_centre and radius < 0.35 * town.radii:
        return Name("in", f"central {town.names}")
    if distance < radius:
        return Name("around", f"central {town.names}")
    wind, km = _wind(cluster.centre, town), max(round(distance), 1)
    if (cluster.centre - middle) @ (cluster.centre - town.points) < distance**2 / 2:
        return Name("", f"{km} km {wind} of central {town.names}", km)  # not on that side of it
    return Name("in", f"the {wind} of {town.names}")


def _beside_a_town(cluster: _Cluster, near: Towns, radius: float) -> Name | None:
    distances = np.linalg.norm(near.points - cluster.centre, axis=1)
    if not len(distances):
        return None
    # A larger town is the better landmark, even from somewhat farther.
    best = (np.maximum(distances, radius / 2) / near.radii).argmin()
    town, distance = near.take(best), distances[best]
    gap = (np.linalg.norm(cluster.points - town.points, axis=1) - cluster.reaches).min()
    if distance < max(radius, 1) and gap > town.radii:  # It curves about the town, far outside it.
        return (
            None
            if distance < radius / 4
            else Name("", f"{_wind(cluster.centre, town)} of {town.names}")
        )
    if distance < max(radius, 1):
        return Name("around", str(town.names))
    km = round(distance)
    centre = "central " if distance < 2 * town.radii else ""
    return Name("", f"{km} km {_wind(cluster.centre, town)} of {centre}{town.names}", km)


def _wind(point: Array, town: Towns) -> str:
    east = np.cross((0, 0, 1), town.points)
    north = np.cross(town.points, east)
    step = point - town.points
    angle = np.arctan2(step @ east / np.linalg.norm(east), step @ north / np.linalg.norm(north))
    return _WINDS[round(angle / (np.pi / 4)) % 8]
