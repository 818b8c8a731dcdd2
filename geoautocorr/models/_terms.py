"""Terms such as log(price). They are parsed, and never run."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Literal, NamedTuple, cast

import numpy as np
import pandas as pd

from geoautocorr._base import Array, ColumnLike, counted, listed, unknown_name
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import as_numbers
from geoautocorr.sample import Map, columns_of

_FUNCTION = re.compile(r"\s*(log|sqrt)\s*\((.*)\)\s*", re.DOTALL | re.IGNORECASE)
_SQUARE = re.compile(r"(.*)\^\s*2\s*", re.DOTALL)
_FORMS = "a column, log(x), sqrt(x), x^2 or a*b"


class Formula(NamedTuple):
    """One of a closed list of forms, with the columns that it reads."""

    form: Literal["plain", "log", "sqrt", "square", "product"]
    columns: tuple[Hashable, ...]

    @property
    def is_plain(self) -> bool:
        return self.form == "plain"

    @property
    def name(self) -> Hashable:
        first, last = self.columns[0], self.columns[-1]
        spellings = {
            "log": f"log({first})",
            "sqrt": f"sqrt({first})",
            "square": f"{first}^2",
            "product": f"{first}*{last}",
        }
        return spellings.get(self.form, first)

    def values(self, columns: Sequence[pd.Series], *, is_strict: bool = True) -> pd.Series:
        """Unless `is_strict`, a value that has no logarithm or root becomes NaN."""
        if self.is_plain:
            return columns[0]
        x, *others = (as_numbers(each, remedy=f"{self.name} needs numbers") for each in columns)
        if self.form in ("log", "sqrt"):
            is_outside = x <= 0 if self.form == "log" else x < 0
            if is_strict and is_outside.any():
                raise GeoAutocorrError(
                    f"{self.name} does not exist for {counted(int(is_outside.sum()), 'row')} "
                    f"({listed(columns[0].index[is_outside])}), such as one of "
                    f"{x[is_outside][0]:g}. Leave them out with where='{self.columns[0]}>0', or "
                    "if these are counts, use family='poisson'."
                )
            x = getattr(np, self.form)(np.where(is_outside, np.nan, x))
        else:
            x = x * (others[0] if others else x)
        return pd.Series(x, columns[0].index, name=self.name)


def parse_term(
    text: Hashable, columns: pd.Index, *, any_case: bool = False, owner: str | None = None
) -> Formula:
    """A column of that very name wins."""

    def column(name: Hashable) -> Hashable | None:
        name = name if name in columns or not isinstance(name, str) else name.strip()
        if name in columns:
            return name
        alike = [
            each for each in columns if any_case and str(each).casefold() == str(name).casefold()
        ]
        return alike[0] if len(alike) == 1 else None

    kind = "column" if owner is None else f"column of {owner} named"
    if (plain_name := column(text)) is not None:
        return Formula("plain", (plain_name,))
    if not isinstance(text, str) or not re.search(r"[(^*]", text):
        raise unknown_name(kind, text, columns)
    readings: list[tuple[Any, list[str]]] = [
        ("product", [text[:at], text[at + 1 :]])
        for at in range(min(len(text), 500))
        if text[at] == "*"
    ]
    if match := _SQUARE.fullmatch(text):
        readings.insert(0, ("square", [match[1]]))
    if match := _FUNCTION.fullmatch(text):
        readings.insert(0, (match[1].lower(), [match[2]]))
    for form, names in readings:
        if None not in (found := tuple(map(column, names))):
            return Formula(form, found)
    for name in readings[0][1] if readings else ():
        if re.fullmatch(r"[\w .]*\w[\w .]*", name) and column(name) is None:
            raise unknown_name(kind, name.strip(), columns)
    raise GeoAutocorrError(
        f"{text[:80]!r} is not a term. A term is {_FORMS}; for anything else, add a column."
    )


def term_values(source: Map, wanted: Sequence[ColumnLike]) -> list[pd.Series]:
    """Columns or terms by name; a Series or an array may stand in for one."""
    found = []
    for each in wanted:
        formula = (
            parse_term(each, source.columns)
            if isinstance(each, str)
            else Formula("plain", (cast(Hashable, each),))
        )
        found.append(formula.values(columns_of(source, list(formula.columns))))
    return found


def own_units(outcome: Hashable) -> tuple[str, Callable[[Array], Array]] | None:
    """For an outcome such as log(price): its column, and the way back to that."""
    if not (match := _FUNCTION.fullmatch(str(outcome))):
        return None
    return match[2].strip(), np.exp if match[1].lower() == "log" else lambda roots: np.square(
        np.maximum(roots, 0)
    )
