"""Identifiers in a form that survives a trip through a spreadsheet."""

from __future__ import annotations

import pandas as pd

from ._cells import trimmed


def comparable_keys(one: pd.Series, other: pd.Series) -> tuple[pd.Index, pd.Index]:
    """Two sets of keys as text in which 01001, 1001 and 1001.0 are equal, whatever case or accents.

    Where that would merge different keys of one side, the text stays as it is. "" is no key.
    """
    exact = [trimmed(pd.Series(list(keys), dtype=object)) for keys in (one, other)]
    exact = [keys.str.replace(r"^(-?[0-9]+)\.0+$", r"\1", regex=True) for keys in exact]
    # A census GEO_ID is a summary level, "US", and then the code that maps carry.
    bare = [keys.str.replace(r"^[0-9]{3}[0-9A-Z]{4}US(.+)$", r"\1", regex=True) for keys in exact]
    if all(a.nunique() == b.nunique() for a, b in zip(bare, exact, strict=True)):
        exact = bare
    loose = [keys.str.replace(r"^0+([0-9]+)$", r"\1", regex=True).str.lower() for keys in exact]
    for keys in (list(map(_unaccented, loose)), loose):
        if all(a.nunique() == b.nunique() for a, b in zip(keys, exact, strict=True)):
            return pd.Index(keys[0]), pd.Index(keys[1])
    return pd.Index(exact[0]), pd.Index(exact[1])


def _unaccented(keys: pd.Series) -> pd.Series:
    if not keys.str.contains("[\u00c0-\u036f\u1e00-\u1eff]").any():
        return keys
    return keys.str.normalize("NFD").str.replace("[\u0300-\u036f]", "", regex=True)
