"""Moments and p-values against every arrangement of a tiny map."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geoautocorr as ga
from tests.helpers import arrangements, assert_close, ignore_our_warnings, lopsided_weights, moments

pytestmark = ignore_our_warnings
SEEDS = st.integers(0, 10**6)
DRAWS = 39_999


def quadratic(matrix, x, y):
    return np.einsum("pi,ij,pj->p", x, matrix, y)


def moran(matrix, x):
    z = (x - x[0].mean()) / x[0].std()
    return quadratic(matrix, z, z) / matrix.sum()


def geary(matrix, x):
    squares = (x[:, :, None] - x[:, None, :]) ** 2
    return (squares * matrix).sum(axis=(1, 2)) / (2 * matrix.sum() * x[0].var(ddof=1))


def getis_ord(matrix, x):
    return quadratic(matrix, x, x) / (x[0].sum() ** 2 - (x[0] ** 2).sum())


def joins(matrix, maps, a, b):
    if a is None:
        return ((maps[:, :, None] != maps[:, None, :]) * matrix).sum(axis=(1, 2)) / 2
    one, other = (maps == a) * 1.0, (maps == b) * 1.0
    return (quadratic(matrix, one, other) + (a != b) * quadratic(matrix, other, one)) / 2


def exact_p(every, alternative, chances=None):
    """The first arrangement is the observed one."""
    sign = 1 if alternative == "greater" else -1
    return np.average(sign * (every - every[0]) >= -1e-9, weights=chances)


def assert_converged(p, exact, draws=DRAWS):
    assert np.all(
        np.abs(p - exact) <= 4.5 * np.sqrt(np.abs(exact * (1 - exact)) / draws) + 1 / draws
    )


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([moran, geary, getis_ord]))
def test_global_moments(seed, formula):
    matrix, x = lopsided_weights(7, seed), np.random.default_rng(seed).gamma(1, size=7)
    every = formula(matrix, arrangements(x))
    result = getattr(ga, formula.__name__)(x, matrix, style="raw", permutations=0)
    assert_close(moments(result), [every[0], every.mean(), every.var()])


@pytest.mark.parametrize("formula", [moran, geary, getis_ord])
@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_global_p_with_ties(formula, alternative):
    matrix, x = lopsided_weights(7, 4, equal=True), np.array([0.1, 0.1, 0.3, 0.1, 0.7, 0.3, 0.1])
    result = getattr(ga, formula.__name__)(
        x, matrix, style="raw", permutations=DRAWS, alternative=alternative
    )
    assert_converged(result.p_permutation, exact_p(formula(matrix, arrangements(x)), alternative))


def test_p_varies_between_seeds_as_for_independent_draws():
    """Draws share shuffles, eight to a round; that must not make p any noisier."""
    matrix, x = lopsided_weights(7, 1), np.random.default_rng(3).normal(size=7)
    exact = exact_p(moran(matrix, arrangements(x)), "greater")
    w = ga.Weights(matrix).standardize("raw")
    p = np.array(
        [
            ga.moran(x, w, permutations=199, alternative="greater", seed=seed).p_value
            for seed in range(600)
        ]
    )
    assert p.mean() == pytest.approx((1 + 199 * exact) / 200, abs=0.005)
    assert p.var() == pytest.approx(exact * (1 - exact) / 200, rel=0.2)


def test_bivariate_moran():
    matrix, (x, y) = lopsided_weights(7, 5), np.random.default_rng(5).gamma(1, size=(2, 7))
    every = (
        arrangements((y - y.mean()) / y.std())
        @ matrix.T
        @ ((x - x.mean()) / x.std())
        / matrix.sum()
    )
    result = ga.bivariate_moran(x, y, matrix, style="raw", permutations=DRAWS, alternative="less")
    assert_close(moments(result), [every[0], every.mean(), every.var()])
    assert_converged(result.p_value, exact_p(every, "less"))


@pytest.mark.parametrize("labels", ["abbabaa", "abcabca", "aaaaabc"])
@pytest.mark.parametrize("sampling", ["nonfree", "free"])
def test_join_counts(labels, sampling):
    matrix, classes = lopsided_weights(7, 6), sorted(set(labels))
    maps, chances, shares = arrangements(list(labels)), None, None
    if sampling == "free":
        shares = dict(
            zip(classes, [0.3, 0.7] if len(classes) == 2 else [0.2, 0.3, 0.5], strict=True)
        )
        maps = np.array([list(labels), *itertools.product(classes, repeat=7)])
        chances = np.vectorize(shares.get)(maps).prod(axis=1) * (np.arange(len(maps)) > 0)
    options = {"style": "raw", "permutations": 9999, "alternative": "greater"}
    result = ga.join_counts(
        list(labels), matrix, sampling=sampling, probabilities=shares, **options
    )
    for a, b in [(None, None), *itertools.combinations_with_replacement(classes, 2)]:
        every, test = joins(matrix, maps, a, b), result.unlike if a is None else result.pair(b, a)
        mean = np.average(every, weights=chances)
        assert_close(
            moments(test), [every[0], mean, np.average((every - mean) ** 2, weights=chances)]
        )
        assert_converged(test.p_value, exact_p(every, "greater", chances), 9999)
        row = result.table.loc["unlike" if a is None else f"{a}-{b}"]
        assert (row["statistic"], row["p_value"]) == (test.statistic, test.p_value)


def local_sums(name, matrix, x, other, site):
    """The site's statistic under every arrangement of the others, the observed one first."""
    n, moving = len(x), other if name == "local_bivariate_moran" else x
    maps, w = (
        np.insert(arrangements(np.delete(moving, site)), site, moving[site], axis=1),
        matrix[site],
    )
    if name == "local_moran":
        return (x[site] - x.mean()) * ((maps - x.mean()) @ w) / x.var()
    if name == "local_geary":
        return (maps - x[site]) ** 2 @ w / x.var(ddof=1)
    if name == "local_bivariate_moran":
        return (
            (x[site] - x.mean())
            * ((maps - other.mean()) @ w)
            / (x.std() * other.std())
            * (n - 1)
            / n
        )
    return maps @ w / (x.sum() - x[site])


@pytest.mark.parametrize(
    "name", ["local_moran", "local_geary", "local_getis_ord", "local_bivariate_moran"]
)
@pytest.mark.parametrize("links", ["equal", "unequal", "mixed"])
@pytest.mark.parametrize(
    "values",
    [[1.3, 0.2, 9.0, 2.2, 0.7, 4.1, 0.1, 3.0], [0.1, 0.1, 0.7, 0.1, 0.3, 0.7, 0.1, 0.1, 0.3]],
)
def test_local_statistics(name, links, values):
    x, n = np.array(values), len(values)
    matrix, other = lopsided_weights(n, 7, equal=links == "equal"), np.roll(x, 3)
    if links == "mixed":
        matrix[::2] = (matrix[::2] > 0) / 3
        matrix[1] = (np.arange(n) != 1) * np.arange(
            1, n + 1
        )  # everyone's neighbour: the spare is the last site
    every = [local_sums(name, matrix, x, other, site) for site in range(n)]
    columns = (x, other) if name == "local_bivariate_moran" else (x,)
    options = {"style": "raw", "permutations": DRAWS} | (
        {"star": False} if name == "local_getis_ord" else {}
    )
    for alternative in ("greater", "less"):
        table = getattr(ga, name)(*columns, matrix, alternative=alternative, **options).table
        assert_converged(table["p_value"], np.array([exact_p(each, alternative) for each in every]))
    assert_close(
        table[["statistic", "expected", "variance"]],
        [[each[0], each.mean(), each.var()] for each in every],
    )


@pytest.mark.parametrize("equal", [True, False])
def test_local_join_counts(equal):
    labels, matrix = np.array(list("abbacabb")), lopsided_weights(8, 8, equal=equal)
    table = ga.local_join_counts(
        labels, matrix, style="raw", alternative="greater", permutations=DRAWS
    ).table
    for site, row in table.iterrows():
        every = (arrangements(np.delete(labels, site)) == labels[site]) @ np.delete(
            matrix[site], site
        )
        assert_close(
            row[["statistic", "expected", "variance"]], [every[0], every.mean(), every.var()]
        )
        if equal:
            assert row["p_value"] == row["p_analytic"] == pytest.approx(exact_p(every, "greater"))
        assert_converged(row["p_value"], exact_p(every, "greater"))


@pytest.mark.parametrize(
    ("sequence", "shares"),
    [
        ("aabbbaba", None),
        ("aabbbaba", [0.3, 0.7]),
        ("aabbbaba", [0.5, 0.5]),
        ("abccbaa", [0.2, 0.3, 0.5]),
    ],
)
def test_runs(sequence, shares):
    maps, chances = arrangements(list(sequence)), None
    if shares:
        shares = dict(zip(sorted(set(sequence)), shares, strict=True))
        maps = np.array(list(itertools.product(shares, repeat=len(sequence))))
        chances = np.vectorize(shares.get)(maps).prod(axis=1)
    runs = 1 + (maps[:, 1:] != maps[:, :-1]).sum(axis=1)
    exact = np.bincount(runs, chances, len(sequence) + 1)[1:] / (1 if shares else len(maps))
    result = ga.runs_test(
        sequence, sampling="free" if shares else "nonfree", probabilities=shares, alternative="less"
    )
    assert_close(result.distribution, exact)
    mean = exact @ result.distribution.index.to_numpy()
    assert_close(
        moments(result), [5, mean, exact @ (result.distribution.index.to_numpy() - mean) ** 2]
    )
    assert result.p_exact == pytest.approx(exact[:5].sum())
    assert_converged(result.p_permutation, exact[:5].sum(), 999)


def test_serial_correlation():
    x = np.array([3.0, 1, 4, 1, 5, 9, 2])
    z = arrangements(x - x.mean())
    every = (z[:, :-2] * z[:, 2:]).sum(axis=1) / (z[0] ** 2).sum()
    row = ga.serial_correlation(
        x, [2], estimator="acf", alternative="less", permutations=DRAWS
    ).table.loc[2]
    assert_close(row[["statistic", "expected", "variance"]], [every[0], every.mean(), every.var()])
    assert_converged(row["p_value"], exact_p(every, "less"))


def test_permuted_residuals_are_refitted():
    matrix, (x, y) = lopsided_weights(7, 9), np.random.default_rng(9).normal(size=(2, 7))
    design = np.column_stack([np.ones(7), x])
    annihilator = np.eye(7) - design @ np.linalg.pinv(design)
    e = arrangements(annihilator @ y) @ annihilator
    every = 7 * quadratic(matrix, e, e) / (e**2).sum(axis=1) / matrix.sum()
    result = ga.moran_residuals(
        y, x, matrix, style="raw", permutations=DRAWS, alternative="greater"
    )
    assert result.statistic == pytest.approx(every[0])
    assert_converged(result.p_value, exact_p(every, "greater"))
