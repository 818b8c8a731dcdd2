"""Moran's I of residuals, against dense algebra and against every shuffle of a tiny map."""

import numpy as np
import pytest

import geoautocorr as ga
from geoautocorr.results import draws_of
from tests.helpers import arrangements, assert_close, ignore_our_warnings, lopsided_weights, refuses

pytestmark = ignore_our_warnings


def residuals_test(y, x, permutations=0):
    w = lopsided_weights(len(y), 1, equal=True)
    return ga.moran_residuals(y, x, w, style="binary", permutations=permutations, seed=0), w


def annihilator(x):
    terms = np.column_stack([np.ones(len(x)), x])
    return np.eye(len(x)) - terms @ np.linalg.pinv(terms)


def moran(e, w):
    return len(w) / w.sum() * (e @ w @ e) / (e @ e)


def test_the_moments_are_those_of_cliff_and_ord(rng):
    y, x = rng.normal(30, 5, 12), rng.normal(size=(12, 2))
    (result, w), m = residuals_test(y, x), annihilator(x)
    mw = m @ w * 12 / w.sum()
    mean = np.trace(mw) / 9
    second = (np.trace(mw @ m @ mw.T) + np.trace(mw @ mw) + np.trace(mw) ** 2) / (9 * 11)
    found = [result.statistic, result.expected, result.variance]
    assert_close(found, [moran(m @ y, w), mean, second - mean**2])
    assert_close(result.residuals, m @ y)


@pytest.mark.parametrize("x", [[1.0, -1, 0, 0, 0], [1.0, 4, 2, 8, 3]])
def test_each_draw_is_a_shuffle_of_the_residuals_fitted_again(x):
    """With the first x, a tenth of the shuffles are fitted exactly, and count as ties."""
    y, m = np.array([0.0, 0, 1, -1, 0]), annihilator(x)
    result, w = residuals_test(y, np.array(x), 199)
    possible = [moran(e, w) for e in arrangements(m @ y) @ m if e @ e > 1e-9]
    draws = draws_of(result)
    assert np.abs(draws[:, None] - possible).min(axis=1).max() < 1e-9
    assert draws.std() == pytest.approx(np.std(possible), rel=0.25)


def test_three_rows_more_than_terms_are_enough_and_two_are_not(rng):
    y, x = rng.normal(size=6), rng.normal(size=(6, 3))
    assert residuals_test(y, x[:, :2])[0].rank == 3
    with refuses("6 rows are too few .* 4 terms"):
        residuals_test(y, x)


@pytest.mark.parametrize(
    ("offset", "slope", "rounding", "real"), [(0, 1e6, 1e-5, 1e-3), (1e12, 1, 1e-4, 1e-2)]
)
def test_residuals_as_small_as_rounding_count_as_an_exact_fit(offset, slope, rounding, real):
    x, wobble = np.arange(8.0), np.array([1, -1, -1, 1] * 2)
    with refuses("explain the values exactly"):
        residuals_test(offset + slope * x + rounding * wobble, x)
    result, _ = residuals_test(offset + slope * x + real * wobble, x)
    assert_close(result.residuals, real * wobble, 0.05)
