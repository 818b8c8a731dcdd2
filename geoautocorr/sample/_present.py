"""Step 3: which rows have their values and a place."""

from __future__ import annotations

from collections.abc import Callable, Hashable

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Note, counted, describe, listed, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import warn_of_no_data_code
from geoautocorr.weights import origin_of

from ._align import Aligned
from ._neighbors import Neighbors
from ._options import Options


def present_rows(table: Aligned, neighbors: Neighbors, options: Options) -> Array:
    present = np.ones(len(table.index), dtype=bool)
    for column, name in zip(table.columns, table.names, strict=True):
        # The same rows are often missing from several columns, and are told of once.
        is_news = bool((present & np.isnan(column)).any())
        present &= check_values(column, name, table.index, options, table.named, is_news=is_news)
    located = None if neighbors.ready is None else origin_of(neighbors.ready).located
    if neighbors.map is not None:
        located = neighbors.map.located[table.positions]
    if located is not None and (unplaced := present & ~located).any():
        _leave_out("missing_geometry", unplaced, table.named(unplaced), "missing geometry", options)
        present &= located
    return present


def check_values(
    column: Array,
    name: Hashable,
    index: pd.Index,
    options: Options,
    named: Callable[[Array], str] | None = None,
    *,
    is_news: bool = True,
) -> Array:
    """Which rows have a value."""
    present = np.isfinite(column)
    if not present.all():
        if (infinite := np.isinf(column)).any():
            raise GeoAutocorrError(
                f"There are infinite values in {describe(name)} (rows {listed(index[infinite])}), "
                "perhaps from a division by zero. Replace them with NaN to leave those rows out."
            )
        if not present.any():
            raise GeoAutocorrError(
                f"Too few rows: every value of {describe(name)} is missing. Check the column, and "
                "any join."
            )
        rows = named(~present) if named else f"({listed(index[~present])})"
        if is_news:
            _leave_out(
                "missing_values", ~present, rows, f"a missing value in {describe(name)}", options
            )
    if (huge := np.abs(column) > 1e290).any():  # Their sums would overflow.
        raise GeoAutocorrError(
            f"Rows {listed(index[huge])} of {describe(name)} hold {column[huge][0].item()!r} or "
            "the like, which is too large to compute with and is probably a no-data code. "
            "Replace it with NaN (no_data= when reading, --no-data on the command line)."
        )
    warn_of_no_data_code(column, name)
    return present


def _leave_out(code: str, chosen: Array, named: str, fault: str, options: Options) -> None:
    rows = f"{counted(int(chosen.sum()), 'row')} with {fault} {named}"
    if options.missing == "raise":
        raise GeoAutocorrError(f"Found {rows}. Fill them in, or use missing='drop'.")
    warn(Note(code, f"Left out {rows}."))


def require_rows(count: int, fewest: int) -> None:
    if count < fewest:
        raise GeoAutocorrError(
            f"Too few rows: this test needs at least {fewest} with a value and a neighbour, and "
            f"there are {count}. Check for missing values and islands, or use more data."
        )
