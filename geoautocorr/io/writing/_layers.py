"""The formats that GDAL writes."""

from __future__ import annotations

import io
import json
import re
import shutil
import struct
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from geopandas import GeoDataFrame

from geoautocorr._base import Note, free_name, listed, warn, withholding
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io._paths import is_uri_like
from geoautocorr.io.tables import RECORD

from ._column_types import with_gdal_types
from ._geopackage import has_whole_layer
from ._sheets import long_integers_as_text

DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".fgb": "FlatGeobuf"}
_this_thread = threading.local()
_DISK_FAULTS = "disk is full|disk I/O|No space|too large|quota|commit transaction|start transaction"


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
    frame = with_gdal_types(_with_one_geometry(frame))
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
    if suffix in (".shp", ".gpkg"):
        with _plainly_named(draft) as file:
            _write_on_disk(frame, file, draft.name, layer or draft.stem, options)
    else:
        # GDAL writes its last blocks on closing, and does not say if the disk had no room.
        memory = io.BytesIO()
        _write(frame, memory, draft.name, layer or draft.stem, options)
        draft.write_bytes(memory.getbuffer())


@contextmanager
def _plainly_named(draft: Path) -> Iterator[Path]:
    """The draft in a folder and under a name that GDAL cannot take for a URI."""
    is_odd = is_uri_like(draft.parent)
    # Copied, since a file that is moved keeps the rights of a private folder.
    carry = shutil.copyfile if is_odd else shutil.move
    with TemporaryDirectory() if is_odd else nullcontext(draft.parent) as folder:
        file = Path(folder, f"layer{draft.suffix.lower()}")
        if draft.exists():
            carry(draft, file)
        yield file
        for part in list(file.parent.iterdir()):
            ending = part.suffix.upper() if draft.suffix.isupper() else part.suffix
            carry(part, draft if part == file else draft.with_suffix(ending))


def _write_on_disk(
    frame: GeoDataFrame, file: Path, name: str, layer: str, options: dict[str, str]
) -> None:
    """For the formats that pyogrio cannot make or add to in memory. The outcome is checked."""
    if is_shapefile := file.suffix == ".shp":
        _check_quota(file)
    try:
        _write(frame, file, name, None if is_shapefile else layer, options)
    except GeoAutocorrError as error:
        _check_room(file.parent)
        if re.search(_DISK_FAULTS, cause := str(error.__cause__)):
            raise OSError(cause[-200:]) from error
        raise
    if not (_is_whole(file, frame) if is_shapefile else has_whole_layer(file, layer, frame)):
        _check_room(file.parent)
        raise OSError("it was cut short")
    if is_shapefile:
        _restore_precision(frame, file.with_suffix(".dbf"))


def _check_quota(shp: Path) -> None:
    """GDAL crashes, or leaves out the .prj, if the disk allows too few new files."""
    parts = [shp.with_suffix(ending) for ending in (".shp", ".shx", ".dbf", ".cpg", ".prj")]
    for part in parts:
        part.touch()
    for part in parts:
        part.unlink()


def _check_room(folder: Path) -> None:
    """Have the system name the cause, which GDAL does not. This spoils the draft."""
    (folder / "room").touch()
    with max(folder.iterdir(), key=lambda part: part.stat().st_size).open("ab") as largest:
        largest.write(bytes(1 << 20))


def _is_whole(shp: Path, frame: GeoDataFrame) -> bool:
    """Whether each part of a shapefile is as long as it should be."""
    sizes = {part.suffix: part.stat().st_size for part in shp.parent.iterdir()}
    if min(sizes.get(part, 0) for part in (".shp", ".shx", ".dbf")) < 32:
        return False
    with shp.open("rb") as shapes, shp.with_suffix(".dbf").open("rb") as table:
        (words,) = struct.unpack_from(">I", shapes.read(28), 24)
        rows, start, width = struct.unpack_from("<IHH", table.read(12), 4)
    if ".prj" in sizes:
        text = shp.with_suffix(".prj").read_bytes()
        if not 0 < text.count(b"[") <= text.count(b"]"):
            return False
    return (
        rows == len(frame)
        and sizes[".shp"] == 2 * words
        and sizes[".shx"] == 100 + 8 * rows
        and sizes[".dbf"] == start + rows * width + 1
        and sizes.get(".cpg") == len("UTF-8")
    )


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
    frame: GeoDataFrame,
    file: Path | io.BytesIO,
    name: str,
    layer: str | None,
    options: dict[str, str],
) -> None:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    _listen_to_gdal()
    suffix = Path(name).suffix.lower()
    record = frame.attrs.get(RECORD) if suffix == ".gpkg" else None
    is_new_package = suffix == ".gpkg" and isinstance(file, Path) and not file.exists()
    try:
        with withholding() as heard:
            pyogrio.write_dataframe(
                frame,
                file,
                layer=layer,
                driver=DRIVERS[suffix],
                layer_options=options,
                # QGIS 3.22 warns of any later version.
                dataset_options={"VERSION": "1.2"} if is_new_package else None,
                layer_metadata={RECORD: json.dumps(record)} if record else None,
            )
    except (DataLayerError, DataSourceError) as error:
        raise GeoAutocorrError(
            f"{name} could not be written ({error}). Try .gpkg or .parquet, which hold more."
        ) from error
    # GDAL's own complaints: text cut short, a time stored as a date.
    losses = [text for category, text in heard if category is RuntimeWarning]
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


def _listen_to_gdal() -> None:
    """pyogrio makes warnings of GDAL's complaints only on the thread that imported it."""
    if not hasattr(_this_thread, "is_listening"):
        _this_thread.is_listening = True
        with suppress(ImportError):
            from pyogrio._err import _register_error_handler

            _register_error_handler()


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
    dbf.write_bytes(data.data)
