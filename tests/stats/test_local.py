import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control, hypergeom

import geoautocorr as ga
from tests.helpers import assert_close, grid, ignore_our_warnings, points, refuses, voronoi, warns

LOCAL = ["local_moran", "local_geary", "local_getis_ord"]
NOISE = {
    "normal": lambda rng, n: rng.normal(size=n),
    "skewed": lambda rng, n: rng.lognormal(sigma=2.5, size=n),
    "zeros": lambda rng, n: rng.poisson(0.08, size=n),
}


@pytest.fixture(scope="module")
def cells():
    return voronoi(3000)


@pytest.mark.parametrize("name", LOCAL)
@pytest.mark.parametrize("noise", NOISE)
@pytest.mark.parametrize("spec", ["queen", "idw:queen"])
@pytest.mark.slow
def test_noise_is_flagged_at_the_stated_rate(cells, name, noise, spec):
    w, shares, survivors = cells.autocorr.weights(spec).standardize("row"), [], 0
    for seed in range(4):
        result = getattr(ga, name)(NOISE[noise](np.random.default_rng(seed), 3000), w, seed=seed)
        shares.append((result.table["p_value"] <= 0.05).mean())
        survivors += result.significant.sum()
    assert (0 if noise == "zeros" else 0.035) <= np.mean(shares) <= 0.06
    assert survivors <= 20


def test_planted_clusters_are_found():
    y = np.random.default_rng(0).normal(size=(40, 40))
    y[5:13, 5:13] += 3
    y[25:33, 25:33] -= 3
    y[28, 28] = 3
    gdf = grid(40, 40, y=y.ravel())
    moran, spots = (
        getattr(gdf.autocorr, name)("y").table["cluster"].to_numpy().reshape(40, 40)
        for name in LOCAL[::2]
    )
    assert (moran[6:12, 6:12] == "High-High").mean() > 0.95
    assert (moran[26:32, 26:32] == "Low-Low").mean() > 0.9
    assert moran[28, 28] == "High-Low"
    assert (moran[15:23] == "Not significant").mean() > 0.98
    assert (spots[9, 9], spots[30, 30]) == ("Hot spot 99%", "Cold spot 99%")


def test_cluster_labels_follow_their_definitions(baltimore):
    options = {"correction": "none", "alpha": 0.1}
    z = baltimore["PRICE"] - baltimore["PRICE"].mean()
    lag = baltimore.autocorr.weights().lag(z)
    quadrant = pd.Series(np.where(z > 0, "High-", "Low-")) + np.where(lag > 0, "High", "Low")
    table = baltimore.autocorr.local_moran("PRICE", **options).table
    assert (
        table["cluster"].tolist()
        == quadrant.where(table["p_value"] <= 0.1, "Not significant").tolist()
    )
    table = baltimore.autocorr.local_getis_ord("PRICE", **options).table
    level = pd.cut(table["p_value"], [0, 0.01, 0.05, 0.1], labels=["99%", "95%", "90%"]).astype(
        object
    )
    spot = (np.where(lag > 0, "Hot spot ", "Cold spot ") + level.fillna("")).where(
        level.notna(), "Not significant"
    )
    assert table["cluster"].tolist() == spot.tolist()
    table = baltimore.autocorr.local_geary("PRICE", **options).table
    alike = quadrant.where(z * lag > 0, "Other positive").where(table["z"] < 0, "Negative")
    assert (
        table["cluster"].tolist()
        == alike.where(table["p_value"] <= 0.1, "Not significant").tolist()
    )


def test_corrections(columbus):
    columbus.loc[0, "CRIME"] = np.nan
    with warns("missing"):
        fdr, bonferroni = (
            columbus.autocorr.local_moran("CRIME", correction=each)
            for each in ("fdr", "bonferroni")
        )
    p = fdr.table["p_value"][1:]
    assert_close(fdr.table["p_adjusted"][1:], false_discovery_control(p))
    assert_close(bonferroni.table["p_adjusted"][1:], np.minimum(1, 48 * p))
    assert fdr.counts.sum().tolist() == [
        (p <= 0.05).sum(),
        (false_discovery_control(p) <= 0.05).sum(),
    ]
    assert "before correction" in repr(fdr)


def test_too_few_permutations_are_reported():
    y = np.random.default_rng(0).normal(size=(40, 40))
    y[5:15, 5:15] += 5
    w = ga.weights.lattice(40, 40, "queen")
    with warns("too few.*permutations=63999"):
        result = ga.local_moran(y.ravel(), w, permutations=999, correction="bonferroni")
    assert (result.permutations_needed, result.significant.sum()) == (63_999, 0)
    assert "63999" in repr(result)
    enough = ga.local_moran(y.ravel(), w, permutations=63_999, correction="bonferroni")
    assert (enough.permutations_needed, enough.significant.sum() >= 64) == (None, True)


@ignore_our_warnings
def test_threads_do_not_change_results():
    gdf = voronoi(20_000)
    gdf["class"] = np.arange(len(gdf)) % 3
    queen, idw = gdf.autocorr.weights("queen"), gdf.autocorr.weights("idw:knn:6")
    outcomes = []
    for threads in (1, 2, 3):
        ga.set_threads(threads)
        results = [
            getattr(ga, name)(gdf["y"], w, permutations=999)
            for name in [*LOCAL, "moran"]
            for w in (queen, idw)
        ]
        outcomes.append(
            [each.to_frame() for each in (*results, ga.join_counts(gdf["class"], queen))]
        )
    for other in outcomes[1:]:
        assert all(a.equals(b) for a, b in zip(outcomes[0], other, strict=True))
    assert not ga.local_moran(gdf["y"], queen, permutations=999, seed=1).table.equals(
        outcomes[0][0]
    )


@ignore_our_warnings
@pytest.mark.parametrize("name", ["local_moran", "local_geary"])
def test_every_path_of_the_engine_counts_the_same_draws(name):
    """Rows that are all but equal take the weighted path, and must agree with the sorted one."""
    rng = np.random.default_rng(0)
    gdf = points(
        np.vstack([rng.normal(0, 1, (400, 2)), rng.uniform(-30, 30, (600, 2))]),
        y=rng.normal(size=1000),
    )
    band = gdf.autocorr.weights("band:2.5")
    assert (band.cardinalities.min(), band.cardinalities.max() > 256) == (0, True)
    nudged = band.sparse.copy()
    nudged.data += rng.uniform(0, 1e-13, nudged.nnz)
    equal, unequal = (getattr(ga, name)(gdf["y"], w).table["p_value"] for w in (band, nudged))
    assert equal.equals(unequal)


@ignore_our_warnings
@pytest.mark.parametrize("spec", ["idw:knn:8", "band:250", "hub"])
@pytest.mark.slow
def test_memory_does_not_grow_with_sites_times_permutations(cells, spec):
    if spec == "hub":
        w = ga.Weights.from_neighbors({0: range(1, 3000)} | {at: [0] for at in range(1, 3000)})
    else:
        w = cells.autocorr.weights(spec)
    ga.set_threads(1)
    ga.local_moran(cells["y"], w, permutations=9)
    peaks = []
    for permutations in (9_999, 39_999):
        tracemalloc.start()
        ga.local_moran(cells["y"], w, permutations=permutations)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (
        peaks[1] - peaks[0] < 0.1 * 3000 * 30_000
    )  # a tenth of a byte for each extra site and draw


def test_a_huge_outlier_costs_other_sites_no_precision(columbus):
    y, w = columbus["CRIME"].copy(), ga.weights.queen(columbus)
    tables = []
    for outlier in (1e4, 1e9):
        y[0] = outlier
        tables.append(ga.local_geary(y, w).table["p_value"].drop([0, *w.neighbors(0)]))
    assert tables[0].equals(tables[1])


def test_one_event_among_zeros():
    y, w = np.eye(1, 25, 12)[0], ga.weights.lattice(5, 5)
    for name in LOCAL:
        assert getattr(ga, name)(y, w).table.loc[12, "p_value"] == 1
    assert ga.local_getis_ord(y, w, star=False).table.loc[12, "p_analytic"] == 1


def test_local_join_counts_test_one_class(nc):
    w, high = ga.weights.queen(nc), nc["SID79"] > 5
    table = nc.autocorr.local_join_counts("SID79", split=5, alternative="greater").table
    expected = hypergeom.sf(w.lag(high) - 1, 99, high.sum() - 1, w.cardinalities)
    assert_close(table["p_value"][high], expected[high])
    assert table["p_value"][~high].isna().all()
    with refuses("no class 'Hihg'"):
        nc.autocorr.local_join_counts("SID79", split=5, category="Hihg")


def test_rates_feed_any_statistic(nc):
    rates, w = ga.standardize_rates(nc["SID79"], nc["BIR79"]), ga.weights.queen(nc)
    assert_close(
        ga.local_getis_ord(rates, w).table["z"], ga.local_getis_ord(rates + 50, w).table["z"]
    )
    with warns("no population"):
        assert ga.standardize_rates([1, 0, 5], [10, 0, 20]).isna().tolist() == [False, True, False]
    with refuses("events but no population"):
        ga.standardize_rates([1, 2], [10, 0])


def test_the_inputs_own_columns_survive(nc):
    mapped = nc.assign(Z=1, cluster="mine").autocorr.local_moran("SID79").to_geodataframe()
    assert (mapped["cluster"] == "mine").all()
    assert {"cluster_", "z_", "p_adjusted"} <= set(mapped.columns)
    assert mapped.crs == nc.crs


def test_screen_equals_separate_tests(nc):
    nc.loc[[3, 4], "SID74"] = nc.loc[7, "BIR79"] = np.nan
    nc["flat"], nc["side"] = 1.0, np.where(nc["lon"] > -79, "east", "west")
    names = ["SID79", "SID74", "BIR79", "NWBIR79", "side"]
    with warns("missing|'flat' was not tested.*constant"):
        table = nc.autocorr.screen([*names, "flat"], "knn:5").table
        alone = [nc.autocorr.moran(name, "knn:5") for name in names[:4]] + [
            nc.autocorr.join_counts("side", "knn:5")
        ]
    assert table.loc[names, ["n", "z", "p_value"]].to_numpy().tolist() == [
        [each.n, each.z, each.p_value] for each in alone
    ]
    assert_close(
        table.loc[names, "p_adjusted"], false_discovery_control([each.p_value for each in alone])
    )
    assert table.loc["flat", "pattern"] == "not tested"
