"""Significant sites that touch, as numbered clusters."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd

from geoautocorr._base import Array, counted, rounded
from geoautocorr.sample import Network, Sample

_NAMES_SHOWN = 4
_COMPASS = np.array(
    [
        ["the south-west", "the south", "the south-east"],
        ["the west", "the middle", "the east"],
        ["the north-west", "the north", "the north-east"],
    ],
    dtype=object,
)


def cluster_numbers(
    sample: Sample, table: pd.DataFrame, significant: Array
) -> tuple[Array, pd.DataFrame]:
    """Each input row's cluster, from 1 for the strongest and 0 for none; and their table."""
    network = sample.network
    sites = np.flatnonzero(significant[network.rows])
    rows = network.rows[sites]
    labelled = table["cluster"].cat
    codes, titles = pd.factorize(labelled.categories.str.replace(r" \d+%$", "", regex=True))
    codes = codes[labelled.codes.to_numpy()[rows]]
    if sample.labels:
        codes = codes * len(sample.labels) + sample.values[sites]
        titles = pd.Index([f"{title}: {label}" for title in titles for label in sample.labels])
    kinds, groups = pd.Categorical.from_codes(codes, titles), network.groups(sites, codes)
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
    clusters["places"] = _leading_places(
        network, by_number["row"].head(_NAMES_SHOWN), clusters["sites"]
    )
    clusters["name"] = _names(network, by_number["row"].first().to_numpy(), rows, numbers)
    if sample.labels:
        del clusters["mean"]
    if (rates := sample.rates) is not None:
        events, sizes = (
            np.bincount(numbers, each[sites])[1:] for each in (rates.events, rates.sizes)
        )
        clusters[rates.column] = events / sizes * rates.per
    full = np.zeros(len(table), dtype=np.int64)
    full[rows] = numbers
    return full, clusters.rename_axis("cluster")


def _leading_places(network: Network, leading: pd.Series, sizes: pd.Series) -> pd.Series:
    names = pd.Series(
        list(map(str, network.names[leading.to_numpy()])), leading.index, dtype=object
    )
    others = [f" and {more:,} more" if more > 0 else "" for more in sizes - _NAMES_SHOWN]
    return (names + ", ").groupby(level=0).sum().str[:-2] + np.array(others, dtype=object)


def _names(network: Network, cores: Array, rows: Array, numbers: Array) -> Array:
    """After its strongest place, or with no names after the part of the map that it lies in."""
    if network.has_names and (network.place_names is not None or network.is_named_by_index):
        return np.array(
            [spoken_name(network.label, name) for name in network.names[cores]], dtype=object
        )
    if not network.has_map or not len(rows):
        return np.full(len(cores), "", dtype=object)
    shares = network.shares_across(rows)
    across, up = (
        np.digitize(np.bincount(numbers, each)[1:] / np.bincount(numbers)[1:], [0.36, 0.64])
        for each in shares.T
    )
    return _COMPASS[up, across]


def spoken_name(column: Hashable, name: object) -> str:
    """A number such as 11 goes with its column's name: district 11."""
    text = str(name).removesuffix(".0")
    return f"{column} {text}" if column is not None and text.isdecimal() else text


def whereabouts(name: str, *, holds_it: bool) -> str:
    if name.startswith("near "):
        return name
    return f"in {name}" if holds_it or name in _COMPASS else f"around {name}"


def cluster_facts(clusters: pd.DataFrame, sample: Sample, most: int = 5) -> dict[str, str]:
    facts, rates = {}, sample.rates
    where = "name" if sample.network.noun == "cell" else "places"
    for at, row in clusters.head(most).iterrows():
        value = ""
        if rates is not None:
            value = f", {rounded(row[rates.column])} {rates.unit}"
        elif not sample.labels and len(sample.columns) == 1:
            value = f", mean {rounded(row['mean'])} against {rounded(sample.values.mean())} overall"
        facts[f"cluster {at}"] = (
            f"{row['kind']}, {counted(row['sites'], 'site')}{value}: {row[where]}"
        )
    if len(clusters) > most:
        facts["others"] = f"{len(clusters) - most:,} more"
    return facts
