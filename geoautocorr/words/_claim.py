"""What a result asserts: figures first, and a sentence made from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from geoautocorr._base import Note, findings_among, jsonable, plain

from ._facts import Facts

Wording = Callable[[Facts], str]
_WORDINGS: dict[str, Wording] = {}
_LATER: set[str] = set()
_MOST_LISTED = 100_000  # places in JSON


@dataclass(frozen=True, eq=False)
class Claim:
    """One thing that a result says.

    `figures` has every number in `text`, by name and unrounded. `p_value` is that of the test
    behind it, and None where it only describes, or could not be tested.
    """

    kind: str
    text: str
    figures: dict[str, float]
    p_value: float | None
    _places: pd.Index | Sequence[Hashable] = field(repr=False)
    _about: Mapping[str, Any] = field(repr=False)

    @cached_property
    def places(self) -> tuple[Hashable, ...]:
        """The labels, in `to_geodataframe()`, of its rows. Empty if it is about the whole map."""
        return tuple(self._places)

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON. `places` is None if there are over 100,000."""
        places = self.places if len(self._places) <= _MOST_LISTED else None
        own = {"kind": self.kind, "text": self.text, "figures": self.figures}
        return dict(jsonable({**own, "places": places, "p_value": self.p_value}))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Claim) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.kind, self.text))

    def __str__(self) -> str:
        return self.text


def wording(kind: str, *, later: bool = False) -> Callable[[Wording], Wording]:
    """Marks the words for a kind of claim. A `later` one is about how we know, and never leads."""

    def register(function: Wording) -> Wording:
        _WORDINGS[kind] = function
        if later:
            _LATER.add(kind)
        return function

    return register


def claim(
    kind: str,
    figures: Mapping[str, Any] | None = None,
    *,
    p_value: float | None = None,
    places: pd.Index | Sequence[Hashable] = (),
    **about: object,
) -> Claim:
    """`figures` are its numbers, and `about` the names and choices that its words need."""
    given = {**(figures or {}), "p_value": p_value}
    known = {
        name: plain(value)
        for name, value in given.items()
        if value is not None and not math.isnan(value)
    }
    facts = Facts(known, about)
    text = _WORDINGS[kind](facts)
    return Claim(kind, text, facts.figures, known.get("p_value"), places, about)


def restated(original: Claim, **about: object) -> Claim:
    """The same claim in another setting, as of one group among several."""
    return claim(
        original.kind,
        original.figures,
        p_value=original.p_value,
        places=original._places,
        **{**original._about, **about},
    )


def by_ranks(stated: Sequence[Claim], *, leads: bool) -> list[Claim]:
    """Claims of the test of the ranks. Where they follow those of the values, the first says so."""
    told: list[Claim] = []
    for each in stated:
        text = each.text
        if (column := each._about.get("among_columns")) is not None:
            text = _opened(each, f"For {column}" if leads else f"By the ranks of {column}")
        elif not leads and not told:
            text = _opened(each, "By ranks")
        told.append(replace(each, kind=f"ranks_{each.kind}", text=text))
    return told


def as_they_are(own: Sequence[Claim]) -> list[Claim]:
    """The claims of the values, to follow those of the ranks. What they missed is now known."""
    kept = [
        replace(each, _about={**each._about, "can_wait": True})
        for each in own
        if each.kind != "missed"
    ]
    return [replace(kept[0], text=_opened(kept[0], "On the values as they are")), *kept[1:]]


def _opened(stated: Claim, basis: str) -> str:
    return f"{basis}, {stated.text[0].lower()}{stated.text[1:]}"


def about_of(stated: Claim) -> Facts:
    """For a table, a chart or a legend that shows what the sentence says."""
    return Facts(dict(stated.figures), stated._about)


def can_wait(stated: Claim) -> bool:
    return stated.kind in _LATER or bool(stated._about.get("can_wait"))


def caution(notes: Iterable[Note], answer: str = "this answer") -> str:
    """The sentence that goes before a verdict which a finding could overturn, if there is one."""
    leads = dict.fromkeys(each.lead for each in findings_among(notes) if each.lead)
    return f"Caution: {'; '.join(leads)}, so {answer} may not hold." if leads else ""
