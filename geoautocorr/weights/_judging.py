"""Whether links join rows that lie near each other, and so which way to read their ids."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS
from scipy.sparse import csr_array

from geoautocorr._base import Array, Note, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Globe
from geoautocorr.links import row_sums, with_data

from ._weights import Weights, origin_of, raw_of, take_rows, wrap

_LINKS, _PROBES = 1500, 48
FOREIGN_ABOVE = 0.55  # the score of a `Spread`


def box_centres(boxes: Array, crs: CRS | None) -> Array:
    """Rough positions, among which straight lines rank as distances do. NaN for no geometry."""
    centres, globe = (boxes[:, :2] + boxes[:, 2:]) / 2, Globe.of(crs)
    if globe is None:
        return centres
    jumps = boxes[:, 2] - boxes[:, 0] > 0.9 * globe.turn  # It lies across the antimeridian.
    centres[jumps, 0] += globe.turn / 2
    return globe.geocentric(centres)


class Spread(NamedTuple):
    """How far links reach. Each link is ranked among the distances from its row to random rows."""

    score: float  # 0 if every link goes to the nearest rows, 1 if they go anywhere
    far: Array  # rows with a link to the farther half of the map
    is_foreign: bool


def spread_of(links: csr_array, centres: Array) -> Spread:
    n, random = links.shape[0], np.random.default_rng(0)
    placed = np.flatnonzero(np.isfinite(centres[:, 0]))
    unknown = Spread(math.nan, placed[:0], False)
    if links.nnz == 0 or len(placed) < 6:
        return unknown
    chosen = (
        np.arange(links.nnz) if links.nnz <= _LINKS else random.integers(links.nnz, size=_LINKS)
    )
    one, other = np.searchsorted(links.indptr, chosen, side="right") - 1, links.indices[chosen]
    lengths = np.square(centres[one] - centres[other]).sum(axis=1)
    if (usable := (one != other) & np.isfinite(lengths)).sum() < 6:
        return unknown
    one, lengths, weights = one[usable], lengths[usable, None], links.data[chosen[usable]]
    probes = (
        placed[None, :] if len(placed) <= _PROBES else random.choice(placed, (len(one), _PROBES))
    )
    around = np.square(centres[probes] - centres[one, None]).sum(axis=2)
    ranks = ((around < lengths * (1 - 1e-9)) & (probes != one[:, None])).mean(axis=1)
    rows = links[one]
    sizes = row_sums(rows) ** 2 / row_sums(with_data(rows, rows.data**2))
    # Where nearly everything is linked, only the weights can tell near from far.
    weights = weights / (row_sums(rows) / sizes) if links.nnz > 0.3 * n * n else None
    best = float(np.mean(sizes - 1) / (2 * len(placed)))
    if best > 0.35:
        return unknown
    score = (float(np.average(ranks, weights=weights)) - best) / (0.5 - best)
    is_partly = best < 0.04 and (ranks > 0.5).mean() > 0.1
    is_foreign = len(placed) >= 12 and bool(score > FOREIGN_ABOVE or is_partly)
    return Spread(score, np.unique(one[ranks > 0.5]), is_foreign)


def by_position(weights: Weights, labels: pd.Index) -> Weights | None:
    """The weights with their ids read as row numbers from 0 or 1, if they can be."""
    ids = weights.index
    if len(ids) != len(labels) or not len(ids) or ids.dtype.kind not in "iu":
        return None
    if ids.min() not in (0, 1) or ids.max() - ids.min() != len(ids) - 1 or not ids.is_unique:
        return None
    ordered = take_rows(weights, np.argsort(ids.to_numpy()))
    origin = replace(origin_of(ordered), rule=f"{origin_of(ordered).rule}, by position")
    return wrap(raw_of(ordered), labels, origin, weights.style)


def best_reading(readings: Mapping[str, Weights], centres: Array) -> Weights:
    """Of several ways to match ids to rows, in order of preference, the one that the map bears out.

    Each has its rows in the order of `centres`.
    """
    (usual, first), *_ = readings.items()
    if all((raw_of(each) != raw_of(first)).nnz == 0 for each in readings.values()):
        return first
    scores = {name: spread_of(raw_of(each), centres).score for name, each in readings.items()}
    if np.isnan(list(scores.values())).any():
        return first
    best = min(scores, key=scores.__getitem__)
    if scores[best] > FOREIGN_ABOVE:
        return first  # No reading fits, which the check of the weights will say.
    other = usual if best != usual else list(readings)[1]
    warn(
        Note(
            "ambiguous_ids",
            f"The ids of the weights ({origin_of(first).rule}) can be matched {best} or {other}, "
            f"and the two disagree. They were matched {best}, which links rows that lie nearer on "
            "this map.",
        )
    )
    return readings[best]


def fitted_to(weights: Weights, labels: pd.Index, centres: Callable[[], Array] | None) -> Weights:
    """Weights whose ids may be row numbers, matched to some rows in the way that is right."""
    if not origin_of(weights).may_be_positions or weights.index.equals(labels):
        return weights
    if (
        not weights.index.is_monotonic_increasing
        or (placed := by_position(weights, labels)) is None
    ):
        return weights
    ids_fit = labels.is_unique and labels.nlevels == 1 and labels.isin(weights.index).all()
    if centres is None:
        if ids_fit:
            raise GeoAutocorrError(
                "The ids of the weights may be row numbers or labels, and the two disagree "
                "because the rows are out of order. Let the map decide, with gdf.autocorr; or "
                "pass values.to_numpy() if the weights were built on the rows as they now stand, "
                "or values.sort_index() if before they were sorted."
            )
        return weights
    if not ids_fit:
        return placed if spread_of(raw_of(placed), centres()).score <= FOREIGN_ABOVE else weights
    return best_reading({"by label": weights.subset(labels), "by position": placed}, centres())
