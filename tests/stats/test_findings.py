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


def test_a_broad_divide_leads_before_its_excesses(rng):
    is_east, votes = np.arange(400) % 20 >= 12, rng.integers(2000, 9000, 400)
    chances = np.where(is_east, 0.73, 0.35) + rng.normal(0, 0.06, 400)
    places = grid(20, 20, votes=votes, won=rng.binomial(votes, chances.clip(0, 1)))
    first = places.autocorr.hot_spots("won", population="votes", seed=1).claims[0]
    assert is_east[list(first.places)].all()
    assert len(first.places) > 0.7 * is_east.sum()


def test_a_map_off_its_expected_counts_says_so(rng):
    cases = np.where(np.arange(64) == 27, 120, rng.integers(17, 24, 64))
    found = grid(8, 8, cases=cases, due=10.0).autocorr.hot_spots("cases", expected="due")
    (level,) = (each for each in found.claims if each.kind == "level")
    assert level.figures["ratio"] == pytest.approx(cases.sum() / 640)
    assert "class_codes" not in found.findings


def test_a_scan_that_was_not_made_is_told_as_such(rng):
    places = grid(8, 8, cases=rng.poisson(5, 64) + 0.05, people=3000)
    assert "was not tested" in places.autocorr.hot_spots("cases", population="people").verdict


def test_one_place_that_is_always_high_is_told_over_time(rng):
    years = {year: rng.poisson(np.where(np.arange(64) == 27, 600, 100)) for year in "abc"}
    found = grid(8, 8, people=100_000, **years).autocorr.over_time(list(years), population="people")
    excess = next(each for each in found.claims if each.kind == "excess")
    assert excess.places == (27,)
    assert excess.figures["observed"] == sum(each[27] for each in years.values())


def test_one_price_that_shrinks_a_correlation_is_named(rng):
    age = np.linspace(0, 60, 900)[rng.permutation(900)]
    price = np.exp(12 - age / 60 + rng.normal(0, 0.4, 900))
    price[(dearest := np.abs(age - 33).argmin())] = 5.5e6
    found = grid(30, 30, age=age, price=price).autocorr.correlate("age", "price")
    assert kinds(found)[:2] == ["ranks_correlation", "extreme_values"]
    assert found.claims[1].places == (dearest,)


def test_a_rare_class_does_not_displace_a_common_one(rng):
    kind = rng.choice(["rural", "town", "borough"], 900, p=[0.73, 0.25, 0.02])
    y = np.select([kind == "town", kind == "borough"], [-2, -3]) + rng.normal(size=900)
    verdict = grid(30, 30, kind=kind, y=y).autocorr.regress("y", ["kind"], model="ols").verdict
    assert all(f"where it is {each}" in verdict for each in ("rural", "town", "borough"))
