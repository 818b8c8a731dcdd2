"""The checks that bear on a statistic, in one place."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np

from geoautocorr._base import Array, Finding, warn
from geoautocorr.geometry import crs_findings, gap_findings, hairline_gaps
from geoautocorr.io import stray_findings
from geoautocorr.sample._align import Aligned
from geoautocorr.sample._neighbors import Neighbors
from geoautocorr.weights import Origin, Weights, origin_of, raw_of

from ._columns import check_column
from ._places import Places, foreign_findings, height_findings, repeat_findings

Measured: TypeAlias = Literal["lengths", "ratios"] | None


def check(
    table: Aligned,
    present: Array,
    neighbors: Neighbors,
    built: Weights,
    *,
    classes: bool,
    measured: Measured = None,
) -> None:
    for series, numbers in list(zip(table.series, table.columns, strict=True))[classes:]:
        check_column(series, numbers)
    origin = origin_of(built)
    if table.map is None or not origin.is_spatial:
        return
    # Weights are checked once against a map, however often they are used on it.
    key = None if neighbors.map is None else neighbors.map.token, measured
    if (found := origin.checked.get(key)) is None:
        places = Places(table.map, table.positions[present])
        found = [
            *origin.notes,
            *map_findings(places, built, measured=_most_measured(measured, origin)),
        ]
        if neighbors.map is not None and neighbors.is_supplied:
            found = [*foreign_findings(places, built), *found]
        if len(origin.checked) > 3:
            origin.checked.clear()
        origin.checked[key] = found
    for each in found:
        warn(each)


def _most_measured(measured: Measured, origin: Origin) -> Measured:
    if not origin.dimensions or measured == "lengths":
        return measured
    return "ratios" if origin.ignores_scale else "lengths"


def map_findings(places: Places, built: Weights | None, *, measured: Measured) -> list[Finding]:
    """With `measured`, also those that matter only where distances do."""
    source, origin = places.source, Origin() if built is None else origin_of(built)
    found = repeat_findings(places)
    if source.is_points:
        found += stray_findings(places.boxes[:, :2], places.labels, source.crs)
    if measured:
        found += crs_findings(
            source.crs,
            (places.boxes[:, :2] + places.boxes[:, 2:]) / 2,
            ignores_scale=measured == "ratios",
        )
        found += height_findings(places) if origin.dimensions < 3 else []
    if built is not None and origin.rim is not None:
        kind, links = origin.rule.split()[0], raw_of(built)
        gaps = hairline_gaps(
            np.asarray(origin.geometry),
            np.flatnonzero(origin.rim),
            links,
            kind,
            source.crs if origin.geometry is None else origin.geometry.crs,
        )
        found += gap_findings(gaps, kind, built.index, links.nnz, source.crs)
    return found
