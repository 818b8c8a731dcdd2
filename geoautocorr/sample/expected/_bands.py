"""Age bands that overlap. No sum shows that "under 1" lies within "0-4", but the labels do."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

Band = tuple[float, float]  # the first and the last year
_FILLER = re.compile(r"(?i)\b(?:aged?|ages|years?|yrs?|old)\b|\s|^Y_?(?=\d|[GL][ET])")


def band_of(label: object) -> Band | None:
    text = _FILLER.sub("", str(label)).lower()
    if found := re.fullmatch(r"(\d{1,3})(?:-|–|to)(\d{1,3})", text):
        return (int(found[1]), int(found[2])) if int(found[1]) < int(found[2]) else None
    if found := re.fullmatch(r"(?:<|under|lessthan|lt)(\d{1,3})", text):
        return 0, int(found[1]) - 1
    if found := re.fullmatch(r"(?:ge|>=|≥)(\d{1,3})|(\d{1,3})(?:\+|(?:and|or)o(?:ver|lder))", text):
        return int(found[1] or found[2]), math.inf
    # A bare number may be a code: CDC's 1 is "under 1", and 99 is often a total.
    if re.fullmatch(r"\d{1,3}", text) and (text == "0" or re.search("[A-Za-z]", str(label))):
        return int(text), int(text)
    return None


def overlap(one: Band, other: Band) -> bool:
    """Bands such as 0-5 and 5-10 only meet."""
    first, second = sorted([one, other])
    return second[0] < first[1] or first[0] == second[0]


def finest_cover(bands: Mapping[int, Band]) -> list[int] | None:
    """The most bands that span them all, with no gap and no overlap."""
    start, end = min(bands.values())[0], max(last for _, last in bands.values())
    chains: list[list[int]] = []
    for label in sorted(bands, key=bands.__getitem__):
        first = bands[label][0]
        before = [
            chain
            for chain in chains
            if first - bands[chain[-1]][1] in (0, 1) and not overlap(bands[chain[-1]], bands[label])
        ]
        if before or first == start:
            chains.append([*max(before, key=len, default=[]), label])
    return max((each for each in chains if bands[each[-1]][1] == end), key=len, default=None)
