"""The file that data/make_geography.py writes. Each part is read when it is first wanted."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from geoautocorr._base import Array

from ._earth import on_the_ball

CREDIT = (
    "Coasts and borders are from Natural Earth and the US Census Bureau, and towns from GeoNames "
    "(CC BY 4.0)."
)
_STEPS = 1000  # to a degree
_DENSITY = 4000  # people to a km², by which a town's ground is judged
_WIDEST = 20  # km from a town's centre


class Outlines(NamedTuple):
    degrees: Array
    sizes: Array  # of each line


class Areas(NamedTuple):
    shapes: Array  # with no holes, and the smallest last
    names: Array


class Towns(NamedTuple):
    """The largest first."""

    degrees: Array
    points: Array  # on the ball
    radii: Array  # km
    names: Array  # qualified, where several bear one
    regions: Array

    def take(self, chosen: Array) -> Towns:
        return Towns(*(each[chosen] for each in self))


def _read(name: str) -> Array:
    package = Path(__file__).parents[1]
    folder = package / "_data" if (package / "_data").is_dir() else package.parent / "data"
    with np.load(folder / "geography.npz") as arrays:
        return np.asarray(arrays[name])


def _texts(name: str) -> Array:
    return np.array(_read(name).tobytes().decode().split("\n"), dtype=object)


@cache
def outlines(name: str) -> Outlines:
    """ "fine" is drawn for 1:10 million, and "coarse" and "inland" for 1:50 million."""
    return Outlines(np.cumsum(_read(f"{name}_steps"), axis=1).T / _STEPS, _read(f"{name}_sizes"))


@cache
def areas(name: str) -> Areas:
    """The "countries", or the "states" of the US."""
    degrees, sizes = outlines(name)
    rings = shapely.linearrings(degrees, indices=np.repeat(np.arange(len(sizes)), sizes))
    shapes = shapely.polygons(rings)
    order = np.argsort(-shapely.area(shapes), kind="stable")
    return Areas(shapes[order], _texts(f"{name}_names")[order])


@cache
def towns() -> Towns:
    degrees = _read("town_steps").T / _STEPS
    radii = np.minimum(np.sqrt(_read("town_people") / _DENSITY / np.pi), _WIDEST)
    regions = _texts("region_names")[_read("town_regions")]
    return Towns(degrees, on_the_ball(degrees), radii, _texts("town_names"), regions)
