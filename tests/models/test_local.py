"""GWR and trend surfaces, against hat matrices written out in full."""

from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from geoautocorr.geometry import Space
from geoautocorr.models.local._bandwidths import least_that_works
from geoautocorr.models.local._local_fits import LocalFits
from geoautocorr.models.local._windows import Sites, Window
from tests.helpers import assert_close, ignore_our_warnings, points, statsmodels

pytestmark = ignore_our_warnings
N = 170
KERNELS = [
    {"k": 30},
    {"bandwidth": 330},
    {"k": 9, "function": "gaussian"},
    {"bandwidth": 90, "function": "gaussian"},
]


@cache
def homes():
    rng = np.random.default_rng(5)
    xy, (x, z, e) = rng.uniform(0, (1500, 800), (N, 2)), rng.normal(size=(3, N))
    y = 40 + 4 * np.sin(xy[:, 0] / 300) * x + 2 * z + xy[:, 1] / 200 + e
    return points(xy, x=3 + x, z=10 + 2 * z, y=y, east=xy[:, 0], north=xy[:, 1])


def columns(gdf, *names):
    return np.column_stack([np.ones(len(gdf)), gdf[list(names)]])


def weights_at(gdf, k=None, bandwidth=None, function="bisquare"):
    apart = cdist(gdf[["east", "north"]], homes()[["east", "north"]])
    shares = apart / (bandwidth or np.sort(apart)[:, [k - 1]] * 1.0000001)
    return np.exp(-(shares**2) / 2) if function == "gaussian" else (1 - shares**2).clip(0) ** 2


def maps_and_hat(x, weights, at=None):
    """From y to the coefficients at each site, and to the fitted values."""
    weighted = weights[:, None, :] * x.T
    maps = np.linalg.solve(weighted @ x, weighted)
    return maps, np.einsum("ij,ijk->ik", x if at is None else at, maps)


def aicc(hat):
    squares, trace = np.square(homes()["y"] - hat @ homes()["y"]).sum(), np.trace(hat)
    return N * np.log(2 * np.pi * squares / N) + N * (N + trace) / (N - 2 - trace)


def new_homes():
    xy = np.array([(100, 700), (760, 380), (1400, 90.0)])
    return points(xy, x=[2, 3, 4.5], z=[12, 8, 9], east=xy[:, 0], north=xy[:, 1])


@pytest.mark.parametrize("kernel", KERNELS, ids=str)
def test_a_fit_with_a_given_kernel(kernel):
    result = homes().autocorr.gwr("y", ["x", "z"], permutations=0, **kernel)
    x, y, weights = (
        columns(homes(), "x", "z"),
        homes()["y"].to_numpy(),
        weights_at(homes(), **kernel),
    )
    maps, hat = maps_and_hat(x, weights)
    e, trace = y - hat @ y, np.trace(hat)
    errors = np.sqrt((maps**2).sum(axis=2) * (e @ e) / (N - trace))
    assert_close(result.coefficients, maps @ y, 1e-4)
    assert_close(result.std_errors, errors, 1e-5)
    critical = stats.t.isf(0.025 * 3 / trace, N - 1)  # da Silva and Fotheringham
    assert (result.significant == (np.abs(maps @ y) > critical * errors)).all(axis=None)
    assert result.residual_freedom == pytest.approx(np.square(np.eye(N) - hat).sum())
    plain = x @ np.linalg.pinv(x)
    assert_close([result.aicc, result.global_aicc], [aicc(hat), aicc(plain)], 1e-6)
    explained = [1 - np.var(y - plain @ y) / y.var(), 1 - np.mean(e**2) / y.var()]
    assert_close([result.global_r_squared, result.r_squared], explained, 1e-6)
    around = np.square(y - (weights @ y / weights.sum(axis=1))[:, None])
    assert_close(result.local_r_squared, 1 - weights @ e**2 / (weights * around).sum(axis=1), 1e-5)
    scaled = weights[:, :, None] * x
    numbers = np.linalg.cond(scaled / np.linalg.norm(scaled, axis=1, keepdims=True))
    assert_close(result.condition_numbers, numbers, 1e-5)
    assert_close(result.variation["statistic"], (maps @ y).std(axis=0), 1e-5)
    new = new_homes()
    there = maps_and_hat(x, weights_at(new, **kernel), columns(new, "x", "z"))[1]
    assert_close(result.predict(new), there @ y, 1e-6)


def test_a_fixed_term_is_fitted_to_what_the_local_ones_leave():
    result = homes().autocorr.gwr("y", ["x", "z"], k=40, fixed=["z"], permutations=0)
    x, (y, z) = columns(homes(), "x"), homes()[["y", "z"]].to_numpy().T
    maps, hat = maps_and_hat(x, weights_at(homes(), 40))
    rest = np.eye(N) - hat
    left = rest @ z
    slope, whole = (
        left @ rest @ y / (left @ left),
        hat + np.outer(left, left @ rest) / (left @ left),
    )
    assert_close(result.coefficients, np.column_stack([maps @ (y - slope * z), [slope] * N]), 1e-6)
    assert result.effective_parameters == pytest.approx(np.trace(whole))
    assert result.aicc == pytest.approx(aicc(whole))
    variance = np.square(y - whole @ y).sum() / (N - np.trace(whole))
    assert_close(result.std_errors["z"], [np.sqrt(variance / (left @ left))] * N, 1e-6)
    new = new_homes()
    there = maps_and_hat(x, weights_at(new, 40), columns(new, "x"))[1]
    assert_close(result.predict(new), there @ (y - slope * z) + slope * new["z"], 1e-6)


@pytest.mark.parametrize("function", ["bisquare", "gaussian"])
@pytest.mark.parametrize("size", ["k", "bandwidth"])
def test_the_chosen_kernel_has_the_least_aicc(size, function):
    asked = {"bandwidth": "auto"} if size == "bandwidth" else {}
    result = homes().autocorr.gwr("y", ["x", "z"], function=function, permutations=0, **asked)
    chosen, x = getattr(result, size), columns(homes(), "x", "z")
    others = (
        chosen + np.arange(-2, 3) if size == "k" else chosen * np.array([0.9, 0.98, 1, 1.02, 1.1])
    )
    scores = [
        aicc(maps_and_hat(x, weights_at(homes(), **{size: each}, function=function))[1])
        for each in others
    ]
    assert np.argmin(scores) == 2
    assert result.curve.iloc[:, 0].min() == pytest.approx(scores[2])


def test_many_scales_predict_their_own_fit():
    gdf = homes()[:80]
    result = gdf.autocorr.gwr("y", ["x"], multiscale=True, permutations=0)
    fitted = result.coefficients["intercept"] + result.coefficients["x"] * gdf["x"]
    assert_close(result.fitted, fitted)
    assert_close(result.predict(gdf), fitted, 1e-4)


@pytest.mark.parametrize("is_adaptive", [True, False])
def test_the_least_kernel_that_reaches_both_classes(is_adaptive):
    xy, is_east = homes()[["east", "north"]].to_numpy(), homes()["east"].to_numpy() > 750
    apart, x = cdist(xy, xy), np.column_stack([np.ones(N), is_east])
    across = np.where(is_east[:, None] != is_east, apart, np.inf).min(axis=1)
    window = Window("bisquare", is_adaptive, 5)
    found = least_that_works(Sites(Space(xy, None)), window, x, xy[:, 0])
    if is_adaptive:  # The kth has next to no weight.
        assert 0 <= found - (apart <= across[:, None]).sum(axis=1).max() <= 1
    else:
        assert across.max() < found < 1.006 * across.max()


def test_collinearity_about_the_local_means():
    xy, x = homes()[["east", "north"]].to_numpy(), columns(homes(), "x", "y")
    fits = LocalFits(
        Sites(Space(xy, None)), Window("bisquare", True, 30), x, xy[:, 0], with_errors=True
    )
    covariances = [np.cov(x[:, 1:].T, aweights=each**2) for each in weights_at(homes(), 30)]
    r = np.abs([each[0, 1] / np.sqrt(each[0, 0] * each[1, 1]) for each in covariances])
    assert_close(fits.centred_condition_numbers(), np.sqrt((1 + r) / (1 - r)), 1e-6)


def test_a_slow_drift_in_a_slope_is_found_and_an_even_slope_is_not(rng):
    gdf = homes().eval("y = (z - 10) + (x - 3) * (east / 750 - 1) * (north / 400 - 1) * 3")
    gdf["y"] += rng.normal(size=N)
    table = gdf.autocorr.gwr("y", ["x", "z"], k=N, permutations=0).variation
    assert table["p_value"]["x"] < 1e-3  # which 199 simulated maps alone could not give
    assert table["p_value"]["z"] > 0.05
    assert table["statistic"]["z"] < table["by_chance"]["z"] < 10 * table["statistic"]["z"]


def test_a_trend_surface_is_least_squares_on_powers():
    result, sm = homes().autocorr.trend_surface("y", order=2, permutations=0), statsmodels()

    def powers(gdf):
        x, y = gdf[["east", "north"]].to_numpy().T / 1000
        return np.column_stack([x**0, x, y, x * x, x * y, y * y])

    fit, plane = (sm.OLS(homes()["y"], powers(homes())[:, :size]).fit() for size in (6, 3))
    found = [result.r_squared, result.adjusted_r_squared, result.f_statistic, result.p_value]
    assert_close(found, [fit.rsquared, fit.rsquared_adj, *fit.compare_f_test(plane)[:2]], 1e-7)
    assert result.degrees_of_freedom == (3, N - 6)
    new = new_homes()
    assert_close(result.predict(new["east"], new["north"]), fit.predict(powers(new)))
