"""What goes with it, and by how much, in the outcome's own terms."""

from __future__ import annotations

from geoautocorr._base import joined

from ._claim import Claim, about_of, wording
from ._facts import Facts

# By scale: what follows a change in a sentence, and on a chart's axis.
_UNITS = {
    "amount": ("", ""),
    "percent": ("%", ", in per cent"),
    "points": (" points", ", in percentage points"),
    "ranks": (" percentile points", ", in percentile points"),
}


def _step(facts: Facts) -> str:
    """The change in a predictor that an effect is for."""
    name, form = facts["predictor"], facts["step_form"]
    if form == "factor":
        return f"{facts.share('step').replace('.0%', '%')} more {name}"
    if form == "amount":
        return f"{facts.setting('step')} more in {name}"
    if form == "range":
        return f"{name} of {facts.setting('step_to')} rather than {facts.setting('step_from')}"
    if form == "class":
        return f"{name} being {facts['labels'][1]} rather than {facts['labels'][0]}"
    return f"{name} being {facts['labels'][0]}"


def _step_against_the_rest(facts: Facts) -> str:
    return _step(facts) + (" rather than the usual mix" if facts["step_form"] == "member" else "")


def step_label(effect: Claim) -> str:
    return _step(about_of(effect))


def _outcome(facts: Facts) -> str:
    of = facts["outcome_of"]  # the rate, the share or the chance
    return f"the {of} of {facts['outcome']}" if of else str(facts["outcome"])


def change_axis(effect: Claim) -> tuple[str, float]:
    """What to call an effect's `change` on a chart, and what to multiply it by."""
    facts = about_of(effect)
    return f"change in {_outcome(facts)}{_UNITS[facts['scale']][1]}", _times(facts)


def _times(facts: Facts) -> int:
    return 1 if facts["scale"] == "amount" else 100


def _moved(facts: Facts, name: str, size: str) -> str:
    side = "higher" if facts[name] > 0 else "lower"
    if facts["scale"] == "percent":
        return f"{size}% {side}"
    return f"{side} by {size}{_UNITS[facts['scale']][0]}"


def _alone(facts: Facts, name: str) -> str:
    return _moved(facts, name, facts.sizes([name], _times(facts))[0])


def _from_base(facts: Facts) -> str:
    if "base" not in facts:
        return ""
    if facts["scale"] == "points":
        return f", from {facts.share('base')} overall"
    return f", from a typical {facts.number('base')}"


def _with_interval(facts: Facts) -> str:
    ends = ("low", "high") if facts["change"] > 0 else ("high", "low")
    size, near, far = facts.sizes(["change", *ends], _times(facts))
    return f"{_moved(facts, 'change', size)} ({near} to {far}){_from_base(facts)}"


def _anywhere(facts: Facts) -> str:
    unit, ends = _UNITS[facts["scale"]][0], []
    for end in ("low", "high"):
        (size,) = facts.sizes([end], _times(facts))
        ends.append(f"{size}{unit} {'higher' if facts[end] > 0 else 'lower'}")
    return f"from {ends[0]} to {ends[1]}"


def _condition(facts: Facts) -> str:
    name, form = facts["predictor"], facts["step_form"]
    if form == "range":
        return (
            f"where {name} is {facts.setting('step_to')} rather than {facts.setting('step_from')}"
        )
    if form == "class":
        return f"where {name} is {facts['labels'][1]} rather than {facts['labels'][0]}"
    return f"with {_step(facts)}"


@wording("effect")
def _effect(facts: Facts) -> str:
    outcome, name = _outcome(facts), facts["predictor"]
    if facts["step_form"] == "departure":
        return _of_classes(facts)
    opening = "Other things equal, {}".format if facts.get("holds_others") else facts.opening
    if facts.get("is_own"):
        how = "is" if facts["is_found"] else "could be anywhere"
        size = _with_interval(facts) if facts["is_found"] else _anywhere(facts)
        return f"In one place alone, {_condition(facts)}, {outcome} {how} {size}."
    if facts["is_found"] and facts["step_form"] in ("range", "class"):
        return f"{opening(_condition(facts))}, {outcome} is {_with_interval(facts)}."
    if facts["is_found"] and facts["step_form"] != "member":
        return f"{opening(_step(facts))} goes with {outcome} {_with_interval(facts)}."
    if facts["is_part"] or facts["is_found"]:
        return (
            f"{facts.opening(_condition(facts))}, {outcome} could be anywhere {_anywhere(facts)}."
        )
    alone = " on its own" if facts.get("is_joint") else ""
    if facts.get("would_seem") and not alone:
        alone = " once the pattern over the map is allowed for, though at first sight it does"
    return (
        f"No evidence that {outcome} goes with {name}{alone}: {_condition(facts)}, it could be "
        f"anywhere {_anywhere(facts)}."
    )


def _of_classes(facts: Facts) -> str:
    outcome, name = _outcome(facts), facts["predictor"]
    if not facts["is_found"]:
        vague = f", and little can be said of {facts.names('vague')}" if facts["vague"] else ""
        though = ""
        if facts.get("is_own"):
            return (
                f"In one place alone, with one class of {name} or another, {outcome} could be "
                f"anywhere {_anywhere(facts)} than the average{vague}."
            )
        if "apart" in facts:
            though = (
                f" once the pattern over the map is allowed for, though it is "
                f"{'high' if facts['is_above'] else 'low'} where that is {facts['apart']}"
            )
        return (
            f"No evidence that {outcome} goes with {name}{though}: a class could be anywhere "
            f"{_anywhere(facts)} than the average{vague}."
        )
    ends = [end for end in ("highest", "surest", "lowest") if end in facts]
    parts = [f"{_alone(facts, end)} where it is {facts[f'{end}_class']}" for end in ends]
    if not parts:
        return (
            f"The classes of {name} differ in {outcome} ({facts.p()}), though no one of them "
            "clearly departs from the average."
        )
    return f"Against the average, {outcome} differs by {name}: {joined(parts)}."


@wording("together")
def _together(facts: Facts) -> str:
    if facts.get("are_all"):
        return f"Taken together, the predictors clearly go with {_outcome(facts)} ({facts.p()})."
    return (
        f"Together, {facts.names('predictors')} go with {_outcome(facts)} ({facts.p()}), though "
        "none of them clearly does so on its own."
    )


@wording("collinear")
def _collinear(facts: Facts) -> str:
    return (
        f"The predictor {facts['predictor']} is nearly collinear with the others, and most with "
        f"{facts['other']}, which makes its estimate's variance {facts.count('inflation')} times "
        "as large."
    )


@wording("interaction")
def _interaction(facts: Facts) -> str:
    x, y = facts["predictors"]
    if not facts["is_found"]:
        return (
            f"No evidence that what {x} does for {_outcome(facts)} depends on {y} ({facts.p()}); "
            f"their product's coefficient could be from {facts.number('low', digits=2)} to "
            f"{facts.number('high', digits=2)}."
        )
    side = "higher" if facts["estimate"] > 0 else "lower"
    return (
        f"Where {x} and {y} are both high, {_outcome(facts)} is {side} than the two would make "
        f"it separately ({facts.p()}), so each one's figure is for a typical value of the other."
    )


@wording("spillover")
def _spillover(facts: Facts) -> str:
    step = _step_against_the_rest(facts)
    if facts["is_found"]:
        return (
            f"It spills over: {step} in all other places goes with {_outcome(facts)} "
            f"{_with_interval(facts)} in a place that itself stays as it was."
        )
    return (
        f"No evidence of a spillover from {facts['predictor']}: with {step} in all other "
        f"places, {_outcome(facts)} could be anywhere {_anywhere(facts)}."
    )


@wording("total")
def _total(facts: Facts) -> str:
    start = f"With what the neighbours pass on, {_step_against_the_rest(facts)} everywhere"
    if "p_value" not in facts:
        return f"{start} goes with {_outcome(facts)} {_alone(facts, 'change')}."
    if facts["is_found"]:
        return f"{start} goes with {_outcome(facts)} {_with_interval(facts)}."
    return f"{start} may do otherwise: {_outcome(facts)} could be anywhere {_anywhere(facts)}."


@wording("variation")
def _variation(facts: Facts) -> str:
    """Of a coefficient over the map."""
    name = facts["term"]
    if "p_value" not in facts:
        return f"Whether the effect of {name} varies over the map was not tested."
    low, high = (_alone(facts, end) for end in ("low", "high"))
    if not facts["is_found"] and low == high:
        return (
            f"No evidence that the effect of {name} varies over the map ({facts.p()}), and this "
            "fit is too smooth to show how much it might."
        )
    if not facts["is_found"]:
        return (
            f"No evidence that the effect of {name} varies over the map ({facts.p()}): with "
            f"{_step(facts)}, chance alone could spread the change in {_outcome(facts)} "
            f"{_anywhere(facts)}."
        )
    if low == high:
        return (
            f"The effect of {name} varies over the map ({facts.p()}), but this fit is too smooth "
            "to show by how much."
        )
    signs = "; it is positive in some places and negative in others" if facts["turns"] else ""
    return (
        f"The effect of {name} varies over the map: in nine places of ten, {_step(facts)} goes "
        f"with {_outcome(facts)} {_anywhere(facts)} ({facts.p()}){signs}."
    )


@wording("no_predictors")
def _no_predictors(facts: Facts) -> str:
    if facts.get("are_all_fixed"):
        return "No predictor was tested for an effect that varies."
    return "There are no predictors to test."


@wording("intervals", later=True)
def _intervals(facts: Facts) -> str:
    held = ", with the neighbours as they are" if facts["has_spillover"] else ""
    return (
        f"Each effect is that of one place's own change{held}, and its range is a "
        f"{facts.share('level')} interval."
    )


@wording("textbook", later=True)
def _textbook(facts: Facts) -> str:
    if facts["test"] == "plain":
        return f"A plain model, which ignores space, would claim {facts.names('names')}."
    if facts["test"] == "correlation":
        return "The textbook test, which ignores space, would say that they are related."
    if facts["would_claim"]:
        return (
            f"The model's own test would claim {facts.names('names')}, but that does not survive "
            "robust errors."
        )
    return f"The model's own test, without the robust fit, would miss {facts.names('names')}."
