"""LeSage and Pace's average impacts, with standard errors by the delta method."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.models._design import Design
from geoautocorr.models._effects import Effects, Robust
from geoautocorr.models._steps import Step
from geoautocorr.words import Claim, about_of

from ._fits import Fit

_NAMES = ("direct", "indirect", "total")
_KINDS = np.array([[1, -1, 0], [0, 1, 1]])  # from direct and total to those three


def _positions(design: Design) -> dict[str, list[int]]:
    """Of each predictor's term, and of its lag if it has one."""
    found: dict[str, list[int]] = {}
    for at, term in enumerate(design.terms):
        found.setdefault(term.lag_of or term.name, []).append(at)
    del found[design.terms[0].name]
    return {name: own for name, own in found.items() if design.terms[own[0]].lag_of is None}


def robust_impacts(fit: Fit, estimates: Array, design: Design) -> pd.DataFrame:
    """Those that the verdict tells."""
    rows = {
        name: estimates[own] @ fit.multipliers[: len(own)] @ _KINDS
        for name, own in _positions(design).items()
    }
    return pd.DataFrame.from_dict(rows, "index", columns=_NAMES)


def impacts_of(fit: Fit, estimates: Array, covariance: Array, design: Design) -> pd.DataFrame:
    """`estimates` end with rho."""
    rows = {}
    for name, positions in _positions(design).items():
        # The impacts' slopes in the term's coefficient, in its lag's, and in rho.
        beta, times = estimates[positions], fit.multipliers[: len(positions)]
        gradients = np.vstack([times, beta @ fit.slopes[: len(positions)]]) @ _KINDS
        own = covariance[np.ix_([*positions, -1], [*positions, -1])]
        variances = np.einsum("ij,ik,kj->j", gradients, own, gradients)
        rows[name] = [*(beta @ times @ _KINDS + 0.0), *np.sqrt(np.maximum(variances, 0))]
    columns = [*_NAMES, *(f"{name}_std_error" for name in _NAMES)]
    lag_names = [term.name for term in design.terms if term.lag_of is not None]
    names = design.names[1:].difference(lag_names, sort=False)
    return pd.DataFrame.from_dict(rows, "index", columns=columns).reindex(names)


def spillover_claims(effects: Effects, robust: Robust, fit: Fit, design: Design) -> Iterator[Claim]:
    """The indirect impacts. A lag's own coefficient is none: autocorrelated errors give it one.

    The total is told too, where a place's own effect would give the wrong idea of it.
    """
    lags = {term.lag_of: at for at, term in enumerate(design.terms)}
    direct, total = fit.multipliers.T

    def stated(kind: str, step: Step, terms: list[int], multipliers: Array) -> Claim:
        change = np.zeros(len(design.terms))
        change[terms] = multipliers * step.change[terms[0]]
        found = robust.of_sum(change, effects.alpha)
        is_found = found.p <= effects.alpha
        return effects.outcome.claim(kind, step, found.shifts, found.p, is_found=is_found)

    for step, at in _single_steps(effects):
        own = effects.by_predictor[step.predictor][0].robust
        if (name := design.kept[at]) in lags:
            whole = stated("total", step, [at, lags[name]], total)
            if own.p <= effects.alpha:
                is_other_story = whole.figures["change"] * own.change < 0
            else:
                is_other_story = about_of(whole)["is_found"]
            if is_other_story:
                yield whole
            yield stated("spillover", step, [at, lags[name]], total - direct)
        elif robust.spreads and step.predictor in effects.found[:1]:
            yield effects.outcome.claim("total", step, {"change": own.change * total[0]}, None)


def _single_steps(effects: Effects) -> Iterator[tuple[Step, int]]:
    for (step, *_), *others in effects.by_predictor.values():
        if not others and step.term is not None and step.form != "product":
            yield step, step.term
