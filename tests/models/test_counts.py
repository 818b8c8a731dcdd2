"""Models of counts, against the same model worked out with dense matrices and SciPy's laws."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.special import expit, logit

from geoautocorr.models.counts._families import Counts
from geoautocorr.models.counts._leroux import Leroux, _corrected, _newton_step
from tests.helpers import assert_close, dense, grid, ignore_our_warnings, points, statsmodels

pytestmark = [ignore_our_warnings, pytest.mark.parametrize("family", ["poisson", "binomial"])]
N = 49


@cache
def towns(spread=0.25):
    rng, (north, east) = np.random.default_rng(3), np.divmod(np.arange(N), 7)
    x, people = rng.normal(5, 2, N), rng.integers(400, 4000, N)
    pattern = np.sin(east / 2) * np.cos(north / 2) + 0.7 * rng.normal(size=N)
    cases = rng.binomial(people, expit(-2 + 0.1 * x + spread * pattern))
    names = [f"Town {chr(65 + at // 7)}{chr(97 + at % 7)}" for at in range(N)]
    return grid(7, 7, x=x, people=people, cases=cases, name=names)


@cache
def links():
    return dense(towns().autocorr.weights("queen")) > 0


def fitted(family):
    return towns().autocorr.regress("cases", ["x"], population="people", family=family)


def law(family, people, eta):
    if family == "poisson":
        return stats.poisson(people * np.exp(eta))
    return stats.binom(people, expit(eta))


@cache
def by_hand(family, a, b):
    """The mode by Newton's steps on beta and u together, and mgcv's criterion there."""
    y, people = towns()[["cases", "people"]].to_numpy().T
    q = a * np.eye(N) + b * (np.diag(links().sum(axis=1)) - links())
    z, penalty = np.column_stack([np.ones(N), towns()["x"], np.eye(N)]), np.pad(q, (2, 0))
    both = np.append(-1.5, np.zeros(N + 1))
    for _ in range(8):
        own = law(family, people, z @ both)
        hessian = z.T @ (own.var()[:, None] * z) + penalty
        both = both + np.linalg.solve(hessian, z.T @ (y - own.mean()) - penalty @ both)
    logs = np.linalg.slogdet(hessian)[1] - np.linalg.slogdet(q)[1]
    criterion = -own.logpmf(y).sum() + (both @ penalty @ both + logs) / 2
    covariance = np.linalg.inv(hessian)
    return SimpleNamespace(
        q=q,
        z=z,
        both=both,
        law=own,
        eta=z @ both,
        covariance=covariance,
        variances=np.diag(z @ covariance @ z.T),
        criterion=criterion,
    )


def at_its_optimum(family):
    result = fitted(family)
    return by_hand(family, result.a, result.b)


def leroux(family):
    counts = Counts(*towns()[["cases", "people"]].to_numpy(float).T, family == "binomial")
    x = np.column_stack([np.ones(N), towns()["x"]])
    return counts, Leroux(counts, x, csr_array(links() * 1.0), np.array([-6.0, 0]))


def test_the_criterion_its_slopes_and_its_curvature(family):
    (counts, model), hand, step = leroux(family), by_hand(family, 3, 5), 1e-4
    mode = model.at(3, 5)
    assert_close(np.append(mode.beta, mode.u), hand.both, 1e-5)
    assert mode.criterion - counts.saturated == pytest.approx(hand.criterion)
    ends = [by_hand(family, *(3, 5) * np.exp(step * each)) for each in (*np.eye(2), *-np.eye(2))]
    slopes = np.subtract(*np.reshape([each.criterion for each in ends], (2, 2))) / (2 * step)
    assert_close(mode.slopes, slopes, 1e-4)
    # Gilmour's average information, for working values of covariance V.
    prior, x, u = np.linalg.inv(hand.q), hand.z[:, :2], hand.both[2:]
    v = np.linalg.inv(prior + np.diag(1 / hand.law.var()))
    p = v - v @ x @ np.linalg.solve(x.T @ v @ x, x.T @ v)
    parts = np.column_stack([3 * prior @ u, u - 3 * prior @ u])
    assert_close(mode.curvature, parts.T @ p @ parts / 2, 1e-4)


def test_steps_are_newtons_and_the_curvature_learns_from_them(family):
    mode, step = leroux(family)[1].at(3, 5), np.array([0.2, -0.1])
    gentle = mode.slopes / 100
    assert_close(
        _newton_step(mode.curvature, gentle, 1e-9), -np.linalg.solve(mode.curvature, gentle)
    )
    assert_close(_newton_step(np.zeros((2, 2)), np.array([3.0, -1]), 1e-9), [-2.5, 2.5])
    change = np.array([[4, 1], [1, 3]]) @ step
    assert_close(_corrected(mode.curvature, step, change) @ step, change)  # the secant equation


def test_measures_of_fit(family):
    result, hand, sm = fitted(family), at_its_optimum(family), statsmodels()
    y, people = towns()[["cases", "people"]].to_numpy().T
    if family == "poisson":
        plain = sm.GLM(y, hand.z[:, :2], sm.families.Poisson(), exposure=people).fit()
    else:
        plain = sm.GLM(
            np.column_stack([y, people - y]), hand.z[:, :2], sm.families.Binomial()
        ).fit()
    assert_close(result.least_squares[["estimate", "std_error"]].T, [plain.params, plain.bse], 1e-5)
    assert result.least_squares_aic == pytest.approx(plain.aic)
    assert result.log_likelihood == pytest.approx(hand.law.logpmf(y).sum())
    parameters = hand.law.var() @ hand.variances
    assert result.aic == pytest.approx(2 * parameters - 2 * result.log_likelihood)
    deviance = plain.deviance - 2 * (result.log_likelihood - plain.llf)
    assert result.r_squared == pytest.approx(1 - deviance / plain.null_deviance)
    assert_close(result.residuals, y - hand.law.mean(), 1e-3)
    pearson = (y - hand.law.mean()) / hand.law.std()
    assert_close(result.moran.residuals, pearson, 1e-3)
    # Restricted likelihood ratios: against no random effect, and against one with no links.
    no_effect = -plain.llf - np.linalg.slogdet(plain.cov_params())[1] / 2
    unlinked = minimize(lambda at: by_hand(family, np.exp(at[0]), 0).criterion, [3], tol=1e-3).fun
    ratios = 2 * (np.array([no_effect, unlinked]) - hand.criterion)
    assert_close(result.diagnostics["statistic"], ratios, 1e-3)
    ratios = result.diagnostics["statistic"].to_numpy()
    p_values = stats.chi2.sf(ratios, 1) / 2 + [stats.chi2.sf(ratios[0], 2) / 4, 0]
    np.testing.assert_allclose(result.diagnostics["p_value"], p_values)


def test_how_much_of_the_variation_is_spatial(family):
    result, hand, centring = fitted(family), at_its_optimum(family), np.eye(N) - 1 / N
    about_the_mean = np.trace(centring @ np.linalg.inv(hand.q) @ centring) / N
    assert (
        0 < result.spatial_share == pytest.approx(1 - np.mean(1 / np.diag(hand.q)) / about_the_mean)
    )
    assert result.rho == pytest.approx(-hand.q[0, 1] / (hand.q[0].sum() - hand.q[0, 1]))


def test_each_places_risk(family):
    places, hand = fitted(family).places, at_its_optimum(family)
    link = np.log if family == "poisson" else logit
    posterior = stats.norm(hand.eta, np.sqrt(hand.variances))
    assert_close(link(places[["low", "high"]]).T, posterior.interval(0.95), 1e-5)
    assert_close(places["raw"], towns()["cases"] / towns()["people"])
    overall = link(towns()["cases"].sum() / towns()["people"].sum())
    np.testing.assert_allclose(places["p_above"], posterior.sf(overall), atol=1e-4)


def test_a_disease_map_names_the_highest_places(family):
    cells = grid(7, 7, name=towns()["name"], people=10_000, cases=100)
    cells.loc[[40, 3, 22, 13, 30], "cases"] = [400, 300, 250, 200, 20]
    result = cells.autocorr.regress("cases", population="people", family=family)
    (told,) = (each for each in result.claims if each.kind == "high_risk")
    assert told.places == (40, 3, 22, 13)
    assert "Town Ff, Town Ad and Town Db" in told.text
    assert told.figures["below"] == (result.places["high"] < cells["cases"].mean() / 10_000).sum()


def test_what_an_even_map_could_hide(family):
    """Relative differences of that size would raise Pearson's chi-square by 1.96 of its errors."""
    cells = grid(7, 7, people=1000, cases=np.resize([85, 100, 115, 100, 100, 90, 110], N))
    result = cells.autocorr.regress("cases", population="people", family=family)
    (told,) = (each for each in result.claims if each.kind == "even_risk")
    rest = 0.9 if family == "binomial" else 1
    allowed = max(7 * 650 / (100 * rest) - N, 0) + 1.96 * np.sqrt(2 * N)
    assert told.figures["missed"] == pytest.approx(np.sqrt(allowed / N / 100 * rest), rel=0.05)


def assert_range(found, family, people, eta, variance):
    """Of a count whose linear predictor is normal, by Gauss and Hermite's rule."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    etas = np.asarray(eta)[:, None] + np.outer(np.sqrt(variance), nodes)
    mixed = law(family, np.asarray(people)[:, None], etas)
    for end, chance in (("low", 0.025), ("high", 0.975)):
        count = found[end].to_numpy()[:, None]
        below, up_to = (mixed.cdf(each) @ weights / weights.sum() for each in (count - 1, count))
        assert (below < chance + 0.003).all()
        assert (up_to > chance - 0.003).all()
    return mixed.mean() @ weights / weights.sum()


@pytest.mark.parametrize("more", [0, 2])
def test_the_range_of_counts_at_fitted_places(family, more):
    hand, new = at_its_optimum(family), towns().eval(f"x = x + {more}").eval("people = 3 * people")
    z = np.column_stack([np.ones(N), new["x"], np.eye(N)])
    found = fitted(family).predict(new, interval=True)
    assert_range(found, family, new["people"], z @ hand.both, np.diag(z @ hand.covariance @ z.T))
    assert_close(found["predicted"], law(family, new["people"], z @ hand.both).mean(), 1e-5)


def test_the_range_of_counts_at_new_places(family):
    """One has six fitted places for neighbours, and the other has the whole map's level."""
    result, hand = fitted(family), at_its_optimum(family)
    new = points([(2.2, 3.15), (90, 90)], x=[9, 1], people=[3000, 5000]).set_axis([100, 101])
    around = np.argsort(towns().centroid.distance(new.geometry[100]).to_numpy())[:6]
    (level, slope), u, x = hand.both[:2], hand.both[2:], towns()["x"].to_numpy()
    precision = result.a + 6 * result.b
    pull = 6 * result.b / precision
    eta = level + slope * new["x"] + [pull * u[around].mean(), u.mean()]
    own = [
        1 / precision + pull**2 * hand.variances[around].mean() / 2,
        np.diag(np.linalg.inv(hand.q)).mean() - np.linalg.inv(hand.q).mean(),
    ]
    apart = new["x"] - x.mean() - [pull * (x[around].mean() - x.mean()), 0]
    found = result.predict(new, interval=True)
    mean = assert_range(found, family, new["people"], eta, own + apart**2 * hand.covariance[1, 1])
    assert_close(found["predicted"], mean, 2e-3)


def test_with_no_field_the_errors_widen_as_the_counts_vary(family):
    """The sandwich of the slope, over the model's own; and at least a quarter more."""
    weights = towns().autocorr.weights("queen").non_spatial()
    result = towns().autocorr.regress("cases", ["x"], weights, population="people", family=family)
    hand, row = by_hand(family, result.a, result.b), result.coefficients.loc["x"]
    influence, variance = (hand.covariance @ hand.z.T)[1], hand.law.var()
    seen = influence**2 @ np.square(towns()["cases"] - hand.law.mean())
    due = influence**2 @ (variance * (1 - variance * hand.variances))
    assert row["std_error_robust"] == pytest.approx(
        np.sqrt(hand.covariance[1, 1] * max(seen / due, 1.25)), rel=1e-4
    )
