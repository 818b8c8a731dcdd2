"""The tails that keep noise from making spots, against exact laws and plain loops."""

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array

import geoautocorr as ga
from geoautocorr.inference._exact import ratio_tails
from geoautocorr.inference.windows import _scan
from geoautocorr.sample.values import _spread
from geoautocorr.stats.where import _events
from geoautocorr.stats.where.incidents import _means, _sums
from tests.helpers import assert_close, grid, ignore_our_warnings, points

pytestmark = ignore_our_warnings
LINKS = csr_array(ga.weights.lattice(7, 7, "rook").sparse)
AROUND = LINKS.toarray() + np.eye(49) > 0


@pytest.mark.parametrize(("high", "low", "share"), [(2, 5, 0.6), (3, 50, 0.5), (6, 3, 0.1)])
def test_a_ratio_of_chi_squares_has_the_beta_law(high, low, share):
    law = stats.beta(high / 2, low / 2)
    found = ratio_tails(np.repeat([4.0, -1], [high, low]), 5 * share - 1)
    np.testing.assert_allclose(found, [law.sf(share), law.cdf(share)], rtol=1e-7)


def test_the_tails_of_a_count():
    counts, law = np.arange(13), stats.binom(12, 0.3)
    assert_close(_events.binomial_tails(counts, 12, 0.3), [law.sf(counts - 1), law.cdf(counts)])


@pytest.mark.parametrize("weights", [np.repeat([1, 2, 9], [200, 60, 8]), np.arange(1, 161)])
def test_the_tail_of_a_weighted_sum_is_near_its_convolution(weights):
    law = np.ones(1)
    for each in weights:
        law = 0.9 * np.pad(law, (0, each)) + 0.1 * np.pad(law, (each, 0))
    tails = law[::-1].cumsum()[::-1]
    seen = np.searchsorted(-tails, [-1e-2, -1e-4, -1e-7])
    found = _sums.sum_tail(seen * 1.0, np.full(3, 0.1), weights * 1.0)
    assert (found >= tails[seen]).all()
    assert (found < 1.25 * tails[seen]).all()


def test_levels_keep_the_count_and_the_sum_of_many_weights(rng):
    weights = rng.lognormal(size=500)
    levels, counts = _sums._levels(weights)
    assert_close([counts.sum(), counts @ levels], [500, weights.sum()])
    assert_close(levels[-24:], np.sort(weights)[-24:])
    assert _sums.lumpiness(np.array([1, 1, 4])) == 3


def test_a_sum_of_skewed_values_has_the_gamma_law():
    """Exponential values have a skew of 2."""
    upper, lower = _means._sum_tails(np.array([9.0, -6]), np.array([16, 25]), 2)
    assert upper[0] == pytest.approx(stats.gamma(16).sf(16 + 9))
    assert lower[1] == pytest.approx(stats.norm.cdf(-6 / 5))  # The short tail is not trusted.


def test_a_cell_alone_is_tested_against_those_beyond_its_neighbours(rng):
    sizes = rng.integers(5, 80, 49).astype(float)
    means = rng.normal(0.3, np.sqrt(0.05 + 0.8 / sizes))
    found = _means._tails_alone(means, sizes, 0.8, LINKS)
    assert (found[:, sizes < 30] == 1).all()
    for at in np.flatnonzero(sizes >= 30):
        others = ~AROUND[at]
        weights = np.minimum(sizes, 30)[others]
        mean, noise = (np.average(each[others], weights=weights) for each in (means, 0.8 / sizes))
        seen, effective = (
            np.cov(means[others], aweights=weights),
            weights.sum() ** 2 / (weights @ weights),
        )
        between = max(seen - noise, 0) + seen * np.sqrt(2 / others.sum())
        law = stats.t(effective - 1, mean, np.sqrt(between + 0.8 / sizes[at] + seen / effective))
        assert_close(found[:, at], [law.sf(means[at]), law.cdf(means[at])])


def test_means_are_tested_in_their_own_standard_errors(rng):
    """Gi* of each cell's mean, over its error under a one-way model of random effects."""
    cell = np.repeat(np.arange(49), rng.integers(1, 25, 49))
    values = rng.normal(20, 2, len(cell)) + rng.normal(size=49)[cell]
    sales = points(
        np.column_stack(np.divmod(cell, 7))[:, ::-1] + rng.uniform(0.1, 0.9, (len(cell), 2)),
        y=values,
    )
    found = sales.autocorr.hot_spots("y", aggregate="mean", areas=grid(7, 7), permutations=0)
    sizes, means = np.bincount(cell), np.bincount(cell, values) / np.bincount(cell)
    within = np.square(values - means[cell]).sum() / (len(cell) - 49)
    between = means[cell].var() - within / sizes.mean()
    scores = (means - values.mean()) / np.sqrt(between + within / sizes)
    expected = grid(7, 7, y=scores).autocorr.local_getis_ord("y", permutations=0)
    assert_close(found.table["z"], expected.table["z"], 1e-6)


def test_a_steady_z_takes_its_variance_from_the_products(rng):
    values = rng.lognormal(size=49)
    z = values - values.mean()
    products = np.outer(z, z)[np.triu(LINKS.toarray()) > 0]
    expected = np.outer(z, z)[np.triu_indices(49, 1)].mean()
    by_hand = (products - expected).sum() / np.sqrt(products @ products)
    assert _spread.steady_z(LINKS, values) == pytest.approx(by_hand)


def test_spots_in_a_noisy_part_are_held_to_its_own_variance(rng):
    z = stats.zscore(rng.normal(size=49) * np.where(np.arange(49) < 21, 5, 1))
    own = np.array([z[each].var(ddof=1) for each in AROUND])
    variances, sums = np.array([own[each].mean() for each in AROUND]), AROUND @ z
    upper, lower = _spread.spread_tails(LINKS, z, True)
    is_held, t = upper > 0, sums / np.sqrt(AROUND.sum(axis=1) * variances)
    assert_close([upper[is_held], lower[is_held]], stats.t.sf([t[is_held], -t[is_held]], 25))
    # Values on the other side must go far too, within four steps.
    walk = np.linalg.matrix_power(AROUND / AROUND.sum(axis=1, keepdims=True), 4)
    reaches = []
    for side in (np.median(z) - z, z - np.median(z)):
        squares = side.clip(0) ** 2 / np.median(side[side > 0] ** 2) * stats.chi2.median(1)
        reaches.append(walk @ squares / (walk @ (side > 0)))
        assert_close(_spread._reach(LINKS, side), reaches[-1], 1e-3)
    assert is_held.any()
    assert list(is_held) == list(np.minimum(variances, np.where(sums > 0, *reaches)) > 1.2)


@pytest.mark.parametrize("kind", ["events", "trials", "weights", "scores"])
def test_random_maps_have_the_moments_of_their_law(rng, kind):
    chances, weights = np.array([0.1, 0.3, 0.6]), np.resize([2.0, 5], 4000)
    total = weights.sum() if kind == "weights" else 200
    more, variance = {
        "events": ({}, total),
        "trials": ({"trials": 400 * chances}, total * 200 / 399),
        "weights": ({"weights": weights}, weights @ weights),
        "scores": ({"is_normal": True}, total),
    }[kind]
    maps = _scan._random_maps(_scan.Counts(*[total * chances] * 3, **more), 600, rng)
    assert_close(maps.sum(axis=1), [total] * 600)
    assert_close(maps.mean(axis=0), total * chances, 0.03)
    assert_close(maps.var(axis=0), variance * chances * (1 - chances), 0.2)


@pytest.mark.parametrize("trials", [0, 2000])
def test_the_least_excess_that_would_be_found_has_the_critical_likelihood_ratio(trials):
    seen = 20 * _scan._needed(20, np.array([500.0, trials]), 6)
    if trials:
        table = [[seen, 80 - seen], [500 - seen, 1420 + seen]]
        ratio = stats.chi2_contingency(table, correction=False, lambda_=0)[0] / 2
    else:
        ratio = stats.power_divergence([seen, 500 - seen], [20, 480], lambda_=0)[0] / 2
    assert ratio == pytest.approx(6)


def test_a_whole_map_against_its_expected_counts_has_garwoods_interval():
    cells = grid(4, 4, due=2.0, cases=np.resize([2, 3, 4, 3], 16))
    claims = cells.autocorr.hot_spots("cases", expected="due", permutations=0).claims
    (told,) = (each for each in claims if each.kind == "level")
    ends = stats.chi2.ppf([0.025, 0.975], [96, 98]) / 2 / 32
    assert_close([told.figures["low"], told.figures["high"]], ends)
    assert told.p_value == pytest.approx(2 * stats.poisson.sf(47, 32))
