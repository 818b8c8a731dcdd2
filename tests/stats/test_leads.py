"""A lead neither misses what anyone can see in the data, nor says what is not so."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import geoautocorr as ga
from tests.helpers import dense, grid, ignore_our_warnings, points

pytestmark = ignore_our_warnings


def claim_of(result, kind):
    return next(each for each in result.claims if each.kind == kind)


@pytest.mark.slow
def test_patchy_counts_that_are_mostly_zero_invent_few_effects(rng):
    xy = rng.uniform(0, (32_000, 9000), (200, 2))
    root, weights = np.linalg.cholesky(np.exp(-cdist(xy, xy) / 3000)), ga.weights.knn(points(xy), 8)
    claimed = 0
    for x, field in (root @ rng.normal(size=(30, 200, 2))).transpose(0, 2, 1):
        counts = rng.poisson(np.exp(1.1 * (field - field.mean()) - 1.7))
        fit = ga.regress(counts, x, weights, family="poisson", permutations=0)
        claimed += fit.coefficients["p_robust"].iloc[1] <= 0.05
    assert claimed <= 3


def test_what_could_have_been_missed_holds_a_lone_peak(rng):
    values = rng.poisson(50, (15, 15)).astype(float)
    values[7, 7] = 2000
    found = grid(15, 15, v=values.ravel()).autocorr.hot_spots("v", seed=1)
    assert claim_of(found, "extreme_values").places == (112,)
    assert claim_of(found, "missed").figures["departure"] >= values[6:9, 6:9].mean() - values.mean()


def test_a_town_centre_outside_the_lasting_spots_is_told(rng):
    parts = rng.uniform(0, 22_000, (2000, 2)), rng.normal(6000, 1300, (1200, 2))
    xy = np.vstack([*parts, rng.normal(17_000, 60, (220, 2))])
    incidents = points(xy, date=[f"{year}-06-15" for year in rng.integers(2017, 2020, len(xy))])
    found = incidents.autocorr.over_time(time="date", step="year", partial="include", seed=1)
    cells, centre = found.to_geodataframe(), incidents.geometry.iloc[-1]
    told = cells.loc[list(claim_of(found, "excess").places)]
    assert told.intersects(centre).any()
    assert (told["excess_id"] > 0).all()


def test_one_high_region_is_not_told_as_its_circles(rng):
    north, east = np.divmod(np.arange(324), 18)
    shares = np.where(east >= 15, 0.26 - north / 170, 0.083) + rng.normal(0, 0.012, 324)
    places = grid(18, 18, valid=150_000, votes=rng.binomial(150_000, shares))
    first = places.autocorr.hot_spots("votes", population="valid", seed=1).claims[0]
    assert first.kind == "spot"
    assert np.isin(np.flatnonzero(east >= 16), first.places).mean() > 0.75


def test_a_class_that_cannot_be_told_from_the_pattern_is_named(rng):
    north, east = np.divmod(np.arange(324), 18)
    dip = -20 * np.exp(-((north - 8.5) ** 2 + (east - 8.5) ** 2) / 40) + rng.normal(size=324)
    region = [f"R{each}" for each in north // 6 * 3 + east // 6]
    verdict = grid(18, 18, y=dip, region=region).autocorr.regress("y", ["region"]).verdict
    assert "though it is low where that is R4" in verdict


@pytest.mark.parametrize("label", [None, "district"])
def test_districts_with_blanks_name_a_cluster_once(rng, label):
    xy = rng.uniform(0, 1e4, (400, 2))
    names = np.array(["Kew", "Albion", "Hampton", "Balwyn"], object)[xy[:, 0].astype(int) // 2500]
    names[::20] = None
    sales = points(xy, v=xy[:, 0] / 1e3 + rng.normal(size=400), district=names)
    found = sales.autocorr.local_moran("v", label=label, permutations=0)
    assert "Balwyn" in found.claims[0].text
    assert not found.clusters["places"].str.contains("Balwyn, Balwyn").any()


def test_chosen_longitudes_and_latitudes_are_degrees(tmp_path):
    table = pd.DataFrame({"X5 latitude": [24.9, 25.0], "X6 longitude": [121.5, 121.6]})
    table.to_csv(tmp_path / "sales.csv", index=False)
    assert ga.read(tmp_path / "sales.csv", x="X6 longitude", y="X5 latitude").crs == "EPSG:4326"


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
    assert [each.kind for each in found.claims[:2]] == ["ranks_correlation", "extreme_values"]
    assert found.claims[1].places == (dearest,)


def test_a_rare_class_does_not_displace_a_common_one(rng):
    kind = rng.choice(["rural", "town", "borough"], 900, p=[0.73, 0.25, 0.02])
    y = np.select([kind == "town", kind == "borough"], [-2, -3]) + rng.normal(size=900)
    verdict = grid(30, 30, kind=kind, y=y).autocorr.regress("y", ["kind"], model="ols").verdict
    assert all(f"where it is {each}" in verdict for each in ("rural", "town", "borough"))


def test_a_steady_fall_is_told_though_the_years_wobble(rng):
    years = np.repeat(np.arange(2016, 2022), [140, 127, 142, 103, 76, 96])
    crashes = points(rng.uniform(0, 14_000, (len(years), 2)), year=years)
    found = crashes.autocorr.over_time(time="year", step="year", partial="include")
    assert "fell from 140 in 2016 to 96 in 2021" in found.verdict


@pytest.mark.parametrize("own", [24, 36])
def test_a_low_place_is_said_to_be_hot_only_by_its_neighbours(own, rng):
    years = {f"y{year}": rng.normal(30, 3, 144) for year in range(4)}
    years["y3"][[65, 66, 67, 77, 79, 89, 90, 91]], years["y3"][78] = 35.5, own
    found = grid(12, 12, **years).autocorr.over_time(list(years), permutations=0)
    told = claim_of(found, "history")
    assert 78 in told.places and ("only by" in told.text) == (own < 30)


def test_a_predictor_that_the_ranks_show_is_not_flatly_denied(rng):
    x, z = rng.lognormal(size=225), rng.normal(size=225)
    y = np.log(x) + rng.normal(size=225)
    x[:2], y[:2] = (300, 250), 0
    verdict = grid(15, 15, y=y + z, x=x, z=z).autocorr.regress("y", ["z", "x"], model="ols").verdict
    assert "By ranks" in verdict
    assert "On the values as they are, no evidence that y goes with x" in verdict


def test_northings_that_lack_their_millions_are_found(rng):
    gauges = points(rng.uniform([15e4, 7e4], [77e4, 46e4], (60, 2)), 29192, v=rng.normal(size=60))
    assert "distorted_crs" in gauges.autocorr.check("v").findings


@pytest.mark.slow
def test_shocks_that_all_places_share_are_seldom_a_course(rng):
    told = 0
    for shocks in rng.normal(size=(30, 12)):
        years = {str(2000 + at): each + rng.normal(0, 0.5, 16) for at, each in enumerate(shocks)}
        found = grid(4, 4, **years).autocorr.over_time(list(years), permutations=0)
        told += "no clear rise or fall" not in found.claims[0].text
    assert told <= 4


@pytest.mark.parametrize("model", ["lag", "durbin", "slx"])
def test_the_impacts_shown_are_those_that_the_verdict_tells(model, rng):
    areas = grid(12, 12, x=rng.normal(size=144))
    weights = areas.autocorr.weights("rook").sparse.toarray().astype(float)
    weights /= weights.sum(axis=1, keepdims=True)
    pushed = 2 * areas["x"] + (model != "lag") * weights @ areas["x"] + rng.normal(size=144)
    areas["y"] = np.linalg.solve(np.eye(144) - 0.5 * weights, pushed)
    result = areas.autocorr.regress("y", ["x"], weights="rook", model=model)
    kind, column = ("total", "total") if model == "lag" else ("spillover", "indirect")
    told = claim_of(result, kind).figures
    shown = re.search(rf"([-.\d]+) {column}(?!s)", str(result).partition("impacts")[2])[1]
    assert float(shown) == pytest.approx(told["change"] / told["step"], rel=1e-3)


def test_a_few_far_points_do_not_make_a_hot_spot_of_the_rest(rng):
    xy = np.vstack([rng.uniform(0, 1e5, (500, 2)), [[3.3e5, 1e4], [3.3e5, 1.1e4], [3.31e5, 9e3]]])
    found = points(xy + 3e5).autocorr.hot_spots()
    assert claim_of(found, "counting").figures["ground"] < 1.2e10
    assert not found.significant.any()


def test_a_blurred_origin_is_a_stray(rng):
    xy = np.vstack([rng.uniform((-110, 8), (-80, 30), (300, 2)), [[0.0015, 0.0019]] * 3])
    assert "stray_points" in points(xy, 4326).autocorr.hot_spots().findings


def test_places_that_join_late_do_not_make_a_fall_steeper(rng):
    prices = rng.uniform(2000, 3000, 100)
    years = {str(2023 + at): prices * factor for at, factor in enumerate((1, 0.985, 0.97))}
    years["2023"][:10] = years["2024"][:10] = np.nan
    years["2025"][:10] = 900
    told = grid(10, 10, **years).autocorr.over_time(list(years), permutations=0).claims[0]
    assert told.figures["change_to_last"] == pytest.approx(-0.03)
    assert told.text.startswith("In the 90 places with a value in every period")


def test_a_rise_that_most_places_do_not_share_says_so(rng):
    first = rng.uniform(900, 1100, 100)
    years = {"2010": first, "2020": first + np.where(np.arange(100) % 4, -20, 400)}
    told = grid(10, 10, **years).autocorr.over_time(list(years), permutations=0).claims[0]
    assert " rose " in told.text
    assert told.text.endswith("though 75 of 100 places went the other way.")


def test_a_place_that_was_never_tested_is_not_said_to_have_no_pattern(rng):
    years = {year: np.append(np.nan, rng.normal(size=35)) for year in ("2019", "2020", "2021")}
    places = grid(6, 6, **years).autocorr.over_time(list(years), permutations=0).places
    assert places[["pattern", "history"]].isna().all(axis=1).tolist() == [True] + [False] * 35


def test_rounding_keeps_the_gap_between_a_spot_and_the_whole(rng):
    kelvin = 280.5 + rng.normal(0, 0.1, 144)
    kelvin[[65, 66, 67, 77, 78, 79, 89, 90, 91]] += 1.2
    spot = claim_of(grid(12, 12, t=kelvin).autocorr.hot_spots("t"), "spot")
    level, overall = map(float, re.findall(r"28\d(?:\.\d+)?", spot.text))
    gap = spot.figures["level"] - spot.figures["overall"]
    assert level - overall == pytest.approx(gap, rel=1 / 3)


def test_rows_that_repeat_an_incident_are_not_passed_off_as_incidents(rng):
    xy = np.repeat(rng.uniform(0, 5000, (200, 2)), [1, 2] * 100, axis=0)
    victims = points(xy, INCIDENT_KEY=np.repeat(np.arange(200), [1, 2] * 100))
    assert "300 rows are counted, and they hold only 200" in victims.autocorr.hot_spots().verdict
    assert not victims.drop_duplicates("INCIDENT_KEY").autocorr.hot_spots().findings


def test_sales_at_one_address_bring_a_model_no_caution(rng):
    xy, x = np.repeat(rng.uniform(0, 5000, (60, 2)), 2, axis=0), rng.normal(size=120)
    result = points(xy, x=x, y=x + rng.normal(size=120)).autocorr.regress("y", ["x"])
    assert "repeated_places" in result.findings
    assert not result.verdict.startswith("Caution")


def test_the_main_class_is_told_as_it_breaks_up(tmp_path):
    before = np.ones((40, 40), dtype=int)
    before[0, :3], before[:, 30:] = 3, 2
    after = before.copy()
    after[0, 1], after[:, 20:30], after[5, 25] = 1, 2, 1
    told = claim_of(ga.raster(before).fragmentation(after=ga.raster(after)), "breakup")
    assert "class 1: it went from 1 patch to 2" in told.text


@pytest.mark.parametrize("heading", ["Comuna", "NOMBDIST", "parlimen"])
def test_areas_go_by_their_own_names_under_other_headings(heading):
    names = [f"Villa {one}{other}" for one in "ABCDEF" for other in "abcdef"]
    cases = np.where(np.arange(36) == 14, 90, 10)
    areas = grid(6, 6, cases=cases, people=1000, code_parlimen=range(36), **{heading: names})
    assert areas.autocorr.hot_spots("cases", population="people").verdict.startswith("Villa Cc ")


def test_a_smooth_predictor_is_told_by_its_total_in_a_durbin_model(rng):
    row, column = np.divmod(np.arange(225), 15)
    far = np.hypot(row - 7, column - 7)
    areas = grid(15, 15, dist=far, y=-0.5 * far + rng.normal(size=225))
    first = areas.autocorr.regress("y", ["dist"], model="durbin").claims[0]
    assert first.kind == "total"
    assert first.figures["low"] < -0.5 * first.figures["step"] < first.figures["high"] < 0


def test_an_effect_whose_total_has_the_other_sign_is_not_told_alone(rng):
    areas = grid(15, 15, x=rng.normal(size=225))
    around = areas.autocorr.weights("queen").standardize("row").lag(areas["x"])
    areas["y"] = 3 * around - areas["x"] + rng.normal(0, 0.5, 225)
    own, total = areas.autocorr.regress("y", ["x"], model="slx").claims[:2]
    assert own.text.startswith("In one place alone")
    assert (own.figures["change"], total.figures["change"]) == pytest.approx((-1, 2), abs=0.3)


def test_a_spot_that_was_not_measured_at_the_end_has_not_ended(rng):
    block = np.add.outer([48, 60, 72, 84], [4, 5, 6, 7]).ravel()
    years = {str(year): rng.normal(size=144) for year in range(2011, 2021)}
    for year, values in years.items():
        values[block] += np.nan if year == "2020" else 6
    found = grid(12, 12, **years).autocorr.over_time(list(years), permutations=0)
    assert "lasted" in claim_of(found, "history").text
    assert not found.places["history"][block].str.contains("Former|Historical").any()


def test_quarters_are_not_counted_by_month(rng):
    quarters = [f"{year}-Q{each}" for year in (2020, 2021) for each in range(1, 5)]
    incidents = points(rng.uniform(0, 5000, (400, 2)), date=quarters * 50)
    assert incidents.autocorr.over_time(time="date").table["total"].tolist() == [50] * 8


def test_a_step_that_a_table_cannot_take_is_not_ignored_unsaid(rng):
    areas = grid(4, 4, a=rng.normal(size=16), b=rng.normal(size=16))
    assert "unused_step" in [
        n.code for n in areas.autocorr.over_time(["a", "b"], step="year").notes
    ]


def test_an_excess_that_is_one_address_says_so(rng):
    xy = np.vstack([rng.uniform(0, 5000, (600, 2)), [[2500, 2500]] * 90])
    incidents = points(xy, kind=["a", "b"] * 300 + ["a"] * 90)
    result = incidents.autocorr.hot_spots(by="kind", baseline="all")["a"]
    told = claim_of(result, "excess")
    assert told.figures["at_one_point"] == pytest.approx(90 / told.figures["observed"])
    assert "recorded at one point" in told.text


def test_the_middle_of_a_ring_is_not_told_by_its_own_faint_figure(rng):
    values = rng.normal(100, 2, 225)
    values[[96, 97, 98, 111, 113, 126, 127, 128]], values[112] = 107, 100.8
    told = claim_of(grid(15, 15, v=values).autocorr.hot_spots("v"), "spot")
    assert told.figures["level"] - told.figures["overall"] > 3


def test_an_excess_that_a_hot_spot_only_touches_is_still_told(rng):
    row, column = np.divmod(np.arange(144), 12)
    risks = np.where(np.hypot(row - 4, column - 4) < 3, 1.6, 1.0)
    years = {str(year): rng.poisson(1.5 * risks) for year in range(2001, 2013)}
    years["2012"][[26, 27, 38, 39]] += 12
    found = grid(12, 12, people=1000, **years).autocorr.over_time(list(years), population="people")
    is_hot = found.places["history"].str.contains("hot")
    told = [place for each in found.claims if each.kind == "excess" for place in each.places]
    assert is_hot[told].any() and np.isin(np.flatnonzero(risks > 1), told).mean() > 0.6


def test_a_fall_and_a_long_rise_are_not_told_as_one_fall(rng):
    rates = [2.75, 0.42, 0.30, 0.49, 0.37, 0.58, 0.90, 0.65, 0.79, 1.20, 1.11, 1.21, 1.48]
    years = {str(1998 + at): rate + rng.normal(0, 0.01, 16) for at, rate in enumerate(rates)}
    told = grid(4, 4, **years).autocorr.over_time(list(years), permutations=0).claims[0]
    assert told.figures["trough"] == pytest.approx(0.3, abs=0.01)


def test_a_slope_that_most_rows_go_against_opens_with_a_caution(rng):
    nights = rng.choice([1, 2, 3, 30], 900, p=[0.3, 0.3, 0.25, 0.15])
    for gain, is_doubted in ((0.2, True), (-0.03, False)):
        price = np.where(nights < 30, gain * nights, -0.9) + rng.normal(0, 0.3, 900)
        result = grid(30, 30, price=price, nights=nights).autocorr.regress("price", ["nights"])
        assert (
            result.verdict.startswith("Caution: the line in nights is not straight") == is_doubted
        )


def test_the_largest_bloc_is_told_before_a_small_tight_one(rng):
    classes = rng.choice(list("abcdef"), (20, 20))
    classes[:, :11][rng.random((20, 11)) < 0.8] = "z"
    classes[:3, -3:] = "t"
    result = grid(20, 20, kind=classes.ravel()).autocorr.join_counts("kind", seed=1)
    told = [each.text for each in result.claims if "keeps together" in each.text]
    assert [text.split()[2] for text in told] == ["z"]


def test_the_spillover_of_one_class_among_several_is_told(rng):
    cells = grid(20, 20, use=rng.choice(["farm", "park", "town"], 400))
    weights = ga.weights.queen(cells)
    around = dense(weights) @ (cells["use"] == "park") / dense(weights).sum(axis=1)
    cells["y"] = 6 * around + rng.normal(0, 0.3, 400)
    spillover = claim_of(cells.autocorr.regress("y", ["use"], model="slx"), "spillover")
    assert "use being park rather than the usual mix" in spillover.text
    truth = 6 * (cells["use"] != "park").mean()
    assert spillover.figures["low"] < truth < spillover.figures["high"] < truth + 1


def test_a_mean_of_places_is_not_called_the_overall_figure(columbus):
    spot = claim_of(columbus.autocorr.local_moran("CRIME"), "spot")
    assert f"against {columbus['CRIME'].mean():.1f} for the average place" in spot.text


def test_a_period_with_only_the_rich_places_is_no_peak():
    levels = np.where(np.arange(16) < 4, 100.0, 30.0) + np.arange(16) / 10
    years = {f"y{year}": levels + 5 * (year - 2004) for year in range(2004, 2008)}
    years["y2006"][4:] = np.nan
    first = grid(4, 4, **years).autocorr.over_time(list(years)).claims[0]
    assert "with a value at both ends, the mean rose from" in first.text
    assert [first.figures["first"], first.figures["last"]] == pytest.approx([48.25, 63.25])


def test_a_class_whose_whole_effect_lies_in_its_regions_is_told_by_its_total(rng):
    cells = grid(20, 20, use=np.repeat(["farm", "park", "town", "wood"], 100))
    links = dense(ga.weights.queen(cells))
    cells["y"] = 6 * links @ (cells["use"] == "park") / links.sum(axis=1) + rng.normal(size=400)
    result = cells.autocorr.regress("y", ["use"], model="slx")
    assert (result.claims[0].kind, "No evidence" in result.verdict) == ("total", False)
    assert result.claims[0].figures["change"] == pytest.approx(6 * 0.75, abs=0.4)


def test_of_incidents_the_spot_that_holds_most_is_named(rng):
    wide, tight = rng.uniform((100, 100), (350, 350), (1500, 2)), rng.normal(800, 30, (1700, 2))
    events = points(np.vstack([rng.uniform(0, 1000, (1500, 2)), wide, tight]), crs=None)
    text = events.autocorr.hot_spots(cell_size=50).claims[0].text
    assert text.endswith("the busiest is in the north-east.")


def test_a_trail_of_far_points_is_left_out_of_the_count(rng):
    trail = np.column_stack([np.geomspace(2e4, 9e5, 12), np.zeros(12)])
    events = points(np.vstack([rng.uniform(-2000, 2000, (1000, 2)), trail]) + np.array([3e5, 4e6]))
    result = events.autocorr.hot_spots()
    assert "stray_points" in result.findings
    assert result.to_geodataframe()["count"].sum() == 1000


def test_a_far_island_raises_no_doubt_on_a_page(tmp_path, rng):
    cells = grid(8, 8, v=np.arange(64) // 8 + rng.normal(0, 0.5, 64))
    cells.loc[0, "geometry"] = cells.translate(1e3 * np.ptp(cells.total_bounds[::2]))[0]
    page = cells.autocorr.report("v", tmp_path / "p.html").read_text()
    assert "depends on the neighbour rule" not in page
    assert "knn:4" in page


def test_no_data_codes_in_a_predictor_do_not_lead_with_the_wrong_sign(rng):
    x = rng.normal(size=400)
    y = 5 * x + rng.normal(0, 5, 400)
    x[:3], y[:3] = -9999, (20, 20.1, 19.9)
    first = grid(20, 20, x=x, y=y).autocorr.regress("y", ["x"], model="ols").claims[0]
    assert (first.kind, first.figures["change"] > 0) == ("ranks_effect", True)


@pytest.mark.parametrize("model", ["auto", "ols"])
def test_a_kink_is_blamed_on_its_own_predictor(rng, model):
    x = rng.normal(size=400)
    z = x + rng.normal(0, 0.3, 400)
    y = 15 * np.maximum(x - np.quantile(x, 0.8), 0) - x + z + rng.normal(0, 0.3, 400)
    result = grid(20, 20, x=x, y=y, z=z).autocorr.regress("y", ["z", "x"], model=model)
    assert result.verdict.startswith("Caution: the line in x is not straight,")
    assert any("plainly falls with it, other things equal" in each for each in result.notes)


def test_extreme_values_that_tie_are_all_named(rng):
    values = np.arange(100) + rng.normal(size=100)
    values[rng.choice(100, 6, replace=False)] = 99999
    assert (
        claim_of(grid(10, 10, v=values).autocorr.moran("v"), "extreme_values").figures["count"] == 6
    )


def test_a_capital_with_the_clearest_excess_is_listed_at_a_low_ratio():
    people = np.r_[1_300_000, np.full(24, 140_000)]
    cases = people * np.r_[0.065, np.full(23, 0.04), 0.1]
    found = grid(5, 5, cases=cases, people=people).autocorr.hot_spots("cases", population="people")
    assert np.flatnonzero(found.excess_id).tolist() == [0, 24]


def test_years_with_one_place_are_no_start_of_a_rise(rng):
    years = {f"y{year}": rng.normal(100, 1, 25) for year in range(2014, 2022)}
    for name in ("y2014", "y2015"):
        years[name] = np.r_[50.0, np.full(24, np.nan)]
    first = grid(5, 5, **years).autocorr.over_time(list(years)).claims[0]
    assert "no clear rise or fall" in first.text
    assert first.figures["first"] == pytest.approx(years["y2016"].mean())


def test_a_rise_from_next_to_nothing_has_no_percentage():
    first = grid(4, 4, a=np.arange(16) / 100, b=50.0 + np.arange(16) % 3).autocorr.over_time(
        ["a", "b"]
    )
    assert re.search(r"rose from 0\.07\d* in a to 50\.9 in b\.", first.claims[0].text)


def test_the_command_says_that_a_table_is_not_added_up_by_month(rng, here, run):
    days = {f"2020-01-{day:02}": rng.normal(size=9) for day in range(1, 4)}
    grid(3, 3, **days).to_file(here / "a.gpkg")
    assert "keeps its own periods" in run("analyze", "a.gpkg", *days, "--step", "month")[2]
    assert "keeps its own periods" not in run("analyze", "a.gpkg", *days)[2]


def test_places_that_come_and_go_make_no_rise_of_a_season(rng):
    months = pd.period_range("2019-01", periods=31, freq="M")
    levels = np.where(np.arange(100) < 80, 100.0, 20.0)[:, None] + rng.normal(0, 0.1, (100, 31))
    levels -= 8 * np.cos(np.pi * (months.month.to_numpy() - 1) / 6)
    levels[:80, :13] = np.nan
    cells = grid(10, 10, **dict(zip(months.astype(str), levels.T, strict=True)))
    text = cells.autocorr.over_time(list(months.astype(str)), permutations=0).claims[0].text
    assert "throughout both ends, the mean shows no clear rise or fall" in text


def test_a_kind_whose_places_are_withheld_is_named_in_the_caution(rng):
    xy = np.vstack([rng.uniform(0, 1000, (400, 2)) + np.array([5e5, 4e6]), np.zeros((40, 2))])
    events = points(xy, kind=["theft", "arson"] * 200 + ["assault"] * 40)
    verdict = events.autocorr.hot_spots(by="kind").verdict
    assert "most incidents of 'assault' have no place on the map" in verdict.partition(". ")[0]


@pytest.mark.parametrize("model", ["auto", "ols"])
def test_a_kink_in_a_smooth_predictor_is_not_told_as_no_evidence_alone(rng, model):
    xy = rng.uniform(0, 1e4, (400, 2))
    apart = cdist(xy, xy) / 3000
    x = np.linalg.cholesky(np.exp(-(apart**2)) + 1e-6 * np.eye(400)) @ rng.normal(size=400)
    errors = np.linalg.cholesky(np.exp(-apart)) @ rng.normal(size=400)
    y = 15 * np.maximum(x - np.quantile(x, 0.8), 0) - x + 0.3 * x.std() * errors
    assert "not_straight" in points(xy, x=x, y=y).autocorr.regress("y", "x", model=model).findings


@pytest.mark.parametrize(
    ("shape", "is_bent"),
    [
        (np.square, True),
        (np.exp, False),  # It rises throughout.
        (lambda x: x - 2 * np.maximum(x - 0.85, 0), False),  # It rises for most rows, as is told.
    ],
)
def test_only_a_bend_that_belies_the_verdict_is_a_finding(rng, shape, is_bent):
    x = np.append(half := rng.uniform(-1.4, 1.4, 200), -half)
    result = grid(20, 20, x=x, y=shape(x) + rng.normal(0, 0.1, 400)).autocorr.regress("y", "x")
    assert ("not_straight" in result.findings) == is_bent


def test_no_data_codes_are_no_bend(rng):
    x = rng.normal(size=400)
    y = 5 * x + rng.normal(0, 5, 400)
    x[:3] = -9999
    assert "not_straight" not in grid(20, 20, x=x, y=y).autocorr.regress("y", "x").findings


@pytest.mark.parametrize("gap", [10, 1000])
def test_an_effect_on_ranks_is_in_percentile_points(rng, gap):
    """Two halves that do not overlap have their mean ranks at 25 and 75%, however far apart."""
    x = rng.permutation(np.arange(400) % 2)
    cells = grid(20, 20, x=x, y=gap * x + rng.normal(size=400))
    effect = cells.autocorr.regress("rank(y)", "x", model="ols").claims[0]
    assert effect.figures["change"] == pytest.approx(0.5, abs=0.005)
    assert "y is higher by 50 percentile points (" in effect.text


def test_an_outlier_is_told_against_its_neighbours():
    values = np.where(np.arange(225) // 15 < 5, 100.0, 0.0) + np.arange(225) % 2
    values[37] = 10  # Its eight neighbours average 100.5.
    printed = " ".join(str(grid(15, 15, v=values).autocorr.local_moran("v")).split())
    assert re.search(r"Low-High, 1 place, mean 10(\.0)?, against 10[01](\.5)? around it", printed)


def test_a_step_that_a_table_cannot_take_is_never_passed_over(rng):
    days = pd.date_range("2020-01-01", periods=9)
    long = pd.concat(
        [grid(4, 4, v=rng.normal(size=16) + at**2, day=day) for at, day in enumerate(days)]
    )
    asked, plain = (
        long.autocorr.over_time("v", time="day", **more) for more in ({"step": "month"}, {})
    )
    assert "unused_step" in [note.code for note in asked.notes]
    assert "unused_step" not in [note.code for note in plain.notes]
    assert " on 2020-01-01 to " in plain.verdict


def test_a_page_of_classes_says_where_one_keeps_together(tmp_path):
    down, across = np.divmod(np.arange(400), 20)
    kinds = np.where((down < 6) & (across < 6), "oak", np.where((down + across) % 2, "ash", "elm"))
    page = grid(20, 20, tree=kinds).autocorr.report("tree", tmp_path / "p.html").read_text()
    lead = re.search(r'<div class="verdict">.*?</div>', page, re.S)[0]
    assert "1 cluster where tree is oak covers" in lead


@pytest.mark.parametrize(
    "beyond", [lambda past: 30 * (past > 0), lambda past: 8 * np.log1p(past)], ids=["jump", "curve"]
)
def test_an_end_of_any_shape_may_turn_a_slope_round(rng, beyond):
    x = rng.lognormal(0, 1, 400)
    bulk = np.minimum(x, np.quantile(x, 0.8))
    cells = grid(20, 20, x=x, y=beyond(x - bulk) - bulk + rng.normal(0, 0.5, 400))
    (note,) = [
        each for each in cells.autocorr.regress("y", "x").notes if each.code == "not_straight"
    ]
    assert "Without the highest fifth of x, the outcome plainly falls" in note


def test_a_flat_stretch_is_no_opposite_slope(rng):
    x = rng.uniform(0, 10, 400)
    y = 10 * np.maximum(x - 9, 0) + rng.normal(0, 0.3, 400)
    assert "not_straight" not in grid(20, 20, x=x, y=y).autocorr.regress("y", "x").findings


@pytest.mark.parametrize("column", ["v", "log(v)"])
def test_the_level_around_an_outlier_follows_the_weights(rng, column):
    across = np.arange(400) % 20
    values = np.exp(np.where(across < 10, 3.5, 0.5) + rng.normal(0, 0.2, 400))
    values[217] = 40
    cells = grid(20, 20, v=values)
    xy = cells.centroid.get_coordinates().to_numpy()
    weights = 1 / np.square(cdist(xy, xy) + np.diag(np.full(400, np.inf)))
    printed = " ".join(str(cells.autocorr.local_moran(column, weights=weights)).split())
    told = float(re.search(r"40.0, against ([\d.]+) around it", printed)[1])
    lag = weights[217] / weights[217].sum()
    right = lag @ values if column == "v" else np.exp(lag @ np.log(values))
    assert told == pytest.approx(right, abs=0.005)


def test_a_move_by_new_places_is_not_claimed_where_none_has_both_years_whole(rng):
    months = list(pd.period_range("2018-01", periods=48, freq="M").astype(str))
    levels = np.where(np.arange(100) < 24, 10.0, 30.0)[:, None] + rng.normal(size=(100, 48))
    levels[24:, :24] = levels[np.arange(24), np.arange(24) % 12] = np.nan
    cells = grid(10, 10, **dict(zip(months, levels.T, strict=True)))
    text = cells.autocorr.over_time(months, permutations=0, partial="include").claims[0].text
    assert text.endswith("too few places have the whole of both to test the change.")
    assert "rose" not in text


def test_places_that_stop_within_the_last_year_make_no_rise(rng):
    months = list(pd.period_range("2018-01", periods=48, freq="M").astype(str))
    levels = np.repeat([10.0, 40, 80], [10, 10, 80])[:, None] + rng.normal(0, 0.1, (100, 48))
    levels[20:, :24] = levels[:10, -5:] = np.nan
    cells = grid(10, 10, **dict(zip(months, levels.T, strict=True)))
    text = cells.autocorr.over_time(months, permutations=0, partial="include").claims[0].text
    assert text.startswith("In the 10 places with a value throughout both ends, the mean shows no")


def test_a_kind_with_no_coordinates_is_named_also_among_areas(rng):
    areas = grid(6, 6)
    xy = rng.uniform(*areas.total_bounds.reshape(2, 2), (600, 2))
    events = points(xy, kind=["theft", "fraud"] * 300)
    events.loc[1:500:2, "geometry"] = None
    assert "unplaced_kinds" in events.autocorr.hot_spots(by="kind", areas=areas).findings


def test_a_few_days_are_each_told_with_on(rng):
    levels = {
        f"2021-03-0{day}": rng.normal(level, 0.1, 36) for day, level in enumerate([5, 5.2, 5], 1)
    }
    told = grid(6, 6, **levels).autocorr.over_time(list(levels)).verdict
    assert " on 2021-03-02" in told
    assert " in 2021-03" not in told


def test_rows_that_share_one_value_are_given_no_slope(rng):
    x = np.where(rng.random(400) < 0.85, 0, rng.uniform(1, 5, 400))
    y = np.where(x > 0, 30 - 3 * x, 0) + rng.normal(size=400)
    assert "not_straight" not in grid(20, 20, x=x, y=y).autocorr.regress("y", "x").findings


def test_binary_style_weighs_an_outliers_neighbours_alike(rng):
    values = np.where(np.arange(400) % 20 < 10, 30.0, 2.0) + rng.normal(0, 0.5, 400)
    values[217] = 40
    cells = grid(20, 20, v=values)
    xy = cells.centroid.get_coordinates().to_numpy()
    apart = cdist(xy, xy) / np.linalg.norm(xy[1] - xy[0]) + np.diag(np.full(400, np.inf))
    weights = (apart < 2.5) / apart**3
    result = cells.autocorr.local_moran("v", weights=weights, style="binary")
    told = re.search(r"40.0, against ([\d.]+) around it", " ".join(str(result).split()))
    assert float(told[1]) == pytest.approx(values[weights[217] > 0].mean(), abs=0.005)


def test_places_that_take_turns_make_no_rise(rng):
    starts = np.arange(144) % 9
    is_in = np.abs(np.arange(10) - starts[:, None] - 0.5) < 1
    levels = np.where(is_in, 100 + 10 * starts[:, None] + rng.normal(size=(144, 10)), np.nan)
    years = dict(zip(map(str, range(2010, 2020)), levels.T, strict=True))
    text = grid(12, 12, **years).autocorr.over_time(list(years), permutations=0).claims[0].text
    assert text.endswith("too few places have both to test the change.")


def test_a_shift_in_who_reports_most_is_no_rise(rng):
    is_high, is_late = np.arange(144)[:, None] % 2 == 1, np.arange(24) >= 12
    levels = np.where(is_high, 200, 100) + rng.normal(size=(144, 24))
    levels[rng.random(levels.shape) < np.where(is_high == is_late, 0.3, 0.7)] = np.nan
    months = dict(
        zip(pd.period_range("2020-01", periods=24, freq="M").astype(str), levels.T, strict=True)
    )
    result = grid(12, 12, **months).autocorr.over_time(
        list(months), partial="include", permutations=0
    )
    assert "rose" not in result.claims[0].text


def test_a_few_noisy_places_do_not_vouch_for_a_move_of_the_others(rng):
    starts = np.arange(144) % 5
    is_in = np.abs(np.arange(6) - starts[:, None] - 0.5) < 1
    levels = np.where(is_in, 20 + starts[:, None] + rng.normal(size=(144, 6)), np.nan)
    levels[:4] = 20 + np.outer([-4, 6, 7, 3], np.linspace(0, 1, 6))  # by t, p = 0.31
    years = dict(zip(map(str, range(2015, 2021)), levels.T, strict=True))
    text = grid(12, 12, **years).autocorr.over_time(list(years), permutations=0).claims[0].text
    assert text.startswith("In the 4 places with a value at both ends, the mean shows no clear")
