"""Parts of results that their verdicts do not show, against SciPy, enumeration and plain sums."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import CRS
from scipy import stats
from scipy.sparse import csr_array

import geoautocorr as ga
from geoautocorr.inference import scan_of_scores
from geoautocorr.models._checks import variance_findings
from geoautocorr.models._design import Term, _design
from geoautocorr.results import _clusters, sample_of, scans
from geoautocorr.sample import Options, are_expected
from geoautocorr.stats.landscape._land import Ruler
from geoautocorr.stats.where._events import event_tails
from geoautocorr.words import about_of, claim
from tests.helpers import UTM, assert_close, dense, grid, ignore_our_warnings, points

pytestmark = ignore_our_warnings


def rates_map(rng):
    people = rng.integers(500, 3000, 36)
    cells = grid(6, 6, people=people, cases=rng.poisson(people * np.repeat([0.04, 0.01], [12, 24])))
    return cells, cells.autocorr.local_getis_ord("cases", population="people", permutations=0)


def test_events_around_a_site_have_the_binomial_tails_whatever_the_scale_of_the_weights(rng):
    cells, result = rates_map(rng)
    links = dense(ga.weights.queen(cells))
    seen = links @ cells["cases"]
    law = stats.binom(cells["cases"].sum(), links @ cells["people"] / cells["people"].sum())
    for scale in (1, 0.1, 40):
        found = event_tails(sample_of(result), csr_array(scale * links))
        np.testing.assert_allclose(found, [law.sf(seen - 1), law.cdf(seen)], rtol=1e-6)


def test_a_site_weighs_in_its_cluster_by_its_excess_or_its_shortfall(rng):
    cells, result = rates_map(rng)
    sites, numbers = np.array([0, 1, 2, 33, 34]), np.array([1, 1, 1, 2, 2])
    excess = cells["cases"] - cells["people"] * cells["cases"].sum() / cells["people"].sum()
    assert_close(_clusters._weights(sample_of(result), sites, numbers, None), excess[sites].abs())


def test_pooled_events_are_due_at_each_periods_own_rate(rng):
    network = sample_of(rates_map(rng)[1]).network
    sizes, doubt = rng.uniform(500, 3000, (36, 2)), rng.uniform(0, 0.3, 36)
    seen = rng.poisson(sizes * (0.01, 0.05)) * 1.0
    found = scans.pooled_events(network, seen, sizes, "rate", "cases", Options.of({}), doubt)
    due = (sizes / sizes.sum(axis=0) * seen.sum(axis=0)).sum(axis=1)
    assert_close([found.counts.due, found.counts.most_due], [due, due * (1 + doubt)])


@pytest.mark.parametrize(("times", "basis"), [(1.002, "ratio"), (1.01, "level")])
def test_expected_counts_that_miss_the_total_are_rescaled_and_doubt_widens_the_due(
    rng, times, basis
):
    cells = grid(4, 4, cases=rng.poisson(30, 16), due=rng.uniform(20, 40, 16))
    cells["due"] *= times * cells["cases"].sum() / cells["due"].sum()
    sample = sample_of(cells.autocorr.local_getis_ord("cases", expected="due", permutations=0))
    _, counts, found = scans.counts_of(sample, None, np.full(16, 3.0), None)
    assert found == basis
    assert_close([counts.due, counts.most_due], np.array([cells["due"], cells["due"] + 3]) / times)


@pytest.mark.parametrize(
    ("sizes", "expected"), [([12, 18], True), ([12, 18.1], False), ([10, 20], False)]
)
def test_a_population_that_adds_up_to_the_events_is_the_events_expected(sizes, expected):
    assert are_expected(np.array([10, 20]), np.array(sizes), Options.of({})) == expected


def test_the_envelope_of_a_serial_correlation(rng):
    table = ga.serial_correlation(rng.normal(size=50), 3, permutations=0).table
    ends = stats.norm(table["expected"], np.sqrt(table["variance"])).interval(0.95)
    assert_close(table[["lower", "upper"]].T, ends)


def test_labels_of_several_columns_and_of_levels_follow_their_p(rng):
    east = np.tile(np.arange(10), 10)
    cells = grid(10, 10, a=east + rng.normal(0, 2, 100), b=east + rng.normal(0, 2, 100))
    table = cells.autocorr.local_geary(["a", "b"], permutations=0, correction="none").table
    assert list(table["cluster"] != "Not significant") == list(table["p_adjusted"] <= 0.05)
    assert set(table["cluster"]) == {"Positive", "Not significant"}
    table = cells.autocorr.local_getis_ord("a", permutations=0, correction="none").table
    levels = pd.cut(
        table["p_adjusted"], [0, 0.01, 0.05, 0.1, 1], labels=["99%", "95%", "90%", "ant"]
    )
    assert list(table["cluster"].str[-3:]) == list(levels)


def test_shuffled_residuals_are_refitted_as_in_all_their_orders(rng):
    gdf = points(rng.uniform(0, 100, (7, 2)), y=rng.normal(size=7))
    gdf["x"] = gdf.geometry.x
    w, x = (
        dense(gdf.autocorr.weights("knn:2").standardize()),
        np.column_stack([np.ones(7), gdf["x"]]),
    )
    rest = np.eye(7) - x @ np.linalg.pinv(x)
    e = (rest @ gdf["y"].to_numpy())[list(permutations(range(7)))] @ rest
    every = np.einsum("ij,jk,ik->i", e, w, e) / (e * e).sum(axis=1)
    result = gdf.autocorr.moran_residuals(
        "y", ["x"], "knn:2", permutations=9999, alternative="less"
    )
    assert result.p_permutation == pytest.approx(np.mean(every <= every[0] + 1e-9), abs=0.015)


@pytest.mark.parametrize(("copies", "is_told"), [(7, False), (8, True)])
def test_an_uneven_variance_needs_a_p_under_a_hundredth_for_each_shape(copies, is_told):
    """The sizes correlate with x at 1/2, and z is that times the root of the number of rows."""
    x = np.tile([0.0, 0, 1, 1], copies)
    sizes = np.tile([1 - 3**0.5, 1 + 3**0.5, 3 - 3**0.5, 3 + 3**0.5], copies) + 0.75
    assert (2 * 2 * stats.norm.sf(np.sqrt(4 * copies) / 2) < 0.01) == is_told
    design = _design([x], [Term("x", "x")], len(x), True)
    assert bool(variance_findings(design, x, sizes)) == is_told


@pytest.mark.parametrize("style", ["global", "variance"])
def test_a_rasters_moments_are_those_of_its_cells_in_any_style(rng, style):
    values = rng.lognormal(size=(6, 7))
    ours = ga.raster(values).moran(style=style, permutations=0)
    theirs = ga.moran(
        values.ravel(), ga.weights.lattice(6, 7, "queen"), style=style, permutations=0
    )
    assert_close([ours.statistic, ours.variance], [theirs.statistic, theirs.variance])


def test_a_map_in_feet_is_measured_in_metres():
    ruler, box = Ruler(CRS(2222), False), np.array([shapely.box(0, 0, 100, 50)])
    assert_close([ruler.lengths(box), ruler.areas(box)], [[300 * 0.3048], [5000 * 0.3048**2]])


def test_a_far_patch_of_a_raster_in_feet_and_the_aggregation_of_the_whole():
    codes = np.ones((4, 60))
    codes[1, [0, 59]] = 2
    result = ga.raster(codes, cell_size=100, crs="EPSG:2222").fragmentation()
    assert result.table["nearest_patch"][2] == pytest.approx(5900 * 0.3048)
    weighted = np.average(result.table["aggregation"], weights=[238, 2])
    assert result.landscape["aggregation"] == pytest.approx(weighted)


def test_a_raster_may_reach_the_pole_and_its_rings_hold_a_whole_cell(rng):
    xr = pytest.importorskip("xarray")
    axes = {"lat": 89.5 - np.arange(25), "lon": np.arange(25) / 2}
    cells = ga.raster(xr.DataArray(rng.normal(size=(25, 25)), axes, ("lat", "lon")))
    first = cells.correlogram(by="distance", lags=1, permutations=0).table.index[0]
    assert 111_694 < first < 1.02 * 111_694  # a degree of latitude at the pole


@pytest.mark.parametrize(("trend", "verb"), [(1, "rises"), (-1, "falls")])
def test_the_verb_for_a_trend_in_clustering(trend, verb):
    figures = {"clustered": 5, "periods": 9, "first": 0.4, "last": 0.4 + trend / 5}
    assert verb in claim("clustering", figures, p_value=0.001, trend=trend, is_naive=True).text


def test_of_three_classes_the_pairs_side_by_side_and_apart_are_told():
    stripes = np.tile(np.array(list("ababababcccc")), 12)
    result = grid(12, 12, kind=stripes).autocorr.join_counts("kind", "queen", permutations=0)
    told = [each.figures for each in result.claims if each.kind == "pair"]
    pairs = [result.pair(*each) for each in ("cc", "ab", "ac")]
    assert sorted(each["joins"] for each in told) == sorted(each.statistic for each in pairs)


def test_a_year_of_seasons_is_not_taken_out_of_a_series_shorter_than_two(rng):
    months = [f"2020-{at:02}" for at in range(1, 13)] + ["2021-01", "2021-02"]
    cells = grid(5, 5, **{name: rng.normal(10 * at, 1, 25) for at, name in enumerate(months)})
    told = cells.autocorr.over_time(months, permutations=0).claims
    figures = next(each for each in told if each.kind == "level").figures
    assert_close([figures["first"], figures["last"]], cells[[months[0], months[-1]]].mean())


@pytest.mark.parametrize("suffix", ["gal", "gwt"])
def test_every_link_of_a_full_matrix_survives_a_file_and_a_mapping(here, suffix):
    weights = ga.Weights.from_neighbors({at: [n for n in range(5) if n != at] for at in range(5)})
    weights.save(f"a.{suffix}")
    assert (weights.n_links, ga.weights.read(f"a.{suffix}").n_links) == (20, 20)


@pytest.mark.parametrize(("count", "is_caution"), [(1, False), (4, True)])
def test_strays_lead_the_verdict_from_one_in_fifty(rng, count, is_caution):
    xy = rng.uniform(0, 1000, (100, 2)) + np.array([5e5, 4e6])
    xy[:count] += 5e4
    result = points(xy, UTM, y=rng.normal(size=100)).autocorr.moran("y", permutations=0)
    assert "stray_points" in result.findings
    assert result.verdict.startswith("Caution") == is_caution


@pytest.mark.parametrize("is_steady", [True, False])
def test_a_trend_in_clustering_is_naively_found_as_kendalls_tau_finds_it(rng, is_steady):
    east, noise = np.tile(np.arange(6.0), 6), rng.normal(size=36)
    strengths = np.arange(8) / 8 if is_steady else np.array([0, 4, 1, 5, 6, 2, 3, 0.5]) / 8
    years = {str(2001 + at): noise + each * east for at, each in enumerate(strengths)}
    result = grid(6, 6, **years).autocorr.over_time(list(years), permutations=0)
    assert (stats.kendalltau(range(8), result.table["statistic"]).pvalue <= 0.05) == is_steady
    told = next(each for each in result.claims if each.kind == "clustering")
    assert about_of(told)["is_naive"] == is_steady


def test_a_scan_of_scores_finds_the_whole_of_a_raised_disc():
    xy = np.column_stack(np.divmod(np.arange(144), 12)) * 1.0
    is_raised = np.hypot(*(xy - 4).T) < 2.3
    members, p_value = scan_of_scores(xy, 1.5 * is_raised, np.ones(144), 0.05, 0)
    assert list(members) == list(is_raised)
    assert p_value == 2 / 1000
