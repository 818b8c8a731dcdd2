"""Finding the geometry in a table: coordinate columns or WKT."""

from __future__ import annotations

import gc
import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, points_from_xy
from pyproj import CRS

from geoautocorr._base import SharedSetting, find_column, listed
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io.tables import as_numbers

from ._crs import parse_crs

_LONGITUDES = (
    *("longitude", "lon", "long", "lng", "decimallongitude", "londd", "longdd", "intptlon"),
    "longtitude",
    *("longitud", "longitudine", "längengrad", "laengengrad", "geografischelänge", "lengtegraad"),
    *("długośćgeograficzna", "dlugoscgeograficzna", "længdegrad", "lengdegrad", "pituusaste"),
    *("zeměpisnádélka", "долгота", "länge", "laenge", "długość", "dlugosc"),
)
_LATITUDES = (
    *("latitude", "lat", "decimallatitude", "latdd", "intptlat", "lattitude"),
    *("latitud", "latitudine", "breitengrad", "geografischebreite", "breedtegraad"),
    *("szerokośćgeograficzna", "szerokoscgeograficzna", "breddegrad", "leveysaste"),
    *("zeměpisnášířka", "широта", "breite", "szerokość", "szerokosc"),
)
# Words that may as well be a thing's length and width.
_ALSO_SIZES = ("länge", "laenge", "długość", "dlugosc")
_PLANE_AXES = (
    *(("x", "y"), ("easting", "northing"), ("pointx", "pointy"), ("xcoord", "ycoord")),
    *(("coordx", "coordy"), ("xcoordinate", "ycoordinate"), ("east", "north"), ("utmx", "utmy")),
    *(("rechtswert", "hochwert"), ("ostwert", "nordwert"), ("xkoordinate", "ykoordinate")),
    *(("coordenadax", "coordenaday"), ("este", "norte"), ("coordonnéex", "coordonnéey")),
    *(("coordonneex", "coordonneey"), ("coordinatax", "coordinatay"), ("est", "nord")),
    *(("xcoordinaat", "ycoordinaat"), ("xcoördinaat", "ycoördinaat")),
)
_EASTINGS, _NORTHINGS = zip(*_PLANE_AXES, strict=True)
_WKT = (
    "wkt",
    "geometry",
    "geom",
    "thegeom",
    "wktgeom",
    "geomwkt",
    "geometrywkt",
    "wkb",
    "wkbgeometry",
    "geomwkb",
    "shape",
)
CRS_COLUMN = "geometry_crs"  # where ga.write keeps the CRS in a table


@lru_cache(maxsize=1 << 16, typed=True)
def _simplified(name: Hashable) -> str:
    """Without case, punctuation, a unit in brackets, or a counter that we added."""
    return re.sub(r"[(\[].*[)\]]|_\d$|[\W_]", "", str(name).casefold())


def _named(columns: Iterable[Any], spellings: tuple[str, ...]) -> list[Any]:
    """The columns with the most usual of the spellings that occur."""
    known = [column for column in list(columns) if _simplified(column) in spellings]
    best = min(map(_simplified, known), key=spellings.index, default=None)
    return [column for column in known if _simplified(column) == best]


def _may_be(name: Hashable, spellings: tuple[str, ...]) -> bool:
    """For a column that the caller chose, such as pickup_longitude."""
    return _simplified(name) in spellings or _simplified(name).endswith(spellings[0])


def _ending_in_degrees(columns: Sequence[Hashable]) -> tuple[list[Any], list[Any]]:
    """Such as pickup_longitude and pickup_latitude."""
    xs, ys = (
        [name for name in columns if _simplified(name).endswith(word)]
        for word in ("longitude", "latitude")
    )
    return xs, ys


def is_coordinate_name(name: Hashable) -> bool:
    return _simplified(name) in (*_LONGITUDES, *_LATITUDES, *_EASTINGS, *_NORTHINGS)


def names_geometry(names: list[str], x: str | None, y: str | None) -> bool:
    """Whether a row could be the header of a table with geometry."""
    if x is not None:
        return {x.casefold(), str(y).casefold()} <= {name.casefold() for name in names}
    pairs = ((_LONGITUDES, _LATITUDES), (_EASTINGS, _NORTHINGS), (_WKT, _WKT))
    is_usual = any(_named(names, one) and _named(names, other) for one, other in pairs)
    return is_usual or all(_ending_in_degrees(names))


def with_geometry(
    table: pd.DataFrame, file_name: str, x: str | None, y: str | None, crs: CRS | None
) -> GeoDataFrame:
    """The table as a map. Its CRS is set only where the column names imply one."""
    columns = table.columns.tolist()
    if x is not None:
        x, y = find_column(columns, x), find_column(columns, y)
    elif shaped := [
        name for each in _WKT for name in _named(columns, (each,)) if _encoding_of(table[name])
    ]:
        return _from_shapes(table, shaped[0], file_name)
    else:
        x, y = _coordinate_columns(table, file_name, crs)
    if _named([x], _LATITUDES) and _named([y], _LONGITUDES):
        raise GeoAutocorrError(f"x is the longitude and y the latitude. Swap {x!r} and {y!r}.")
    east, north = (
        as_numbers(table[name], remedy="Give coordinates as plain decimal numbers")
        for name in (x, y)
    )
    with _COLLECTOR_PAUSED:
        points = points_from_xy(east, north)
    if not (is_placed := np.isfinite(east) & np.isfinite(north)).all():
        points[~is_placed] = None
    is_degrees = _may_be(x, _LONGITUDES) and _may_be(y, _LATITUDES)
    if crs is not None and (crs.is_geographic or (np.abs(north) > 90).any()):
        is_degrees = False
    frame = table.rename(columns={"geometry": "geometry_text"})
    return GeoDataFrame(frame, geometry=points, crs="EPSG:4326" if is_degrees else None)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Making a million objects would have the collector walk all of them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


_COLLECTOR_PAUSED = SharedSetting(_collector_paused)


def _coordinate_columns(table: pd.DataFrame, file_name: str, crs: CRS | None) -> tuple[Any, Any]:
    columns = table.columns.tolist()
    pairs = [(_LONGITUDES, _LATITUDES), *zip(zip(_EASTINGS), zip(_NORTHINGS), strict=True)]
    may_be_sizes = any(_simplified(name) in _ALSO_SIZES for name in _named(columns, _LONGITUDES))
    if may_be_sizes or (crs is not None and not crs.is_geographic):
        pairs.append(pairs.pop(0))
    choices = [
        (_named(columns, eastings), _named(columns, northings)) for eastings, northings in pairs
    ]
    for xs, ys in [*choices, _ending_in_degrees(columns)]:
        # An export may repeat its columns.
        xs, ys = (
            own[:1] + [n for n in own[1:] if not table[n].equals(table[own[0]])] for own in (xs, ys)
        )
        if xs and ys:
            if len(xs) + len(ys) > 2:
                raise GeoAutocorrError(
                    f"{file_name} has several coordinate columns: {listed(xs + ys)}. "
                    "Choose with x= and y= (--x, --y)."
                )
            return xs[0], ys[0]
    raise GeoAutocorrError(
        f"{file_name} has no coordinate or WKT columns under their usual names; its columns are "
        f"{listed(columns, 15)}. Name them with x= and y= (--x, --y), or join the table to a map."
    )


def _encoding_of(column: pd.Series) -> str | None:
    """Whether a column holds "WKT", or "WKB" as bytes or in hexadecimal."""
    first = column.dropna().head(20)
    if any(isinstance(cell, bytes) and cell[:1] in (b"\0", b"\1") for cell in first):
        return "WKB"
    text = first.map(str).astype("string")
    if text.str.match(r"(?i)(?:SRID=\d+;)?\s*(?:MULTI|POINT|LINE|POLYGON|GEOMETRY)").any():
        return "WKT"
    return "WKB" if text.str.fullmatch("0[01](?:[0-9A-Fa-f]{2}){20,}").any() else None


def _from_shapes(table: pd.DataFrame, column: Hashable, file_name: str) -> GeoDataFrame:
    cells, kind = table[column], _encoding_of(table[column])
    if kind == "WKB":
        shapes = shapely.from_wkb(cells.to_numpy(object, na_value=None), on_invalid="ignore")
        codes = np.setdiff1d(shapely.get_srid(shapes), (0, -1)).tolist()
    else:
        text = cells.astype("string")
        codes = text.str.extract(r"(?i)^SRID=(\d+);", expand=False).dropna().unique().tolist()
        text = text.str.replace(r"(?i)^SRID=\d+;", "", regex=True)
        shapes = shapely.from_wkt(text.to_numpy(object, na_value=None), on_invalid="ignore")
    if CRS_COLUMN in table.columns:
        codes, table = (
            codes or table[CRS_COLUMN].dropna().unique().tolist(),
            table.drop(columns=CRS_COLUMN),
        )
    if len(codes) > 1:
        raise GeoAutocorrError(f"{file_name} mixes SRIDs {listed(codes)}. Export it in one CRS.")
    if (broken := shapely.is_missing(shapes) & cells.notna().to_numpy()).any():
        raise GeoAutocorrError(
            f"Column {column!r} of {file_name} is not valid {kind} in rows "
            f"{listed(cells.index[broken])}. A spreadsheet cuts cells at 32,767 characters; export "
            "to GeoPackage instead."
        )
    frame = table.drop(columns=column).rename(columns={"geometry": "geometry_text"})
    return GeoDataFrame(
        frame, geometry=shapes, crs=parse_crs(codes[0]) if codes and codes != ["0"] else None
    )
