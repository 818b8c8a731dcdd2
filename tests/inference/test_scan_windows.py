"""Which windows a scan takes, and the random maps that it judges them by."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from geoautocorr.inference.windows import _circles, _scan
from tests.helpers import assert_close


def circles_of(xy, sizes):
    """A row of marks for each place alone, and each circle with up to a quarter of the sizes."""
    apart = cdist(xy, xy)
    circles = np.vstack([row <= row[:, None] for row in apart])
    return circles[(circles.sum(axis=1) == 1) | (circles @ sizes <= sizes.sum() / 4)]


def z_scores(circles, sums, sizes):
    """The two-sample z of each circle against the rest, for scores of unit variance."""
    inside, outside = circles @ sizes, ~circles @ sizes
    gap = sums @ circles.T / inside - sums @ ~circles.T / outside
    return gap / np.sqrt(1 / inside + 1 / outside)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_scan_of_scores_finds_the_circle_of_largest_z_and_doubles_its_tail(rng, sign):
    xy, sizes = rng.uniform(0, 100, (14, 2)), np.resize([1.0, 2, 4], 14)
    circles = circles_of(xy, sizes)
    raised = circles[circles.sum(axis=1).argmax()]
    sums = sign * sizes * (3 + 1.1 * raised + rng.normal(0, 0.05, 14))
    z = np.abs(z_scores(circles, sums, sizes))
    by_chance = z_scores(circles, rng.normal(0, np.sqrt(sizes), (4000, 14)), sizes).max(axis=1)
    window, p = _scan.scan_of_scores(xy, sums, sizes, 0.05, 0)
    assert list(window) == list(circles[z.argmax()])
    assert p == pytest.approx(2 * (by_chance >= z.max()).mean(), abs=0.06)


@pytest.mark.parametrize(("alpha", "maps"), [(0.05, 1000), (0.002, 2000)])
def test_a_window_that_no_random_map_matches_has_the_least_p_of_two_tails(rng, alpha, maps):
    sums = np.append(20.0, np.zeros(7))
    _, p = _scan.scan_of_scores(rng.random((8, 2)), sums, np.ones(8), alpha, 0)
    assert p == pytest.approx(2 / maps)


def test_a_window_of_scores_can_outgrow_the_first_tier_of_circles(monkeypatch):
    monkeypatch.setattr(_circles, "_ALL_CIRCLES", 10)
    monkeypatch.setattr(_circles, "_WINDOWS", 10)
    x = np.append(np.arange(40.0), np.arange(1000, 1160))
    window, _ = _scan.scan_of_scores(np.c_[x, 0 * x], 1.0 * (x < 40), np.ones(200), 0.05, 0)
    assert list(np.flatnonzero(window)) == list(range(40))


@pytest.mark.parametrize("spacing", [1e-6, 1, 1e12])
def test_ties_on_a_grid_fall_east_north_south_west_at_any_scale(spacing):
    sites = spacing * np.array([(0.0, 0), (-1, 0), (0, -1), (0, 1), (1, 0)])
    (circles,) = _circles.circles_around(sites, np.ones(5), 5)
    assert list(circles[0]) == [0, 4, 3, 2, 1]


@pytest.mark.parametrize(
    ("due", "ratios", "ids"),
    [
        ([1e4, 1e4, 1e4], [1.4, 1.21, 1.19], [1, 2, 0]),
        ([1e4, 1e4, 1e4], [4, 1.51, 1.49], [1, 2, 0]),  # Half as much again always counts.
        ([1e5, 1e3, 1e3], [1.1, 1.4, 1.0], [2, 1, 0]),  # The first is the likeliest, and one place.
        ([10, 10, 10], [1.4, 1.2, 1.0], [0, 0, 0]),
    ],
)
def test_later_windows_are_at_least_half_as_far_above_their_due(due, ratios, ids):
    seen, due = np.multiply(due, ratios), np.array(due, dtype=float)
    seen, due = (np.append(each, 1e7 - each.sum()) for each in (seen, due))
    search = _scan._Search([np.arange(4, dtype=np.int32)[:, None]], _scan.Counts(seen, due, due))
    assert len(list(search.take_all(5.0))) == max(ids)
    assert list(search.ids) == [*ids, 0]


def test_the_multiple_needed_gives_the_critical_likelihood_ratio():
    """Of 100 events a place is due 10, and 20 would just do."""
    critical = stats.binom.logpmf(20, 100, 0.2) - stats.binom.logpmf(20, 100, 0.1)
    assert _scan._needed(10.0, np.array([100.0, 0]), critical) == pytest.approx(2)


def test_a_place_cannot_need_more_events_than_it_has_trials():
    """The place has 40 of 400 trials, and so is due 10 of 100 events."""

    def ratio(seen):
        table = [[seen, 40 - seen], [100 - seen, 260 + seen]]
        return stats.chi2_contingency(table, False, "log-likelihood")[0] / 2

    totals = np.array([100.0, 400])
    assert _scan._needed(10.0, totals, ratio(39)) == pytest.approx(3.9)
    assert np.isnan(_scan._needed(10.0, totals, ratio(40) + 0.1))


SHARES = np.array([0.2, 0.3, 0.5])


def assert_shared_out(maps, total, variances):
    assert_close(maps.sum(axis=1), np.full(len(maps), total))
    assert_close(maps.mean(axis=0), total * SHARES, 0.03)
    assert_close(maps.var(axis=0), variances, 0.12)


@pytest.mark.parametrize("is_normal", [False, True])
def test_random_maps_vary_as_a_multinomial_does(rng, is_normal):
    due = 200 * SHARES
    maps = _scan._random_maps(_scan.Counts(due, due, due, is_normal=is_normal), 2000, rng)
    assert_shared_out(maps, 200, stats.binom.var(200, SHARES))


@pytest.mark.parametrize("events", [20, 60])
def test_events_among_trials_are_drawn_without_replacement(rng, events):
    due = events * SHARES
    maps = _scan._random_maps(_scan.Counts(due, due, due, trials=100 * SHARES), 2000, rng)
    assert_shared_out(maps, events, stats.hypergeom.var(100, [20, 30, 50], events))


@pytest.mark.parametrize("heaviest", [2, 100])
def test_weighted_events_keep_their_variance_when_the_light_are_pooled(rng, monkeypatch, heaviest):
    monkeypatch.setattr(_scan, "_HEAVIEST", heaviest)
    weights = np.repeat([1.0, 4, 10], [40, 30, 2])
    due = 180 * SHARES
    maps = _scan._random_maps(_scan.Counts(due, due, due, weights=weights), 2000, rng)
    assert_shared_out(maps, 180, (40 + 30 * 16 + 2 * 100) * stats.bernoulli.var(SHARES))
