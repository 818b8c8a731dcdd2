"""Cells that bound a number or withhold it, and the record of them that travels with a frame."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Finding, counted, describe, finding, listed

RECORD = "geoautocorr.censored"  # a key of `attrs`: {column: what was withheld}
_WITHHELD = (
    r"\(?(?:suppressed|supp\.?|withheld|unreliable|masked|redacted|"
    r"confidential|censored|not disclosed|undisclosed|bdl|lod|loq|dsu|trace)\)?|"
    r"[(\[][dscu][)\]]|\*{3,}|< ?(?:lod|loq|dl|mdl|rl)"
)
_BEFORE = r"(?:[<>]=?|[≤≥]|under |over |less than |fewer than |more than ) ?"
_AFTER = r" ?(?:\+|or (?:more|less|fewer|over|earlier|later)|and (?:over|under|above|below))"
_BOUND = rf"(?i)^(?:{_BEFORE}([-$€£]?[0-9.,][0-9., ]*%?)|([-$€£]?[0-9][0-9.,]*%?){_AFTER})$"


def is_withheld(text: pd.Series) -> Array:
    return np.asarray(text.str.fullmatch(f"(?i)(?:{_WITHHELD})"), dtype=bool)


def split_bounds(text: pd.Series) -> tuple[pd.Series, Array]:
    """Cells such as "<5" and "250,000+" as their bare numbers, and which cells those are."""
    is_bound = np.array(text.str.match(_BOUND), dtype=bool)
    if is_bound.any():
        text = text.mask(is_bound, text[is_bound].str.replace(_BOUND, r"\1\2", regex=True))
    # "1939-" is "1939 or earlier" if nothing is less. Otherwise it is an accountant's negative.
    # Large negatives beside it are no-data codes.
    trailing = np.asarray(text.str.fullmatch("[$]?[0-9][0-9,.]*-"), dtype=bool)
    if trailing.any() and text[trailing].nunique() <= 2:
        sizes = pd.to_numeric(
            text.str.replace("[$,]|-$", "", regex=True), errors="coerce"
        ).to_numpy(float, na_value=np.nan)
        if not ((sizes[~trailing] < sizes[trailing].min()) & (sizes[~trailing] > -9e3)).any():
            text, is_bound = text.mask(trailing, text.str.removesuffix("-")), is_bound | trailing
    return text, is_bound


def censoring_finding(
    name: Hashable, count: int, total: int, examples: str, rows: pd.Index
) -> Finding:
    remedy = (
        "To use a cell's bound as its value, read or join with censored='bound' (--censored "
        "bound). For cells with no bound, use larger areas or longer periods."
    )
    among = "among " if len(rows) > count else ""
    message = (
        f"{counted(count, 'value')} of {describe(name)} {'is' if count == 1 else 'are'} censored "
        f"or withheld ({examples}; {among}rows {listed(rows)}) and so taken as missing. They are "
        "not missing at random, but are usually the least or the greatest, so the answer holds "
        f"only for the rest. {remedy}"
    )
    lead = (
        f"{count:,} of the {total:,} values are censored or withheld"
        if count > 0.05 * total
        else None
    )
    return finding("censored_values", message, rows, lead)


def recorded_censoring(series: pd.Series, numbers: Array) -> list[Finding]:
    """For a column whose censored cells were made missing when it was read."""
    examples = series.attrs.get(RECORD, {}).get(str(series.name))
    if examples is None or not (missing := np.isnan(numbers)).any():
        return []
    count = min(int(missing.sum()), examples["count"])
    return [
        censoring_finding(series.name, count, len(series), examples["cells"], series.index[missing])
    ]
