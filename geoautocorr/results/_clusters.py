"""Significant sites that touch, as numbered clusters."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._base import Array, counted, number
from ..sample import Sample

_NAMES_SHOWN = 4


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
    z, p = table["z"].to_numpy()[rows], table["p_adjusted"].to_numpy()[rows]
    # Stouffer's sum, so that a cluster is strong by its size as well as by its peak.
    strength = np.bincount(groups, np.abs(np.nan_to_num(z))) / np.sqrt(np.bincount(groups))
    numbers = np.argsort(np.argsort(-strength, kind="stable"))[groups] + 1
    members = pd.DataFrame(
        {"kind": kinds, "value": sample.shown_values[sites], "z": z, "p_adjusted": p, "row": rows},
        numbers,
    )
    members = members.iloc[np.argsort(-np.abs(z), kind="stable")]
    by_number = members.groupby(level=0)
    clusters = by_number.agg(
        kind=("kind", "first"),
        sites=("row", "size"),
        mean=("value", "mean"),
        z=("z", "first"),
        p_adjusted=("p_adjusted", "min"),
    )
    leading = by_number["row"].head(_NAMES_SHOWN)
    names = pd.Series(
        [str(name) for name in network.names[leading.to_numpy()]], leading.index, dtype=object
    )
    others = (clusters["sites"] - _NAMES_SHOWN).map(lambda more: f" and {more:,} more" * (more > 0))
    clusters["places"] = (names + ", ").groupby(level=0).sum().str[:-2] + others.astype(object)
    clusters["kind"] = clusters["kind"].astype(str)
    full = np.zeros(len(table), dtype=np.int64)
    full[rows] = numbers
    return full, clusters.drop(columns=["mean"] * bool(sample.labels)).rename_axis("cluster")


def cluster_facts(clusters: pd.DataFrame, sample: Sample, most: int = 5) -> dict[str, str]:
    facts = {}
    for row in clusters.head(most).itertuples():
        value = (
            ""
            if sample.labels or len(sample.columns) > 1
            else f", mean {number(row.mean)} against {number(sample.shown_values.mean())} overall"
        )
        facts[f"cluster {row.Index}"] = (
            f"{row.kind}, {counted(row.sites, 'site')}{value}: {row.places}"
        )
    if len(clusters) > most:
        facts["others"] = f"{len(clusters) - most:,} more, in .clusters"
    return facts
