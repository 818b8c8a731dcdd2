"""Tables of tests, by lag, rule or column. What each row found is the table's word."""

import numpy as np
import pandas as pd

from tests.audit.ledger import check

from .change import panel_of
from .patterns import missed_pattern, moments, permutations_for
from .spots import local_sites, missed_spot

_STATISTICS = {"Geary's C": "geary", "Unlike joins": "join_counts"}


def _tested(case):
    table = case.result.table
    p = table.get("p_adjusted", table["p_value"])
    is_found = table["pattern"].isin(["clustered", "dispersed"])
    case.holds((is_found == (p <= case.alpha)).all(), "a row's pattern belies its p")
    tested = table[table["p_value"].notna()]
    if case.text.startswith("No evidence"):
        is_decided = _decided(tested).any() if case.has("other") else _decided(tested).all()
        case.holds(is_decided, "what is undecided is told as no evidence")
    return tested


def _decided(table):
    return table["pattern"] != "undecided"


def _lags(table, pattern):
    return table.index[table["pattern"] == pattern]


def _numbered(word, lags):
    return {f"{word}_{at}": lag for at, lag in enumerate(lags, start=1)}


@check("missed")
def missed(case):
    result, asked = case.result, case.asked
    if asked.method == "over_time":
        panel = panel_of(case)
        missed_spot(case, panel.sites(np.flatnonzero(result.table["p_value"].notna())[-1]))
    elif hasattr(result, "clusters"):
        missed_spot(case, local_sites(asked, result))
    elif hasattr(result, "variance"):
        missed_pattern(case, asked.method, *moments(case), result.variance)
    else:
        tested = _tested(case)
        row = tested.iloc[tested["z"].abs().argmax() if asked.method == "screen" else 0]
        case.holds((tested["pattern"] == "random").all(), "something was found")
        name = _STATISTICS.get(row.get("test", result.statistic_name), "moran")
        missed_pattern(case, name, row["statistic"], row["expected"], row["variance"])


@check("undecided")
def undecided(case):
    result, table = case.result, case.result.table
    if "pattern" in table:
        case.are(count=(table["pattern"] == "undecided").sum())
        return
    at_floor = table["p_value"] <= 2 / (result.permutations + 1)
    tests = 1 if case.asked.get("correction") == "none" else table["p_value"].count()
    case.are(count=(at_floor & (table["p_adjusted"] > case.alpha)).sum())
    case.are(permutations_needed=permutations_for(case.alpha, tests))


@check("reach")
def reach(case):
    tested = _tested(case)
    case.are(tested=len(tested), p_value=tested["p_adjusted"].min())
    alike = _lags(tested, "clustered")
    if not len(alike):
        case.are(**_numbered("dispersed", _lags(tested, "dispersed")))
        case.says("Places are alike", False)
        return
    others = tested.index[(tested.index > alike[0]) & ~tested.index.isin(alike)]
    fades_at = others[0] if len(others) else None
    farthest = alike[alike < (fades_at or np.inf)][-1]
    case.are(nearest=alike[0], farthest=farthest, fades_at=fades_at)


@check("peak")
def peak(case):
    tested, result = _tested(case), case.result
    is_reversed = result.statistic_name in _STATISTICS
    sizes = -tested["statistic"] / tested["expected"] if is_reversed else tested["statistic"]
    z = -tested["z"] if is_reversed else tested["z"]
    peaks = tested.index[(tested["pattern"] == "clustered") & (z > z.shift(-1))]
    case.are(strongest=sizes.idxmax(), peak=peaks[0] if len(peaks) else None)


@check("lags")
def lags(case):
    tested, values = _tested(case), pd.Series(case.asked.data, dtype=float)
    case.are(tested=len(tested), p_value=tested["p_adjusted"].min())
    own = pd.Series({lag: values.autocorr(lag) for lag in tested.index}, dtype=float)
    case.holds(np.allclose(own, tested["pearson"], atol=1e-6), "the correlations differ")
    is_found = tested["p_adjusted"] <= case.alpha
    case.are(**_numbered("alike", own.index[is_found & (own > 0)]))
    case.are(**_numbered("opposed", own.index[is_found & (own < 0)]))


@check("rules")
def rules(case):
    tested = _tested(case)
    case.are(rules=len(tested))
    case.says(
        "The verdict holds",
        len(tested) > 1 and tested["pattern"].nunique() == 1 and _decided(tested).all(),
    )
    if not case.has("The verdict holds"):
        case.mentions(*tested.index)


@check("columns")
def columns(case):
    tested = _tested(case).loc[_decided]
    counts = {name: len(_lags(tested, name)) for name in ("clustered", "dispersed")}
    case.are(columns=len(tested), p_value=tested["p_adjusted"].min(), **counts)
    clustered = tested[tested["pattern"] == "clustered"]
    case.mentions(*clustered["z"].abs().nlargest(3).index)


@check("corrected")
def corrected(case):
    case.are(alpha=case.alpha, untested=case.result.table["p_value"].isna().sum())
