"""Identifiers in a form that survives a trip through a spreadsheet."""

from __future__ import annotations

import re
import unicodedata

import pandas as pd
from pandas.api.types import is_float_dtype

from ._cells import trimmed

_PLAIN_LETTERS = str.maketrans(
    {**dict(zip("ıłøđð’‘", "ilodd''", strict=True)), "æ": "ae", "œ": "oe", "&": " and "}
)


def comparable_keys(one: pd.Series, other: pd.Series) -> tuple[pd.Index, pd.Index]:
    """Two sets of keys as text in which 01001, 1001 and 1001.0 are equal, whatever case or accents.

    Where that would merge different keys of one side, the text stays as it is. "" is no key.
    """
    exact = [trimmed(pd.Series(list(keys), dtype=object)) for keys in (one, other)]
    exact = [keys.str.replace(r"^(-?[0-9]+)\.0+$", r"\1", regex=True) for keys in exact]
    if any(map(is_float_dtype, (one, other))):  # Numbers have lost their closing zeros.
        exact = [
            keys.str.replace(r"^([0-9]+\.[0-9]*[1-9])0+$", r"\1", regex=True) for keys in exact
        ]
    # A census GEO_ID is a summary level, "US", and then the code that maps carry.
    bare = [keys.str.replace(r"^[0-9]{3}[0-9A-Z]{4}US(.+)$", r"\1", regex=True) for keys in exact]
    if all(a.nunique() == b.nunique() for a, b in zip(bare, exact, strict=True)):
        exact = bare
    loose = [keys.str.replace(r"^0+([0-9]+)$", r"\1", regex=True).str.lower() for keys in exact]
    if any(a.nunique() < b.nunique() for a, b in zip(loose, exact, strict=True)):
        return pd.Index(exact[0]), pd.Index(exact[1])
    first, second = _folded(loose)
    return pd.Index(first), pd.Index(second)


def _folded(sides: list[pd.Series]) -> list[pd.Series]:
    """Without accents and the like, except for keys that only those tell apart."""
    if not any(keys.str.contains("[^ -~]|  |&").any() for keys in sides):
        return sides
    plain = [keys.map(_plainly).astype(keys.dtype) for keys in sides]
    shared: set[str] = set()
    for keys, own in zip(sides, plain, strict=True):
        distinct = own[~keys.duplicated()]
        shared.update(distinct[distinct.duplicated()])
    return [own.mask(own.isin(shared), keys) for keys, own in zip(sides, plain, strict=True)]


def _plainly(key: str) -> str:
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", key.casefold()))
    return " ".join(bare.translate(_PLAIN_LETTERS).split())
