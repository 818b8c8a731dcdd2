"""Where a projection tears the world, and paths cut there so that none is drawn across the map."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS, Transformer

from geoautocorr._base import Array
from geoautocorr.geometry import Globe, cut_at_the_edge, mended, ring_areas, without_jumps

from ._paths import AREA, LINE, POINT, Paths

_UNTORN = re.compile(r"(?i)azimuthal|stereographic|orthographic|perspective|transverse|oblique")
_MERIDIAN = re.compile(r"(?i)longitude of (natural |false )?origin|lon_0")
_HALF = 180 - 1e-7  # On the very edge, PROJ may choose either side.
_STEP = 2.0  # degrees between the vertices of a cut


def central_meridian(source: CRS, target: CRS) -> float | None:
    """Opposite the target's tear; None if it has none, or the source has no degrees to cut in."""
    globe = Globe.of(source.geodetic_crs)
    if globe is None or globe.degrees != 1:
        return None
    if target.is_geographic:
        return None if source.is_geographic else 0.0
    operation = target.coordinate_operation
    if operation is None or _UNTORN.search(operation.method_name):
        return None
    meridians = [each.value for each in operation.params if _MERIDIAN.fullmatch(each.name)]
    return float(meridians[0]) if meridians else 0.0


def unwrapped_degrees(xy: Array, crs: CRS) -> Array:
    """Longitudes run on past 180° where the projection does."""
    if crs.is_geographic:
        return xy
    inverse = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True, force_over=True)
    return np.column_stack(inverse.transform(xy[:, 0], xy[:, 1]))


def unbroken(paths: Paths, crs: CRS) -> Paths:
    """In degrees. A step over three quarters of the world is taken to cross its edge."""
    xy = without_jumps(unwrapped_degrees(paths.xy, crs), paths.sizes, longest=270)
    return paths if xy is paths.xy else paths.at(xy)


def cut_around(paths: Paths, middle: float) -> Paths:
    """Unbroken paths, all within half a turn of `middle`."""
    paths = paths.take(np.isfinite(paths.boxes.sum(axis=1)))
    if not len(paths):
        return paths
    west, east = (each.reduceat(paths.xy[:, 0], paths.starts[:-1]) for each in (np.fmin, np.fmax))
    turns = np.round(((west + east) / 2 - middle) / 360)
    reach = np.maximum(east - 360 * turns - middle, middle - west + 360 * turns)
    paths = paths.at(paths.xy - np.outer(np.repeat(turns, paths.sizes), (360, 0)))
    ends = paths.xy[paths.starts[1:] - 1, 0] - paths.xy[paths.starts[:-1], 0]
    is_torn = (reach > 180 + 1e-6) | ((np.abs(ends) > 180) & (paths.dimensions == AREA))
    crosses = np.isin(paths.parts, paths.parts[is_torn & (paths.dimensions != POINT)])
    if crosses.any():
        paths = Paths.joined([paths.take(~crosses), _cut(paths.take(crosses), middle)])
    x = np.clip(paths.xy[:, 0], middle - _HALF, middle + _HALF)
    return paths.at(np.column_stack([x, paths.xy[:, 1]]))


def _cut(paths: Paths, middle: float) -> Paths:
    lines, rings = (paths.take(paths.dimensions == each) for each in (LINE, AREA))
    shapes = [cut_at_the_edge(lines.shapes(), middle)]
    if len(rings):
        areas = cut_at_the_edge(mended(ring_areas(rings.xy, rings.sizes)), middle)
        shells = areas[~rings.is_hole]
        for hole, part in zip(areas[rings.is_hole], rings.parts[rings.is_hole], strict=True):
            shells[part] = shapely.difference(shells[part], hole)
        shapes.append(shells)
    pieces = Paths.of(shapely.segmentize(np.concatenate(shapes), _STEP))
    return replace(pieces, rows=np.append(lines.rows, rings.rows[~rings.is_hole])[pieces.rows])
