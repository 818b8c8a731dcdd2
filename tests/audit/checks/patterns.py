"""Is there a pattern, and are two columns related?"""

import itertools
import math

import numpy as np
import pandas as pd
from scipy.stats import norm

from tests.audit.ledger import check
from tests.audit.raw import (
    average_of,
    classes_of,
    morans_i,
    row_standardized,
    sites_of_column,
    spelled,
)

from .terms import least_squares, says_average, terms_of


def column_sites(case):
    return case.asked.once("sites", lambda: sites_of_column(case.asked))


def _weights(case, sites, usual="row"):
    is_row = case.asked.get("style", usual) == "row"
    return row_standardized(sites.used_links) if is_row else sites.used_links


def _classes(case):
    sites = column_sites(case)
    return classes_of(case.asked, sites)[sites.used]


def class_name(case, label):
    """As the user's table of classes has it, where there is one."""
    names = case.asked.get("class_names", {})
    return str(names.get(label, spelled(label)))


def _joins(case):
    """The joins between each pair of classes, and what chance would give."""
    codes, labels = pd.factorize(_classes(case), sort=True)
    one, other = column_sites(case).used_links.nonzero()
    seen = np.bincount(codes[one] * len(labels) + codes[other], minlength=len(labels) ** 2)
    sizes = np.bincount(codes).astype(float)
    due = (np.outer(sizes, sizes) - np.diag(sizes)) / len(codes) / (len(codes) - 1) * len(one)
    if case.asked.get("sampling") == "free":
        due = np.outer(sizes, sizes) / len(codes) ** 2 * len(one)
    return labels, seen.reshape(due.shape) / 2, due / 2


def _moments(case):
    """The statistic, and what chance would give."""
    asked, sites = case.asked, column_sites(case)
    method, n = asked.method, sites.used.sum()
    if method in ("join_counts", "runs_test"):
        _, seen, due = _joins(case)
        return tuple(each.sum() - each.trace() + (method == "runs_test") for each in (seen, due))
    x, weights = sites.tested, _weights(case, sites, "binary" if method == "getis_ord" else "row")
    if method == "moran":
        return morans_i(x, weights), -1 / (n - 1)
    if method == "geary":
        links = weights.tocoo()
        squares = links.data @ (x[links.row] - x[links.col]) ** 2
        return squares / 2 / weights.sum() / x.var(ddof=1), 1
    if method == "getis_ord":
        return x @ (weights @ x) / (x.sum() ** 2 - x @ x), weights.sum() / n / (n - 1)
    if method == "moran_residuals":
        design = terms_of(asked, sites.used)
        return morans_i(least_squares(design, x)[1], weights), case.result.expected
    y = asked.column(asked.get("y")).to_numpy(float)[sites.used]
    if method == "bivariate_moran":
        return morans_i(x, weights, y), case.result.expected
    lags = [weights @ ((each - each.mean()) / each.std()) for each in (x, y)]
    return lags[0] @ lags[1] / np.square(weights.sum(axis=1)).sum(), case.result.expected


def moments(case):
    statistic, expected = case.asked.once("moments", lambda: _moments(case))
    return statistic, case.result.expected if case.asked.get("strata") else expected


def permutations_for(alpha, tests=1):
    """The fewest with which a two-sided p can pass."""
    return math.ceil(2 * tests / alpha - 1e-9) - 1


@check("pattern")
def pattern(case):
    asked, result, (statistic, expected) = case.asked, case.result, moments(case)
    z = (statistic - expected) / math.sqrt(result.variance) if result.variance else None
    case.are(statistic=statistic, expected=expected, scale=1)
    case.are(z=z, scale=1e3)
    case.are(p_value=result.p_value)
    if strata := asked.get("strata"):
        case.are(groups=asked.data[strata][column_sites(case).used].nunique())
    if case.text.startswith("Undecided"):
        case.are(permutations=asked.get("permutations"))
        case.are(permutations_needed=permutations_for(case.alpha))
        return
    case.says("No evidence", result.p_value > case.alpha)
    if asked.method == "join_counts":
        case.lists("classes", [class_name(case, each) for each in _joins(case)[0]])
    if result.p_value <= case.alpha:
        is_reversed = asked.method in ("geary", "join_counts", "runs_test")
        is_high = case.text.startswith(("Clustered", "Positive", "High values lie together more"))
        case.holds(is_high == ((statistic > expected) != is_reversed), "it tells the wrong side")


def likeness_size(name, statistic, expected):
    return 1 - statistic / expected if name in ("geary", "join_counts") else statistic


def missed_pattern(case, name, statistic, expected, variance):
    margin = norm.isf(case.alpha / 2) * math.sqrt(variance)
    size = max(likeness_size(name, statistic, expected), 0)
    if "margin" in case:
        case.are(margin=abs(statistic - expected) + margin, expected=expected, scale=1)
    elif name == "join_counts":
        case.are(shortfall=min(size + margin / expected, 1))
    else:
        case.are(correlation=min(size + margin, 1))


@check("likeness")
def likeness(case):
    sites, per = column_sites(case), case.per()
    weights, used = _weights(case, sites), sites.used
    says_average(case, sites.average)
    if sites.average:
        high, low = _around_in_own_units(case, sites, weights)
        case.are(around_high=high, around_low=low, overall=sites.overall)
    else:
        totals, sizes = weights @ sites.totals[used], weights @ sites.sizes[used]
        scale = np.abs(sites.values[used]).max()
        is_high = sites.values[used] > sites.overall + 1e-14 * scale
        high, low = (per * totals[rows].sum() / sizes[rows].sum() for rows in (is_high, ~is_high))
        case.are(around_high=high, around_low=low, overall=per * sites.overall, scale=scale)
    case.holds((high > low) == (case.result.pattern == "clustered"), "it belies the pattern")


def _around_in_own_units(case, sites, weights):
    values = sites.own.to_numpy(float)[sites.used]
    is_high = values > sites.overall + 1e-14 * abs(sites.overall)
    for name, rows in (("around_high", is_high), ("around_low", ~is_high)):
        shares = pd.Series(rows @ weights / (rows @ weights).sum(), values).sort_index()
        if sites.average == "median":  # Where just half lies below, either side is a median.
            ends = [shares.index[shares.cumsum() >= half][0] for half in (0.5 - 1e-9, 0.5 + 1e-9)]
            yield min(ends, key=lambda end: abs(end - case[name]))
        else:
            yield np.exp(shares @ np.log(shares.index.to_numpy()))


@check("strength")
def strength(case):
    size = likeness_size(case.asked.method, *moments(case))
    of_chance = 1 - size if case.asked.method == "join_counts" else None
    case.are(size=size, most=1, of_chance=of_chance, scale=1)
    case.says("likeness", size > 0)
    case.says("strong", abs(size) >= 0.6)


@check("many_cells")
def many_cells(case):
    case.are(cells=column_sites(case).used.sum())


@check("joins")
def joins(case):
    (unlike, expected), total = moments(case), column_sites(case).used_links.nnz / 2
    case.are(unlike=unlike / total, by_chance=expected / total)


@check("pair")
def pair(case):
    labels, seen, due = _joins(case)
    names, phrases = [class_name(case, each) for each in labels], []
    for at, (a, b) in enumerate(itertools.combinations_with_replacement(range(len(names)), 2)):
        verbs = (
            ("keeps together", "is spread out") if a == b else ("lie side by side", "keep apart")
        )
        who = f"class {names[a]}" if a == b else f"classes {names[a]} and {names[b]}"
        phrases.append(
            ((at, a, b), f"The {who} {verbs[int(seen[a, b] + seen[b, a] <= 2 * due[a, b])]}:")
        )
    at, a, b = case.which(phrases)
    case.mentions(*{names[a], names[b]})
    case.are(joins=(seen[a, b] + seen[b, a]) / (1 + (a == b)), expected=due[a, b] * (1 + (a != b)))
    table = case.result.table
    case.lies("p_value", table["p_analytic"].iloc[at] * len(table), case.alpha)


@check("no_relation")
def no_relation(case):
    case.holds(case.asked.method in ("bivariate_moran", "lee"), "no two columns were tested")


def _two_columns(case):
    asked = case.asked
    if asked.is_raster:
        columns = [each.values.ravel() for each in asked.data.with_other(asked.get("other"))]
    else:
        columns = [asked.column(asked.get(name)).to_numpy(float) for name in "xy"]
    case.names += [case.result.x, case.result.y]
    return pd.DataFrame(dict(zip("xy", columns, strict=True))).dropna()


@check("correlation")
def correlation(case):
    r = _two_columns(case).corr(case.asked.get("method", "pearson")).iloc[0, 1]
    p = case.result.p_robust
    case.are(r=r, scale=1)
    case.are(p_value=p)
    case.lies("low", -1, r + 1e-9)
    case.lies("high", r - 1e-9, 1)
    if (side := case.asked.get("alternative", "two-sided")) == "two-sided":
        is_open = case["low"] <= 0 <= case["high"]
        is_of_whole = not case.has("among nearby places")
        case.holds(is_open == (p > case.alpha) or not is_of_whole, "its interval belies its p")
    elif p > case.alpha:
        case.says("rising" if side == "greater" else "falling")
    case.says("No evidence", p > case.alpha)
    case.says("tends to be high", p <= case.alpha and r > 0)


@check("nearby")
def nearby(case):
    """Differences across the links stand in for the fit."""
    both, links = _two_columns(case), sites_of_column(case.asked)
    rows, others = links.links[links.present][:, links.present].nonzero()
    steps = both.to_numpy()[rows] - both.to_numpy()[others]
    is_positive = steps[:, 0] @ steps[:, 1] > 0
    case.says("tends to be high", is_positive)
    case.holds(is_positive != (case.result.statistic > 0), "it is no other story than r's")
    case.lies("p_value", 0, case.alpha)


@check("contrast")
def contrast(case):
    both = _two_columns(case)
    x, y, average = both["x"], both["y"], None
    if not case.asked.is_raster:
        (x, _), (y, average) = (case.asked.own_units(case.asked.get(name)) for name in "xy")
        x, y = x.iloc[both.index], y.iloc[both.index]
    says_average(case, average)
    low, high = x.quantile(0.25, "lower"), x.quantile(0.75, "higher")
    case.are(x_low=low, x_high=high, scale=x.abs().max())
    for name, own in (("y_low", y[x <= low]), ("y_high", y[x >= high])):
        level = average_of(own, average) if average else own.mean()
        case.are(**{name: level}, scale=0 if average else y.abs().max())
    case.holds((case["y_high"] - case["y_low"]) * case.result.statistic > 0, "it belies r")


@check("curve")
def curve(case):
    both = _two_columns(case)
    told = {name: (both[name], None, getattr(case.result, name)) for name in "xy"}
    for name in () if case.asked.is_raster else "xy":
        term = case.asked.get(name)
        (values, average), columns = case.asked.own_units(term), case.asked.parsed(term)[1]
        told[name] = values.iloc[both.index], average, columns[0] if average else term
    is_turned = case.has(f"curve: {told['x'][2]} is")
    (x, *_), (y, average, _) = (told[name] for name in ("yx" if is_turned else "xy"))
    says_average(case, average)
    tops = x.quantile([0.2, 0.4, 0.6, 0.8, 1], "lower").unique()
    groups = [x[(x > low) & (x <= top)] for low, top in zip([-np.inf, *tops], tops, strict=False)]
    turn = min(groups[1:-1], key=lambda own: abs(own.min() - case["x_from"]))
    case.are(x_low=tops[0], x_from=turn.min(), x_to=turn.max(), x_high=groups[-1].min())
    parts = [y[own.index] for own in (groups[0], turn, groups[-1])]
    low, middle, high = (average_of(own, average) if average else own.mean() for own in parts)
    case.are(y_low=low, y_turn=middle, y_high=high, scale=y.abs().max())
    case.says("highest", middle > max(low, high))
    case.says("lowest", middle < min(low, high))
    case.lies("p_value", 0, case.alpha)


@check("evidence")
def evidence(case):
    case.are(places=len(_two_columns(case)), effective=case.result.effective_n)


@check("findings")
def findings(case):
    table = case.result.table
    case.are(findings=len(table))
    case.mentions(*table["code"])
    case.places_are({label for rows in table["rows"] for label in rows})
