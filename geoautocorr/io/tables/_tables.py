"""From rows of cells to a typed table: finding the header, and what is data below it."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._base import listed, warn
from ...errors import GeoAutocorrError
from .._layers import choose_layer
from ._cells import CellRules, Column, trimmed, typed
from ._grids import Grid, filled_cells, read_delimited, read_sheets

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
SHEET_SUFFIXES = (".xlsx", ".xlsm")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|average):?")
HeaderTest = Callable[[list[str]], bool]


def read_table(
    path: Path, is_header: HeaderTest, layer: str | None, rules: CellRules
) -> pd.DataFrame:
    """The table under the first row that passes `is_header`, indexed by row number in the file."""
    if path.suffix.lower() in SHEET_SUFFIXES:
        sheets = read_sheets(path)
        likely = [name for name, grid in sheets.items() if _header_row(grid, is_header) is not None]
        candidates = likely if likely and layer is None else list(sheets)
        grid = sheets[choose_layer(path, candidates, layer, "sheet")]
    else:
        grid = read_delimited(path, rules.encoding)
    header = _header_row(grid, is_header)
    if header is None:
        widths = [filled_cells(row) for row in grid.rows[:100]]
        if not any(widths):
            raise GeoAutocorrError(f"{path.name} is empty. Check that it was exported whole.")
        header = next(at for at, width in enumerate(widths) if width > max(widths) / 2)
    return typed(_cells_below(grid, header, path.name), rules, grid.decimal)


def _names(row: Any) -> list[str]:
    return [" ".join(name.split()) for name in trimmed(pd.Series(list(row), dtype=object))]


def _header_row(grid: Grid, is_header: HeaderTest) -> int | None:
    rows = enumerate(grid.rows[:100])
    return next((at for at, row in rows if filled_cells(row) and is_header(_names(row))), None)


def _cells_below(grid: Grid, header: int, file_name: str) -> pd.DataFrame:
    names, body = _names(grid.rows[header]), grid.rows[header + 1 :]
    widest = max(map(len, [names, *body]))
    padded = [row if len(row) == widest else [*row, *[None] * (widest - len(row))] for row in body]
    cells = pd.DataFrame(padded, header + 2 + np.arange(len(body)), range(widest), dtype=object)
    text = pd.DataFrame({at: trimmed(column) for at, column in cells.items()})
    filled = (text != "").to_numpy(bool)
    is_repeat = (text.iloc[:, : len(names)] == names).to_numpy(bool).all(axis=1)
    keep = filled.any(axis=1) & ~is_repeat
    if not keep.any():
        raise GeoAutocorrError(f"{file_name} has a header and no rows. Check the export.")
    if (overflow := filled[:, len(names) :].any(axis=1)).any():
        raise GeoAutocorrError(
            f"Rows {listed(cells.index[overflow])} of {file_name} have more cells than the "
            f"header's {len(names)}. Put quotes around values that hold the delimiter, or name "
            "every column."
        )
    width = max(at for at, name in enumerate(names) if name) + 1
    if grid.is_text:
        short = keep & (np.array([len(row) for row in body]) < width)
        if short[-1] and grid.ends_abruptly and not _is_note(text.iloc[-1], filled[-1]):
            raise GeoAutocorrError(
                f"{file_name} ends in the middle of row {cells.index[-1]:,}. The file is cut "
                "short; copy or export it again."
            )
    if keep.sum() > 1 and _is_second_header(text[keep].head(200), file_name):
        keep[np.argmax(keep)] = False
    notes = []
    for at in np.flatnonzero(keep)[:0:-1]:
        first = text.iloc[at, int(np.argmax(filled[at]))]
        if width < 2 or not (_is_note(text.iloc[at], filled[at]) or _TOTAL.fullmatch(first)):
            break
        keep[at] = False
        notes.append(first)
    if notes:
        warn(
            f"The last rows of {file_name} were taken for notes or totals, and skipped: "
            f"{listed(notes, 2)}."
        )
    if grid.is_text and (short := short & keep).any():
        warn(
            f"Rows {listed(cells.index[short])} of {file_name} have fewer cells than the header. "
            "Their last columns were read as empty; check that no cell is missing earlier."
        )
    used = [at for at, name in enumerate(names) if name or filled[:, at].any()]
    table = cells.loc[keep, used]
    table.columns = _distinct([names[at] or f"column {at + 1}" for at in used], file_name)
    return table


def _is_second_header(top: pd.DataFrame, file_name: str) -> bool:
    """Whether the first row gives labels or units, as in a census download."""
    first = top.iloc[0]
    if first.str.fullmatch(r"[-+]?[0-9.,]+").any():
        return False
    if first.str.contains("!!", regex=False).any() or first.isin(["Geographic Area Name"]).any():
        return True
    worded = [at for at in first.index[:50] if first[at] and Column(top[at][1:]).is_numeric]
    is_header = (
        len(top) > 4 and len(worded) > 1 and not any(Column(top[at]).is_numeric for at in worded)
    )
    if is_header:
        warn(
            f"The row under the header of {file_name} was taken for labels or units, and skipped: "
            f"{listed(first[worded], 3)}."
        )
    return is_header


def _is_note(text: pd.Series, filled: Any) -> bool:
    """A line of words in the first cell alone, such as a source."""
    return bool(filled[0] and filled.sum() == 1 and re.search(r"^#|[^\W\d].*[ :]", text.iloc[0]))


def _distinct(names: list[str], file_name: str) -> list[str]:
    result: list[str] = []
    for name in names:
        unique, copy = name, 1
        while unique in result or (copy > 1 and unique in names):
            copy += 1
            unique = f"{name}_{copy}"
        if copy > 1:
            warn(f"{file_name} has several columns named {name!r}; a later one is now {unique!r}.")
        result.append(unique)
    return result
