"""The figures, second looks and town names that a result gives for its spots."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.sparse import csr_array

import geoautocorr as ga
from geoautocorr.geography import Towns, on_the_ball
from geoautocorr.results import _clusters, _ranks, _spots, _tables
from geoautocorr.results.naming import _geographic
from geoautocorr.results.scans._events import level_claim
from geoautocorr.sample import Options, Rates, prepare
from geoautocorr.words import _numbers, claim
from tests.helpers import dense, grid, ignore_our_warnings


def test_a_site_weighs_by_its_events_beyond_those_due_on_its_cluster_s_side():
    # At 20 in 1,000, the sites are due 2, 4, 2, 6 and 2.
    rates = Rates(np.array([9.0, 7, 1, 1, 3]), np.array([100.0, 200, 100, 300, 100]), 20, 1000, "")
    sample = SimpleNamespace(labels=(), columns=[0], rates=rates, own=None)
    weights = _clusters._weights(sample, np.arange(5), np.array([1, 1, 1, 2, 2]), None)
    assert weights.tolist() == [7, 3, 0, 5, 0]


def test_a_hot_site_weighs_by_its_incidents_and_a_cold_one_by_its_shortfall():
    network, values = SimpleNamespace(rows=np.arange(4)), np.array([9.0, 7, 3, 1])
    sample = SimpleNamespace(
        labels=(), columns=[values], values=values, rates=None, network=network
    )
    weights = _clusters._weights(sample, np.arange(4), np.array([1, 1, 2, 2]), values * 10)
    assert weights.tolist() == [90, 70, 2, 4]
    sample.columns = [values, values]
    assert _clusters._weights(sample, np.arange(2), np.array([1, 1]), None).tolist() == [1, 1]


@pytest.mark.parametrize(
    ("incidents", "ids"),
    [
        (None, [2, 2, 2, 2, 0, 1, 0, 3]),
        (np.array([1, 1, 0, 0, 0, 0, 0, 0]), [1, 1, 1, 1, 0, 3, 0, 2]),
    ],
)
def test_clusters_go_by_stouffer_s_sum_and_an_empty_hot_one_comes_last(incidents, ids):
    # Four sites at z = 2 make 8 / √4, which lies between the lone sites' 5 and 3.
    sample = prepare([np.arange(8.0)], ga.weights.lattice(1, 8), Options.of({}), "binary")
    z = np.array([2, 2, 2, 2, 0, 5, 0, -3.0])
    kinds = pd.Categorical(np.where(z > 0, "High-High", "Low-Low"))
    table = pd.DataFrame({"cluster": kinds, "z": z, "p_adjusted": 0.01})
    assert _clusters.cluster_numbers(sample, table, z != 0, incidents).ids.tolist() == ids


@ignore_our_warnings
def test_a_cluster_s_rate_pools_its_events_and_people(rng):
    people = rng.integers(900, 1100, 64)
    events = rng.poisson(people * np.where(np.arange(64) < 16, 0.05, 0.01))
    cells = grid(8, 8, events=events, people=people)
    result = cells.autocorr.local_getis_ord("events", population="people", permutations=0)
    first, rates = result.cluster_id.to_numpy() == 1, result._sample.rates
    pooled = events[first].sum() / people[first].sum()
    assert result.clusters.loc[1, rates.column] == pytest.approx(pooled * rates.per)


@pytest.mark.parametrize("x", [[1.0, 5, 2, 4, 3, 9], [0.0] * 40 + [9] * 3])
def test_a_missed_spot_is_the_critical_departure_or_the_largest_seen(x):
    weights = ga.weights.lattice(1, len(x))
    sample = prepare([x], weights, Options.of({}), "binary")
    near = dense(weights) + np.eye(len(x))
    seen = np.abs(near @ x / near.sum(axis=1) - np.mean(x)).max()
    critical = stats.norm(scale=np.std(x) / np.sqrt(3)).isf(0.025 / len(x))
    assert (seen > critical) == (len(x) > 6)
    told = _spots.missed_spot(sample, "fdr", 0.05)
    assert told.figures["departure"] == pytest.approx(max(seen, critical))


@ignore_our_warnings
def test_a_spot_that_is_hot_by_its_neighbours_says_how_many_they_are():
    values = np.zeros(81)
    values[[30, 32, 48, 50]] = 9
    result = grid(9, 9, v=values).autocorr.local_getis_ord("v", permutations=0)
    (told,) = [each for each in result.claims if "neighbours" in each.figures][:1]
    assert (told.figures["sites"], told.figures["neighbours"]) == (1, 8)


@pytest.mark.parametrize(("events", "times"), [([14, 16], 1), ([1, 3], 1), ([10, 30], 5)])
def test_the_level_has_poisson_s_exact_interval_for_its_dispersion(events, times):
    # 10 and 30 lie 10 from their mean, so they vary 200 / 40 times as much as Poisson's would.
    rates = Rates(np.array(events, dtype=float), np.array([10.0, 10]), 1, 1, None, "ratio")
    seen, due, told = sum(events) / times, 20 / times, level_claim(rates, 0.05)
    tail = min(stats.poisson.sf(seen - 1, due), stats.poisson.cdf(seen, due))
    assert told.p_value == pytest.approx(2 * tail)
    assert told.figures["ratio"] == sum(events) / 20
    assert stats.poisson.sf(seen - 1, told.figures["low"] * due) == pytest.approx(0.025)
    assert stats.poisson.cdf(seen, told.figures["high"] * due) == pytest.approx(0.025)
    assert told._about["is_found"] == (2 * tail <= 0.05)


def test_a_level_that_is_even_by_construction_is_not_tested():
    rates = Rates(np.array([4.0, 16]), np.array([10.0, 10]), 1, 1, None, "ratio")
    assert level_claim(rates, 0.05).p_value is None


@pytest.mark.parametrize(("alpha", "draws"), [(0.05, 3999), (100 / 2001, 4999)])
def test_a_row_at_the_floor_is_drawn_again_with_twice_what_it_needs(alpha, draws):
    # Fifty two-sided tests need 100 / alpha draws, counting the map itself.
    table = pd.DataFrame({"p_value": [0.002] + [0.5] * 49, "pattern": "clustered"})
    options, asked = (
        Options.of({"alpha": alpha, "permutations": None, "correction": "bonferroni"}),
        [],
    )

    def retest(rows, more):
        asked.append((rows, more.permutations))
        return [{"p_value": 0.0005}]

    patterns = _tables.corrected(table, options, retest)["pattern"]
    assert asked == [([0], draws)]
    assert patterns.tolist() == ["clustered"] + ["random"] * 49


@pytest.mark.parametrize(("sites", "expected"), [([0, 1, 4], True), ([1, 3, 4], False)])
def test_spots_touch_an_extreme_if_most_hold_it_or_lie_beside_it(sites, expected):
    network = SimpleNamespace(raw=csr_array(dense(ga.weights.lattice(1, 5))), rows=np.arange(5))
    significant = pd.Series(np.isin(np.arange(5), sites))
    result = SimpleNamespace(_sample=SimpleNamespace(network=network), n=5, significant=significant)
    assert _ranks._touches(result, SimpleNamespace(positions=[0])) is expected


def hot_sites(count, p):
    fields = {"cluster": pd.Series(["Hot spot 95%"] * 30), "p_adjusted": np.array([p])}
    return SimpleNamespace(_fields=fields, significant=np.arange(30) < count, alpha=0.05)


@pytest.mark.parametrize(
    ("own", "by_rank", "p", "sway"),
    [
        (0, 3, 0.009, "hide"),
        (0, 9, 0.011, None),
        (0, 10, 0.011, "hide"),
        (3, 20, 0.009, "hide"),
        (5, 20, 0.009, None),
        (3, 0, 0.5, "make"),
    ],
)
def test_extremes_hide_spots_that_ranks_show_plainly_or_in_number(own, by_rank, p, sway):
    assert _ranks.local_sway(hot_sites(own, 0.01), hot_sites(by_rank, p)) == sway


def north(*km):
    return np.column_stack([np.zeros(len(km)), np.array(km) / 111.2])


def town(radius):
    names = np.array(["Ayr"], dtype=object)
    return Towns(north(0), on_the_ball(north(0)), np.array([radius], dtype=float), names, names)


def cluster(km, radius):
    return _geographic._Cluster(north(km), on_the_ball(north(km)), np.array([radius]), np.ones(1))


@pytest.mark.parametrize(
    ("size", "km", "radius", "words"),
    [
        (4, 0.9, 0.5, "in central Ayr"),  # within a quarter of the town's radius
        (4, 1.1, 0.5, "in the north of Ayr"),
        (20, 2.1, 0.5, "in the north of Ayr"),  # but never beyond 2 km
        (20, 2.9, 6, "in central Ayr"),  # or within half of its own radius
        (20, 3.1, 6, "around central Ayr"),
        (20, 0, 7.1, "around central Ayr"),  # over 35% of the town's radius
    ],
)
def test_a_cluster_in_a_town_is_central_or_goes_by_the_compass(size, km, radius, words):
    name = _geographic._within(cluster(km, radius), town(size).take(0), town(size).points[0])
    assert " ".join(name[:2]) == words


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        (1.9, 20, "5 km north of central Ayr"),
        (2.1, 20, "near Ayr"),  # The map stops over a quarter of the town's radius away.
        (2.1, 70, "the north of Ayr"),  # which is little on a wide map
        (0, 100, "Ayr"),  # over ten times the town's radius
    ],
)
def test_a_town_is_named_by_how_much_of_it_the_map_shows(start, end, words):
    ground = _geographic._Ground(north(start, end))
    ground._width = end - start
    assert ground._in_towns(cluster(5, 0.5), town(8))[1] == words


def test_towns_are_sought_120_km_and_a_tenth_of_the_map_beyond_it(monkeypatch):
    monkeypatch.setattr(_geographic, "towns_near", lambda points, reach: reach)
    monkeypatch.setattr(_geographic, "km_across", lambda degrees: 500)
    assert _geographic._Ground(north(0, 500))._towns == 170


@pytest.mark.parametrize(
    ("size", "word"), [(0.04, "negligible"), (0.24, "weak"), (-0.26, "moderate"), (0.6, "strong")]
)
def test_the_strength_of_a_pattern_has_a_word_for_each_size(size, word):
    kind = "likeness" if size > 0 else "contrast"
    assert f"a {word} {kind}" in claim("strength", {"size": size, "most": 1}).text


def test_a_tiny_number_keeps_the_digits_of_its_decimals():
    assert _numbers.with_decimals(1.23456789e-10, 14) == "1.2346e-10"
    assert _numbers.with_decimals(1234.56789, 2) == "1,234.57"
