"""Which places have more than their due?"""

from __future__ import annotations

from ._claim import Claim, about_of, wording
from ._facts import Facts
from ._spots import place_list, where

_BASES = {
    "rate": "at the overall rate",
    "share": "at the overall share",
    "ground": "if they were spread evenly",
}


def _who(facts: Facts) -> tuple[str, str]:
    """The subject of a sentence, and its verb."""
    if facts["leading"] and facts["relation"] == "around":
        more = [facts.count("unnamed", f"nearby {facts['noun']}")] if facts["unnamed"] else []
        return place_list([*facts["leading"], *more]), facts.agreeing("sites", "has", "have")
    if facts["sites"] > 1:
        return f"an area of {facts.count('sites', facts['noun'])} {where(facts)}".strip(), "has"
    if facts["leading"]:
        return f"{facts['leading'][0]}, {where(facts)},", "has"
    return f"one {facts['noun']} {where(facts)}".strip(), "has"


def _times(facts: Facts, name: str) -> str:
    return facts.number(name, digits=2 if facts[name] >= 1.25 else 3)


@wording("excess")
def _excess(facts: Facts) -> str:
    who, has = _who(facts)
    basis = (
        f" {_BASES[facts['basis']]}" if facts.get("is_first") and facts["basis"] in _BASES else ""
    )
    if "apart" in facts and facts["is_first"]:
        who = f"{facts['apart']} the hot spots, {who}"
    if "scope" in facts or not any(map(who.startswith, facts["leading"])):
        who = facts.opening(who)  # A name keeps its own first letter.
    due = f"the expected {facts['what']}"
    if facts["basis"] == "level":  # The user's own expected counts add up to another total.
        due = f"the {facts['what']} that the map's overall level would give"
    stack = ""
    if "at_one_point" in facts:
        stack = f", and {facts.share('at_one_point')} of them are recorded at one point"
    return (
        f"{who} {has} {_times(facts, 'ratio')} times {due} "
        f"({facts.count('observed')} against "
        f"{facts.number('expected', 'observed')}{basis}){stack}."
    )


@wording("excesses")
def _excesses(facts: Facts) -> str:
    apart = f" {facts['apart']} the hot spots" if "apart" in facts else ""
    return (
        f"In all there are {facts.count('excesses')} such areas{apart}, with "
        f"{facts.share('share', 'due_share')} of the {facts['what']} where "
        f"{facts.share('due_share', 'share')} would be expected."
    )


@wording("no_excess")
def _no_excess(facts: Facts) -> str:
    if "p_value" not in facts:
        return (
            f"Whether any one area has more than its due was not tested, as {facts['what']} does "
            "not hold whole counts."
        )
    missed = ""
    if "missed_ratio" in facts:
        missed = (
            f"; up to {_times(facts, 'missed_ratio')} times the expected in one typical "
            f"{facts['noun']} could have been missed"
        )
    return (
        f"{facts.opening('no evidence')} that any one area has more {facts['what']} than chance "
        f"would give it ({facts.p()}){missed}."
    )


def excess_cells(excess: Claim) -> dict[str, object]:
    """The same excess, as a row of a page's table."""
    facts = about_of(excess)
    due = "at the overall level" if facts["basis"] == "level" else "expected"
    cells = {
        "where": facts["name"],
        f"{facts['noun']}s": facts["sites"],
        facts["what"]: facts.count("observed"),
        due: facts.number("expected", "observed"),
        "times that" if facts["basis"] == "level" else "times the expected": _times(facts, "ratio"),
    }
    return cells | ({"includes": facts["members"]} if facts["leading"] else {})
