"""A few values that decide a result, terms wherever a column is tested, and medians by cell."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gmean, rankdata, spearmanr

import geoautocorr as ga
from tests.helpers import finds, grid, points, refuses

TYPOS = [17, 95, 208, 311, 377]
FEW = {"permutations": 199, "seed": 1}


@pytest.fixture
def town(rng):
    """Prices rise to the east. Five of `typed` are 99999."""
    town = grid(20, 20)
    east = town.centroid.x.rank(pct=True).to_numpy()
    town["price"] = 100 * np.exp(2 * east + 0.2 * rng.normal(size=400))
    town["size"] = 50 * east + rng.normal(size=400) + 10 * np.log(town["price"])
    town["typed"] = town["price"].mask(town.index.isin(TYPOS), 99_999)
    town["name"] = [f"Plot {at}" for at in range(400)]
    return town


def of_kind(result, kind):
    return next(each for each in result.claims if each.kind == kind)


def assert_blames_the_typos(result):
    blamed = of_kind(result, "extreme_values")
    assert sorted(blamed.places) == TYPOS
    assert blamed.figures["farthest"] == 99_999


@pytest.mark.parametrize("method", ["moran", "geary"])
def test_the_ranks_lead_where_typos_hide_a_pattern(town, method):
    with finds("extreme_values"):
        result = getattr(town.autocorr, method)("typed", **FEW)
    ranks = getattr(town.autocorr, method)(rankdata(town["typed"]), permutations=0)
    assert result.pattern == "random"
    assert result.verdict.startswith("Clustered")
    assert result.claims[0].figures["statistic"] == pytest.approx(ranks.statistic)
    assert_blames_the_typos(result)
    kept = town["typed"].drop(TYPOS)
    share = 1 - kept.var(ddof=0) * 395 / (town["typed"].var(ddof=0) * 400)
    assert of_kind(result, "extreme_values").figures["variance_share"] == pytest.approx(share)
    assert "Plot 17" in result.notes[-1]
    assert pickle.loads(pickle.dumps(result)).verdict == result.verdict


@pytest.mark.parametrize("method", ["local_moran", "hot_spots"])
def test_the_ranks_spots_lead_in_medians(town, method):
    with finds("extreme_values"):
        result = getattr(town.autocorr, method)("typed", seed=1)
    first, table = result.claims[0], result.to_geodataframe()
    assert first.kind == "ranks_spot"
    assert first.figures["level"] == pytest.approx(town["typed"][list(first.places)].median())
    assert first.figures["overall"] == pytest.approx(town["typed"].median())
    assert table["cluster_id_by_ranks"][list(first.places)].all()


@pytest.mark.parametrize(
    ("call", "kind"),
    [
        (lambda town: town.autocorr.correlogram("typed", lags=3, **FEW), "ranks_reach"),
        (lambda town: town.autocorr.sensitivity("typed", ["rook", "queen"], **FEW), "ranks_rules"),
        (lambda town: town.autocorr.screen(["price", "typed"], seed=1), "ranks_pattern"),
        (lambda town: town.autocorr.over_time(["price", "typed"], **FEW), "ranks_swayed_periods"),
        (lambda town: town.autocorr.correlate("size", "typed"), "ranks_correlation"),
        (lambda town: town.autocorr.regress("typed", ["size"], **FEW), "ranks_effect"),
        (lambda town: town.autocorr.regress("size", ["typed"], **FEW), "ranks_effect"),
    ],
)
@pytest.mark.filterwarnings("ignore::geoautocorr.GeoAutocorrWarning")
def test_every_question_says_what_the_ranks_show(town, call, kind):
    result = call(town)
    assert "extreme_values" in result.findings
    assert kind in [each.kind for each in result.claims[:2]]
    assert_blames_the_typos(result)
    if kind == "ranks_correlation":
        assert result.claims[0].figures["r"] == pytest.approx(
            spearmanr(town["size"], town["typed"])[0]
        )


@pytest.mark.filterwarnings("ignore::geoautocorr.GeoAutocorrWarning")
def test_a_large_correlogram_keeps_each_rank_with_its_row(rng):
    xy = rng.uniform(0, 1e4, (2500, 2))
    sales = points(xy, price=xy[:, 0] + rng.normal(0, 4e3, len(xy)))
    sales.loc[TYPOS, "price"] = 1e9
    result = sales.autocorr.correlogram("price", lags=2, weights="delaunay", permutations=0)
    plain = sales.autocorr.moran("price", "delaunay", permutations=0)
    ranks = sales.autocorr.correlogram("rank(price)", lags=2, weights="delaunay", permutations=0)
    assert result.table["statistic"][1] == pytest.approx(plain.statistic)
    assert result.claims[0].p_value == pytest.approx(
        ranks.table["p_adjusted"].min(), abs=0, rel=1e-6
    )


def test_a_pattern_of_two_values_gets_a_caution(rng):
    town = grid(20, 20, value=rng.normal(size=400))
    town.loc[[210, 211], "value"] = 500, 400
    with finds("extreme_values"):
        result = town.autocorr.moran("value", seed=1)
    assert result.pattern == "clustered"
    assert result.verdict.startswith("Caution: much rests on 2 extreme values")
    assert of_kind(result, "ranks_pattern").p_value > 0.2


def test_check_names_them(town):
    result = town.autocorr.check("typed")
    assert result.findings == ("extreme_values",)
    assert sorted(result.table["rows"][0]) == TYPOS


def test_skew_whose_answer_stands_is_no_finding(town):
    town["skewed"] = town["price"] ** 3
    for method in ("check", "moran", "local_moran"):
        assert getattr(town.autocorr, method)("skewed").findings == ()


@pytest.mark.filterwarnings("ignore::geoautocorr.GeoAutocorrWarning")
def test_a_raster_with_a_few_spikes(town):
    cells = town["price"].to_numpy().reshape(20, 20).copy()
    cells.flat[TYPOS] = 9e4, 8e4, 7e4, 6e4, 5e4
    result = ga.raster(cells).moran(**FEW)
    ranks = ga.moran(rankdata(cells), ga.weights.lattice(20, 20, "queen"), permutations=0)
    assert result.claims[0].figures["z"] == pytest.approx(ranks.z)
    assert list(of_kind(result, "extreme_values").places) == TYPOS
    assert ga.raster(cells).local_moran(seed=1).claims[0].kind == "ranks_spot"


@pytest.mark.parametrize(
    ("term", "scale", "average"),
    [("log", np.log, gmean), ("rank", rankdata, np.median), ("sqrt", np.sqrt, np.median)],
)
def test_a_term_is_told_in_its_columns_units(town, term, scale, average):
    result = town.autocorr.local_moran(f"{term}(price)", **FEW)
    plain = town.autocorr.local_moran(np.asarray(scale(town["price"])), **FEW)
    pd.testing.assert_frame_equal(result.table, plain.table)
    first = result.claims[0]
    assert first.figures["level"] == pytest.approx(average(town["price"][list(first.places)]))
    assert first.figures["overall"] == pytest.approx(average(town["price"]))
    town["later"] = 2 * town["price"]
    level = town.autocorr.over_time([f"{term}(price)", f"{term}(later)"], **FEW).claims[0]
    assert level.figures["last"] == pytest.approx(average(town["later"]))
    assert "rose" in level.text


def test_a_column_of_that_very_name_wins_and_a_rate_needs_counts(town):
    town["log(price)"] = town["size"]
    assert town.autocorr.moran("log(price)").statistic == town.autocorr.moran("size").statistic
    with refuses("needs counts"):
        town.autocorr.moran("rank(price)", population="size")


def test_ranks_in_a_regression(town):
    town["y"] = 0.5 * rankdata(town["price"]) + town["size"] % 1
    result = town.autocorr.regress("y", ["rank(price)"], model="ols", permutations=0)
    step = result.claims[0].figures
    passed = town["price"].between(step["step_from"], step["step_to"]).sum()
    assert step["change"] == pytest.approx(0.5 * passed, abs=1)
    # New rows rank among the fitted ones, not among themselves.
    assert result.predict(town.iloc[:3]).tolist() == pytest.approx(result.fitted[:3].tolist())


@pytest.mark.filterwarnings("ignore::geoautocorr.GeoAutocorrWarning")
def test_ranks_that_agree_move_alike(town, rng):
    town["size"] = np.log(town["price"]) + 0.05 * rng.normal(size=400)
    for name in ("size", "typed"):  # Off the map, so that no field competes with the slope.
        town[name] = town[name].sample(frac=1, random_state=0).to_numpy()
    result = town.autocorr.regress("rank(typed)", ["rank(size)"], model="ols", permutations=0)
    figures = result.claims[0].figures
    passed = town["size"].between(figures["step_from"], figures["step_to"]).mean()
    assert figures["change"] == pytest.approx(passed, rel=0.05)


def test_a_surface_of_logarithms_is_told_in_prices_and_its_residuals_are_not(town):
    result = town.autocorr.trend_surface("log(price)", permutations=0)
    assert result.claims[0].figures["highest"] == pytest.approx(np.exp(result.fitted.max()))
    assert result.moran.to_geodataframe()["value"].mean() == pytest.approx(0, abs=1e-9)


def test_commands_take_terms(run, town):
    ga.write(town, "town.gpkg")
    for command in ("analyze", "check", "screen"):
        assert run(command, "town.gpkg", "LOG(Price)")[0] == 0
    assert "has a median of" in " ".join(
        run("correlate", "town.gpkg", "size", "rank(typed)")[1].split()
    )


@pytest.fixture
def sales(rng):
    """One dense district, smaller than a cell, is dear."""
    xy = np.vstack([rng.uniform(0, 1e4, (1500, 2)), rng.normal(5000, 5, (150, 2))])
    return points(xy, price=100 * np.exp(0.5 * rng.normal(size=1650) + (np.arange(1650) >= 1500)))


def assert_the_district_is_hot(result, sales):
    cells, first = result.to_geodataframe(), result.claims[0]
    inside = sales[sales.within(cells.loc[list(first.places)].union_all())]
    assert first.text.startswith("1 hot spot")
    assert 1600 in inside.index
    assert first.figures["level"] == pytest.approx(inside["price"].median())
    assert cells["median"][cells["count"].idxmax()] > 200


def test_medians_by_cell_find_a_district_within_one_cell(sales):
    result = sales.autocorr.hot_spots("price", aggregate="median", cell_size=1000, **FEW)
    assert_the_district_is_hot(result, sales)


def test_typos_do_not_rule_means_by_cell(sales):
    sales.loc[TYPOS, "price"] = 99_999
    with finds("extreme_values"):
        result = sales.autocorr.hot_spots("price", aggregate="mean", cell_size=1000, **FEW)
    assert_the_district_is_hot(result, sales)
    assert sorted(next(n for n in result.notes if n.code == "extreme_values").rows) == TYPOS
