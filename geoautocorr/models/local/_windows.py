"""The weights that each site gives to the rows around it, a block of sites at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from geoautocorr._base import Array
from geoautocorr._runtime import one_blas_thread, run_tasks
from geoautocorr.geometry import Space, offsets, ranges

_T = TypeVar("_T")
_PAST = 1.0000001**2  # mgwr's factor, squared: the kth neighbour keeps a trace of weight
_GAUSSIAN_REACH = 6.5  # bandwidths; the weight there is 7e-10
_BLOCK = 80


@dataclass(frozen=True)
class Window:
    function: str
    is_adaptive: bool
    size: float  # k, or a distance

    def squared_reach(self, squares: Array) -> Array:
        """h² for each site, as a column."""
        if not self.is_adaptive:
            return np.full((len(squares), 1), self.size**2)
        k = int(self.size)
        return _in_order(squares, np.arange(squares.shape[1]), k - 1, k)[0] * _PAST

    def weights(self, squares: Array, reach: Array | None = None) -> Array:
        reach = self.squared_reach(squares) if reach is None else reach
        weights = squares / np.where(reach > 0, -reach, -1)
        if self.function == "gaussian":
            np.exp(weights / 2, out=weights)
        else:
            weights += 1
            np.square(np.maximum(weights, 0, out=weights), out=weights)
        weights[reach[:, 0] == 0] = 0  # k rows share the site's place
        return weights


class Sites:
    """Places to fit at, in blocks that lie close together."""

    def __init__(self, space: Space, others: Space | None = None, block: int = _BLOCK) -> None:
        self.space, self._at = space, others or space
        self.blocks, self._reaches = (
            _compact_blocks(self._at.coordinates, block),
            dict[Window, Array](),
        )
        groups = self.blocks if others is None else _compact_blocks(space.coordinates, _BLOCK)
        order, starts = np.concatenate(groups), offsets(np.array([len(each) for each in groups]))
        low, high = (
            each.reduceat(space.coordinates[order], starts[:-1])
            for each in (np.minimum, np.maximum)
        )
        self._groups = order, starts, (low + high) / 2, np.linalg.norm(high - low, axis=1) / 2

    def around(self, block: Array, window: Window) -> tuple[Array, Array]:
        """All rows that can weigh on a block, and their squared distances from its sites."""
        from scipy.spatial.distance import cdist

        from ._gwr_kernels import fill_squares

        here, tree = self._at.coordinates[block], self.space.tree
        centre = (here.min(axis=0) + here.max(axis=0)) / 2
        radius, reach = float(np.linalg.norm(here - centre, axis=1).max()), window.size
        if window.is_adaptive:
            reach = float(tree.query(centre, [int(window.size)])[0][0]) + radius
        reach *= _GAUSSIAN_REACH if window.function == "gaussian" else 1
        limit = 1.001 * (reach + radius) + self.space.noise
        order, starts, middles, radii = self._groups
        near = np.flatnonzero(cdist(centre[None], middles)[0] <= limit + radii)
        rows = order[ranges(starts[near], starts[near + 1] - starts[near])]
        rows = rows[cdist(centre[None], self.space.coordinates.take(rows, axis=0))[0] <= limit]
        squares = np.empty((len(here), len(rows)))
        fill_squares(
            here, np.ascontiguousarray(self.space.coordinates.take(rows, axis=0).T), squares
        )
        return rows, self.space.along_ground(squares)

    def each(
        self, window: Window, function: Callable[[Array, Array, Array], _T], label: str
    ) -> list[_T]:
        """function(sites, rows, squared distances) for each block."""
        with one_blas_thread():
            return list(
                run_tasks(
                    lambda _, block: function(block, *self.around(block, window)),
                    None,
                    self.blocks,
                    label=label,
                )
            )

    def gather(self, window: Window, function: Callable[[Array, Array, Array], Array]) -> Array:
        """function(sites, rows, weights), laid out by site."""
        is_known = window in self._reaches
        reach = self._reaches[window] if is_known else np.empty((self._at.n, 1))

        def weighed(at: Array, rows: Array, squares: Array) -> Array:
            if not is_known:
                reach[at] = window.squared_reach(squares)
            return function(at, rows, window.weights(squares, reach[at]))

        parts, self._reaches = self.each(window, weighed, "Local fits"), {window: reach}
        return np.concatenate(parts)[np.argsort(np.concatenate(self.blocks))]

    def pairs(self, window: Window) -> float:
        """About how many weights a fit with this window takes."""
        widening = _GAUSSIAN_REACH if window.function == "gaussian" else 1
        if window.is_adaptive:
            return self._at.n * min(self.space.n, window.size * widening**2)
        return float(self.space.estimate_links(window.size * widening)) + self.space.n

    def sorted_around(self, block: Array, window: Window) -> tuple[Array, Array]:
        """Each site's squared distances in ascending order, and whose they are."""
        rows, squares = self.around(block, window)
        return _in_order(
            squares, rows, 0, min(int(window.size), len(rows)) if window.is_adaptive else len(rows)
        )


def reaches(squares: Array, sizes: Array, is_adaptive: bool) -> Array:
    """h² for each site of a block with sorted distances, at each size."""
    if is_adaptive:
        return np.ascontiguousarray(squares[:, sizes.astype(int) - 1] * _PAST)
    return np.tile(np.square(sizes), (len(squares), 1))


def _compact_blocks(points: Array, most: int) -> list[Array]:
    blocks, pending = [], [np.arange(len(points))]
    while pending:  # Halve each group across its longest side.
        if len(rows := pending.pop()) <= most:
            blocks.append(rows)
            continue
        along = max(points[rows].T, key=np.ptp)
        pending += np.array_split(rows[np.argpartition(along, len(rows) // 2)], 2)
    return blocks


def _in_order(squares: Array, rows: Array, first: int, stop: int) -> tuple[Array, Array]:
    from ._gwr_kernels import nearest_in_order

    found, whose = (
        np.empty((len(squares), stop - first)),
        np.empty((len(squares), stop - first), np.int32),
    )
    scratch = np.empty((3, len(rows)), np.int32), np.empty(len(rows))
    nearest_in_order(
        np.ascontiguousarray(squares), rows.astype(np.int32), first, *scratch, found, whose
    )
    return found, whose
