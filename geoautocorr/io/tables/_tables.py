"""From rows of cells to a typed table: finding the header, and what is data below it."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Note, enforce_limit, listed, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io._layers import choose_layer

from ._block import Block
from ._cells import CellRules, Column, trimmed
from ._eurostat import unpacked, with_bare_codes
from ._grids import Grid, filled_cells, read_delimited, read_sheets
from ._typing import typed

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
SHEET_SUFFIXES = (".xlsx", ".xlsm")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|average):?")
HeaderTest = Callable[[list[str]], bool]


def read_table(
    path: Path,
    is_header: HeaderTest,
    layer: str | None,
    rules: CellRules,
    *,
    is_square: bool = False,
) -> pd.DataFrame:
    """The table under the first row that passes `is_header`, indexed by row number in the file."""
    if path.suffix.lower() in SHEET_SUFFIXES:
        sheets = read_sheets(path)
        likely = [name for name, grid in sheets.items() if _header_row(grid, is_header) is not None]
        candidates = likely if likely and layer is None else list(sheets)
        grid = sheets[choose_layer(path, candidates, layer, "sheet")]
    else:
        grid = read_delimited(path, rules.encoding, " " if is_square else "")
        # R's write.table puts spaces between cells, and no corner above the rows' names.
        if is_square and len(grid.top) > 1 and filled_cells(grid.top[1][len(grid.top[0]) :]) == 1:
            grid.top[0].insert(0, "")
    grid = unpacked(grid, path.name)
    header = _header_row(grid, is_header)
    if header is None:
        widths = [filled_cells(row) for row in grid.top]
        if not any(widths):
            raise GeoAutocorrError(f"{path.name} is empty. Check that it was exported whole.")
        header = next(at for at, width in enumerate(widths) if width > max(widths) / 2)
    return with_bare_codes(typed(*_cells_below(grid, header, path.name), rules, grid.decimal))


def _names(row: Sequence[Any]) -> list[str]:
    return [" ".join(name.split()) for name in trimmed(pd.Series(list(row), dtype=object))]


def _header_row(grid: Grid, is_header: HeaderTest) -> int | None:
    rows = enumerate(grid.top)
    return next((at for at, row in rows if filled_cells(row) and is_header(_names(row))), None)


def _block_below(grid: Grid, header: int, names: list[str], file_name: str) -> tuple[Block, Array]:
    """The cells, and how many each row has. Columns that no row reaches are left off."""
    if (cells := grid.regular(header, len(names))) is not None:
        height = len(cells) // len(names)
        return Block(cells, header + 2 + np.arange(height), len(names)), np.full(height, len(names))
    body = [*grid.top[header + 1 :], *grid.rest()]
    lengths, numbers = np.array(list(map(len, body)), dtype=int), header + 2 + np.arange(len(body))
    if overflow := [
        numbers[at]
        for at in np.flatnonzero(lengths > len(names))
        if filled_cells(body[at][len(names) :])
    ]:
        raise GeoAutocorrError(
            f"Rows {listed(overflow)} of {file_name} have more cells than the header's "
            f"{len(names)}. Put quotes around values that hold the delimiter, or name every "
            "column."
        )
    rows = np.flatnonzero(lengths)
    width = max(at for at, name in enumerate(names) if name) + 1
    for at in rows[lengths[rows] > width] if len(names) > width else ():
        width = max(
            [
                width,
                *(
                    column + 1
                    for column, cell in enumerate(body[at][: len(names)])
                    if cell is not None and str(cell).strip()
                ),
            ]
        )
    enforce_limit(
        "TABLE_CELLS",
        len(rows) * width,
        f"The rows and columns of {file_name} span {{}} cells",
        "Clear any stray cell far from the table, or save it as Parquet",
    )
    return Block.of_rows([body[at] for at in rows], numbers[rows], width), lengths[rows]


def _cells_below(grid: Grid, header: int, file_name: str) -> tuple[Block, list[str]]:
    names = _names(grid.top[header])
    block, lengths = _block_below(grid, header, names, file_name)
    names, keep = names[: block.width], np.ones(block.height, dtype=bool)
    keep[block.rows_like([""] * block.width)] = keep[block.rows_like(names)] = False
    if not keep.any():
        raise GeoAutocorrError(f"{file_name} has a header and no rows. Check the export.")
    width = max(at for at, name in enumerate(names) if name) + 1
    notes = _notes_below(block, keep) if width > 1 else []
    keep[notes] = False
    if grid.is_text and width > 1 and (lengths[lengths > 0] == 1).all() and len(notes) > 2:
        raise GeoAutocorrError(
            f"The header of {file_name} has {width} cells, and each row below it has one. Use the "
            "header's delimiter in the rows too."
        )
    short = keep & (lengths < width) & grid.is_text
    if short[-1] and grid.ends_abruptly and not _is_note(block.text([block.height - 1])[0]):
        raise GeoAutocorrError(
            f"{file_name} ends in the middle of row {block.numbers[-1]:,}. The file is cut short; "
            "copy or export it again."
        )
    unnamed = np.array([at for at, name in enumerate(names) if not name], dtype=int)
    spare = trimmed(block.take(np.arange(block.height), unnamed).cells) != ""
    used = np.delete(
        np.arange(block.width), unnamed[~spare.to_numpy(bool).reshape(-1, block.height).any(axis=1)]
    )
    if keep.sum() > 1 and _is_second_header(block, np.flatnonzero(keep)[:200], file_name):
        keep[np.argmax(keep)] = False
    if notes:
        words = [next(filter(None, row)) for row in block.text(notes[:100])]
        warn(
            Note(
                "skipped_rows",
                f"The last rows of {file_name} were taken for notes or totals, and skipped: "
                f"{listed(words, 2)}.",
            )
        )
    if (short := short & keep).any():
        warn(
            Note(
                "short_rows",
                f"Rows {listed(block.numbers[short])} of {file_name} have fewer cells than the "
                "header. Their last columns were read as empty; check that no cell is missing "
                "earlier.",
            )
        )
    return block.take(np.flatnonzero(keep), used), _distinct(
        [names[at] or f"column {at + 1}" for at in used], file_name
    )


def _notes_below(block: Block, keep: Array) -> list[int]:
    """The closing rows that are no data, all under a rule of dashes, or notes and totals."""
    rows = np.flatnonzero(keep)[1:]
    for rule in block.rows_like(["---", *[""] * (block.width - 1)])[:1]:
        footer = rows[rows >= rule]
        if len(footer) > 1 and not (block.text(footer)[:, 1:] != "").any():
            return footer.tolist()
    notes = []
    for at in rows[::-1]:
        row = block.text([at])[0]
        if not (_is_note(row) or _TOTAL.fullmatch(next(filter(None, row)))):
            break
        notes.append(int(at))
    return notes


def _is_second_header(block: Block, rows: Array, file_name: str) -> bool:
    """Whether the first row gives labels or units, as in a census download."""
    first = pd.Series(block.text(rows[:1])[0], dtype="string")
    if first.str.fullmatch(r"[-+]?[0-9.,]+").any():
        return False
    if first.str.contains("!!", regex=False).any() or first.isin(["Geographic Area Name"]).any():
        return True
    top = pd.DataFrame(block.text(rows, first.index[:50]), dtype="string")
    shapes = top[0][:3].str.replace("[0-9]", "0", regex=True)
    if shapes.nunique() == 1 and "0" in shapes[0]:
        return False  # Its key is like those below, so its words stand for withheld numbers.
    worded = [at for at in top.columns if first[at] and Column(top[at][1:]).is_numeric]
    is_header = (
        len(top) > 4 and len(worded) > 1 and not any(Column(top[at]).is_numeric for at in worded)
    )
    if is_header:
        warn(
            Note(
                "skipped_rows",
                f"The row under the header of {file_name} was taken for labels or units, and "
                f"skipped: {listed(first[worded], 3)}.",
            )
        )
    return is_header


def _is_note(row: Array) -> bool:
    """A line of words in the first cell alone, such as a source."""
    return bool(row[0] and not any(row[1:]) and re.search(r"^#|[^\W\d].*[ :]", row[0]))


def _distinct(names: list[str], file_name: str) -> list[str]:
    result: dict[str, None] = {}
    for name in names:
        unique, copy = name, 1
        while unique in result or (copy > 1 and unique in names):
            copy += 1
            unique = f"{name}_{copy}"
        result[unique] = None
    if later := {new: old for new, old in zip(result, names, strict=True) if new != old}:
        message = (
            f"{file_name} has several columns named {listed(dict.fromkeys(later.values()))}; the "
            f"later ones are now {listed(later)}."
        )
        warn(Note("renamed_columns", message))
    return list(result)
