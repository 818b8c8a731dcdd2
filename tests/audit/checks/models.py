"""Maps of risk, trend surfaces, and the choice of a model."""

import numpy as np
import pandas as pd
from scipy.stats import chi2

from tests.audit.ledger import check
from tests.audit.raw import ladder, spelled

from .change import course
from .effects import model_of
from .ranks import extremes_among
from .spots import subject_of
from .terms import least_squares

_SURE = 0.975


@check("level")
def level(case):
    if case.asked.method == "over_time":
        return course(case)
    if case.asked.method == "regress":
        observed, expected = model_of(case).y.sum(), model_of(case).sizes.sum()
    else:
        sites = subject_of(case)[1]
        observed, expected = sites.totals[sites.used].sum(), sites.sizes[sites.used].sum()
    if "expected" not in case:
        return case.are(overall=observed / expected * case.per())
    case.are(observed=observed, expected=expected, ratio=observed / expected, even=1)
    if "p_value" not in case:
        return case.holds(abs(observed / expected - 1) < 1e-3, "it is off the expected, untested")
    # No narrower than Poisson's exact interval.
    case.lies("low", 0, chi2.ppf(case.alpha / 2, 2 * observed) / 2 / expected)
    case.lies("high", chi2.isf(case.alpha / 2, 2 * observed + 2) / 2 / expected, np.inf)
    is_found = not case["low"] <= 1 <= case["high"]
    case.lies("p_value", *((0, case.alpha) if is_found else (case.alpha, 1)))
    case.says("No evidence", not is_found)
    return case.says("above the expected", is_found and observed > expected)


@check("risk")
def risk(case):
    model, per, places = model_of(case), case.per(), case.result.places
    case.are(lowest=per * places["smoothed"].min(), highest=per * places["smoothed"].max())
    case.are(overall=per * model.y.sum() / model.sizes.sum())
    case.holds(
        np.allclose(places["raw"][model.rows], model.y / model.sizes), "the raw risks differ"
    )
    case.holds(
        case["lowest"] <= case["overall"] <= case["highest"], "the whole is outside its parts"
    )


@check("high_risk")
def high_risk(case):
    places, data = case.result.places, case.asked.data
    high = places[places["p_above"] > _SURE].sort_values("smoothed", ascending=False, kind="stable")
    case.are(above=len(high), below=(places["p_above"] < 1 - _SURE).sum())
    case.places_are(high.index)
    if case.has("highest in"):
        labels = data.loc[high.index[:3]].drop(columns=data.geometry.name).reset_index()
        names = [[spelled(each) for each in values] for _, values in labels.items()]
        case.mentions(*max(names, key=lambda own: sum(len(each) for each in own if case.has(each))))


@check("even_risk")
def even_risk(case):
    case.are(p_value=case.result.diagnostics["p_value"].iloc[0])
    case.holds(case["p_value"] > case.alpha, "the risk varies")
    if "missed" in case:
        case.lies("missed", 1e-6, np.inf)


@check("uneven_risk")
def uneven_risk(case):
    p, spatial = case.result.diagnostics["p_value"]
    case.are(p_value=p, p_spatial=spatial, spatial_share=case.result.spatial_share)
    case.holds(p <= case.alpha, "the risk does not vary")
    case.says("no evidence that neighbours", spatial > case.alpha)


@check("leftover")
def leftover(case):
    moran = case.result.moran
    case.are(p_value=moran.p_value)
    case.holds(moran.p_value <= case.alpha and moran.z > 0, "the residuals are not clustered")


@check("model")
def chosen_model(case):
    tests, model = case.result.diagnostics, case.result.model
    case.says("Least squares was kept" if model == "ols" else f"The {model} model was chosen")
    if case.has("repeat a class predictor"):
        return
    p = tests["p_value"]
    case.are(p_error=p["error"], p_lag=p["lag"])
    case.says("neither score test", min(p["error"], p["lag"]) > case.alpha)
    case.says("only its score test", (p[["error", "lag"]] <= case.alpha).sum() == 1)
    if "own" in case:
        own, other = (f"robust_{name}" for name in (model, "lag" if model == "error" else "error"))
        case.are(own=tests["statistic"][own], other=tests["statistic"][other])
        case.holds(case["own"] >= case["other"], "the weaker was chosen")


@check("simpler")
def simpler(case):
    words = {"ols": "least squares", "lag": "the lag model", "error": "the error model"}
    case.are(alpha=case.alpha)
    for name, model in words.items():
        p = case.result.diagnostics["p_value"].get(f"{name}_would_do")
        case.are(**{f"p_{name}": p})
        case.says(f"{model} would not do", p is not None and p <= case.alpha)


@check("local_fit")
def local_fit(case):
    gain = case.result.global_aicc - case.result.aicc
    case.are(aicc_gap=abs(gain))
    case.says("lower", gain > 0)
    case.says("not worth it", gain <= 3)


@check("surface")
def surface(case):
    asked, rows = case.asked, case.result.fitted.notna()
    values = asked.column(asked.get("column"))[rows].to_numpy(float)
    centres = asked.data[rows].centroid
    x, y = (each - each.mean() for each in (centres.x, centres.y))
    order = asked.get("order", 1)
    terms = {
        f"{a} {b}": x**a * y**b for a, b in np.ndindex(order + 1, order + 1) if 0 < a + b <= order
    }
    fitted = values - least_squares(pd.DataFrame(terms), values)[1]
    ends = _in_own_units(asked, np.array([fitted.min(), fitted.max()]), rows)
    case.are(lowest=ends[0], highest=ends[1], scale=np.ptp(ends))
    case.are(r_squared=fitted.var() / values.var(), scale=1)


def _in_own_units(asked, levels, rows):
    """A rank goes no further than the ordinary values."""
    form, own = asked.parsed(asked.get("column"))[0], asked.own_units(asked.get("column"))[0]
    if form == "rank":
        ordinary = own[rows].drop(extremes_among(own[rows]).index)
        return np.interp(levels, *ladder(own)[::-1]).clip(ordinary.min(), ordinary.max())
    if form == "sqrt":
        return np.maximum(levels, 0) ** 2
    return np.exp(levels) if form == "log" else levels


@check("surface_test")
def surface_test(case):
    result = case.result
    is_clustered = result.moran.p_value <= case.alpha and result.moran.z > 0
    case.are(order_below=case.asked.get("order", 1) - 1, p_residuals=result.moran.p_value)
    case.are(p_value=None if is_clustered else result.p_value)
    case.says("It fits better", not is_clustered and result.p_value <= case.alpha)
