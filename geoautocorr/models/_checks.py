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
    """A line that turns back near one end of its predictor, unless it is told as most rows have it.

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
        x, influence = design.matrix[:, at], basis @ root[at]
        for hinge in (
            x - x.clip(min=np.quantile(x, _END)),
            x - x.clip(max=np.quantile(x, 1 - _END)),
        ):
            bulk, end = _plain_signs(basis, influence, whitening @ hinge, white)
            # Where a few values bend it, the ranks tell that.
            if bulk * end < 0 and bulk != told[at] and not extremes_in(x, None):
                name = design.terms[at].name
                message = (
                    f"The slope of {name} has one sign in a fifth of the rows, and the opposite "
                    "among the others. Fit those apart, or add its square or its classes."
                )
                return [
                    finding("not_straight", message, lead=f"the line in {name} is not straight")
                ]
    return []


def _plain_signs(basis: Array, influence: Array, hinge: Array, y: Array) -> Array:
    """Of a slope before a hinge and beyond it, by Frisch and Waugh; 0 where it is in doubt.

    The slope of the fit with no hinge is `influence` times y.
    """
    own = hinge - basis @ (basis.T @ hinge)
    if own @ own <= 1e-9 * (hinge @ hinge):
        return np.zeros(2)
    of_turn = own / (own @ own)
    residuals = y - basis @ (basis.T @ y) - own * (of_turn @ y)
    before = influence - (influence @ hinge) * of_turn
    influences = np.array([before, before + of_turn])
    slopes, errors = influences @ y, np.sqrt(np.square(influences) @ np.square(residuals))
    return np.asarray(np.sign(slopes) * (np.abs(slopes) > _PLAIN * errors))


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
