"""The formats that GDAL reads."""

from __future__ import annotations

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geoautocorr._base import withholding
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io._paths import is_uri_like
from geoautocorr.io.tables import RECORD, restore_integers, rounded_columns

_WITH_FACTS = (".gpkg", ".gdb", ".fgb", ".sqlite")
_ARROW_FROM = 1000  # features


@contextmanager
def _gdal_errors(name: str) -> Iterator[None]:
    from pyogrio import errors
    from shapely.errors import GEOSException

    try:
        with withholding(pattern="Measured|winding order|Non closed ring"):
            yield
    except UnicodeDecodeError:
        raise GeoAutocorrError(
            f"The text in {name} is not in the encoding that was declared for it. "
            "Give the right one with encoding= (--encoding), such as 'cp1252'."
        ) from None
    except (errors.DataSourceError, errors.DataLayerError, GEOSException, IndexError) as error:
        cause = str(error).split(";")[0].rstrip(". ")
        raise GeoAutocorrError(
            f"{name} cannot be read ({cause}). It is cut short, damaged or not a map format; "
            "copy or export it again."
        ) from error


@contextmanager
def _plainly_named(path: Path) -> Iterator[Path]:
    """The file, under a name that nothing takes for a URI."""
    if not is_uri_like(path):
        yield path.absolute()
        return
    with TemporaryDirectory(prefix="geoautocorr-") as scratch:
        for part in path.parent.iterdir():
            if part.name.startswith(f"{path.stem}.") and part.is_file():
                shutil.copyfile(part, Path(scratch, "layer" + part.name[len(path.stem) :]))
        if path.is_dir():
            shutil.copytree(path, Path(scratch, f"layer{path.suffix}"))
        yield Path(scratch, f"layer{path.suffix}")


def gdal_layers(path: Path, *, spatial_only: bool) -> list[str]:
    import pyogrio

    with _gdal_errors(path.name), _plainly_named(path) as file:
        layers = pyogrio.list_layers(file)
    spatial = [name for name, kind in layers if kind is not None]
    return spatial if spatial_only and spatial else [name for name, _ in layers]


def read_gdal(
    path: Path, name: str, layer: str | None, encoding: str | None, *, geometry: bool = True
) -> pd.DataFrame:
    import pyogrio

    with _gdal_errors(name), _plainly_named(path) as file:
        where = {"layer": layer, "encoding": encoding}
        info = pyogrio.read_info(file, **where) if path.suffix.lower() in _WITH_FACTS else {}
        key = info.get("fid_column") or ""
        frame = (
            _through_arrow(file, layer, info)
            if geometry and encoding is None and path.suffix.lower() == ".gpkg"
            else None
        )
        if frame is None:
            frame = pyogrio.read_dataframe(
                file, read_geometry=geometry, on_invalid="fix", fid_as_index=bool(key), **where
            )
        # Other formats fail by themselves when cut short; these two just end early.
        if path.suffix.lower() in (".fgb", ".gdb") and len(frame) < info["features"]:
            raise IndexError(f"{len(frame):,} of its {info['features']:,} features are there")
        _restore_clock_times(frame, file, where)
        if large := rounded_columns(frame):
            restore_integers(
                frame, pyogrio.read_arrow(file, columns=large, read_geometry=False, **where)[1]
            )
    if key:
        frame = _with_primary_key(frame, key)
    if record := (info.get("layer_metadata") or {}).get(RECORD):
        frame.attrs[RECORD] = json.loads(record)
    return frame


def _restore_clock_times(frame: pd.DataFrame, file: Path, where: dict[str, str | None]) -> None:
    """pyogrio turns mixed offsets into UTC, which moves some rows to another day."""
    import pyogrio

    names = [name for name, kind in frame.dtypes.items() if str(getattr(kind, "tz", "")) == "UTC"]
    if not names:
        return
    about, _, _, columns = pyogrio.raw.read(
        file, columns=names, read_geometry=False, datetime_as_string=True, **where
    )
    for name, cells in zip(about["fields"], columns, strict=True):
        text = pd.Series(cells, frame.index, "string")
        if text.str.contains(r"[-+](?:0[1-9]|1\d|00:?[1-9])[:\d]{0,3}$").any():
            clock = text.str.replace(r"(?:Z|[-+]\d\d(?::?\d\d)?)$", "", regex=True)
            frame[name] = pd.to_datetime(clock.str.replace("/", "-"), format="ISO8601")


def _through_arrow(file: Path, layer: str | None, info: dict[str, Any]) -> pd.DataFrame | None:
    """Twice as fast. None for what the plain reader would read otherwise, mend or refuse."""
    import pyarrow as pa
    import pyogrio
    from shapely.errors import ShapelyError

    kinds, key = set(map(str, info["dtypes"])), info["fid_column"]
    if (
        not key
        or not info["geometry_type"]
        or "geometry" in info["fields"]
        or info["features"] < _ARROW_FROM
    ):
        return None
    if not kinds <= {
        "object",
        "int16",
        "int32",
        "int64",
        "float32",
        "float64",
        "bool",
        "datetime64[D]",
    } or "OFSTJSON" in info.get("ogr_subtypes", ["OFSTJSON"]):
        return None
    try:
        meta, table = pyogrio.read_arrow(file, layer=layer, return_fids=True)
        table.validate(full=True)
        shapes = shapely.from_wkb(table[meta["geometry_name"]].to_numpy(), on_invalid="fix")
    except (pa.ArrowException, OSError, ShapelyError, NotImplementedError, KeyError):
        return None
    if (
        len(table) != info["features"]
        or shapely.has_m(shapes).any()
        or any(pa.types.is_dictionary(field.type) for field in table.schema)
    ):
        return None
    frame = table.select(list(info["fields"])).to_pandas(date_as_object=False)
    for name, kind in zip(info["fields"], info["dtypes"], strict=True):
        if kind == "bool" and table[name].null_count:
            frame[name] = frame[name].astype(float)
        if kind == "datetime64[D]" and (frame[name] == pd.Timestamp(0)).any():
            return None  # Arrow gets that day for a date that GDAL cannot read.
    frame.index = table[key].to_numpy()
    return GeoDataFrame(frame, geometry=shapes, crs=meta["crs"])


def _with_primary_key(frame: pd.DataFrame, key: str) -> pd.DataFrame:
    """A key that is only GDAL's own count of the rows is left out."""
    ids, frame = frame.index.to_numpy(), frame.reset_index(drop=True)
    is_count = key.rstrip("_").lower() == "fid" and np.array_equal(ids, np.arange(1, len(ids) + 1))
    if not is_count and key not in frame.columns:
        frame.insert(0, key, ids)
    return frame
