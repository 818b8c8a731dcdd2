"""Each predictor's effect, tested, and in the outcome's own terms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc, expit, logit, ndtri, stdtr, stdtrit

from geoautocorr._base import Array
from geoautocorr.sample import Sample, TermName
from geoautocorr.words import Claim, claim

from ._design import Design
from ._steps import Step, steps_of
from .robust import Errors, Whitening

_COLLINEAR = 10  # the variance inflation factor from which that is said
_VAGUE = 5  # times as wide as the usual class's interval
_MOST_CHARTED = 8  # classes of one predictor
ENDLESS = 1e9  # degrees of freedom


class Outcome(NamedTuple):
    """How a change in the linear predictor reads in the outcome's own terms."""

    name: Hashable
    link: Literal["none", "log", "sqrt", "rank", "logit"] = "none"
    of: str | None = None  # "rate", "share" or "chance"
    base: float | None = None  # from which a root or a share changes
    n_ranked: int = 0

    @classmethod
    def of_amounts(cls, sample: Sample) -> Outcome:
        name = sample.names[0]
        if isinstance(name, TermName) and name.formula.form == "log":
            return cls(name.formula.columns[0], "log")
        if isinstance(name, TermName) and name.formula.form == "sqrt":
            return cls(name.formula.columns[0], "sqrt", base=np.median(sample.values**2))
        if isinstance(name, TermName) and name.formula.form == "rank":
            return cls(name.formula.columns[0], "rank", n_ranked=name.n_ranked)
        return cls("y" if name is None else name)

    def change(self, shift: float) -> float:
        if self.link == "log":
            return float(np.expm1(min(shift, 700)))
        if self.link == "rank":  # No one factor turns ranks into the column's own units.
            return float(shift / self.n_ranked)
        if self.base is None:
            return float(shift)
        if self.link == "sqrt":
            return float(max(self.base**0.5 + shift, 0) ** 2 - self.base)
        return float(expit(logit(self.base) + shift) - self.base)

    def claim(
        self, kind: str, step: Step, shifts: dict[str, float], p_value: float | None, **about: Any
    ) -> Claim:
        """`shifts` are in the linear predictor, and become figures in the outcome's terms."""
        figures = {name: self.change(shift) for name, shift in shifts.items()}
        return claim(
            kind,
            {**step.figures, **figures, "base": self.base},
            p_value=p_value,
            **{
                "predictor": step.predictor,
                "step_form": step.form,
                "labels": step.labels,
                **self.about,
                **about,
            },
        )

    @property
    def about(self) -> dict[str, Any]:
        scale = {"log": "percent", "logit": "points", "rank": "ranks"}.get(self.link, "amount")
        return {"outcome": self.name, "outcome_of": self.of, "scale": scale}


class Estimates(NamedTuple):
    """A fit's coefficients, with their textbook errors, in the units of the data."""

    values: Array
    covariance: Array
    freedom: float = ENDLESS

    def of(self, step: Step, alpha: float, tests: int = 1) -> Interval:
        change = step.change[: len(self.values)]  # A plain model lacks the lags, which come last.
        variance = change @ self.covariance @ change
        return Interval.of(float(change @ self.values), variance, self.freedom, alpha, tests)


class Robust(NamedTuple):
    """The coefficients that the verdict follows, in the units of the data."""

    values: Array
    shape: Array  # of their covariance
    errors: Callable[[Array], Errors]  # for rows of changes in the terms
    spreads: bool = False  # whether the neighbours pass the effects on
    whitening: Whitening | None = None  # of a linear model's errors

    def of(self, changes: Array, alpha: float) -> list[Interval]:
        shifts, variances, freedom = self.errors(changes)
        found = zip(changes @ self.values + shifts, variances, freedom, strict=True)
        return [Interval.of(value, variance, own, alpha) for value, variance, own in found]

    def of_sum(self, change: Array, alpha: float, tests: int) -> Interval:
        """Of several terms that are each told alone too, and must add up to it."""
        errors = self.errors(np.vstack([np.diag(change)[change != 0], change]))
        shifts, variances, freedom = errors.shifted_by(
            np.append(errors.shifts[:-1], errors.shifts[:-1].sum())
        )
        value = change @ self.values + shifts[-1]
        return Interval.of(value, variances[-1], freedom[-1], alpha, tests)

    def joint_p(self, design: Design, terms: list[int]) -> float:
        """The blends of those terms whose estimates are independent each add their z squared."""
        scales = design.scales[terms]
        axes = np.linalg.eigh(self.shape[np.ix_(terms, terms)] * np.outer(scales, scales))[1]
        changes = np.zeros((len(terms), len(design.terms)))
        changes[:, terms] = axes.T * scales
        z = ndtri(np.maximum([each.p / 2 for each in self.of(changes, 0.05)], 1e-300))
        return float(chdtrc(len(terms), z @ z))


class Interval(NamedTuple):
    """It holds 0 just where `p` is above alpha."""

    change: float
    low: float
    high: float
    p: float

    @classmethod
    def of(
        cls, value: float, variance: float, freedom: float, alpha: float, tests: int = 1
    ) -> Interval:
        """With Bonferroni's bound, for one of several `tests`."""
        error = np.sqrt(max(variance, 1e-300))
        reach, p = (
            stdtrit(freedom, 1 - alpha / 2 / tests) * error,
            2 * stdtr(freedom, -abs(value) / error),
        )
        return cls(value, value - reach, value + reach, float(min(1, p * tests)))

    @property
    def shifts(self) -> dict[str, float]:
        return {"change": self.change, "low": self.low, "high": self.high}


class Effect(NamedTuple):
    step: Step
    robust: Interval
    textbook: Interval
    plain: Interval  # in the model that ignores space


@dataclass(frozen=True, eq=False)
class Effects:
    outcome: Outcome
    by_predictor: dict[str, list[Effect]]  # the weightiest first
    together: tuple[list[str], float]  # the predictors that do not show alone, and their joint p
    collinear: dict[str, tuple[str, float]]  # each one's closest other, and its inflation factor
    of_classes: dict[str, float]  # the p of all of a predictor's classes together
    joint_p_value: float | None
    alpha: float

    def p_value(self, name: str, test: str = "robust") -> float:
        least = min(getattr(each, test).p for each in self.by_predictor[name])
        return min(least, self.of_classes.get(name, 1.0)) if test == "robust" else least

    @property
    def found(self) -> list[str]:
        return [name for name in self.by_predictor if self.p_value(name) <= self.alpha]

    @property
    def are_any_found(self) -> bool:
        return bool(self.found) or self.together[1] <= self.alpha

    def found_claims(self) -> Iterator[Claim]:
        for at, name in enumerate(self.found):
            yield from self._claims(name, holds_others=not at and len(self.by_predictor) > 1)
            yield from self._collinear_claims(name)
        if self.together[1] <= self.alpha:
            names, p_value = self.together
            yield claim("together", p_value=p_value, predictors=names, **self.outcome.about)
        elif self._is_clearer_together():
            about = {"predictors": list(self.by_predictor), "are_all": True, **self.outcome.about}
            yield claim("together", p_value=self.joint_p_value, **about)

    def _is_clearer_together(self) -> bool:
        """Some predictors show alone, but only just, and all of them together show plainly."""
        if self.joint_p_value is None or not 0 < len(self.found) < len(self.by_predictor):
            return False
        return self.joint_p_value <= self.alpha / 5 < min(map(self.p_value, self.found))

    def other_claims(self) -> Iterator[Claim]:
        joint = self.together[0] if self.together[1] <= self.alpha else ()
        for name in self.by_predictor:
            if name not in self.found:
                told = [*self._collinear_claims(name), *self._claims(name, is_joint=name in joint)]
                # It explains what was found together, but is no opening.
                yield from told if self.are_any_found else sorted(told, key=_is_collinear)

    def _collinear_claims(self, name: str) -> Iterator[Claim]:
        """For the first such predictor to be told."""
        told = (each for each in (*self.found, *self.by_predictor) if each in self.collinear)
        if name == next(told, None):
            other, inflation = self.collinear[name]
            is_a_lag = other not in self.by_predictor  # which says nothing of the data
            yield claim(
                "collinear",
                {"inflation": inflation},
                predictor=name,
                other=other,
                can_wait=is_a_lag,
            )

    def dissent_claims(self, test: str) -> Iterator[Claim]:
        """Where the "textbook" or the "plain" test would answer otherwise."""
        theirs = [name for name in self.by_predictor if self.p_value(name, test) <= self.alpha]
        if names := [name for name in theirs if name not in self.found]:
            yield claim("textbook", test=test, names=names, would_claim=True)
        if test == "textbook" and (names := [name for name in self.found if name not in theirs]):
            yield claim("textbook", test=test, names=names, would_claim=False)

    def charted(self) -> Iterator[tuple[Claim, dict[str, float]]]:
        """A claim for each step, and the plain model's figures for the same."""
        for effects in self.by_predictor.values():
            for each in effects if len(effects) <= _MOST_CHARTED else ():
                if each.step.form != "product":
                    plain = {
                        name: self.outcome.change(at) for name, at in each.plain.shifts.items()
                    }
                    yield self._claim(each), plain

    def _claim(self, effect: Effect, **about: object) -> Claim:
        step, robust = effect.step, effect.robust
        about |= {"is_found": robust.p <= self.alpha, "is_part": step.is_part}
        about["would_seem"] = effect.plain.p <= self.alpha / 5
        return self.outcome.claim("effect", step, robust.shifts, robust.p, **about)

    def _claims(self, name: str, **about: object) -> Iterator[Claim]:
        effects = self.by_predictor[name]
        step, robust = effects[0].step, effects[0].robust
        if step.form == "member":
            yield self._of_classes(effects)
        elif step.form == "product":
            yield claim(
                "interaction",
                {"estimate": robust.change, "low": robust.low, "high": robust.high},
                p_value=robust.p,
                predictors=step.labels,
                is_found=robust.p <= self.alpha,
                **self.outcome.about,
            )
        else:
            yield self._claim(effects[0], **about)
            yield from map(self._claim, effects[1:])

    def _of_classes(self, effects: Sequence[Effect]) -> Claim:
        """By the classes that depart most from the mean, among those that clearly do."""
        step, p_value = effects[0].step, self.p_value(effects[0].step.predictor)
        widths = np.array([each.robust.high - each.robust.low for each in effects])
        is_known = widths <= _VAGUE * np.median(widths)
        known = [each.robust for each in compress(effects, is_known)]
        shifts = {"low": min(each.low for each in known), "high": max(each.high for each in known)}
        about: dict[str, Any] = {"step_form": "departure", "is_found": p_value <= self.alpha}
        about["vague"] = [each.step.labels[0] for each in compress(effects, ~is_known)]
        seen = min(effects, key=lambda each: each.plain.p)
        if p_value > self.alpha and seen.plain.p <= self.alpha / 5:
            about["apart"], about["is_above"] = seen.step.labels[0], seen.plain.change > 0
        for end, each in _classes_to_tell(effects, self.alpha).items():
            shifts[end], about[f"{end}_class"] = each.robust.change, each.step.labels[0]
        return self.outcome.claim("effect", step, shifts, p_value, **about)


def _is_collinear(stated: Claim) -> bool:
    return stated.kind == "collinear"


def _classes_to_tell(effects: Sequence[Effect], alpha: float) -> dict[str, Effect]:
    """The highest and the lowest, and of the others the surest if it is surer than one of those."""
    clear = [each for each in effects if each.robust.p <= alpha]
    clear.sort(key=lambda each: each.robust.change)
    told = {}
    if clear and clear[-1].robust.change > 0:
        told["highest"] = clear.pop()
    if clear and clear[0].robust.change < 0:
        told["lowest"] = clear.pop(0)
    surest = min(clear, key=lambda each: each.robust.p, default=None)
    if surest and surest.robust.p < max(each.robust.p for each in told.values()):
        told["surest"] = surest
    return told


def tested_effects(
    design: Design, outcome: Outcome, own: Estimates, plain: Estimates, robust: Robust, alpha: float
) -> tuple[pd.DataFrame, Effects]:
    """The robust columns of the table of coefficients, and the effects that go with them."""
    steps, size = steps_of(design), len(design.terms)
    compound = [step.change for step in steps if step.term is None]
    shifts, variances, freedom = _adding_up(robust, np.reshape(compound, (-1, size)))
    classes = Counter(step.predictor for step in steps if step.form == "member")
    rows, effects = iter(range(size, len(freedom))), dict[str, list[Effect]]()
    for step in steps:
        at, times = (next(rows), 1) if step.term is None else (step.term, step.change[step.term])
        tests, value = (
            classes.get(step.predictor, 1),
            float(step.change @ robust.values + shifts[at] * times),
        )
        found = Interval.of(value, variances[at] * times**2, freedom[at], alpha, tests)
        effect = Effect(step, found, own.of(step, alpha, tests), plain.of(step, alpha, tests))
        effects.setdefault(step.predictor, []).append(effect)
    effects = dict(sorted(effects.items(), key=lambda item: -_weight(design, robust, item[1])))
    terms = zip(robust.values + shifts[:size], variances, freedom, strict=False)
    table = pd.DataFrame([Interval.of(*each, alpha=alpha) for each in terms], design.kept)
    table.insert(1, "std_error_robust", np.sqrt(variances[:size]))
    single = {
        name: first.step.term
        for name, (first, *rest) in effects.items()
        if not rest and first.step.term is not None and first.step.form != "product"
    }
    hidden = [name for name in single if effects[name][0].robust.p > alpha]
    together = robust.joint_p(design, [single[name] for name in hidden]) if hidden[1:] else 1.0
    joint = robust.joint_p(design, list(range(1, size))) if size > 1 else None
    of_classes = {name: robust.joint_p(design, design.predictors[name]) for name in classes}
    return table.rename(columns={"change": "estimate_robust", "p": "p_robust"}), Effects(
        outcome, effects, (hidden, together), _collinear(design, single), of_classes, joint, alpha
    )


def _adding_up(robust: Robust, compound: Array) -> Errors:
    """For each term, and then each step in several terms, which must be the sum of its parts.

    So neither those steps nor their terms move to their regions' mean.
    """
    errors = robust.errors(np.vstack([np.eye(compound.shape[1]), compound]))
    moves = np.append(~compound.any(axis=0), np.zeros(len(compound)))
    return errors.shifted_by(errors.shifts * moves)


def _weight(design: Design, robust: Robust, effects: Sequence[Effect]) -> float:
    """How much the predictor's part of the fit varies over the map."""
    terms = np.flatnonzero(np.abs([each.step.change for each in effects]).sum(axis=0))
    return float((design.matrix[:, terms] @ (robust.values * design.scales)[terms]).std())


def _collinear(design: Design, single: dict[str, int]) -> dict[str, tuple[str, float]]:
    """Of the predictors with one term, those that the other terms nearly make up."""
    correlations = design.matrix.T @ design.matrix / len(design.matrix)
    inflations, names = (
        np.linalg.inv(correlations).diagonal(),
        {at: name for name, at in single.items()},
    )
    closest = np.abs(correlations - np.eye(len(correlations))).argmax(axis=1)
    return {
        name: (names.get(closest[at], design.terms[closest[at]].predictor), inflations[at])
        for name, at in single.items()
        if inflations[at] > _COLLINEAR
    }
