"""LeSage and Pace's average impacts, with standard errors by the delta method."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.models._design import Design
from geoautocorr.models._effects import Effect, Effects, Robust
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
    direct, total = fit.multipliers.T
    for name, own in effects.by_predictor.items():
        steps = [each.step for each in own if each.step.form != "product"]
        if not steps:
            continue
        is_single = len(steps) == 1
        if all(_has_lags(design, step) for step in steps):
            whole = _impact("total", steps, total, effects, robust, design)
            if _is_another_story(whole, own, name in effects.found):
                yield whole
            yield _impact("spillover", steps, total - direct, effects, robust, design)
        elif robust.spreads and is_single and name in effects.found[:1]:
            change = {"change": own[0].robust.change * total[0]}
            yield effects.outcome.claim("total", steps[0], change, None)


def _has_lags(design: Design, step: Step) -> bool:
    return all(len(own) == 2 for own in _positions(design).values() if step.change[own[0]])


def _impact(
    kind: str,
    steps: list[Step],
    multipliers: Array,
    effects: Effects,
    robust: Robust,
    design: Design,
) -> Claim:
    """Of the surest among a predictor's classes or stretches, with Bonferroni's bound."""
    found, positions = [], _positions(design).values()
    for step in steps:
        change = np.zeros(len(design.terms))
        for own in positions:
            change[own] = multipliers[: len(own)] * step.change[own[0]]
        found.append((robust.of_sum(change, effects.alpha, len(steps)), step))
    surest, step = min(found, key=lambda each: each[0].p)
    is_found = surest.p <= effects.alpha
    return effects.outcome.claim(kind, step, surest.shifts, surest.p, is_found=is_found)


def _is_another_story(total: Claim, own: list[Effect], is_found: bool) -> bool:
    if is_found:
        return len(own) == 1 and bool(total.figures["change"] * own[0].robust.change < 0)
    return bool(about_of(total)["is_found"])
