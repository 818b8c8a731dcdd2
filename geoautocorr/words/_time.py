"""Is it changing? What was only seen is told as such."""

from __future__ import annotations

from geoautocorr._base import joined

from ._claim import wording
from ._facts import Facts
from ._spots import whereabouts

# For one spot, and for several.
_HISTORIES = {
    "appeared": ("has appeared, and is still there", "have appeared, and are still there"),
    "on and off": ("comes and goes, and is there now", "come and go, and are there now"),
    "former": (
        "was {side} for half of the time or more, but not clearly so at the end",
        "were {side} for half of the time or more, but not clearly so at the end",
    ),
}


def _period(facts: Facts, stop: str) -> str:
    """A period, or a run of them that is taken together."""
    labels = [str(each).removesuffix(" 00:00:00") for each in facts["periods"][stop]]
    for suffix, label in zip(("period", "until"), labels, strict=False):
        if label.isdecimal():
            facts.figures[f"{stop}_{suffix}"] = int(label)
    if len(labels) > 1:
        return f"over {labels[0]} to {labels[1]}"
    return f"{'on' if facts['are_days'] else 'in'} {labels[0]}"


def _stop(facts: Facts, stop: str, *, with_unit: bool = False) -> str:
    unit = f" {facts['unit']}" if with_unit and facts["unit"] else ""
    return f"{facts.number(stop, *facts['periods'])}{unit} {_period(facts, stop)}"


def _subject(facts: Facts) -> str:
    name = facts["name"]
    average = f"the {facts['measure']}" if name is None else f"the {facts['measure']} of {name}"
    subject = {"total": "the number of incidents", "rate": "the rate"}.get(
        facts["measure"], average
    )
    if len(facts["periods"]["first"]) > 1 and facts["measure"] == "total":
        subject = f"the mean number of incidents a {facts['step']}"
    if len(facts["periods"]["first"]) > 1 and facts["measure"] == "rate":
        subject = f"the mean rate a {facts['step']}"
    if "complete" in facts:
        ends = "throughout both ends" if len(facts["periods"]["first"]) > 1 else "at both ends"
        when = ends if facts.get("is_of_ends") else "in every period"
        return f"In the {facts.count('complete', 'place')} with a value {when}, {subject}"
    if facts["do_places_differ"]:
        return f"In the places that each period has, which are mostly not the same, {subject}"
    return f"Overall, {subject}"


def course(facts: Facts) -> str:
    """From the first period to the last, by way of any peak or trough."""
    stops, moves = list(facts["periods"]), facts["moves"]
    if not any(moves) and "missed" not in facts:
        both = "the whole of both" if len(facts["periods"]["first"]) > 1 else "both"
        return (
            f"{_subject(facts)} was {_stop(facts, 'first', with_unit=True)} and "
            f"{_stop(facts, 'last')}; too few places have {both} to test the change."
        )
    if not any(moves):
        return (
            f"{_subject(facts)} shows no clear rise or fall: it was "
            f"{_stop(facts, 'first', with_unit=True)} and {_stop(facts, 'last')}, and a change of "
            f"up to {facts.number('missed', digits=2)} could have been missed."
        )
    legs: list[str] = []
    for stop, move in zip(stops[1:], moves, strict=True):
        verb = {1: "rose", -1: "fell", 0: "went"}[move]
        start = "" if legs else f" from {_stop(facts, 'first', with_unit=True)}"
        turn = f"a {stop} of " if stop in facts["turns"] else ""
        change = f" ({facts.change(f'change_to_{stop}')})" if f"change_to_{stop}" in facts else ""
        legs.append(f"{verb}{start} to {turn}{_stop(facts, stop)}{change}")
    told = f"{_subject(facts)} {', '.join(legs[:-1])}{', and ' if legs[1:] else ''}{legs[-1]}"
    if "contrary" in facts:
        paired = facts.count("paired", "place")
        told += f", though {facts.count('contrary')} of {paired} went the other way"
    return f"{told}."


@wording("extremes")
def _extremes(facts: Facts) -> str:
    return f"It was highest at {_stop(facts, 'highest')}, and lowest at {_stop(facts, 'lowest')}."


def _as_of_now(facts: Facts) -> str:
    if facts["is_by_neighbours"]:
        return f", {facts['side']} only by {facts.agreeing('sites', 'its', 'their')} neighbours"
    if facts["now"] < facts["sites"]:
        return f", {facts.count('now')} of them {facts['side']} at the end"
    return ""


@wording("history")
def _history(facts: Facts) -> str:
    side, sites = facts["side"], facts.count("sites", facts["noun"])
    spots = facts.count("spots", f"{side} spot")
    if facts["history"] != "lasting":
        what = facts.agreeing("spots", *_HISTORIES[facts["history"]]).format(side=side)
        if facts["history"] != "former":
            sites += _as_of_now(facts)
        told = f"{spots} ({sites}) {what}{whereabouts(facts)}."
        return (
            f"As of the last period that could be tested, {told}"
            if facts["ends_untested"]
            else told
        )
    if facts["lasting"] < facts["sites"] / 4:  # The rest came and went.
        return (
            f"{spots} ({sites}) {facts.agreeing('spots', 'has', 'have')} lasted only in part, with "
            f"{facts.count('lasting', facts['noun'])} {side} in nearly every period"
            f"{whereabouts(facts)}."
        )
    if facts["lasting"] < facts["sites"]:
        sites = f"{facts.count('lasting')} of {facts.agreeing('spots', 'its', 'their')} {sites}"
    return (
        f"{spots} {facts.agreeing('spots', 'has', 'have')} lasted, with {sites} {side} in nearly "
        f"every period{whereabouts(facts)}."
    )


@wording("no_history")
def _no_history(facts: Facts) -> str:
    if facts.get("is_untested"):
        return "Only one period could be tested, so no spot's course can be told."
    last = "the last period that could be tested" if facts["ends_untested"] else "the last period"
    if facts.get("can_wait"):  # An excess was found, which this must not seem to deny.
        return f"No whole neighbourhood was found high or low in {last}, or for half of the time."
    return f"No {facts['noun']} was found to be a spot in {last}, or for half of the time."


@wording("clustering", later=True)
def _clustering(facts: Facts) -> str:
    start = (
        f"The map is clustered in {facts.count('clustered')} of {facts.count('periods', 'period')}"
    )
    ends = f"from {facts.fixed('first')} to {facts.fixed('last')}"
    if "p_value" not in facts:
        return (
            f"{start}; Moran's I went {ends}, which is untested, as the periods are too few to "
            "tell a trend from drift."
        )
    if facts["trend"]:
        verb = "rises" if facts["trend"] > 0 else "falls"
        return f"{start}; Moran's I {verb} ({facts.p()}), and went {ends}."
    though = ", though a test that ignores persistence would find one" if facts["is_naive"] else ""
    return f"{start}; Moran's I went {ends}, with no evidence of a trend ({facts.p()}){though}."


@wording("each_period", later=True)
def _each_period(facts: Facts) -> str:
    parts = ["Each period is judged against its own mean"]
    if not facts["are_trends_tested"]:
        parts.append("with so few periods, no place's trend is tested")
    return f"{'; '.join(parts)}."


@wording("part_filled")
def _part_filled(facts: Facts) -> str:
    periods = joined([str(each).removesuffix(" 00:00:00") for each in facts["periods"]])
    if facts["are_left_out"]:
        return f"Left out as only part-filled: {periods}."
    return f"Counted, though only part-filled: {periods}."
