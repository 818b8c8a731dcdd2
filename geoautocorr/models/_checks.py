"""What makes a linear model the wrong one for its data."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array, Finding, describe, finding
from geoautocorr.inference import normal_p
from geoautocorr.links import link_rows
from geoautocorr.sample import Sample, standardized

from ._design import Design
from ._steps import formula_of

_PLAIN = 5  # standard errors, which is many, since the rows may not be independent


def outcome_findings(sample: Sample) -> list[Finding]:
    y = sample.values
    if ((y == y.min()) | (y == y.max())).all():
        what, family = "only two values", "binomial"
    elif y.min() == 0 and not (y % 1).any() and y.mean() < 5 and (y == 0).mean() > 0.1:
        what, family = "small counts", "poisson"
    else:
        return []
    message = (
        f"There are {what} in {describe(sample.names[0])}, and this model is for continuous "
        f"outcomes: it can predict values that cannot occur. Use regress with family='{family}' "
        f"(--family {family})."
    )
    return [finding("outcome_kind", message)]


def variance_findings(design: Design, fitted: Array, residuals: Array) -> list[Finding]:
    """Whether the size of the residuals follows a predictor or the fit."""
    numeric = [at for at, term in enumerate(design.terms) if at and len(term.classes) <= 8]
    names = [design.terms[at].name for at in numeric]
    columns = design.matrix[:, numeric]
    if len(design.terms) > 2 and np.ptp(fitted) > 0:
        names, columns = (
            [*names, "the fitted value"],
            np.column_stack([columns, standardized(fitted, None)]),
        )
    sizes = np.abs(residuals)
    if not names or len(sizes) < 20:
        return []
    # The spread may also grow towards both ends.
    shapes = np.hstack([columns, np.abs(columns)])
    shapes -= shapes.mean(axis=0)
    r = (
        sizes
        @ shapes
        / np.maximum(np.linalg.norm(shapes, axis=0), 1e-6)
        / (sizes.std() * math.sqrt(len(sizes)))
    )
    at = int(np.abs(r).argmax())
    low, high = np.quantile(shapes[:, at], [0.25, 0.75])
    is_low, is_high = shapes[:, at] <= low, shapes[:, at] >= high
    if low == high:
        is_low, is_high = shapes[:, at] == low, shapes[:, at] != low
    if normal_p(r[at] * math.sqrt(len(sizes)), "two-sided") * len(r) > 0.01:
        return []
    spreads = sorted(math.sqrt(np.square(sizes[each]).mean()) for each in (is_low, is_high))
    if spreads[1] < 1.5 * spreads[0]:
        return []
    message = (
        "The variance is uneven: the residuals' spread differs "
        f"{spreads[1] / max(spreads[0], 1e-300):.1f}-fold with {names[at % len(names)]}. The "
        "robust errors, which the verdict follows, allow for that, and the textbook ones do not."
    )
    return [finding("uneven_variance", message)]


def shape_findings(design: Design, slopes: Array, residuals: Array) -> list[Finding]:
    """A slope that rests on one end of its predictor, while the other rows go against it."""
    for at, term in enumerate(design.terms):
        if not at or term.classes or term.lag_of is not None or _has_company(design, at):
            continue
        x = design.matrix[:, at]
        if abs(slopes[at]) * math.sqrt(len(x)) <= _PLAIN * residuals.std():
            continue
        low, high = np.quantile(x, [0.2, 0.8])
        for is_kept in (x <= high, x >= low):
            if is_kept.sum() < 100 or not np.ptp(x[is_kept]):
                continue
            change, error = _slope(design.matrix[is_kept], residuals[is_kept], at)
            if -np.sign(slopes[at]) * (slopes[at] + change) > _PLAIN * error:
                lead = f"most rows go against the straight line in {term.name}"
                message = (
                    f"The slope of {term.name} rests on a fifth of the rows, and among the others "
                    "it has the opposite sign. Fit those apart, or add its square or its classes."
                )
                return [finding("not_straight", message, lead=lead)]
    return []


def _slope(x: Array, y: Array, at: int) -> tuple[float, float]:
    """One coefficient of least squares, and its robust error."""
    inverse = np.linalg.pinv(x.T @ x, hermitian=True)
    beta = inverse @ (x.T @ y)
    return float(beta[at]), float(np.linalg.norm(x @ inverse[at] * (y - x @ beta)))


def _has_company(design: Design, at: int) -> bool:
    """Whether its column stands in another term too, such as its square."""
    own = set(formula_of(design.terms[at]).columns)
    unlagged = (term for term in design.terms if term.lag_of is None)
    return sum(not own.isdisjoint(formula_of(term).columns) for term in unlagged) > 1


def repeated_by_weights(design: Design, matrix: csr_array) -> list[Finding]:
    """Class predictors whose classes are the very groups that the weights link."""
    for name, positions in design.predictors.items():
        if design.terms[positions[0]].classes:
            own = design.matrix[:, positions] * design.scales[positions] + design.means[positions]
            codes = (own @ np.arange(1, len(positions) + 1)).round()
            is_inside = codes[link_rows(matrix)] == codes[matrix.indices]
            pairs = np.bincount(codes.astype(int)) @ (np.bincount(codes.astype(int)) - 1.0)
            if is_inside.mean() > 0.95 and is_inside.sum() > 0.8 * pairs:
                message = (
                    f"The weights link the same groups as the classes of {name}, so a spatial lag "
                    "or error cannot be told from those classes' own effects. Drop the predictor, "
                    "or use other weights."
                )
                return [finding("weights_repeat_classes", message)]
    return []
