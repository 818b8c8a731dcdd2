"""The noise of a series of levels, and trends that allow for memory, against plain references."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from geoautocorr.stats.change import _history, _levels, _persistence
from tests.helpers import assert_close, dense, grid, ignore_our_warnings

pytestmark = ignore_our_warnings
Z = 1.959964


def level_of(table, **options):
    columns = {str(2001 + at): each for at, each in enumerate(np.transpose(table))}
    cells = grid(6, 6, people=np.resize([1000, 3000], 36), **columns)
    result = cells.autocorr.over_time(list(columns), permutations=0, **options)
    return next(each for each in result.claims if each.kind == "level")


def test_what_means_could_have_missed_is_a_paired_interval(rng):
    """Changes that neighbours share count for less."""
    before, change = rng.normal(50, 5, 36), rng.normal(size=36) + np.arange(36) / 12
    change += 0.1 - change.mean()
    w, z = dense(grid(6, 6).autocorr.weights("queen").standardize()), change - change.mean()
    likeness = z @ w @ z / (z @ z)
    error = stats.sem(change) * np.sqrt((1 + likeness) / (1 - likeness))
    told = level_of(np.column_stack([before, before + change]))
    assert told.figures["missed"] == pytest.approx(0.1 + Z * error)


def test_what_rates_could_have_missed_is_poissons_interval():
    before = np.resize([20, 61, 22, 58], 36)
    told = level_of(np.column_stack([before, before + (np.arange(36) < 9)]), population="people")
    reach = 9 + Z * np.sqrt(2 * before.sum() + 9)
    assert told.figures["missed"] == pytest.approx(reach / 72_000 * told.figures["per"])


def test_the_spread_of_changes_is_that_of_a_two_way_anova(rng):
    values = rng.normal(size=(7, 4)) + np.arange(4) + 3 * np.arange(7)[:, None]
    terms = np.hstack([np.repeat(np.eye(7), 4, axis=0), np.tile(np.eye(4), (7, 1))[:, 1:]])
    squares = np.linalg.lstsq(terms, values.ravel(), rcond=None)[1][0]
    assert _levels._spread_of_changes(values) == pytest.approx(np.sqrt(squares / 18))


@pytest.mark.parametrize("lump", [1, 4])
def test_counts_that_come_in_lumps_vary_so_many_times_as_much(rng, lump):
    sizes = rng.uniform(500, 3000, (3000, 3))
    counts = lump * rng.poisson(sizes * [0.05, 0.1, 0.2] * rng.uniform(1, 3, (3000, 1)))
    assert _levels._dispersion(counts, sizes) == pytest.approx(lump, rel=0.08)


def test_the_wobble_is_the_noise_about_a_line_or_a_curve(rng):
    noise, time = rng.normal(0, 3, 20_000), np.arange(20_000)
    for course in (5 * time, 1000 * np.sin(time / 100)):
        assert _levels._wobble(course + noise) == pytest.approx(3, rel=0.04)
    rough = np.resize([0, 1, 3, 1, 0, -3.0], 20_000)
    assert _levels._wobble(rough + noise / 100) < 1.5 * rough.std()


def test_one_series_of_noise_in_forty_passes_for_smooth(rng):
    doubts = np.array([_levels._doubt(each, 0.05) for each in rng.normal(size=(3000, 20))])
    assert np.mean(doubts == 1) == pytest.approx(0.025, abs=0.008)
    assert doubts.max() == pytest.approx(stats.t.isf(0.025, 0.27 * 20) / Z)


def series(levels, error=1.0):
    return _levels.Series(pd.Series(levels, dtype=float), np.full(len(levels), error))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("times", "is_seen"), [(0.98, False), (1.02, True)])
def test_a_move_or_a_turn_must_pass_its_margin(sign, times, is_seen):
    move = sign * times * Z * np.hypot(2, 2)
    assert _levels._course_of(series([10, 10 + move], 2), 1, 0.05).moves == [sign * is_seen]
    # A turn could have come in any of the periods.
    turn = sign * times * stats.norm.isf(0.025 / 4) * np.hypot(2, 2)
    course = _levels._course_of(series([10, 10, 10 + turn, 10], 2), 1, 0.05)
    assert course.turns == ["peak" if sign > 0 else "trough"][:is_seen]
    assert course.moves == ([sign, -sign] if is_seen else [0])
    # Each end is now a mean of two periods.
    course = _levels._course_of(series([10, 10, 10 + move, 10 + move], 2 * 2**0.5), 2, 0.05)
    assert course.moves == [sign * is_seen]


@pytest.mark.parametrize(
    ("levels", "error", "move"),
    [
        ([9, 7, 8, 5, 6, 3, 4, 2], 1, -1),
        ([2, 4, 3, 6, 5, 8, 7, 9], 2.4, 1),
        ([2, 4, 3, 6, 5, 8, 7, 9], 2.6, 0),  # The ends are within chance of each other.
        ([2, 9, 8, 3, 7, 2, 3, 9], 1, 0),
    ],
)
def test_a_steady_move_needs_a_slope_and_ends_that_differ(levels, error, move):
    assert _levels._steady_move(series(levels, error), 0.05) == move


@pytest.mark.parametrize(
    ("step", "count"), [("QS", 4), ("MS", 12), ("7D", 52), ("D", 365), ("YS", 1), ("3D", 1)]
)
def test_periods_in_a_year(step, count):
    gaps = _levels._days_between(pd.date_range("2001", periods=12, freq=step))
    assert _levels._periods_in_a_year(gaps) == count


def test_mann_kendall_with_ties_has_the_variance_of_all_orders():
    values = np.array([1.0, 3, 2, 3, 3, 7])
    orders = values[list(permutations(range(6)))]
    scores = np.triu(np.sign(orders[:, None, :] - orders[:, :, None])).sum(axis=(1, 2))
    assert_close(_history.mann_kendall(orders)[0], (scores - np.sign(scores)) / scores.std())


@pytest.mark.parametrize(("decay", "noise"), [(0, 0), (0.6, 0), (0.87, 1.5)])
def test_memory_is_recovered_from_series_that_have_it(rng, decay, noise):
    apart = np.abs(np.subtract.outer(np.arange(40), np.arange(40)))
    covariance = decay**apart / (1 - decay**2) + noise**2 * np.eye(40)
    drawn = rng.normal(size=(1500, 40)) @ np.linalg.cholesky(covariance).T
    found = _persistence.memory_of(drawn + np.outer(rng.normal(size=1500), np.arange(40)))
    assert found.persistence == pytest.approx(covariance[0, 1] / covariance[0, 0], abs=0.05)
    own = np.cov(_persistence.Memory(decay, noise).series(5000, 40).T)
    np.testing.assert_allclose(own, covariance, atol=0.08 * covariance[0, 0])
    p = _persistence.trend_p_values(_history.mann_kendall(drawn)[0], 40, found, 0.05)
    assert np.mean(p <= 0.05) == pytest.approx(0.05, abs=0.02)
