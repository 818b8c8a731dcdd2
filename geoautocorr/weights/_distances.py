"""Distances or travel times, given where weights were wanted."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from geoautocorr._base import Array, finding, warn
from geoautocorr.links import binary, link_rows

from ._weights import Weights, origin_of, raw_of

_ROWS, _FEWEST_LINKS = 200, 10
_CLOSE = 0.5  # the correlation of ranks above which weights are said to grow with distance


def warn_if_distances(weights: Weights, centres: Callable[[], Array] | None) -> None:
    """`centres` gives the rows' positions. With none, the links themselves show what is far."""
    origin = origin_of(weights)
    is_ours = origin.geometry is not None or origin.dimensions
    if is_ours or not origin.is_spatial:
        return
    key = "distances", centres is None
    if (are_distances := origin.checked.get(key)) is None:
        are_distances = origin.checked[key] = _grow_with_distance(raw_of(weights), centres)
    if are_distances:
        message = (
            f"The weights ({origin.rule}) grow with distance, so they are probably distances or "
            "travel times, and the farthest places count most. Give their inverses; or, if only "
            "near places are linked, count each link equally with style='binary' (--style binary)."
        )
        warn(finding("distances_as_weights", message, lead="the weights seem to be distances"))


def _grow_with_distance(links: csr_array, centres: Callable[[], Array] | None) -> bool:
    if links.nnz < _FEWEST_LINKS or not np.ptp(links.data) > 0:
        return False
    rows = np.arange(0, links.shape[0], links.shape[0] // _ROWS + 1)
    some = links[rows]
    one, other = rows[link_rows(some)], some.indices
    if centres is None:
        lengths = -_likeness(links, one, other)
    else:
        positions = centres()
        lengths = np.linalg.norm(positions[one] - positions[other], axis=1)
    pairs = pd.DataFrame({"weight": some.data, "length": lengths}, one)[one != other].dropna()
    return _rank_agreement(pairs) > _CLOSE


def _likeness(links: csr_array, one: Array, other: Array) -> Array:
    """Near places see the rest of the map alike: by their values, or by whom they link."""
    n = links.shape[0]
    if links.nnz > 0.9 * n * (n - 1):
        seen = pd.DataFrame(links[:, :: n // _ROWS + 1].toarray()).rank(axis=1).to_numpy()
        seen = seen - seen.mean(axis=1, keepdims=True)
        seen = seen / np.maximum(np.linalg.norm(seen, axis=1, keepdims=True), 1e-300)
        rows, at = np.unique(one, return_inverse=True)
        return np.asarray((seen[rows] @ seen.T)[at, other])
    linked, sizes = binary(links), np.diff(links.indptr)
    rows, at = np.unique(one, return_inverse=True)
    shared = (linked[rows] @ linked.T)[at, other]
    return np.asarray(shared / (sizes[one] + sizes[other] - shared))


def _rank_agreement(pairs: pd.DataFrame) -> float:
    """Within each row, since a style rescales every row by itself. Chance is taken off."""
    by_row = pairs.groupby(level=0)
    ranks = by_row.rank(pct=True)
    weight, length = (ranks - ranks.groupby(level=0).transform("mean")).to_numpy().T
    freedom = len(pairs) - by_row.ngroups
    scale = np.sqrt((weight @ weight) * (length @ length))
    if freedom < _FEWEST_LINKS or not scale > 0:
        return np.nan
    return float(weight @ length / scale - 1 / np.sqrt(freedom))
