"""Join counts, General G, serial envelopes and local labels, against plain computations."""

import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoautocorr as ga
from geoautocorr.results import draws_of
from geoautocorr.sample import FrameMap, Options
from geoautocorr.stats.pattern import _join_counts, _moran, _pairs
from geoautocorr.stats.scale import _columns, _lags, _ranks, _sensitivity
from geoautocorr.words import about_of
from tests.helpers import (
    arrangements,
    assert_close,
    dense,
    grid,
    ignore_our_warnings,
    lopsided_weights,
    moments,
    refuses,
)


def sums_of(matrix):
    both = matrix + matrix.T
    return SimpleNamespace(s0=matrix.sum(), s1=(both**2).sum() / 2, s2=(both.sum(0) ** 2).sum())


def joins_of(maps, matrix):
    """For each map of three classes, the joins of each pair and then all the unlike ones."""
    ends = np.sort(np.broadcast_arrays(maps[:, :, None], maps[:, None, :]), axis=0)
    pairs = itertools.combinations_with_replacement(range(3), 2)
    kinds = [*((ends[0] == a) & (ends[1] == b) for a, b in pairs), ends[0] != ends[1]]
    return np.column_stack([(kind * matrix).sum(axis=(1, 2)) / 2 for kind in kinds])


def test_the_moments_of_joins_are_those_of_every_arrangement():
    matrix = lopsided_weights(7, 0)
    joins = joins_of(arrangements([0, 0, 0, 0, 1, 1, 2]), matrix)
    expected, variance = _join_counts._moments(sums_of(matrix), np.array([4, 2, 1]), None)
    assert_close(expected, joins.mean(axis=0))
    assert_close(variance, joins.var(axis=0))


def test_the_moments_of_free_joins_are_those_of_every_draw():
    matrix, shares = lopsided_weights(5, 1) / 1e4, np.array([0.5, 0.3, 0.2])
    maps = np.array(list(itertools.product(range(3), repeat=5)))
    joins, chances = joins_of(maps, matrix), shares[maps].prod(axis=1)
    expected, variance = _join_counts._moments(sums_of(matrix), np.array([2, 2, 1]), shares)
    assert_close(expected, chances @ joins)
    assert_close(variance, chances @ (joins - chances @ joins) ** 2)


@pytest.mark.parametrize(("room", "kept"), [(20, 4), (19, 1)])
def test_moments_from_draws_are_their_mean_and_sample_variance(monkeypatch, room, kept):
    monkeypatch.setattr(_join_counts, "_MOST_KEPT_DRAWS", room)
    draws = np.array([[1.0, 4, 2], [2, 2, 3], [0, 6, 1], [3, 3, 1], [1, 5, 1]])
    counts = _join_counts.tested_joins(
        np.array([[6.0, 1], [3, 4]]),
        np.array([3, 3]),
        sums_of(dense(ga.weights.lattice(2, 3))),
        None,
        Options.of({"permutations": 5}),
        lambda: [draws[:2], draws[2:]],
        from_draws=True,
    )
    with_total = draws[:, [0, 1, 2, 1]]
    assert counts.observed.tolist() == [3, 2, 2, 2]
    assert_close(counts.expected, with_total.mean(axis=0))
    assert_close(counts.variance, with_total.var(axis=0, ddof=1))
    assert counts.tails.tolist() == [[1, 5, 2, 5], [5, 1, 4, 1]]
    assert counts.draws.tolist() == with_total[:, -kept:].tolist()


def test_the_tightest_class_and_the_nearest_and_farthest_pairs_are_told():
    # The pairs are aa, ab, ac, bb, bc and cc. bb has the larger z, but aa the larger surplus.
    z, spread = np.array([6, 7, -8, 9, 0, 0]), np.array([20, 10, 10, 10, 10, 10])
    table = pd.DataFrame({"z": z, "statistic": 400 + z * spread, "variance": spread**2})
    table = table.assign(expected=400.0, p_analytic=2 * stats.norm.sf(abs(z)))
    told = _pairs.pair_claims(table, "abc", "clustered", Options.of({"permutations": 0}))
    assert [about_of(each)["x"] + about_of(each)["y"] for each in told] == ["ac", "ab", "aa"]


def test_both_of_two_classes_may_keep_together():
    z = np.array([6, -9, 7])
    table = pd.DataFrame({"z": z, "statistic": 400 + z * 10, "expected": 400.0, "variance": 100})
    table["p_analytic"] = 2 * stats.norm.sf(abs(z))
    told = _pairs.pair_claims(table, "ab", "clustered", Options.of({"permutations": 0}))
    assert [about_of(each)["x"] + about_of(each)["y"] for each in told] == ["bb", "aa"]


@ignore_our_warnings
def test_general_g_and_its_draws_are_those_of_every_arrangement():
    x, weights = np.array([9.0, 7, 1, 4, 2, 0.5]), ga.weights.lattice(2, 3)
    maps = arrangements(x)
    every = ((maps @ dense(weights)) * maps).sum(axis=1) / (x.sum() ** 2 - x @ x)
    result = ga.getis_ord(x, weights, permutations=99, seed=0)
    assert_close(moments(result), [every[0], every.mean(), every.var()])
    assert np.abs(draws_of(result)[:, None] - every).min(axis=1).max() < 1e-9


def test_general_g_names_the_negative_rows():
    with refuses("rows 1(, | and )4 of"):
        ga.getis_ord([3, -1, 2, 5, -2, 4], ga.weights.lattice(2, 3))


def test_the_serial_envelope_without_draws_is_the_normal_interval(rng):
    table = ga.serial_correlation(rng.normal(size=30), 3, permutations=0).table
    null = stats.norm(table["expected"], np.sqrt(table["variance"]))
    assert_close(table[["lower", "upper"]].T, null.interval(0.95))
    assert_close(null.cdf(table["statistic"]), stats.norm.cdf(table["z"]))


@pytest.mark.parametrize("permutations", [0, 999])
def test_a_series_that_alternates_is_dispersed_at_one_step_and_clustered_at_two(rng, permutations):
    x = np.tile([1, -1], 15) + rng.normal(0, 0.1, 30)
    table = ga.serial_correlation(x, 2, permutations=permutations, seed=0).table
    assert table["pattern"].tolist() == ["dispersed", "clustered"]


@ignore_our_warnings
def test_the_moments_of_moran_are_those_of_every_arrangement():
    x, weights = np.array([9.0, 7, 1, 4, 2, 0.5]), ga.weights.lattice(2, 3)
    maps = arrangements(stats.zscore(x))
    every = ((maps @ dense(weights)) * maps).sum(axis=1) / 14
    result = ga.moran(x, weights, style="binary", permutations=0)
    assert_close(moments(result), [every[0], every.mean(), every.var()])


@pytest.mark.parametrize(("x", "looks"), [(np.arange(16), 1), ([0, 1, 1, 0, 0, 0, 1, 1] * 2, 0)])
def test_only_a_significant_moran_is_checked_for_uneven_spread(monkeypatch, x, looks):
    seen = []
    monkeypatch.setattr(_moran, "_under_uneven_spread", lambda own, _: seen.append(own) or own)
    result = ga.moran(x, ga.weights.lattice(4, 4), permutations=0)
    assert len(seen) == (result.p_value <= 0.05) == looks


@ignore_our_warnings
def test_local_spread_is_the_mean_squared_residual_with_chi_square_tails(rng):
    x, weights = rng.normal(size=400), ga.weights.lattice(20, 20)
    x[[209, 211, 190, 230]] = 4
    x[210] = -4
    matrix = dense(weights) / dense(weights).sum(axis=1, keepdims=True)
    squares = (x - matrix @ x) ** 2
    h = matrix @ squares / squares.mean()
    table = ga.local_heteroscedasticity(x, weights, permutations=0, style="binary").table
    freedom = 2 / table["variance"].to_numpy()
    null = stats.chi2(freedom, scale=1 / freedom)
    assert_close(table["statistic"], h)
    assert_close(table["z"], (h - 1) / null.std())
    tails = np.minimum(null.sf(h), null.cdf(h))
    assert table["p_analytic"].to_numpy() == pytest.approx(2 * tails, rel=1e-9, abs=0)
    assert table["cluster"].iloc[210] == "Uneven"


@ignore_our_warnings
def test_a_spot_is_labelled_by_the_strictest_level_that_it_passes(rng):
    x = np.arange(100) / 20 + rng.normal(size=100)
    result = ga.local_getis_ord(x, ga.weights.lattice(10, 10), permutations=0, correction="none")
    table = result.table[result.table["p_adjusted"] <= 0.1]
    levels = pd.cut(table["p_adjusted"], [0, 0.01, 0.05, 0.1], labels=["99%", "95%", "90%"])
    expected = np.where(table["z"] > 0, "Hot spot ", "Cold spot ") + levels.astype(str)
    assert table["cluster"].tolist() == expected.tolist()
    assert expected.nunique() == 6


@ignore_our_warnings
def test_local_lee_names_the_side_of_each_column(rng):
    row, column = np.divmod(np.arange(64), 8)
    x, y = row + rng.normal(0, 0.1, 64), column + rng.normal(0, 0.1, 64)
    result = ga.local_lee(x, y, ga.weights.lattice(8, 8), permutations=0, correction="none")
    corners = result.table["cluster"].iloc[[9, 14, 49, 54]]
    assert corners.tolist() == ["Low-Low", "Low-High", "High-Low", "High-High"]
    table = result.table
    assert_close(table["expected"] + table["z"] * np.sqrt(table["variance"]), table["statistic"])


@ignore_our_warnings
@pytest.mark.parametrize(("x", "share"), [([2, 3, 5, 10], 5 / 20), ([-2, 3, 5, 10], 5 / 24)])
def test_gi_star_is_the_share_around_a_site_and_shifts_only_negative_values(x, share):
    result = ga.local_getis_ord(x, ga.weights.lattice(1, 4), style="binary", permutations=0)
    assert result.table["statistic"].iloc[0] == pytest.approx(share)


@pytest.mark.parametrize(("noise", "is_plane"), [(0.1, True), (0.2, False)])
def test_a_column_follows_a_plane_if_under_two_per_cent_is_left(noise, is_plane):
    centres = np.array([[0.0, 0], [0, 1], [1, 0], [1, 1]])
    values = 10 * (np.array([-1, -1, 1, 1]) + noise * np.array([1, -1, -1, 1]))
    assert _columns._follows_a_plane(values, centres) is is_plane


@pytest.mark.parametrize(("most", "more"), [(10, []), (200, ["band", "idw"])])
def test_the_default_band_is_left_out_if_it_has_too_many_links(monkeypatch, most, more):
    monkeypatch.setattr(_sensitivity, "_MOST_DEFAULT_LINKS", most)
    specs = _sensitivity.default_specs(FrameMap(grid(4, 4)), is_numeric=True)
    assert specs == ["queen", "rook", "knn:4", *more]


@pytest.mark.parametrize(
    ("budget", "limit", "count"),
    [(10**6, 10**6, 10), (170, 10**6, 7), (10, 10**6, 3), (170, 550, 4)],
)
def test_default_orders_stop_at_the_budget_and_under_the_limit(monkeypatch, budget, limit, count):
    # Each order adds 120 links. A budget of 170 allows 4 * 170, and a tenth more is sought: 748.
    monkeypatch.setattr(_lags, "links_within", lambda raw, depth: 120 * np.arange(depth + 1))
    monkeypatch.setattr(_lags, "limit_of", lambda name: limit)
    monkeypatch.setattr(_lags, "Orders", lambda raw, depth: None)
    base = SimpleNamespace(n=60, network=SimpleNamespace(raw=None))
    assert _lags.OrderLags(base, None, budget)._wanted == list(range(1, count + 1))


def test_the_ranks_of_one_column_among_many_must_allow_for_the_others():
    # Alone, 0.004 would plainly show a pattern that the values hide. Four times it does not.
    ranks = SimpleNamespace(result=SimpleNamespace(p_value=0.004, pattern="clustered"))
    screen, tests = SimpleNamespace(alpha=0.05), {0: ranks, 1: None, 2: None, 3: None}
    assert _ranks.screen_with_ranks(screen, ["random"] * 4, tests) is screen
