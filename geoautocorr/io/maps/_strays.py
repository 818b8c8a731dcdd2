"""A few points that cannot be where they say."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from pyproj import CRS

from geoautocorr._base import Array, Finding, counted, finding, listed

from ._crs import to_degrees

_FAR = 5  # times the radius that holds all the others
_TRAIL = 0.02  # of the points
_BLURRED = 0.02  # degrees, by which a 0,0 may have been moved to hide a place
_ACROSS = 1e7  # metres, which no map of the world is narrower than
_REMEDY = (
    "Mend them, or leave them out with ga.read(path, strays='drop') (--strays drop) or "
    "gdf.drop(index=rows), taking the rows from gdf.autocorr.check().table."
)


def find_strays(xy: Array, crs: CRS | None) -> dict[str, Array]:
    """The positions of the strays, by what is wrong with them. NaN is a point with no place."""
    is_placed = np.isfinite(xy[:, 0] + xy[:, 1])
    if not is_placed.all():
        rows = np.flatnonzero(is_placed)
        return {fault: rows[at] for fault, at in find_strays(xy[rows], crs).items()}
    is_degrees = crs is not None and crs.is_geographic
    if (placeholder := _at_a_placeholder(xy, is_degrees)).any():
        rows, (x, y) = np.flatnonzero(~placeholder), xy[placeholder][0]
        others = {fault: rows[at] for fault, at in find_strays(xy[rows], crs).items()}
        return {f"at the placeholder {x:g},{y:g}": np.flatnonzero(placeholder), **others}
    at_origin = np.maximum(np.abs(xy[:, 0]), np.abs(xy[:, 1])) <= is_degrees * _BLURRED
    rest = xy[~at_origin] if at_origin.any() else xy
    if len(rest) < 2:
        return {}
    probes = rest[:: len(rest) // 20_000 + 1]
    radii = _radii(xy, np.median(probes, axis=0), is_degrees)
    if at_origin.any():
        # A grid made by hand starts at 0,0, and so may a survey in its own coordinates.
        is_alone = radii[at_origin][0] > 1.5 * np.quantile(radii[~at_origin], 0.95)
        is_alone |= is_degrees and (probes * 4 % 1).any() and np.abs(rest).max(axis=1).min() > 1
        at_origin &= is_alone and (is_degrees or len(rest) >= 10)
    is_swapped = ~at_origin & _swapped(xy, probes, radii)
    radii[at_origin | is_swapped] = 0
    found = {
        "at longitude 0, latitude 0" if is_degrees else "at 0,0": at_origin,
        "with their axes swapped": is_swapped,
        "far from all the rest": _far(xy, radii, crs),
    }
    return {fault: np.flatnonzero(mask) for fault, mask in found.items() if mask.any()}


def _far(xy: Array, radii: Array, crs: CRS | None) -> Array:
    """Points across the edge of a world map are far on it, but not on the ground."""
    is_far = np.asarray(radii > _reach_of_the_rest(radii))
    if not is_far.any() or crs is None or not crs.is_projected or not (inverse := to_degrees(crs)):
        return is_far
    rest = xy[~is_far & (radii > 0)]
    rest = rest[:: len(rest) // 20_000 + 1]
    places = inverse(*np.vstack([np.median(rest, axis=0), rest, xy[is_far]]).T).T
    if not np.isfinite(places[: len(rest) + 1]).all():
        return is_far
    ground = _radii(np.nan_to_num(places[1:], posinf=1e9, neginf=1e9), places[0], is_degrees=True)
    unit = crs.axis_info[0].unit_conversion_factor
    is_across = np.abs(xy[is_far, 0] - np.median(rest[:, 0])) * unit > _ACROSS
    is_far[is_far] = ~(is_across & (ground[len(rest) :] <= _FAR * ground[: len(rest)].max()))
    return is_far


def _at_a_placeholder(xy: Array, is_degrees: bool) -> Array:
    """Rows that share a point such as -1,-1 or 999,999, far outside the map of the others."""
    x, y = xy.T
    is_whole = (x == np.floor(x)) & (y == np.floor(y)) & ((x != 0) | (y != 0))
    is_suspect = is_whole & ((np.abs(x) == np.abs(y)) | is_degrees)
    if not is_suspect.any() or len(rest := xy[~is_suspect]) < 10:
        return np.zeros(len(xy), dtype=bool)
    radii = _radii(xy, np.median(rest[:: len(rest) // 20_000 + 1], axis=0), is_degrees)
    is_far = is_suspect & (radii > _FAR * np.quantile(radii[~is_suspect], 0.9))
    points, counts = np.unique(xy[is_far], axis=0, return_counts=True)
    if counts.max(initial=0) < 2:
        return np.zeros(len(xy), dtype=bool)
    return np.asarray((xy == points[counts.argmax()]).all(axis=1))


def _radii(xy: Array, centre: Array, is_degrees: bool) -> Array:
    across, up = xy[:, 0] - centre[0], xy[:, 1] - centre[1]
    if is_degrees:
        across -= 360 * np.round(across / 360)
        across *= max(math.cos(math.radians(centre[1])), 0.05)
    across *= across
    across += up * up
    return np.sqrt(across, out=across)


def _swapped(xy: Array, probes: Array, radii: Array) -> Array:
    """Points well outside the map that swapping x and y would put inside it."""
    low, high = np.quantile(probes, [0.2, 0.8], axis=0)
    low, high = low - 1.5 * (high - low), high + 1.5 * (high - low)
    if len(xy) < 10 or (high[0] >= low[1] and high[1] >= low[0]):  # The map meets its own mirror.
        return np.zeros(len(xy), dtype=bool)
    return np.asarray(
        (radii > np.hypot(*(high - low)) / 2)
        & (xy[:, 1] >= low[0])
        & (xy[:, 1] <= high[0])
        & (xy[:, 0] >= low[1])
        & (xy[:, 0] <= high[1])
    )


def _reach_of_the_rest(radii: Array) -> float:
    """The radius beyond which there is a wide gap and then no more than one point in twenty.

    A thin trail can bridge every gap, so it is also the radius beyond which hardly any lie.
    """
    if len(radii) < 10:
        return math.inf
    most = max(1, len(radii) // 20)
    outer = np.sort(np.partition(radii, -most - 1)[-most - 1 :])
    jumps = np.flatnonzero((outer[1:] > _FAR * outer[:-1]) & (outer[:-1] > 0))
    reach = float(outer[jumps[0]]) if len(jumps) else math.inf
    is_trail = outer[0] > 0 and (outer > _FAR * outer[0]).sum() <= _TRAIL * len(radii)
    return min(reach, _FAR * float(outer[0])) if is_trail else reach


def stray_findings(xy: Array, labels: pd.Index, crs: CRS | None) -> list[Finding]:
    if not (strays := find_strays(xy, crs)):
        return []
    rows = labels[np.sort(np.concatenate(list(strays.values())))]
    lead = "some points are misplaced" if len(rows) > 0.02 * len(labels) else None
    return [
        finding(
            "stray_points",
            f"{describe_strays(strays, labels)}. They get neighbours that are not theirs, and "
            f"stretch distance bands, grids and maps. {_REMEDY}",
            rows,
            lead,
        )
    ]


def describe_strays(strays: Mapping[str, Array], labels: pd.Index) -> str:
    return "The layer has " + " and ".join(
        f"{counted(len(at), 'row')} {fault} ({listed(labels[at])})" for fault, at in strays.items()
    )
