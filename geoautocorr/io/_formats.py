"""One file, of whatever format, as a table with or without geometry."""

from __future__ import annotations

import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas
import pandas as pd

from .._messages import check_choice, unknown_name
from ..errors import GeoAutocorrError
from ._grids import check_encoding, read_sheets
from ._layers import choose_layer
from ._shapefile import inspect_dbf, readable_shapefile
from ._tables import SHEET_SUFFIXES, TEXT_SUFFIXES, HeaderTest, read_table

PARQUET_SUFFIXES = (".parquet", ".geoparquet", ".pq")
_MAP_SUFFIXES = (".shp", ".gpkg", ".gdb", ".geojson", ".fgb", ".kml", ".gml", *PARQUET_SUFFIXES)


def existing(path: str | PathLike[str]) -> Path:
    if not isinstance(path, str | PathLike):
        raise GeoAutocorrError(f"Expected the path of a file, not {type(path).__name__}.")
    file = Path(path).expanduser()
    if not file.exists():
        near = [each.name for each in file.parent.iterdir()] if file.parent.is_dir() else []
        error = unknown_name("file", file.name, near)
        hint = str(error).partition("Did you mean")
        raise GeoAutocorrError(
            f"There is no file {str(file)!r}. {''.join(hint[1:]) or 'Check the path.'}"
        )
    return file


def is_parquet_folder(path: Path) -> bool:
    if not path.is_dir():
        return False
    kinds = {member.suffix.lower() for member in _members(path).values()}
    return bool(kinds) and kinds <= set(PARQUET_SUFFIXES)


def parquet_parts(folder: Path) -> list[Path]:
    """A folder's Parquet files, with part.2 before part.10."""

    def natural(file: Path) -> list[str]:
        return [piece.zfill(20) for piece in re.split(r"(\d+)", file.as_posix())]

    return sorted(_members(folder).values(), key=natural)


def _members(folder: Path) -> dict[str, Path]:
    """The maps in a folder, or failing those its tables, by the name that chooses each."""
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if not any(part.startswith((".", "__MACOSX")) for part in file.relative_to(folder).parts)
        and (file.is_file() or file.suffix.lower() == ".gdb")
    ]
    for suffixes in (_MAP_SUFFIXES, (".json", ".csv", ".tsv", *SHEET_SUFFIXES), TEXT_SUFFIXES):
        if found := [file for file in files if file.suffix.lower() in suffixes]:
            if len({file.stem for file in found}) == len(found):
                return {file.stem: file for file in found}
            return {file.relative_to(folder).as_posix(): file for file in found}
    return {}


def _is_container(path: Path) -> bool:
    if path.is_dir():
        return path.suffix.lower() != ".gdb" and not is_parquet_folder(path)
    return path.suffix.lower() == ".zip"


@contextmanager
def _opened(container: Path) -> Iterator[dict[str, Path]]:
    if container.is_dir():
        yield _members(container)
        return
    with TemporaryDirectory(prefix="geoautocorr-") as scratch:
        try:
            with zipfile.ZipFile(container) as archive:
                archive.extractall(scratch)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise GeoAutocorrError(
                f"{container.name} cannot be unzipped ({error}). It is cut short, damaged or "
                "encrypted; get it again, or unzip it yourself."
            ) from None
        yield _members(Path(scratch))


def layer_names(path: Path) -> list[str | None]:
    """What `layer=` can be for this file; [None] where there is no choice."""
    suffix = path.suffix.lower()
    if _is_container(path):
        with _opened(path) as members:
            if len(members) == 1:
                return layer_names(*members.values())
            return [
                name if len(inner) == 1 else f"{name}:{layer}"
                for name, member in members.items()
                for inner in [layer_names(member)]
                for layer in inner
            ] or [None]
    if suffix in SHEET_SUFFIXES:
        return [*read_sheets(path)] or [None]
    if suffix in (".shp", *TEXT_SUFFIXES, *PARQUET_SUFFIXES) or is_parquet_folder(path):
        return [None]
    return [*_gdal_layers(path, spatial_only=True)] or [None]


def read_any(
    path: Path,
    is_header: HeaderTest,
    layer: str | None,
    encoding: str | None,
    decimal: str | None,
    *,
    needs_geometry: bool,
) -> pd.DataFrame:
    check_choice("decimal", decimal, (None, ".", ","))
    if encoding is not None:
        check_encoding(encoding)
    suffix = path.suffix.lower()
    if _is_container(path):
        with _opened(path) as members:
            if len(members) == 1 and (
                layer not in members or len(layer_names(*members.values())) > 1
            ):
                name, inner = next(iter(members)), layer
            else:
                outer, _, rest = (layer or "").partition(":")
                name, inner = (
                    choose_layer(path, list(members), outer or None, "layer"),
                    rest or None,
                )
            return read_any(
                members[name], is_header, inner, encoding, decimal, needs_geometry=needs_geometry
            )
    if suffix in (".xls", ".ods"):
        raise GeoAutocorrError(
            f"{suffix} workbooks are not read. Save {path.name} as .xlsx or CSV."
        )
    is_parquet = suffix in PARQUET_SUFFIXES or is_parquet_folder(path)
    if layer is not None and (is_parquet or suffix in (".shp", *TEXT_SUFFIXES)):
        choose_layer(path, [path.stem], layer, "layer")
    if is_parquet:
        return _read_parquet(path)
    if suffix in (*TEXT_SUFFIXES, *SHEET_SUFFIXES):
        return read_table(path, is_header, layer, encoding, decimal)
    if suffix == ".dbf" and not needs_geometry:
        return _read_gdal(path, path.name, None, inspect_dbf(path, encoding)[1], geometry=False)
    if suffix in (".shp", ".shx", ".dbf"):
        with TemporaryDirectory(prefix="geoautocorr-") as scratch:
            source, encoding = readable_shapefile(path, encoding, Path(scratch))
            return _read_gdal(source, path.name, None, encoding)
    names = _gdal_layers(path, spatial_only=needs_geometry and layer is None)
    return _read_gdal(path, path.name, choose_layer(path, names, layer, "layer"), encoding)


@contextmanager
def _gdal_errors(name: str) -> Iterator[None]:
    from pyogrio import errors
    from shapely.errors import GEOSException

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=".*(Measured|winding order|Non closed ring)")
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


def _gdal_layers(path: Path, *, spatial_only: bool) -> list[str]:
    import pyogrio

    with _gdal_errors(path.name):
        layers = pyogrio.list_layers(path)
    spatial = [name for name, kind in layers if kind is not None]
    return spatial if spatial_only and spatial else [name for name, _ in layers]


def _read_gdal(
    path: Path, name: str, layer: str | None, encoding: str | None, *, geometry: bool = True
) -> pd.DataFrame:
    import pyogrio

    with _gdal_errors(name):
        frame = pyogrio.read_dataframe(
            path, layer=layer, encoding=encoding, read_geometry=geometry, on_invalid="fix"
        )
        # Other formats fail by themselves when cut short; these two just end early.
        if path.suffix.lower() in (".fgb", ".gdb"):
            promised = pyogrio.read_info(path, layer=layer)["features"]
            if len(frame) < promised:
                raise IndexError(f"{len(frame):,} of its {promised:,} features are there")
    return frame


def _read_parquet(path: Path) -> pd.DataFrame:
    import pyarrow
    import pyarrow.parquet

    if path.is_dir():
        parts = [_read_parquet(part) for part in parquet_parts(path)]
        frame = pd.concat(parts)
        return (
            frame if frame.index.is_unique else frame.reset_index(drop=not any(frame.index.names))
        )
    try:
        is_map = b"geo" in (pyarrow.parquet.read_schema(path).metadata or {})
        return (geopandas if is_map else pd).read_parquet(path)
    except (pyarrow.ArrowException, OSError) as error:
        raise GeoAutocorrError(
            f"{path.name} cannot be read as Parquet ({error}). It is cut short or damaged; "
            "copy or export it again."
        ) from error
