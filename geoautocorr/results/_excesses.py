"""Groups of places with more events than are due to them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import gammainc, gammaincc, gammaincinv

from geoautocorr._base import Array
from geoautocorr.geometry import Space
from geoautocorr.inference import Counts, Scan, scan
from geoautocorr.sample import Network, Options, Rates, Sample
from geoautocorr.words import Claim, claim

from ._clusters import Clusters, SpotResult, member_names
from ._spots import Holdings
from .naming import has_own_names, spoken_names

_MOST_TOLD, _MOST_NAMED = 3, 3
_BLOCK_PARTS, _BLOCK_SITES = 3, 20
_PEAK = 1.5  # times its block's ratio, from which an excess is a finding of its own
_BROAD = 0.25  # of all that is due


@dataclass(frozen=True, eq=False)
class Events:
    """Events over some rows of the input, which are scanned when first asked about."""

    network: Network
    rows: Array
    counts: Counts
    basis: str  # of the due: a "rate", "share", "ratio", rescaled "level", or the "ground"
    noun: str
    alpha: float
    seed: int

    @cached_property
    def scan(self) -> Scan:
        source = self.network.require_map()
        is_scanned = np.zeros(len(source.index), dtype=bool)
        is_scanned[self.rows] = True
        points = source.points(is_scanned, "centroid")[np.cumsum(is_scanned)[self.rows] - 1]
        return scan(Space(points, source.crs).coordinates, self.counts, self.alpha, self.seed)

    @cached_property
    def members(self) -> pd.DataFrame:
        """By excess, with the rows that have the most to spare first."""
        columns = {"row": self.rows, "observed": self.counts.seen, "expected": self.counts.due}
        members = pd.DataFrame(columns, self.scan.ids)[self.scan.ids > 0]
        return members.iloc[np.argsort(members["expected"] - members["observed"], kind="stable")]

    @cached_property
    def numbered(self) -> Clusters:
        network, members = self.network, self.members
        by_number, rows, numbers = members.groupby(level=0), members["row"], members.index
        table = by_number[["observed", "expected"]].sum().rename_axis("excess")
        table.insert(0, "sites", by_number.size())
        table.insert(0, "name", "")
        table["ratio"] = table["observed"] / table["expected"]
        table["p_value"] = self.scan.p_values
        table["places"], table["kind"] = member_names(network, rows), "Excess"
        ids = np.zeros(len(network.index), dtype=np.int64)
        ids[rows] = numbers
        spare = (members["observed"] - members["expected"]).clip(lower=0)
        # Where a hexagon's events lie is known, and where its due lies is not.
        weights = members["observed"] if network.noun == "hexagon" else spare
        held = pd.DataFrame({"number": numbers, "row": rows, "weight": weights, "kind": 0})
        return Clusters(ids, table, held.reset_index(drop=True), {})

    def method(self) -> str:
        law = "Poisson" if self.counts.trials is None else "binomial"
        return (
            f"a circular scan ({law}) of {len(self.rows):,} sites, against "
            f"{self.scan.replicates:,} random maps (seed {self.seed})"
        )

    def by_row(self, values: Array) -> Array:
        spread = np.full(len(self.network.index), np.nan)
        spread[self.rows] = values
        return spread


def counts_of(
    sample: Sample, holdings: Holdings | None, doubt: Array | None, weights: Array | None
) -> tuple[Array, Counts, str] | None:
    """The rows, their counts and the basis of their due. None unless these are counts on a map.

    `doubt` is ground that each row may have besides, and `weights` are those of the events.
    """
    network, rates = sample.network, sample.rates
    if holdings is not None:
        rows = np.flatnonzero(holdings.areas > 0)
        seen, sizes, basis = holdings.amounts[rows], holdings.areas[rows], "ground"
    elif rates is not None and sample.strata is not None:
        rows, seen, basis = network.rows, rates.events, rates.kind
        totals, people = (np.bincount(sample.strata, each) for each in (seen, rates.sizes))
        sizes = rates.sizes * (totals / people)[sample.strata]
    elif rates is not None and rates.with_islands is not None:
        (rows, seen, sizes), basis = rates.with_islands, rates.kind
    else:
        return None
    if network.source is None or basis == "mean" or not _are_counts(seen, sizes):
        return None
    if basis == "ratio" and abs(seen.sum() / sizes.sum() - 1) > 0.005:
        basis = "level"
    is_kept = network.source.located[rows] & (sizes > 0)
    rows, seen, sizes = rows[is_kept], seen[is_kept].astype(float), sizes[is_kept]
    if not seen.any():
        return None
    due = sizes * (seen.sum() / sizes.sum())
    counts = Counts(seen, due, due if doubt is None else due * (1 + doubt[rows] / sizes))
    if weights is not None:
        counts = replace(counts, weights=weights)
    elif basis == "share" and sample.strata is None:
        counts = replace(counts, trials=sizes)
    return rows, counts, basis


def _are_counts(seen: Array, sizes: Array) -> bool:
    """Counts that were shared out among places still grow with their people. Rates do not."""
    if np.mean(seen % 1 > 0) <= 0.5:
        return True
    return bool(np.ptp(sizes) and np.ptp(seen) and np.corrcoef(seen, sizes)[0, 1] > 0.2)


def pooled_events(
    network: Network,
    seen: Array,
    sizes: Array,
    kind: str,
    noun: str,
    options: Options,
    doubt: Array | None = None,
) -> Events | None:
    """From arrays by row and period. Each period's events are due at that period's own rate.

    `doubt` is the share by which each row's size may be larger.
    """
    rates = seen.sum(axis=0) / np.maximum(sizes.sum(axis=0), 1e-300)
    totals, due = seen.sum(axis=1), sizes @ rates
    rows = np.flatnonzero(network.require_map().located & (due > 0))
    if kind == "mean" or not totals[rows].any() or not _are_counts(totals[rows], due[rows]):
        return None
    due = due[rows] * totals[rows].sum() / due[rows].sum()
    counts = Counts(totals[rows], due, due if doubt is None else due * (1 + doubt[rows]))
    basis = {"ratio": "level", "share": "rate"}.get(kind, kind)
    return Events(network, rows, counts, basis, noun, options.alpha, options.seed)


def level_claim(rates: Rates, alpha: float) -> Claim:
    """The whole map against its expected counts."""
    observed, expected = rates.events.sum(), rates.sizes.sum()
    ratio = observed / expected
    figures = {"observed": observed, "expected": expected, "ratio": ratio, "even": 1}
    if abs(ratio - 1) < 1e-3:  # The expected counts were made from these very events.
        return claim("level", figures, can_wait=True)
    # Poisson's exact interval, for as few events as would vary as much as these places do.
    dispersion = max(1, np.square(rates.events - ratio * rates.sizes).sum() / observed)
    seen, due = observed / dispersion, expected / dispersion
    p_value = min(1, 2 * gammainc(seen, due), 2 * gammaincc(seen + 1, due))
    figures["low"], figures["high"] = (
        gammaincinv([seen, seen + 1], [alpha / 2, 1 - alpha / 2]) / due
    )
    return claim("level", figures, p_value=p_value, is_found=p_value <= alpha)


class Excesses:
    """The claims about the numbered excesses."""

    def __init__(self, events: Events, numbered: Clusters) -> None:
        self.events, self.numbered = events, numbered
        self._about = {"what": events.noun, "basis": events.basis, "noun": events.network.noun}

    def are_broad(self) -> bool:
        """Whether they fill much of the map, or the first is just a part of one wide block."""
        from scipy.sparse.csgraph import connected_components

        table, network = self.numbered.table, self.events.network
        if table["expected"].sum() > _BROAD * self.events.counts.due.sum():
            return True
        sites = np.flatnonzero(ids := self.numbered.ids[network.rows])
        blocks = connected_components(network.raw[sites][:, sites], directed=False)[1]
        block = table.loc[np.unique(ids[sites][np.isin(blocks, blocks[ids[sites] == 1])])]
        if len(block) < _BLOCK_PARTS or block["sites"].sum() < _BLOCK_SITES:
            return False
        return bool(table["ratio"][1] < _PEAK * block["observed"].sum() / block["expected"].sum())

    def outside(self, is_hot: Array) -> pd.Index:
        """The numbers of those that have no row that is hot."""
        return self.numbered.table.index.difference(pd.Index(self.numbered.ids[is_hot]))

    def told(
        self, numbers: pd.Index, *, are_apart: bool = False, scope: str | None = None
    ) -> Iterator[Claim]:
        """With `are_apart`, these are the ones outside some hot spots. `scope` opens the first."""
        most = _MOST_TOLD - are_apart
        for at, number in enumerate(numbers[:most]):
            yield self._one(
                number, is_first=not at, is_apart=are_apart, scope=None if at else scope
            )
        if len(numbers) > 1:
            own, total = self.numbered.table.loc[numbers], self.events.counts.seen.sum()
            figures = {"excesses": len(own), "sites": own["sites"].sum()}
            figures |= {"share": own["observed"].sum() / total}
            figures |= {"due_share": own["expected"].sum() / total}
            about = {**self._about, "is_apart": are_apart, "can_wait": len(own) <= most}
            p_value, places = own["p_value"].max(), self._labels(numbers)
            yield claim("excesses", figures, p_value=p_value, places=places, **about)

    def one_by_one(self, numbers: Iterable[int]) -> list[Claim]:
        return [self._one(number) for number in numbers]

    def none(self, *, can_wait: bool) -> Claim:
        found = self.events.scan
        figures = {"missed_ratio": found.missed}
        return claim("no_excess", figures, p_value=found.least_p, can_wait=can_wait, **self._about)

    def _labels(self, numbers: pd.Index | list[int]) -> pd.Index:
        return self.events.network.index[np.isin(self.numbered.ids, numbers)]

    def _one(self, number: int, **setting: object) -> Claim:
        network, row = self.events.network, self.numbered.table.loc[number]
        members = self.events.members.loc[[number]]
        leading = members["row"][members["observed"] > members["expected"]].head(_MOST_NAMED)
        names = spoken_names(network, leading.to_numpy()) if has_own_names(network) else []
        figures = row[["sites", "observed", "expected", "ratio"]].to_dict()
        whereabouts = self.numbered.whereabouts(number)
        if names and (whereabouts["relation"] == "around" or row["sites"] == 1):
            figures["unnamed"] = row["sites"] - len(names)
        return claim(
            "excess",
            figures,
            p_value=row["p_value"],
            places=self._labels([number]),
            leading=names,
            members=row["places"] if network.has_names else None,
            **whereabouts,
            **self._about,
            **setting,
        )


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class EventResult(SpotResult):
    """A result that may also scan some events for excesses."""

    _events: Events | None = None

    @cached_property
    def _excesses(self) -> Excesses | None:
        if self._events is None:
            return None
        return Excesses(self._events, self._events.numbered.named(self._sample, self._naming))

    @property
    def _told_already(self) -> Array | None:
        """The rows of any hot spots that stand for the excesses in them."""
        raise NotImplementedError

    @property
    def _told_excesses(self) -> pd.Index:
        if self._excesses is None:
            return pd.Index([])
        if self._told_already is None:
            return self._excesses.numbered.table.index
        return self._excesses.outside(self._told_already)


def told_excesses(result: EventResult) -> pd.Index:
    return result._told_excesses


def excesses_of(result: EventResult) -> Excesses | None:
    """None unless some were found."""
    found = result._excesses
    return None if found is None or found.numbered.table.empty else found
