"""Attaching a table of values to a map."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from .._base import FilePath, counted, find_column, free_name, listed, warn
from ..errors import GeoAutocorrError
from ._formats import read_any
from ._paths import existing
from .tables import comparable_keys


def join(
    gdf: GeoDataFrame,
    table: pd.DataFrame | FilePath,
    on: str,
    *,
    table_on: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> GeoDataFrame:
    """A copy of the map with a table's columns, matched on the key `on`.

    `table_on` is the key's name in the table, if it differs. Keys such as "01001" and 1001 match.
    Unmatched keys are reported, and so are repeated ones; rows that contradict each other are an
    error. The map keeps its rows, their order and their index.

    >>> import geoautocorr as ga
    >>> states = ga.datasets.load("us_election_2000").head(2)
    >>> join(states, pd.DataFrame({"fips": [4, 1], "votes": [8, 9]}), "fips")["votes"].tolist()
    [9, 8]
    """
    key = on if table_on is None else table_on
    if not isinstance(table, pd.DataFrame):
        table = read_any(
            existing(table),
            lambda names: len(names) > 1 and key.casefold() in map(str.casefold, names),
            layer,
            encoding,
            decimal,
            needs_geometry=False,
        )
    if isinstance(table, GeoDataFrame):
        table = table.drop(columns=table.geometry.name)
    (map_keys, _), (table_keys, key_column) = _keys(gdf, on), _keys(table, key)
    values = table.drop(columns=key_column).reset_index(drop=True)
    rows = _matching_rows(map_keys, table_keys, values)
    added = values.reindex(rows).set_axis(gdf.index)
    added = added.rename(columns={gdf.active_geometry_name: f"{gdf.active_geometry_name}_table"})
    if clashes := [name for name in added.columns if name in gdf.columns]:
        warn(f"Both the map and the table have {listed(clashes)}; the map's now end in '_map'.")
    joined = gdf.rename(columns={name: free_name(f"{name}_map", gdf.columns) for name in clashes})
    return pd.concat([joined, added], axis=1)


def _keys(frame: pd.DataFrame, name: str) -> tuple[pd.Index, list[str]]:
    found = find_column([*frame.columns, *filter(None, frame.index.names)], name)
    if found in frame.columns:
        return pd.Index(frame[found]), [found]
    return frame.index.get_level_values(found), []


def _matching_rows(map_keys: pd.Index, table_keys: pd.Index, values: pd.DataFrame) -> np.ndarray:
    """The table's row for each of the map's, or -1."""
    wanted, offered = comparable_keys(map_keys, table_keys)
    used = offered.isin(wanted) & (offered != "")
    if not used.any():
        raise GeoAutocorrError(
            f"No key of the map ({listed(map_keys, 3)}) is in the table ({listed(table_keys, 3)}). "
            "Check that both columns hold the same kind of identifier."
        )
    repeats = offered.duplicated() & used
    if repeats.any():
        copies = values.set_index(offered, append=False).reset_index(names="\0key").duplicated()
        if (conflicts := repeats & ~copies.to_numpy()).any():
            raise GeoAutocorrError(
                f"Keys {listed(table_keys[conflicts].unique())} are repeated in the table with "
                "different values. Filter or aggregate it to one row for each key."
            )
        warn(f"Keys {listed(table_keys[repeats].unique())} are repeated in the table, identically.")
    first = np.flatnonzero(used & ~repeats)
    rows = np.append(first, -1)[offered[first].get_indexer(wanted)]
    if (unmatched := rows < 0).any():
        warn(
            f"The table has no match for {counted(int(unmatched.sum()), 'row')} of the map "
            f"(keys {listed(map_keys[unmatched])}), so the joined columns are empty there."
        )
    if not used.all():
        warn(
            f"The map has no match for {counted(int((~used).sum()), 'row')} of the table "
            f"(keys {listed(table_keys[~used])})."
        )
    if (shared := wanted.duplicated() & ~unmatched).any():
        warn(
            f"Keys {listed(map_keys[shared].unique())} are repeated in the map. Their rows get the "
            "same values, which inflates autocorrelation; dissolve them if they are one place."
        )
    return rows
