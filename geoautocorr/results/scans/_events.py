"""Events on a map, what is due to each place, and the scan of them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import gammainc, gammaincc, gammaincinv

from geoautocorr._base import Array
from geoautocorr.geometry import Space
from geoautocorr.inference import Counts, Scan, scan
from geoautocorr.results._clusters import Clusters, member_names
from geoautocorr.results._spots import Holdings
from geoautocorr.sample import Network, Options, Rates, Sample
from geoautocorr.words import Claim, claim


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
    if network.source is None or basis == "mean":
        return None
    if basis == "ratio" and abs(seen.sum() / sizes.sum() - 1) > 0.005:
        basis = "level"
    doubt = None if doubt is None else doubt[rows] / np.maximum(sizes, 1e-300)
    is_kept = network.source.located[rows] & (sizes > 0)
    if (counts := _shared_out(seen, sizes, doubt, is_kept)) is None:
        return None
    if weights is not None:
        counts = replace(counts, weights=weights)
    elif basis == "share" and sample.strata is None:
        counts = replace(counts, trials=sizes[is_kept])
    return rows[is_kept], counts, basis


def _shared_out(seen: Array, sizes: Array, doubt: Array | None, is_kept: Array) -> Counts | None:
    """The kept rows' events, and their due by size. `doubt` is the share that a size may lack."""
    seen, sizes = seen[is_kept].astype(float), sizes[is_kept]
    if not seen.any() or not _are_counts(seen, sizes):
        return None
    due = sizes * (seen.sum() / sizes.sum())
    return Counts(seen, due, due if doubt is None else due * (1 + doubt[is_kept]))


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
    is_kept = network.require_map().located & (due > 0)
    if kind == "mean" or (counts := _shared_out(totals, due, doubt, is_kept)) is None:
        return None
    basis = {"ratio": "level", "share": "rate"}.get(kind, kind)
    return Events(
        network, np.flatnonzero(is_kept), counts, basis, noun, options.alpha, options.seed
    )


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
