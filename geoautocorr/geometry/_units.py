"""Distances as users give them, in the units that a layer is measured in."""

from __future__ import annotations

import math
import numbers
import re

import numpy as np
from pyproj import CRS

from geoautocorr._base import Distance, length_text
from geoautocorr.errors import GeoAutocorrError

_METRES = {
    "mm": 0.001,
    "cm": 0.01,
    "m": 1.0,
    "km": 1000.0,
    "ft": 0.3048,
    "usft": 1200 / 3937,
    "yd": 0.9144,
    "mi": 1609.344,
    "nmi": 1852.0,
}
_SPELLINGS = {
    "metre": "m",
    "meter": "m",
    "kilometre": "km",
    "kilometer": "km",
    "foot": "ft",
    "feet": "ft",
    "yard": "yd",
    "mile": "mi",
}
_DISTANCE = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*")


def rounding_noise(magnitude: float) -> float:
    """The distance that floating-point rounding can put between coordinates of this size."""
    return 64 * float(np.finfo(np.float64).eps) * magnitude


def is_geographic(crs: CRS | None) -> bool:
    return crs is not None and bool(crs.is_geographic)


def degrees_per_unit(crs: CRS) -> float:
    """1 for nearly every geographic CRS; a few count in grads."""
    factor = math.degrees(crs.axis_info[0].unit_conversion_factor)
    return 1.0 if math.isclose(factor, 1) else factor


def unit_name(crs: CRS | None) -> str:
    if crs is None:
        return "units"
    name = "metre" if is_geographic(crs) else str(crs.axis_info[0].unit_name)
    return {"metre": "m", "foot": "ft", "US survey foot": "US ft"}.get(name, name)


def describe_distance(distance: float, crs: CRS | None) -> str:
    return length_text(distance, unit_name(crs))


def unit_length(unit: str, crs: CRS | None) -> float:
    """One `unit`, in the layer's own."""
    key = str(unit).strip().lower()
    key = _SPELLINGS.get(key.removesuffix("s"), key)
    if key not in _METRES:
        raise GeoAutocorrError(f"The unit {unit!r} is not known. Use one of {', '.join(_METRES)}.")
    if crs is None:
        raise GeoAutocorrError(
            f"The layer has no CRS, so {unit!r} cannot be converted to its units. Declare the CRS "
            "(crs= or --crs), or give a plain number in the units of the coordinates."
        )
    own = 1.0 if is_geographic(crs) else float(crs.axis_info[0].unit_conversion_factor)
    return _METRES[key] / own


def parse_distance(
    distance: Distance, crs: CRS | None, name: str, *, positive: bool = False
) -> float:
    """A number or a string such as "25km", in CRS units (metres if the CRS is geographic)."""
    value = math.nan
    if isinstance(distance, str) and (match := _DISTANCE.fullmatch(distance.lower())):
        value = float(match[1]) * (unit_length(match[2], crs) if match[2] else 1.0)
    elif isinstance(distance, numbers.Real) and not isinstance(distance, bool):
        value = float(distance)
    if not 0 <= value < math.inf or (positive and value == 0):
        raise GeoAutocorrError(
            f"{name} must be a {'positive' if positive else 'non-negative'} distance, not "
            f"{distance!r}. Give a number in CRS units or a string such as '25km'."
        )
    return value


def metre_length(crs: CRS | None) -> float:
    """A metre in the layer's unit of distance. With no CRS, that unit stands in for it."""
    return 1.0 if crs is None else unit_length("m", crs)
