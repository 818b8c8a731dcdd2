"""Regression, against spdep and spatialreg (tests/reference/make_models.R)."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

import geoautocorr as ga
from tests.helpers import assert_close, dense, grid, ignore_our_warnings, refuses, statsmodels

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "models.json").read_text())
X = ["INC", "HOVAL"]


def cells():
    i = np.arange(900)
    base = np.sin(i**2) + np.cos(i**2 / 7)
    return grid(
        30,
        30,
        x=np.sin(i**2),
        kind=pd.Categorical(i % 3),
        smooth=base + 2 * np.sin(i // 30 / 5) + i % 3,
        rough=base + 3 * (-1.0) ** (i // 30),
    )


@ignore_our_warnings
@pytest.mark.parametrize("model", ["lag", "error"])
@pytest.mark.parametrize("case", list(REFERENCE)[1:])
def test_against_spatialreg(columbus, case, model):
    if " " in case:
        spec, style = case.split()
        result = columbus.autocorr.regress("CRIME", X, spec, style=style, model=model)
    else:
        result = cells().autocorr.regress(case, ["x", "kind"], model=model)
    expected = REFERENCE[case][model]
    assert_close(result.diagnostics["statistic"], REFERENCE[case]["tests"], 1e-8)
    for name in ("estimate", "std_error"):
        assert_close(result.coefficients[name], expected[name], 1e-5)
    found = result.rho, result.rho_std_error, result.log_likelihood, result.aic
    assert found == pytest.approx(
        [expected[name] for name in ("rho", "rho_se", "log_likelihood", "aic")], rel=1e-5
    )
    assert_close(result.residuals[:5], expected["residuals"], 1e-5)
    if model == "lag" and "binary" in case:  # spatialreg takes the rows to sum to 1.
        spread = np.linalg.inv(np.eye(49) - result.rho * dense(ga.weights.queen(columbus)))
        assert_close(
            result.impacts["total"], result.coefficients["estimate"][1:] * spread.sum() / 49
        )
    elif model == "lag":
        assert_close(
            result.impacts[["direct", "indirect", "total"]], REFERENCE[case]["impacts"], 1e-5
        )


def test_least_squares_and_dummies(columbus):
    columbus["side"] = np.where(columbus["EW"] == 1, "east", "west")
    result = columbus.autocorr.regress("CRIME", [*X, "side"], model="ols")
    fit = statsmodels().formula.ols("CRIME ~ INC + HOVAL + side", columbus).fit()
    assert list(result.coefficients.index) == ["intercept", *X, "side=west"]
    assert_close(
        result.coefficients.iloc[:, :4],
        np.column_stack([fit.params, fit.bse, fit.tvalues, fit.pvalues])[[0, 2, 3, 1]],
    )
    assert (result.log_likelihood, result.rho) == (pytest.approx(fit.llf), None)


def simulated(rng, model, side=20):
    w = ga.weights.lattice(side, side).standardize()
    x, e, spread = *rng.normal(size=(2, w.n)), np.linalg.inv(np.eye(w.n) - 0.6 * dense(w))
    return {"ols": 2 * x + e, "lag": spread @ (2 * x + e), "error": 2 * x + spread @ e}[model], x, w


@pytest.mark.parametrize("model", ["ols", "lag", "error"])
def test_auto_finds_the_model_that_made_the_data(rng, model):
    result = ga.regress(*simulated(rng, model))
    assert result.model == model
    assert result.reason in result.verdict
    assert ("least squares" in str(result)) == (model != "ols")


@ignore_our_warnings
def test_the_errors_of_impacts_are_their_spread(rng):
    x, w = simulated(rng, "lag", 10)[1:]
    spread = np.linalg.inv(np.eye(100) - 0.5 * dense(w))
    fits = [
        ga.regress(
            spread @ (3 * x + rng.normal(size=100)), x, w, model="lag", permutations=0
        ).impacts.iloc[0]
        for _ in range(60)
    ]
    fits = pd.DataFrame(fits).to_numpy()
    assert fits[:, 3:].mean(axis=0) == pytest.approx(fits[:, :3].std(axis=0), rel=0.25)


@ignore_our_warnings
@pytest.mark.parametrize("model", ["ols", "lag", "error"])
def test_awkward_inputs(columbus, model):
    plain = columbus.drop(3).autocorr.regress("CRIME", X, model=model)
    awkward = columbus.assign(
        CRIME=columbus["CRIME"].mask(columbus.index == 3) + 1e9,
        INC=columbus["INC"] + 1e8,
        twice=2 * columbus["HOVAL"],
        one=1,
    )
    result = awkward.sample(frac=1, random_state=0).autocorr.regress(
        "CRIME", [*X, "twice", "one"], model=model
    )
    assert_close(result.coefficients.iloc[1:3, :4], plain.coefficients.iloc[1:, :4], 1e-5)
    assert_close(result.coefficients.iloc[1:3, 4], plain.coefficients.iloc[1:, 4], 0.05)
    assert result.coefficients.loc[["twice", "one"]].isna().all(axis=None)
    assert (result.dropped, np.isnan(result.fitted[3])) == ([3], True)
    json.dumps(result.to_dict(), allow_nan=False)


def test_estimated_traces_are_said_and_close(monkeypatch):
    exact = cells().autocorr.regress("smooth", ["x"], "knn:5", model="lag")
    monkeypatch.setattr("geoautocorr.models.linear._fits.EXACT_TRACES_UP_TO", 100)
    result = cells().autocorr.regress("smooth", ["x"], "knn:5", model="lag")
    assert "estimated" in result.notes[0]
    assert result.rho_std_error == pytest.approx(exact.rho_std_error, rel=3e-3)


def test_links_that_would_fill_the_factors_are_refused(rng):
    n = 60_000
    w = ga.Weights(
        csr_array(
            (
                np.ones(3 * n),
                (np.arange(3 * n) // 3, (np.arange(3 * n) // 3 + rng.integers(1, n, 3 * n)) % n),
            )
        )
    )
    with refuses("all over the map.*GEOAUTOCORR_MAX_MODEL_LINKS"):
        ga.regress(rng.normal(size=n), rng.normal(size=n), w, model="lag")
