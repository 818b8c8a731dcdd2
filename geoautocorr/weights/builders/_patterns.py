"""Weights that need no geometry: regular lattices and blocks."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal, cast

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from geoautocorr._base import (
    ColumnLike,
    Values,
    as_series,
    check_choice,
    check_count,
    entry_point,
    in_order,
    unknown_name,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.links import check_link_count, from_pairs, without_diagonal
from geoautocorr.weights._origin import Origin
from geoautocorr.weights._weights import Weights, wrap


@entry_point
def lattice(rows: int, columns: int, kind: Literal["rook", "queen", "bishop"] = "rook") -> Weights:
    """A regular grid, labelled 0, 1, ... row by row. `kind` is "rook", "queen" or "bishop".

    >>> lattice(6, 6).n_links // 2, lattice(6, 6, "queen").n_links // 2
    (60, 110)
    """
    check_choice("kind", kind, ("rook", "queen", "bishop"))
    n = check_count("rows", rows) * check_count("columns", columns)
    cells = np.arange(n).reshape(rows, columns)
    steps = []
    if kind != "bishop":
        steps += [(cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])]
    if kind != "rook":
        steps += [(cells[:-1, :-1], cells[1:, 1:]), (cells[:-1, 1:], cells[1:, :-1])]
    first, second = (np.concatenate(ends, axis=None) for ends in zip(*steps, strict=True))
    origin = Origin(f"{kind} lattice of {rows} x {columns}")
    return wrap(from_pairs(first, second, n), pd.RangeIndex(n), origin)


@entry_point
def block(
    data: pd.DataFrame | Values, by: ColumnLike = None, *, max_links: int | None = None
) -> Weights:
    """Neighbours belong to the same group. A row with no group is an island.

    Give a frame and a column, or the groups themselves.

    >>> block(["north", "north", "south", "north"]).neighbors(0)
    [1, 3]
    """
    if not isinstance(data, pd.DataFrame):
        groups = as_series(data)
    elif by is None:
        raise GeoAutocorrError("Say which column holds the groups, as in block(gdf, 'region').")
    elif pd.api.types.is_list_like(by):
        groups = in_order(by, data.index, "frame")[0]
    elif by in data.columns:
        groups = data[by]
    else:
        raise unknown_name("column", cast(Hashable, by), data.columns)
    codes, names = pd.factorize(groups)
    grouped = np.flatnonzero(codes >= 0)
    sizes = np.bincount(codes[grouped]).astype(float)
    check_link_count(sizes @ (sizes - 1), max_links, "Use smaller groups")
    cells = grouped.astype(np.int32), codes[grouped].astype(np.int32)
    members = csr_array((np.ones(len(grouped)), cells), shape=(len(codes), max(1, len(names))))
    matrix = (members @ members.T).tocsr()
    matrix.sort_indices()
    rule = "blocks" if groups.name is None else f"blocks of {groups.name}"
    return wrap(without_diagonal(matrix), groups.index, Origin(rule, is_spatial=False))
