"""Outlines that run side by side without touching."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from scipy.sparse import csr_array

from geoautocorr._base import Array, Finding, counted, finding, listed, rounded_up
from geoautocorr.geometry._globe import Globe
from geoautocorr.geometry._units import unit_name

from ._contacts import boxes
from ._measures import common_windows, cut_to

HAIRLINE = 0.01  # the widest gap that counts, as a share of the smaller polygon's width
_SHORTEST_RUN = 0.1  # of that width
_ASPECT = 40  # A gap is at least so many times as long as it is wide.
_SHORT = 100  # vertices
_MOST_PAIRS = 2000  # measured in full; a map with more is told so all the same


def hairline_gaps(shapes: Array, rim: Array, links: csr_array, kind: str, crs: CRS | None) -> Array:
    """A row (one, other, width) for each unlinked pair. Only polygons on the `rim` can have one."""
    rim = np.unique(rim)
    if kind == "bishop" or len(rim) < 2:
        return np.empty((0, 3))
    if (globe := Globe.of(crs)) is not None:
        shapes = globe.unwrapped(shapes, shapely.bounds(shapes), join_parts=False)
    own = shapes[rim]
    bounds, areas = shapely.bounds(own), shapely.area(own)
    scales = (
        np.ones((len(rim), 2))
        if globe is None
        else np.maximum(globe.metres(np.clip(bounds[:, 1], -89, 89)), 1)
    )
    widths = np.sqrt(areas * scales.prod(axis=1))
    grown = boxes(bounds, HAIRLINE * widths[:, None] / scales / 2)
    one, other = shapely.STRtree(grown).query(grown)
    one, other = one[one < other], other[one < other]
    if len(one):
        unlinked = np.ravel(links[rim[one], rim[other]]) == 0
        one, other = one[unlinked], other[unlinked]
    width = np.minimum(widths[one], widths[other])
    reach = HAIRLINE * width / scales[one].min(axis=1)
    close = _are_within(own, one, other, reach)
    close = np.flatnonzero(close & (width > 0))
    close = close[:: len(close) // _MOST_PAIRS + 1]
    if not len(close):
        return np.empty((0, 3))
    one, other, width = one[close], other[close], width[close]
    windows = common_windows(bounds[one], bounds[other], 3 * reach[close, None])
    scale, one, other = scales[one], rim[one], rim[other]
    outlines = shapely.boundary(_scaled(cut_to(shapes[one], windows), scale))
    # Where a thin neighbour of both lies between them, such as a road, there is no gap.
    common = links[one].multiply(links[other]).tocoo()
    turns = pd.Series(common.row).groupby(common.row).cumcount().to_numpy()
    for turn in range(turns.max(initial=-1) + 1):
        pairs, between = common.row[turns == turn], shapes[common.col[turns == turn]]
        outlines[pairs] = shapely.difference(
            outlines[pairs], _scaled(cut_to(between, windows[pairs]), scale[pairs])
        )
    gaps = np.column_stack(
        [one, other, _gap_widths(outlines, _scaled(cut_to(shapes[other], windows), scale), width)]
    )
    return gaps[np.isfinite(gaps[:, 2])]


def _are_within(shapes: Array, one: Array, other: Array, reach: Array) -> Array:
    """The larger of each pair is indexed, once. It is a copy, so the caller's is not changed."""
    sizes, shapes = shapely.get_num_coordinates(shapes), shapes.copy()
    larger, smaller = np.where(sizes[one] >= sizes[other], (one, other), (other, one))
    long = np.unique(larger[sizes[larger] > _SHORT])
    shapes[long] = shapely.force_2d(shapes[long])
    shapely.prepare(shapes[long])
    return np.asarray(shapely.dwithin(shapes[larger], shapes[smaller], reach))


def _scaled(shapes: Array, scales: Array) -> Array:
    factors = np.repeat(scales, shapely.get_num_coordinates(shapes), axis=0)
    return shapely.make_valid(
        shapely.transform(shapes, lambda xy: xy * factors), method="structure", keep_collapsed=False
    )


def _gap_widths(outline: Array, other: Array, width: Array) -> Array:
    """The least distance within which two outlines run together for long, or NaN."""
    gaps = np.full(len(outline), np.nan)

    def run(pairs: Array, reach: Array) -> Array:
        zone = shapely.buffer(other[pairs], reach, quad_segs=2)
        return shapely.length(shapely.intersection(outline[pairs], zone))

    widest = HAIRLINE * width
    longest = run(np.arange(len(outline)), widest)
    pending = np.flatnonzero(longest >= _SHORTEST_RUN * width)
    reach = np.maximum(
        1.05 * shapely.distance(outline[pending], other[pending]), widest[pending] / 4**8
    )
    while len(pending):
        reach = np.minimum(reach, widest[pending])
        lengths = run(pending, reach)
        found = (lengths >= 0.6 * longest[pending]) & (lengths >= _ASPECT * reach)
        gaps[pending[found]] = reach[found]
        going_on = ~found & (reach < widest[pending])
        pending, reach = pending[going_on], 2 * reach[going_on]
    return gaps


def gap_findings(
    gaps: Array, kind: str, labels: pd.Index, n_links: int, crs: CRS | None
) -> list[Finding]:
    if not len(gaps):
        return []
    rows, tolerance = labels[np.unique(gaps[:, :2].astype(int))], rounded_up(gaps[:, 2].max())
    spec = f"{kind}:{tolerance:g}m" if unit_name(crs) == "m" else f"{kind}:{tolerance:g}"
    borders = counted(len(gaps), "border")
    if len(gaps) > _MOST_PAIRS // 4:
        borders = f"at least {borders}"
    message = (
        "Outlines run side by side without touching at "
        f"{borders} (rows "
        f"{listed(rows)}), so those neighbours are not linked. A tolerance of {tolerance:g} "
        f"{unit_name(crs)} closes the gaps: use weights='{spec}' (--weights {spec})."
    )
    lead = (
        "hairline gaps keep neighbours apart"
        if len(gaps) > min(0.01 * n_links, _MOST_PAIRS // 4)
        else None
    )
    return [finding("gaps", message, rows, lead)]
