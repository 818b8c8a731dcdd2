"""Excesses, against a scan of every circle by brute force."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import xlogy
from scipy.stats import binom

import geoautocorr as ga
from geoautocorr.inference import Counts, scan, scan_of_scores
from geoautocorr.inference.windows import _circles, _scan
from geoautocorr.results import with_scan
from tests.helpers import grid, ignore_our_warnings, points

pytestmark = ignore_our_warnings


def every_circle(xy, due):
    """A row for each window, with 1 for its places."""
    windows = []
    for centre in xy:
        order = np.argsort(np.hypot(*(xy - centre).T))
        for size in range(1, len(xy)):
            if size == 1 or due[order[:size]].sum() <= due.sum() / 4:
                windows.append(np.isin(np.arange(len(xy)), order[:size]))
    return np.array(windows, dtype=float)


def likelihood_ratios(windows, seen, due, trials=None):
    o, e, total = windows @ seen, windows @ due, seen.sum()
    cells = [(o, e), (total - o, total - e)]
    if trials is not None:
        inside, rest = windows @ trials, trials.sum() - total
        cells += [(inside - o, inside - e), (rest - inside + o, rest - inside + e)]
    return np.where(o > e, sum(xlogy(a, a / b) for a, b in cells), 0)


def by_brute_force(xy, seen, due, critical):
    windows, ids, least = every_circle(xy, due), np.zeros(len(xy), dtype=int), 1
    ratios = windows @ seen / (windows @ due)
    plain = likelihood_ratios(windows, seen, due)
    own, likeliest = ratios[plain.argmax()], windows[plain.argmax()] > 0
    for multiple in (1.5, min(own, 1.5), 1):
        with np.errstate(all="ignore"):
            scores = likelihood_ratios(windows, seen, multiple * due)
        while (is_open := (windows @ ids == 0) & (scores > critical) & (ratios >= least)).any():
            best = np.where(is_open, scores, 0).argmax()
            ids[windows[best] > 0] = ids.max() + 1
            least = min(1.5, (1 + ratios[best]) / 2) if ids.max() == 1 else least
    if likeliest.sum() == 1 and plain.max() > critical and not ids[likeliest].any():
        ids[likeliest] = ids.max() + 1
    return ids


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([0.5, 8, 500]), st.sampled_from([0.1, 0.6]))
def test_the_windows_are_those_of_a_brute_force_scan(seed, mean, unevenness):
    rng = np.random.default_rng(seed)
    xy, people = rng.uniform(0, 1, (30, 2)), rng.lognormal(size=30)
    seen = rng.poisson(mean * people * rng.lognormal(0, unevenness, 30)).astype(float)
    due = people * seen.sum() / people.sum()
    search = _scan._Search(_circles.circles_around(xy, due, np.inf), Counts(seen, due, due))
    scores, expected = list(search.take_all(5.0)), by_brute_force(xy, seen, due, 5.0)
    assert search.ids.tolist() == expected.tolist()
    found = (expected == np.arange(1, expected.max() + 1)[:, None]).astype(float)
    assert scores == pytest.approx(likelihood_ratios(found, seen, due))


@pytest.mark.parametrize(("share", "are_trials"), [(0.002, False), (0.3, False), (0.9, True)])
def test_random_maps_get_their_best_circle(rng, share, are_trials):
    xy, trials = rng.uniform(0, 1, (40, 2)), rng.integers(5, 400, 40).astype(float)
    seen = rng.binomial(trials.astype(int), share).astype(float)
    due = trials * seen.sum() / trials.sum()
    counts = Counts(seen, due, due, trials if are_trials else None)
    maps, windows = (
        _scan._random_maps(counts, 50, np.random.default_rng([7, 0])),
        every_circle(xy, due),
    )
    assert (maps.sum(axis=1) == seen.sum()).all()
    expected = [likelihood_ratios(windows, each, due, counts.trials).max() for each in maps]
    found = _scan._random_maxima(_circles.circles_around(xy, due, np.inf), counts, 50, 7)
    assert found == pytest.approx(expected, abs=1e-4)


def test_the_p_of_three_equal_places_is_the_binomial_one():
    due, xy = np.full(3, 10.0), np.array([[0, 0], [1, 0], [0, 3.0]])
    found = scan(xy, Counts(np.array([16.0, 7, 7]), due, due), 0.001, 1)
    assert found.replicates == 1999
    assert found.least_p == pytest.approx(3 * binom.sf(15, 30, 1 / 3), abs=0.015)
    assert not found.ids.any()


def test_a_large_map_finds_both_a_place_and_a_region(rng, monkeypatch):
    for name, limit in (("_ALL_CIRCLES", 100), ("_WINDOWS", 100), ("_MOST_SITES", 1024)):
        monkeypatch.setattr(_circles, name, limit)
    xy = rng.uniform(0, 1, (2000, 2))
    is_region, lone = np.hypot(*(xy - 0.3).T) < 0.22, xy.sum(axis=1).argmax()
    seen = rng.poisson(np.where(is_region, 10, 4)).astype(float)
    seen[lone], due = 40, np.full(2000, (seen.sum() + 40 - seen[lone]) / 2000)
    ids = scan(xy, Counts(seen, due, due), 0.05, 1).ids
    assert ids[lone]
    assert (ids[is_region] > 0).mean() > 0.6
    assert (ids[~is_region] > 0).mean() < 0.03


def test_north_carolina_has_its_two_clusters_of_infant_deaths(nc):
    result = nc.autocorr.hot_spots("SID74", population="BIR74", seed=1)
    assert not result.significant.any()
    members = nc["NAME"].groupby(result.excess_id).agg(set).drop(0)
    assert any({"Robeson", "Bladen"} <= each for each in members)
    assert any({"Halifax", "Northampton"} <= each for each in members)
    totals = nc[["SID74", "BIR74"]].groupby(result.excess_id).sum().drop(0)
    table = result.excesses
    assert list(table) == ["name", "sites", "observed", "expected", "ratio", "p_value"]
    assert table["observed"].tolist() == totals["SID74"].tolist()
    assert table["expected"].tolist() == pytest.approx(list(totals["BIR74"] * 667 / 329_962))
    assert result.claims[0].kind == "excess"
    assert result.to_geodataframe()["excess_id"].equals(result.excess_id)


def wards(**columns):
    return grid(12, 12, name=[f"Ward {at}" for at in range(144)], people=[9000] * 144, **columns)


def test_a_town_centre_is_told_and_not_the_slope_around_it(rng):
    counts = rng.poisson(2000 * np.linspace(0.85, 1.15, 144))
    counts[100] = 8000
    result = wards(n=counts).autocorr.hot_spots("n", population="people", seed=1)
    assert result.excesses[["name", "sites"]].to_numpy().tolist() == [["Ward 100", 1]]
    expected = f"Ward 100 has {8000 / counts.mean():.1f} times the expected n (8,000 against "
    assert result.verdict.startswith(expected)


def test_an_island_is_scanned_in_any_order_of_rows(rng):
    places = wards(n=rng.poisson(16, 144))
    places.loc[0, ["n", "geometry"]] = 126, places.translate(-50)[0]
    for rows in (places, places.sample(frac=1, random_state=1)):
        result = rows.autocorr.hot_spots("n", population="people", seed=1)
        assert result.table["cluster"][0] == "Island"
        assert result.claims[0].places == (0,)


def test_strata_set_what_is_due(rng):
    side = np.arange(144) < 36
    places = wards(n=rng.poisson(np.where(side, 90, 30)), side=side)
    asked = {"population": "people", "seed": 1}
    assert len(places.autocorr.hot_spots("n", **asked).excesses)
    analysis = places.autocorr.local_moran("n", strata="side", **asked)
    assert with_scan(analysis).excesses.empty


def test_what_was_not_scanned_is_not_told_as_having_no_excess(rng):
    places = wards(n=rng.poisson(30, 144), rate=rng.uniform(1, 9, 144))
    for column, options in (("n", {}), ("rate", {"population": "people"})):
        result = places.autocorr.hot_spots(column, **options)
        assert result.excesses is result.excess_id is None
        told = [each for each in result.claims if "excess" in each.kind]
        assert all(each.p_value is None and "not tested" in each.text for each in told)
    even = places.autocorr.hot_spots("n", population="people", seed=1)
    assert even.excesses.empty
    assert "no_excess" in [each.kind for each in even.claims]


def test_a_capital_does_not_hide_the_other_towns(rng):
    xy = [
        rng.uniform(0, 1e5, (1000, 2)),
        rng.normal(2e4, 3e3, (6000, 2)),
        rng.normal(8e4, 300, (90, 2)),
    ]
    result = points(np.vstack(xy)).autocorr.hot_spots(cell_size=5000, seed=1)
    spot, excess = result.claims[:2]
    assert (spot.kind, excess.kind) == ("spot", "excess")
    assert not set(spot.places) & set(excess.places)
    cells = result.to_geodataframe().loc[list(excess.places)]
    assert cells.distance(points([[8e4, 8e4]]).geometry[0]).min() == 0
    assert excess.figures["observed"] == cells["count"].sum()


def test_one_grave_incident_is_no_excess(rng):
    harm = pd.Series(rng.choice([1, 10, 365], 3000, p=[0.8, 0.19, 0.01]))
    result = points(rng.uniform(0, 1e4, (3000, 2)), harm=harm).autocorr.hot_spots(
        "harm", cell_size=800, seed=1
    )
    assert result.excesses.empty


def test_excesses_reach_a_geopackage_and_its_style(nc, tmp_path):
    result = nc.autocorr.hot_spots("SID74", population="BIR74", seed=1)
    ga.write(result, tmp_path / "out.gpkg")
    assert ga.read(tmp_path / "out.gpkg")["excess_id"].tolist() == result.excess_id.tolist()
    with closing(sqlite3.connect(tmp_path / "out.gpkg")) as package:
        (style,) = package.execute("SELECT styleQML FROM layer_styles").fetchone()
    assert 'attr="excess_id"' in style
    assert f"Excess 1: {result.excesses['name'][1]}" in style


@pytest.mark.parametrize("sign", [1, -1])
def test_the_window_of_scores_is_that_of_a_brute_force_scan(rng, sign):
    xy, sizes = rng.uniform(0, 1, (60, 2)), rng.integers(1, 9, 60).astype(float)
    sums = rng.normal(2 * sign * sizes * (np.hypot(*xy.T) < 0.45), np.sqrt(sizes))
    windows, excess = every_circle(xy, sizes), sums - sizes * sums.sum() / sizes.sum()
    held = windows @ sizes
    best = ((windows @ excess) ** 2 / (held * (1 - held / sizes.sum()))).argmax()
    members, p_value = scan_of_scores(xy, sums, sizes, 0.05, 1)
    assert members.tolist() == (windows[best] > 0).tolist()
    assert p_value < 0.05 < scan_of_scores(xy, rng.normal(0, np.sqrt(sizes)), sizes, 0.05, 1)[1]


def test_a_broad_faint_area_is_told_where_no_neighbourhood_stands_out(rng):
    is_high = np.hypot(*(np.indices((20, 20)).reshape(2, -1) - 6)) < 5
    maps = (grid(20, 20, y=rng.normal(10 + 0.7 * is_high)) for _ in range(30))
    places, result = next(
        (each, found)
        for each in maps
        if (found := each.autocorr.hot_spots("y", seed=1)).claims[0].kind == "region"
    )
    rows, figures = list(result.claims[0].places), result.claims[0].figures
    assert not result.significant.any()
    assert is_high[rows].mean() > 0.6
    assert np.flatnonzero(result.to_geodataframe()["in_broad_area"]).tolist() == rows
    assert figures["level"] == pytest.approx(places["y"][rows].mean())
