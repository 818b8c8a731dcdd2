"""Weights to and from other in-memory forms."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from scipy.sparse import csr_array

from geoautocorr._base import as_index, check_choice, listed, positions_of
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import drawing_points
from geoautocorr.io import as_numbers, comparable_keys
from geoautocorr.links import from_links, from_rows, link_rows, with_data

_LIBPYSAL_STYLES = {"O": None, "R": "row", "B": "binary"}


def checked_copy(sparse: Any) -> csr_array:
    """A canonical float CSR copy of someone else's matrix."""
    try:
        matrix = csr_array(sparse, dtype=np.float64, copy=True)
    except (TypeError, ValueError) as error:
        raise GeoAutocorrError(f"The weights must be a square numeric matrix: {error}") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise GeoAutocorrError(f"The weights must be a square matrix, not of shape {matrix.shape}.")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all() or (matrix.data < 0).any():
        raise GeoAutocorrError(
            "Some weights are negative, infinite or NaN. Replace them, with 0 for no link."
        )
    return with_data(from_rows(matrix.indptr, matrix.indices, matrix.shape[0]), matrix.data)


def square_table(table: pd.DataFrame) -> tuple[csr_array, pd.Index]:
    """A table with the same labels down its side and across its top, in any order."""
    down, across = comparable_keys(table.index.to_flat_index(), table.columns.to_flat_index())
    if not (down.is_unique and across.is_unique and set(down) == set(across)):
        raise GeoAutocorrError(
            "A table of weights needs the same labels, once each, down its side "
            f"({listed(table.index, 3)}) and across its top ({listed(table.columns, 3)}). If its "
            "first column holds the labels, make that the index."
        )
    ordered = table.iloc[:, across.get_indexer(down)]
    cells = np.column_stack([as_numbers(column) for _, column in ordered.items()])
    np.fill_diagonal(cells, np.nan_to_num(cells.diagonal()))  # People leave the diagonal blank.
    return checked_copy(cells), table.index


def neighbors_matrix(
    neighbors: Mapping[Any, Any], weights: Mapping[Any, Any] | None
) -> tuple[csr_array, pd.Index]:
    index = as_index(neighbors)
    counts = np.array([len(row) for row in neighbors.values()], dtype=np.int64)
    targets = list(chain.from_iterable(neighbors.values()))
    columns = positions_of(targets, index) if targets else np.empty(0, np.int32)
    if weights is None:
        given = [
            list(row.values()) if isinstance(row, Mapping) else [1.0] * len(row)
            for row in neighbors.values()
        ]
    else:
        given = [weights.get(label, ()) for label in neighbors]
    if (uneven := counts != [len(row) for row in given]).any():
        raise GeoAutocorrError(f"Give one weight for each neighbour of {listed(index[uneven])}.")
    rows = np.repeat(np.arange(len(index)), counts)
    _, once = np.unique(rows * len(index) + columns, return_index=True)
    values = np.fromiter(chain.from_iterable(given), float)
    return from_links(rows[once], columns[once], len(index), values[once]), index


def libpysal_parts(w: Any) -> tuple[Any, pd.Index, str | None]:
    if hasattr(w, "unique_ids"):
        labels, transformation = w.unique_ids, w.transformation
    elif hasattr(w, "id_order") and hasattr(w, "sparse"):
        labels, transformation = w.id_order or range(w.n), getattr(w, "transform", "O")
    else:
        raise GeoAutocorrError(f"Expected a libpysal W or Graph, not {type(w).__name__}.")
    style = _LIBPYSAL_STYLES.get(str(transformation).upper(), "raw")
    return w.sparse, as_index(list(labels)), style


def as_libpysal(matrix: csr_array, index: pd.Index, style: str | None, kind: str) -> Any:
    import libpysal

    check_choice("kind", kind, ("W", "Graph"))
    if not index.is_unique:
        raise GeoAutocorrError("libpysal needs unique labels. Call reset_index() on the frame.")
    labels = index.tolist()
    cuts = matrix.indptr[1:-1]
    targets = np.split(index.to_flat_index().to_numpy()[matrix.indices], cuts)
    neighbors = dict(zip(labels, (row.tolist() for row in targets), strict=True))
    weights = dict(zip(labels, (row.tolist() for row in np.split(matrix.data, cuts)), strict=True))
    letter = {"row": "R", "binary": "B"}.get(style or "")
    if kind == "Graph":
        graph = libpysal.graph.Graph.from_dicts(neighbors, weights)
        return graph.transform(letter) if letter else graph
    w = libpysal.weights.W(neighbors, weights, id_order=labels, silence_warnings=True)
    if letter:
        w.transform = letter
    return w


def to_lines(matrix: csr_array, index: pd.Index, geometry: GeoSeries) -> GeoDataFrame:
    import shapely
    from geopandas import GeoDataFrame

    points, rows, labels = (
        drawing_points(geometry),
        link_rows(matrix),
        index.to_flat_index(),
    )
    ends = np.stack([points[rows], points[matrix.indices]], axis=1)
    lines = np.full(len(ends), None, dtype=object)
    drawable = np.isfinite(ends).all(axis=(1, 2))
    lines[drawable] = shapely.linestrings(ends[drawable])
    columns = {"focal": labels[rows], "neighbor": labels[matrix.indices], "weight": matrix.data}
    return GeoDataFrame(columns, geometry=lines, crs=geometry.crs)
