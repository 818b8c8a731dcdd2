"""Delimited text and spreadsheets as rows of cells."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ...errors import GeoAutocorrError
from ._cells import QUOTED_NA
from ._encodings import decode

_DELIMITERS = "\t;,|"  # in order of preference


@dataclass(frozen=True)
class Grid:
    rows: list[Any]
    decimal: str | None  # what the format suggests, if the numbers themselves do not tell
    is_text: bool = False
    ends_abruptly: bool = False


def read_delimited(path: Path, encoding: str | None) -> Grid:
    text = decode(path.read_bytes(), path.name, encoding).rstrip("\x1a\x00")
    if "\x00" in text:
        raise GeoAutocorrError(f"{path.name} is not a text table. Check its extension.")
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))  # long WKT
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _fit(text, mark))
    text = _with_r_missing_values(text, delimiter)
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


def _with_r_missing_values(text: str, delimiter: str) -> str:
    """Where text is quoted and numbers are not, "NA" is a word and a bare NA is no value."""
    if "NA" not in text or not text.startswith('"'):
        return text
    edge = re.escape(delimiter) + r"\r\n"
    if not re.sub(rf'"[^"]*"|[{edge}]', "", text):
        return text  # Everything is quoted.
    swaps = {'"NA"': QUOTED_NA, "NA": '""'}
    cell = rf'(?<![^{edge}])(?:(?:"[^"]*")+|NA)(?![^{edge}])'
    return re.sub(cell, lambda found: swaps.get(found[0], found[0]), text)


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
