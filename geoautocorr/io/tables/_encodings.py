"""From bytes to text."""

from __future__ import annotations

import codecs
import re

from geoautocorr._base import Note, warn
from geoautocorr.errors import GeoAutocorrError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_encoding(encoding: str) -> None:
    try:
        codecs.lookup(encoding)
    except LookupError:
        raise GeoAutocorrError(
            f"The encoding {encoding!r} is not known. Use a name such as 'utf-8' or 'cp1252'."
        ) from None


def guess_encoding(data: bytes, name: str) -> str:
    """UTF-8 if the bytes are that, else the Western Windows code page, with a warning."""
    if data.isascii():
        return "utf-8"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        warn(
            Note(
                "guessed_encoding",
                f"{name} is not UTF-8 and does not declare its encoding, so it was read as "
                "Windows-1252. If its text looks wrong, give encoding= (--encoding), such as "
                "'cp1250'.",
            )
        )
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    return "utf-8"


def decode(data: bytes, name: str, encoding: str | None) -> str:
    encoding = next((found for mark, found in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    encoding = encoding or guess_encoding(data, name)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise GeoAutocorrError(
            f"{name} is not valid {encoding} at byte {error.start:,}. It is either cut short or in "
            "another encoding; give that with encoding= (--encoding)."
        ) from None


def named_code_page(spelling: str) -> str | None:
    """The encoding that a .cpg file names, if any, as ArcGIS, QGIS or GDAL spell it."""
    text = re.sub(
        r"^(ansi|oem|windows|win|cp|ibm|ms)[-_ ]?(?=\d)",
        "",
        spelling.strip("\ufeff\0 \t\r\n").lower(),
    )
    if part := re.fullmatch(r"(?:iso)?[-_ ]?8859[-_ ]?(\d+)|2859([1-9])|286(03|05)", text):
        text = f"iso-8859-{part[1] or part[2] or int(part[3]) + 10}"
    elif text.isdecimal():
        text = {"65001": "utf-8", "20127": "ascii", "20866": "koi8-r", "54936": "gb18030"}.get(
            text, f"cp{text}"
        )
    text = {"sjis": "cp932", "shift_jis": "cp932", "shift-jis": "cp932", "utf 8": "utf-8"}.get(
        text, text
    )
    try:
        name = codecs.lookup(text).name
    except (LookupError, ValueError):
        return None
    return name.replace("iso8859", "iso-8859").replace("_", "-")
