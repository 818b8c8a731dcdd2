"""Errors as a field over the map, by Vecchia's approximation: each row given a few earlier ones."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array
from geoautocorr._runtime import get_threads, map_blocks
from geoautocorr.geometry import kd_tree

_GIVEN, _GIVEN_ON_A_LARGE_MAP, _LARGE = 16, 10, 20_000  # earlier rows, and rows
_SPACING_RANK = 6


class Field(NamedTuple):
    """`share` of the variance is the field's, and the rest is each row's own."""

    is_smooth: bool
    is_local: bool  # whether its reach follows the spacing of the places
    reach: float  # in usual spacings
    share: float


class Whitening(NamedTuple):
    matrix: csr_array
    log_determinant: float


class Chain:
    """The places from coarse to fine, each with the nearest of those before it."""

    def __init__(self, points: Array) -> None:
        self.n = len(points)
        points = points - points.mean(axis=0)
        self.order = _coarse_to_fine(points)
        spacings = _spacings(points)
        usual = float(np.median(spacings))
        self._points, self._spacings = np.ascontiguousarray(points / usual), spacings / usual
        self.extent = float(
            np.linalg.norm(np.subtract(*np.quantile(self._points, [0.99, 0.01], axis=0)))
        )
        count = min(_GIVEN if self.n <= _LARGE else _GIVEN_ON_A_LARGE_MAP, self.n - 1)
        earlier = _earlier_neighbors(self._points[self.order], count)
        self.members = np.column_stack([np.append(self.order, -1)[earlier], self.order])

    def whitening(
        self, field: Field, noise: Array, steps: Array | slice = slice(None)
    ) -> Whitening:
        """A row for each of those steps of the chain. `noise` has the rows' own variances."""
        from ._field_kernels import fill_whitening

        members = np.ascontiguousarray(self.members[steps])
        lengths = field.reach * (self._spacings if field.is_local else np.ones(self.n))
        found, size = np.empty(members.shape), members.shape[1]

        def fill(block: slice) -> None:
            own = field.share, field.is_smooth, members[block], np.empty((size, size)), found[block]
            fill_whitening(self._points, lengths, noise, *own)

        map_blocks(fill, len(members), 8192, "Fitting")
        starts = np.arange(0, found.size + 1, size)
        matrix = csr_array((found.ravel(), members.clip(0).ravel(), starts), (len(members), self.n))
        return Whitening(matrix, float(np.log(found[:, -1]).sum()))


def _spacings(points: Array) -> Array:
    """How far each place is from a few others, not counting those on the same point."""
    distinct, copies = np.unique(points, axis=0, return_inverse=True)
    rank = min(_SPACING_RANK, len(distinct) - 1)
    gaps = kd_tree(distinct).query(distinct, [rank + 1], workers=get_threads())[0][:, 0]
    return np.asarray(gaps[copies.ravel()] if rank else np.ones(len(points)))


def _coarse_to_fine(points: Array) -> Array:
    """Of grids that halve, each cell's place nearest to its centre. No row order can matter."""
    shares = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() * 1.0001 or 1)
    left, levels = np.lexsort(points.T), []
    for level in range(20):
        cells, offsets = np.divmod(shares[left] * 2**level, 1)
        keys = cells.astype(np.int64) @ 2 ** (20 * np.arange(points.shape[1]))
        by_cell = np.lexsort((np.square(offsets - 0.5).sum(axis=1), keys))
        firsts = by_cell[np.diff(keys[by_cell], prepend=-1) != 0]
        levels.append(left[firsts])
        if not len(left := np.delete(left, firsts)):
            break
    return np.concatenate([*levels, left])


def _earlier_neighbors(points: Array, count: int) -> Array:
    """The nearest rows above each, the nearest last, after -1 where there are too few."""
    found, start = np.full((len(points), count), -1), 1
    while start < len(points):
        stop = min(max(2 * start, 4 * count), len(points))
        rows = np.arange(start, stop)
        asked = range(1, (stop if start == 1 else min(stop, 5 * count // 2)) + 1)
        near = kd_tree(points[:stop]).query(points[rows], list(asked), workers=get_threads())[1]
        is_earlier = near < rows[:, None]
        ranks = np.cumsum(is_earlier, axis=1)
        row, at = np.nonzero(is_earlier & (ranks <= count))
        found[rows[row], count - ranks[row, at]] = near[row, at]
        start = stop
    return found
