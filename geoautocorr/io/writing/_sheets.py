"""CSV files and workbooks."""

from __future__ import annotations

import io
import os
from pathlib import Path

import pandas as pd

from geoautocorr._base import Note, listed, warn
from geoautocorr.errors import GeoAutocorrError

_LONGEST_CELL = 32_767


def _defused(value: object) -> object:
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def write_csv(table: pd.DataFrame, draft: Path) -> None:
    text = table.select_dtypes(exclude=["number", "bool"]).columns
    table = table.assign(**{name: table[name].map(_defused) for name in text})
    # Older Pythons quote a carriage return only if lines end in one.
    has_return = any(
        "\r" in "".join(map(str, cells))
        for cells in (table.columns, *(table[name].tolist() for name in text))
    )
    table.rename(columns=_defused).to_csv(
        draft,
        index=False,
        encoding="utf-8-sig",
        lineterminator="\r\n" if has_return else os.linesep,
    )


def write_sheet(table: pd.DataFrame, draft: Path) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(table) >= 2**20:
        raise GeoAutocorrError("A sheet holds about a million rows. Write .gpkg or .csv instead.")
    for name in table.select_dtypes(exclude=["number", "bool", "datetime"]).columns:
        text = table[name].astype("string")
        if (text.str.len() > _LONGEST_CELL).any() or text.str.contains(
            ILLEGAL_CHARACTERS_RE.pattern
        ).any():
            raise GeoAutocorrError(
                f"Column {name!r} has text that a sheet cannot hold (control characters, or over "
                f"{_LONGEST_CELL:,} characters). Drop it, or write .gpkg or .csv instead."
            )
        if isinstance(table[name].dtype, pd.DatetimeTZDtype):
            table[name] = text
    table = long_integers_as_text(table, 15, "A sheet")
    memory = io.BytesIO()
    with pd.ExcelWriter(memory, engine="openpyxl") as writer:
        table.to_excel(writer, index=False)
        for row in writer.book.active.iter_rows():
            for cell in row:
                if cell.data_type in ("f", "e"):
                    cell.data_type, cell.quotePrefix = "s", True
    draft.write_bytes(memory.getbuffer())


def long_integers_as_text(table: pd.DataFrame, digits: int, owner: str) -> pd.DataFrame:
    long = [
        name
        for name, column in table.items()
        if column.dtype.kind in "iu" and (column.abs() >= 10**digits).any()
    ]
    if long:
        warn(
            Note(
                "converted",
                f"{owner} rounds numbers of over {digits} digits, so {listed(long)} were written "
                "as text.",
            )
        )
    return table.astype(dict.fromkeys(long, "string"))
