"""From the shares of a cluster that some areas hold, to words that claim no more than is so."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoautocorr._base import Array
from geoautocorr.words import place_list

MOST = 0.5 + 1e-9
_MOST_NAMED = 3
_BULK = 2 / 3  # With less in one area, a reader sees that the cluster runs on beyond it.
_LARGE = 0.25


class Name(NamedTuple):
    relation: str  # the words before it in a sentence, such as "in"
    name: str
    km: float | None = None  # a distance that it states


def leaders(shares: Array) -> int:
    """How many of these, the greatest first, to name. None, if most lies in no area at all."""
    held = np.cumsum(shares)
    if not len(held) or held[-1] < MOST:
        return 0
    count = int(np.searchsorted(held, MOST)) + 1
    # A bare majority does not hide a large second part.
    has_second = count == 1 and shares[0] < _BULK and shares[1:2].sum() >= _LARGE
    return min(count + bool(has_second), _MOST_NAMED)


def held_by(names: Sequence[str], shares: Array, preposition: str = "in") -> Name | None:
    if not (count := leaders(shares)):
        return None
    degree = "" if shares[0] >= _BULK else "mainly " if shares[:count].sum() >= MOST else "partly "
    listed = place_list(names[:count])
    # A label on a map goes without the article of the Philippines.
    article = " the" if listed.startswith("the ") else ""
    return Name(f"{degree}{preposition}{article}", listed.removeprefix("the "))
