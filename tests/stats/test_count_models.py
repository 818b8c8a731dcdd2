"""Counts, shares and spillovers, against mgcv and spatialreg (tests/reference/make_counts.R)."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.special import logit

import geoautocorr as ga
from tests.helpers import (
    assert_close,
    dense,
    grid,
    ignore_our_warnings,
    points,
    refuses,
    said,
    voronoi,
    warns,
)

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "counts.json").read_text())
pytestmark = ignore_our_warnings


@pytest.mark.parametrize(
    ("case", "y", "predictors", "family"),
    [
        ("poisson", "SID74", ["share"], "poisson"),
        ("risk", "SID74", [], None),
        ("binomial", "NWBIR74", ["log(BIR74)"], "binomial"),
    ],
)
def test_against_mgcv(nc, case, y, predictors, family):
    nc["share"], expected = nc["NWBIR74"] / nc["BIR74"], REFERENCE[case]
    result = nc.autocorr.regress(y, predictors, family=family, population="BIR74")
    assert_close(result.coefficients["estimate"], expected["estimate"], 1e-3)
    # Where a runs to 0, the intercept's error runs to wherever the search stops.
    known = slice(1 if expected["penalties"][0] < 1e-5 else 0, None)
    assert_close(result.coefficients["std_error"][known], expected["std_error"][known], 1e-3)
    assert_close(result.fitted, expected["fitted"], 1e-3)
    assert_close(result.coefficients["ratio"], np.exp(expected["estimate"]), 3e-3)
    low, high = (logit if family == "binomial" else np.log)(
        result.places[["low", "high"]].to_numpy()
    ).T
    assert_close((high - low) / 2 / 1.959964, expected["link_error"], 1e-3)


@pytest.mark.parametrize("model", ["durbin", "slx"])
def test_against_spatialreg(columbus, model):
    result, expected = (
        columbus.autocorr.regress("CRIME", ["INC", "HOVAL"], model=model),
        REFERENCE[model],
    )
    assert list(result.coefficients.index) == ["intercept", "INC", "HOVAL", "W INC", "W HOVAL"]
    for name in ("estimate", "std_error"):
        assert_close(result.coefficients[name], expected[name], 1e-5)
    assert_close(result.impacts[["direct", "indirect", "total"]], expected["impacts"], 1e-5)
    assert result.log_likelihood == pytest.approx(expected["log_likelihood"], rel=1e-7)
    if model == "slx":
        assert_close(result.impacts.filter(like="std_error"), expected["impact_errors"], 1e-5)
    else:
        assert result.rho == pytest.approx(expected["rho"], rel=1e-5)
        assert_close(
            result.diagnostics["statistic"][["lag_would_do", "error_would_do"]],
            expected["simpler"],
            1e-5,
        )


def test_smoothed_risks_are_near_the_truth_and_their_intervals_cover(rng):
    w, covered, errors = ga.weights.lattice(14, 14, "queen"), [], []
    spread = np.linalg.inv(np.eye(196) - 0.9 * dense(w.standardize()))
    for _ in range(12):
        truth, people = (
            0.002 * np.exp(0.2 * spread @ rng.normal(size=196)),
            np.round(rng.lognormal(8, 0.7, 196)),
        )
        events = rng.poisson(truth * people)
        places = ga.regress(events, (), w, population=people, permutations=0).places
        covered.append(((places["low"] < truth) & (truth < places["high"])).mean())
        overall = events.sum() / people.sum()
        between = (
            np.average((places["raw"] - overall) ** 2, weights=people) - overall / people.mean()
        )
        bayes = overall + (places["raw"] - overall) * between / (between + overall / people)
        errors.append(
            [np.square(each - truth).mean() for each in (places["smoothed"], bayes, places["raw"])]
        )
    assert 0.9 <= np.mean(covered) <= 0.98
    assert np.diff(np.mean(errors, axis=0)).min() > 0


@pytest.mark.parametrize(
    "fault", ["islands", "components", "no people", "empty region", "even risk", "overdispersed"]
)
def test_awkward_counts_give_a_sound_fit(rng, fault):
    cells = grid(10, 10, x=rng.normal(size=100), people=1000.0)
    noise = rng.normal(0, 2.5, 100) if fault == "overdispersed" else 0
    cells["y"] = rng.poisson(20 * np.exp(0.5 * cells["x"] + noise))
    cells.loc[:19, "y"] *= fault != "empty region"
    if fault == "no people":
        cells.loc[:4, ["y", "people"]] = 0
    cells = cells.drop({"islands": [1, 10, 11], "components": range(50, 60)}.get(fault, []))
    result = cells.autocorr.regress("y", ["x"], population="people", islands="keep")
    row = result.coefficients.loc["x"]
    assert abs(row["estimate"] - 0.5) < 3 * row["std_error"]
    assert np.isfinite(result.places.drop(result.dropped)).all(axis=None)
    assert result.fitted.sum() == pytest.approx(cells["y"].sum(), rel=1e-5)


@pytest.mark.parametrize(
    ("y", "family", "words"),
    [
        (np.arange(36) > 17, "binomial", "separated by 'x'"),
        (np.zeros(36), "poisson", "no event|constant"),
        (np.arange(36) / 7, "poisson", "needs counts"),
        (np.arange(36), "binomial", "more events than trials"),
    ],
)
def test_counts_with_no_fit_are_refused(y, family, words):
    with refuses(words):
        grid(6, 6, y=y, x=np.arange(36.0)).autocorr.regress("y", ["x"], family=family)


def test_a_fit_that_did_not_converge_is_not_shown(nc, monkeypatch):
    monkeypatch.setattr("geoautocorr.models.counts._leroux._MOST_STEPS", 2)
    with refuses("did not converge"):
        nc.autocorr.regress("SID74", population="BIR74")


@pytest.mark.parametrize("method", ["regress", "gwr"])
def test_a_linear_model_of_yes_or_no_points_to_the_binomial(baltimore, method):
    result = getattr(baltimore.autocorr, method)("AC", ["SQFT"])
    assert ("outcome_kind" in result.findings, "family='binomial'" in said(result)) == (True, True)


def sales(rng, n=900):
    xy, size = rng.uniform(0, 1e4, (n, 2)), rng.lognormal(7, 0.3, n)
    level = np.sin(xy[:, 0] / 900) * np.cos(xy[:, 1] / 1100)
    return points(
        xy,
        size=size,
        kind=rng.choice(["flat", "house", "villa"], n),
        price=np.exp(5 + np.log(size) + 0.5 * level + rng.normal(0, 0.1, n)),
    )


@pytest.mark.parametrize("model", ["error", "lag", "durbin"])
def test_predictions_beat_least_squares_and_cover(rng, model):
    homes = sales(rng)
    old, new, truth = homes[:600], homes[600:], np.log(homes["price"][600:])
    plain, spatial = (
        old.autocorr.regress("log(price)", ["log(size)"], model=each).predict(new, interval=True)
        for each in ("ols", model)
    )
    assert (spatial["predicted"] - truth).std() < 0.8 * (plain["predicted"] - truth).std()
    for found in (plain, spatial):
        assert 0.9 <= truth.between(found["low"], found["high"]).mean() <= 0.99
    assert_close(spatial["predicted_price"], np.exp(spatial["predicted"]))


@pytest.mark.parametrize("method", ["regress", "gwr"])
def test_a_prediction_far_outside_the_data_is_warned_of(rng, method):
    homes = sales(rng, 200)
    model = getattr(homes.autocorr, method)("log(price)", ["size"])
    with warns("size"):
        model.predict(homes[:1].assign(size=1e6))
    if method == "gwr":
        with warns("too few fitted places nearby"):
            assert model.predict(homes[:1].set_geometry(homes[:1].translate(2e6))).isna().all()


def test_terms_are_parsed_and_never_run(rng, here):
    homes = sales(rng, 100).assign(age=rng.uniform(1, 90, 100))
    result = homes.autocorr.regress("sqrt(price)", ["age^2", "age*size", "kind"], model="ols")
    by_hand = homes.assign(
        y=homes["price"] ** 0.5, a=homes["age"] ** 2, b=homes["age"] * homes["size"]
    )
    assert_close(
        result.coefficients["estimate"],
        by_hand.autocorr.regress("y", ["a", "b", "kind"], model="ols").coefficients["estimate"],
    )
    assert "against kind=flat" in said(result)
    named = homes.assign(**{"log(age)": homes["size"]}).autocorr
    assert named.regress("price", ["log(age)"]).aic == named.regress("price", ["size"]).aic
    with refuses("log"):
        homes.autocorr.regress("price", ["open('ran', 'w')"])
    assert not list(here.iterdir())


def test_large_factors_give_the_same_fit(monkeypatch):
    cells = voronoi(700).assign(x=np.sin(np.arange(700)))
    monkeypatch.setattr("geoautocorr.models.linear._fits.EXACT_TRACES_UP_TO", 10)
    small = cells.autocorr.regress("y", ["x"], model="lag")
    for name in (
        "links._factors._LARGE",
        "models.linear._filter._SHARED_UP_TO",
        "models.linear._linear._LARGE",
    ):
        monkeypatch.setattr(f"geoautocorr.{name}", 10)
    assert_close(
        cells.autocorr.regress("y", ["x"], model="lag").coefficients, small.coefficients, 1e-5
    )
