"""Reading weights, with rows matched by id."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geoautocorr._base import (
    Array,
    FilePath,
    Match,
    Note,
    Values,
    alignment,
    as_index,
    check_choice,
    entry_point,
    listed,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import geometry_of
from geoautocorr.io import comparable_keys, existing
from geoautocorr.links import embed

from ._exchange import square_table
from ._judging import best_reading, box_centres, by_position, spread_of
from ._origin import Origin
from ._weights import Weights, take_rows, wrap
from .formats import TABLE_SUFFIXES, labelled_table, read_gal, read_gwt, read_parquet, read_swm

_READERS = {
    ".gal": read_gal,
    ".gwt": read_gwt,
    ".kwt": read_gwt,
    ".swm": read_swm,
}


@entry_point
def read(path: FilePath, *, index: pd.Index | Values | None = None, match: Match = "id") -> Weights:
    """Read GAL, GWT, KWT, SWM, our Parquet edge list, or a labelled square table.

    `index` gives the rows that the file's ids stand for: a frame's index, or its id column (the
    weights then take that column's index). Ids are matched by value; with
    `match="position"` they are row numbers from 0 or 1, as spdep writes them.
    """
    file = existing(path)
    check_choice("match", match, get_args(Match))
    weights, n, _ = _load(file)
    if match == "position" and index is None:
        index = pd.RangeIndex(n)
    if index is None:
        if n > weights.n:
            warn(
                Note(
                    "unnamed_rows",
                    f"{file.name} names only {weights.n:,} of its {n:,} rows; the others have no "
                    "links. Pass index= to have them as islands.",
                )
            )
        return weights
    labels = index.index if isinstance(index, pd.Series | pd.DataFrame) else as_index(index)
    ids = pd.Index(index) if isinstance(index, pd.Series) else labels
    if match == "id":
        return _matched(weights, n, ids, labels, file)
    if (placed := _numbered(weights, n, labels)) is None:
        raise GeoAutocorrError(
            f"The ids of {file.name} ({listed(weights.index, 3)}) are not the numbers of these "
            f"{len(labels):,} rows, from 0 or 1. Match them by id."
        )
    return placed


def _numbered(weights: Weights, n: int, labels: pd.Index) -> Weights | None:
    ids = weights.index
    if weights.n < n and ids.dtype.kind == "i":  # A GWT file need not name its islands.
        every = pd.RangeIndex(n) + int(ids.min() > 0)
        weights = _matched(weights, n, every, every, Path()) if ids.isin(every).all() else weights
    return by_position(weights, labels)


def _load(file: Path) -> tuple[Weights, int, str | None]:
    """The weights, the number of rows that the file claims, and the id column that it names."""
    suffix = file.suffix.lower()
    if suffix == ".parquet":
        weights = wrap(*read_parquet(file))
        return weights, weights.n, weights._index.name
    if suffix in TABLE_SUFFIXES:
        table = labelled_table(file)
        origin = Origin(f"the table {file.name}", may_be_positions=table.index.name is None)
        return wrap(*square_table(table), origin), len(table), table.index.name
    if suffix not in _READERS:
        raise GeoAutocorrError(
            f"{file.name} must be a .gal, .gwt, .kwt, .swm or .parquet weights file, or a square "
            "table in a .csv, .txt or .xlsx."
        )
    links = _READERS[suffix](file)
    weights = wrap(
        links.matrix,
        links.ids,
        Origin(f"links from {file.name}", may_be_positions=links.id_field is None),
    )
    return weights, links.n, links.id_field


def _matched(weights: Weights, n: int, ids: pd.Index, labels: pd.Index, file: Path) -> Weights:
    if ids.equals(weights._index):
        origin = replace(weights._origin, may_be_positions=False)
        return wrap(weights._raw, labels, origin, weights.style)
    in_file, wanted = comparable_keys(weights._index, ids)
    if not (in_file.is_unique and wanted.is_unique):
        alignment(weights._index, ids, ("ids in the file", "rows"))
        raise GeoAutocorrError(f"The ids of {file.name} or of the rows repeat. Use unique ids.")
    positions = in_file.get_indexer(wanted)
    present, stray = positions >= 0, ~in_file.isin(wanted)
    if stray.any() or len(ids) != n:
        sides = (("file", weights._index[stray]), ("rows", ids[~present]))
        problems = "; ".join(
            f"only in the {side}: {listed(own, 3)}" for side, own in sides if len(own)
        )
        raise GeoAutocorrError(
            f"The ids of {file.name} ({n:,}) do not match the rows' ({len(ids):,}); {problems}. "
            "Rows are matched by id, never by position unless asked: name the id column with "
            "index= (--index), or say that the ids are row numbers with match='position' "
            "(--match position)."
        )
    part = take_rows(weights, positions[present])
    return wrap(embed(part._raw, present), labels, part._origin, weights.style)


def read_for_frame(
    path: FilePath,
    frame: GeoDataFrame,
    *,
    index: pd.Index = None,
    match: Match | None = None,
    centres: Array | None = None,
) -> Weights:
    """Match the ids to the rows. Unless the caller says how, the map decides among the ways."""
    file = existing(path)
    if index is not None or match == "position":
        ids = frame.index if index is None else frame[index] if isinstance(index, str) else index
        return read(path, index=ids, match=match or "id")
    check_choice("match", match, (None, "id"))
    weights, n, field = _load(file)
    named = [name for name in frame.columns if field and str(name).lower() == str(field).lower()]
    how, ids = (
        (f"by column {named[0]!r}", pd.Index(frame[named[0]]))
        if named
        else ("by label", frame.index)
    )
    if centres is None:
        centres = box_centres(shapely.bounds(np.asarray(geometry_of(frame))), frame.crs)
    readings, failure = {}, None
    try:
        readings[how] = _matched(weights, n, ids, frame.index, file)
    except GeoAutocorrError as error:
        failure = error
    spreads = [spread_of(each._raw, centres) for each in readings.values()]
    # A file that names its ids, and fits the map by them, leaves no doubt.
    is_settled = bool(spreads) and not spreads[0].is_foreign and field is not None
    is_open = (
        match is None and weights._origin.is_spatial and not is_settled and (readings or not named)
    )
    if is_open and (placed := _numbered(weights, n, frame.index)) is not None:
        readings["by position"] = placed
    if weights._origin.is_spatial and all(
        spread_of(each._raw, centres).is_foreign for each in readings.values()
    ):
        hint = _id_column_hint(weights, n, frame, file, centres)
        if hint and readings:
            warn(Note("ambiguous_ids", hint))
        failure = GeoAutocorrError(f"{failure} {hint}".strip())
    if not readings:
        assert failure is not None
        raise failure
    return best_reading(readings, centres)


def _id_column_hint(
    weights: Weights, n: int, frame: GeoDataFrame, file: Path, centres: Array
) -> str:
    """Names a column by which the links do fit the map, if there is one."""
    for name, column in frame.items():
        if column.dtype.name != "geometry" and column.dtype.kind in "iufO":
            with suppress(GeoAutocorrError, TypeError):
                found = _matched(weights, n, pd.Index(column), frame.index, file)
                if spread_of(found._raw, centres).score < 0.3:
                    return (
                        f"The links of {file.name} fit the map by column {name!r}: use "
                        f"gdf.autocorr.weights(path, index={name!r}) (--index {name})."
                    )
    return ""
