"""What is there is found: the field's classic results, and what only a better test can see."""

import geopandas as gpd
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import geoautocorr as ga
from benchmarks.calibration.grounds import ground
from tests.helpers import grid, ignore_our_warnings

pytestmark = ignore_our_warnings


def kinds(result):
    return [each.kind for each in result.claims]


def test_crime_in_columbus_goes_with_income_and_house_values_together():
    fit = ga.datasets.load("columbus").autocorr.regress("CRIME", ["INC", "HOVAL"])
    assert fit.joint_p_value < 0.01
    assert "together" in kinds(fit)[:2]
    assert (fit.coefficients["estimate_robust"].iloc[1:] < 0).all()


def test_prices_in_baltimore_go_with_floor_space():
    fit = ga.datasets.load("baltimore").autocorr.regress("log(PRICE)", ["log(SQFT)", "AGE"])
    assert fit.coefficients["low"]["log(SQFT)"] > 0


def test_degrees_in_georgia_go_with_immigrants_and_towns():
    examples = pytest.importorskip("libpysal.examples")
    counties = gpd.read_file(examples.get_path("G_utm.shp"))
    fit = counties.autocorr.regress("PctBach", ["PctFB", "PctRural"])
    assert fit.coefficients["low"]["PctFB"] > 0 > fit.coefficients["high"]["PctRural"]


def test_the_robust_estimate_is_near_that_under_the_true_covariance(rng):
    on, gaps = ground("very uneven"), []
    inverse = np.linalg.inv(np.exp(-cdist(on.xy, on.xy) / 0.1) + 1e-6 * np.eye(on.n))
    for _ in range(6):
        x, y = on.unrelated("rough", rng)
        design = np.column_stack([np.ones(on.n), x])
        covariance = np.linalg.inv(design.T @ inverse @ design)
        best, error = (covariance @ design.T @ inverse @ y)[1], covariance[1, 1] ** 0.5
        row = ga.regress(y, x, on.weights, model="ols", permutations=0).coefficients.iloc[1]
        assert row["std_error_robust"] == pytest.approx(error, rel=0.4)
        gaps.append(np.abs(row[["estimate_robust", "estimate"]] - best) / error)
    robust, textbook = np.mean(gaps, axis=0)
    assert robust < 0.5 < 1.5 < textbook


@pytest.mark.parametrize("effect", [0, 300])
def test_collinear_predictors_are_named_whether_or_not_they_show(rng, effect):
    a, gap = rng.normal(size=(2, 144))
    places = grid(12, 12, a=a, b=a + 0.02 * gap, y=a + effect * 0.02 * gap + rng.normal(size=144))
    fit = places.autocorr.regress("y", ["a", "b"], model="ols")
    (told,) = (each for each in fit.claims if each.kind == "collinear")
    r = np.corrcoef(places["a"], places["b"])[0, 1]
    assert told.figures["inflation"] == pytest.approx(1 / (1 - r**2))
    assert "collinear" in kinds(fit)[:2]


def test_a_hump_is_told_and_a_line_is_not(rng):
    x, noise = rng.uniform(0, 10, 225), rng.normal(size=225)
    places = grid(15, 15, x=x, hump=noise - (x - 5) ** 2 / 4, line=noise + x)
    for pair in (("x", "hump"), ("hump", "x")):
        assert places.autocorr.correlate(*pair).verdict.startswith(
            "Related by a curve: hump is highest where x is"
        )
    assert "curve" not in kinds(places.autocorr.correlate("x", "line"))


def test_a_slope_among_near_places_is_not_passed_off_as_r(rng):
    north, own = np.arange(400) // 20 / 3, rng.normal(size=400)
    places = grid(20, 20, x=north + own, y=north - own + 0.3 * rng.normal(size=400))
    result = places.autocorr.correlate("x", "y")
    assert result.statistic > 0.4
    assert result.verdict.startswith("Among nearby places, where x is high, y tends to be low")
    assert result.p_robust < 1


def test_a_part_of_the_map_that_varies_more_is_no_spot(rng):
    spread, weights = np.where(np.arange(400) < 80, 4, 1), ga.weights.lattice(20, 20, "queen")
    ours, textbook = [], []
    for values in spread * rng.normal(size=(40, 400)):
        overall = ga.moran(values, weights, permutations=0)
        table = ga.local_getis_ord(values, weights, permutations=0).table
        ours.append([overall.pattern != "random", (table["p_adjusted"] <= 0.05).any()])
        textbook.append([overall.p_analytic <= 0.05, table["p_analytic"].min() <= 0.05 / 400])
    assert (np.mean(ours, axis=0) <= 0.1).all()
    assert (np.mean(textbook, axis=0) > [0.1, 0.5]).all()


def test_a_small_plain_spot_is_not_taken_for_a_noisy_part(rng):
    is_in = (np.abs(np.indices((20, 20)) - 9) <= 1).all(axis=0).ravel()
    weights = ga.weights.lattice(20, 20, "queen")
    for values in 3 * is_in + rng.normal(size=(8, 400)):
        assert ga.local_getis_ord(values, weights, permutations=0).significant[is_in].any()


def test_both_of_two_classes_are_told_to_keep_together():
    halves = grid(10, 10, side=np.where(np.arange(100) < 50, "red", "blue"))
    verdict = halves.autocorr.join_counts("side", seed=1).verdict
    assert "red keeps together" in verdict
    assert "blue keeps together" in verdict


def test_codes_in_the_index_give_way_to_real_places(nc):
    coded = nc[["SID74", "BIR74", "geometry"]].set_axis("US" + nc["FIPS"].astype(str))
    found = coded.autocorr.hot_spots("SID74", population="BIR74")
    assert "US37007" not in found.verdict
    assert (
        "US37007"
        in coded.rename_axis("id")
        .autocorr.hot_spots("SID74", population="BIR74", label="id")
        .verdict
    )
