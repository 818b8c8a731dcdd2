"""Terms such as log(price). They are parsed, and never run."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Literal, NamedTuple, Self, cast

import numpy as np
import pandas as pd

from geoautocorr._base import Array, ColumnLike, counted, listed, unknown_name
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import as_numbers
from geoautocorr.sample._map import Map, columns_of

_FUNCTION = re.compile(r"\s*(log|sqrt|rank)\s*\((.*)\)\s*", re.DOTALL | re.IGNORECASE)
_SQUARE = re.compile(r"(.*)\^\s*2\s*", re.DOTALL)
_FORMS = "a column, log(x), sqrt(x), rank(x), x^2 or a*b"
_BACK: dict[str, Callable[[Array], Array]] = {
    "log": np.exp,
    "sqrt": lambda roots: np.square(np.maximum(roots, 0)),
}


class Formula(NamedTuple):
    """One of a closed list of forms, with the columns that it reads."""

    form: Literal["plain", "log", "sqrt", "rank", "square", "product"]
    columns: tuple[Hashable, ...]

    @property
    def is_plain(self) -> bool:
        return self.form == "plain"

    @property
    def is_rescaled(self) -> bool:
        """Whether it is one column, in the same order, on another scale."""
        return self.form in ("log", "sqrt", "rank")

    @property
    def name(self) -> Hashable:
        first, last = self.columns[0], self.columns[-1]
        spellings = {
            "log": f"log({first})",
            "sqrt": f"sqrt({first})",
            "rank": f"rank({first})",
            "square": f"{first}^2",
            "product": f"{first}*{last}",
        }
        return spellings.get(self.form, first)

    def values(self, columns: Sequence[pd.Series], *, is_strict: bool = True) -> pd.Series:
        """Unless `is_strict`, a value that has no logarithm or root becomes NaN."""
        if self.is_plain:
            return columns[0]
        x, *others = (as_numbers(each, remedy=f"{self.name} needs numbers") for each in columns)
        if self.form == "rank":
            name, ranks = ranked(x, self.columns[0])
            return pd.Series(ranks, columns[0].index, name=name)
        name = TermName(self, dict(zip(self.columns, map(round_stops, [x, *others]), strict=True)))
        if self.form in ("log", "sqrt"):
            is_outside = x <= 0 if self.form == "log" else x < 0
            if is_strict and is_outside.any():
                raise GeoAutocorrError(
                    f"{self.name} does not exist for {counted(int(is_outside.sum()), 'row')} "
                    f"({listed(columns[0].index[is_outside])}), such as one of "
                    f"{x[is_outside][0]:g}. Leave them out with where='{self.columns[0]}>0', or "
                    f"use rank({self.columns[0]}); to model counts, use family='poisson'."
                )
            x = np.where(is_outside, np.nan, x)
        return pd.Series(self.at(x, *others), columns[0].index, name=name)

    def at(self, *values: Any) -> Any:
        """Its value, from one for each of its columns. A rank needs `TermName.at`."""
        if self.form in ("log", "sqrt"):
            return getattr(np, self.form)(values[0])
        return values[0] if self.is_plain else values[0] * values[-1]


class TermName(str):
    """The name of a term that we worked out, which remembers how, and from what sort of values."""

    formula: Formula
    stops: dict[Hashable, list[float]]  # the `round_stops` of each of its columns
    ladder: tuple[Array, Array] | None  # of a rank: the column's distinct values, and their ranks
    n_ranked: int

    def __new__(
        cls,
        formula: Formula,
        stops: dict[Hashable, list[float]],
        ladder: tuple[Array, Array] | None = None,
        n_ranked: int = 0,
    ) -> Self:
        name = super().__new__(cls, formula.name)
        name.formula, name.stops, name.ladder, name.n_ranked = formula, stops, ladder, n_ranked
        return name

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.formula, self.stops, self.ladder, self.n_ranked

    def at(self, *values: Any) -> Any:
        """Its value, from one for each of its columns. New values rank among the old."""
        if self.ladder is None:
            return self.formula.at(*values)
        return np.interp(values[0], *self.ladder)

    def back(self, values: Any) -> Any:
        """From a logarithm, a root or a rank to the column's own units."""
        if self.ladder is not None:
            return np.interp(values, self.ladder[1], self.ladder[0])
        return _BACK[self.formula.form](values)


def ranked(values: Array, column: Hashable) -> tuple[TermName, Array]:
    """From 1 for the least. Ties share their mean rank, and what is not finite stays as it is."""
    is_known, ranks = np.isfinite(values), values.astype(float)
    distinct, which, counts = np.unique(values[is_known], return_inverse=True, return_counts=True)
    rungs = np.cumsum(counts) - (counts - 1) / 2
    ranks[is_known] = rungs[which]
    column = "values" if column is None else column
    stops = {column: round_stops(values)}
    return TermName(Formula("rank", (column,)), stops, (distinct, rungs), len(which)), ranks


def round_stops(values: Array) -> list[float]:
    """A low, a middle and a high value, rounded but within the data. They may coincide."""
    values = values[np.isfinite(values)]
    if not len(values) or not np.ptp(values) > 0:
        return [float(values.sum() and values[0])] * 3
    stops = np.quantile(values, [0.1, 0.5, 0.9], method="nearest")
    if stops[0] == stops[2]:
        stops[[0, 2]] = values.min(), values.max()
    decimals = -math.floor(math.log10((stops[2] - stops[0]) / 5))
    return [_rounded_within(stop, decimals, values.min(), values.max()) for stop in stops.tolist()]


def _rounded_within(value: float, decimals: int, low: float, high: float) -> float:
    for more in range(9):
        if low <= (rounded := round(value, decimals + more)) <= high:
            return rounded + 0.0  # never -0
    return value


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
    formulas = [
        parse_term(each, source.columns)
        if isinstance(each, str)
        else Formula("plain", (cast(Hashable, each),))
        for each in wanted
    ]
    # In one go, since on Dask each is a pass over the files.
    columns = iter(columns_of(source, [name for each in formulas for name in each.columns]))
    return [each.values([next(columns) for _ in each.columns]) for each in formulas]


def own_units(outcome: Hashable) -> tuple[str, Callable[[Any], Any]] | None:
    """For an outcome such as log(price): its column, and the way back to that."""
    if isinstance(outcome, TermName) and outcome.ladder is not None:
        return str(outcome.formula.columns[0]), lambda ranks: pd.Series(
            outcome.back(ranks), ranks.index
        )
    match = _FUNCTION.fullmatch(str(outcome))
    if not match or match[1].lower() not in _BACK:
        return None
    return match[2].strip(), _BACK[match[1].lower()]
