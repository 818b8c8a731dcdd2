"""A model's terms: numbers as they are, classes as dummies, and collinear ones set aside."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._base import Array, as_series, collecting, counted, listed, unknown_name, warn
from ...errors import GeoAutocorrError
from ...io import as_classes, as_numbers, looks_numeric
from ...sample import Options, Sample, prepare, standardized

_MOST_LEVELS = 100


def _columns(predictors: Any) -> list[Any]:
    if isinstance(predictors, pd.DataFrame):
        return [column for _, column in predictors.items()]
    if isinstance(predictors, Mapping):
        return [
            each.rename(name) if isinstance(each, pd.Series) else each
            for name, each in predictors.items()
        ]
    if isinstance(predictors, list | tuple) and all(isinstance(p, pd.Series) for p in predictors):
        return list(predictors)
    return list(np.asarray(predictors).T) if np.ndim(predictors) == 2 else [predictors]


class Term(NamedTuple):
    name: str
    column: Hashable
    label: Any = None  # the class that a dummy marks
    classes: tuple[Any, ...] = ()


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

    def rows_of(self, frame: pd.DataFrame) -> Array:
        """The same terms for other rows; NaN for a missing value or a class not seen before."""
        columns = [np.ones(len(frame))]
        for term in self.terms[1:]:
            if term.column not in frame.columns:
                raise unknown_name("column of the new places named", term.column, frame.columns)
            values = frame[term.column]
            columns.append(
                np.where(values.isin(term.classes), values.isin([term.label]), np.nan)
                if term.classes
                else as_numbers(values)
            )
        return (np.column_stack(columns) - self.means) / self.scales


def model_sample(
    y: Any,
    predictors: Any,
    weights: Any,
    options: Options,
    *,
    intercept: bool = True,
    measured: bool = False,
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
    sample = prepare([y, *columns], weights, options, "row", measured=measured)
    with collecting() as notes:
        design = _design(sample.columns[1:], terms, sample.n, intercept)
    return sample.noting(notes), design


def _regressors(column: Any, fallback: str) -> list[tuple[Any, Term]]:
    series = as_series(column)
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
        values = pd.Series(dummy, series.index, name=series.name) if column is series else dummy
        regressors.append((values, Term(title, series.name, labels[at], tuple(labels))))
    return regressors or [
        (pd.Series(codes, series.index, name=series.name), Term(name, series.name))
    ]


def _design(columns: Sequence[Array], terms: list[Term], n: int, intercept: bool) -> Design:
    names = pd.Index(["intercept"] * intercept + [term.name for term in terms], name="term")
    kept = [(np.ones(n), Term("intercept", None), 0.0, 1.0)] if intercept else []
    spanned, collinear = np.full((n, int(intercept)), n**-0.5), []
    for column, term in zip(columns, terms, strict=True):
        if intercept and np.ptp(column) <= 4 * np.spacing(np.abs(column).max()):
            continue
        scaled = standardized(column, None) if intercept else column / (np.abs(column).max() or 1)
        rest = scaled - spanned @ (spanned.T @ scaled)
        rest -= spanned @ (spanned.T @ rest)  # Twice is enough for Gram and Schmidt.
        scale = float(np.ptp(column) / np.ptp(scaled)) if intercept else 1.0
        # Beside a huge offset, rounding alone keeps a copy of a column from being exact.
        noise = 4 * np.spacing(np.abs(column).max()) / scale * intercept
        if np.linalg.norm(rest) <= max(1e-9, noise) * np.linalg.norm(scaled):
            collinear.append(term.name)
            continue
        spanned = np.column_stack([spanned, rest / np.linalg.norm(rest)])
        kept.append((scaled, term, column.min() - scaled.min() * scale, scale))
    if collinear:
        warn(
            f"Ignored {counted(len(collinear), 'predictor')} collinear with the others "
            f"({listed(collinear)})."
        )
    if not kept:
        raise GeoAutocorrError("Every predictor is zero, and there is no intercept. Add one.")
    matrix, own_terms, means, scales = zip(*kept, strict=True)
    return Design(
        np.column_stack(matrix), list(own_terms), np.array(means), np.array(scales), names
    )


def constant_notes(sample: Sample, design: Design) -> list[str]:
    constant = [
        name
        for name, column in zip(design.names[1:], sample.columns[1:], strict=True)
        if np.ptp(column) == 0
    ]
    with collecting() as notes:
        if constant:
            warn(f"Ignored {listed(constant)}: constant in the rows used.")
    return notes
