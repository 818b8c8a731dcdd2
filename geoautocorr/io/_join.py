"""Attaching a table of values to a map."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import (
    Array,
    Censored,
    FilePath,
    Note,
    counted,
    entry_point,
    find_column,
    finding,
    free_name,
    listed,
    share_text,
    warn,
)
from geoautocorr.errors import GeoAutocorrError

from ._filters import Where, conditions_of, rows_where
from ._formats import read_any
from ._paths import existing
from ._repeats import repeat_remedy
from .tables import (
    RECORD,
    CellRules,
    comparable_keys,
    period_order,
    warn_of_censored_columns,
    with_rules_applied,
)

_EMPTY = "the joined columns are empty there"
_NO_ROW = "the result has no row there. To keep those places, give keep_unmatched=True"
_FIRST_SETS_ROWS = " The first long table sets the rows, so join the tested one first."
_MANY_UNMATCHED = 0.1  # of the map's keys


@entry_point
def join(
    gdf: GeoDataFrame,
    table: pd.DataFrame | FilePath,
    on: str,
    *,
    table_on: str | None = None,
    time: str | Sequence[str] | None = None,
    where: Where = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    censored: Censored = "missing",
    no_data: Sequence[float | str] = (),
    keep_unmatched: bool = False,
) -> GeoDataFrame:
    """A copy of the map with a table's columns, matched on the key `on`.

    `table_on` is the key's name in the table, if it differs. Keys such as "01001" and 1001 match.
    Unmatched keys are reported, and so are repeated ones; rows that contradict each other are an
    error. The map keeps its rows, their order and their index. `censored` and `no_data` are as
    for `read`, and apply to the table. `where`, such as {"year": 2020} or ["year>=2015"], takes
    only some of its rows. With `time`, the column of a long table's periods, each row of the map is
    repeated for each of its periods, for `over_time`. A place that the table lacks then has no
    row, or with `keep_unmatched`, if no other shares its key, an empty one for each period. A map
    that has those periods already is matched on the key and the period.

    >>> import geoautocorr as ga
    >>> states = ga.datasets.load("us_election_2000").head(2)
    >>> join(states, pd.DataFrame({"fips": [4, 1], "votes": [8, 9]}), "fips")["votes"].tolist()
    [9, 8]
    """
    key, rules = (
        on if table_on is None else table_on,
        CellRules.of(encoding, decimal, censored, no_data),
    )
    table = rows_where(joinable_table(table, key, layer, rules), conditions_of(where))
    warn_of_censored_columns(table, "The table")
    return join_table(gdf, table, on, key, time, keep_unmatched=keep_unmatched)


def joinable_table(
    table: pd.DataFrame | FilePath, key: str, layer: str | None, rules: CellRules
) -> pd.DataFrame:
    def is_header(names: list[str]) -> bool:
        return len(names) > 1 and bool({key.casefold(), "geo_id"} & set(map(str.casefold, names)))

    if not isinstance(table, pd.DataFrame):
        rules = replace(rules, key=key.casefold())
        table = read_any(existing(table), is_header, layer, rules, needs_geometry=False)
    return with_rules_applied(table, rules)


def join_table(
    gdf: GeoDataFrame,
    table: pd.DataFrame,
    on: str,
    key: str,
    time: str | Sequence[str] | None = None,
    *,
    keep_unmatched: bool = False,
) -> GeoDataFrame:
    if "GEO_ID" in table.columns and key.casefold() not in (str(name).casefold() for name in table):
        key = "GEO_ID" if key == on else key  # as in a census download
    if isinstance(table, GeoDataFrame):
        table = table.drop(columns=table.geometry.name)
    (map_keys, _), (table_keys, key_column) = _keys(gdf, on, "map"), _keys(table, key, "table")
    values = table.drop(columns=key_column).reset_index(drop=True)
    times = [
        find_column(values.columns, name, "column of the table named")
        for name in ([time] if isinstance(time, str) else time or ())
    ]
    if time is None:
        rows = _matching_rows(map_keys, table_keys, values)
        if not _has_periods(gdf, map_keys):
            _warn_of_shared_keys(map_keys[rows >= 0])
    elif _is_long(gdf, map_keys, times):
        own = [find_column(gdf.columns, name) for name in times]
        wanted, offered = _with_periods(map_keys, table_keys, gdf[own], values[times])
        values = values.drop(columns=times)
        _require_a_common_period(wanted, offered, gdf[own], table[times])
        rows = _matching_rows(wanted, offered, values, spare=_FIRST_SETS_ROWS)
        _warn_of_shared_keys(wanted[rows >= 0])
    else:
        _warn_if_dated(gdf, times)
        places, values = _by_period(map_keys, table_keys, values, times, keep_unmatched)
        gdf, rows = gdf.iloc[places], np.arange(len(places))
    added = values.reindex(rows).set_axis(gdf.index)
    added = added.rename(columns={gdf.active_geometry_name: f"{gdf.active_geometry_name}_table"})
    if clashes := [name for name in added.columns if name in gdf.columns]:
        warn(
            Note(
                "renamed_columns",
                f"Both the map and the table have {listed(clashes)}; the map's now end in '_map'.",
            )
        )
    joined = gdf.rename(columns={name: free_name(f"{name}_map", gdf.columns) for name in clashes})
    joined = pd.concat([joined, added], axis=1)
    if record := {**gdf.attrs.get(RECORD, {}), **table.attrs.get(RECORD, {})}:
        joined.attrs[RECORD] = record
    return joined


def _by_period(
    map_keys: pd.Index,
    table_keys: pd.Index,
    values: pd.DataFrame,
    times: list[Hashable],
    keep_unmatched: bool,
) -> tuple[Array, pd.DataFrame]:
    """Each row of the map once for each of its rows in the table, and those rows."""
    codes, distinct = pd.factorize(table_keys, use_na_sentinel=False)
    no_values = pd.DataFrame(index=range(len(distinct)))
    fate = _EMPTY if keep_unmatched else _NO_ROW
    matched = _matching_rows(map_keys, pd.Index(distinct), no_values, fate)
    is_kept = matched >= 0
    _warn_of_shared_keys(map_keys[is_kept])
    if keep_unmatched and (is_empty := _lone_keys(map_keys, ~is_kept)).any():
        periods = values.loc[np.isin(codes, matched), times].dropna().drop_duplicates()
        values = pd.concat([values, periods], ignore_index=True)
        codes, is_kept = np.append(codes, np.full(len(periods), -1)), is_kept | is_empty
    offered = pd.DataFrame({"key": codes, "row": np.arange(len(codes))})
    pairs = pd.DataFrame({"key": matched}).reset_index()[is_kept].merge(offered, on="key")
    pairs = pairs.sort_values(["index", "row"])
    return pairs["index"].to_numpy(), values.iloc[pairs["row"]].reset_index(drop=True)


def _lone_keys(keys: pd.Index, is_unmatched: Array) -> Array:
    """Shapes that share an unmatched key, such as -99, would be one place twice in each period."""
    is_shared = is_unmatched & keys.duplicated(keep=False)
    if is_shared.any():
        message = (
            f"Of those, {counted(int(is_shared.sum()), 'row')} share keys "
            f"({listed(keys[is_shared].unique())}), and are left out. To keep them, give each a "
            "key of its own."
        )
        warn(Note("unmatched_map_rows", message))
    return np.asarray(is_unmatched & ~is_shared)


def _is_long(gdf: GeoDataFrame, keys: pd.Index, times: list[Hashable]) -> bool:
    """Whether the map has a row for each place and period already, as after an earlier join."""
    names = {str(name).casefold() for name in gdf.columns}
    if not times or not all(str(name).casefold() in names for name in times):
        return False
    periods = [gdf[find_column(gdf.columns, name)] for name in times]
    return pd.MultiIndex.from_arrays([keys, *periods]).nunique() > keys.nunique(dropna=False)


def _warn_if_dated(gdf: GeoDataFrame, times: list[Hashable]) -> None:
    if times and all(name in gdf.columns for name in times):
        message = (
            f"The map has one {listed(times)} for each place, and its values were copied to every "
            "period of the table, so they cannot show change. To match on the period instead, "
            "take only that one from the table with where=."
        )
        warn(Note("repeated_period", message))


def _with_periods(
    map_keys: pd.Index, table_keys: pd.Index, map_times: pd.DataFrame, table_times: pd.DataFrame
) -> tuple[pd.Index, pd.Index]:
    wanted, offered = comparable_keys(map_keys, table_keys)
    for own, other in zip(map_times, table_times, strict=True):
        ours, theirs = _spelled_alike(*comparable_keys(map_times[own], table_times[other]))
        wanted = (wanted + " in " + ours).where(wanted != "", "")
        offered = (offered + " in " + theirs).where(offered != "", "")
    return wanted, offered


def _require_a_common_period(
    wanted: pd.Index, offered: pd.Index, ours: pd.DataFrame, theirs: pd.DataFrame
) -> None:
    if not (offered.isin(wanted) & (offered != "")).any():
        own, other = (listed(each.iloc[:, 0].dropna().unique(), 2) for each in (ours, theirs))
        raise GeoAutocorrError(
            f"No row of the table has both a key and a period of the map. The map's periods are "
            f"{own}, and the table's {other}. Write the keys and the periods alike in both."
        )


def _spelled_alike(ours: pd.Index, theirs: pd.Index) -> tuple[pd.Index, pd.Index]:
    """2020M01 is 2020-01."""
    labels = ours.append(theirs).unique().drop("", errors="ignore")
    with suppress(GeoAutocorrError):  # Then only the same spelling matches.
        if len(labels) and (order := period_order(labels, None)).basis == "calendar":
            first = pd.Series(labels, labels).groupby(order.keys).transform("first").to_dict()
            first[""] = ""
            return ours.map(first), theirs.map(first)
    return ours, theirs


def _keys(frame: pd.DataFrame, name: str, owner: str) -> tuple[pd.Index, list[str]]:
    found = find_column(
        [*frame.columns, *filter(None, frame.index.names)], name, f"column of the {owner} named"
    )
    if found in frame.columns:
        return pd.Index(frame[found]), [found]
    return frame.index.get_level_values(found), []


def _matching_rows(
    map_keys: pd.Index,
    table_keys: pd.Index,
    values: pd.DataFrame,
    fate: str = _EMPTY,
    spare: str = "",
) -> Array:
    """The table's row for each of the map's, or -1. `fate` and `spare` end the warnings."""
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
                "different values. "
                f"{repeat_remedy(values[used], pd.factorize(offered[used])[0], has_time=False)}"
            )
        warn(
            Note(
                "repeated_keys",
                f"Keys {listed(table_keys[repeats].unique())} are repeated in the table, "
                "identically.",
            )
        )
    first = np.flatnonzero(used & ~repeats)
    rows = np.append(first, -1)[offered[first].get_indexer(wanted)]
    if (unmatched := rows < 0).any():
        warn(
            Note(
                "unmatched_map_rows",
                f"The table has no match for {counted(int(unmatched.sum()), 'row')} of the map "
                f"(keys {listed(map_keys[unmatched])}), so {fate}.",
            )
        )
    if not used.all():
        warn(
            Note(
                "unmatched_table_rows",
                f"The map has no match for {counted(int((~used).sum()), 'row')} of the table "
                f"(keys {listed(table_keys[~used])}).{spare}",
            )
        )
    _doubt_the_keys(wanted[unmatched], offered[~used], wanted.nunique())
    return rows


def _has_periods(gdf: GeoDataFrame, keys: pd.Index) -> bool:
    """As after a long table's join: each key has one shape, and rows that differ."""
    if keys.is_unique or gdf.active_geometry_name is None:
        return False
    shapes = gdf.bounds.assign(key=pd.factorize(keys)[0]).drop_duplicates()
    some = pd.DataFrame(gdf.head(1000)).drop(columns=gdf.active_geometry_name)
    return shapes["key"].is_unique and not some.astype(str).duplicated().any()


def _warn_of_shared_keys(keys: pd.Index) -> None:
    if (shared := comparable_keys(keys, keys[:0])[0].duplicated()).any():
        message = (
            f"Keys {listed(keys[shared].unique())} are repeated in the map. Their rows get the "
            "same values, which inflates autocorrelation; dissolve them if they are one place."
        )
        warn(Note("repeated_keys", message))


def _doubt_the_keys(wanted: pd.Index, offered: pd.Index, places: int) -> None:
    """Keys of one form that are left over on both sides are places that the join has lost."""

    def forms(keys: pd.Index) -> pd.Series:
        keys = keys.unique().drop("", errors="ignore")
        shapes = keys.str.replace("[0-9]", "0", regex=True).str.replace("[^0]", "a", regex=True)
        return shapes.where(keys.str.fullmatch(r"\S*[0-9]\S*"), "name").value_counts()

    pairs = pd.concat([forms(wanted), forms(offered)], axis=1).fillna(0).min(axis=1).sum()
    if pairs > max(_MANY_UNMATCHED * places, 2):
        lead = f"{share_text(len(wanted.unique()) / places)} of the map's places match no row"
        message = (
            f"{lead}, while rows with like keys are left over. Spell them alike. If they are two "
            "systems of codes, the rows that do match may be other places."
        )
        warn(finding("mismatched_keys", message, lead=f"{lead} of the table"))
