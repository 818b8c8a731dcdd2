"""Declaring, checking and changing a layer's coordinate reference system."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS, coordinate_operation
from pyproj.exceptions import CRSError, ProjError

from geoautocorr._base import Array, CRSLike, Finding, Note, finding, listed, warn
from geoautocorr.errors import GeoAutocorrError

_DRAWN_BY_HAND = 200_000  # units across, up to which a layer that starts near 0,0 may be a sketch


def parse_crs(text: CRSLike) -> CRS:
    code = str(text).strip()
    # Analysts quote ESRI's codes, such as 102719, without their prefix too.
    for attempt in (text, f"ESRI:{code}") if code.isdigit() else (text,):
        try:
            return CRS.from_user_input(attempt)
        except CRSError:
            continue
    raise GeoAutocorrError(
        f"The CRS {text!r} is not known. Give a code such as 'EPSG:4326' or 'ESRI:102719'."
    )


def is_same_crs(one: CRS, other: CRS) -> bool:
    one, other = one.to_2d(), other.to_2d()
    code = one.to_authority()
    return one.equals(other, ignore_axis_order=True) or bool(code and code == other.to_authority())


def declare(
    frame: GeoDataFrame, crs: CRS | None, name: str, *, override: bool = False
) -> GeoDataFrame:
    own = frame.crs
    is_placeholder = own is not None and own.name.lower().startswith("undefined")
    # GeoJSON without a CRS is labelled WGS 84 whatever it holds.
    if crs is not None and name.lower().endswith("json") and own is not None and own.is_geographic:
        is_placeholder = bool((np.abs(frame.total_bounds) > 360).any())
    if own is None or is_placeholder or override:
        return frame.set_crs(crs, allow_override=True)
    if crs is not None and not is_same_crs(own, crs):
        raise GeoAutocorrError(
            f"{name} says that it is in {own.name}, which clashes with crs={crs.name!r}. crs= only "
            "declares a missing CRS; to reproject, use to_crs= (--to-crs), and if the file is "
            "wrong, add override_crs=True (--override-crs)."
        )
    return frame


def declare_anew(crs: str) -> str:
    return (
        f"declare the true CRS when reading, with crs='{crs}', override_crs=True (--crs {crs} "
        "--override-crs)"
    )


@lru_cache(maxsize=16)
def to_degrees(crs: CRS) -> Callable[[Array, Array], Any] | None:
    """A projected CRS's inverse, or None if PROJ has none."""
    if crs.geodetic_crs is None:
        return None
    try:
        inverse = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    except (CRSError, ProjError):
        return None
    unit = math.degrees(crs.geodetic_crs.axis_info[0].unit_conversion_factor)
    return lambda x, y: np.multiply(inverse.transform(x, y), unit)


def misplaced_crs(crs: CRS, bounds: Array) -> Finding | None:
    """A finding if a layer with these bounds cannot well be in this projected CRS."""
    area, inverse = crs.area_of_use, to_degrees(crs)
    if area is None and inverse is not None and _is_near_its_origin(crs, bounds, inverse):
        return None  # Looking up a CRS that has no code takes most of a second.
    if area is None and (code := _authority(crs)):
        area = CRS.from_authority(*code).area_of_use
    if area is None or inverse is None or not np.isfinite(bounds).all():
        return None

    def beyond(longitude: float, latitude: float) -> float:
        east, width = (longitude - area.west) % 360, (area.east - area.west) % 360 or 360
        return max(min(east - width, 360 - east), area.south - latitude, latitude - area.north)

    middle, size = (bounds[:2] + bounds[2:]) / 2, (bounds[2:] - bounds[:2]).max()
    as_declared = beyond(*inverse(*middle))
    is_like_degrees = (np.abs(bounds) <= (180, 90, 180, 90)).all() and (bounds * 2 % 1).any()
    is_schematic = np.abs(middle).max() <= 3 * size and size < _DRAWN_BY_HAND
    if (
        is_like_degrees
        and not is_schematic
        and beyond(*middle) < 1
        and (as_declared > 0 or abs(middle[0]) > 20)
    ):
        cause, true = "look like longitude and latitude", "EPSG:4326"
    elif not as_declared < 15 and not is_schematic:
        cause, true = "lie far outside the area that it is for", "..."
    else:
        return None
    message = (
        f"The layer says that it is in {crs.name}, but its coordinates {cause}, so distances may "
        f"be far off. If its .prj or declared CRS is wrong, {declare_anew(true)}."
    )
    return finding("distorted_crs", message, lead="the declared CRS seems to be wrong")


def _is_near_its_origin(crs: CRS, bounds: Array, inverse: Callable[..., Array]) -> bool:
    operation = (crs.source_crs if crs.is_bound and crs.source_crs else crs).coordinate_operation
    if operation is None or not np.abs(bounds).max() > 1000:
        return False
    origin = {each.name: each.value for each in operation.params}
    longitude, latitude = inverse(*(bounds[:2] + bounds[2:]) / 2)
    if not abs(longitude - origin.get("Longitude of natural origin", math.inf)) < 6:
        return False
    start = origin.get("Latitude of natural origin", math.inf)
    return bool(abs(latitude - start) < 10 or (start == 0 and abs(latitude) < 80))


@lru_cache(maxsize=16)
def _authority(crs: CRS) -> tuple[str, str] | None:
    return crs.to_authority()


def check_degrees(frame: GeoDataFrame, bounds: Array, name: str, excused: Array) -> None:
    """`excused` are the positions of strays, which have been named already."""
    if frame.crs is None or not frame.crs.is_geographic:
        return
    unit = np.degrees(frame.crs.axis_info[0].unit_conversion_factor)
    reach = np.abs(bounds) * unit
    reach[excused] = 0
    for axis, limit, word in ((1, 90, "latitudes"), (0, 360, "longitudes")):
        if (beyond := (reach[:, axis::2] > limit + 1e-6).any(axis=1)).any():
            raise GeoAutocorrError(
                f"{name} has {word} beyond {limit}° (rows {listed(frame.index[beyond], 3)}). "
                "Either longitude and latitude are swapped, or the coordinates are projected; "
                f"then {declare_anew('...')}."
            )


def reproject(frame: GeoDataFrame, target: CRSLike, name: str) -> GeoDataFrame:
    if frame.crs is None:
        raise GeoAutocorrError(
            f"{name} has no CRS, so it cannot be reprojected. Declare the one it is in with crs= "
            "(--crs), such as 'EPSG:4326' for longitude and latitude."
        )
    try:
        is_auto = isinstance(target, str) and target.lower() == "auto"
        moved = frame.to_crs(low_distortion_crs(frame) if is_auto else parse_crs(target))
    except ProjError as error:
        raise GeoAutocorrError(
            f"{name} cannot be reprojected ({error}). Check both CRSs."
        ) from None
    if np.isinf(moved.total_bounds).any():
        raise GeoAutocorrError(
            f"Part of {name} lies outside what {moved.crs.name} can show. Check the declared CRS, "
            "use to_crs='auto', or leave stray points out with strays='drop' (--strays drop)."
        )
    return moved


def low_distortion_crs(frame: GeoDataFrame) -> CRS:
    """UTM if the layer fits a zone, else an azimuthal equidistant projection at its centre."""
    shapes = frame.geometry.iloc[:: max(1, len(frame) // 20_000)].to_crs("EPSG:4326")
    longitude, latitude = shapely.get_coordinates(np.asarray(shapes.array)).T
    if not len(longitude):
        raise GeoAutocorrError("The layer has no geometry to choose a projection for.")
    # The layer spans whatever lies outside its widest empty stretch of longitude.
    around = np.sort(longitude % 360)
    gaps = np.diff(around, append=around[0] + 360)
    span = 360 - gaps.max()
    middle = (around[np.argmax(gaps)] - span / 2 + 180) % 360 - 180
    level = (latitude.min() + latitude.max()) / 2
    if span <= 6 and latitude.min() >= -80 and latitude.max() <= 84:
        return CRS.from_epsg((32601 if level >= 0 else 32701) + int((middle + 180) // 6) % 60)
    if span > 180 and abs(level) > 60:
        level = np.copysign(90, level)
    lon, lat, centre = np.radians(longitude - middle), np.radians(latitude), np.radians(level)
    nearness = np.sin(lat) * np.sin(centre) + np.cos(lat) * np.cos(centre) * np.cos(lon)
    if nearness.min() < np.cos(np.radians(30)):  # where the stretch reaches 5%
        warn(
            Note(
                "too_large_to_project",
                "The layer is too large for any projection to keep distances within 5%. Leave it "
                "in longitude and latitude, where distances are measured on the ellipsoid.",
            )
        )
    level, middle = round(float(level), 2), round(float(middle), 2)
    conversion = coordinate_operation.AzimuthalEquidistantConversion(level, middle)
    return ProjectedCRS(conversion, f"Azimuthal equidistant at {level}°, {middle}°")
