"""The links at each lag of a correlogram, from one neighbour search."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from geoautocorr._base import Array, Lags, check_count, lag_count, limit_of, listed_lags, whole_lags
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import (
    Space,
    describe_distance,
    parse_distance,
    tie_keys,
    warn_if_plane_misleads,
)
from geoautocorr.links import (
    MutualLinks,
    Orders,
    binary,
    keep_links,
    links_within,
    submatrix,
    with_data,
)
from geoautocorr.sample import Map, Sample
from geoautocorr.weights import Origin, Weights, knn_rule, wrap

_DEFAULT_LAGS = 10
DEFAULT_LAG_LINKS = 16_000_000
_RENUMBERED_ABOVE = 2000  # rows; below that it would not repay its compilation


class OrderLags:
    """A sample for each order of the base's links. `budget` bounds the default lags."""

    def __init__(self, base: Sample, lags: Lags | None, budget: int) -> None:
        raw, self._labels = base.network.raw, None
        self._wanted, self._enough = whole_lags(lags, _DEFAULT_LAGS), math.inf
        if lags is None:
            # Stop once most pairs are used: the rest join only the map's rims.
            self._enough = min(0.75 * base.n**2, 4 * budget)
            within = links_within(raw, _DEFAULT_LAGS)
            if within[-1] > 1.1 * self._enough:
                needed = max(3, int(np.searchsorted(within, 1.1 * self._enough)))
                allowed = max(1, int(np.searchsorted(within, limit_of("LINKS"))) - 1)
                self._wanted = self._wanted[: min(needed, allowed)]
        if base.n > _RENUMBERED_ABOVE and not (binary(raw) != binary(raw).T).nnz:
            self._labels = order = base.links.folded[0]
            raw = submatrix(raw, order)
            base = replace(
                base,
                columns=(base.values[order],),
                network=replace(base.network, raw=raw, rows=base.network.rows[order]),
            )
        self._base, self._orders = base, Orders(raw, self._wanted[-1])

    def _sample(self, first: int, last: int, style: str) -> Sample:
        base = self._base
        if self._labels is None:
            network = replace(base.network, raw=self._orders.matrix(first, last), style=style)
        else:
            ring = self._orders.between(first, last)
            links = MutualLinks(*ring, style, self._labels, listed=bool(base.labels))
            network = replace(base.network, raw=links.matrix, style=style, ready=links)
        return replace(base, network=network)

    def samples(self, style: str, cumulative: bool) -> Iterator[tuple[int, Callable[[], Sample]]]:
        """Each is made when called, so that only one ring is held at a time."""
        for order in self._wanted:
            yield order, partial(self._sample, 1 if cumulative else order, order, style)
            if order >= 3 and self._orders.count(order) > self._enough:
                return


class MeasuredLags:
    """Weights whose value is each link's lag, from 1."""

    def __init__(self, source: Map, by: str, lags: Lags | None, anchor: str, budget: int) -> None:
        self._source, self._by, self._asked, self._anchor = source, by, lags, anchor
        self._budget = budget
        self.lags: list[Any] = []

    def among(self, keep: Array) -> Weights:
        space = Space(self._source.points(keep, self._anchor), self._source.crs)
        warn_if_plane_misleads(space.crs, space.points)
        links, rule = (
            self._by_distance(space)
            if self._by == "distance"
            else self._by_rank(space, self._source.index[keep])
        )
        return wrap(links, self._source.index[keep], Origin(rule, dimensions=2), "raw")

    def samples(
        self, base: Sample, style: str, cumulative: bool
    ) -> Iterator[tuple[Any, Callable[[], Sample]]]:
        def sample(number: int) -> Sample:
            links = base.network.raw
            ring = keep_links(links, links.data <= number if cumulative else links.data == number)
            return replace(base, network=replace(base.network, raw=binary(ring), style=style))

        for number, lag in enumerate(self.lags, start=1):
            yield lag, partial(sample, number)

    def _by_distance(self, space: Space) -> tuple[csr_array, str]:
        edges = listed_lags(self._asked, lambda lag: parse_distance(lag, space.crs, "Each lag"))
        if edges is None:
            count = lag_count(self._asked, _DEFAULT_LAGS)
            edges = _default_edges(space, count, self._budget, fixed=self._asked is not None)
        self.lags = edges = edges[1:] if edges[0] == 0 and len(edges) > 1 else edges
        links = space.band(edges[-1])
        links.data[:] = space.rings(links, np.add(edges[:-1], space.noise)) + 1
        return links, f"distance rings out to {describe_distance(edges[-1], space.crs)}"

    def _by_rank(self, space: Space, labels: pd.Index) -> tuple[csr_array, str]:
        sizes = listed_lags(self._asked, lambda lag: check_count("Each lag", lag))
        if self._asked is None:
            most = max(1, min(space.n / 2, 4 * self._budget / space.n))
            sizes = [k for k in (1, 2, 4, 6, 8, 12, 16, 24, 32, 48) if k <= most]
        self.lags = sizes = sizes or whole_lags(self._asked, 0)
        rule, keys = knn_rule(sizes[-1], "fair", space.n, None), cache(partial(tie_keys, labels))
        # Fair choices are nested, so the number of k that hold a link gives its lag.
        links = space.nearest(sizes[0], ties="fair", keys=keys)
        for k in sizes[1:]:
            links = links + space.nearest(k, ties="fair", keys=keys)
        return with_data(links, len(sizes) + 1 - links.data), f"up to {rule}"


def _default_edges(space: Space, count: int, budget: int, *, fixed: bool) -> list[float]:
    """Equal rings out to a third of the map's diagonal, or as far as is cheap to hold."""
    diagonal = float(np.linalg.norm(np.ptp(space.coordinates, axis=0)))
    if diagonal == 0:
        raise GeoAutocorrError("All features are at one place, so there are no distances to ring.")
    reach = diagonal / 3
    for _ in range(60):
        if (links := space.estimate_links(reach)) <= budget:
            break
        reach *= 0.97 * math.sqrt(budget / links)
    # A ring narrower than the spacing of the features would be nearly empty.
    probes = space.coordinates[:: max(1, space.n // 1000)]
    spacing = float(np.median(space.tree.query(probes, 3)[0][:, -1]))
    width = max(reach / count, spacing)
    if not fixed:
        count = int(np.clip(round(reach / width), 4, count))
    step = 10.0 ** (math.floor(math.log10(width)) - 1)
    return [
        float(f"{math.ceil(width / step - 1e-6) * step * lag:.6g}") for lag in range(1, count + 1)
    ]
