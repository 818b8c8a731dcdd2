"""What a local test found: where, and how much."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import ndtri

from geoautocorr._base import Array
from geoautocorr.links import binary, row_sizes
from geoautocorr.sample import Sample
from geoautocorr.words import Claim, claim

from ._clusters import Clusters

# In the order in which they are told, with the side of the whole that each lies on.
_SIDES = {
    "Hot spot": 1,
    "Cold spot": -1,
    "High-High": 1,
    "Low-Low": -1,
    "High-Low": 1,
    "Low-High": -1,
    "High area": 1,
    "Low area": -1,
}
_OUTLIERS = {"High-Low": "high", "Low-High": "low"}
_MOST_KINDS = 4
_FAINT = 1 / 3  # of what a spot has with its neighbours


class Holdings(NamedTuple):
    """What each row of the input holds of some incidents, and of the ground."""

    noun: str
    amounts: Array
    areas: Array


class _Amount(NamedTuple):
    """How much some sites have, in one way of measuring it."""

    measure: str | None
    figures: dict[str, float]
    sites: Array  # in the sample
    excess: float = 0.0  # over the whole map


class Spots:
    """The claims about a sample's numbered clusters."""

    def __init__(self, sample: Sample, clusters: Clusters, holdings: Holdings | None) -> None:
        self._sample, self._clusters, self._holdings = sample, clusters, holdings
        self._is_one_column = len(sample.columns) == 1 and not sample.labels
        ids = clusters.ids[sample.network.rows]
        self._sites = np.flatnonzero(ids)
        self._ids = ids[self._sites]
        self._overall = _overall(sample)
        self._are_themselves = clusters.are_themselves(sample.network)

    def by_kind(self) -> Iterator[Claim]:
        table = self._clusters.table
        kinds = sorted(table["kind"].unique(), key=lambda kind: [*_SIDES, kind].index(kind))
        outliers = [kind for kind in kinds if kind in _OUTLIERS and self._is_one_column]
        kinds = [kind for kind in kinds if kind not in outliers]
        for kind in kinds[:_MOST_KINDS]:
            own = table[table["kind"] == kind]
            yield self._claim("spot", own.index, self._foremost(own["sites"], kind))
        if others := kinds[_MOST_KINDS:]:
            members = self._members(table.index[table["kind"].isin(others)])
            figures = {"kinds": len(others), "sites": len(members)}
            noun = self._sample.network.noun
            yield claim("other_spots", figures, places=self._labels(members), noun=noun)
        if outliers:
            sites = table.groupby("kind")["sites"].sum()
            figures = {name: sites.get(kind, 0) for kind, name in _OUTLIERS.items()}
            members = self._members(table.index[table["kind"].isin(outliers)])
            yield claim("outliers", figures, places=self._labels(members))

    def _foremost(self, sizes: pd.Series, kind: str) -> int:
        """The largest; or of hot spots of incidents, the one that holds the most."""
        if self._holdings is None or kind != "Hot spot":
            return int(sizes.idxmax())
        held = np.bincount(self._clusters.ids, self._holdings.amounts)
        return int(sizes.index[held[sizes.index].argmax()])

    def as_one_area(self) -> Claim:
        table = self._clusters.table
        return self._claim("region", table.index, table["sites"].idxmax())

    def one_by_one(self, numbers: Iterable[int]) -> list[Claim]:
        return [self._claim("cluster", [number], number) for number in numbers]

    def _members(self, numbers: Any) -> Array:
        return self._sites[np.isin(self._ids, numbers)]

    def _labels(self, sites: Array) -> pd.Index:
        return self._sample.network.index[self._sample.network.rows[sites]]

    def _claim(self, kind: str, numbers: Any, named: int) -> Claim:
        sample, row = self._sample, self._clusters.table.loc[named]
        network, rates, members = sample.network, sample.rates, self._members(numbers)
        sizes, faint = self._clusters.table["sites"][numbers], _FAINT
        if kind == "cluster" and row["kind"] in self._told_alone:
            faint = 0  # A row of the table is measured as the lead is, if it can be.
        amount = self._amount(members, row["kind"], faint)
        figures = {"spots": len(numbers), "sites": len(members), **amount.figures}
        if len(amount.sites) > len(members):
            figures["neighbours"] = len(amount.sites) - len(members)
        cluster, label = self._clusters.kinds[row["kind"]]
        return claim(
            kind,
            figures,
            p_value=self._clusters.table["p_adjusted"][numbers].min(),
            places=self._labels(amount.sites),
            title=row["kind"],
            cluster=cluster,
            label=label,
            column=sample.names[0],
            is_one_column=self._is_one_column,
            measure=amount.measure,
            noun=network.noun,
            holding=self._holdings and self._holdings.noun,
            unit=rates and rates.unit,
            heading=_heading(sample),
            members=row["name" if network.noun == "cell" else "places"],
            has_members=network.has_names and network.place_names is not None,
            is_tied=(sizes == row["sites"]).sum() > 1,
            is_busiest=sizes.max() > row["sites"],
            is_itself=self._are_themselves[named],
            **self._clusters.whereabouts(named),
        )

    @cached_property
    def _told_alone(self) -> set[str]:
        """The kinds whose claim leaves their neighbours out."""
        kinds = self._clusters.table["kind"]
        members = {kind: self._members(kinds.index[kinds == kind]) for kind in kinds.unique()}
        return {
            kind
            for kind, own in members.items()
            if len(self._amount(own, kind, _FAINT).sites) == len(own)
        }

    def _amount(self, members: Array, kind: str, faint: float) -> _Amount:
        """Never a figure that belies the kind: a quiet place may be hot by its neighbours."""
        if not self._is_one_column or kind not in _SIDES:
            return _Amount(None, {}, members)
        if kind in _OUTLIERS:
            return self._against_neighbors(members, kind)
        fitting = self._fitting(members, kind)
        if faint or not fitting:
            fitting += self._fitting(self._with_neighbors(members), kind)
        for amount in fitting:
            alike = [abs(each.excess) for each in fitting if each.measure == amount.measure]
            if abs(amount.excess) >= faint * max(alike):
                return amount
        return _Amount(None, {}, members)

    def _against_neighbors(self, members: Array, kind: str) -> _Amount:
        """An outlier is unlike its surroundings, and may well be near the overall level."""
        own, weights = self._level(members), self._weights_of_neighbors(members)
        sites = np.flatnonzero(weights)
        around = self._level(sites, weights[sites] if np.ptp(weights[sites]) else None)
        if (own.excess - around.excess) * _SIDES[kind] <= 0:
            return _Amount(None, {}, members)
        return own._replace(figures={**own.figures, "around": around.figures["level"]})

    def _fitting(self, sites: Array, kind: str) -> list[_Amount]:
        held = [] if self._holdings is None else [self._held(sites, self._holdings)]
        return [each for each in (*held, self._level(sites)) if each.excess * _SIDES[kind] > 0]

    def _held(self, sites: Array, holdings: Holdings) -> _Amount:
        rows = self._sample.network.rows[sites]
        held = holdings.amounts[rows].sum()
        share, ground = (
            held / holdings.amounts.sum(),
            holdings.areas[rows].sum() / holdings.areas.sum(),
        )
        figures = {"held": held, "share": share, "ground_share": ground}
        return _Amount("holdings", figures, sites, share / max(ground, 1e-300) - 1)

    def _level(self, sites: Array, weights: Array | None = None) -> _Amount:
        rates, overall = self._sample.rates, self._overall
        if (own := self._sample.own) is not None:
            level = own.level(sites)
            if weights is not None:
                level = own.weighted(np.bincount(sites, weights, self._sample.n))
            return _Amount(
                own.average, {"level": level, "overall": overall}, sites, level - overall
            )
        mean = partial(np.average, weights=weights)
        if rates is None:
            level = mean(self._sample.values[sites])
        else:
            level = mean(rates.events[sites]) / mean(rates.sizes[sites]) * rates.per
        figures, measure = {"level": level, "overall": overall}, "mean"
        if rates is not None and rates.kind == "share":
            figures, measure = {name: each / 100 for name, each in figures.items()}, "share"
        elif rates is not None and rates.kind != "mean":
            figures, measure = {**figures, "per": rates.per}, "rate"
        return _Amount(measure, figures, sites, level - overall)

    def _with_neighbors(self, members: Array) -> Array:
        return np.union1d(members, np.flatnonzero(self._weights_of_neighbors(members)))

    def _weights_of_neighbors(self, members: Array) -> Array:
        """By site, its weight from the members; 0 for those themselves."""
        links = self._sample.network.raw
        if isinstance(links, csr_array):
            own = links[members]
            weights = (binary(own) if self._sample.network.style == "binary" else own).sum(axis=0)
        else:  # A raster's links are mutual, and each is 1.
            weights = (links @ np.bincount(members, minlength=self._sample.n).astype(float)).round()
        weights[members] = 0
        return np.asarray(weights)


def _heading(sample: Sample) -> str:
    if sample.rates is not None:
        return sample.shown_name
    return f"{'mean' if sample.own is None else sample.own.average} {sample.shown_name}"


def _overall(sample: Sample) -> float:
    if sample.own is not None:
        return sample.own.overall
    if sample.rates is not None:
        return float(sample.rates.overall)
    mean = float(sample.values.mean())
    return mean if abs(mean) > 1e-13 * abs(float(sample.values.max())) else 0.0  # of rounding


def missed_spot(sample: Sample, correction: str, alpha: float) -> Claim:
    """About how far a lone neighbourhood must depart from the whole to pass the correction."""
    tests, rates = 1 if correction == "none" else sample.n, sample.rates
    critical, overall = -ndtri(alpha / 2 / tests), _overall(sample)
    if len(sample.columns) > 1 or sample.labels or sample.own is not None:
        return claim("missed", {"deviations": critical})
    squares = np.square(sample.shown_values - overall)
    spread = np.sqrt(np.average(squares, weights=None if rates is None else rates.sizes))
    around = np.median(row_sizes(sample.network.raw)) + 1
    weights, links = np.ones(sample.n) if rates is None else rates.sizes, sample.network.raw
    excess = weights * (sample.shown_values - overall)
    seen = np.abs((excess + links @ excess) / (weights + links @ weights)).max()  # and not found
    figures = {"departure": max(critical * spread / np.sqrt(around), seen), "overall": overall}
    if rates is None or rates.kind == "mean":
        return claim("missed", figures, unit=None)
    unit = "per cent" if rates.kind == "share" else rates.unit
    return claim("missed", {**figures, "per": rates.per}, unit=unit)
