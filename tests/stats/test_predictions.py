"""What-ifs against dense algebra, and the coverage of every model's intervals."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import poisson

import geoautocorr as ga
from benchmarks.calibration.grounds import ground
from benchmarks.calibration.predictions import MODELS, coverage
from tests.helpers import assert_close, dense, grid, ignore_our_warnings, points, warns

pytestmark = ignore_our_warnings
LINEAR = ["ols", "lag", "error", "durbin", "slx"]


def moved_by_hand(result, w, change):
    beta = result.coefficients["estimate"]
    direct = beta["INC"] * change + beta.get("W INC", 0) * w @ change
    rho = result.rho if result.model in ("lag", "durbin") else 0
    return np.linalg.solve(np.eye(len(w)) - rho * w, direct)


@pytest.mark.parametrize(
    ("spec", "style"), [("queen", "row"), ("queen", "binary"), ("knn:4", "row")]
)
@pytest.mark.parametrize("model", LINEAR)
def test_a_what_if_spills_over_through_the_models_weights(columbus, model, spec, style):
    result = columbus.autocorr.regress("CRIME", ["INC", "HOVAL"], spec, model=model, style=style)
    w, change = dense(columbus.autocorr.weights(spec).standardize(style)), np.arange(49) % 3 * 1.0
    assert_close(result.predict(columbus), result.fitted)
    moved = result.predict(columbus.assign(INC=columbus["INC"] + change)) - result.fitted
    np.testing.assert_allclose(moved, moved_by_hand(result, w, change), atol=1e-9)


def test_a_unit_more_everywhere_is_spatialregs_total_impact(columbus):
    result = columbus.autocorr.regress("CRIME", ["INC", "HOVAL"], model="durbin")
    moved = result.predict(columbus.assign(INC=columbus["INC"] + 1)) - result.fitted
    assert moved.mean() == pytest.approx(-2.5209, abs=1e-4)


def test_the_interval_of_a_what_if_has_the_error_of_the_impact(columbus):
    result = columbus.autocorr.regress("CRIME", ["INC", "HOVAL"], model="durbin")
    now, then = (
        result.predict(columbus.assign(INC=columbus["INC"] + step), interval=True).eval(
            "high - low"
        )
        for step in (0, 10)
    )
    error = np.sqrt(then**2 - now**2) / 2 / 1.959964 / 10
    assert_close(error, np.full(49, result.impacts["total_std_error"]["INC"]), 1e-6)


@pytest.mark.parametrize("form", ["shuffled", "relabelled", "reprojected", "a part"])
def test_fitted_places_are_known_however_they_come_back(nc, form):
    nc = nc.to_crs(32617).assign(INC=nc["NWBIR74"] / nc["BIR74"])
    result = nc.autocorr.regress("log(BIR79)", ["INC"], model="durbin")
    change = np.where(nc.index < 10, 0.1, 0)
    expected = result.fitted + moved_by_hand(
        result, dense(ga.weights.queen(nc).standardize()), change
    )
    asked = nc.assign(INC=nc["INC"] + change, expected=expected)
    asked = {
        "shuffled": asked.sample(frac=1, random_state=0),
        "relabelled": asked.sample(frac=1, random_state=0).reset_index(drop=True),
        "reprojected": asked.to_crs(4326),
        "a part": asked[:30].set_index("NAME"),
    }[form]
    assert_close(result.predict(asked), asked["expected"])


def test_flats_at_one_point_keep_their_own_rows(rng):
    flats = points(np.repeat(rng.uniform(0, 1e4, (40, 2)), 3, axis=0), x=rng.normal(size=120))
    result = flats.assign(y=flats["x"] + rng.normal(size=120)).autocorr.regress(
        "y", ["x"], model="lag"
    )
    assert_close(result.predict(flats[::-2]), result.fitted[::-2])
    assert_close(result.predict(flats.set_axis(flats.index + 500)), result.fitted)


def test_stacked_scenarios_are_warned_of(columbus):
    result = columbus.autocorr.regress("CRIME", ["INC"], model="lag")
    with warns("give each fitted place once"):
        result.predict(pd.concat([columbus, columbus.assign(INC=5.0)], ignore_index=True))


def test_a_missing_predictor_leaves_the_others_as_they_were(columbus):
    result = columbus.autocorr.regress("CRIME", ["INC"], model="lag")
    with warns("No prediction for 1 row"):
        predicted = result.predict(columbus.assign(INC=columbus["INC"].mask(columbus.index == 4)))
    assert np.isnan(predicted[4])
    assert_close(predicted.drop(4), result.fitted.drop(4))


def test_a_new_place_takes_its_nearest_fitted_ones_as_neighbours(rng):
    homes = points(rng.uniform(0, 1e4, (81, 2)), x=rng.normal(size=81))
    homes["y"] = homes["x"] + homes.geometry.x / 2000 + rng.normal(size=81)
    old, new = homes[:80], homes[80:]
    result = old.autocorr.regress("y", ["x"], "knn:5", model="durbin")
    near, beta = old.loc[old.distance(new.geometry.iloc[0]).nsmallest(5).index], result.coefficients
    by_hand = (
        beta["estimate"] @ [1, new["x"].iloc[0], near["x"].mean()] + result.rho * near["y"].mean()
    )
    assert result.predict(new).iloc[0] == pytest.approx(by_hand)


def test_counts_at_fitted_places_keep_their_own_risk(nc):
    nc["x"] = nc["NWBIR74"] / nc["BIR74"]
    result = nc.autocorr.regress("SID74", ["x"], population="BIR74")
    assert_close(result.predict(nc), result.fitted)
    table = result.predict(nc.assign(x=nc["x"] + 0.1, BIR74=2 * nc["BIR74"]), interval=True)
    assert_close(table["predicted"], 2 * result.fitted * result.coefficients["ratio"]["x"] ** 0.1)
    least = poisson.ppf([[0.025], [0.975]], table["predicted"])  # if the risks were known
    assert (table["low"] <= least[0]).all()
    assert (table["high"] >= least[1]).all()


@pytest.mark.parametrize("model", MODELS)
def test_intervals_cover(model):
    what_if, new_places = coverage(model, ground("even"), 4)
    assert 0.92 <= what_if <= 0.99
    assert 0.9 <= new_places <= 0.99


@pytest.mark.parametrize("model", ["slx", "durbin"])
@pytest.mark.parametrize("given", [{"style": "binary"}, {"weights": "band:0.5", "islands": "keep"}])
def test_a_slope_does_not_depend_on_its_predictors_zero(columbus, model, given):
    one, other = (
        columbus.assign(x=columbus["INC"] + shift).autocorr.regress(
            "CRIME", ["x"], model=model, **given
        )
        for shift in (0, 273)
    )
    assert "W intercept" in one.coefficients.index
    assert any(note.code == "islands_apart" for note in one.notes) == ("islands" in given)
    assert_close(one.impacts, other.impacts, 1e-5)
    assert one.aic == pytest.approx(other.aic)


def test_the_lag_of_the_intercept_is_spatialregs(columbus):
    result = columbus.autocorr.regress("CRIME", ["INC"], model="slx", style="binary")
    assert result.coefficients["estimate"]["INC"] == pytest.approx(-1.47288933)
    even = columbus.autocorr.regress("CRIME", ["INC"], "knn:4", model="slx", style="binary")
    assert list(even.coefficients.index) == ["intercept", "INC", "W INC"]


def test_islands_stay_in_a_model_of_counts_alone(rng):
    cells = grid(7, 7, people=5000, cases=rng.poisson(np.linspace(5, 25, 49)))
    cells.loc[48, "geometry"] = shapely.box(20, 20, 21, 21)
    assert cells.autocorr.regress("cases", population="people").dropped == []
    assert cells.autocorr.regress("cases", population="people", islands="drop").dropped == [48]
    assert cells.autocorr.regress("cases").dropped == [48]


@pytest.mark.parametrize(
    ("name", "size", "is_doubted"),
    [("length_km", 2, False), ("x", 0.5, False), ("x", 2, True), ("pop_k", 0.5, True)],
)
def test_only_people_cannot_be_outnumbered_by_events(rng, name, size, is_doubted):
    roads = grid(6, 6, crashes=rng.poisson(5, 36), **{name: size})
    notes = roads.autocorr.regress("crashes", population=name).notes
    assert any(note.code == "excess_events" for note in notes) == is_doubted


def test_a_simplified_outline_is_the_same_place(columbus):
    result = columbus.autocorr.regress("CRIME", ["INC"], model="lag")
    asked = columbus.assign(INC=columbus["INC"] + 1).set_geometry(columbus.simplify(0.01))
    moved = result.predict(asked) - result.fitted
    assert moved.mean() == pytest.approx(result.impacts["total"]["INC"])


def test_a_series_that_is_not_its_column_is_warned_of(nc):
    with warns("'BIR74' that are not the map's column"):
        nc.autocorr.regress("SID74", population=nc["BIR74"] * 5).predict(nc)
    with warns("'BIR74' that are not the map's column"):
        nc.autocorr.regress("SID79", [np.sqrt(nc["BIR74"])]).predict(nc)


@pytest.mark.parametrize("alone", ["an island", "in a block"])
def test_a_place_with_no_neighbours_gets_least_squares(rng, alone):
    cells = grid(8, 8, x=rng.normal(size=64), team=np.arange(64) % 7)
    cells["y"] = cells["x"] + cells.centroid.x + rng.normal(size=64)
    cells.loc[63, "geometry"] = shapely.box(8.2, 8.2, 9, 9)
    fitted, spec = (cells, "queen") if alone == "an island" else (cells[:63], "block:team")
    with warns("no neighbours under the model's weights"):
        predicted = fitted.autocorr.regress("y", ["x"], spec, model="lag").predict(cells[63:])
    line = np.polyfit(cells["x"][:63], cells["y"][:63], 1)
    assert predicted[63] == pytest.approx(np.polyval(line, cells["x"][63]))
