"""Step 1: whatever was given as weights, as one plain type."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from geoautocorr._base import Array, Note, collecting
from geoautocorr.weights import (
    Origin,
    Spec,
    Weights,
    WeightsLike,
    WeightsOrSpec,
    as_weights,
    box_centres,
    fitted_to,
    is_spec,
    origin_of,
    parse,
    raw_of,
    take_rows,
    wrap,
)

from ._map import Map

NO_LINKS = "no weights"


@dataclass(frozen=True, eq=False)
class Neighbors:
    """Some rows, and the way to the weights among any of them."""

    index: pd.Index
    among: Callable[[Array], Weights]  # from a mask over `index`
    map: Map | None = None
    given: Any = None  # as the caller wrote it
    ready: Weights | None = None  # if they were not left to be built
    notes: tuple[Note, ...] = ()

    @classmethod
    def on(cls, source: Map, weights: WeightsOrSpec | Spec) -> Neighbors:
        """Weights or a spec, with the map that they are for."""
        if not is_spec(weights):
            with collecting() as notes:
                ready = fitted_to(
                    as_weights(_by_the_maps_labels(weights, source), source.index),
                    source.index,
                    lambda: box_centres(source.boxes(), source.crs),
                )
            return cls(ready.index, partial(_cut, ready), source, weights, ready, tuple(notes))
        return cls(source.index, partial(_build, source, parse(weights)), source, weights)

    @classmethod
    def of(cls, weights: WeightsLike | Neighbors, index: pd.Index | None) -> Neighbors:
        """A bare matrix takes on `index`."""
        if isinstance(weights, Neighbors):
            return weights
        ready = as_weights(weights, index)
        ready = ready if index is None else fitted_to(ready, index, None)
        return cls(ready.index, partial(_cut, ready), None, weights, ready)

    @classmethod
    def unlinked(cls, source: Map) -> Neighbors:
        """For a statistic that needs the rows' places and no weights."""

        def among(keep: Array) -> Weights:
            count = int(keep.sum())
            return wrap(csr_array((count, count)), source.index[keep], Origin(NO_LINKS))

        return cls(source.index, among, source)

    def remembering(self, recent: dict[bytes, Weights]) -> Neighbors:
        """For many tests on one map, which share `recent` and mostly have the same rows."""

        def among(keep: Array) -> Weights:
            if (key := np.packbits(keep).tobytes()) not in recent:
                if len(recent) > 8:
                    recent.pop(next(iter(recent)))
                recent[key] = self.among(keep)
            return recent[key]

        return replace(self, among=among)

    @property
    def is_supplied(self) -> bool:
        """Whether the links were made elsewhere, and so may not belong to these rows."""
        return self.ready is not None or (is_spec(self.given) and parse(self.given).kind == "file")

    def require_map(self) -> Map:
        assert self.map is not None
        return self.map


def _by_the_maps_labels(weights: Any, source: Map) -> Any:
    """A table whose index is named after a column of the map goes by that column."""
    if not isinstance(weights, pd.DataFrame) or weights.index.name not in source.attributes:
        return weights
    if weights.index.isin(source.index).all():
        return weights
    ids = source.table([weights.index.name]).iloc[:, 0]
    ordered = as_weights(weights).subset(ids)
    return wrap(raw_of(ordered), source.index, replace(origin_of(ordered), may_be_positions=False))


def _cut(weights: Weights, keep: Array) -> Weights:
    return weights if keep.all() else take_rows(weights, np.flatnonzero(keep))


def _build(source: Map, spec: Spec, keep: Array) -> Weights:
    if spec.kind == "file":  # Its ids are those of the whole frame.
        return _cut(source.weights(spec, None, {}), keep)
    return source.weights(spec, keep, {})
