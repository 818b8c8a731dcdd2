"""Which columns a screen takes when none is named."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from geoautocorr._base import Array, ColumnLike, Note, listed
from geoautocorr.io import is_coordinate_name, looks_numeric
from geoautocorr.sample import Map, columns_of

_ID_NAME = re.compile(
    r"(?i)(?:.*[_ .])?(?:id|fid|oid|uid|objectid|geoid\d*|fips|fipsno"
    r"|zip|zipcode|postcode|index|key|polyid|recnum)"
    r"|(?-i:.*[a-z](?:Id|ID))|id_.*|unnamed.*"
)


def screened_columns(
    source: Map, denominators: Sequence[ColumnLike]
) -> tuple[list[Hashable], list[Note]]:
    """The numeric columns less the coordinates and the identifiers, and a note of those."""
    taken = [getattr(each, "name", each) for each in denominators]
    names = [
        name
        for name in source.attributes
        if name not in [each for each in taken if isinstance(each, Hashable)]
    ]
    columns = [column for column in columns_of(source, names) if looks_numeric(column)]
    boxes = source.boxes()[:: len(source.index) // 2000 + 1]
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    kinds = {column.name: _kind_of(column, centres) for column in columns}
    notes = []
    for kind in ("coordinates", "identifiers"):
        if found := [name for name, own in kinds.items() if own == kind]:
            message = f"Left out {listed(found, 10)}, as {kind}. To test them, name the columns."
            notes.append(Note("skipped_columns", message))
    return [name for name, kind in kinds.items() if kind is None], notes


def _kind_of(column: pd.Series, centres: Array) -> str | None:
    if column.dtype.kind not in "iuf":
        return "identifiers" if _ID_NAME.fullmatch(str(column.name)) else None
    values = column.iloc[:: len(column) // 2000 + 1].to_numpy(float, na_value=np.nan)
    known = np.isfinite(values) & np.isfinite(centres[:, 0])
    if known.sum() > 2 and np.ptp(values[known]) > 0:
        for axis in centres[known].T:
            if (
                np.ptp(axis) > 0
                and np.allclose(values[known], axis, 0, 1e-6 * np.ptp(axis))
                and (is_coordinate_name(column.name) or (axis % 1).any())
            ):
                return "coordinates"
        # Under such a name it may be a coordinate in another CRS.
        if is_coordinate_name(column.name) and _follows_a_plane(values[known], centres[known]):
            return "coordinates"
    if _ID_NAME.fullmatch(str(column.name)):
        return "identifiers"
    is_count = (
        len(column) > 20 and column.iloc[0] in (0, 1) and bool((column.diff().iloc[1:] == 1).all())
    )
    return "identifiers" if is_count else None


def _follows_a_plane(values: Array, centres: Array) -> bool:
    plane = np.column_stack([np.ones(len(values)), centres - centres.mean(axis=0)])
    left = values - plane @ np.linalg.lstsq(plane, values, rcond=None)[0]
    return bool(left.var() < 0.02 * values.var())
