"""Exact p-values, Lee's L, LOSH, several columns at once, co-location and strata."""

import itertools
import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import geoautocorr as ga
from tests.helpers import arrangements, assert_close, lopsided_weights, moments, refuses, warns

SPDEP = json.loads((Path(__file__).parents[1] / "reference/further.json").read_text())
COLUMBUS = ga.datasets.load("columbus").set_crs(3857)  # Its units are arbitrary.
STRATA = np.array([0, 1, 0, 2, 1, 0, 2, 1, 0])
DRAWS = 40_000


@pytest.mark.parametrize(
    ("name", "spec", "style"), [("queen", "queen", "row"), ("knn", "knn:4", "binary")]
)
def test_against_spdep(name, spec, style):
    on, theirs = COLUMBUS.autocorr, SPDEP[name]
    options = {"weights": spec, "style": style, "permutations": 0, "alternative": "greater"}
    exact = [
        on.moran("HOVAL", exact=True, **options),
        on.moran("OPEN", exact=True, **options),
        on.moran_residuals("CRIME", ["INC", "HOVAL"], exact=True, **options),
    ]
    np.testing.assert_allclose([each.p_exact for each in exact], theirs["exact"], atol=1e-6)
    assert exact[0].p_value == exact[0].p_exact
    # lee.test's variance is not that of lee.mc's draws; enumeration checks ours.
    assert_close(moments(on.lee("INC", "CRIME", **options))[:2], theirs["lee"][:2])
    assert_close(on.local_lee("INC", "CRIME", **options).table["statistic"], theirs["local_lee"])
    spread = on.local_heteroscedasticity("CRIME", **options).table
    assert_close(spread[["statistic", "variance", "p_analytic"]], theirs["losh"])
    assert_close(
        on.local_geary(["CRIME", "INC", "HOVAL"], **options).table["statistic"], theirs["geary"]
    )


def test_colocation_against_spdep():
    high, on = COLUMBUS["CRIME"] > 40, COLUMBUS.autocorr
    assert (
        on.local_colocation(high, COLUMBUS["INC"] < 12).table["statistic"].tolist()
        == SPDEP["together"]
    )
    assert on.local_colocation(high, ~high).table["statistic"].tolist() == SPDEP["apart"]
    with refuses("True and False"):
        on.local_colocation("CRIME", high)


@pytest.mark.parametrize(
    ("groups", "size", "signal"), [(2, 2, 1), (4, 5, 0), (4, 5, 2), (30, 10, 2), (10, 8, 300)]
)
def test_exact_p_is_that_of_anova_under_block_weights(groups, size, signal):
    block = np.repeat(np.arange(groups), size)
    values = np.random.default_rng(1).normal(size=len(block)) + signal * np.sin(block)
    weights = (block[:, None] == block) - np.eye(len(block))
    result = ga.moran(values, weights, exact=True, permutations=0, alternative="greater")
    assert result.p_exact == pytest.approx(
        stats.f_oneway(*values.reshape(groups, -1)).pvalue, rel=1e-6, abs=0
    )


def test_exact_has_a_limit():
    with refuses("4,000.*GEOAUTOCORR_MAX_EXACT_ROWS"):
        ga.moran(range(4900), ga.weights.lattice(70, 70), exact=True)


def orders(strata):
    every = np.array(list(itertools.permutations(range(len(strata)))))
    return every[(strata[every] == strata).all(axis=1)]


def tail(statistics):
    """Row 0 is the observed map."""
    return (statistics >= statistics[0] - 1e-9).mean(axis=0)


def test_lee_against_enumeration():
    (x, y), w = (
        stats.zscore(np.random.default_rng(0).gamma(1, size=(2, 7)), axis=1),
        lopsided_weights(7, 1),
    )
    w /= w.sum(axis=1, keepdims=True)
    every = ((arrangements(x) @ w.T) * (arrangements(y) @ w.T)).mean(axis=1)
    result = ga.lee(x, y, w, permutations=DRAWS, alternative="greater")
    assert_close(moments(result), [every[0], every.mean(), every.var()])
    assert result.p_value == pytest.approx(tail(every), abs=0.01)


def test_global_strata_against_enumeration():
    x, w = (
        stats.zscore(np.random.default_rng(0).normal(size=9) + STRATA),
        lopsided_weights(9, 2, equal=True),
    )
    classes, moved = np.array([0, 1, 2, 0, 0, 1, 1, 2, 0]), orders(STRATA)
    z, c, two = x[moved], classes[moved], classes[moved] > 0
    for test, values, pairs in (
        (ga.moran, x, z[:, :, None] * z[:, None] / w.sum()),
        (ga.geary, x, np.square(z[:, :, None] - z[:, None]) * 8 / (18 * w.sum())),
        (ga.join_counts, classes, (c[:, :, None] != c[:, None]) / 2),
        (ga.join_counts, classes > 0, (two[:, :, None] != two[:, None]) / 2),
    ):
        every = (pairs * w).sum(axis=(1, 2))
        with warnings.catch_warnings(action="ignore"):
            result = test(
                values, w, style="binary", strata=STRATA, permutations=DRAWS, alternative="greater"
            )
        assert result.statistic == pytest.approx(every[0])
        assert result.expected == pytest.approx(every.mean(), abs=0.03 * every.std())
        assert result.variance == pytest.approx(every.var(), rel=0.04)
        assert result.p_value == pytest.approx(tail(every), abs=0.01)
        assert "within 3 groups" in result.verdict
        assert "random maps" in result.null


@pytest.mark.parametrize("equal", [True, False])
@pytest.mark.parametrize(
    "kind", ["moran", "geary", "joins", "several", "several within", "lee", "colocation"]
)
def test_local_against_enumeration(kind, equal):
    is_within = kind in ("moran", "geary", "joins", "several within")
    strata = STRATA if is_within else np.zeros(7, dtype=int)
    n, moved = len(strata), orders(strata)
    (x, y), w = (
        stats.zscore(np.random.default_rng(3).gamma(2, size=(2, n)), axis=1),
        lopsided_weights(n, 4, equal=equal),
    )
    w /= w.sum(axis=1, keepdims=True)
    a, b = np.arange(n) % 4 < 3, np.arange(n) != 1

    def apart(z):
        return (np.square(z[moved][:, :, None] - z[moved][:, None]) * w).sum(axis=2) * (n - 1) / n

    test, values, every = {
        "moran": (ga.local_moran, [x], x * (x[moved] @ w.T)),
        "geary": (ga.local_geary, [x], apart(x)),
        "joins": (ga.local_join_counts, [a], a * (a[moved] @ w.T)),
        "several": (ga.local_geary, [[x, y]], (apart(x) + apart(y)) / 2),
        "lee": (ga.local_lee, [x, y], (x[moved] @ w.T) * (y[moved] @ w.T)),
        "colocation": (ga.local_colocation, [a, b], (a & b) * ((a & b)[moved] @ w.T)),
    }[kind.split()[0]]
    options = {"strata": strata} if is_within else {}
    table = test(*values, w, style="row", permutations=DRAWS, alternative="less", **options).table
    for site in table.index[table["p_value"].notna()]:
        own, row = every[moved[:, site] == site, site], table.loc[site]
        assert [row["statistic"], row["expected"], row["variance"]] == pytest.approx(
            [own[0], own.mean(), own.var()], abs=1e-10
        )
        assert row["p_value"] == pytest.approx(tail(-own), abs=0.01)
    assert table["p_value"].count() >= 4


def test_about_five_percent_of_noise_is_flagged():
    w, (x, y) = ga.weights.lattice(80, 80, "queen"), np.random.default_rng(0).normal(size=(2, 6400))
    state = np.arange(6400) // 800
    options = {"permutations": 1999, "correction": "none"}
    for result in (
        ga.local_lee(x, y, w, **options),
        ga.local_geary([x, y], w, **options),
        ga.local_heteroscedasticity(x, w, **options),
        ga.local_moran(x + state, w, strata=state, **options),
        ga.local_geary(x + state, w, strata=state, **options),
    ):
        assert 0.035 < result.significant.mean() < 0.07, result.name
    assert ga.local_moran(x + state, w, **options).significant.mean() > 0.5


def test_levels_of_strata_are_no_pattern_within_them():
    w, state, rng = ga.weights.lattice(12, 12), np.arange(144) // 36, np.random.default_rng(0)
    maps = rng.normal(size=(300, 144)) + state
    assert all(ga.moran(values, w, permutations=99).p_value <= 0.05 for values in maps[:20])
    p = [
        ga.moran(values, w, strata=state, permutations=199, seed=seed).p_value
        for seed, values in enumerate(maps)
    ]
    assert 0.02 < np.mean(np.less_equal(p, 0.05)) < 0.08


def test_strata_are_matched_by_label_and_checked():
    on, side = COLUMBUS.autocorr, COLUMBUS["EW"].map({0: "west", 1: "east"})
    assert on.moran("CRIME", strata=side[::-1]).expected == on.moran("CRIME", strata=side).expected
    with warns("Left out 1 row"):
        assert on.local_moran("CRIME", strata=side.mask(side.index == 3)).n == 48
    for options, cause in (
        ({"permutations": 0}, "random maps"),
        ({"exact": True}, "one of them"),
        ({"assumption": "normality"}, "shuffling"),
    ):
        with refuses(cause):
            on.moran("CRIME", strata="EW", **options)
    with refuses("constant within"):
        on.moran("CRIME", strata="POLYID")
