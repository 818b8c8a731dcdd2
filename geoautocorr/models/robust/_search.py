"""The field that fits a regression's errors best, by restricted likelihood."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import product, starmap
from typing import NamedTuple

import numpy as np

from geoautocorr._base import Array
from geoautocorr._runtime import map_blocks

from ._fields import Chain, Field, Whitening

_MOST_STEPS = 2000  # of the chain, that the choice is made on
_FEWEST_FOR_THREADS = 500  # rows
_FAMILIES = list(product((False, True), repeat=2))  # whether smooth, and whether local
_SHARES = (0.1, 0.3, 0.55, 0.8, 0.93, 0.98, 0.997)
_START, _WIDER = 3, 2.0  # among the shares; from one reach to the next


class _Node(NamedTuple):
    """A field on the menu."""

    is_smooth: bool
    is_local: bool
    reach: int
    share: int


def restricted_likelihood(whitening: Whitening, data: Array) -> float:
    """Its logarithm, less a constant. `data` has the predictors, and last the outcome."""
    white = whitening.matrix @ data
    gram = white.T @ white
    # Some rows may lack a class, and the ridge is then the same for every field.
    pivots = np.linalg.cholesky(gram + 1e-9 * len(white) * np.eye(len(gram))).diagonal()
    freedom = len(white) - len(gram) + 1
    return float(
        whitening.log_determinant - np.log(pivots[:-1]).sum() - freedom * np.log(pivots[-1])
    )


def best_field(chain: Chain, data: Array, noise: Array) -> Field:
    """Each family is climbed from its best of a few reaches."""
    steps = np.arange(chain.n)
    if chain.n > _MOST_STEPS:  # The first steps tell of the far reaches, and the rest of the near.
        half = _MOST_STEPS // 2
        steps = np.append(steps[:half], np.linspace(half, chain.n - 1, half).astype(int))
    reaches = chain.extent / _WIDER ** np.arange(max(np.log(6 * chain.extent) / np.log(_WIDER), 3))

    def field_at(at: _Node) -> Field:
        return Field(at.is_smooth, at.is_local, float(reaches[at.reach]), _SHARES[at.share])

    @cache
    def score(at: _Node) -> float:
        if not (0 <= at.reach < len(reaches) and 0 <= at.share < len(_SHARES)):
            return -np.inf
        return restricted_likelihood(chain.whitening(field_at(at), noise, steps), data)

    def top(is_smooth: bool, is_local: bool) -> _Node:
        starts = [_Node(is_smooth, is_local, reach, _START) for reach in range(1, len(reaches), 3)]
        return _climbed(score, max(starts, key=score))

    def best_of(block: slice) -> _Node:
        return max(starmap(top, _FAMILIES[block]), key=score)

    per_thread = 1 if chain.n >= _FEWEST_FOR_THREADS else len(_FAMILIES)
    return field_at(max(map_blocks(best_of, len(_FAMILIES), per_thread, "Fitting"), key=score))


def _climbed(score: Callable[[_Node], float], at: _Node) -> _Node:
    for shorter, larger in ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1)):
        if score(step := at._replace(reach=at.reach + shorter, share=at.share + larger)) > score(
            at
        ):
            return _climbed(score, step)
    return at
