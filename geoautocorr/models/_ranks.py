"""The effects that a few extreme values decide, in the outcome or in a predictor."""

from __future__ import annotations

from dataclasses import replace

from geoautocorr.results import Sway, blame_in, quietly, sway_of, with_second_look
from geoautocorr.sample import Options, TermName, extremes_in, ranked
from geoautocorr.words import about_of

from ._design import Design, with_ranks
from ._effects import Effects
from ._result import Regression
from .linear import linear_model


def model_with_ranks(result: Regression, design: Design, options: Options) -> Regression:
    """The same model is fitted again, with ranks for the columns that have extreme values."""
    sample = result._sample
    columns = [sample.values, *(sample.columns[design.names.get_loc(at)] for at in design.kept[1:])]
    names = {0: sample.names[0], **_lone_amounts(design)}
    found = {at: each for at in names if (each := extremes_in(columns[at], names[at]))}
    if not found or len(columns) == 1:
        return result
    y_name, y = ranked(columns[0], names[0]) if 0 in found else (names[0], columns[0])

    def refit() -> Regression:
        ranks = replace(sample, columns=(y, *sample.columns[1:]), names=(y_name, *sample.names[1:]))
        terms = with_ranks(design, columns[1:], found.keys() - {0})
        return linear_model(ranks, terms, result.model, replace(options, permutations=0))

    other = quietly(refit)
    if other is None or not (sways := _sways(result._effects, other._effects)):
        return result
    sway: Sway = "hide" if "hide" in sways.values() else "make"
    shown = [
        each
        for each in other.claims
        if each.kind == "effect" and about_of(each)["predictor"] in sways
    ]
    # Where predictors are swayed that have extremes of their own, those are the ones to name.
    chosen = [at for at in found if at == 0 or names[at] in sways] or list(found)
    blamed = [blame_in(sample, found[at], sway) for at in chosen]
    own = result._effects.found
    leads = sway == "hide" and (not own or any(sways.get(name) == "hide" for name in own))
    return with_second_look(result, shown, blamed, leads=leads)


def _lone_amounts(design: Design) -> dict[int, str]:
    """By position, the terms that are a column of numbers which stands in no other term."""
    in_terms = {
        column
        for term in design.terms
        if isinstance(term.column, TermName)
        for column in term.column.formula.columns
    }
    return {
        at: term.name
        for at, term in enumerate(design.terms)
        if at and not (term.classes or isinstance(term.column, TermName) or term.column in in_terms)
    }


def _sways(own: Effects, by_rank: Effects) -> dict[str, Sway]:
    sways = {}
    for name in own.by_predictor.keys() & by_rank.by_predictor.keys():
        p = by_rank.p_value(name)
        if p <= own.alpha:  # To show an effect, it must allow for the other predictors.
            p = min(p * len(own.by_predictor), own.alpha)
        if sway := sway_of(_side(own, name), _side(by_rank, name), p, own.alpha):
            sways[name] = sway
    return sways


def _side(effects: Effects, name: str) -> str:
    if effects.p_value(name) > effects.alpha:
        return "none"
    first, *others = effects.by_predictor[name]
    return "some" if others else "positive" if first.robust.change > 0 else "negative"
