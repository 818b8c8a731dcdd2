"""The one rule: a cluster is named after where its events or its excess are.

The first of these that has a name for it gives it: a column of areas that the caller chose, the
context layers, the areas' own names, a column that behaves like areas, the points' own names, the
built-in geography, and the compass.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geoautocorr._base import Array
from geoautocorr.sample import Network, area_names
from geoautocorr.words import spoken_name

from ._geographic import geographic_names
from ._parts import Located, Parts
from ._rows import has_own_names, part_of_map, spoken_names
from ._shares import Name, held_by

_MOST_LOOKED_UP = 40  # of the first clusters, and as many of the largest
_MOST_AROUND = 20  # rows of a cluster that one of them can name
_RIM = 1.5  # times the members' mean square distance from their cluster's centre

_Names = dict[int, Name]


class NamedLayer(NamedTuple):
    shapes: Array  # in the map's CRS
    names: Array


@dataclass(frozen=True, eq=False)
class Naming:
    """What a result knows of places, besides its own map."""

    located: Located | None = None
    layers: Sequence[NamedLayer] = ()
    has_geography: bool = True


def names_of(
    network: Network, members: pd.DataFrame, naming: Naming, tested: Sequence[Hashable] = ()
) -> pd.DataFrame:
    """By cluster: its `name`, its `relation` to that, and any `km` that it states.

    `members` has each one's `number`, `row`, `weight` and `kind`, with a cluster's core first.
    """
    found: _Names = {}
    count = members["number"].nunique()
    if count:
        for namer in _Clusters(network, members, naming, tested).namers():
            found = namer() | found
            if len(found) == count:
                break
    numbers = sorted(found)
    return pd.DataFrame([found[each] for each in numbers], numbers, Name._fields, dtype=object)


@dataclass(frozen=True, eq=False)
class _Clusters:
    network: Network
    members: pd.DataFrame
    naming: Naming
    tested: Sequence[Hashable]

    def namers(self) -> Iterator[Callable[[], _Names]]:
        network, located = self.network, self.naming.located
        if located is not None and located.labels is not None:
            yield partial(self._by_points, located.labels)
        own = network.place_names if network.has_names else None
        if own is not None and own.astype(str).nunique() <= len(own) / 2:
            yield partial(self._by_rows, own)
        yield from (partial(self._by_layer, layer) for layer in self.naming.layers)
        source = network.source if network.has_names else None
        is_chosen = network.label is not None
        if has_own_names(network) and (source is None or is_chosen or not source.is_points):
            yield self._by_cores
        if source is not None and (areas := area_names(source, self.tested)) is not None:
            yield partial(self._by_rows, areas)
        if has_own_names(network):
            yield self._by_cores
        if located is not None and (areas := area_names(located.source)) is not None:
            yield partial(self._by_points, areas)
        if self.naming.has_geography and network.crs is not None:
            yield self._by_geography
        yield self._by_compass

    @cached_property
    def _parts(self) -> Parts:
        return Parts(self.network, self.members, self.naming.located)

    def _by_cores(self) -> _Names:
        sizes = self.members["number"].map(self.members["number"].value_counts())
        small = self.members[sizes.to_numpy() <= _MOST_AROUND]
        cores = self._off_the_rim(small).drop_duplicates("number")
        names = spoken_names(self.network, cores["row"].to_numpy())
        return {
            number: Name("around", name)
            for number, name in zip(cores["number"], names, strict=True)
        }

    def _off_the_rim(self, members: pd.DataFrame) -> pd.DataFrame:
        """A core at one tip gives way to an inner member with half of its weight."""
        if not self.network.has_map or members.empty:
            return members
        numbers, weights = members["number"].to_numpy(), members["weight"].to_numpy() + 1e-300
        across = self.network.shares_across(members["row"].to_numpy())
        shares = weights / np.bincount(numbers, weights)[numbers]
        centres = np.column_stack([np.bincount(numbers, shares * each) for each in across.T])
        squares = np.square(across - centres[numbers]).sum(axis=1)
        is_inner = squares <= _RIM * np.bincount(numbers, shares * squares)[numbers]
        cores = pd.Series(weights).groupby(numbers).transform("first").to_numpy()
        return members.iloc[np.argsort(~(is_inner & (weights >= cores / 2)), kind="stable")]

    def _by_rows(self, column: pd.Series) -> _Names:
        return self._by_areas(_spoken(column, self._parts.rows))

    def _by_points(self, column: pd.Series) -> _Names:
        return self._by_areas(_spoken(column, self._parts.points))

    def _by_areas(self, names: Array) -> _Names:
        shares = self._parts.shares_by(names)
        areas, held = shares.index.get_level_values(1).to_numpy(), shares.to_numpy()
        found = {
            number: held_by(list(areas[own]), held[own])
            for number, own in shares.groupby(level=0).indices.items()
        }
        return {number: name for number, name in found.items() if name is not None}

    def _by_layer(self, layer: NamedLayer) -> _Names:
        points = shapely.points(self._parts.xy)
        names = np.full(len(points), None)
        if shapely.get_dimensions(layer.shapes).max() == 2:
            owner, part = shapely.STRtree(points).query(layer.shapes, predicate="intersects")
            names[part] = layer.names[owner]
            return self._by_areas(names)
        part, owner = shapely.STRtree(layer.shapes).query_nearest(points, all_matches=False)
        names[part] = layer.names[owner]
        nearest = self._parts.shares_by(names).groupby(level=0).head(1).index
        return {number: Name("", f"near {name}") for number, name in nearest}

    def _by_geography(self) -> _Names:
        """Only for those that a verdict, a map or the top of a table may show."""
        clusters = self.members.groupby("number")["kind"].agg(["first", "size"])
        shown = [
            clusters.index[:_MOST_LOOKED_UP],
            clusters["size"].nlargest(_MOST_LOOKED_UP).index,
            clusters.groupby("first")["size"].idxmax(),
        ]
        return geographic_names(self.network, self._parts, np.concatenate(shown))

    def _by_compass(self) -> _Names:
        numbers = np.unique(self.members["number"])
        names = np.full(numbers.max() + 1, "", dtype=object)
        if self.network.has_map:
            parts = self._parts
            across = self.network.shares_across(parts.rows).T
            means = [np.bincount(parts.numbers, parts.shares * each, len(names)) for each in across]
            names = part_of_map(np.column_stack(means))
            if len(middle := np.flatnonzero(names == "the middle")):
                for number in np.intersect1d(middle, self._wide(across)):
                    names[number] = self._among_the_places(number)
        return {number: Name("in", names[number]) for number in numbers.tolist()}

    def _wide(self, across: Array) -> pd.Index:
        """The clusters that stretch over half of the map."""
        ends = pd.DataFrame(across.T).groupby(self._parts.numbers).quantile([0.1, 0.9])
        spans = ends.xs(0.9, level=1) - ends.xs(0.1, level=1)
        return spans.index[spans.max(axis=1) > 0.5]

    def _among_the_places(self, number: int) -> str:
        """Where most places lie in the south, all the rest of the map is their north."""
        own, every = self._parts.numbers == number, self.network.shares_across(self.network.rows)
        middle = np.median(self.network.shares_across(self._parts.rows[own]), axis=0)
        return str(part_of_map((every < middle).mean(axis=0)[None])[0])


def _spoken(column: pd.Series, positions: Array) -> Array:
    """None for a position of -1, and for a blank."""
    codes, values = pd.factorize(column.iloc[positions])
    names = [spoken_name(column.name, each).strip() or None for each in values]
    return np.array([*names, None], dtype=object)[np.where(positions < 0, -1, codes)]
