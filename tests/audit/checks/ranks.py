"""Extreme values, by the rules of docs/checks.md, and what the ranks show beside them.

A claim of the ranks goes to its usual check, with the same question asked outright of the ranks.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from tests.audit.ledger import CHECKS, NoMatch, check
from tests.audit.raw import is_numbers, listed, morans_i, row_standardized, sites_of_column

from .change import panel_of
from .effects import model_of
from .incidents import cell_numbers, cells_of, counted_amounts

RANKED = ("pattern", "likeness", "spot", "no_spot", "reach", "rules", "correlation", "effect")
_TESTS = {"Moran's I": "moran", "Geary's C": "geary"}


def variance_share(values, far):
    others = values.drop(far.index)
    return 1 - others.var(ddof=0) * len(others) / (values.var(ddof=0) * len(values))


def extremes_among(values):
    """Those of a Series that are extreme, the farthest first."""
    distances = (values - values.median()).abs().sort_values(ascending=False, kind="stable")
    steps, count = distances.to_numpy(), 0
    for at in range(max(len(values) // 20, min(5, len(values) // 8))):
        rest = steps[at + 1 :][steps[at + 1 :] > 0]
        if len(rest) > at and steps[at] > 8 * np.sqrt(np.mean(rest**2)):
            count = at + 1
    far = values.loc[distances.index[:count]]
    gaps = [at + 1 for at in range(count) if steps[at] >= 10 * steps[at + 1]]
    if gaps and variance_share(values, far.iloc[: gaps[-1]]) > 0.9:
        return far.iloc[: gaps[-1]]
    return far if variance_share(values, far) > 0.5 else far.iloc[:0]


def _used(sites):
    return pd.Series(sites.totals, sites.index)[sites.used]


def _tested_rows(asked, sites):
    """An island under one rule, or at one distance, has neighbours under another."""
    keeps_islands = asked.method == "sensitivity" or asked.get("by") == "distance"
    return sites.present if keeps_islands else sites.used


def _alone(asked, column):
    """One column of a screen, as if it were all that was asked."""
    options = {name: value for name, value in asked.options.items() if name != "columns"}
    return replace(asked, options=options | {"column": column}, memo={})


def _tested_columns(case):
    """The values that were tested, by the name of each column."""
    asked = case.asked
    if asked.method == "regress":
        rows, terms = model_of(case).rows, [asked.get("y"), *listed(asked.get("predictors"))]
        return {t: values[rows] for t in terms if is_numbers(values := asked.column(t))}
    if asked.method == "correlate":
        both = pd.DataFrame({asked.get(each): asked.column(asked.get(each)) for each in "xy"})
        return dict(both.dropna().items())
    if asked.method == "screen":
        names = [each for each in asked.get("columns") if is_numbers(asked.column(each))]
        return {name: _used(sites_of_column(_alone(asked, name))) for name in names}
    sites = sites_of_column(asked)
    rows = sites.used if asked.method == "sensitivity" else _tested_rows(asked, sites)
    return {asked.get("column"): pd.Series(sites.totals, sites.index)[rows]}


def _of_ranks(asked, method, **changes):
    """The same question of one column's ranks among the rows that were tested."""
    sites, options = sites_of_column(asked), asked.options | changes
    values = pd.Series(sites.totals).where(_tested_rows(asked, sites))
    ranks = values.rank().fillna(0).where(sites.present).to_numpy()  # An island stays one.
    if asked.is_raster:
        ranks, own = ranks.reshape(asked.data.values.shape), values
        data = replace(asked.data, values=ranks, opening=(ranks, {}))
    else:
        data, own = asked.data.assign(**{asked.get("column"): ranks}), sites.own
    twin, result = asked.again(data, method, **options)
    twin.memo |= {name: each for name, each in asked.memo.items() if name == "gazetteer"}
    twin.memo["sites"] = replace(sites_of_column(twin), average="median", own=own)
    return twin, result


def _model_of_ranks(case):
    asked, columns = case.asked, _tested_columns(case)
    terms = [asked.get("y"), *listed(asked.get("predictors"))]
    read = [column for term in terms[1:] for column in asked.parsed(term)[1]]
    lone = [terms[0], *(term for term in terms[1:] if read.count(term) == 1)]
    far = {t: columns[t] for t in lone if t in columns and len(extremes_among(columns[t]))}
    y, *predictors = (f"rank({term})" if term in far else term for term in terms)
    changes = {"y": y, "predictors": predictors, "model": case.result.model, "permutations": 0}
    return asked.again(asked.data.assign(**far), "regress", **asked.options | changes)


def ranks_of(asked, result):
    """For a test of one column. Those of the whole map use the normal approximation."""
    keeps_draws = hasattr(result, "clusters") or asked.get("strata") is not None
    changes = {} if keeps_draws else {"permutations": 0}
    return asked.once("ranks", lambda: _of_ranks(asked, asked.method, **changes))


def as_mapped(asked, result):
    """Where the ranks' spots lead, a page maps those."""
    return ranks_of(asked, result) if result.claims[0].kind == "ranks_spot" else (asked, result)


def _second_look(case):
    asked = case.asked
    if asked.method == "regress":
        return asked.once("ranks", lambda: _model_of_ranks(case))
    if asked.method == "correlate":
        options = asked.options | {"method": "spearman"}
        return asked.once("ranks", lambda: asked.again(asked.data, "correlate", **options))
    if asked.method != "screen":
        return ranks_of(asked, case.result)
    name = re.sub("^(By the ranks of|For) ", "", case.basis or "")
    if name not in asked.get("columns"):
        raise NoMatch("it names no column")
    test = _TESTS[case.result.table["test"][name]]
    return asked.once(("ranks", name), lambda: _of_ranks(_alone(asked, name), test, permutations=0))


def _by_ranks(case):
    first = next(each for each in case.result.claims if each.kind.startswith("ranks_"))
    if first is case.result.claims[0]:
        is_said = "so ranks were tested" in case.result.verdict
    else:
        is_said = case.basis or case.text != first.text
    case.holds(is_said, "it does not say that it is of the ranks")
    case.asked, case.result = _second_look(case)
    CHECKS[case.claim.kind.removeprefix("ranks_")](case)


for _kind in RANKED:
    check(f"ranks_{_kind}")(_by_ranks)


def _pattern(p, z, alpha):
    return np.sign(z) if p <= alpha else 0


def _swayed_periods(case):
    """By period: its values, and whether those, and their ranks, are clustered."""
    panel, alpha, swayed = panel_of(case), case.alpha, {}
    for at, period in enumerate(panel.totals):
        row, sites = case.result.table.iloc[at], panel.sites(at)
        if np.isnan(row["p_value"]) or not len(extremes_among(values := _used(sites))):
            continue
        frame = panel.frame[[panel.frame.geometry.name]].assign(ranks=values.rank())
        shared = {n: v for n, v in case.asked.options.items() if n in ("weights", "islands")}
        ranks = case.asked.again(frame, "moran", "ranks", permutations=0, **shared)[1]
        own, theirs = (
            _pattern(row["p_value"], row["z"], alpha),
            _pattern(ranks.p_value, ranks.z, alpha),
        )
        weights, chance = row_standardized(sites.used_links), -1 / (len(values) - 1)
        plain, ranked = (morans_i(x.to_numpy(), weights) - chance for x in (values, values.rank()))
        is_hidden = ranks.p_value <= alpha / 5 and (own != theirs or abs(ranked) > 10 * abs(plain))
        if is_hidden or (own and ranks.p_value > 4 * alpha):
            swayed[period] = values, own > 0, theirs > 0
    if not swayed:
        raise NoMatch("extreme values decide no period")
    return swayed


@check("ranks_swayed_periods")
def swayed_periods(case):
    swayed = case.asked.once("swayed", lambda: _swayed_periods(case))
    _, by_values, by_ranks = zip(*swayed.values(), strict=True)
    case.are(periods=len(swayed), clustered=sum(by_ranks), clustered_by_values=sum(by_values))
    case.lists("names", swayed)
    case.holds(case.basis == "By ranks", "it does not say that it is of the ranks")


def _values_told(case):
    """The values among which the claim's extremes lie, and the place of each."""
    asked, result = case.asked, case.result
    if asked.method == "over_time":
        swayed = asked.once("swayed", lambda: _swayed_periods(case))
        columns = {period: values for period, (values, *_) in swayed.items()}
        worst = max(
            columns, key=lambda at: variance_share(columns[at], extremes_among(columns[at]))
        )
        case.mentions(worst)
        return columns[worst], columns[worst].index.to_series()
    if hasattr(result, "survival"):
        cells = cells_of(asked, result).index[cell_numbers(asked, result)]
        return counted_amounts(asked, result), pd.Series(cells)
    columns = asked.once("tested", lambda: _tested_columns(case))
    name = None if asked.is_raster else case.which([(n, f" of {n} (") for n in columns])
    return columns[name], columns[name].index.to_series()


@check("extreme_values")
def extreme_values(case):
    values, places = _values_told(case)
    far = extremes_among(values)
    if not len(far):
        raise NoMatch("no value is extreme")
    case.are(count=len(far), farthest=far.iloc[0], median=values.median())
    case.are(variance_share=variance_share(values, far))
    case.places_are(places.loc[far.index].unique())
    case.says("as far out as", len(far) > 1)
    shown = [each for each in case.result.claims if each.kind.startswith("ranks_")]
    case.says("would rule the means", not shown and hasattr(case.result, "survival"))
    case.holds("extreme_values" in case.result.findings, "it is not among the findings")
    if case.has("the test of the values themselves"):
        case.holds("much rests on" in case.result.verdict, "no caution goes before it")
    elif shown:
        least = min((each.p_value for each in shown if each.p_value is not None), default=0)
        case.holds(least <= case.alpha, "the ranks show nothing that could be hidden")
