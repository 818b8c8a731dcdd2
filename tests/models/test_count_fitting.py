"""The steps that fit a model of counts, against closed forms and a criterion that is a bowl."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array, eye_array
from scipy.special import logit

from geoautocorr.models._design import Term, _design, model_sample
from geoautocorr.models.counts import _robust
from geoautocorr.models.counts._counts import count_model
from geoautocorr.models.counts._families import Counts
from geoautocorr.models.counts._leroux import Leroux
from geoautocorr.models.counts._plain import plain_fit
from geoautocorr.models.counts._prediction import CountPredictor
from geoautocorr.sample import Options
from tests.helpers import assert_close, dense, grid, ignore_our_warnings, refuses

pytestmark = ignore_our_warnings
OPTIONS = Options.of({"permutations": 0, "seed": 0})
EVENTS = np.array([12.0, 30, 7, 21, 45, 16, 9, 60])
X = np.column_stack([np.ones(8), [-1.0, 0.5, -2, 1, 0.3, 0.7, -0.5, 2]])


def ring(n):
    one_way = eye_array(n, k=1) + eye_array(n, k=1 - n)
    return csr_array(one_way + one_way.T)


def design_of(**columns):
    values = [np.asarray(each, dtype=float) for each in columns.values()]
    return _design(values, [Term(name, name) for name in columns], len(values[0]), True)


def test_the_plain_fit_of_two_groups_is_their_log_rates():
    """The second rate is so far above the overall one that a full step overshoots."""
    counts = Counts(np.array([20.0, 30, 35, 45]), np.array([500, 500, 1.0, 1]), False)
    fit = plain_fit(counts, design_of(group=[-1, -1, 1, 1]))
    to_groups = np.array([[1, -1], [1, 1]])
    assert_close(to_groups @ fit.beta, np.log([0.05, 40]), 1e-6)
    assert_close(np.diag(to_groups @ fit.covariance @ to_groups.T), [1 / 50, 1 / 80], 1e-6)
    deviance = 2 * counts.events @ np.log(counts.events / [25, 25, 40, 40])
    assert_close(fit[2:], [deviance, (deviance + np.log(4 * 50 * 80)) / 2], 1e-6)


def test_the_plain_fit_of_two_shares_is_their_log_odds():
    counts = Counts(np.array([3.0, 7, 30, 45]), np.full(4, 50.0), True)
    level, slope = plain_fit(counts, design_of(group=[-1, -1, 1, 1])).beta
    assert_close([level - slope, level + slope], logit([0.1, 0.75]), 1e-6)


def test_a_predictor_with_a_finite_effect_is_not_blamed_for_separation():
    counts = Counts(np.array([0.0, 0, 10, 30]), np.ones(4), False)
    with refuses("separated by 'side':"):
        plain_fit(counts, design_of(side=[0, 0, 1, 1], other=[0, 1, 0, 1]))


def on_a_ring(beta):
    return Leroux(Counts(EVENTS, np.full(8, 2.0), False), X, ring(8), np.array(beta))


def gradient_and_hessian(model):
    """Of the penalised likelihood in beta and u, at a = 2 and b = 3."""
    z, both = np.hstack([X, np.eye(8)]), np.append(model._beta, model._u)
    penalty = np.pad(8 * np.eye(8) - 3 * ring(8).toarray(), (2, 0))
    mean = 2 * np.exp(z @ both)
    return z.T @ (EVENTS - mean) - penalty @ both, z.T @ np.diag(mean) @ z + penalty


@pytest.mark.parametrize("level", [-4.0, 2.0, 6.0])
def test_the_climb_ends_at_the_mode_with_the_information_on_beta(level):
    model = on_a_ring([level, 0])
    information = model._climb(2, 3)[2]
    gradient, hessian = gradient_and_hessian(model)
    assert np.abs(gradient).max() < 1e-9
    assert_close(np.linalg.inv(information), np.linalg.inv(hessian)[:2, :2], 1e-5)


@pytest.mark.parametrize(("off", "steps"), [(3e-7, 1), (3e-4, 2)])
def test_near_the_mode_each_step_of_the_climb_squares_the_error(monkeypatch, off, steps):
    model = on_a_ring([2.0, 0])
    model._climb(2, 3)
    model._beta, model._u = model._beta + np.array([off, 0]), model._u + off * X[:, 1] / 2
    monkeypatch.setattr("geoautocorr.models.counts._leroux._MOST_STEPS", steps)
    model._climb(2, 3)
    assert np.abs(gradient_and_hessian(model)[0]).max() < 1e-9


def descend(bottom, guess=0.1, n=8, hessian=((1, 0), (0, 1)), told=1.0):
    """Each log a and log b that is tried on a bowl, whose curvature is `told` times its own."""
    model, tried, hessian = Leroux(None, np.ones((n, 1)), ring(n), None), [], np.array(hessian)

    def at(a, b):
        tried.append(np.log([a, b]))
        slopes = hessian @ (tried[-1] - bottom)
        criterion = slopes @ (tried[-1] - bottom) / 2
        return SimpleNamespace(criterion=criterion, slopes=slopes, curvature=told * hessian)

    model.at = at
    model.fit(guess)
    return np.array(tried)


START = np.log([3, 3.5])  # With two neighbours, a + 2b is 1 over the guess of 0.1.


def test_one_of_newtons_steps_reaches_the_bottom_of_a_bowl():
    assert_close(descend([2, 1], hessian=[[2, 1], [1, 3]]), [START, [2, 1]])


def test_a_step_that_overshoots_is_cut_to_a_third():
    bottom = START + np.array([0.3, 0.1])
    assert_close(descend(bottom, told=1 / 3), [START, START + np.array([0.9, 0.3]), bottom])


def test_a_wrong_curvature_is_corrected_by_the_first_step():
    bottom = START + np.array([0.4, 0.2])
    assert_close(descend(bottom, told=2), [START, (START + bottom) / 2, bottom])


@pytest.mark.parametrize(
    ("n", "slope", "fits"), [(8, 9e-5, 1), (8, 1.1e-4, 2), (900, 2.9e-4, 1), (900, 3.1e-4, 2)]
)
def test_a_larger_map_stops_at_a_steeper_slope(n, slope, fits):
    assert len(descend(START + slope, n=n)) == fits


def test_where_the_bounds_block_newtons_step_the_slope_is_followed():
    least, hessian = np.full(2, np.log(1e-6)), [[1, -0.9], [-0.9, 1]]
    bottom = least - np.linalg.solve(hessian, [-0.1, 1])
    found = descend(bottom, guess=1e9, hessian=hessian)
    assert_close(found, [least, least + np.array([0.1, 0])])


@pytest.mark.parametrize("is_binomial", [False, True])
@pytest.mark.parametrize("level", [0.5, 0.9, 0.9999])
def test_the_range_of_counts_has_the_quantiles_of_the_mixture(is_binomial, level):
    sizes, eta = np.array([0, 1, 40, 3000, np.nan, 40]), np.array([1, 0, -1, 1, 1, np.nan])
    risks = np.tile([0.3, 0.31, 0.33], (6, 1))
    own = CountPredictor(None, None, Counts(None, None, is_binomial), None, True)
    found, k = own._range(sizes, eta, risks, level), np.arange(1500)[:, None]
    for at, size in enumerate(sizes[:4]):
        law = (stats.binom, size, risks[at]) if is_binomial else (stats.poisson, size * risks[at])
        below = law[0].cdf(k, *law[1:]).mean(axis=1)
        assert list(found[:, at]) == list(
            np.searchsorted(below, 0.5 + np.array([-1, 1]) * level / 2)
        )
    assert np.isnan(found[:, 4:]).all()


def test_a_huge_exposure_with_a_tiny_risk_has_a_poisson_range():
    own = CountPredictor(None, None, Counts(None, None, False), None, True)
    found = own._range(np.array([1.0, 1e9]), np.zeros(2), np.array([[400], [4e-7]]), 0.9)
    assert found.T.tolist() == [list(stats.poisson.interval(0.9, 400))] * 2


def cells_and_design(predictors=("x",)):
    cells = grid(2, 4, y=EVENTS, x=X[:, 1])
    weights = cells.autocorr.weights("rook")
    return *model_sample(cells["y"], cells[list(predictors)], weights, OPTIONS), dense(weights) > 0


@pytest.mark.parametrize(("usual", "is_own"), [(0.9, False), (1.1, True)])
def test_from_one_event_a_place_the_robust_fit_is_of_the_working_values(monkeypatch, usual, is_own):
    sample, design, links = cells_and_design()
    seen, found = [], SimpleNamespace(beta=np.array([0, 5.0]), inverse=np.eye(2))
    monkeypatch.setattr(
        _robust, "robust_fit", lambda _, data, noise: seen.append((data[:, -1], noise)) or found
    )
    mode = SimpleNamespace(a=2, b=3, beta=np.array([0, 0.1]), u=np.ones(8), covariance=np.eye(2))
    eta = 0.1 * design.matrix[:, 1] + 1
    counts = Counts(EVENTS, usual / np.exp(eta), False)
    robust = _robust.robust_coefficients(sample, design, counts, mode, csr_array(1.0 * links))
    assert_close(robust.values[1] * X[:, 1].std(), 5 if is_own else 0.1)
    for working, noise in seen:
        assert_close(working, eta + EVENTS / usual - 1)
        # Half of the cells have two neighbours and half have three: precisions of 8 and 11.
        assert_close(noise, np.full(8, 1 / usual + (1 / 8 + 1 / 11) / 4))


def test_the_residuals_and_rho_of_a_count_model_follow_from_its_smoothed_risks(monkeypatch):
    monkeypatch.setattr(_robust, "_FEWEST", np.inf)  # The robust fit is slow, and not at issue.
    monkeypatch.setattr(Leroux, "fit", lambda self, _: self.at(2.0, 6.0))
    sample, design, links = cells_and_design()
    result = count_model(sample, design, "poisson", OPTIONS)
    mean = result.places["smoothed"].to_numpy()
    assert result.rho == 0.75
    assert_close(result.residuals, EVENTS - mean)
    pearson = (EVENTS - mean) / np.sqrt(mean)
    e, w = pearson - pearson.mean(), links / links.sum(axis=1, keepdims=True)
    assert_close(result.moran.statistic, e @ w @ e / (e @ e))
    # At the mode, the residuals are the precision times the random effect.
    level, slope = result.coefficients["estimate"]
    precision = np.diag(2 + 6 * links.sum(axis=1)) - 6 * links
    assert_close(precision @ (np.log(mean) - level - slope * X[:, 1]), EVENTS - mean, 1e-6)


def test_a_count_model_with_two_rows_to_spare_is_refused(rng):
    cells = grid(2, 4, y=EVENTS)
    x, weights = rng.normal(size=(8, 5)), cells.autocorr.weights("rook")
    with refuses("8 rows are too few for a model of 6 terms"):
        count_model(*model_sample(cells["y"], x, weights, OPTIONS), "poisson", OPTIONS)
