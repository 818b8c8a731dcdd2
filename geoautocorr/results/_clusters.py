"""Significant sites that touch, as numbered clusters."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.sample import Network, Sample
from geoautocorr.words import by_ranks

from ._result import PlaceResult

_Spots = TypeVar("_Spots", bound="SpotResult")
_NAMES_SHOWN = 4
# Spots of every level of confidence join up.
_SORTS = {
    f"{side} spot {level}%": f"{side} spot" for side in ("Hot", "Cold") for level in (99, 95, 90)
}
_COMPASS = np.array(
    [
        ["the south-west", "the south", "the south-east"],
        ["the west", "the middle", "the east"],
        ["the north-west", "the north", "the north-east"],
    ],
    dtype=object,
)


# From each row's cluster, the `name` of some clusters and their `relation` to it, such as "in".
Namer = Callable[[Array], pd.DataFrame]


class Clusters(NamedTuple):
    ids: Array  # for each row of the input: from 1 for the strongest, and 0 for none
    table: pd.DataFrame  # by number, with at least `kind`, `sites`, `places` and `name`
    relations: pd.Series  # of each to its name
    kinds: Mapping[str, tuple[str, object]]  # what each `kind` is made of: a sort, and any class

    def whereabouts(self, number: int) -> dict[str, Any]:
        return {"name": self.table["name"][number], "relation": self.relations[number]}

    def named(self, namer: Namer | None, has_names: bool) -> Clusters:
        if namer is None or (found := namer(self.ids)).empty:
            return self
        table, relations = (
            self.table.astype({"name": object, "places": object}),
            self.relations.copy(),
        )
        names = found["name"].where(found["relation"] != "near", "near " + found["name"])
        table.loc[found.index, "name"] = names
        relations[found.index] = found["relation"].replace("near", "")
        if not has_names:
            table.loc[found.index, "places"] = names
        return self._replace(table=table, relations=relations)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class SpotResult(PlaceResult):
    """A result with numbered clusters, which other layers may name."""

    _sample: Sample
    _namer: Namer | None = None

    @cached_property
    def _numbered(self) -> Clusters:
        raise NotImplementedError

    @cached_property
    def _clusters(self) -> Clusters:
        return self._numbered.named(self._namer, self._sample.network.has_names)


def clusters_of(result: SpotResult) -> Clusters:
    return result._clusters


def with_namer(result: _Spots, namer: Namer) -> _Spots:
    """The result with its clusters named after areas, unless they are so already."""
    if result._namer is not None:
        return result
    named = copy.copy(result)
    for cached in ("_clusters", "_spots", "_excesses", "claims"):
        named.__dict__.pop(cached, None)
    object.__setattr__(named, "_namer", namer)
    if (look := result._ranks) is not None and isinstance(look.other, SpotResult):
        other = with_namer(look.other, namer)
        spots = by_ranks([each for each in other.claims if each.kind == "spot"])
        rest = [each for each in look.claims if each.kind != "ranks_spot"]
        object.__setattr__(named, "_ranks", look._replace(claims=(*spots, *rest), other=other))
    return named


def cluster_numbers(sample: Sample, table: pd.DataFrame, significant: Array) -> Clusters:
    """`table` has each input row's `cluster`, `z` and `p_adjusted`."""
    network = sample.network
    sites = np.flatnonzero(significant[network.rows])
    rows = network.rows[sites]
    labelled = table["cluster"].cat
    codes, sorts = pd.factorize(labelled.categories.map(lambda name: _SORTS.get(name, name)))
    codes, parts = codes[labelled.codes.to_numpy()[rows]], {sort: (sort, None) for sort in sorts}
    if sample.labels:
        codes = codes * len(sample.labels) + sample.values[sites]
        parts = {f"{sort}: {label}": (sort, label) for sort in sorts for label in sample.labels}
    kinds, groups = pd.Categorical.from_codes(codes, list(parts)), network.groups(sites, codes)
    groups = np.unique(groups, return_inverse=True)[1]
    z, p = table["z"].to_numpy()[rows], table["p_adjusted"].to_numpy()[rows]
    # Stouffer's sum, so that a cluster is strong by its size as well as by its peak.
    strength = np.bincount(groups, np.abs(np.nan_to_num(z))) / np.sqrt(np.bincount(groups))
    numbers = np.argsort(np.argsort(-strength, kind="stable"))[groups] + 1
    members = pd.DataFrame(
        {"kind": kinds, "value": sample.shown_values[sites], "z": z, "p_adjusted": p, "row": rows},
        numbers,
    )
    by_number = members.iloc[np.argsort(-np.abs(z), kind="stable")].groupby(level=0)
    clusters = by_number.agg(
        kind=("kind", "first"),
        sites=("row", "size"),
        mean=("value", "mean"),
        z=("z", "first"),
        p_adjusted=("p_adjusted", "min"),
    ).astype({"kind": str})
    strongest = members["row"].iloc[np.argsort(-np.abs(z), kind="stable")]
    clusters["places"] = member_names(network, strongest)
    clusters["name"] = cluster_names(network, strongest.to_numpy(), strongest.index.to_numpy())
    if sample.labels:
        del clusters["mean"]
    if (rates := sample.rates) is not None:
        events, sizes = (
            np.bincount(numbers, each[sites])[1:] for each in (rates.events, rates.sizes)
        )
        clusters[rates.column] = events / sizes * rates.per
    if (own := sample.own) is not None:
        of_site = np.zeros(sample.n, dtype=np.int64)
        of_site[sites] = numbers
        clusters[own.column] = own.by_cluster(of_site)
    full = np.zeros(len(table), dtype=np.int64)
    full[rows] = numbers
    relations = relations_of(network, clusters.index)
    return Clusters(full, clusters.rename_axis("cluster"), relations, parts)


def member_names(network: Network, rows: pd.Series) -> pd.Series:
    """The first few of each cluster's rows, which come by its number."""
    by_number = rows.groupby(level=0)
    leading = by_number.head(_NAMES_SHOWN)
    names = pd.Series(
        list(map(str, network.names[leading.to_numpy()])), leading.index, dtype=object
    )
    others = [f" and {more:,} more" if more > 0 else "" for more in by_number.size() - _NAMES_SHOWN]
    return (names + ", ").groupby(level=0).sum().str[:-2] + np.array(others, dtype=object)


def has_own_names(network: Network) -> bool:
    return network.has_names and (network.place_names is not None or network.is_named_by_index)


def relations_of(network: Network, numbers: pd.Index) -> pd.Series:
    return pd.Series("around" if has_own_names(network) else "in", numbers, dtype=object)


def cluster_names(network: Network, rows: Array, numbers: Array) -> Array:
    """After its first row, or with no names after the part of the map that it lies in."""
    cores = rows[np.unique(numbers, return_index=True)[1]]
    if has_own_names(network):
        return np.array([network.spoken_name(row) for row in cores], dtype=object)
    if not network.has_map or not len(rows):
        return np.full(len(cores), "", dtype=object)
    shares = network.shares_across(rows)
    across, up = (
        np.digitize(np.bincount(numbers, each)[1:] / np.bincount(numbers)[1:], [0.36, 0.64])
        for each in shares.T
    )
    return _COMPASS[up, across]
