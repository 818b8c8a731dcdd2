"""Significant sites that touch, as numbered clusters."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.sample import Network, Sample

from ._result import PlaceResult, Result
from .naming import NamedLayer, Naming, has_own_names, names_of

_Named = TypeVar("_Named", bound="NamesPlaces")
_NAMES_SHOWN = 4
# Spots of every level of confidence join up.
_SORTS = {
    f"{side} spot {level}%": f"{side} spot" for side in ("Hot", "Cold") for level in (99, 95, 90)
}


class Clusters(NamedTuple):
    ids: Array  # for each row of the input: from 1 for the strongest, and 0 for none
    table: pd.DataFrame  # by number, with at least `kind`, `sites`, `places` and `name`
    members: pd.DataFrame  # as `names_of` takes them
    kinds: Mapping[str, tuple[str, object]]  # what each `kind` is made of: a sort, and any class
    names: pd.DataFrame | None = None  # as `names_of` gives them

    def whereabouts(self, number: int) -> dict[str, Any]:
        assert self.names is not None
        return dict(self.names.loc[number])

    def are_themselves(self, network: Network) -> pd.Series:
        """Whether each is a single row that bears its name, and is not just around it."""
        assert self.names is not None
        is_single = (self.names["relation"] == "around") & (self.table["sites"] == 1)
        return is_single & has_own_names(network)

    def named(self, sample: Sample, naming: Naming) -> Clusters:
        names = names_of(sample.network, self.members, naming, sample.names)
        table = self.table.assign(name=names["name"])
        if not sample.network.has_names:  # A hexagon's own name is only its coordinates.
            is_compass = names["name"].str.fullmatch(r"(the [a-z-]+)?").astype(bool)
            table["places"] = table["places"].where(is_compass, names["name"])
        return self._replace(table=table, names=names)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class NamesPlaces:
    """For a result that names places, which other layers may help it to do."""

    _naming: Naming = field(default_factory=Naming)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class SpotResult(PlaceResult, NamesPlaces):
    """A result with numbered clusters."""

    _sample: Sample

    @cached_property
    def _numbered(self) -> Clusters:
        raise NotImplementedError

    @cached_property
    def _clusters(self) -> Clusters:
        return self._numbered.named(self._sample, self._naming)


def clusters_of(result: SpotResult) -> Clusters:
    return result._clusters


def with_context(result: _Named, layers: Sequence[NamedLayer], *, has_geography: bool) -> _Named:
    """The result with its places named after these layers, unless it has some already."""
    if result._naming.layers or (not layers and has_geography >= result._naming.has_geography):
        return result
    named = copy.copy(result)
    for cached in ("_clusters", "_spots", "_excesses", "_broad_area", "claims"):
        named.__dict__.pop(cached, None)
    naming = replace(result._naming, layers=layers, has_geography=has_geography)
    object.__setattr__(named, "_naming", naming)
    look = result._ranks if isinstance(result, Result) else None
    if look is not None and isinstance(look.other, SpotResult):
        other = with_context(look.other, layers, has_geography=has_geography)
        spots = tuple(each for each in other.claims if each.kind == "spot") or look.shown
        object.__setattr__(named, "_ranks", look._replace(shown=spots, other=other))
    return named


def cluster_numbers(
    sample: Sample, table: pd.DataFrame, significant: Array, incidents: Array | None = None
) -> Clusters:
    """`table` has each input row's `cluster`, `z` and `p_adjusted`. They are not yet named."""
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
    if incidents is not None:  # An empty cell can be hot by its neighbours, but should not lead.
        strength *= (np.bincount(groups, incidents[rows]) > 0) | (np.bincount(groups, z) < 0)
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
    clusters["name"] = ""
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
    weights = _weights(sample, sites, numbers, incidents)
    held = pd.DataFrame({"number": numbers, "row": rows, "weight": weights, "kind": codes})
    has_events = incidents is not None or (rates is not None and rates.kind != "mean")
    cores_first = np.argsort(-weights if has_events else -np.abs(z), kind="stable")
    return Clusters(full, clusters.rename_axis("cluster"), held.iloc[cores_first], parts)


def _weights(sample: Sample, sites: Array, numbers: Array, incidents: Array | None) -> Array:
    """How much of its cluster each site is: its incidents, or else its excess or its shortfall."""
    if sample.labels or len(sample.columns) > 1:
        return np.ones(len(sites))
    if (rates := sample.rates) is None or sample.own is not None:
        excess = sample.values[sites] - sample.values.mean()
    else:
        excess = rates.events[sites] - rates.sizes[sites] * rates.overall / rates.per
    sides = np.sign(np.bincount(numbers, excess))[numbers]
    weights = np.maximum(excess * sides, 0)
    if incidents is None:
        return np.asarray(weights)
    return np.where(sides > 0, incidents[sample.network.rows[sites]], weights)


def member_names(network: Network, rows: pd.Series) -> pd.Series:
    """The first few of each cluster's rows, which come by its number."""
    by_number = rows.groupby(level=0)
    leading = by_number.head(_NAMES_SHOWN)
    names = pd.Series(
        list(map(str, network.names[leading.to_numpy()])), leading.index, dtype=object
    )
    names = names[~names.reset_index().duplicated().to_numpy()]  # Many rows may bear one name.
    unnamed = by_number.size() - names.groupby(level=0).size()
    others = [f" and {more:,} more" if more > 0 else "" for more in unnamed]
    return (names + ", ").groupby(level=0).sum().str[:-2] + np.array(others, dtype=object)
