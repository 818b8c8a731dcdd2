"""`ga.read`."""

from __future__ import annotations

from os import PathLike
from typing import Any

from geopandas import GeoDataFrame

from .._messages import listed, warn
from ..errors import GeoAutocorrError
from ._crs import check_degrees, declare, parse_crs, reproject
from ._formats import existing, read_any
from ._points import find_column, names_geometry, with_geometry
from ._values import warn_of_doubtful_columns


def read(
    path: str | PathLike[str],
    *,
    layer: str | None = None,
    crs: Any = None,
    to_crs: Any = None,
    index: str | list[str] | None = None,
    x: str | None = None,
    y: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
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
    path: str | PathLike[str],
    layer: str | None = None,
    crs: Any = None,
    to_crs: Any = None,
    index: str | list[str] | None = None,
    x: str | None = None,
    y: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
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
