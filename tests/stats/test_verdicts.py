"""A verdict claims only what was tested. The whole calibration is in benchmarks/calibration."""

import re

import numpy as np
import pandas as pd
import pytest

import geoautocorr as ga
from benchmarks.calibration import rates
from benchmarks.calibration.grounds import ground
from tests.helpers import (
    assert_close,
    crowded_incidents,
    finds,
    grid,
    ignore_our_warnings,
    points,
    refuses,
    said,
)


@pytest.mark.parametrize(
    ("claim", "null", "textbook"),
    [
        ("y goes with x", "uneven variance", 0.3),
        ("y goes with x", "smooth", 0.2),
        ("two columns correlate", "uneven variance", 0.15),
        ("an effect varies", "smooth", 0.3),
        ("a place has a trend", "persistence 0.7", 0.2),
        ("a spot or excess of risk", "25 events", 0.5),
        ("a rate goes with x", "smooth", 0.5),
    ],
)
def test_false_claims_are_rare_where_the_textbook_makes_many(claim, null, textbook):
    ours, usual = rates(claim, null, ground("very uneven", 150), 6 if "trend" in claim else 24)
    assert ours <= 0.17
    assert usual >= textbook


@pytest.mark.parametrize(
    ("claim", "field"),
    [
        ("an effect varies", "rough"),
        ("a place has a trend", "persistence 0"),
        ("a spot or excess of risk", "20 places"),
    ],
)
def test_a_clear_effect_is_found(claim, field):
    assert rates(claim, field, ground("even"), 8, size=2.5)[0] >= 0.8


@ignore_our_warnings
@pytest.mark.slow
def test_errors_that_grow_with_a_predictor_invent_no_effect(rng):
    rows = []
    for x in rng.lognormal(size=(40, 225)):
        cells = grid(15, 15, x=x, y=x * rng.normal(size=225))
        rows.append(cells.autocorr.regress("y", ["x"], model="ols").coefficients.loc["x"])
    claimed = (pd.DataFrame(rows)[["p_robust", "p_value"]] <= 0.05).mean()
    assert claimed["p_robust"] <= 0.15 < 0.4 < claimed["p_value"]


def test_weights_that_repeat_a_class_are_not_chosen(rng):
    sites = points(
        rng.uniform(0, 99, (200, 2)), y=rng.normal(size=200), region=rng.choice(list("abcde"), 200)
    )
    with finds("weights_repeat_classes"):
        assert sites.autocorr.regress("y", ["region"], "block:region").model == "ols"


@ignore_our_warnings
def test_tiny_raw_weights_fit_as_larger_ones_do(nc):
    matrix = ga.weights.idw(nc, power=3).sparse
    small, large = (
        ga.regress(
            nc["SID79"].to_numpy(), nc["BIR79"].to_numpy(), matrix * times, model="lag", style="raw"
        )
        for times in (1, 1e12)
    )
    assert small.rho == pytest.approx(large.rho * 1e12, rel=1e-4)


@ignore_our_warnings
def test_a_regional_dummy_does_not_set_the_kernel_and_a_year_is_not_collinear(rng):
    xy, x = rng.uniform(0, 1e4, (300, 2)), rng.normal(size=300)
    sites = points(xy, x=x, north=xy[:, 1] > 8500, built=rng.integers(1900, 2020, 300))
    sites["y"] = 2 * np.cos(xy[:, 0] / 1000) * x + 3 * sites["north"] + rng.normal(0, 0.3, 300)
    result = sites.autocorr.gwr("y", ["x", "north", "built"])
    assert (result.fixed, result.k < 60, "collinear" in said(result)) == (["north"], True, False)
    assert result.coefficients["north"].iloc[0] == pytest.approx(3, abs=0.5)
    assert result.variation["varies"][["x", "built"]].tolist() == [True, False]


def test_too_few_periods_are_told_as_untested(rng):
    slope, noise = np.arange(256) // 16, rng.normal(size=256)
    years = {str(2000 + at): slope + size * noise for at, size in enumerate([0.1, 4, 9, 150])}
    result = grid(16, 16, **years).autocorr.over_time(list(years))
    assert re.search(r"I went from 0\.9\d to -?0\.\d\d, which is untested", result.verdict)
    assert result.places["trend_p"].isna().all()


@ignore_our_warnings
def test_a_stub_of_a_period_does_not_end_a_spot(rng):
    crimes = crowded_incidents(rng, 2400)
    crimes["day"] = pd.Timestamp("2021-01-01") + pd.to_timedelta(rng.integers(0, 181, 2400), "D")
    crimes.loc[:3, "day"] = pd.Timestamp("2021-07-01")
    result, counting = (
        crimes.autocorr.over_time(time="day", partial=each) for each in ("exclude", "include")
    )
    assert "Persistent hot spot" in set(result.places["pattern"]) - set(counting.places["pattern"])
    assert "hot for half of the time or more" in counting.verdict
    assert (
        result.table["total"].tolist()
        == crimes["day"].dt.month.value_counts().sort_index().tolist()
    )
    assert result.verdict.startswith("Overall, the number of incidents")


def test_a_pile_at_a_fallback_point_is_named_and_check_keeps_incidents(rng):
    with finds("stacked_points"):
        points(
            np.vstack([rng.uniform(0, 1e4, (2000, 2)), [(6000, 6000)] * 90])
        ).autocorr.hot_spots()
    snapped = points(crowded_incidents(rng).get_coordinates().round(-3))
    assert "Keep one row" not in said(snapped.autocorr.check())


def test_counts_that_follow_the_people_and_prices_that_are_added_up(rng):
    people = np.round(rng.lognormal(8, 1, 100))
    with finds("follows_population"):
        grid(10, 10, population=people, cases=rng.poisson(people / 50)).autocorr.hot_spots("cases")
    with finds("summed_amounts"):
        result = (
            crowded_incidents(rng)
            .assign(price=rng.integers(200_000, 400_000, 1200))
            .autocorr.hot_spots("price", cell_size=1000)
        )
    assert "The price of 1,200 points was added up" in result.verdict


def test_means_find_the_dear_district_and_not_the_busy_one(rng):
    sales = crowded_incidents(rng)
    is_dear = (sales.get_coordinates() > 7000).all(axis=1)
    sales["price"], sales["district"] = (
        rng.lognormal(12 + is_dear, 0.3),
        np.where(is_dear, "Heights", "Flats"),
    )
    result = sales.autocorr.hot_spots("price", aggregate="mean", cell_size=1000, label="district")
    assert result.clusters.query("kind == 'Hot spot'")["name"].tolist() == ["Heights"]


def test_groups_share_one_grid_and_a_baseline_removes_the_crowd(rng):
    crimes = crowded_incidents(rng, 3000)
    is_far = (crimes.get_coordinates() > 7000).all(axis=1)
    crimes["kind"] = np.where(rng.random(3000) < np.where(is_far, 0.7, 0.1), "arson", "theft")
    counts, shares = (
        crimes.autocorr.hot_spots(by="kind", **each) for each in ({}, {"baseline": "all"})
    )
    assert counts.table["incidents"].to_dict() == crimes["kind"].value_counts().to_dict()
    assert counts["arson"].cell_size == counts["theft"].cell_size
    cells = shares["arson"].to_geodataframe()
    hot = cells[cells["cluster"].str.startswith("Hot")].centroid.get_coordinates()
    assert len(hot) > 3
    assert (hot > 6000).all(axis=None)
    with refuses("3,000 groups"):
        crimes.autocorr.hot_spots(by=np.arange(3000))


def test_standardised_counts_by_hand():
    table = pd.DataFrame(
        {
            "town": list("aabb"),
            "age": ["young", "old"] * 2,
            "deaths": [1, 8, 5, 4],
            "people": [100, 100, 500, 50],
        }
    )
    found = ga.standardize_counts(table, "deaths", "people", place="town", groups="age")
    # The young die at 6 in 600, and the old at 12 in 150.
    assert_close(found[["deaths", "people", "expected", "ratio"]], [[9, 200, 9, 1], [9, 550, 9, 1]])
    table.loc[0, "deaths"] = 7
    assert_close(
        ga.standardize_counts(table, "deaths", "people", place="town", groups="age")["ratio"],
        [15 / 10, 9 / 14],
    )


def test_expected_counts_give_ratios_and_no_false_warning(nc):
    nc["due"] = nc["BIR74"] * nc["SID74"].sum() / nc["BIR74"].sum()
    result = nc.autocorr.local_moran("SID74", expected="due")
    assert_close(result.table["ratio"], nc["SID74"] / nc["due"])
    assert nc.autocorr.moran("SID74", population="due").notes == ()
    assert len(set(re.findall(r"([\d.]+) (?:times the expected )?overall", said(result)))) == 1


def test_a_size_that_was_not_tested_is_not_reported_as_not_found(rng, monkeypatch):
    monkeypatch.setenv("GEOAUTOCORR_MAX_GRID_CELLS", "1000")
    assert (
        crowded_incidents(rng).autocorr.hot_spots(cell_size=500).survival["half_size"].isna().all()
    )


@ignore_our_warnings
def test_mercator_does_not_lead_a_verdict_that_it_cannot_change(rng):
    xy = rng.uniform(0, 900, (80, 2))
    sites = points(xy + np.array([0, 7e6]), 3857, v=xy[:, 0]).autocorr
    assert [
        sites.moran("v", rule).verdict.startswith("Caution") for rule in ("knn:8", "band:300m")
    ] == [False, True]


def test_lee_and_bivariate_moran_do_not_claim_a_relation(columbus):
    for method in (columbus.autocorr.lee, columbus.autocorr.bivariate_moran):
        assert "unrelated smooth maps can give this too" in method("INC", "CRIME").verdict
