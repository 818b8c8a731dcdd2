"""`ga.read`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np
import shapely
from geopandas import GeoDataFrame

from geoautocorr._base import (
    Array,
    Censored,
    CRSLike,
    FilePath,
    Note,
    check_choice,
    entry_point,
    find_column,
    listed,
    warn,
)
from geoautocorr.errors import GeoAutocorrError

from ._filters import Where, conditions_of, rows_where
from ._formats import read_any
from ._paths import existing
from .maps import (
    check_degrees,
    declare,
    describe_strays,
    find_strays,
    misplaced_crs,
    names_geometry,
    parse_crs,
    reproject,
    stray_findings,
    with_geometry,
)
from .tables import (
    CellRules,
    warn_of_censored_columns,
    warn_of_doubtful_columns,
    with_rules_applied,
)


@entry_point
def read(
    path: FilePath,
    *,
    layer: str | None = None,
    crs: CRSLike | None = None,
    to_crs: CRSLike | None = None,
    override_crs: bool = False,
    index: str | list[str] | None = None,
    x: str | None = None,
    y: str | None = None,
    strays: Literal["keep", "drop"] = "keep",
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    censored: Censored = "missing",
    no_data: Sequence[float | str] = (),
    where: Where = None,
) -> GeoDataFrame:
    """Read a map, a zip or folder that holds one, or a table with coordinates.

    `layer` chooses among layers or sheets. `crs` declares the CRS of a file that has none, or with
    `override_crs` a wrong one, and `to_crs` reprojects ("auto" picks a projection). `index` names
    the column that labels the rows. `x` and `y` name a table's coordinate columns; `strays="drop"`
    leaves out points that lie far from the rest. `decimal` is the decimal mark, if in doubt. Cells
    such as "<5" are missing, or with `censored="bound"` are 5. `no_data` lists codes for no value.
    `where` takes only some rows: {"type": ["theft", "arson"]}, or ["date>=2017-01-01", "rooms<5"].

    >>> import geoautocorr as ga
    >>> read(ga.datasets.path("nc_sids"), crs="EPSG:4326", to_crs="ESRI:102719").crs.is_projected
    True
    """
    frame = read_map(
        path,
        layer=layer,
        crs=crs,
        to_crs=to_crs,
        override_crs=override_crs,
        index=index,
        x=x,
        y=y,
        strays=strays,
        encoding=encoding,
        decimal=decimal,
        censored=censored,
        no_data=no_data,
    )
    frame = rows_where(frame, conditions_of(where))
    if strays == "drop" and where:
        frame = without_strays(frame)
    warn_of_censored_columns(frame, Path(path).name)
    warn_of_doubtful_columns(frame)
    return frame


def read_map(
    path: FilePath,
    *,
    layer: str | None = None,
    crs: CRSLike | None = None,
    to_crs: CRSLike | None = None,
    override_crs: bool = False,
    index: str | list[str] | None = None,
    x: str | None = None,
    y: str | None = None,
    strays: str = "keep",
    encoding: str | None = None,
    decimal: str | None = None,
    censored: Censored = "missing",
    no_data: Sequence[float | str] = (),
) -> GeoDataFrame:
    """`read`, without the look at every column's content."""
    file, rules = existing(path), CellRules.of(encoding, decimal, censored, no_data)
    check_choice("strays", strays, ("keep", "drop"))
    if (x is None) != (y is None):
        raise GeoAutocorrError("Give both x and y, or neither.")
    if override_crs and crs is None:
        raise GeoAutocorrError("override_crs needs the true CRS. Give it with crs= (--crs).")
    declared = None if crs is None else parse_crs(crs)
    table = read_any(
        file, lambda names: names_geometry(names, x, y), layer, rules, needs_geometry=True
    )
    frame = table = with_rules_applied(table, rules)
    if is_table := not isinstance(table, GeoDataFrame) or x is not None:
        plain_table = (
            table.drop(columns=table.geometry.name) if isinstance(table, GeoDataFrame) else table
        )
        frame = with_geometry(plain_table, file.name, x, y, declared)
    frame = declare(frame, declared, file.name, override=override_crs)
    bounds = shapely.bounds(np.asarray(frame.geometry.array))
    found = {} if (bounds[:, 2] > bounds[:, 0]).any() else find_strays(bounds[:, :2], frame.crs)
    astray = np.concatenate([np.empty(0, dtype=int), *found.values()])
    check_degrees(frame, bounds, file.name, astray)  # while the index holds the file's row numbers
    if is_table:
        frame = frame.reset_index(drop=not any(frame.index.names))
    if index is not None:
        frame = _indexed(frame, index)
    if found and strays == "drop":
        frame = _dropping(frame, found)
    elif found:
        warn(stray_findings(bounds[:, :2], frame.index, frame.crs)[0])
    if frame.crs is not None and frame.crs.is_projected and np.isfinite(bounds).any():
        whole = np.append(np.nanmin(bounds[:, :2], axis=0), np.nanmax(bounds[:, 2:], axis=0))
        if not found and (wrong := misplaced_crs(frame.crs, whole)):
            warn(wrong)
    if to_crs is not None:
        frame = reproject(frame, to_crs, file.name)
    frame.attrs.update(table.attrs)
    return frame


def without_strays(frame: GeoDataFrame) -> GeoDataFrame:
    """Some rows may stray from those that a filter has left, though not from the whole."""
    bounds = shapely.bounds(np.asarray(frame.geometry.array))
    if (bounds[:, 2] > bounds[:, 0]).any() or not (found := find_strays(bounds[:, :2], frame.crs)):
        return frame
    return _dropping(frame, found)


def _dropping(frame: GeoDataFrame, strays: dict[str, Array]) -> GeoDataFrame:
    warn(Note("strays_dropped", f"{describe_strays(strays, frame.index)}, now left out."))
    return frame.iloc[np.delete(np.arange(len(frame)), np.concatenate(list(strays.values())))]


def _indexed(frame: GeoDataFrame, index: str | list[str]) -> GeoDataFrame:
    keys = index if isinstance(index, list) else [index]
    frame = frame.reset_index(drop=not any(frame.index.names))
    frame = frame.set_index([find_column(frame.columns, key) for key in keys])
    if not frame.index.is_unique:
        repeated = frame.index[frame.index.duplicated()].unique()
        warn(
            Note(
                "repeated_labels",
                f"The index {index!r} does not identify rows: {listed(repeated)} are repeated.",
            )
        )
    return frame
