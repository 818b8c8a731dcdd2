"""Checking a shapefile's parts, and making up for missing ones without touching the original."""

from __future__ import annotations

import shutil
import struct
from pathlib import Path

from geoautocorr._base import Note, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io._paths import is_uri_like
from geoautocorr.io.tables import guess_encoding, named_code_page

_HEADER = 100
_UNSPECIFIC_CODE_PAGES = (0x00, 0x57)  # none, and "whatever Windows was using"


def all_parts(path: Path) -> list[Path]:
    """The shapefile parts with this name, in any case; the best match of each kind comes last."""
    known = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")
    siblings = [each for each in path.parent.iterdir() if each.stem.lower() == path.stem.lower()]
    siblings.sort(key=lambda each: (each == path, each.stem == path.stem))
    return [each for each in siblings if each.suffix.lower() in known]


def parts_of(path: Path) -> dict[str, Path]:
    """The files of one shapefile by lower-case extension, in whatever case they are named."""
    parts = all_parts(path)
    rivals = {each.stem for each in parts if each.suffix.lower() == ".shp"} - {path.stem}
    has_own = any(each.stem == path.stem for each in parts)
    return {each.suffix.lower(): each for each in parts if not (has_own and each.stem in rivals)}


def _cut_short(part: Path) -> GeoAutocorrError:
    return GeoAutocorrError(
        f"{part.name} is cut short (truncated) or damaged: its size does not match its header. "
        "Copy or download it again."
    )


def _check_length(part: Path) -> int:
    with part.open("rb") as stream:
        header = stream.read(_HEADER)
    length = 2 * int.from_bytes(header[24:28], "big")
    if len(header) < _HEADER or header[:4] != b"\0\0\x27\x0a" or part.stat().st_size < length:
        raise _cut_short(part)
    return length


def _rebuilt_index(shp: Path, length: int) -> bytes:
    data, position, entries = shp.read_bytes(), _HEADER, []
    while position + 8 <= length:
        (words,) = struct.unpack_from(">I", data, position + 4)
        entries.append(struct.pack(">II", position // 2, words))
        position += 8 + 2 * words
    size = struct.pack(">I", _HEADER // 2 + 4 * len(entries))
    return data[:24] + size + data[28:_HEADER] + b"".join(entries)


def inspect_dbf(dbf: Path, encoding: str | None) -> tuple[int, str | None]:
    """The number of records, and the encoding to force, if the file declares none."""
    data = dbf.read_bytes()
    if len(data) < 32:
        raise _cut_short(dbf)
    records, start, width = struct.unpack_from("<IHH", data, 4)
    if len(data) < start + records * width:
        raise _cut_short(dbf)
    if encoding is None and (page := parts_of(dbf).get(".cpg")):
        encoding = named_code_page(page.read_bytes().decode("utf-8", "replace"))
    if encoding is None and data[29] in _UNSPECIFIC_CODE_PAGES:
        names = [data[at : at + 11].split(b"\0")[0] for at in range(32, start - 1, 32)]
        encoding = guess_encoding(b" ".join([*names, data[start:]]), dbf.name)
    return records, encoding


def readable_shapefile(path: Path, encoding: str | None, scratch: Path) -> tuple[Path, str | None]:
    """A path that GDAL reads rightly, and the encoding to read it in."""
    parts = parts_of(path)
    if ".shp" not in parts:
        raise GeoAutocorrError(
            f"{path.name} has no .shp beside it. Ask for all the shapefile's parts."
        )
    length = _check_length(parts[".shp"])
    index = None if ".shx" in parts else _rebuilt_index(parts[".shp"], length)
    shapes = ((_check_length(parts[".shx"]) if index is None else len(index)) - _HEADER) // 8
    if ".dbf" not in parts:
        warn(Note("no_columns", f"{path.name} has no .dbf beside it, so it has no columns."))
    else:
        records, encoding = inspect_dbf(parts[".dbf"], encoding)
        if records != shapes:
            raise GeoAutocorrError(
                f"{path.name} has {shapes:,} shapes but its .dbf has {records:,} rows, so they no "
                "longer line up. Get the original files again."
            )
    is_plain = ".cpg" not in parts or encoding is not None  # An unusable .cpg would mislead GDAL.
    if (
        index is None
        and is_plain
        and not is_uri_like(path)
        and all(part.name == path.stem + suffix for suffix, part in parts.items())
    ):
        return parts[".shp"], encoding
    for suffix, part in parts.items():
        if suffix != ".cpg":
            shutil.copyfile(part, scratch / f"layer{suffix}")
    if index is not None:
        (scratch / "layer.shx").write_bytes(index)
    return scratch / "layer.shp", encoding
