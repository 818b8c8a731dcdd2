"""Indirect standardisation of a table by place and group."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from .._base import FilePath, Note, counted, describe, find_column, listed, warn
from ..errors import GeoAutocorrError
from ..io import CellRules, Where, as_numbers, conditions_of, joinable_table, rows_where


def standardize_counts(
    table: pd.DataFrame | FilePath,
    events: str,
    population: str,
    *,
    place: str,
    groups: str | Sequence[str],
    time: str | None = None,
    where: Where = None,
) -> pd.DataFrame:
    """Add up a table by place, with the events expected at the whole table's rate for each group.

    `groups` are columns such as sex and age. The result has a row for each place, or with `time`
    for each place and period: the two sums, `expected`, and `ratio`, the events over those
    expected. A place with a missing count gets none. `where` takes only some rows first.

    >>> rows = {"town": list("aabb"), "age": ["young", "old"] * 2, "deaths": [1, 8, 3, 4]}
    >>> table = pd.DataFrame(rows).assign(people=[100, 200, 300, 100])
    >>> summed = standardize_counts(table, "deaths", "people", place="town", groups="age")
    >>> summed["expected"].tolist()
    [9.0, 7.0]
    """
    table = rows_where(joinable_table(table, place, None, CellRules()), conditions_of(where))
    events, population, place = (
        find_column(table.columns, name) for name in (events, population, place)
    )
    groups = [
        find_column(table.columns, name)
        for name in ([groups] if isinstance(groups, str) else groups)
    ]
    keys = [place] if time is None else [place, find_column(table.columns, time)]
    if len({events, population, *keys, *groups, "expected", "ratio"}) < 4 + len(keys) + len(groups):
        raise GeoAutocorrError(
            "The events, the population, the place, the time and each group must be different "
            "columns, and none may be named 'expected' or 'ratio'."
        )
    counts = pd.DataFrame({name: as_numbers(table[name]) for name in (events, population)})
    _require_counts(counts, table[[*keys, *groups]])
    strata = (
        table.groupby(groups, observed=True).ngroup().to_numpy() if groups else np.zeros(len(table))
    )
    totals = counts.where(counts.notna().all(axis=1)).groupby(strata).transform("sum")
    counts["expected"] = counts[population] * (totals[events] / totals[population]).fillna(0)
    by_place = [table[name].reset_index(drop=True) for name in keys]
    sums = counts.groupby(by_place, observed=True).sum()
    is_gapped = counts.isna().any(axis=1).groupby(by_place, observed=True).any()
    if is_gapped.any():
        message = (
            f"Some counts are missing for {counted(int(is_gapped.sum()), 'place')} "
            f"({listed(sums.index[is_gapped])}), whose sums are therefore left empty."
        )
        warn(Note("missing_values", message))
        sums[is_gapped] = np.nan
    sums["ratio"] = sums[events] / sums["expected"].where(sums["expected"] > 0)
    if isinstance(table, GeoDataFrame):
        return (
            table[[place, table.geometry.name]]
            .drop_duplicates(place)
            .merge(sums.reset_index(), on=place)
        )
    return sums.reset_index()


def _require_counts(counts: pd.DataFrame, keys: pd.DataFrame) -> None:
    for name, column in counts.items():
        if (is_faulty := (column < 0) | np.isinf(column)).any():
            raise GeoAutocorrError(
                f"Rows {listed(keys.index[is_faulty])} have a negative or infinite count in "
                f"{describe(name)}. Mend them, or empty them."
            )
    for name, column in keys.items():
        if column.isna().any():
            raise GeoAutocorrError(
                f"Rows {listed(keys.index[column.isna()])} have no value in {describe(name)}, so "
                "they belong to no place or group. Fill them in, or leave them out with where=."
            )
        labels = pd.Series(column.unique()).astype(str)
        if (
            len(
                totals := labels[
                    labels.str.fullmatch(r"(?i)\s*(total|all|all ages|both|both sexes|persons)\s*")
                ]
            )
            and len(labels) > 1
        ):
            raise GeoAutocorrError(
                f"The rows whose {name} is {totals.iloc[0]!r} look like totals, which would be "
                f"counted twice. Leave them out with where='{name}!={totals.iloc[0]}'."
            )
