"""What goes with it. The slopes are the table's; steps, units and intervals are worked afresh."""

import re
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit, logit
from scipy.stats import norm

from tests.audit.ledger import check
from tests.audit.raw import FORMS, is_numbers, ladder, listed, row_standardized, spelled
from tests.audit.texts import has_phrase, without_names

from .terms import dummy_name, terms_of


class Model:
    def __init__(self, asked, result):
        self.asked, self.result = asked, result
        self.predictors, self.family = (
            listed(asked.get("predictors")),
            getattr(result, "family", ""),
        )
        self.rows = result.fitted.notna().to_numpy()
        self.data, self.terms = asked.data[self.rows], terms_of(asked, self.rows)
        self.y = asked.column(asked.get("y"))[self.rows].to_numpy(float)
        form = asked.parsed(asked.get("y"))[0]
        self.link = {"poisson": "log", "binomial": "logit"}.get(self.family, form)
        people = asked.denominator
        self.sizes = np.ones(len(self.y)) if people is None else self.data[people].to_numpy(float)
        self.own, _ = asked.own_units(asked.get("y"))
        self.base = self.own[self.rows].median() if self.link == "sqrt" else None
        if self.link == "logit":
            self.base = self.y.sum() / self.sizes.sum()

    @cached_property
    def slopes(self):
        """The verdict follows the robust fit, which tests/stats holds against GLS."""
        table = self.result.coefficients
        return table.get("estimate_robust", table["estimate"]).reindex(self.terms.columns).fillna(0)

    @cached_property
    def columns(self):
        """The terms that each column stands in."""
        found = {}
        for term in self.predictors:
            for column in self.asked.parsed(term)[1]:
                found.setdefault(column, []).append(term)
        return found

    @cached_property
    def indirect(self):
        """What a unit of a term's slope, and of its lag's, adds on average in all other places."""
        return [(each.sum() - each.trace()) / len(each) for each in self.spreads]

    @cached_property
    def spreads(self):
        links = self.asked.links_among(self.asked.data, self.rows)[self.rows][:, self.rows]
        is_row = self.asked.get("style", "row") == "row"
        weights = (row_standardized(links) if is_row else links).toarray()
        spread = np.linalg.inv(np.eye(len(weights)) - (self.result.rho or 0) * weights)
        return spread, spread @ weights

    def change(self, shift):
        """From the linear predictor to the outcome's own terms."""
        if self.link == "sqrt":
            return max(np.sqrt(self.base) + shift, 0) ** 2 - self.base
        if self.link == "logit":
            return expit(logit(self.base) + shift) - self.base
        if self.link == "rank":
            return shift / self.own.count()
        return np.expm1(shift) if self.link == "log" else shift

    def shift(self, change):
        if self.link == "rank":
            return change * self.own.count()
        if self.link == "sqrt":
            return np.sqrt(self.base + change) - np.sqrt(self.base)
        if self.link == "logit":
            return logit(self.base + change) - logit(self.base)
        return np.log1p(change) if self.link == "log" else change

    @property
    def scale(self):
        return 1e2 * (
            1
            if self.link in ("log", "logit", "rank")
            else np.ptp(self.y) ** (1 + (self.link == "sqrt"))
        )


def model_of(case):
    return case.asked.once("model", lambda: Model(case.asked, case.result))


def _predictor_told(case, model):
    shapes = (
        "more in {} ",
        "more in {},",
        "% more {} ",
        "% more {},",
        "where {} is ",
        "Where {} is ",
        "{} being ",
    )
    shapes += (
        " {} of ",
        "differs by {}:",
        "classes of {} differ",
        "goes with {}: a class",
        "with {} once",
        "class of {} or another",
    )
    names = [*model.columns, *model.predictors]
    opening = [(name, f"{name[:1].upper()}{name[1:]} of ") for name in names]
    return case.which([(name, shape.format(name)) for name in names for shape in shapes] + opening)


def step_told(case, model, name=None):
    """The change in each term for the step that the text tells, which must lie within the data."""
    name, step = name or _predictor_told(case, model), pd.Series(0.0, model.terms.columns)
    values = model.asked.column(name)[model.rows]
    case.are(base=model.base)
    if case.has("the usual mix"):
        shares = values.map(spelled).value_counts(normalize=True)
        label = case.which([(each, f"being {each} rather than the") for each in shares.index])
        case.mentions(label)
        step[[dummy_name(name, each) for each in shares.index]] = (shares.index == label) - shares
    elif not is_numbers(values):
        labels = [spelled(each) for each in values.unique()]
        pairs = [((a, b), f" {b} rather than {a}") for a in labels for b in labels if a != b]
        start, end = case.which(pairs)
        case.mentions(start, end)
        step[[dummy_name(name, start), dummy_name(name, end)]] = -1, 1
    elif "step_from" in case:
        case.lies("step_from", values.min(), case["step_to"])
        case.lies("step_to", case["step_from"], values.max())
        for term in model.columns.get(name, [name]):
            step[term] = np.diff([_term_at(model, term, name, case[end]) for end in _ENDS])[0]
    elif f"log({name})" in step.index and name not in step.index:
        case.lies("step", 1e-300, min(0.1, values.max() / values.min() - 1))
        step[f"log({name})"] = np.log1p(case["step"])
    else:
        case.lies("step", 1e-300, values.max() - values.min())
        step[name] = case["step"]
    return step[step != 0]


_ENDS = ("step_from", "step_to")


def _term_at(model, term, column, value):
    """Any other column stays at a round middle value."""
    if term == column:
        return value
    form, columns = model.asked.parsed(term)
    if form == "rank":
        return np.interp(value, *ladder(model.asked.data[column]))
    return FORMS[form](*(value if each == column else _middle(model, each) for each in columns))


def _middle(model, column):
    values = model.asked.data[column].dropna()
    low, middle, high = values.quantile([0.1, 0.5, 0.9], "nearest")
    digits = -int(np.floor(np.log10((high - low or values.max() - values.min()) / 5)))
    rounded = [round(middle, digits + more) for more in range(9)]
    return next((each for each in rounded if values.min() <= each <= values.max()), middle)


def _interval(case, model, shift, error=None, tests=1):
    """The degrees of freedom are in no table, so its width is held between what they allow."""
    case.are(change=model.change(shift), scale=model.scale)
    p, z = case["p_value"], norm.isf(case.alpha / 2 / tests)
    reaches = abs(model.shift(case["high"]) - shift), abs(model.shift(case["low"]) - shift)
    reach = reaches[1] if model.link == "logit" and shift + logit(model.base) > 0 else reaches[0]
    case.lies("low", -np.inf, case["change"])
    case.lies("high", case["change"], np.inf)
    if np.isfinite(reach) and (model.link != "logit" or reach < 15):  # Else it has lost its digits.
        ends = {"low": model.change(shift - reach), "high": model.change(shift + reach)}
        case.are(**ends, tolerance=1e-4, scale=model.scale)
        case.holds(error is None or reach >= z * error * (1 - 1e-5), "its interval is too narrow")
        own, normal = np.log([abs(shift) / reach, norm.isf(p / 2 / tests) / z])
        case.holds(not 1e-12 < p < 0.99 or abs(own) >= abs(normal) - 1e-4, "its width belies its p")
    case.holds((case["low"] <= 0 <= case["high"]) == (p > case.alpha), "its interval belies its p")
    case.says("could be anywhere", p > case.alpha)
    _sides(case, *(["low", "high"] if p > case.alpha else ["change"]))


def _sides(case, *names):
    told = re.findall(r"\b(higher|lower)\b", case.text)
    case.holds(
        told == ["higher" if case[n] > 0 else "lower" for n in names], "it tells the wrong side"
    )


@check("effect")
def effect(case):
    model, table = model_of(case), case.result.coefficients
    if "change" not in case:
        return _of_classes(case, model)
    step, error = step_told(case, model), None
    if len(in_table := step.index.intersection(table.index)) == 1:
        row = table.loc[in_table[0]]
        case.are(p_value=row["p_robust"], tolerance=1e-4)
        error = abs(step[in_table[0]]) * row["std_error_robust"]
    else:
        case.lies("p_value", 0, 1)
    return _interval(case, model, step @ model.slopes[step.index], error)


def _of_classes(case, model):
    name = _predictor_told(case, model)
    labels = model.data[name].astype(object).map(spelled)
    own = labels.map(lambda label: dummy_name(name, label)).map(model.slopes)
    departures = (own - own.mean()).groupby(labels).first().map(model.change)
    case.are(base=model.base)
    case.names += list(departures.index)
    case.lies("low", -np.inf, departures.median())  # A class that is hardly known may lie beyond.
    case.lies("high", departures.median(), np.inf)
    is_joint = case.has("though no one of them")
    is_found = "highest" in case or "lowest" in case or is_joint
    case.lies("p_value", *((0, case.alpha) if is_found else (case.alpha, 1)))
    case.says("could be anywhere", not is_found)
    case.says("No evidence", not is_found and not case.has("In one place alone"))
    if apart := re.search(r"though it is (high|low) where that is (.+): a class", case.text):
        plain = np.linalg.lstsq(model.terms.assign(_=1.0), model.y, rcond=None)[0][:-1]
        own = (
            labels.map(lambda label: dummy_name(name, label))
            .map(pd.Series(plain, model.terms.columns))
            .fillna(0)
        )
        is_high = own[labels == apart[2]].mean() > own.mean()
        case.holds(
            model.family or is_high == (apart[1] == "high"), "that class lies on the other side"
        )
    ends = [end for end in ("highest", "surest", "lowest") if end in case]
    either = "|".join(map(re.escape, sorted(departures.index, key=len, reverse=True)))
    told = re.findall(rf"where it is ({either})(?=, | and |\.$)", case.text)
    for end, label in zip(ends, told, strict=True):
        case.mentions(label)
        case.are(**{end: departures[label]}, scale=model.scale)
    _sides(case, *(ends if is_found else ["low", "high"]))


def _single_terms(case, is_chosen):
    table, model = case.result.coefficients, model_of(case)
    for column, terms in model.columns.items():
        rows = table.index.intersection(
            [*terms, *(each for each in model.terms if each.startswith(f"{column}="))]
        )
        if len(rows) == 1 and is_chosen(table.loc[rows[0]]):
            yield column


@check("together")
def together(case):
    if case.has("Taken together"):
        case.are(p_value=case.result.joint_p_value)
        return
    case.lies("p_value", 0, case.alpha)
    hidden = list(_single_terms(case, lambda row: row["p_robust"] > case.alpha))
    shown = list(_single_terms(case, lambda row: row["p_robust"] <= case.alpha))
    named = [each for each in hidden if case.has(each)]
    case.are(more_predictors=len(hidden) - len(named) or None)
    case.holds(len(named) > 1 and not any(map(case.has, shown)), "it names the wrong predictors")


@check("collinear")
def collinear(case):
    model = model_of(case)
    terms = model.terms.loc[:, model.terms.std() > 0]
    correlations = terms.corr()
    inflations = pd.Series(np.linalg.inv(correlations).diagonal(), terms.columns)
    term = (inflations - case["inflation"]).abs().idxmin()
    case.are(inflation=inflations[term], tolerance=1e-4)
    case.names += list(terms)
    case.holds(case["inflation"] > 10, "that is not nearly collinear")


@check("interaction")
def interaction(case):
    model = model_of(case)
    pairs = {term: case.asked.parsed(term)[1] for term in model.predictors}
    term = next(
        t for t, columns in pairs.items() if len(columns) == 2 and all(map(case.has, columns))
    )
    row, slope = case.result.coefficients.loc[term], model.slopes[term]
    case.are(estimate=slope, p_value=row["p_robust"], tolerance=1e-4)
    case.lies("high", slope + 0.9999 * norm.isf(case.alpha / 2) * row["std_error_robust"], np.inf)
    case.are(low=2 * slope - case["high"], tolerance=1e-4)
    is_found = row["p_robust"] <= case.alpha
    case.holds((case["low"] <= 0 <= case["high"]) != is_found, "its interval belies its p")
    case.says("No evidence", not is_found)
    case.says("higher than", is_found and slope > 0)


@check("spillover")
def spillover(case, is_total=False):
    case.lies("p_value", 0, 1)
    model = model_of(case)
    step, slopes = step_told(case, model), case.result.coefficients["estimate_robust"]
    own, lagged = (
        sum(size * slopes.get(name.format(term), 0) for term, size in step.items())
        for name in ("{}", "W {}")
    )
    totals = [each.sum() / len(each) for each in model.spreads]
    shift = np.dot((own, lagged), totals if is_total else model.indirect)
    _interval(case, model, shift, tests=_steps_tried(case, model))


def _steps_tried(case, model):
    name = _predictor_told(case, model)
    if case.has("the usual mix"):
        return model.data[name].nunique()
    effects = [each.text for each in case.result.claims if each.kind == "effect"]
    return sum(f"here {name} is " in text for text in effects) or 1


@check("total")
def total(case):
    if "p_value" in case:
        return spillover(case, is_total=True)
    model, result = model_of(case), case.result
    step = step_told(case, model)
    multiplier = (result.impacts["total"] / result.coefficients["estimate"]).dropna().iloc[0]
    case.are(change=model.change(step @ model.slopes[step.index] * multiplier))
    return _sides(case, "change")


@check("variation")
def variation(case):
    model, result = model_of(case), case.result
    if "p_value" not in case:
        step_told(case, model, case.which([(n, f"effect of {n} varies") for n in model.columns]))
        case.holds(result.variation["p_value"].isna().all(), "it was tested")
        return
    name = None
    if is_too_smooth := case.has("too smooth"):
        name = case.which([(n, f"effect of {n} varies") for n in model.columns])
    step = step_told(case, model, name)
    term = step.index.intersection(result.coefficients.columns)[0]
    case.names.append(term)
    row, shifts = result.variation.loc[term], result.coefficients[term].dropna() * step[term]
    low, high = shifts.quantile([0.05, 0.95])
    if not row["varies"]:
        low, high = shifts.median() + np.array([-1.645, 1.645]) * row["by_chance"] * abs(step[term])
    case.are(low=model.change(low), high=model.change(high), p_value=row["p_value"])
    case.says("No evidence", not row["varies"])
    case.holds(row["p_value"] <= case.alpha or not row["varies"], "it varies with a p over alpha")
    _sides(case, *(() if is_too_smooth else ("low", "high")))


@check("no_predictors")
def no_predictors(case):
    local = set(model_of(case).predictors) - set(getattr(case.result, "fixed", ()))
    case.holds(not local, "there are predictors")


@check("intervals")
def intervals(case):
    case.are(level=1 - case.alpha)


@check("textbook")
def textbook(case):
    result, alpha = case.result, case.alpha
    if case.asked.method == "correlate":
        case.holds(result.p_naive <= alpha < result.p_robust, "the two tests agree")
        return
    theirs = (result.least_squares if case.has("plain model") else result.coefficients)["p_value"]
    would_claim, model = case.has("would claim"), model_of(case)

    def differs(row):
        return (theirs[row.name] <= alpha) == would_claim != (row["p_robust"] <= alpha)

    single, differing = (
        list(_single_terms(case, lambda _: True)),
        list(_single_terms(case, differs)),
    )
    named = [
        each  # and not just as a part of a longer name
        for each in model.columns
        if has_phrase(
            without_names(case.text, [n for n in model.columns if len(n) > len(each)]), each
        )
    ]
    case.holds(
        named and set(named) & set(single) <= set(differing), "it names the wrong predictors"
    )
    unnamed, compound = len(set(differing) - set(named)), len(model.columns) - len(single)
    if "more_names" in case:
        case.lies("more_names", unnamed, unnamed + compound)
    else:
        case.holds(not unnamed, "it leaves a predictor out")
