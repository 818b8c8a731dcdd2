"""The moves, turns, memory and history of a series, on cases that can be checked by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoautocorr as ga
from geoautocorr.stats.change import _history, _levels, _persistence
from tests.helpers import dense, grid, ignore_our_warnings

Z = stats.norm.isf(0.025)


def series(levels, error):
    return _levels.Series(pd.Series(levels, dtype=float), np.full(len(levels), error))


def course(levels, span=1):
    """Each level has so large an error that two differ by more than chance if by more than 1."""
    return _levels._course_of(series(levels, np.sqrt(span / 2) / Z), span, 0.05)


@pytest.mark.parametrize(("last", "move"), [(0.99, 0), (1.01, 1), (-0.99, 0), (-1.01, -1)])
def test_a_move_must_pass_the_error_of_a_difference(last, move):
    found = course([10, 10 + last])
    assert (found.moves, found.margin) == ([move], pytest.approx(1))


def test_the_margin_of_tiny_exact_levels_is_tiny_too():
    assert _levels._course_of(series([1e-9, 2e-9], 0.0), 1, 0.05).moves == [1]


def test_a_span_takes_running_means_and_their_smaller_error():
    found = course([0, 2, 4, 8], span=2)
    assert (found.levels.tolist(), found.margin) == ([1, 3, 6], pytest.approx(1))


@pytest.mark.parametrize(("sign", "name"), [(1, "peak"), (-1, "trough")])
def test_a_turn_must_pass_both_ends_by_a_margin_for_every_period(sign, name):
    # Five looks widen the margin to 2.576 / 1.960 = 1.314.
    assert course(sign * np.array([10, 10, 11.3, 10, 10])).stops == {"first": 0, "last": 4}
    found = course(sign * np.array([10, 10, 10, 11.33, 10]))
    assert found.stops == {"first": 0, name: 3, "last": 4}
    assert (found.turns, found.moves) == ([name], [sign, -sign])


def test_a_turn_shares_no_period_with_an_end():
    # The means of two are 0, 0, 0, 10 and 0. The 10 has the fifth period, as the last mean has.
    assert course([0, 0, 0, 0, 20, -20], span=2).turns == []


@pytest.mark.parametrize(("dip", "is_told"), [(9.8, False), (9.7, True)])
def test_a_second_turn_is_told_if_it_passes_a_quarter_of_the_margin(dip, is_told):
    assert ("trough" in course([10, 10, 15, dip, 10]).stops) is is_told


@pytest.mark.parametrize(("top", "moves"), [(12.9, [1]), (13.1, [1, -1])])
def test_a_rise_that_overshoots_by_half_is_told_in_two_moves(top, moves):
    found = course([10, top, 12])
    assert (found.moves, found.turns) == (moves, [])


@pytest.mark.parametrize(
    ("levels", "error", "move"),
    [
        (range(8), 2.5, 1),  # 7 / (1.96 * √2) = 2.525
        (range(8), 2.55, 0),
        (range(8, 0, -1), 1, -1),
        ([0, 9, 1, 8, 0, 9, 1, 5], 0.1, 0),
        ([10, *range(20), 9], 0.1, 0),  # The slope rises, but the ends fall.
    ],
)
def test_a_steady_move_needs_ends_and_a_slope_that_agree(levels, error, move):
    assert _levels._steady_move(series(list(levels), error), 0.05) == move


@pytest.mark.parametrize(("count", "span"), [(7, 1), (8, 4)])
def test_seasons_are_taken_out_once_there_are_two_years(count, span):
    levels = object.__new__(_levels.Levels)
    levels._per_year, levels._alpha = 4, 0.05
    found = levels._course(series(range(count), 0.1))
    # Seven periods have thirds to try as well, which halves alpha.
    critical = stats.norm.isf(0.0125 if span == 1 else 0.025)
    assert (found.span, found.moves) == (span, [1])
    assert found.margin == pytest.approx(critical * 0.1 * np.sqrt(2 / span))


def test_a_slow_drift_shows_in_thirds():
    levels = object.__new__(_levels.Levels)
    levels._per_year, levels._alpha = 2, 0.05
    found = levels._course(series(np.arange(18) / 8, 1.0))
    assert (found.span, found.moves) == (6, [1])


def test_a_simulated_series_has_the_covariance_of_a_noisy_autoregression():
    drawn = _persistence.Memory(0.6, 2).series(20_000, 3)
    lags = np.abs(np.arange(3) - np.arange(3)[:, None])
    assert np.cov(drawn.T) == pytest.approx(0.6**lags / 0.64 + 4 * np.eye(3), abs=0.15)


@pytest.mark.parametrize(("second", "noise"), [(0.204, 0), (0.2, 0), (0.209, 0.7)])
def test_noise_is_assumed_only_if_it_fits_clearly_better(monkeypatch, second, noise):
    def expected(length, noise):
        at_two = {0.0: 0.198, 0.7: 0.21}.get(noise, 0.9)
        return np.column_stack([_persistence._DECAYS, np.full(11, at_two)])

    # The misfits differ by 0 at 0.204, and by the allowance of 0.01 at 0.209.
    monkeypatch.setattr(_persistence, "_correlations", lambda _: np.array([0.5, second + 1e-4]))
    monkeypatch.setattr(_persistence, "_expected_correlations", expected)
    assert _persistence.memory_of(np.ones((4, 12))) == pytest.approx((0.5, noise))


@pytest.mark.parametrize(("complete", "used"), [(3, 3), (1, 7)])
def test_series_with_gaps_are_filled_in_only_if_few_are_complete(monkeypatch, complete, used):
    lines, given = np.tile(np.arange(6.0), (8, 1)), []
    lines[complete:, 2] = lines[-1, :4] = np.nan  # The last has too little to fill in.
    monkeypatch.setattr(
        _persistence, "_correlations", lambda rows: given.append(rows) or np.ones(1)
    )
    monkeypatch.setattr(_persistence, "_expected_correlations", lambda *_: np.zeros((11, 1)))
    _persistence.memory_of(lines)
    assert given[0].tolist() == [[0, 1, 2, 3, 4, 5]] * used


def test_the_p_of_a_trend_counts_the_simulated_series_that_tie_with_it():
    memory = _persistence.Memory(0.9)
    null = np.abs(_history.mann_kendall(memory.series(4000, 8))[0])
    z = np.unique(null)[[2, 6]]
    p = _persistence.trend_p_values(z, 8, memory, 0.2)
    assert p == pytest.approx([(1 + (null >= each).sum()) / 4001 for each in z])


def test_a_spot_is_persistent_from_nine_periods_in_ten():
    spots = np.array([[0] + [1] * 9, [0, 0] + [1] * 8, [1] * 9 + [0], [np.nan] * 9 + [1]])
    kinds = ["Persistent", "Consecutive", "Historical", "New"]
    for sign, side in ((1, "hot"), (-1, "cold")):
        found = _history.emerging_patterns(sign * spots, np.zeros(4))
        assert list(found) == [f"{kind} {side} spot" for kind in kinds]


@ignore_our_warnings
def test_transitions_count_the_moves_between_quadrants_of_the_scatterplot(rng):
    values = rng.normal(size=(2, 25))
    cells = grid(5, 5, a=values[0], b=values[1])
    weights, z = ga.weights.queen(cells), stats.zscore(values, axis=1)
    own, around = (np.where(each > 0, "High", "Low") for each in (z, z @ dense(weights)))
    before, after = np.char.add(np.char.add(own, "-"), around)
    table = cells.autocorr.over_time(["a", "b"], weights=weights, permutations=0).transitions
    for (start, end), count in table.stack().items():
        assert count == ((before == start) & (after == end)).sum()
