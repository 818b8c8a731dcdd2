"""Folders and zips, and the layers in them."""

from __future__ import annotations

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ...errors import GeoAutocorrError
from ..tables import SHEET_SUFFIXES, TEXT_SUFFIXES

PARQUET_SUFFIXES = (".parquet", ".geoparquet", ".pq")


_MAP_SUFFIXES = (".shp", ".gpkg", ".gdb", ".geojson", ".fgb", ".kml", ".gml", *PARQUET_SUFFIXES)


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


def is_container(path: Path) -> bool:
    if path.is_dir():
        return path.suffix.lower() != ".gdb" and not is_parquet_folder(path)
    return path.suffix.lower() == ".zip"


@contextmanager
def opened(container: Path) -> Iterator[dict[str, Path]]:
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
