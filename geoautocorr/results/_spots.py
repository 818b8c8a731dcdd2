"""What a local test found, where and how much, for a reader who knows no statistics."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoautocorr._base import Array, counted, rounded, sentences, share_text
from geoautocorr.sample import Sample

from ._clusters import whereabouts

_NOUNS = {
    "Hot spot": ("hot spot", "hot spots"),
    "Cold spot": ("cold spot", "cold spots"),
    "High-High": ("cluster of high values", "clusters of high values"),
    "Low-Low": ("cluster of low values", "clusters of low values"),
    "High-Low": ("high outlier", "high outliers"),
    "Low-High": ("low outlier", "low outliers"),
}


class Holdings(NamedTuple):
    """What each row of the input holds of some incidents, and of the ground."""

    noun: str
    amounts: Array
    areas: Array


def spots_sentences(
    sample: Sample,
    ids: Array,
    clusters: pd.DataFrame,
    holdings: Holdings | None,
    inside: Collection[int],
) -> str:
    """`inside` are the clusters whose name is that of the area they lie in."""
    told, outliers = [], []
    is_simple = len(sample.columns) == 1 and not sample.labels
    kinds = sorted(clusters["kind"].unique(), key=lambda kind: [*_NOUNS, kind].index(kind))
    for kind in kinds[:4]:
        own = clusters[clusters["kind"] == kind]
        nouns = _NOUNS[kind] if is_simple and kind in _NOUNS else _plain_nouns(kind)
        if is_simple and kind in ("High-Low", "Low-High"):
            outliers.append(counted(int(own["sites"].sum()), *nouns))
            continue
        is_member = np.isin(ids, own.index)
        how_much = _how_much(
            sample, is_member, holdings, len(own) > 1, is_simple and kind in _NOUNS
        )
        largest = own["sites"].idxmax()
        where = ""
        if name := own["name"][largest]:
            where = (
                f"; {'the largest' if len(own) > 1 else 'it'} is "
                f"{whereabouts(name, holds_it=largest in inside)}"
            )
        told.append(f"{counted(len(own), *nouns)} {how_much}{where}.")
    if outliers:
        told.append(f"Unlike their surroundings: {' and '.join(outliers)}.")
    return sentences(*told)


def _plain_nouns(kind: str) -> tuple[str, str]:
    if kind.startswith("Cluster"):
        of = kind.removeprefix("Cluster").replace(": ", " of ", 1)
        return f"cluster{of}", f"clusters{of}"
    return f"group of the kind {kind}", f"groups of the kind {kind}"


def _how_much(
    sample: Sample, is_member: Array, holdings: Holdings | None, several: bool, has_level: bool
) -> str:
    def verb(plural: str, singular: str) -> str:
        return plural if several else singular

    if holdings is not None:
        held, ground = (share_text(each[is_member].sum() / each.sum()) for each in holdings[1:])
        return f"{verb('hold', 'holds')} {held} of the {holdings.noun} on {ground} of the ground"
    used, rates = is_member[sample.network.rows], sample.rates
    places = counted(int(used.sum()), sample.network.noun)
    if not has_level:
        return f"{verb('cover', 'covers')} {places}"
    if rates is None:
        level, overall = sample.values[used].mean(), sample.values.mean()
    else:
        level, overall = (
            rates.events[used].sum() / rates.sizes[used].sum() * rates.per,
            rates.overall,
        )
    if rates is None or rates.kind == "mean":
        return (
            f"({places}) {verb('average', 'averages')} {rounded(level)}, against "
            f"{rounded(overall)} overall"
        )
    if rates.kind == "share":
        return (
            f"({places}) {verb('have', 'has')} a share of {share_text(level / 100)}, against "
            f"{share_text(overall / 100)} overall"
        )
    return (
        f"({places}) {verb('have', 'has')} {rounded(level)} {rates.unit}, against "
        f"{rounded(overall)} overall"
    )
