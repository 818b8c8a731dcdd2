"""True areas and lengths, where a projection's own are far from them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj import CRS

from geoautocorr._base import Array, Note
from geoautocorr.io import misplaced_crs, to_degrees

from ._distortion import crs_findings, crs_name, outermost

_AREA_ERROR, _LENGTH_ERROR = 0.01, 0.05  # Within these, the map's own measures stand.


def ground_steps(crs: CRS, corners: Array) -> tuple[Array, Array, Array]:
    """For small parallelograms, each a corner and its two neighbours: two sides, and the area."""
    inverse = to_degrees(crs)
    assert inverse is not None
    geod = crs.get_geod()
    assert geod is not None
    origin, one, other = (inverse(*corners[:, at].T) for at in range(3))
    (a_bearing, _, a), (b_bearing, _, b) = geod.inv(*origin, *one), geod.inv(*origin, *other)
    return a, b, a * b * np.abs(np.sin(np.radians(a_bearing - b_bearing)))


def ground_notes(crs: CRS | None, points: Array) -> list[Note]:
    """A note if the plane's measures are too far off, or a finding if no others can be had."""
    if crs is None or crs.is_geographic:
        return []
    probes = outermost(points)
    if not crs.is_projected or to_degrees(crs) is None:
        return [*crs_findings(crs, points)]
    if wrong := misplaced_crs(crs, np.append(probes.min(axis=0), probes.max(axis=0))):
        return [wrong]
    probes = np.vstack([probes, (probes + probes.mean(axis=0)) / 2])
    metre = 1 / crs.axis_info[0].unit_conversion_factor
    across, up, areas = ground_steps(
        crs, probes[:, None] + metre * np.array([(0, 0), (1, 0), (0, 1)])
    )
    if not (is_on_earth := areas > 0).any():
        return []
    scales, lengths = 1 / areas[is_on_earth], 1 / np.append(across[is_on_earth], up[is_on_earth])
    if np.abs(scales - 1).max() <= _AREA_ERROR and np.abs(lengths - 1).max() <= _LENGTH_ERROR:
        return []
    message = (
        f"In {crs_name(crs)}, areas here are {scales.min():.3g} to {scales.max():.3g} times those "
        "on the ground, so areas and lengths were measured on the ellipsoid."
    )
    return [Note("on_the_ground", message)]


def needs_ellipsoid(notes: Iterable[Note]) -> bool:
    return any(note.code == "on_the_ground" for note in notes)


def in_degrees(shapes: Array, crs: CRS) -> GeoSeries:
    """Projected shapes in longitude and latitude, with their edges keeping their course."""
    longest = 20_000 / crs.axis_info[0].unit_conversion_factor
    return GeoSeries(shapely.segmentize(shapes, longest), crs=crs).to_crs(crs.geodetic_crs)
