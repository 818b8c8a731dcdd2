"""`ga.write`."""

from __future__ import annotations

import json
from functools import singledispatch
from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import FilePath, Note, Printable, entry_point, free_name, listed, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io.grids import band_to_write
from geoautocorr.io.maps import CRS_COLUMN
from geoautocorr.io.tables import RECORD

from ._atomic import check_target, replacing
from ._column_types import write_parquet
from ._geopackage import keeping_layers, layer_name
from ._geotiff import write_geotiff
from ._layers import DRIVERS, write_layer
from ._sheets import write_csv, write_sheet
from ._styles import save_style, style_to_write

OUTPUT_SUFFIXES = (*DRIVERS, ".parquet", ".csv", ".xlsx")


GEOTIFF_SUFFIXES = (".tif", ".tiff")


@entry_point
def write(
    frame: pd.DataFrame | Printable,
    path: FilePath,
    *,
    layer: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write a map, a table or a result as .gpkg, .shp, .geojson, .fgb, .parquet, .csv or .xlsx.

    The file appears whole or not at all, and an existing one needs `overwrite=True`. A GeoPackage
    keeps its other layers, and a result in one opens in QGIS in its colours. Text that a
    spreadsheet would run as a formula stays text.

    A raster's clusters or patches also go to .tif, or the field of them that `layer` names.
    """
    if Path(path).suffix.lower() in GEOTIFF_SUFFIXES:
        band = band_to_write(frame, layer)
        with replacing(check_target(path, overwrite, GEOTIFF_SUFFIXES), overwrite) as draft:
            return write_geotiff(draft, band)
    target = check_target(path, overwrite, OUTPUT_SUFFIXES)
    given, suffix, frame = frame, target.suffix.lower(), table_to_write(frame)
    if suffix in DRIVERS and not isinstance(frame, GeoDataFrame):
        raise GeoAutocorrError(f"A {suffix} file needs geometry. Write a table as .csv or .xlsx.")
    with replacing(target, overwrite) as draft:
        if suffix == ".parquet":
            write_parquet(_distinctly_named(frame, ignore_case=False), draft)
            _keep_censoring(frame, draft)
        elif suffix == ".csv":
            write_csv(_flat(frame, as_text=True), draft)
        elif suffix == ".xlsx":
            write_sheet(_flat(frame, as_text=True), draft)
        elif suffix == ".gpkg":
            flat = _flat(frame, as_text=False, is_result=given is not frame)
            style = style_to_write(given, frame, list(flat.columns[-frame.shape[1] :]))
            with keeping_layers(target, draft):
                name = layer_name(target, draft, layer)
                write_layer(flat, draft, name)
                save_style(draft, name, style)
        else:
            write_layer(_flat(frame, as_text=False, is_result=given is not frame), draft, layer)


@singledispatch
def table_to_write(given: object) -> pd.DataFrame:
    """Results register here."""
    if not isinstance(given, pd.DataFrame):
        raise GeoAutocorrError(
            f"Expected a frame or a result to write, not {type(given).__name__}."
        )
    return given


def _distinctly_named(frame: pd.DataFrame, *, ignore_case: bool) -> pd.DataFrame:
    frame = frame.rename(columns=str)
    names, changes, fold = list(frame.columns), [], str.casefold if ignore_case else str
    seen = {fold(frame.active_geometry_name or "")} if isinstance(frame, GeoDataFrame) else set()
    for at, name in enumerate(names):
        if fold(name) in seen and name != getattr(frame, "active_geometry_name", None):
            names[at] = free_name(name, pd.Index(names))
            changes.append(f"{name} -> {names[at]}")
        seen.add(fold(names[at]))
    if changes:
        warn(
            Note(
                "renamed_columns",
                "This format cannot tell some columns' names apart, so they were changed: "
                f"{listed(changes, 50)}.",
            )
        )
    return frame.set_axis(names, axis=1) if changes else frame


def _flat(frame: pd.DataFrame, *, as_text: bool, is_result: bool = False) -> pd.DataFrame:
    """Plain columns with distinct names, the index among them if it says anything."""
    flat = _distinctly_named(frame, ignore_case=not as_text)
    if any(frame.index.names) or not frame.index.equals(pd.RangeIndex(len(frame))):
        names: list[str] = []
        for name in frame.index.names:
            names.append(free_name(str(name or "index"), pd.Index([*flat.columns, *names])))
        flat = flat.reset_index(names=names)
    classes = {
        name: kind.categories.dtype for name, kind in flat.dtypes.items() if kind == "category"
    }
    coded = [name for name, kind in classes.items() if kind.kind in "iuf"]
    if coded and not is_result:
        warn(
            Note(
                "converted",
                f"This format stores the classes of {listed(coded)} as plain numbers. After "
                "reading it, use astype('category') (--categorical).",
            )
        )
    plain_types = {"i": "Int64", "u": "Int64", "f": float, "b": "boolean"}
    flat = flat.astype({name: plain_types.get(kind.kind, object) for name, kind in classes.items()})
    if not (as_text and isinstance(flat, GeoDataFrame)):
        return flat
    table = pd.DataFrame(flat.to_wkt(rounding_precision=-1))
    if flat.active_geometry_name and flat.crs is not None and len(table):
        code = flat.crs.to_authority(min_confidence=100)
        # A long definition stands once.
        table[CRS_COLUMN] = (
            ":".join(code) if code else [flat.crs.to_wkt(), *[None] * (len(table) - 1)]
        )
    return table


def _keep_censoring(frame: pd.DataFrame, file: Path) -> None:
    """Older GeoPandas leaves `attrs` out of Parquet, and with them what was withheld."""
    if not (record := getattr(frame, "attrs", {}).get(RECORD)):
        return
    from pyarrow import parquet

    with file.open("rb") as stream:
        if b"PANDAS_ATTRS" in (metadata := parquet.read_schema(stream).metadata):
            return
        table = parquet.read_table(stream)
    with file.open("wb") as target:
        parquet.write_table(
            table.replace_schema_metadata(
                {**metadata, b"PANDAS_ATTRS": json.dumps({RECORD: record})}
            ),
            target,
        )
