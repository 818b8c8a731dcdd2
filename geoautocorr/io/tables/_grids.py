"""Delimited text and spreadsheets as rows of cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from geoautocorr._base import SharedSetting, withholding
from geoautocorr._runtime import get_threads
from geoautocorr.errors import GeoAutocorrError

from ._cells import QUOTED_NA
from ._encodings import decode

_DELIMITERS = "\t;,|"  # in order of preference
_TOP_ROWS = 100


@dataclass(frozen=True)
class Grid:
    """A sheet's rows, or a text that is cut into rows only as far as is needed."""

    top: list[Any]  # the rows that may hold the header
    decimal: str | None  # what the format suggests, if the numbers themselves do not tell
    rest: Callable[[], list[Any]]
    # From the header's row and width, the cells below it column after column, if no row is ragged.
    regular: Callable[[int, int], pd.Series | None] = lambda header, width: None
    is_text: bool = False
    ends_abruptly: bool = False


def read_delimited(path: Path, encoding: str | None, more_delimiters: str = "") -> Grid:
    text = decode(path.read_bytes(), path.name, encoding).rstrip("\x1a\x00")
    if "\x00" in text:
        raise GeoAutocorrError(f"{path.name} is not a text table. Check its extension.")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    marks = _DELIMITERS + more_delimiters
    delimiter = declared[1] if declared else max(marks, key=lambda mark: _fit(text, mark))
    text = _with_r_missing_values(text, delimiter)
    lines = _Lines(text)
    top: list[Any] = []
    ends = []
    with _LONG_CELLS:
        for row in islice(_reader(lines, delimiter), _TOP_ROWS):
            top.append([] if declared and not top else row)
            ends.append(lines.position)

    def rest() -> list[Any]:
        with _LONG_CELLS:
            return list(_reader(io.StringIO(text[lines.position :], newline=""), delimiter))

    has_quotes = '"' in text
    if is_odd := has_quotes and text.count('"') % 2:
        rows = [*top, *rest()]
        if rows and rows[-1] and _is_open_quote(text, rows[-1][-1]):
            raise GeoAutocorrError(
                f"{path.name} ends inside a quotation that opens in row {len(rows):,}. The file "
                "is cut short or has a stray quote; export it again."
            )

    def regular(header: int, width: int) -> pd.Series | None:
        is_spaced = (
            has_quotes and ' "' in text and re.search(f'[{re.escape(delimiter)}\r\n] +"', text)
        )
        return (
            None
            if is_odd or is_spaced
            else _regular_cells(text[ends[header] :].encode(errors="replace"), delimiter, width)
        )

    return Grid(
        top, None if delimiter == ";" else ".", rest, regular, True, not text.endswith(("\n", "\r"))
    )


def _regular_cells(data: bytes, delimiter: str, width: int) -> pd.Series | None:
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    if width < 2 or data.startswith(codecs.BOM_UTF8) or not delimiter.isascii() or delimiter == " ":
        return None
    names = list(map(str, range(width)))
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(
                column_names=names,
                block_size=min(2**30, (1 << 22) + width * 4096),
                use_threads=get_threads() > 1,
            ),
            arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=b'"' in data, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )
    except pa.ArrowException:
        return None
    cells = (
        pa.concat_arrays([chunk for column in table.columns for chunk in column.chunks])
        if len(table)
        else None
    )
    return None if cells is None else pd.Series(pd.arrays.ArrowStringArray(cells))


class _Lines:
    """A text's lines, with no copy of the whole. `position` is how far they have been read."""

    def __init__(self, text: str) -> None:
        self._text, self.position = text, 0

    def __iter__(self) -> Iterator[str]:
        for line in re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", self._text):
            self.position = line.end()
            yield line[0]


def _with_r_missing_values(text: str, delimiter: str) -> str:
    """Where text is quoted and numbers are not, "NA" is a word and a bare NA is no value."""
    if not text.startswith('"') or "NA" not in text:
        return text
    edge = re.escape(delimiter) + r"\r\n"
    if not re.sub(rf'"[^"]*"|[{edge}]', "", text):
        return text  # Everything is quoted.
    swaps = {'"NA"': QUOTED_NA, "NA": '""'}
    cell = rf'(?<![^{edge}])(?:(?:"[^"]*")+|NA)(?![^{edge}])'
    return re.sub(cell, lambda found: swaps.get(found[0], found[0]), text)


def _is_open_quote(text: str, last_cell: str) -> bool:
    return text.endswith('"' + last_cell.replace('"', '""'))


@contextmanager
def _long_cells() -> Iterator[None]:
    before = csv.field_size_limit(2**31 - 1)  # for WKT
    try:
        yield
    finally:
        csv.field_size_limit(before)


_LONG_CELLS = SharedSetting(_long_cells)


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _fit(text: str, delimiter: str) -> int:
    """How many of the first rows this delimiter cuts into the same number of cells, above one."""
    rows = islice(_reader(_Lines(text[: 1 << 22]), delimiter), 200)
    with _LONG_CELLS:
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


def read_sheets(path: Path) -> dict[str, Grid]:
    """Every visible sheet that holds anything."""
    import openpyxl

    try:
        # openpyxl warns of styles and extensions.
        with withholding(UserWarning), path.open("rb") as stream:
            sheets = {}
            for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # Some writers record the wrong size.
                rows = [
                    _row_values(row, at < _TOP_ROWS) for at, row in enumerate(sheet.iter_rows())
                ]
                if sheet.sheet_state == "visible" and any(map(filled_cells, rows)):
                    sheets[sheet.title] = Grid(rows[:_TOP_ROWS], ".", rows[_TOP_ROWS:].copy)
            return sheets
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise.
        raise GeoAutocorrError(
            f"{path.name} cannot be read as a workbook ({error}). It is damaged, cut short or "
            "password-protected; save it again as .xlsx."
        ) from error


def _row_values(row: Sequence[Any], may_be_header: bool) -> list[Any]:
    """Without the blanks at its end: a stray space or fill can lie thousands of columns away."""
    from openpyxl.cell.read_only import EMPTY_CELL

    end = len(row)
    while not may_be_header and end and not filled_cells([row[end - 1].value]):
        end -= 1
        while end > 256 and row[end - 256 : end] == (EMPTY_CELL,) * 256:
            end -= 256
    return [_cell_value(cell) for cell in row[:end]]


def _cell_value(cell: Any) -> Any:
    """An identifier that the sheet shows with leading zeros keeps them."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def filled_cells(row: Sequence[Any]) -> int:
    return sum(cell is not None and str(cell).strip() != "" for cell in row)
