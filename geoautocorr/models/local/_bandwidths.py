"""Choosing a bandwidth by AICc. One at which any local fit is singular is passed over."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geoautocorr._base import Array, enforce_limit
from geoautocorr._runtime import run_tasks
from geoautocorr.errors import GeoAutocorrError

from ._local_fits import LocalFits, aicc_of, products_of
from ._windows import Sites, Window, reaches

_CHEAP_PAIRS = 200_000_000  # The search goes no wider than this.
Scorer = Callable[[Array], Array]  # from ascending sizes to their AICc


def scan(
    blocks: Sequence[Any],
    sorted_around: Callable[[Any], Any],
    sizes: Array,
    is_adaptive: bool,
    x: Array,
    y: Array,
    fixed: int = 0,
) -> Array:
    """The AICc of the bisquare fit at each size, beside so many `fixed` terms."""
    from ._gwr_kernels import scan_bandwidths

    products, own, terms = products_of(x, y), np.column_stack([x, y]), x.shape[1]
    products = np.pad(products, ((0, 0), (0, -products.shape[1] % 8)))

    def add_up(_: None, block: Array) -> Array:
        (squares, neighbors), totals = sorted_around(block), np.zeros((3, len(sizes)))
        scratch = (
            np.empty((3, products.shape[1])),
            np.empty((terms + 2, terms, len(sizes))),
            np.empty((terms + 1, len(sizes))),
        )
        scan_bandwidths(
            squares,
            neighbors,
            reaches(squares, sizes, is_adaptive),
            products,
            own[block],
            *scratch,
            totals,
        )
        return totals

    with np.errstate(invalid="ignore", over="ignore"):
        totals = sum(run_tasks(add_up, None, blocks, label="Bandwidths"), np.zeros((3, len(sizes))))
    (squares, trace), failures = np.where(totals[2] > 0, 1, totals[:2]), totals[2]
    return np.where(failures > 0, np.inf, aicc_of(squares, trace + fixed, len(y)))


def scorer(sites: Sites, kind: Window, x: Array, y: Array, fixed: int = 0) -> Scorer:
    def by_scanning(sizes: Array) -> Array:
        widest = replace(kind, size=float(sizes[-1]))
        return scan(
            sites.blocks,
            partial(sites.sorted_around, window=widest),
            sizes,
            kind.is_adaptive,
            x,
            y,
            fixed,
        )

    def by_fitting(size: float) -> float:
        fits = LocalFits(sites, replace(kind, size=size), x, y)
        if (fits.lost >= 0).any():
            return math.inf
        return float(
            aicc_of(
                np.square(y - (x * fits.beta).sum(axis=1)).sum(),
                fits.leverages(x).sum() + fixed,
                len(y),
            )
        )

    return (
        by_scanning
        if kind.function == "bisquare"
        else lambda sizes: np.array([by_fitting(size) for size in sizes])
    )


def size_range(sites: Sites, kind: Window, terms: int) -> tuple[float, float]:
    """From the least size that could hold the terms to one that holds the whole map."""
    space = sites.space
    if kind.is_adaptive:
        return (terms + 2 if kind.function == "bisquare" else 2), space.n
    across = math.sqrt(space.along_ground(np.square(np.ptp(space.coordinates, axis=0)).sum()))
    if across == 0:
        raise GeoAutocorrError(
            "All features are at one place, so nothing can vary over the map. Use regress."
        )
    least = float(space.tree.query(space.coordinates, [min(terms + 1, space.n)])[0].max())
    return max(least / (1 if kind.function == "bisquare" else 5), 1e-6 * across), 2 * across


def ladder(low: float, high: float, ratio: float, is_whole: bool) -> Array:
    sizes = np.geomspace(low, high, max(2, math.ceil(math.log(high / low) / math.log(ratio)) + 1))
    return np.unique(sizes.round() if is_whole else sizes)


def search(
    sites: Sites, kind: Window, terms: int, score: Scorer, global_aicc: float
) -> tuple[pd.Series, bool]:
    """The AICc at each size tried, and whether cost ended the search while it was falling."""
    (low, high), tried = size_range(sites, kind, terms), dict[float, float]()
    is_scan = kind.function == "bisquare"

    def add(sizes: Array) -> pd.Series:
        if len(sizes := sizes[~np.isin(sizes, list(tried))]):
            tried.update(zip(sizes.tolist(), score(sizes).tolist(), strict=True))
        return pd.Series(tried).sort_index()

    def pairs(size: float) -> float:
        return sites.pairs(replace(kind, size=size))

    top, is_cut = min(high, max(600, 2 * low) if kind.is_adaptive and is_scan else 3 * low), False
    while True:
        curve = add(
            ladder(
                low,
                top,
                (1.02 if sites.space.n > 1000 else 1.002) if is_scan else 1.4,
                kind.is_adaptive,
            )
        )
        has_turned = (
            curve.iloc[-1] > curve.min() + 10
            and curve.min() < global_aicc
            and curve.idxmin() < top / 1.3
        )
        if top >= high or has_turned:
            break
        wider = min(high, top * (2.5 if kind.is_adaptive else 1.6))
        if is_cut := pairs(wider) > _CHEAP_PAIRS and np.isfinite(curve.min()):
            break
        enforce_limit(
            "GWR_PAIRS",
            pairs(wider),
            "No narrower kernel lets every term be estimated, and the next would weigh about {} "
            "pairs of places",
            "Leave out rare classes and stray points",
        )
        low, top = top, wider
    # The curve is jagged near its floor, so a scan tries all of that stretch; fits halve the gaps.
    rounds = 1 if is_scan else 12
    for _ in range(rounds if np.isfinite(curve.min()) else 0):
        floor = np.flatnonzero(curve <= curve.min() + is_scan)
        ends = curve.index[[max(floor[0] - 1, 0), min(floor[-1] + 1, len(curve) - 1)]].to_numpy()
        sizes = np.linspace(ends[0], ends[1], 200) if is_scan else (ends + curve.idxmin()) / 2
        curve = add(np.unique(sizes.round() if kind.is_adaptive else sizes))
    return curve, bool(is_cut and curve.idxmin() >= top / 1.3)


def least_that_works(sites: Sites, window: Window, x: Array, y: Array) -> float | None:
    def works(size: float) -> bool:
        return bool((LocalFits(sites, replace(window, size=size), x, y).lost < 0).all())

    low = high = window.size
    most = size_range(sites, window, x.shape[1])[1]
    while low == high or not works(high):
        if high >= most or sites.pairs(replace(window, size=2 * high)) > _CHEAP_PAIRS:
            return None
        low, high = high, min(2 * high, most)
    while high - low > (1 if window.is_adaptive else 0.005 * high):
        middle = (low + high) // 2 if window.is_adaptive else (low + high) / 2
        low, high = (low, middle) if works(middle) else (middle, high)
    return high
