"""Linked places with a history of one side are one spot."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.results import Clusters, cluster_numbers
from geoautocorr.sample import Sample
from geoautocorr.words import Claim, claim

from ._history import HISTORIES, NO_PATTERN

_LASTING, _NEW, _ON_AND_OFF, _FORMER = _TOLD = ("lasting", "appeared", "on and off", "former")
_TOLD_AS = {
    **dict.fromkeys(("Persistent", "Intensifying", "Diminishing"), _LASTING),
    **dict.fromkeys(("New", "Consecutive"), _NEW),
    **dict.fromkeys(("Sporadic", "Oscillating"), _ON_AND_OFF),
    **dict.fromkeys(("Historical", "Former"), _FORMER),
}


def _of_places(history: pd.Series, part: Callable[[str], object]) -> Array:
    return np.array([part(name) for name in (*HISTORIES, NO_PATTERN)], dtype=object)[
        history.cat.codes
    ]


def _told_as(name: str) -> str | None:
    return _TOLD_AS.get(name.split()[0])


def spots_over_time(
    sample: Sample, history: pd.Series, z: pd.DataFrame, incidents: Array | None
) -> Clusters:
    """Their table has each one's `history`, and counts its places `lasting` and spots `now`."""
    sides = _of_places(history, lambda name: ("hot" in name) + 2 * ("cold" in name)).astype(int)
    table = pd.DataFrame(
        {
            "cluster": pd.Categorical.from_codes(sides, ["", "Hot spot", "Cold spot"]),
            "z": z.mean(axis=1).to_numpy(),
            "p_adjusted": np.nan,
        }
    )
    spots, told = (
        cluster_numbers(sample, table, sides > 0, incidents),
        _of_places(history, _told_as),
    )
    counts = {each: np.bincount(spots.ids, told == each)[1:].astype(int) for each in _TOLD}
    sites = spots.table["sites"].to_numpy()
    rules = [counts[_LASTING] > 0, counts[_FORMER] == sites, counts[_NEW] > sites / 2]
    of_spots = np.select(rules, [_LASTING, _FORMER, _NEW], _ON_AND_OFF)
    columns = {"history": of_spots, "lasting": counts[_LASTING], "now": sites - counts[_FORMER]}
    return spots._replace(table=spots.table.assign(**columns))


def history_claims(
    spots: Clusters, sample: Sample, departures: Array, ends_untested: bool
) -> Iterator[Claim]:
    """`departures` are each place's own from the whole, in the last period."""
    table, network = spots.table, sample.network
    if table.empty:
        yield claim("no_history", noun=network.noun, ends_untested=ends_untested)
    for kind, side, sign in (("Hot spot", "hot", 1), ("Cold spot", "cold", -1)):
        for history in _TOLD:
            if len(own := table[(table["kind"] == kind) & (table["history"] == history)]):
                is_in, named = np.isin(spots.ids, own.index), own["sites"].idxmax()
                yield claim(
                    "history",
                    {"spots": len(own), **own[["sites", "lasting", "now"]].sum()},
                    places=network.index[is_in],
                    is_by_neighbours=sign * np.nansum(departures[is_in]) < 0,
                    side=side,
                    ends_untested=ends_untested,
                    history=history,
                    noun=network.noun,
                    is_tied=(own["sites"] == own["sites"].max()).sum() > 1,
                    is_itself=spots.are_themselves(network)[named],
                    **spots.whereabouts(named),
                )
