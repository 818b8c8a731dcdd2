"""A square table of weights in a spreadsheet."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from geoautocorr.io import CellRules, read_table

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


def labelled_table(path: Path) -> pd.DataFrame:
    """The first column gives the labels, and its heading the map's column that has them."""

    def is_header(names: list[str]) -> bool:
        return len(names) > 2 and all(names[1:])

    table = read_table(path, is_header, None, CellRules.of(None, None, "missing", ()))
    corner = table.columns[0]
    return table.set_index(corner).rename_axis(None if corner == "column 1" else corner)
