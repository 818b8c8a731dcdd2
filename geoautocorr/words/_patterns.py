"""Is there a pattern, and are two columns related?"""

from __future__ import annotations

from ._claim import wording
from ._facts import Facts

_X_STOPS, _Y_LEVELS = ("x_low", "x_from", "x_to", "x_high"), ("y_turn", "y_low", "y_high")
# By a measure's topic and the pattern found.
_READINGS = {
    ("values", "clustered"): "Clustered: neighbours are more alike than chance would make them",
    ("values", "dispersed"): "Dispersed: neighbours differ more than chance would make them",
    ("classes", "clustered"): "Clustered: {classes} meet less often than by chance",
    ("classes", "dispersed"): "Dispersed: {classes} meet more often than by chance",
    ("one class", "clustered"): "Clustered: {x} meets {x} more often than by chance",
    ("one class", "dispersed"): "Dispersed: {x} meets {x} less often than by chance",
    ("two classes", "clustered"): "Clustered: {x} meets {y} less often than by chance",
    ("two classes", "dispersed"): "Dispersed: {x} meets {y} more often than by chance",
    ("runs", "clustered"): "Clustered: there are fewer runs than chance would give",
    ("runs", "dispersed"): "Alternating: there are more runs than chance would give",
    ("residuals", "clustered"): (
        "Clustered residuals: the model leaves a spatial pattern unexplained"
    ),
    ("residuals", "dispersed"): (
        "Dispersed residuals: neighbours' errors tend to have opposite signs"
    ),
    ("high values", "high values cluster"): (
        "High values lie together more than chance would put them"
    ),
    ("high values", "low values cluster"): (
        "High values lie together less than chance would put them, as when low values cluster"
    ),
    (
        "lagged pair",
        "positive",
    ): "Positive: where {x} is high, the neighbours' {y} tends to be high",
    ("lagged pair", "negative"): "Negative: where {x} is high, the neighbours' {y} tends to be low",
    ("smoothed pair", "positive"): (
        "Positive: smoothed {x} and {y} agree more than if their pairs lay at random"
    ),
    ("smoothed pair", "negative"): (
        "Negative: smoothed {x} and {y} agree less than if their pairs lay at random"
    ),
}


@wording("pattern")
def _pattern(facts: Facts) -> str:
    if "p_value" not in facts:
        return "No test: this count is the same in every arrangement."
    if facts["pattern"] == "undecided":
        return (
            f"Undecided: no random map was as extreme, but {facts.count('permutations')} "
            f"permutations give no p below {facts.number('p_value', digits=2)}; use at least "
            f"{facts.count('permutations_needed')}."
        )
    within = ""
    if "groups" in facts:
        of = f" of {facts['strata']}" if "strata" in facts else ""
        within = f" within {facts.count('groups', 'group')}{of}"
    if facts["pattern"] == "random" and facts.get("is_after_excess"):
        return (
            "Whether high places keep together over the whole map is another question, and there "
            f"is no evidence that they do ({facts.p()})."
        )
    if facts["pattern"] == "random":
        among = f" among {facts.names('classes')} as a whole" if "classes" in facts else ""
        side = " in the direction tested" if facts["is_one_sided"] else ""
        return (
            f"No evidence of a pattern{among}{within}{side}: chance alone could well give this "
            f"({facts.p()})."
        )
    names = {name: facts.get(name) for name in "xy"}
    names["classes"] = facts.names("classes") if "classes" in facts else None
    return f"{_READINGS[facts['topic'], facts['pattern']].format(**names)}{within} ({facts.p()})."


@wording("missed")
def _missed(facts: Facts) -> str:
    """What no evidence leaves open."""
    if "correlation" in facts:
        what = f"A correlation between neighbours of up to {facts.number('correlation', digits=2)}"
    elif "shortfall" in facts:
        what = f"Up to {facts.share('shortfall')} fewer unlike neighbours than chance gives"
    elif "departure" in facts:
        unit = f" {facts['unit']}" if facts["unit"] else ""
        what = (
            f"A lone neighbourhood that averages within about "
            f"{facts.number('departure', digits=2)} of the overall "
            f"{facts.number('overall')}{unit}"
        )
    elif "deviations" in facts:
        what = (
            f"A lone place within {facts.fixed('deviations', 1)} standard deviations of what "
            "chance gives"
        )
    else:
        what = (
            f"A departure of up to {facts.number('margin', digits=2)} from the "
            f"{facts.number('expected')} that chance gives"
        )
    return f"{what} could have been missed."


@wording("likeness")
def _likeness(facts: Facts) -> str:
    high, low = facts.number("around_high", "around_low"), facts.number("around_low", "around_high")
    if "average" in facts:
        return (
            f"The neighbours of places above the {facts['average']} {facts['column']} "
            f"({facts.number('overall')}) have a {facts['average']} of {high}, and those of the "
            f"others {low}."
        )
    level = f"have {high} {facts['unit']}" if facts["unit"] else f"average {high}"
    return f"The neighbours of above-average places {level}, and those of the others {low}."


@wording("extreme_values")
def _extreme_values(facts: Facts) -> str:
    of = f" of {facts['column']}" if "column" in facts else ""
    of += f" in {facts['period']}" if "period" in facts else ""
    s, reach = facts.agreeing("count", "s", ""), facts.agreeing("count", "", "as far out as ")
    ranks = "so ranks were tested too"
    does = {
        "hide": f"hide{s} this from a test of the values themselves, {ranks}",
        "make": f"decide{s} the test of the values themselves",
        "shrink": f"make{s} the pattern of the values themselves look faint, {ranks}",
        "alone": f"stand{s} far from all the rest, but make{s} no spot",
        "rule": "would rule the means, so ranks were tested and medians are given",
    }[facts["sway"]]
    return (
        f"{facts.count('count', 'extreme value')}{of} ({reach}{facts.number('farthest')}, against "
        f"a median of {facts.number('median')}) {does}."
    )


@wording("swayed_periods")
def _swayed_periods(facts: Facts) -> str:
    return (
        f"Neighbours are alike in {facts.count('clustered')} of the "
        f"{facts.count('periods', 'period')} that extreme values decide ({facts.names('names')}), "
        f"where the values themselves show that in {facts.count('clustered_by_values')}."
    )


@wording("strength")
def _strength(facts: Facts) -> str:
    size = abs(facts["size"])
    word = "negligible" if size < 0.05 else "weak" if size < 0.25 else "moderate"
    word = "strong" if size >= 0.6 else word
    how = f"they correlate at {facts.number('size', 'most', digits=2)}"
    if "of_chance" in facts:
        how = f"they differ in class {facts.share('of_chance')} as often as chance would have it"
    return (
        f"There is a {word} {'likeness' if facts['size'] > 0 else 'contrast'} between "
        f"neighbouring cells: {how}."
    )


@wording("many_cells", later=True)
def _many_cells(facts: Facts) -> str:
    return f"On {facts.count('cells')} cells nearly anything is significant, so go by the size."


@wording("joins")
def _joins(facts: Facts) -> str:
    return (
        f"Of all pairs of neighbours {facts.share('unlike', 'by_chance')} differ, where chance "
        f"would give {facts.share('by_chance', 'unlike')}."
    )


@wording("pair")
def _pair(facts: Facts) -> str:
    x, y, is_more = facts["x"], facts["y"], facts["joins"] > facts["expected"]
    if facts["is_like"]:
        what = f"The class {x} {'keeps together' if is_more else 'is spread out'}"
    else:
        what = f"The classes {x} and {y} {'lie side by side' if is_more else 'keep apart'}"
    return (
        f"{what}: {facts.number('joins', 'expected')} {facts.agreeing('joins', 'pair', 'pairs')} "
        f"of neighbours, where chance would "
        f"give {facts.number('expected', 'joins')} ({facts.p()})."
    )


@wording("no_relation")
def _no_relation(_: Facts) -> str:
    return "Two unrelated smooth maps can give this too; correlate tests whether they are related."


@wording("correlation")
def _correlation(facts: Facts) -> str:
    x, y, numbers = facts["x"], facts["y"], f"(r = {facts.fixed('r')}, {facts.p()})"
    if facts["pattern"] != "none":
        side = "high" if facts["pattern"] == "positive" else "low"
        start = "On the whole," if facts["is_curved"] else "Related:"
        if facts["is_near"]:
            return (
                f"Related among nearby places: where {x} is high, {y} tends to be {side} "
                f"({facts.p()}); over the whole map, r = {facts.fixed('r')}."
            )
        return f"{start} where {x} is high, {y} tends to be {side} {numbers}."
    whole = " over the whole map" if facts["is_curved"] else ""
    how = "straight-line" if facts["is_linear"] else "steady"
    how = {"greater": "rising ", "less": "falling "}.get(facts["alternative"], "") + how
    return (
        f"No evidence of a {how} relation between {x} and {y}{whole} {numbers}; the "
        f"correlation could be anywhere from {facts.fixed('low')} to {facts.fixed('high')}."
    )


@wording("contrast")
def _contrast(facts: Facts) -> str:
    has = f"has a {facts['average']} of" if "average" in facts else "averages"
    return (
        f"Where {facts['x']} is {facts.number('x_high', 'x_low')} or more, {facts['y']} {has} "
        f"{facts.number('y_high', 'y_low')}; where it is {facts.number('x_low', 'x_high')} or "
        f"less, {facts.number('y_low', 'y_high')}."
    )


@wording("nearby")
def _nearby(facts: Facts) -> str:
    return (
        f"Among nearby places, where {facts['x']} is high, {facts['y']} tends to be "
        f"{'high' if facts['is_positive'] else 'low'} ({facts.p()}), against the run of the map."
    )


@wording("curve")
def _curve(facts: Facts) -> str:
    x, y = facts["x"], facts["y"]
    stops = {name: facts.number(name, *_X_STOPS) for name in _X_STOPS}
    turn = " to ".join(dict.fromkeys([stops["x_from"], stops["x_to"]]))
    peak, low, high = (facts.number(name, *_Y_LEVELS) for name in _Y_LEVELS)
    has = f"has a {facts['average']} of" if "average" in facts else "averages"
    return (
        f"Related by a curve: {y} is {'highest' if facts['y_turn'] > facts['y_low'] else 'lowest'} "
        f"where {x} is {turn} ({facts.p()}). There it {has} {peak}, against {low} where {x} is "
        f"{stops['x_low']} or less, and {high} where it is {stops['x_high']} or more."
    )


@wording("evidence", later=True)
def _evidence(facts: Facts) -> str:
    places = facts.count("places", facts["noun"])
    if facts["effective"] > 0.9 * facts["places"]:
        return f"Autocorrelation takes little from the evidence of these {places}."
    return (
        f"These {places} carry about as much evidence as {facts.count('effective')} independent "
        "ones."
    )


@wording("findings")
def _findings(facts: Facts) -> str:
    if facts["findings"]:
        return f"{facts.count('findings', 'finding')}: {', '.join(facts['codes'])}."
    if facts["would_stop"]:
        return "A statistic would stop with an error; see the note."
    return "No finding: none of the checks saw a fault that would make an answer mislead."
