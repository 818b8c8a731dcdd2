"""The change in each predictor that its effect is told for: a round one, within its data."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from geoautocorr._base import Array
from geoautocorr.sample import Formula, TermName, round_stops

from ._design import Design, Term


class Step(NamedTuple):
    """`form` is an "amount" more, a "factor" more, a "range" from one value to another, one "class"
    for another, a "member" class against the mean of all, or a unit of a "product".
    """

    predictor: str
    form: str
    change: Array  # in each of the design's terms, in their own units
    figures: dict[str, float]
    labels: tuple[Any, ...] = ()
    is_part: bool = False  # one stretch of a curve

    @property
    def term(self) -> int | None:
        """The one term that changes, if there is only one."""
        changed = np.flatnonzero(self.change)
        return int(changed[0]) if len(changed) == 1 else None


def steps_of(design: Design) -> list[Step]:
    own = [at for at, term in enumerate(design.terms) if at and term.lag_of is None]
    terms_of: dict[Hashable, list[int]] = {}
    for at in own:
        if not design.terms[at].classes:
            for column in dict.fromkeys(formula_of(design.terms[at]).columns):
                terms_of.setdefault(column, []).append(at)
    steps: list[Step] = []
    for name, positions in design.predictors.items():
        if positions[0] not in own:
            continue
        if design.terms[positions[0]].classes:
            steps += _of_classes(design, name, positions)
        else:
            steps += _of_numbers(design, positions[0], terms_of)
    return steps


def plain_step(design: Design, at: int) -> Step:
    """Of one term as it stands, whatever it is made of."""
    term, values = design.terms[at], _values(design, at)
    if term.classes:
        labels = term.classes[0], term.label
        return Step(term.predictor, "class", _only(design, at, 1), {}, labels)
    if len(distinct := np.unique(values)) == 2:
        figures = {"step_from": distinct[0], "step_to": distinct[1]}
        return Step(term.name, "range", _only(design, at, np.ptp(distinct)), figures)
    low, high = np.quantile(values, [0.1, 0.9])
    size = 10.0 ** math.floor(math.log10(high - low or np.ptp(values)) + 1e-9)
    size = size if (values % 1).any() else max(size, 1)
    return Step(term.name, "amount", _only(design, at, size), {"step": size})


def formula_of(term: Term) -> Formula:
    if isinstance(term.column, TermName):
        return term.column.formula
    return Formula("plain", (term.name,))


def _values(design: Design, at: int) -> Array:
    """As they were given, less the noise of scaling them and back."""
    values = design.matrix[:, at] * design.scales[at] + design.means[at]
    return np.round(values, 11 - math.ceil(math.log10(np.abs(values).max()))) + 0.0


def _only(design: Design, at: int, size: float) -> Array:
    change = np.zeros(len(design.terms))
    change[at] = size
    return change


def _of_classes(design: Design, name: str, positions: list[int]) -> Iterator[Step]:
    if len(design.terms[positions[0]].classes) == 2:
        yield plain_step(design, positions[0])
        return
    mean = np.zeros(len(design.terms))
    mean[positions] = design.means[positions]
    yield Step(name, "member", -mean, {}, (design.terms[positions[0]].classes[0],))
    for at in positions:
        yield Step(name, "member", _only(design, at, 1) - mean, {}, (design.terms[at].label,))


def _of_numbers(design: Design, at: int, terms_of: dict[Hashable, list[int]]) -> Iterator[Step]:
    formula = formula_of(design.terms[at])
    column = formula.columns[0]
    is_alone = all(terms_of[each] == [at] for each in formula.columns)
    if len(set(formula.columns)) > 1 and not is_alone:
        yield Step(design.terms[at].name, "product", _only(design, at, 1), {}, formula.columns)
    elif not is_alone:
        firsts = [
            each
            for each in terms_of[column]
            if len(set(formula_of(design.terms[each]).columns)) == 1
        ]
        if at == firsts[0]:
            yield from _along(design, column, terms_of[column])
    elif formula.form == "log":
        share = min(
            0.1, 10.0 ** math.floor(math.log10(math.expm1(min(np.ptp(_values(design, at)), 1))))
        )
        yield Step(str(column), "factor", _only(design, at, math.log1p(share)), {"step": share})
    elif formula.form in ("sqrt", "rank", "square"):
        yield from _along(design, column, [at])
    else:
        yield plain_step(design, at)


def _fitted_values(
    design: Design, column: Hashable, positions: list[int], stops: dict[Hashable, list[float]]
) -> Array | None:
    """The column in the rows fitted, if one of its terms gives it back."""
    inverses = {"plain": np.positive, "log": np.exp, "sqrt": np.square}
    if column not in stops or stops[column][0] >= 0:
        inverses["square"] = np.sqrt
    for form, inverse in inverses.items():
        for at in positions:
            if formula_of(design.terms[at]).form == form:
                return inverse(_values(design, at))
    return None


def _along(design: Design, column: Hashable, positions: list[int]) -> Iterator[Step]:
    """All of a column's terms move with it. Other columns stay at their middle values."""
    stops: dict[Hashable, list[float]] = {}
    for at in positions:
        if isinstance(name := design.terms[at].column, TermName):
            stops |= name.stops
    if (fitted := _fitted_values(design, column, positions, stops)) is not None:
        stops[column] = round_stops(fitted)  # Rows that the fit dropped do not count.

    def terms_at(value: float) -> Array:
        row = np.zeros(len(design.terms))
        for at in positions:
            name, formula = design.terms[at].column, formula_of(design.terms[at])
            row[at] = (name if isinstance(name, TermName) else formula).at(
                *(value if each == column else stops[each][1] for each in formula.columns)
            )
        return row

    values = sorted(set(stops[column]))
    is_steady = values[0] >= 0 or formula_of(design.terms[positions[0]]).is_rescaled
    if len(positions) == 1 and is_steady:  # It cannot turn, so one stretch tells all.
        values = [values[0], values[-1]]
    for start, end in pairwise(values):
        if (change := terms_at(end) - terms_at(start)).any():
            figures = {"step_from": start, "step_to": end}
            yield Step(str(column), "range", change, figures, is_part=len(values) > 2)
