"""Whether straight lines between coordinates are distances on the ground."""

from __future__ import annotations

from typing import cast

import numpy as np
from pyproj import CRS, Geod

from geoautocorr._base import Array, Finding, Note, finding, number, warn
from geoautocorr.io import declare_anew, misplaced_crs, to_degrees

from ._units import is_geographic

_TOLERATED, _SEVERE = 0.05, 0.25
_REMEDY = (
    "Use gdf.to_crs('EPSG:4326') (--to-crs EPSG:4326), where distances are measured on the "
    "ellipsoid."
)


def outermost(points: Array) -> Array:
    """The points that reach farthest in each direction, and a few of the others."""
    x, y = points[:, 0], points[:, 1]
    ends = [
        extreme(axis) for axis in (x, y, x + y, x - y) for extreme in (np.nanargmin, np.nanargmax)
    ]
    chosen = np.concatenate([points[ends, :2], points[:: len(points) // 24 + 1, :2]])
    return chosen[np.isfinite(chosen).all(axis=1)]


def warn_if_plane_misleads(crs: CRS | None, points: Array, *, ignores_scale: bool = False) -> None:
    if is_geographic(crs) or not np.isfinite(points).any():
        return
    if crs is not None:
        for found in crs_findings(crs, points, ignores_scale=ignores_scale):
            warn(found)
        return
    low, high = np.nanmin(points[:, :2], axis=0), np.nanmax(points[:, :2], axis=0)
    # Whole numbers from zero up are a grid made by hand, not a place off West Africa.
    handmade = low.min() >= 0 and not np.any(np.append(low, high) * 2 % 1)
    if (low >= (-180, -90)).all() and (high <= (360, 90)).all() and not handmade:
        warn(
            Note(
                "degrees_on_a_plane",
                "The layer has no CRS and its coordinates look like degrees, but distances are "
                "measured on a plane. If they are longitude and latitude, declare crs='EPSG:4326' "
                "(--crs).",
            )
        )


def crs_findings(
    crs: CRS | None, points: Array, *, remedy: str = _REMEDY, ignores_scale: bool = False
) -> list[Finding]:
    """With `ignores_scale`, the analysis would be the same if every distance were doubled."""
    if crs is None or is_geographic(crs):
        return []
    if crs.axis_info and crs.axis_info[0].unit_name in ("degree", "grad", "radian"):
        message = (
            f"The axes of {crs.name} are angles, but PROJ knows no ellipsoid for them, so "
            "distances are measured as if they were lengths. If they are longitude and latitude, "
            f"{declare_anew('EPSG:4326')}."
        )
        return [finding("distorted_crs", message, lead="the coordinates are angles")]
    if not crs.is_projected:
        return []
    probes = outermost(points)
    if wrong := misplaced_crs(crs, np.append(probes.min(axis=0), probes.max(axis=0))):
        return [wrong]
    scales = _scale_factors(crs, probes)
    if not len(scales) or (error := np.abs(scales - 1).max()) <= _TOLERATED:
        return []
    name = crs_name(crs)
    message = (
        f"On this layer, distances in {name} are {number(scales.min())} to {number(scales.max())} "
        "times those on the ground, so bands and nearest neighbours are not what they seem. "
        f"{remedy}"
    )
    if ignores_scale:
        error = scales.max() / scales.min() - 1
    lead = "the CRS distorts distances" if error > _SEVERE else None
    return [finding("distorted_crs", message, lead=lead)]


def _scale_factors(crs: CRS, probes: Array) -> Array:
    """Map length over ground length, for short steps in four directions from each probe."""
    if (inverse := to_degrees(crs)) is None:
        return np.empty(0)
    unit = crs.axis_info[0].unit_conversion_factor
    step = min(1 / unit, 1e-4 * (float(np.ptp(probes, axis=0).max()) or 1))
    step = max(step, 1e-8 * float(np.abs(probes).max()), 1e-3)
    angles = np.arange(4) * np.pi / 4
    starts = np.repeat(probes, 4, axis=0)
    ends = starts + step * np.tile(
        np.column_stack([np.cos(angles), np.sin(angles)]), (len(probes), 1)
    )
    ground = cast(Geod, crs.get_geod()).inv(*inverse(*starts.T), *inverse(*ends.T))[2]
    return np.asarray(step * unit / ground[ground > 0])


def crs_name(crs: CRS) -> str:
    return crs.name.replace("WGS 84 / Pseudo-Mercator", "Web Mercator")
