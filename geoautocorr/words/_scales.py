"""Tables of tests: by lag, by neighbour rule and by column."""

from __future__ import annotations

from geoautocorr._base import joined

from ._claim import wording
from ._facts import Facts
from ._spots import CORRECTION_NAMES


def _lag(facts: Facts, name: str) -> str:
    if facts["by"] == "distance":
        return facts.length(name)
    if facts["by"] == "knn":
        return f"the nearest {facts.count(name)}"
    return f"{facts.count(name, 'step')}"


def _lags(facts: Facts, prefix: str) -> str:
    names = [name for name in facts.figures if name.rpartition("_")[0] == prefix]
    return joined([_lag(facts, name) for name in names])


@wording("undecided")
def _undecided(facts: Facts) -> str:
    if "permutations_needed" in facts:
        return (
            f"Too few permutations to decide {facts.count('count', facts['noun'])}; that takes "
            f"{facts.count('permutations_needed')} of them."
        )
    return f"Undecided for {facts.count('count', facts['noun'])}, for want of permutations."


@wording("reach")
def _reach(facts: Facts) -> str:
    """Of a correlogram."""
    if not facts["tested"]:
        return "No lag could be tested."
    if "nearest" not in facts:
        if "dispersed_1" in facts:
            return (
                f"No evidence of clustering at any {'other ' if facts['undecided'] else ''}lag; "
                f"dispersed at {_lags(facts, 'dispersed')}."
            )
        return (
            f"No evidence of a pattern at any {'other ' if facts['undecided'] else ''}lag tested."
        )
    span = f"out to {_lag(facts, 'farthest')}"
    if not facts["is_from_the_start"]:
        span = f"from {_lag(facts, 'nearest')} {span}"
        span = f"at {_lag(facts, 'nearest')}" if facts["nearest"] == facts["farthest"] else span
    if "fades_at" in facts:
        return f"Places are alike {span}, and that has faded by {_lag(facts, 'fades_at')}."
    return f"Places are alike {span}, and that does not fade at any lag tested."


@wording("peak", later=True)
def _peak(facts: Facts) -> str:
    peak = f"first peaks at {_lag(facts, 'peak')}" if "peak" in facts else "has no peak"
    return (
        f"The evidence of clustering (z) {peak}, and the statistic itself "
        f"({facts['statistic']}) shows most at {_lag(facts, 'strongest')}."
    )


@wording("lags")
def _serial(facts: Facts) -> str:
    found = [
        f"{word} {_lags(facts, word)} apart"
        for word in ("alike", "opposed")
        if f"{word}_1" in facts
    ]
    if found:
        return f"Beyond chance, values are {' and '.join(found)}."
    if not facts["tested"]:
        return "No lag could be tested."
    return f"No evidence of serial correlation at any {'other ' if facts['undecided'] else ''}lag."


@wording("rules")
def _rules(facts: Facts) -> str:
    found = {
        "no evidence of a pattern" if pattern == "random" else pattern: ", ".join(rules)
        for pattern, rules in facts["rules_by_pattern"].items()
    }
    first = next(iter(found))
    if facts["rules"] == 1:
        return f"Only {found[first]} was tested ({first}), so there is no comparison."
    if len(found) == 1:
        rules = "both" if facts["rules"] == 2 else f"all {facts.count('rules')}"
        return f"The verdict holds: {first} under {rules} neighbour rules."
    groups = "; ".join(f"{pattern} under {rules}" for pattern, rules in found.items())
    return f"Whether the whole map has a pattern depends on the neighbour rule: {groups}."


@wording("columns")
def _columns(facts: Facts) -> str:
    among = facts.count("columns", "other column" if facts["undecided"] else "column")
    if not facts["clustered"] and not facts["dispersed"]:
        return f"No evidence of a pattern in {facts.agreeing('columns', '', 'any of ')}the {among}."
    parts = [
        f"{facts.count(name)} {facts.agreeing(name, 'is', 'are')} {name}"
        for name in ("clustered", "dispersed")
        if facts[name]
    ]
    most = ""
    if facts["clustered"]:
        most = (
            f"; the most clustered {facts.agreeing('clustered', 'is', 'are')} {facts.names('most')}"
        )
    return f"Of {among}, {' and '.join(parts)}{most}."


@wording("corrected", later=True)
def _corrected(facts: Facts) -> str:
    untested = (
        f", and {facts.count('untested')} more could not be tested" if facts["untested"] else ""
    )
    return (
        f"The columns were tested at {facts.setting('alpha')}, with "
        f"{CORRECTION_NAMES[facts['correction']]} correction{untested}."
    )
