"""Operations on bare CSR arrays. All keep indices sorted, and store no zeros."""

from __future__ import annotations

from typing import get_args

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array, Style, check_count, limit_of
from geoautocorr.errors import GeoAutocorrError

STYLES = get_args(Style)


def check_link_count(estimate: float, max_links: int | None, remedy: str) -> None:
    """Refuse, before anything is allocated, weights that are too large to hold."""
    if max_links is None:
        limit = limit_of("LINKS")
    else:
        limit = check_count("max_links", int(max_links) if max_links % 1 == 0 else max_links)
    if estimate > limit:
        raise GeoAutocorrError(
            f"These weights would have about {int(estimate):,} links and need about "
            f"{estimate * 40 / 1e9:,.1f} GB to build; the limit is {limit:,} links. {remedy}, or "
            "raise the limit with max_links= or the GEOAUTOCORR_MAX_LINKS environment variable."
        )


def from_links(rows: Array, columns: Array, n: int, values: Array | None = None) -> csr_array:
    """Directed links as a matrix. With no values, every link weighs 1, however often listed."""
    data = np.ones(len(rows), dtype=bool) if values is None else values
    ends = rows.astype(np.int32, copy=False), columns.astype(np.int32, copy=False)
    matrix = csr_array((data, ends), shape=(n, n))
    matrix.sum_duplicates()  # SciPy 1.13.0 leaves them in.
    return binary(matrix) if values is None else matrix


def from_pairs(first: Array, second: Array, n: int) -> csr_array:
    """Undirected pairs of different rows, in any order and with any repeats, as a binary matrix."""
    if len(first) < 20_000:  # not worth compiling for
        return from_links(np.append(first, second), np.append(second, first), n)
    from ._matrix_kernels import fill_symmetric

    first, second = np.ascontiguousarray(first, np.int32), np.ascontiguousarray(second, np.int32)
    kind = np.int32 if len(first) < 2**30 else np.int64
    indptr, cursor = np.zeros(n + 1, kind), np.empty(n, kind)
    unsorted, indices = np.empty(2 * len(first), np.int32), np.empty(2 * len(first), np.int32)
    size = fill_symmetric(first, second, indptr, cursor, unsorted, indices)
    return from_rows(indptr, indices[:size], n)


def from_rows(indptr: Array, indices: Array, n: int) -> csr_array:
    """A binary matrix from columns that are already sorted within each row."""
    kind = np.int32 if len(indices) < 2**31 else np.int64
    parts = np.ones(len(indices)), indices.astype(kind, copy=False), indptr.astype(kind, copy=False)
    return csr_array(parts, shape=(len(indptr) - 1, n))


def with_data(matrix: csr_array, data: Array) -> csr_array:
    return csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def binary(matrix: csr_array) -> csr_array:
    return with_data(matrix, np.ones(matrix.nnz))


def link_rows(matrix: csr_array) -> Array:
    """The row of each stored link."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def row_sums(matrix: csr_array) -> Array:
    sums, linked = np.zeros(matrix.shape[0]), np.diff(matrix.indptr) > 0
    sums[linked] = np.add.reduceat(matrix.data, matrix.indptr[:-1][linked])
    return sums


def keep_links(matrix: csr_array, keep: Array) -> csr_array:
    before = np.concatenate([[0], np.cumsum(keep)]).astype(matrix.indptr.dtype)
    parts = matrix.data[keep], matrix.indices[keep], before[matrix.indptr]
    return csr_array(parts, shape=matrix.shape)


def without_diagonal(matrix: csr_array) -> csr_array:
    if not matrix.diagonal().any():
        return matrix
    return keep_links(matrix, link_rows(matrix) != matrix.indices)


def submatrix(matrix: csr_array, positions: Array) -> csr_array:
    """The given rows and columns, in the given order."""
    part = matrix[positions][:, positions]
    part.sort_indices()
    return part


def embed(matrix: csr_array, present: Array) -> csr_array:
    """Spread a matrix over the rows that `present` marks; the other rows stay empty."""
    if present.all():
        return matrix
    counts = np.zeros(len(present) + 1, dtype=matrix.indptr.dtype)
    counts[1:][present] = np.diff(matrix.indptr)
    positions = np.flatnonzero(present).astype(matrix.indices.dtype)
    parts = matrix.data, positions[matrix.indices], np.cumsum(counts, dtype=counts.dtype)
    return csr_array(parts, shape=(len(present),) * 2)


def styled(raw: csr_array, style: str | None) -> csr_array:
    """spdep's coding schemes: row is W, binary B, global C and variance S."""
    if style in (None, "raw") or raw.nnz == 0:
        return raw
    if style == "binary":
        return binary(raw)
    counts = np.diff(raw.indptr)
    if style == "row":
        divisors = np.repeat(row_sums(raw), counts)
        return with_data(raw, np.divide(raw.data, divisors, out=divisors))
    data = raw.data / raw.data.max()
    if style == "variance":
        data /= np.repeat(np.sqrt(row_sums(with_data(raw, data**2))), counts)
    return with_data(raw, data * (np.count_nonzero(counts) / data.sum()))
