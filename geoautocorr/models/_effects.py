"""Each predictor's part in a model, as a table and in words. A class predictor is one thing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from geoautocorr._base import Array, joined, p_text
from geoautocorr.inference import normal_p

from ._design import Design


class Effect(NamedTuple):
    predictor: str
    estimate: float  # NaN for several classes
    p_robust: float
    p_textbook: float
    labels: tuple[Any, ...] = ()  # of two classes: the reference, and the other
    is_spillover: bool = False


def class_contrasts(design: Design) -> tuple[Array, list[str]]:
    """Each class against the mean of all, for predictors of several classes; and whose each is."""
    rows, owners = [], []
    for name, positions in design.predictors.items():
        if len(positions) > 1:
            own = np.zeros((len(positions) + 1, len(design.terms)))
            own[1:] = design.unscaling[positions]
            rows.append(own - design.means[positions] @ own[1:])
            owners += [name] * len(own)
    return np.vstack([np.empty((0, len(design.terms))), *rows]), owners


def t_p_values(estimates: Array, variances: Array, freedom: Array | float) -> Array:
    return np.asarray(
        2 * stdtr(freedom, -np.abs(estimates) / np.sqrt(np.maximum(variances, 1e-300)))
    )


def coefficient_table(
    design: Design, estimates: Array, errors: Array, freedom: int | None
) -> pd.DataFrame:
    z = estimates / errors
    p = normal_p(z, "two-sided") if freedom is None else 2 * stdtr(freedom, -np.abs(z))
    table = {"estimate": estimates, "std_error": errors, "z": z, "p_value": p}
    return pd.DataFrame(table, design.kept).reindex(design.names)


def effects_of(design: Design, table: pd.DataFrame, class_p: pd.Series) -> list[Effect]:
    """`class_p` has the robust p of each of `class_contrasts`, by its predictor."""
    effects = []
    for name, positions in design.predictors.items():
        term, rows = design.terms[positions[0]], table.loc[design.kept[positions]]
        if term.lag_of is not None:
            continue
        if len(positions) > 1:
            effects.append(Effect(name, math.nan, _bound(class_p[name]), _bound(rows["p_value"])))
        else:
            labels = (
                (term.classes[0], term.label) if term.classes and term.label is not True else ()
            )
            row = rows.iloc[0]
            effects.append(Effect(name, row["estimate"], row["p_robust"], row["p_value"], labels))
    return effects


def _bound(p_values: pd.Series) -> float:
    """Bonferroni's, on the class that departs most."""
    return float(min(1, p_values.min() * len(p_values)))


def effects_sentence(effects: Sequence[Effect], outcome: str, alpha: float) -> str:
    if not effects:
        return ""
    found = [each for each in effects if each.p_robust <= alpha]
    others = [_name(each) for each in effects if each not in found]
    if not found:
        which = "any one predictor, other things equal" if len(effects) > 1 else others[0]
        told = f"No evidence that {outcome} goes with {which}."
    else:
        rest = f"; no evidence for {', '.join(others)}" if others else ""
        told = f"Other things equal, {outcome} {joined(_clauses(found))}{rest}."
    doubtful = [each for each in effects if each.p_textbook <= alpha < each.p_robust]
    missed = [_name(each) for each in found if each.p_textbook > alpha]
    if doubtful:
        told += (
            f" The textbook test would claim {joined(list(map(_name, doubtful)))}, but that does "
            f"not survive robust errors ({', '.join(p_text(each.p_robust) for each in doubtful)})."
        )
    if missed:
        told += f" The textbook test would miss {joined(missed)}."
    return told


def _name(effect: Effect) -> str:
    return f"the neighbours' {effect.predictor}" if effect.is_spillover else effect.predictor


def _clauses(found: Sequence[Effect]) -> list[str]:
    clauses = []
    for word, sign in (("rises", 1), ("falls", -1)):
        if names := [_name(each) for each in found if not each.labels and each.estimate * sign > 0]:
            clauses.append(f"{word} with {', '.join(names)}")
    for each in found:
        if each.labels:
            side = "higher" if each.estimate > 0 else "lower"
            clauses.append(
                f"is {side} where {each.predictor} is {each.labels[1]} than {each.labels[0]}"
            )
    if names := [each.predictor for each in found if math.isnan(each.estimate)]:
        clauses.append(f"differs by {', '.join(names)}")
    return clauses


def reference_facts(design: Design) -> dict[str, str]:
    firsts = [design.terms[positions[0]] for positions in design.predictors.values()]
    against = [f"{term.predictor}={term.classes[0]}" for term in firsts if term.classes]
    return {"reference": f"the classes are set against {joined(against)}"} if against else {}


def without_long_classes(
    table: pd.DataFrame, design: Design
) -> tuple[pd.DataFrame, dict[str, str]]:
    """For a printout: predictors of many classes are left out of the table, and named."""
    long = {name: at for name, at in design.predictors.items() if len(at) > 8}
    hidden = {design.terms[at].name for positions in long.values() for at in positions}
    hidden |= {term.name for term in design.terms if term.lag_of in hidden}
    names = [f"{len(positions)} classes of {name}" for name, positions in long.items()]
    return table[~table.index.isin(hidden)], {"not shown": joined(names)} if long else {}
