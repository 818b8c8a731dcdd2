"""A model's terms: numbers as they are, classes as dummies, and collinear ones set aside."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from geoautocorr._base import (
    Array,
    Note,
    Predictors,
    Values,
    as_series,
    collecting,
    counted,
    finding,
    free_name,
    listed,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import as_classes, as_numbers, looks_numeric
from geoautocorr.sample import (
    Measured,
    Neighbors,
    Options,
    Sample,
    TermName,
    parse_term,
    prepare,
    ranked,
    standardized,
)
from geoautocorr.weights import WeightsLike

_MOST_LEVELS = 100


def _columns(predictors: Predictors) -> list[Any]:
    if isinstance(predictors, pd.DataFrame):
        return [column for _, column in predictors.items()]
    if isinstance(predictors, Mapping):
        return [
            each.rename(name) if isinstance(each, pd.Series) else each
            for name, each in predictors.items()
        ]
    if isinstance(predictors, list | tuple) and all(isinstance(p, pd.Series) for p in predictors):
        return list(predictors)
    array = cast(Array, predictors)
    return list(np.asarray(array).T) if np.ndim(array) == 2 else [predictors]


class Term(NamedTuple):
    name: str
    column: Hashable
    label: Any = None  # the class that a dummy marks
    classes: tuple[Any, ...] = ()
    lag_of: str | None = None  # the term whose neighbours' value this is

    @property
    def predictor(self) -> str:
        if not self.classes:
            return self.name
        return self.name.partition("=")[0] if self.column is None else str(self.column)


@dataclass(frozen=True, eq=False)
class Design:
    """The terms that can be estimated, centred and scaled. The first is the intercept, if any."""

    matrix: Array
    terms: list[Term]
    means: Array
    scales: Array
    names: pd.Index  # of all terms, those set aside too

    @property
    def kept(self) -> pd.Index:
        return pd.Index([term.name for term in self.terms], name="term")

    @cached_property
    def basis(self) -> Array:
        return np.linalg.qr(self.matrix)[0]

    @cached_property
    def unscaling(self) -> Array:
        """Takes coefficients of `matrix` to those of the columns as they were given."""
        change = np.diag(1 / self.scales)
        change[0, 1:] = -self.means[1:] / self.scales[1:]
        return change

    @cached_property
    def predictors(self) -> dict[str, list[int]]:
        """The positions of each predictor's terms: one, or the dummies of its classes."""
        groups: dict[str, list[int]] = {}
        for at, term in enumerate(self.terms[1:], start=1):
            groups.setdefault(term.predictor, []).append(at)
        return groups

    def rows_of(self, frame: pd.DataFrame) -> Array:
        """The same terms for other rows; NaN for a missing value or a class not seen before."""
        columns, read = [np.ones(len(frame))], dict[Hashable, pd.Series]()
        for term in self.terms[1:]:
            if term.column not in read:
                formula = parse_term(
                    term.column, frame.columns, any_case=True, owner="the new places"
                )
                given = [frame[name] for name in formula.columns]
                if isinstance(term.column, TermName) and formula.form == "rank":
                    read[term.column] = pd.Series(term.column.at(as_numbers(given[0])))
                else:
                    read[term.column] = formula.values(given, is_strict=False)
            values = read[term.column]
            columns.append(
                np.where(values.isin(term.classes), values.isin([term.label]), np.nan)
                if term.classes
                else as_numbers(values)
            )
        return (np.column_stack(columns) - self.means) / self.scales


def model_sample(
    y: Values,
    predictors: Predictors,
    weights: WeightsLike | Neighbors,
    options: Options,
    *,
    intercept: bool = True,
    measured: Measured = None,
) -> tuple[Sample, Design]:
    columns, terms, taken = [], [], ["intercept"]
    for at, given in enumerate(_columns(predictors), start=1):
        for column, term in _regressors(given, f"x{at}"):
            name = term.name
            while name in taken:
                name += "_"
            taken.append(name)
            columns.append(column)
            terms.append(term._replace(name=name))
    sample = prepare([y, *columns], weights, options, "row", measured=measured, is_model=True)
    with collecting() as notes:
        design = _design(sample.columns[1 : len(terms) + 1], terms, sample.n, intercept)
    return _trusting_shared_points(sample).noting(notes), design


def _trusting_shared_points(sample: Sample) -> Sample:
    """Sales at one address share their errors, and the robust test allows for that."""
    source = sample.network.source
    if source is None or not source.is_points:
        return sample
    notes = [
        finding(note.code, note, getattr(note, "rows", ()))
        if note.code == "repeated_places"
        else note
        for note in sample.notes
    ]
    return replace(sample, notes=tuple(notes))


def with_lags(design: Design, matrix: csr_array) -> Design:
    """The predictors, and after them their neighbours' values.

    Where rows' weights differ in their sum, the intercept has a lag too. Without it, a slope
    would depend on where its predictor has its zero.
    """
    own = design.matrix * design.scales + design.means
    around = matrix @ own
    first = 0 if np.ptp(around[:, 0]) > 1e-9 * around[:, 0].max() else 1
    if not around[:, 0].all():
        message = (
            "Islands have no neighbours' values, so the term 'W intercept' sets them apart, and "
            "the intercept is theirs alone. To avoid that, use islands='attach' (--islands attach)."
        )
        warn(Note("islands_apart", message))
    lags = [
        Term(free_name(f"W {term.name}", design.names), term.column, lag_of=term.name)
        for term in design.terms[first:]
    ]
    columns = [*own.T[1:], *around.T[first:]]
    wider = _design(columns, [*design.terms[1:], *lags], len(own), True)
    return replace(wider, names=design.names.append(wider.names[len(design.terms) :]))


def with_ranks(design: Design, columns: Sequence[Array], chosen: Collection[int]) -> Design:
    """With the terms at some positions as ranks. `columns` are those after the intercept."""
    columns, terms = list(columns), design.terms[1:]
    for at in chosen:
        name, columns[at - 1] = ranked(columns[at - 1], terms[at - 1].name)
        terms[at - 1] = Term(str(name), name)
    return _design(columns, terms, len(design.matrix), True)


def _regressors(column: Values, fallback: str) -> list[tuple[Any, Term]]:
    series: pd.Series = as_series(column)
    is_labelled = isinstance(column, pd.Series)
    name = fallback if series.name is None else str(series.name)
    if looks_numeric(series):
        return [(column, Term(name, series.name))]
    codes, labels = as_classes(series)
    if len(labels) > _MOST_LEVELS:
        raise GeoAutocorrError(
            f"The predictor {name!r} has {len(labels):,} classes; the limit is "
            f"{_MOST_LEVELS}. Group them, or convert it to numbers."
        )
    regressors = []
    for at in range(len(labels) > 1, len(labels)):
        dummy = np.where(np.isnan(codes), np.nan, codes == at)
        title = name if labels[at] is True else f"{name}={labels[at]}"
        values = pd.Series(dummy, series.index, name=series.name) if is_labelled else dummy
        regressors.append((values, Term(title, series.name, labels[at], tuple(labels))))
    return regressors or [
        (pd.Series(codes, series.index, name=series.name), Term(name, series.name))
    ]


def _design(columns: Sequence[Array], terms: list[Term], n: int, intercept: bool) -> Design:
    names = pd.Index([term.name for term in terms], name="term")
    if intercept:
        names = names.insert(0, "intercept")
    kept = [(np.ones(n), Term("intercept", None), 0.0, 1.0)] if intercept else []
    basis, collinear = np.empty((len(columns) + 1, n)), []
    basis[0] = n**-0.5
    for column, term in zip(columns, terms, strict=True):
        if intercept and np.ptp(column) <= 4 * np.spacing(np.abs(column).max()):
            continue
        scaled = standardized(column, None) if intercept else column / (np.abs(column).max() or 1)
        spanned = basis[: len(kept)]
        rest = scaled - (spanned @ scaled) @ spanned
        rest -= (spanned @ rest) @ spanned  # Twice is enough for Gram and Schmidt.
        scale = float(np.ptp(column) / np.ptp(scaled)) if intercept else 1.0
        # Beside a huge offset, rounding alone keeps a copy of a column from being exact.
        noise = 4 * np.spacing(np.abs(column).max()) / scale if intercept else 0
        if np.linalg.norm(rest) <= max(1e-9, noise) * np.linalg.norm(scaled):
            collinear.append(term.name)
            continue
        basis[len(kept)] = rest / np.linalg.norm(rest)
        kept.append((scaled, term, column.min() - scaled.min() * scale, scale))
    if collinear:
        warn(
            Note(
                "collinear",
                f"Ignored {counted(len(collinear), 'predictor')} collinear with the others "
                f"({listed(collinear)}).",
            )
        )
    if not kept:
        raise GeoAutocorrError("Every predictor is zero, and there is no intercept. Add one.")
    matrix, own_terms, means, scales = zip(*kept, strict=True)
    return Design(
        np.column_stack(matrix), list(own_terms), np.array(means), np.array(scales), names
    )


def constant_notes(sample: Sample, design: Design) -> list[Note]:
    constant = [
        name
        for name, column in zip(design.names[1:], sample.columns[1:], strict=False)
        if np.ptp(column) == 0
    ]
    with collecting() as notes:
        if constant:
            warn(
                Note(
                    "constant_predictor", f"Ignored {listed(constant)}: constant in the rows used."
                )
            )
    return notes
