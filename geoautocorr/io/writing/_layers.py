"""The formats that GDAL writes."""

from __future__ import annotations

import json
import re
import shutil
import sqlite3
import struct
import warnings
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from geopandas import GeoDataFrame

from ..._base import Note, free_name, listed, warn
from ...errors import GeoAutocorrError
from .._paths import is_uri_like
from ..tables import RECORD
from ._sheets import long_integers_as_text

DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".fgb": "FlatGeobuf"}


def copy_geopackage(source: Path, draft: Path) -> None:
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


def write_layer(frame: GeoDataFrame, draft: Path, layer: str | None) -> None:
    suffix, options = draft.suffix.lower(), {}
    frame = _with_one_geometry(frame)
    if suffix == ".shp":
        frame = long_integers_as_text(frame, 18, "A shapefile")
        if changes := _short_names([name for name in frame if name != frame.geometry.name]):
            pairs = [f"{old} -> {new}" for old, new in changes.items()]
            warn(
                Note(
                    "renamed_columns",
                    f"A shapefile cuts column names to 10 characters: {listed(pairs, 50)}.",
                )
            )
        frame = frame.rename(columns=changes)
    elif suffix == ".fgb":
        options["SPATIAL_INDEX"] = "NO"  # An index would reorder the rows.
    elif suffix == ".gpkg":
        options = {
            "FID": free_name("fid", frame.columns),
            "GEOMETRY_NAME": free_name("geom", frame.columns.drop(frame.geometry.name)),
        }
    else:
        frame = _in_a_named_crs(frame)
    # GDAL works in a folder and under a name of our choosing, which it cannot take for a URI.
    with TemporaryDirectory(dir=None if is_uri_like(draft.parent) else draft.parent) as scratch:
        file = Path(scratch, f"layer{suffix}")
        if draft.exists():
            shutil.move(draft, file)
        _write(frame, file, draft.name, None if suffix == ".shp" else layer or draft.stem, options)
        if suffix == ".shp":
            _restore_precision(frame, file.with_suffix(".dbf"))
        for part in list(Path(scratch).iterdir()):
            ending = part.suffix.upper() if draft.suffix.isupper() else part.suffix
            shutil.move(part, draft if part == file else draft.with_suffix(ending))


def _with_one_geometry(frame: GeoDataFrame) -> GeoDataFrame:
    others = [name for name, kind in frame.dtypes.items() if kind.name == "geometry"]
    others.remove(frame.geometry.name)
    if others:
        warn(
            Note(
                "converted",
                f"This format holds one geometry, so {listed(others)} were written as WKT. Parquet "
                "keeps them.",
            )
        )
    return frame.assign(**{name: frame[name].to_wkt(rounding_precision=-1) for name in others})


def _in_a_named_crs(frame: GeoDataFrame) -> GeoDataFrame:
    """GeoJSON can name a CRS only by its code, and readers take one with none for WGS 84."""
    if frame.crs is None:
        warn(
            Note(
                "no_crs",
                "The layer has no CRS, and readers will take the GeoJSON for longitude and "
                "latitude. If it is not, write .gpkg instead.",
            )
        )
        return frame
    if code := frame.crs.to_epsg(min_confidence=90):
        return frame.set_crs(code, allow_override=True)
    if not frame.crs.equals("OGC:CRS84"):
        warn(
            Note(
                "converted",
                f"GeoJSON cannot name the CRS {frame.crs.name}, so the layer was converted to "
                "longitude and latitude.",
            )
        )
    return frame.to_crs("EPSG:4326")


def _write(
    frame: GeoDataFrame, file: Path, name: str, layer: str | None, options: dict[str, str]
) -> None:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    record = frame.attrs.get(RECORD) if file.suffix == ".gpkg" else None
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            pyogrio.write_dataframe(
                frame,
                file,
                layer=layer,
                driver=DRIVERS[file.suffix],
                layer_options=options,
                # QGIS 3.22 warns of any later version.
                dataset_options={"VERSION": "1.2"}
                if file.suffix == ".gpkg" and not file.exists()
                else None,
                layer_metadata={RECORD: json.dumps(record)} if record else None,
            )
    except (DataLayerError, DataSourceError) as error:
        raise GeoAutocorrError(
            f"{name} could not be written ({error}). Try .gpkg or .parquet, which hold more."
        ) from error
    # GDAL's own complaints: text cut short, a time stored as a date.
    losses = [str(each.message) for each in caught if each.category is RuntimeWarning]
    if losses := [
        re.sub(r"'(.{20}).+?' of field", r"'\1...' of field", loss)[:200]
        for loss in losses
        if "not successfully written" not in loss
    ]:
        warn(
            Note(
                "converted",
                f"{name} does not hold everything as it was; .gpkg and .parquet hold more. "
                f"{listed(losses, 3)}",
            )
        )


def _restore_precision(frame: GeoDataFrame, dbf: Path) -> None:
    """GDAL writes 15 decimals, which makes 0 of 3e-17. The field has room for an exponent."""
    columns = [column for name, column in frame.items() if name != frame.geometry.name]
    data = np.fromfile(dbf, np.uint8)
    count, start, length = struct.unpack_from("<IHH", data.data, 4)
    records, at = data[start : start + count * length].reshape(count, length), 1
    for column, width in zip(columns, data[48:start:32].tolist(), strict=False):
        if column.dtype.kind == "f" and width >= 24:
            values = column.to_numpy(float, na_value=np.nan)
            lossy = ((np.abs(values) < 0.01) & (values != 0)) | (
                (np.abs(values) > 1e22) & np.isfinite(values)
            )
            text = np.char.mod(f"%{width}.16e", values[lossy]).astype(f"S{width}")
            records[lossy, at : at + width] = text.view(np.uint8).reshape(-1, width)
        at += width
    data.tofile(dbf)
