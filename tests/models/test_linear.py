"""Linear models on weights that are neither symmetric nor standardised, against dense algebra."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar

from tests.helpers import (
    assert_close,
    dense,
    distance_matrix,
    finds,
    ignore_our_warnings,
    points,
    said,
)

pytestmark = ignore_our_warnings
RULES = {
    "one way": ("knn:5", "row"),
    "uneven sums": ("delaunay", "binary"),
    "even sums": ("knn:5", "binary"),
}


@cache
def homes(rule, n=60, rho=0.5):
    rng = np.random.default_rng(4)
    gdf = points(rng.uniform(0, 1000, (n, 2)), x=rng.normal(20, 3, n))
    weights = gdf.autocorr.weights(RULES[rule][0]).standardize(RULES[rule][1])
    w = dense(weights)
    b = np.eye(n) - rho * w / w.sum(axis=1).mean()
    return gdf.assign(y=np.linalg.solve(b, 7 + 2 * gdf["x"] + rng.normal(0, 4, n))), weights, w


def fitted(model, rule, *more):
    gdf, weights, _ = homes(rule, *more)
    return gdf.autocorr.regress(
        "y", ["x"], weights, model=model, style=RULES[rule][1], permutations=0
    )


def terms(model, x, w):
    return np.column_stack([np.ones(len(x)), x, *([w @ x] if model in ("durbin", "slx") else [])])


def most_likely(model, gdf, w):
    """Ord (1975): rho, beta, the residuals, the log-likelihood and the covariance."""
    x, y, n = terms(model, gdf["x"], w), gdf["y"].to_numpy(), len(w)
    roots = np.linalg.eigvals(w)

    def at(rho):
        own = x - rho * w @ x if model == "error" else x
        beta = np.linalg.lstsq(own, y - rho * w @ y, rcond=None)[0]
        e = y - rho * w @ y - own @ beta
        density = stats.norm.logpdf(e, scale=np.sqrt(e @ e / n)).sum()
        return beta, e, density + np.log(np.abs(1 - rho * roots)).sum(), own

    bounds = 1 / roots.real.min(), 1 / roots.real.max()
    rho = minimize_scalar(lambda rho: -at(rho)[2], bounds=bounds, options={"xatol": 1e-9}).x
    beta, e, log_likelihood, own = at(rho)
    a, variance = w @ np.linalg.inv(np.eye(n) - rho * w), e @ e / n
    slopes = np.column_stack([own, a @ x @ beta * (model != "error")])
    information = np.pad(slopes.T @ slopes / variance, (0, 1))
    information[-2:, -2:] += [
        [np.sum(a * (a + a.T)), np.trace(a) / variance],
        [np.trace(a) / variance, n / 2 / variance**2],
    ]
    return np.append(beta, rho), e, log_likelihood, np.linalg.inv(information)[:-1, :-1]


@pytest.mark.parametrize(
    ("model", "data"),
    [
        *((model, (rule,)) for model in ("lag", "error") for rule in RULES),
        ("durbin", ("one way",)),
        ("durbin", ("even sums",)),
        ("lag", ("one way", 310)),
        ("lag", ("one way", 60, -1.4)),
    ],
    ids=str,
)
def test_estimates_and_errors(model, data):
    (gdf, _, w), result = homes(*data), fitted(model, *data)
    estimates, e, log_likelihood, covariance = most_likely(model, gdf, w)
    assert_close([*result.coefficients["estimate"], result.rho], estimates, 1e-4)
    errors = [*result.coefficients["std_error"], result.rho_std_error]
    assert_close(errors, np.sqrt(np.diag(covariance)), 1e-4)
    z = (estimates / np.sqrt(np.diag(covariance)))[:-1]
    assert_close(result.coefficients[["z", "p_value"]].T, [z, 2 * stats.norm.sf(np.abs(z))], 1e-2)
    assert result.aic == pytest.approx(2 * (len(estimates) + 1 - log_likelihood))
    assert result.r_squared == pytest.approx(1 - e @ e / len(e) / gdf["y"].var(ddof=0), rel=1e-4)
    squares = np.linalg.lstsq(terms(model, gdf["x"], w), gdf["y"], rcond=None)[1][0]
    gain = log_likelihood + len(e) / 2 * (np.log(2 * np.pi * squares / len(e)) + 1)
    assert result.rho_p_value == pytest.approx(stats.chi2.sf(2 * gain, 1), rel=1e-4, abs=0)


def by_delta_method(function, estimates, covariance):
    steps = 1e-6 * np.eye(len(estimates))
    slopes = np.array([function(estimates + each) - function(estimates - each) for each in steps])
    return function(estimates), np.sqrt(np.diag(slopes.T @ covariance @ slopes)) / 2e-6


def spillovers(estimates, w):
    """How y moves at each place for a unit more of x at each."""
    own = estimates[1] * np.eye(len(w)) + (estimates[2] * w if len(estimates) > 3 else 0)
    return np.linalg.solve(np.eye(len(w)) - estimates[-1] * w, own)


@pytest.mark.parametrize(
    ("model", "rule"),
    [*(("lag", rule) for rule in RULES), ("durbin", "one way"), ("durbin", "even sums")],
)
def test_impacts_and_a_what_if(model, rule):
    (gdf, _, w), result = homes(rule), fitted(model, rule)
    estimates, e, _, covariance = most_likely(model, gdf, w)

    def impacts(at):
        direct, total = np.trace(spillovers(at, w)) / 60, spillovers(at, w).sum() / 60
        return np.array([direct, total - direct, total])

    assert_close(
        result.impacts.loc["x"], np.ravel(by_delta_method(impacts, estimates, covariance)), 1e-3
    )
    more = 6.0 * (np.arange(60) < 20)
    shift, doubt = by_delta_method(lambda at: spillovers(at, w) @ more, estimates, covariance)
    found = result.predict(gdf.assign(x=gdf["x"] + more), interval=True)
    assert_close(found["predicted"], gdf["y"] - e + shift, 1e-4)
    reach = np.hypot(np.sort(np.abs(e))[57], 1.959964 * doubt)  # 95% of 61 errors, rounded up
    assert_close(found["high"] - found["predicted"], reach, 1e-3)
    assert_close(found["predicted"] - found["low"], reach, 1e-3)


@pytest.mark.parametrize("rule", ["one way", "even sums"])
@pytest.mark.parametrize("model", ["ols", "slx", "lag", "error", "durbin"])
def test_a_new_place_follows_the_models_equation(model, rule):
    (gdf, _, w), result = homes(rule), fitted(model, rule)
    new = points([(400, 500), (9e4, 9e4)], x=[27.0, 14.0]).set_axis([100, 101])
    (level, slope, *lagged), rho = result.coefficients["estimate"], result.rho or 0

    def equation(x, links):
        passed = gdf["y"] - (level + slope * gdf["x"]) * (model == "error")
        return level + slope * x + links @ (sum(lagged) * gdf["x"] + rho * passed)

    apart = distance_matrix(pd.concat([gdf, new]))[60, :60]
    old, x = terms("ols", gdf["x"], w), terms("ols", new["x"], w)
    plain, inverse = np.linalg.pinv(old) @ gdf["y"], np.linalg.inv(old.T @ old)
    found = result.predict(new, interval=True)
    links = w.max() * (apart <= np.sort(apart)[4])
    assert_close(found["predicted"], [equation(27, links), x[1] @ plain])
    errors = np.abs([gdf["y"] - equation(gdf["x"], w), gdf["y"] - old @ plain])
    reach = np.sort(errors / np.sqrt(1 - np.diag(old @ inverse @ old.T)))[:, 57]
    assert_close(
        found["high"] - found["predicted"], reach * np.sqrt(1 + np.diag(x @ inverse @ x.T))
    )


@pytest.mark.parametrize("rule", RULES)
def test_score_tests_are_spregs(rule):
    spreg, (gdf, weights, _) = pytest.importorskip("spreg"), homes(rule)
    plain = spreg.OLS(gdf[["y"]].to_numpy(), gdf[["x"]].to_numpy(), nonspat_diag=False)
    tests = spreg.LMtests(plain, weights.to_libpysal(), ["lme", "lml", "rlme", "rlml", "sarma"])
    expected = [tests.lme, tests.lml, tests.rlme, tests.rlml, tests.sarma]
    assert_close(fitted("ols", rule).diagnostics, expected, 1e-6)


@pytest.mark.parametrize("times", [1.3, 3])
def test_an_uneven_variance_is_told_with_its_size(rng, times):
    x = np.tile([1.0, 1, 2, 2], 25)
    y = 5 * x + np.tile([1, -1, times, -times], 25)
    gdf = points(rng.uniform(0, 1000, (100, 2)), x=x, y=y)
    with finds(*["uneven_variance"][: times > 1.5]):
        result = gdf.autocorr.regress("y", ["x"], model="ols", permutations=0)
    assert ("differs 3.0-fold with x" in said(result)) == (times > 1.5)


@pytest.mark.parametrize(
    ("far", "is_told"), [(1.4, False), (1.6, True), (-0.4, False), (-0.6, True)]
)
def test_a_prediction_is_extrapolated_from_half_the_range_outside_it(far, is_told):
    gdf, result = homes("one way")[0], fitted("ols", "one way")
    new = gdf[:1].assign(x=gdf["x"].min() + far * np.ptp(gdf["x"].to_numpy()))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result.predict(new)
    assert any("extrapolated" in str(each.message) for each in caught) == is_told


def test_the_simpler_models_are_tested_with_a_degree_of_freedom_for_each_lag():
    gdf, _, w = homes("one way")
    whole, *simpler = (most_likely(model, gdf, w)[2] for model in ("durbin", "lag", "error"))
    found = fitted("durbin", "one way").diagnostics["p_value"][["lag_would_do", "error_would_do"]]
    assert_close(found, stats.chi2.sf(2 * (whole - np.array(simpler)), 1), 1e-4)


def test_a_new_place_takes_its_neighbours_as_a_what_if_leaves_them():
    (gdf, _, w), result = homes("one way"), fitted("lag", "one way")
    (level, slope), new = result.coefficients["estimate"], points([(400, 500)], x=[27.0])
    both = pd.concat([gdf.assign(x=gdf["x"] + 2), new.set_axis([100])])
    y = gdf["y"] + np.linalg.solve(np.eye(60) - result.rho * w, np.full(60, 2 * slope))
    around = np.argsort(distance_matrix(both)[60])[:5]
    assert result.predict(both)[100] == pytest.approx(
        level + slope * 27 + result.rho * y[around].mean()
    )
