"""Where the events or the excess of each cluster lie."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS, Transformer

from geoautocorr._base import Array
from geoautocorr.sample import Map, Network, places_on

_MOST_PARTS, _MOST_EACH, _FEWEST_EACH = 200_000, 10_000, 20
_GOLDEN = 0.6180339887498949


class Located(NamedTuple):
    """The points that were counted into the rows of a map."""

    source: Map
    row_of: Array  # -1 for none
    weights: Array
    labels: pd.Series | None  # that the caller chose


class Parts:
    """The members of some clusters, or the points in them, each with its share of its cluster.

    `members` has each one's `number`, `row` and `weight`. Of very many, a fair sample is kept.
    """

    def __init__(self, network: Network, members: pd.DataFrame, located: Located | None) -> None:
        self._network, self._located = network, located
        table = _thinned(members if located is None else _split(members, located, network))
        self.numbers, self.rows = table["number"].to_numpy(), table["row"].to_numpy()
        self.points = np.full(len(table), -1) if located is None else table["point"].to_numpy()
        weights = table["weight"].to_numpy()
        self.shares = weights / np.bincount(self.numbers, weights)[self.numbers]

    @property
    def crs(self) -> CRS | None:
        return self._network.crs

    @cached_property
    def xy(self) -> Array:
        xy, is_point = np.empty((len(self.rows), 2)), self.points >= 0
        if not is_point.all():
            xy[~is_point] = self._network.places(self.rows[~is_point])
        if self._located is not None and is_point.any():
            source = self._located.source
            xy[is_point] = _in_crs(places_on(source, self.points[is_point]), source.crs, self.crs)
        return xy

    @cached_property
    def half_widths(self) -> Array:
        """In the map's own unit."""
        return np.where(self.points >= 0, 0, self._network.half_widths(self.rows))

    def shares_by(self, names: Array) -> pd.Series:
        """By cluster and name, the greatest first. A part with no name counts for none."""
        shares = pd.Series(self.shares).groupby([self.numbers, names], sort=False).sum()
        return shares.sort_values(ascending=False, kind="stable")


def _in_crs(xy: Array, own: CRS | None, wanted: CRS | None) -> Array:
    if own is None or wanted is None or own == wanted:
        return xy
    return np.column_stack(Transformer.from_crs(own, wanted, always_xy=True).transform(*xy.T))


def _split(members: pd.DataFrame, located: Located, network: Network) -> pd.DataFrame:
    """Each member's weight is shared among its points. One with none stands for itself."""
    member_at = np.full(len(network.index) + 1, -1)
    member_at[members["row"]] = np.arange(len(members))
    points = np.flatnonzero((member_at[located.row_of] >= 0) & (located.weights > 0))
    owners, weights = member_at[located.row_of[points]], located.weights[points]
    totals = np.bincount(owners, weights, len(members))
    split = members.iloc[owners].assign(point=points)
    split["weight"] *= weights / totals[owners]
    return pd.concat([split, members[totals == 0].assign(point=-1)])


def _thinned(table: pd.DataFrame) -> pd.DataFrame:
    numbers, weights = table["number"].to_numpy(), table["weight"].to_numpy(float)
    weights = np.where(np.bincount(numbers, weights)[numbers] > 0, weights, 1)
    sizes, totals = np.bincount(numbers), np.bincount(numbers, weights)
    most = np.clip(_MOST_PARTS // len(sizes), _FEWEST_EACH, _MOST_EACH)
    chances = np.minimum(most * weights / totals[numbers], 1)
    chances[(sizes[numbers] <= most) & (weights > 0)] = 1
    is_kept = np.arange(len(table)) * _GOLDEN % 1 < chances
    return table[is_kept].assign(weight=weights[is_kept] / chances[is_kept])
