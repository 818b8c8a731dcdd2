"""Maps of risk, trend surfaces, and how a model was chosen."""

from __future__ import annotations

from geoautocorr._base import joined

from ._claim import wording
from ._facts import Facts
from ._time import course

_MODELS = {"ols": "least squares", "lag": "the lag model", "error": "the error model"}


@wording("level")
def _level(facts: Facts) -> str:
    """Of the whole map: over time, or against what was expected."""
    if "periods" in facts:
        return course(facts)
    if "expected" not in facts:
        return (
            f"Overall, the {facts['what']} of {facts['outcome']} is "
            f"{_risk(facts, 'overall')}{_unit(facts)}."
        )
    seen = (
        f"{facts.count('observed')} were counted where {facts.number('expected', 'observed')} "
        "were expected"
    )
    if "p_value" not in facts:
        return f"In all, {seen}, so the map compares places only with one another."
    ratio, low, high = (
        facts.number(name, "even", "low", "high") for name in ("ratio", "low", "high")
    )
    amount = f"{seen}, {ratio} times as many ({low} to {high})"
    if facts["is_found"]:
        side = "above" if facts["ratio"] > 1 else "below"
        return f"The whole map is {side} the expected: {amount}."
    return f"No evidence that the whole map departs from the expected: {amount}."


def _risk(facts: Facts, name: str, *rivals: str) -> str:
    return facts.share(name, *rivals) if facts["what"] == "share" else facts.number(name, *rivals)


def _unit(facts: Facts) -> str:
    return "" if facts["what"] == "share" else f" {facts['unit']}"


@wording("risk")
def _risk_range(facts: Facts) -> str:
    ends = ("lowest", "highest", "overall")
    low, high, overall = (_risk(facts, name, *ends) for name in ends)
    return (
        f"With chance smoothed away, the {facts['what']} runs from {low} to {high}{_unit(facts)}, "
        f"against {overall} overall."
    )


@wording("high_risk")
def _high_risk(facts: Facts) -> str:
    what, below = facts["what"], facts.count("below")
    if not facts["above"]:
        return (
            f"No one place is clearly above the overall {what}, and {below} "
            f"{facts.agreeing('below', 'is', 'are')} clearly below it."
        )
    highest = f"; it is highest in {facts.names('names')}" if facts["names"] else ""
    return (
        f"The {what} is clearly above the overall one in {facts.count('above', 'place')}, and "
        f"below it in {below}{highest}."
    )


@wording("even_risk")
def _even_risk(facts: Facts) -> str:
    missed = ""
    if "missed" in facts:
        missed = f"; typical differences of up to {facts.share('missed')} could have been missed"
    return (
        f"No evidence that the {facts['what']} varies from place to place more than "
        f"{_beyond(facts)} ({facts.p()}){missed}."
    )


def _beyond(facts: Facts) -> str:
    return "the predictors and chance explain" if facts["has_predictors"] else "chance explains"


@wording("uneven_risk", later=True)
def _uneven_risk(facts: Facts) -> str:
    varies = f"The {facts['what']} varies more than {_beyond(facts)} ({facts.p()})"
    if not facts["is_spatial"]:
        return f"{varies}, with no evidence that neighbours share in that ({facts.p('p_spatial')})."
    return (
        f"{varies}, and about {facts.share('spatial_share')} of that variation is spatial "
        f"({facts.p('p_spatial')})."
    )


@wording("leftover", later=True)
def _leftover(facts: Facts) -> str:
    return (
        f"The residuals are still clustered ({facts.p()}): the model leaves part of the pattern "
        "unexplained."
    )


@wording("model", later=True)
def _model(facts: Facts) -> str:
    model, why = facts["model"], facts["why"]
    if why == "repeats":
        return "Least squares was kept, as the weights repeat a class predictor."
    if why == "neither":
        return (
            "Least squares was kept, as neither score test finds dependence (error "
            f"{facts.p('p_error')}, lag {facts.p('p_lag')})."
        )
    if why == "one":
        return (
            f"The {model} model was chosen, as only its score test finds dependence "
            f"({facts.p(f'p_{model}')})."
        )
    if why == "same":
        return "The error model was chosen; with these terms the lag model is the same."
    doubt = "" if facts["is_clear"] else ", though the choice is not clear-cut"
    return (
        f"The {model} model was chosen: both score tests find dependence, and its robust test is "
        f"the stronger ({facts.number('own', 'other')} against {facts.number('other', 'own')})"
        f"{doubt}."
    )


@wording("simpler", later=True)
def _simpler(facts: Facts) -> str:
    parts = [
        f"{words} {'would not do' if facts[f'p_{name}'] <= facts['alpha'] else 'might do'} "
        f"({facts.p(f'p_{name}')})"
        for name, words in _MODELS.items()
        if f"p_{name}" in facts
    ]
    return f"Of the simpler models, {joined(parts)}."


@wording("local_fit", later=True)
def _local_fit(facts: Facts) -> str:
    side = "lower" if facts["is_lower"] else "higher"
    aicc = f"AICc is {facts.fixed('aicc_gap', 1)} {side} than for one model of the whole map"
    if not facts["is_worth_it"]:
        return f"Local fitting was not worth it: {aicc}, so read little into these maps."
    if facts["varies"]:
        return f"Local fitting was worth it: {aicc}."
    return f"{aicc}, but autocorrelated errors alone can do that; use regress."


@wording("surface")
def _surface(facts: Facts) -> str:
    return (
        f"A smooth surface, from {facts.number('lowest', 'highest')} to "
        f"{facts.number('highest', 'lowest')}, accounts for {facts.share('r_squared')} of the "
        f"variation in {facts['subject']}."
    )


@wording("surface_test")
def _surface_test(facts: Facts) -> str:
    below = f"order {facts.count('order_below')}" if facts["order_below"] else "no trend"
    if facts["residuals"] == "clustered":
        return (
            f"Its residuals are still clustered ({facts.p('p_residuals')}), and the F test assumes "
            f"that they are not, so whether it beats {below} is not tested."
        )
    gain = (
        f"It fits better than {below}"
        if facts["is_found"]
        else f"No evidence that it beats {below}"
    )
    rest = "show no pattern" if facts["residuals"] == "random" else f"are {facts['residuals']}"
    return f"{gain} ({facts.p()}), and its residuals {rest} ({facts.p('p_residuals')})."
