"""`ga.read`."""

from __future__ import annotations

from typing import Literal

from geopandas import GeoDataFrame

from .._base import CRSLike, FilePath, find_column, listed, warn
from ..errors import GeoAutocorrError
from ._formats import read_any
from ._paths import existing
from .maps import check_degrees, declare, names_geometry, parse_crs, reproject, with_geometry
from .tables import warn_of_doubtful_columns


def read(
    path: FilePath,
    *,
    layer: str | None = None,
    crs: CRSLike | None = None,
    to_crs: CRSLike | None = None,
    index: str | list[str] | None = None,
    x: str | None = None,
    y: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> GeoDataFrame:
    """Read a map, a zip or folder that holds one, or a table with coordinates.

    `layer` chooses among layers or sheets. `crs` declares the CRS of a file that has none, and
    `to_crs` reprojects ("auto" picks a projection). `index` names the column that labels the rows.
    `x` and `y` name a table's coordinate columns; `decimal` is its decimal mark, if in doubt.

    >>> import geoautocorr as ga
    >>> read(ga.datasets.path("nc_sids"), crs="EPSG:4326", to_crs="ESRI:102719").crs.is_projected
    True
    """
    frame = read_map(path, layer, crs, to_crs, index, x, y, encoding, decimal)
    warn_of_doubtful_columns(frame)
    return frame


def read_map(
    path: FilePath,
    layer: str | None = None,
    crs: CRSLike | None = None,
    to_crs: CRSLike | None = None,
    index: str | list[str] | None = None,
    x: str | None = None,
    y: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> GeoDataFrame:
    """`read`, without the look at every column's content."""
    file = existing(path)
    if (x is None) != (y is None):
        raise GeoAutocorrError("Give both x and y, or neither.")
    declared = None if crs is None else parse_crs(crs)
    table = read_any(
        file,
        lambda names: names_geometry(names, x, y),
        layer,
        encoding,
        decimal,
        needs_geometry=True,
    )
    if isinstance(table, GeoDataFrame) and x is None:
        frame = declare(table, declared, file.name)
        check_degrees(frame, file.name)
    else:
        if isinstance(table, GeoDataFrame):
            table = table.drop(columns=table.geometry.name)
        frame = declare(with_geometry(table, file.name, x, y, declared), declared, file.name)
        check_degrees(frame, file.name)  # while the index still holds the file's row numbers
        frame = frame.reset_index(drop=not any(frame.index.names))
    if to_crs is not None:
        frame = reproject(frame, to_crs, file.name)
    if index is not None:
        keys = index if isinstance(index, list) else [index]
        frame = frame.reset_index(drop=not any(frame.index.names))
        frame = frame.set_index([find_column(frame.columns, key) for key in keys])
        if not frame.index.is_unique:
            repeated = frame.index[frame.index.duplicated()].unique()
            warn(f"The index {index!r} does not identify rows: {listed(repeated)} are repeated.")
    return frame
