"""The tests of whether a coefficient varies, against plain loops and nested least squares."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from geoautocorr.models._design import Term, _design
from geoautocorr.models.local import _variation
from tests.helpers import assert_close


@cache
def problem_of(n):
    """y's unit is 4, and its errors go back to the map doubled."""
    rng = np.random.default_rng(1)
    a, b, y, e = rng.normal(size=(4, n))
    design = _design([5 + 2 * a, b], [Term("a", "a"), Term("b", "b")], n, True)
    return SimpleNamespace(
        n=n,
        design=design,
        x=design.matrix,
        y=y,
        scale=4.0,
        rough_error=lambda: (e, lambda fields: 2 * fields),
    )


@pytest.mark.parametrize(("alpha", "draws"), [(0.05, 199), (0.01, 499), (0.0001, 1999)])
def test_p_is_the_share_of_maps_with_random_signs_that_vary_as_much(monkeypatch, rng, alpha, draws):
    monkeypatch.setattr(_variation, "_AT_ONCE", 12 * 150)
    problem, smoother, given = problem_of(12), rng.normal(size=(2 * 5, 12)), []

    def choice(*arguments):
        given.append(rng.choice(*arguments))
        return given[-1]

    is_local, random = np.array([True, True, False]), SimpleNamespace(choice=choice)
    found = _variation._p_values(problem, smoother, is_local, random, alpha)
    maps = np.column_stack([problem.y, 2 * np.hstack(given) * problem.rough_error()[0][:, None]])
    left = maps - problem.x @ np.linalg.lstsq(problem.x, maps, rcond=None)[0]
    slopes = smoother[5:] @ left / problem.design.scales[1]
    levels = smoother[:5] @ left - problem.design.means[1] * slopes
    assert maps.shape[1] == 1 + draws
    for row, spreads in zip(found, (levels.std(axis=0), slopes.std(axis=0)), strict=True):
        assert_close(row, [np.mean(spreads >= spreads[0]), 4 * np.quantile(spreads[1:], 1 - alpha)])


def with_known_variance(_, data):
    """Least squares for errors of variance 1, with half of each estimate left to its shift."""
    solver = np.linalg.pinv(data[:, :-1])
    half, inverse = solver @ data[:, -1] / 2, solver @ solver.T
    return SimpleNamespace(
        beta=half,
        inverse=inverse,
        errors=lambda rows: (rows @ half, np.diag(rows @ inverse @ rows.T), 1e9),
    )


def test_the_test_of_a_drift_is_that_of_dropping_its_quadratic_surface(monkeypatch, rng):
    monkeypatch.setattr(_variation, "robust_fit", with_known_variance)
    problem, xy = problem_of(120), rng.normal(size=(120, 2)) @ [[3, 1], [0, 1]] + [50, -200]
    found = _variation._drift_p_values(problem, SimpleNamespace(points=xy), np.ones(3, bool))
    along = np.linalg.svd(xy - xy.mean(axis=0), full_matrices=False)[0]
    u, v = stats.rankdata(along, axis=0).T
    surface = np.column_stack([u, v, u**2, v**2, u * v])

    def squares(*terms):
        x = np.hstack([problem.x, *(surface * problem.x[:, [at]] for at in terms)])
        return np.linalg.lstsq(x, problem.y, rcond=None)[1][0]

    gains = np.array([squares(0, 2), squares(0, 1)]) - squares(0, 1, 2)
    assert_close([found[1], found[2]], stats.chi2.sf(gains, 5), 1e-5)


@pytest.mark.parametrize(("n", "terms"), [(79, []), (80, [1])])
def test_a_drift_needs_forty_rows_for_each_local_term(monkeypatch, rng, n, terms):
    monkeypatch.setattr(_variation, "robust_fit", with_known_variance)
    ground, is_local = SimpleNamespace(points=rng.normal(size=(n, 2))), np.array([1, 1, 0], bool)
    assert list(_variation._drift_p_values(problem_of(n), ground, is_local)) == terms


@pytest.mark.parametrize(("n", "codes"), [(300, []), (301, ["sampled_sites"])])
def test_a_slopes_p_is_twice_the_lesser_of_its_two_tests(monkeypatch, rng, n, codes):
    monkeypatch.setattr(_variation, "_smoother", lambda *_: None)
    monkeypatch.setattr(_variation, "_p_values", lambda *_: [[0.04, 1], [0.3, 1], [0.03, 1]])
    monkeypatch.setattr(_variation, "_drift_p_values", lambda *_: {1: 0.02, 2: 0.5})
    problem, beta = problem_of(n), rng.normal(size=(n, 3))
    surfaces = SimpleNamespace(is_local=np.ones(3, bool), beta=beta)
    options = SimpleNamespace(seed=0, alpha=0.05)
    table, notes = _variation.variation_tests(problem, None, surfaces, None, options)
    assert_close(table["p_value"], [0.04, 0.04, 0.06])
    assert list(table["varies"]) == [True, True, False]
    assert_close(table["statistic"]["a"], 4 * beta[:, 1].std() / problem.design.scales[1])
    assert [each.code for each in notes] == codes
