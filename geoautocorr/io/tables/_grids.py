"""Delimited text and spreadsheets as rows of cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ..._base import warn
from ...errors import GeoAutocorrError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;,|"  # in order of preference


@dataclass(frozen=True)
class Grid:
    rows: list[Any]
    decimal: str | None  # what the format suggests, if the numbers themselves do not tell
    is_text: bool = False
    ends_abruptly: bool = False


def check_encoding(encoding: str) -> None:
    try:
        codecs.lookup(encoding)
    except LookupError:
        raise GeoAutocorrError(
            f"The encoding {encoding!r} is not known. Use a name such as 'utf-8' or 'cp1252'."
        ) from None


def guess_encoding(data: bytes, name: str) -> str:
    """UTF-8 if the bytes are that, else the Western Windows code page, with a warning."""
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        warn(
            f"{name} is not UTF-8 and does not declare its encoding, so it was read as "
            "Windows-1252. If its text looks wrong, give encoding= (--encoding), such as 'cp1250'."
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


def read_delimited(path: Path, encoding: str | None) -> Grid:
    text = decode(path.read_bytes(), path.name, encoding).rstrip("\x1a\x00")
    if "\x00" in text:
        raise GeoAutocorrError(f"{path.name} is not a text table. Check its extension.")
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))  # long WKT
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _fit(text, mark))
    reader = _reader(text, delimiter)
    rows = list(reader)
    if rows and rows[-1] and text.count('"') % 2 and _is_open_quote(text, rows[-1][-1]):
        raise GeoAutocorrError(
            f"{path.name} ends inside a quotation that opens in row {len(rows):,}. The file is cut "
            "short or has a stray quote; export it again."
        )
    if declared:
        rows[0] = []
    return Grid(rows, None if delimiter == ";" else ".", True, not text.endswith(("\n", "\r")))


def _is_open_quote(text: str, last_cell: str) -> bool:
    return text.endswith('"' + last_cell.replace('"', '""'))


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _fit(text: str, delimiter: str) -> int:
    """How many of the first rows this delimiter cuts into the same number of cells, above one."""
    rows = islice(_reader(text[: 1 << 22], delimiter), 200)
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


def read_sheets(path: Path) -> dict[str, Grid]:
    """Every visible sheet that holds anything."""
    import openpyxl

    try:
        with warnings.catch_warnings(), path.open("rb") as stream:
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            sheets = {}
            for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # Some writers record the wrong size.
                rows = [[_cell_value(cell) for cell in row] for row in sheet.iter_rows()]
                if sheet.sheet_state == "visible" and any(map(filled_cells, rows)):
                    sheets[sheet.title] = Grid(rows, ".")
            return sheets
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise.
        raise GeoAutocorrError(
            f"{path.name} cannot be read as a workbook ({error}). It is damaged, cut short or "
            "password-protected; save it again as .xlsx."
        ) from error


def _cell_value(cell: Any) -> Any:
    """An identifier that the sheet shows with leading zeros keeps them."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def filled_cells(row: Any) -> int:
    return sum(cell is not None and str(cell).strip() != "" for cell in row)
