"""The weights that each site gives to the rows around it, a block of sites at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ....._base import Array
from ....._runtime import run_tasks
from .....geometry import Space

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
        return np.partition(squares, k - 1, axis=1)[:, k - 1 : k] * _PAST

    def weights(self, squares: Array) -> Array:
        reach = self.squared_reach(squares)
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
        self.blocks, pending = list[Array](), [np.arange(self._at.n)]
        while pending:  # Halve each group across its longest side.
            if len(rows := pending.pop()) <= block:
                self.blocks.append(rows)
                continue
            along = max(self._at.coordinates[rows].T, key=np.ptp)
            pending += np.array_split(rows[np.argpartition(along, len(rows) // 2)], 2)

    def around(self, block: Array, window: Window) -> tuple[Array, Array]:
        """All rows that can weigh on a block, and their squared distances from its sites."""
        from scipy.spatial.distance import cdist

        here, tree = self._at.coordinates[block], self.space.tree
        centre = (here.min(axis=0) + here.max(axis=0)) / 2
        radius, reach = float(np.linalg.norm(here - centre, axis=1).max()), window.size
        if window.is_adaptive:
            reach = float(tree.query(centre, [int(window.size)])[0][0]) + radius
        reach *= _GAUSSIAN_REACH if window.function == "gaussian" else 1
        limit = 1.001 * (reach + radius) + self.space.noise
        if self.space.n <= 50_000:  # Measuring them all is quicker than the tree's Python list.
            rows = np.flatnonzero(cdist(centre[None], self.space.coordinates)[0] <= limit)
        else:
            rows = np.array(tree.query_ball_point(centre, limit), dtype=np.int64)
        return rows, self.space.along_ground(
            cdist(here, self.space.coordinates[rows], "sqeuclidean")
        )

    def each(
        self, window: Window, function: Callable[[Array, Array, Array], _T], label: str
    ) -> list[_T]:
        """function(sites, rows, squared distances) for each block."""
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
        parts = self.each(
            window,
            lambda at, rows, squares: function(at, rows, window.weights(squares)),
            "Local fits",
        )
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
        # With its column in the last bits of each distance, a plain sort does, several times
        # faster.
        keys, mask = squares.view(np.int64), (1 << len(rows).bit_length()) - 1
        keys &= ~mask
        keys |= np.arange(len(rows))
        if window.is_adaptive and window.size < len(rows):
            keys.partition(int(window.size) - 1, axis=1)
            keys = keys[:, : int(window.size)]
        keys.sort(axis=1)
        return (keys & ~mask).view(np.float64), rows.astype(np.int32).take(keys & mask)


def reaches(squares: Array, sizes: Array, is_adaptive: bool) -> Array:
    """h² for each site of a block with sorted distances, at each size."""
    if is_adaptive:
        return np.ascontiguousarray(squares[:, sizes.astype(int) - 1] * _PAST)
    return np.tile(np.square(sizes), (len(squares), 1))
