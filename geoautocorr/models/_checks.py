"""What makes a linear model the wrong one for its data."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array, Finding, describe, finding
from geoautocorr.inference import normal_p
from geoautocorr.links import link_rows
from geoautocorr.sample import Sample, extremes_in, standardized

from ._design import Design
from ._steps import formula_of

_PLAIN = 5  # standard errors, which is many, since the errors' pattern is only estimated
_END, _FEWEST_IN_THE_BULK = 0.2, 100  # a share of the rows, and rows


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


def shape_findings(design: Design, y: Array, whitening: csr_array, told: Array) -> list[Finding]:
    """A plain slope among most rows, which one end of its predictor hides or turns round.

    `told` is the sign of each term's effect, or 0 if none was found.
    """
    amounts = [
        at
        for at, term in enumerate(design.terms)
        if at and not term.classes and term.lag_of is None and not _has_company(design, at)
    ]
    if not amounts or len(y) * (1 - _END) < _FEWEST_IN_THE_BULK:
        return []
    basis, triangle = np.linalg.qr(whitening @ design.matrix)
    white, root = whitening @ y, np.linalg.inv(triangle)
    for at in amounts:
        x = design.matrix[:, at]
        low, high = np.quantile(x, [_END, 1 - _END])
        for end, is_in in (("highest", x > high), ("lowest", x < low)):
            if not np.ptp(x[~is_in]):
                continue
            own_line = whitening @ np.column_stack([is_in, is_in * x])
            sign, change = _signs_of_the_rest(basis, basis @ root[at], own_line, white)
            is_belied = sign * told[at] < 0 or (sign and change and not told[at])
            if is_belied and not _has_absurd_values(x):
                return [_not_straight(design, at, end, sign)]
    return []


def _not_straight(design: Design, at: int, end: str, sign: float) -> Finding:
    name, held = design.terms[at].name, ", other things equal" if len(design.terms) > 2 else ""
    message = (
        f"Without the {end} fifth of {name}, the outcome plainly "
        f"{'rises' if sign > 0 else 'falls'} with it{held}, which one line through all the rows "
        "does not show. Fit those apart, or add its square or its classes."
    )
    return finding("not_straight", message, lead=f"the line in {name} is not straight")


def _has_absurd_values(x: Array) -> bool:
    """No-data codes bend any line, and the ranks tell that."""
    return (found := extremes_in(x, None)) is not None and found.is_absurd


def _signs_of_the_rest(basis: Array, influence: Array, own_line: Array, y: Array) -> Array:
    """Of a slope once some rows have their own line, and of its change; 0 where in doubt.

    Without that line, the slope is `influence` times y. The rest is Frisch and Waugh's.
    """
    added = own_line - basis @ (basis.T @ own_line)
    of_added = np.linalg.pinv(added.T @ added, 1e-10, hermitian=True) @ added.T
    residuals = y - basis @ (basis.T @ y) - added @ (of_added @ y)
    change = influence @ own_line @ of_added
    influences = np.array([influence - change, change])
    estimates, errors = influences @ y, np.sqrt(np.square(influences) @ np.square(residuals))
    return np.asarray(np.sign(estimates) * (np.abs(estimates) > _PLAIN * errors))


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
