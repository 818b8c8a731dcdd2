"""Groups of places with more events than are due to them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.results._clusters import Clusters, SpotResult
from geoautocorr.results.naming import Located, has_own_names, spoken_names
from geoautocorr.sample import places_on
from geoautocorr.words import Claim, claim

from ._events import Events

_MOST_TOLD, _MOST_NAMED = 3, 3
_BLOCK_PARTS, _BLOCK_SITES = 3, 20
_PEAK = 1.5  # times its block's ratio, from which an excess is a finding of its own
_LITTLE = 1 / 3
_BROAD = 0.25  # of all that is due


class Excesses:
    """The claims about the numbered excesses."""

    def __init__(self, events: Events, numbered: Clusters, located: Located | None) -> None:
        self.events, self.numbered, self._located = events, numbered, located
        self._about = {"what": events.noun, "basis": events.basis, "noun": events.network.noun}

    def are_broad(self) -> bool:
        """Whether they fill much of the map, or the first is just a part of one wide block."""
        table, network = self.numbered.table, self.events.network
        if table["expected"].sum() > _BROAD * self.events.counts.due.sum():
            return True
        sites = np.flatnonzero(ids := self.numbered.ids[network.rows])
        blocks = network.groups(sites, np.zeros(len(sites)))
        block = table.loc[np.unique(ids[sites][np.isin(blocks, blocks[ids[sites] == 1])])]
        if len(block) < _BLOCK_PARTS or block["sites"].sum() < _BLOCK_SITES:
            return False
        return bool(table["ratio"][1] < _PEAK * block["observed"].sum() / block["expected"].sum())

    def outside(self, is_hot: Array) -> pd.Index:
        """The numbers of those that have little of their events in rows that are hot."""
        members = self.events.members
        inside = (members["observed"] * is_hot[members["row"]]).groupby(level=0).sum()
        return inside.index[inside < _LITTLE * self.numbered.table["observed"]]

    def told(
        self, numbers: pd.Index, *, apart_from: Array | None = None, scope: str | None = None
    ) -> Iterator[Claim]:
        """These may be the ones apart from some rows that are hot. `scope` opens the first."""

        def apart(some: pd.Index | list[int]) -> str | None:
            if apart_from is None:
                return None
            is_touched = np.isin(self.numbered.ids[apart_from], some).any()
            return "mostly outside" if is_touched else "outside"

        most = _MOST_TOLD - (apart_from is not None)
        for at, number in enumerate(numbers[:most]):
            own_scope = None if at else scope
            yield self._one(number, is_first=not at, apart=apart([number]), scope=own_scope)
        if len(numbers) > 1:
            own, total = self.numbered.table.loc[numbers], self.events.counts.seen.sum()
            figures = {"excesses": len(own), "sites": own["sites"].sum()}
            figures |= {"share": own["observed"].sum() / total}
            figures |= {"due_share": own["expected"].sum() / total}
            about = {**self._about, "apart": apart(numbers), "can_wait": len(own) <= most}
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

    def _at_one_point(self, number: int) -> float | None:
        """The share of its incidents that stand on one point, if that is most of them."""
        if (located := self._located) is None:
            return None
        points = np.flatnonzero(np.append(self.numbered.ids, 0)[located.row_of] == number)
        x, y = places_on(located.source, points).T
        sums = pd.Series(located.weights[points]).groupby(x + 1j * y).sum()
        return float(sums.max() / sums.sum()) if sums.max() > sums.sum() / 2 else None

    def _one(self, number: int, **setting: object) -> Claim:
        network, row = self.events.network, self.numbered.table.loc[number]
        members = self.events.members.loc[[number]]
        leading = members["row"][members["observed"] > members["expected"]].head(_MOST_NAMED)
        names = spoken_names(network, leading.to_numpy()) if has_own_names(network) else []
        figures = row[["sites", "observed", "expected", "ratio"]].to_dict()
        if "is_first" in setting:  # It is told, and not just listed.
            figures["at_one_point"] = self._at_one_point(number)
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
        numbered = self._events.numbered.named(self._sample, self._naming)
        return Excesses(self._events, numbered, self._naming.located)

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
