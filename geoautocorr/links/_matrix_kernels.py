"""Compiled assembly of sparse matrices."""

from __future__ import annotations

from geoautocorr._base import Array
from geoautocorr._runtime.jit import kernel
from geoautocorr._runtime.lanes import prefetch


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


@kernel
def fold_breadth_first(
    indptr: Array,
    indices: Array,
    data: Array,
    order: Array,
    rank: Array,
    starts: Array,
    earlier: Array,
    weights: Array,
) -> None:
    """Rank the rows of a symmetric matrix breadth first, listing each link at its later end."""
    ranked, size, root = 0, 0, 0
    for position in range(len(order)):
        if position == ranked:
            while rank[root] >= 0:
                root += 1
            order[ranked], rank[root] = root, ranked
            ranked += 1
        if position + 8 < ranked:
            prefetch(indptr, order[position + 8])
            prefetch(indices, indptr[order[position + 4]])
            prefetch(data, indptr[order[position + 4]])
        row = order[position]
        for link in range(indptr[row], indptr[row + 1]):
            other = indices[link]
            if rank[other] < 0:
                order[ranked], rank[other] = other, ranked
                ranked += 1
            elif rank[other] < position:
                earlier[size], weights[size] = rank[other], data[link]
                size += 1
        starts[position + 1] = size


@kernel
def sum_both_ways(indptr: Array, indices: Array, data: Array, first: int, stop: int) -> float:
    """The sum of w_ij (w_ij + w_ji) over some rows."""
    total = 0.0
    for row in range(first, stop):
        for link in range(indptr[row], indptr[row + 1]):
            if link + 32 < len(indices):
                prefetch(indptr, indices[link + 32])
                prefetch(indices, indptr[indices[link + 16]])
                prefetch(data, indptr[indices[link + 16]])
            low, end = indptr[indices[link]], indptr[indices[link] + 1]
            high = end
            while low < high:
                middle = low + (high - low) // 2
                low, high = (middle + 1, high) if indices[middle] < row else (low, middle)
            back = data[low] if low < end and indices[low] == row else 0.0
            total += data[link] * (data[link] + back)
    return total
