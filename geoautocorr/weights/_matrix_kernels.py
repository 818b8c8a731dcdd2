"""Compiled assembly of sparse matrices."""

from __future__ import annotations

from .._jit import kernel
from .._lanes import prefetch
from .._types import Array


@kernel
def fill_symmetric(
    first: Array, second: Array, indptr: Array, cursor: Array, unsorted: Array, indices: Array
) -> int:
    """Write both directions of each pair as sorted CSR rows with no repeats; return the size."""
    n = len(cursor)
    for pair in range(len(first)):
        indptr[first[pair] + 1] += 1
        indptr[second[pair] + 1] += 1
    for row in range(n):
        cursor[row] = indptr[row]
        indptr[row + 1] += indptr[row]
    for pair in range(len(first)):
        if pair + 32 < len(first):
            prefetch(cursor, second[pair + 32])
            prefetch(unsorted, cursor[first[pair + 16]])
            prefetch(unsorted, cursor[second[pair + 16]])
        a, b = first[pair], second[pair]
        unsorted[cursor[a]] = b
        cursor[a] += 1
        unsorted[cursor[b]] = a
        cursor[b] += 1
    # Transposing sorts each row, and a symmetric matrix is its own transpose.
    for row in range(n):
        cursor[row] = indptr[row]
    for row in range(n):
        for link in range(indptr[row], indptr[row + 1]):
            if link + 48 < len(unsorted):
                prefetch(cursor, unsorted[link + 48])
                prefetch(indices, cursor[unsorted[link + 24]])
            column = unsorted[link]
            indices[cursor[column]] = row
            cursor[column] += 1
    size = 0
    for row in range(n):
        start, previous = indptr[row], -1
        indptr[row] = size
        for link in range(start, cursor[row]):
            if indices[link] != previous:
                previous = indices[link]
                indices[size] = previous
                size += 1
    indptr[n] = size
    return size
