"""`ga.write`."""

from __future__ import annotations

import sqlite3
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from ..._base import FilePath, free_name, listed, warn
from ...errors import GeoAutocorrError
from ._atomic import check_target, replacing

_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".fgb": "FlatGeobuf"}
OUTPUT_SUFFIXES = (*_DRIVERS, ".parquet", ".csv", ".xlsx")
_LONGEST_CELL = 32_767


def write(
    frame: pd.DataFrame,
    path: FilePath,
    *,
    layer: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write a map or a table as .gpkg, .shp, .geojson, .fgb, .parquet, .csv or .xlsx.

    The file appears whole or not at all, and an existing one needs `overwrite=True`. A GeoPackage
    keeps its other layers. Text that a spreadsheet would run as a formula stays text.
    """
    target = check_target(path, overwrite, OUTPUT_SUFFIXES)
    suffix = target.suffix.lower()
    if suffix in _DRIVERS and not isinstance(frame, GeoDataFrame):
        raise GeoAutocorrError(f"A {suffix} file needs geometry. Write a table as .csv or .xlsx.")
    with replacing(target) as draft:
        if suffix == ".parquet":
            frame.rename(columns=str).to_parquet(draft)
        elif suffix == ".csv":
            _write_csv(_flat(frame, as_text=True), draft)
        elif suffix == ".xlsx":
            _write_sheet(_flat(frame, as_text=True), draft)
        else:
            if suffix == ".gpkg" and target.exists():
                _copy_geopackage(target, draft)
            _write_gdal(_flat(frame, as_text=False), draft, layer)


def _flat(frame: pd.DataFrame, *, as_text: bool) -> pd.DataFrame:
    """Plain columns with distinct names, the index among them if it says anything."""
    flat = frame.rename(columns=str)
    if any(frame.index.names) or not frame.index.equals(pd.RangeIndex(len(frame))):
        names = [free_name(str(name or "index"), flat.columns) for name in frame.index.names]
        flat = flat.reset_index(names=names)
    flat = flat.astype({name: object for name, kind in flat.dtypes.items() if kind == "category"})
    if as_text and isinstance(flat, GeoDataFrame):
        return pd.DataFrame(flat.to_wkt(rounding_precision=-1))
    return flat


def _defused(value: Any) -> Any:
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def _write_csv(table: pd.DataFrame, draft: Path) -> None:
    text = table.select_dtypes(exclude=["number", "bool"]).columns
    table = table.assign(**{name: table[name].map(_defused) for name in text})
    table.rename(columns=_defused).to_csv(draft, index=False, encoding="utf-8-sig")


def _write_sheet(table: pd.DataFrame, draft: Path) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(table) >= 2**20:
        raise GeoAutocorrError("A sheet holds about a million rows. Write .gpkg or .csv instead.")
    for name in table.select_dtypes(exclude=["number", "bool", "datetime"]).columns:
        text = table[name].astype("string")
        if (text.str.len() > _LONGEST_CELL).any() or text.str.contains(
            ILLEGAL_CHARACTERS_RE.pattern
        ).any():
            raise GeoAutocorrError(
                f"Column {name!r} has text that a sheet cannot hold (control characters, or over "
                f"{_LONGEST_CELL:,} characters). Drop it, or write .gpkg or .csv instead."
            )
        if isinstance(table[name].dtype, pd.DatetimeTZDtype):
            table[name] = text
    with draft.open("wb") as stream, pd.ExcelWriter(stream, engine="openpyxl") as writer:
        table.to_excel(writer, index=False)
        for row in writer.book.active.iter_rows():
            for cell in row:
                if cell.data_type in ("f", "e"):
                    cell.data_type, cell.quotePrefix = "s", True


def _copy_geopackage(source: Path, draft: Path) -> None:
    if Path(f"{source}-wal").exists():
        raise GeoAutocorrError(f"{source.name} is open in another program. Close it there first.")
    try:
        with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(draft)) as new:
            if source.stat().st_size:
                old.execute("SELECT count(*) FROM gpkg_contents")
                old.backup(new)
    except sqlite3.DatabaseError as error:
        raise GeoAutocorrError(
            f"{source.name} exists but cannot be read as a GeoPackage ({error}), so its layers "
            "cannot be kept. Remove it, or choose another name."
        ) from None


def _short_names(names: list[str]) -> dict[str, str]:
    """Distinct names of at most ten bytes, for the names that are longer."""
    taken = {name.casefold() for name in names if len(name.encode()) <= 10}
    changes = {}
    for name in (name for name in names if len(name.encode()) > 10):
        for copy in range(len(names) + 1):
            ending = f"_{copy}" if copy else ""
            short = name.encode()[: 10 - len(ending)].decode(errors="ignore") + ending
            if short.casefold() not in taken:
                break
        taken.add(short.casefold())
        changes[name] = short
    return changes


def _write_gdal(frame: GeoDataFrame, draft: Path, layer: str | None) -> None:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    suffix, options = draft.suffix.lower(), {}
    if suffix == ".shp":
        if changes := _short_names([name for name in frame if name != frame.geometry.name]):
            pairs = [f"{old} -> {new}" for old, new in changes.items()]
            warn(f"A shapefile cuts column names to 10 characters: {listed(pairs, 50)}.")
        frame, draft = frame.rename(columns=changes), draft.with_suffix(".shp")
    elif suffix == ".fgb":
        options["SPATIAL_INDEX"] = "NO"  # An index would reorder the rows.
    elif suffix == ".gpkg":
        options["FID"] = free_name("fid", frame.columns)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="'crs' was not provided")
            pyogrio.write_dataframe(
                frame, draft, layer=layer, driver=_DRIVERS[suffix], layer_options=options
            )
    except (DataLayerError, DataSourceError) as error:
        raise GeoAutocorrError(
            f"{draft.name} could not be written ({error}). Try .gpkg or .parquet, which hold more."
        ) from error
