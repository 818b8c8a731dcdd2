"""The robust errors against a dense sandwich, and the earlier neighbours against all distances."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import eye_array
from scipy.spatial.distance import cdist

from geoautocorr.models.robust import RobustFit, Whitening, _fit
from geoautocorr.models.robust._fields import _earlier_neighbors
from tests.helpers import assert_close


def least_squares(x, y, chain=None, regions=None):
    ground = SimpleNamespace(chain=chain, regions=regions, links=None)
    return RobustFit(ground, Whitening(eye_array(len(y), format="csr"), 0), np.column_stack([x, y]))


def sandwich(x, y):
    """Each coefficient's variance, and Kish's count of the rows that carry it. Row 0 is exact."""
    solver = np.linalg.pinv(x)
    e, leverage = y - x @ solver @ y, np.diag(x @ solver)
    squares = np.append(e @ e / (len(y) - x.shape[1]), e[1:] ** 2 / (1 - leverage[1:]) ** 1.5)
    shares = solver**2 / (solver**2).sum(axis=1, keepdims=True)
    return np.diag(solver @ np.diag(squares) @ solver.T), 1 / (shares**2).sum(axis=1)


@pytest.fixture
def data(rng):
    x = np.column_stack([np.ones(15), rng.normal(size=15), np.arange(15) == 0])
    return x, rng.normal(0, 3, 15)


def test_a_row_that_is_fitted_exactly_takes_the_usual_variance(data):
    variances, rows = sandwich(*data)
    found = least_squares(*data, chain=True).errors(np.eye(3))
    assert_close(found.variances, variances)
    assert_close(found.freedom, np.minimum(rows, 12))
    assert not found.shifts.any()


def test_with_no_map_a_leftover_pattern_widens_the_error_and_costs_freedom(monkeypatch, data):
    monkeypatch.setattr(_fit, "leftover_pattern", lambda *_: (np.full(3, 2.0), np.full(3, 0.1)))
    variances, rows = sandwich(*data)
    found = least_squares(*data).errors(np.eye(3))
    assert_close(found.variances, 2 * variances)
    assert_close(found.freedom, 10 * rows / (10 + rows))


@pytest.mark.parametrize(("times", "is_by_region"), [(1.6, False), (1.85, True)])
def test_a_slope_whose_rows_vary_more_than_others_is_taken_by_region(
    monkeypatch, times, is_by_region
):
    """32 of 128 rows carry it, so the bound is 1.5 times the mean, which `times` 1.72 gives."""
    monkeypatch.setattr(_fit, "by_region", lambda *_: (7.0, 8.0, 9.0))
    slope = np.repeat([1.0, -1, 0], [16, 16, 96])
    y = 3 * np.where(slope, times**0.5, 1) * np.tile([1, -1], 64)
    fit = least_squares(np.column_stack([np.ones(128), slope]), y, True, np.arange(128) % 4)
    assert list(fit.errors(np.eye(2)).shifts) == [0, 7 * is_by_region]


def nearest_above(xy, count):
    found = np.full((len(xy), count), -1)
    for row, distances in enumerate(cdist(xy, xy)):
        nearest = np.argsort(distances[:row])[:count]
        found[row, count - len(nearest) :] = nearest[::-1]
    return found


def test_the_first_places_get_exactly_their_nearest_earlier_ones(rng):
    """The later places crowd around one, so that a short search would see only each other."""
    xy = np.vstack([rng.uniform(0, 100, (8, 2)), rng.normal(500, 1, (8, 2))])
    xy[1:8] += 1000
    assert (_earlier_neighbors(xy, 4) == nearest_above(xy, 4)).all()
    xy = np.vstack([rng.uniform(0, 100, (2, 2)), rng.normal(500, 1, (6, 2))])
    assert (_earlier_neighbors(xy, 2) == nearest_above(xy, 2)).all()


def test_along_a_line_each_place_gets_those_just_before_it():
    xy = np.column_stack([np.arange(70.0), np.zeros(70)])
    assert (_earlier_neighbors(xy, 4) == nearest_above(xy, 4)).all()
