"""Eurostat's own layout: every key in the first cell, ":" for no value, and flags after numbers."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd

from geoautocorr._base import Note, counted, warn
from geoautocorr.errors import GeoAutocorrError

from ._grids import Grid, filled_cells

# As in unit,geo\time or freq,unit,geo\TIME_PERIOD. After the backslash is what the columns are.
_CORNER = re.compile(r"(?i)((?:\w+,)*\w+)\\(?:time|time_period|geo)|((?:\w+,)+\w+)\\\w+")
_CELL = re.compile(r"(:|[-+]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?)\s*([a-z]*\s*(?:[@|][A-Z])?)")


def unpacked(grid: Grid, file_name: str) -> Grid:
    """With a column for each key, and bare numbers. Any other table is returned as it is."""
    corners = (_CORNER.fullmatch(str(row[0]).strip()) if row else None for row in grid.top)
    header, corner = next(((at, each) for at, each in enumerate(corners) if each), (0, None))
    if corner is None:
        return grid
    names, rows = (corner[1] or corner[2]).split(","), [*grid.top, *grid.rest()]
    flags: Counter[str] = Counter()
    split = cache(_value_and_flag)
    for at, row in enumerate(rows[header:], header):
        keys = str(row[0]).split(",") if row else []
        if row and str(row[0]).strip() == corner[0]:
            rows[at] = [*names, *row[1:]]
        elif len(keys) == len(names):
            cells = list(map(split, row[1:]))
            flags.update(flag for value, flag in cells if flag and value)
            rows[at] = [*keys, *(value for value, _ in cells)]
        elif filled_cells(row[1:]):
            raise GeoAutocorrError(
                f"Row {at + 1:,} of {file_name} has {counted(len(keys), 'key')}, and its header "
                f"names {len(names)} ({corner[0]}). Mend the row, or download the table again."
            )
    if flags:
        tally = ", ".join(f"{flag} on {count:,}" for flag, count in flags.most_common(6))
        message = (
            f"Some values of {file_name} have Eurostat's flags ({tally}), such as b for a break in "
            "the series, e for an estimate or u for low reliability. They were read as they stand."
        )
        warn(Note("flagged_values", message))
    top = len(grid.top)
    return replace(grid, top=rows[:top], rest=rows[top:].copy, regular=lambda header, width: None)


def with_bare_codes(table: pd.DataFrame) -> pd.DataFrame:
    """SDMX-CSV may write a key as "AT11:Burgenland". The label moves to a column of its own."""
    names = list(table.columns)
    if names[0] not in ("DATAFLOW", "STRUCTURE") or "OBS_VALUE" not in names:
        return table
    for name in names[1 : names.index("OBS_VALUE")]:
        if name.startswith("STRUCTURE") or f"{name}_label" in names:
            continue
        text = table[name].astype(str)
        if text.str.match(r"[\w-]+:").all():
            parts = text.str.partition(":")
            table = table.assign(**{name: parts[0], f"{name}_label": parts[2].str.strip()})
    return table


def _value_and_flag(cell: object) -> tuple[Any, str]:
    found = _CELL.fullmatch(cell.strip()) if isinstance(cell, str) else None
    if found is None:
        return cell, ""
    if found[1] != ":":
        return found[1], found[2]
    return "confidential" if "c" in found[2].lower() else "", ""
