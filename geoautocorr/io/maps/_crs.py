"""Declaring, checking and changing a layer's coordinate reference system."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS
from pyproj.crs import ProjectedCRS, coordinate_operation
from pyproj.exceptions import CRSError, ProjError

from ..._base import listed, warn
from ...errors import GeoAutocorrError


def parse_crs(text: Any) -> CRS:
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


def _same(one: CRS, other: CRS) -> bool:
    one, other = one.to_2d(), other.to_2d()
    code = one.to_authority()
    return one.equals(other, ignore_axis_order=True) or bool(code and code == other.to_authority())


def declare(frame: GeoDataFrame, crs: CRS | None, name: str) -> GeoDataFrame:
    own = frame.crs
    is_placeholder = own is not None and own.name.lower().startswith("undefined")
    # GeoJSON without a CRS is labelled WGS 84 whatever it holds.
    if crs is not None and name.lower().endswith("json") and own is not None and own.is_geographic:
        is_placeholder = bool((np.abs(frame.total_bounds) > 360).any())
    if own is None or is_placeholder:
        return frame.set_crs(crs, allow_override=True)
    if crs is not None and not _same(own, crs):
        raise GeoAutocorrError(
            f"{name} says that it is in {own.name}, which clashes with crs={crs.name!r}. crs= only "
            "declares a missing CRS; to reproject, use to_crs= (--to-crs)."
        )
    return frame


def check_degrees(frame: GeoDataFrame, name: str) -> None:
    if frame.crs is None or not frame.crs.is_geographic:
        return
    unit = np.degrees(frame.crs.axis_info[0].unit_conversion_factor)
    reach = np.abs(shapely.bounds(np.asarray(frame.geometry.array))) * unit
    for axis, limit, word in ((1, 90, "latitudes"), (0, 360, "longitudes")):
        if (beyond := (reach[:, axis::2] > limit + 1e-6).any(axis=1)).any():
            raise GeoAutocorrError(
                f"{name} has {word} beyond {limit}° (rows {listed(frame.index[beyond], 3)}). "
                "Either longitude and latitude are swapped, or the coordinates are projected and "
                "need their true CRS (crs=, --crs)."
            )


def reproject(frame: GeoDataFrame, target: Any, name: str) -> GeoDataFrame:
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
            "or use to_crs='auto'."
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
            "The layer is too large for any projection to keep distances within 5%. Leave it in "
            "longitude and latitude, where distances are measured on the ellipsoid."
        )
    level, middle = round(float(level), 2), round(float(middle), 2)
    conversion = coordinate_operation.AzimuthalEquidistantConversion(level, middle)
    return ProjectedCRS(conversion, f"Azimuthal equidistant at {level}°, {middle}°")
