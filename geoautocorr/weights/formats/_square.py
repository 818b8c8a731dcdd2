"""A square table of weights in a spreadsheet."""

from __future__ import annotations

import re
from pathlib import Path

import pandas as pd

from geoautocorr.io import CellRules, read_table

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def labelled_table(path: Path) -> pd.DataFrame:
    """The first column gives the labels, and its heading the map's column that has them."""

    def is_header(names: list[str]) -> bool:
        return len(names) > 2 and all(names[1:])

    table = read_table(path, is_header, None, CellRules(), is_square=True)
    corner = table.columns[0]
    table = table.set_index(corner).rename_axis(None if corner == "column 1" else corner)
    # R numbers the columns of a matrix that names only its rows, as spdep's nb2mat does.
    numbered = [f"V{at + 1}" for at in range(len(table))]
    # And its data.frame turns 37001 into X37001, and New Hanover into New.Hanover.
    spelled = [re.sub(r"^(?=[\d_])", "X", re.sub(r"\W", ".", str(each))) for each in table.index]
    if list(table.columns) in (numbered, spelled) and set(table.index) != set(numbered):
        table.columns = table.index
    return table
