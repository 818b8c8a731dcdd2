"""The parts of a linear model and its predictions, with given estimates and dense algebra."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.sparse import csr_array, eye_array
from scipy.spatial.distance import cdist

from geoautocorr.links import Links
from geoautocorr.models._design import model_sample, with_lags
from geoautocorr.models._predict import NewPlaces
from geoautocorr.models.linear import Problem, _robust
from geoautocorr.models.linear._linear import _fitted
from geoautocorr.models.linear._prediction import LinearPredictor
from geoautocorr.models.robust import RobustFit, Whitening
from geoautocorr.sample import Options
from tests.helpers import assert_close, dense, ignore_our_warnings, points, refuses

pytestmark = ignore_our_warnings
N = 20


@cache
def homes(style="row", predictors=1, unit=1.0):
    """Each has three neighbours."""
    rng = np.random.default_rng(2)
    xy, x = rng.uniform(0, 1000, (N, 2)), rng.normal(20, 3, (N, predictors)) * unit
    columns = {f"x{at}": each for at, each in enumerate(x.T)}
    gdf = points(xy, y=7 + 2 * x[:, 0] / unit + rng.normal(0, 4, N), **columns)
    weights, options = gdf.autocorr.weights("knn:3"), Options.of({"style": style, "seed": 0})
    sample, design = model_sample(gdf["y"], gdf[list(columns)], weights, options)
    return SimpleNamespace(
        gdf=gdf,
        xy=xy,
        x=np.column_stack([np.ones(N), x]),
        y=gdf["y"].to_numpy(),
        w=dense(weights.standardize(style)),
        sample=sample,
        design=design,
    )


@pytest.mark.parametrize("size", [1, 1e-8])
def test_the_lag_of_y_keeps_that_of_its_mean_where_the_rows_sums_differ(size):
    own = homes()
    w = own.w * size * np.linspace(1, 3, N)[:, None]
    sample = SimpleNamespace(
        links=Links(csr_array(w)),
        n=N,
        network=own.sample.network,
        values=own.y,
        standardized=own.sample.standardized,
    )
    problem = Problem(sample, own.design)
    assert_close([problem.mean, problem.scale], [own.y.mean(), own.y.std()])
    assert_close(problem.lagged(problem.y) * own.y.std(), w @ own.y - 2 * size * own.y.mean())


@pytest.mark.parametrize(("rho", "is_capped"), [(-0.1, False), (0.2, False), (0.33, True)])
def test_the_way_back_to_the_errors_takes_rho_half_a_standard_error_higher(rho, is_capped):
    own = homes("binary")
    problem, w = Problem(own.sample, own.design), own.w
    problem.filter.roughly = lambda _: rho
    e, back = problem.rough_error()
    b = np.eye(N) - rho * w
    assert_close(e * own.y.std(), b @ own.y - b @ own.x @ np.linalg.pinv(b @ own.x) @ b @ own.y)
    error = np.sqrt((1 - 9 * rho**2) / np.trace(w @ w + w.T @ w))
    higher = (rho + 1 / 3) / 2 if is_capped else rho + error / 2
    assert_close(back(e), np.linalg.solve(np.eye(N) - higher * w, e))


def chosen(model, predictors):
    own = homes("row", predictors)
    problem = Problem(own.sample, own.design)
    return _fitted(problem, problem.least_squares(), model, 0.05)


def test_least_squares_is_tested_against_the_lags_with_a_degree_of_freedom_for_each():
    own = homes("row", 8)
    wide = np.column_stack([own.x, own.w @ own.x[:, 1:]])
    short, long = (np.linalg.lstsq(each, own.y, rcond=None)[1][0] for each in (own.x, wide))
    ratio = N * np.log(short / long)
    found = chosen("slx", 8).diagnostics.loc["ols_would_do"]
    assert_close(found, [ratio, stats.chi2.sf(ratio, 8)])


def test_lags_need_a_predictor_and_three_rows_to_spare():
    with refuses("20 rows are too few for the predictors and their lags"):
        chosen("slx", 9)
    own = homes()
    bare = Problem(own.sample, replace(own.design, matrix=own.x[:, :1], terms=own.design.terms[:1]))
    with refuses("there are no predictors"):
        _fitted(bare, bare.least_squares(), "slx", 0.05)


def robust_lag(monkeypatch, gain, was_chosen):
    """With independent errors, and the other form likelier by `gain`."""
    own = homes()
    problem, ground = Problem(own.sample, own.design), SimpleNamespace(chain=True, regions=None)
    fit = replace(problem.least_squares(), rho=0.4, covariance=np.diag([1.0, 1, 2]))
    white, fits = Whitening(eye_array(N, format="csr"), 0), []

    def independent(*given):
        fits.append(RobustFit(ground, white, given[-1]))
        return fits[-1]

    def other(*_):
        return SimpleNamespace(squares=fits[0].squares * np.exp(-2 * gain / N))

    monkeypatch.setattr(_robust, "_fitted", independent)
    monkeypatch.setattr(_robust, "RobustFit", other)
    robust = _robust.robust_coefficients(ground, problem, fit, "lag", was_chosen=was_chosen)
    return robust, problem.unscaled(fit, is_lag=True)[1]


@pytest.mark.parametrize("was_chosen", [False, True])
@pytest.mark.parametrize(("gain", "is_changed"), [(3.2, False), (3.4, True)])
def test_the_lag_models_form_changes_only_for_one_clearly_likelier(
    monkeypatch, was_chosen, gain, is_changed
):
    robust, own = robust_lag(monkeypatch, gain, was_chosen)[0], homes()
    assert robust.spreads == (was_chosen == is_changed)
    x = np.linalg.solve(np.eye(N) - 0.4 * robust.spreads * own.w, own.x)
    assert_close(robust.values, np.linalg.pinv(x) @ own.y)
    assert_close(robust.shape, np.linalg.inv(x.T @ x) * own.y.var())


def test_the_lag_models_intercept_is_no_surer_than_the_model_says(monkeypatch):
    robust, covariance = robust_lag(monkeypatch, 0, False)
    intercept, slope = robust.errors(np.eye(2)).variances
    assert intercept == pytest.approx(covariance[0, 0])
    assert 0 < slope < 1


@pytest.mark.parametrize("unit", [1, 1e-7])
def test_a_what_if_spreads_as_the_durbin_model_says_in_any_unit(unit):
    own, change = homes("row", 1, unit), np.arange(N) % 3 * unit
    estimates, covariance = np.array([7, 2 / unit, -0.5 / unit, 0.4]), np.diag([1, 0, 0, 0.01])
    wide = with_lags(own.design, own.sample.links.matrix)
    predictor = LinearPredictor(own.sample, own.design, wide, estimates, covariance, None, False)

    def moved(rho):
        return np.linalg.solve(np.eye(N) - rho * own.w, 2 * change - own.w @ change / 2) / unit

    shift, doubt = predictor._what_if(own.design.rows_of(own.gdf.assign(x0=own.x[:, 1] + change)))
    assert_close(shift, moved(0.4), 1e-7)
    assert_close(doubt, 0.1 * np.abs(moved(0.40001) - moved(0.39999)) / 2e-5, 1e-6)


def test_new_places_get_the_equation_if_near_and_least_squares_if_far():
    own, estimates = homes(), np.array([-10, 1.5, 0.6])
    predictor = LinearPredictor(
        own.sample, own.design, own.design, estimates, np.eye(3), None, False
    )
    gdf, shift = points([(400, 500), (9000, 0)], x0=[24.0, 17.0]), np.linspace(1, 2, N)
    new = NewPlaces(gdf, own.sample)
    predicted, widths = predictor._at_new_places(
        new, np.ones(2, bool), new.terms(own.design), own.design.matrix, shift, 0.8
    )
    around, solver = np.argsort(cdist([(400, 500)], own.xy)[0])[:3], np.linalg.pinv(own.x)
    x = np.array([[1, 24], [1, 17]])
    assert_close(predicted, [26 + 0.6 * (own.y + shift)[around].mean(), x[1] @ solver @ own.y])
    hat = own.x @ solver
    errors = own.y - np.array([own.x @ estimates[:2] + 0.6 * own.w @ own.y, hat @ own.y])
    # A further error is within the 17th of 20 with a chance of 17 in 21, the first above 0.8.
    reach = np.sort(np.abs(errors) / np.sqrt(1 - np.diag(hat)))[:, 16]
    assert_close(widths, reach * np.sqrt(1 + np.diag(x @ solver @ solver.T @ x.T)))


def test_a_new_place_is_an_island_within_a_thousandth_of_its_way_to_the_fitted_ones(rng):
    xy = [(100 * at, 0) for at in range(8)] + [(10_700, 0)]
    gdf = points(xy, y=rng.normal(size=9), x=rng.normal(size=9))
    options = Options.of({"islands": "drop", "seed": 0})
    sample, _ = model_sample(
        gdf["y"], pd.DataFrame(gdf["x"]), gdf.autocorr.weights("band:150"), options
    )
    new = NewPlaces(points([(10_700, 9), (10_700, 11), (300, 5)]), sample)
    assert list(new._are_islands()) == [True, False, False]
