"""Folders, zips and compressed files, and the layers in them."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from geoautocorr._base import enforce_limit
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io.tables import SHEET_SUFFIXES, TEXT_SUFFIXES

from ._parquet import parquet_columns

PARQUET_SUFFIXES = (".parquet", ".geoparquet", ".pq")


_COMPRESSED: dict[str, Callable[..., IO[bytes] | gzip.GzipFile]] = {
    ".gz": gzip.open,
    ".bz2": bz2.open,
    ".xz": lzma.open,
}
_SURELY_HARMLESS = 50_000_000  # bytes
_MAP_SUFFIXES = (
    ".shp",
    ".gpkg",
    ".gdb",
    ".geojson",
    ".fgb",
    ".kml",
    ".gml",
    ".mif",
    *PARQUET_SUFFIXES,
)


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


def _is_hidden(path: Path) -> bool:
    """Spark keeps unfinished work in folders such as _temporary."""
    if path.suffix.lower() in PARQUET_SUFFIXES and any(
        part.startswith("_") and "=" not in part for part in path.parts
    ):
        return True
    return any(part.startswith((".", "__MACOSX")) for part in path.parts)


def is_mapinfo(path: Path) -> bool:
    """A .tab file is either a MapInfo table or text with tabs."""
    if path.suffix.lower() != ".tab" or not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(64).lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(b"!table")


def parquet_layers(folder: Path) -> dict[str, list[Path]]:
    """The layers in a folder of Parquet files, each with its parts."""
    parts = parquet_parts(folder)
    entries: dict[str, list[Path]] = {}
    for part in parts:
        entries.setdefault(Path(part.relative_to(folder).parts[0]).stem, []).append(part)
    patterns = {re.sub(r"=.*|[0-9a-f-]{8,}|\d+", "", name) for name in entries}
    if len(patterns) == 1 and re.match(r"(?i)part|chunk|data|\W*$", min(patterns)):
        return {folder.name: parts}
    if len({parquet_columns(each[0]) for each in entries.values()}) == 1:
        return {folder.name: parts}
    return entries


def _members(folder: Path) -> dict[str, Path]:
    """The maps in a folder, or failing those its tables, by the name that chooses each."""
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if not _is_hidden(file.relative_to(folder))
        and (file.is_file() or file.suffix.lower() == ".gdb")
    ]
    for suffixes in (_MAP_SUFFIXES, (".json", ".csv", ".tsv", *SHEET_SUFFIXES), TEXT_SUFFIXES):
        if found := [
            file
            for file in files
            if (".mif" if is_mapinfo(file) else file.suffix.lower()) in suffixes
        ]:
            if len({file.stem for file in found}) == len(found):
                return {file.stem: file for file in found}
            return {file.relative_to(folder).as_posix(): file for file in found}
    return {}


def is_container(path: Path) -> bool:
    if path.is_dir():
        return path.suffix.lower() != ".gdb" and not is_parquet_folder(path)
    return path.suffix.lower() in (".zip", *_COMPRESSED)


def _require_bounded(container: Path, size: int) -> None:
    """No table of places shrinks several hundredfold, so such a file is stopped early."""
    remedy = "If it is what you expect, unpack it yourself"
    enforce_limit(
        "INFLATED_BYTES", size, f"{container.name} inflates to {{}} bytes or more", remedy
    )
    if size > _SURELY_HARMLESS:
        enforce_limit(
            "INFLATION",
            size / container.stat().st_size,
            f"{container.name} inflates to {{}} times its size or more",
            remedy,
        )


def _inflated(container: Path, folder: Path) -> Path:
    """The file within, under its own name. One with no extension is taken for text."""
    name = Path(container.stem)
    if name.suffix.lower() in (".zip", ".tar", *_COMPRESSED):
        raise GeoAutocorrError(
            f"{container.name} is an archive within an archive. Unpack it first."
        )
    target = folder / (name if name.suffix else name.with_suffix(".csv"))
    try:
        with (
            _COMPRESSED[container.suffix.lower()](container, "rb") as source,
            target.open("wb") as sink,
        ):
            while block := source.read(1 << 22):
                _require_bounded(container, sink.tell() + len(block))
                sink.write(block)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise GeoAutocorrError(
            f"{container.name} cannot be unpacked ({error}). It is cut short or damaged; get it "
            "again."
        ) from None
    return target


@contextmanager
def opened(container: Path) -> Iterator[dict[str, Path]]:
    if container.is_dir():
        yield _members(container)
        return
    with TemporaryDirectory(prefix="geoautocorr-") as scratch:
        if container.suffix.lower() in _COMPRESSED:
            inflated = _inflated(container, Path(scratch))
            yield {inflated.stem: inflated}
            return
        try:
            with zipfile.ZipFile(container) as archive:
                _require_bounded(container, sum(each.file_size for each in archive.infolist()))
                archive.extractall(scratch)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise GeoAutocorrError(
                f"{container.name} cannot be unzipped ({error}). It is cut short, damaged or "
                "encrypted; get it again, or unzip it yourself."
            ) from None
        if any(Path(scratch).glob("*.gdbtable")):  # The geodatabase's files, without its folder.
            inner, files = (
                Path(scratch, f"{container.stem.removesuffix('.gdb')}.gdb"),
                list(Path(scratch).iterdir()),
            )
            inner.mkdir()
            for file in files:
                file.rename(inner / file.name)
        yield _members(Path(scratch))
