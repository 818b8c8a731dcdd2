"""Where other tools return a wrong number without a word."""

import dataclasses
import json

import libpysal
import numpy as np
import pandas as pd
import pytest
import shapely

import geoautocorr as ga
from tests.helpers import assert_close, dense, grid, ignore_our_warnings, moments, refuses, warns

NC_MORAN = pytest.approx(0.149686037, abs=1e-9)
NUMERIC = ["moran", "geary", "getis_ord", "local_moran", "local_geary", "local_getis_ord"]


def z_of(result):
    return result.table["z"] if hasattr(result, "table") else result.z


def test_a_missing_value_leaves_the_analysis(nc):
    nc.loc[5, "NWBIR79"] = np.nan
    for spec in ("queen", "knn:4"):
        with warns(r"1 row with a missing value in column 'NWBIR79' \(5\)"):
            result = nc.autocorr.moran("NWBIR79", spec)
        expected = nc.drop(5).autocorr.moran("NWBIR79", spec)
        assert (moments(result), result.p_value) == (moments(expected), expected.p_value)
        assert (result.n, result.dropped) == (99, [5])
        assert "left out" in repr(result)
    with warns("missing value"):
        assert (
            ga.moran(nc["NWBIR79"], ga.weights.queen(nc)).z
            == nc.drop(5).autocorr.moran("NWBIR79").z
        )
    with refuses("missing value.*missing='drop'"):
        nc.autocorr.moran("NWBIR79", missing="raise")


def test_a_sorted_series_is_matched_by_label(nc):
    w, ordered = ga.weights.queen(nc), nc["NWBIR79"].sort_values()
    assert ga.moran(ordered, w).statistic == NC_MORAN
    assert nc.autocorr.moran(ordered).statistic == NC_MORAN
    assert nc.loc[ordered.index].autocorr.moran("NWBIR79", w).statistic == NC_MORAN
    assert ga.moran(ordered.to_numpy(), w).statistic != NC_MORAN  # an array goes by position
    local = ga.local_moran(ordered, w)
    pd.testing.assert_frame_equal(
        local.table, ga.local_moran(nc["NWBIR79"], w).table.loc[ordered.index]
    )
    assert local.to_geodataframe().geometry.equals(nc.geometry.loc[ordered.index])


def test_labels_that_do_not_match(nc):
    w = ga.weights.queen(nc)
    with refuses(r"1 label only in the weights \(0\)"):
        ga.moran(nc["SID79"].drop(0), w)
    with refuses("only in the values"):
        ga.moran(nc.set_index("NAME")["SID79"], w)
    with refuses("99 values for the 100 rows"):
        ga.moran(nc["SID79"].to_numpy()[1:], w)


def test_the_callers_weights_and_frame_are_untouched(nc):
    theirs, before = libpysal.weights.Queen.from_dataframe(nc, use_index=True), nc.copy()
    ours, matrix, state = ga.weights.queen(nc), theirs.sparse.copy(), np.random.get_state()  # noqa: NPY002
    for w in (theirs, ours, matrix):
        assert nc.autocorr.moran("NWBIR79", w, seed=None).statistic == NC_MORAN
        nc.autocorr.local_moran("NWBIR79", w).to_geodataframe()
    assert (theirs.transform, theirs.s0, ours.style, dense(ours).sum(), matrix.sum()) == (
        "O",
        490,
        None,
        490,
        490,
    )
    pd.testing.assert_frame_equal(nc, before)
    assert (np.random.get_state()[1] == state[1]).all()  # noqa: NPY002


@pytest.mark.parametrize("name", [name for name in NUMERIC if name != "getis_ord"])
@pytest.mark.parametrize("change", [lambda y: y + 1e9, lambda y: y * 1e-200, lambda y: y * 1e25])
def test_offset_and_scale_change_nothing(nc, name, change):
    w, test = ga.weights.queen(nc), getattr(ga, name)
    plain, changed = test(nc["SID79"], w), test(change(nc["SID79"]), w)
    assert_close(z_of(changed), z_of(plain))
    assert changed.to_frame()["p_value"].equals(plain.to_frame()["p_value"])


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_scale_changes_no_model(nc, factor):
    def summary(gdf):
        surface, model = (
            gdf.autocorr.trend_surface("SID79", 2),
            gdf.autocorr.moran_residuals("SID79", ["BIR79"]),
        )
        return surface.r_squared, surface.f_statistic, surface.moran.z, model.z, model.p_value

    assert_close(summary(nc.assign(SID79=nc["SID79"] * factor)), summary(nc))


def test_general_g_survives_an_offset(nc):
    """Far from zero, G is in effect the correlation of the values with the contact numbers."""
    w = ga.weights.queen(nc)
    expected = np.corrcoef(nc["SID79"], w.cardinalities)[0, 1] * np.sqrt(99)
    assert ga.getis_ord(nc["SID79"] + 1e9, w).z == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "dtype", ["int16", "uint16", "Int64", "Float32", "int64[pyarrow]", object, str]
)
def test_dtypes(nc, dtype):
    assert nc.autocorr.moran(nc["NWBIR79"].astype(int).astype(dtype)).statistic == NC_MORAN


def test_nullable_and_masked_values(nc):
    w, expected = ga.weights.queen(nc), nc.drop(3).autocorr.moran("SID79").z
    is_gap = nc.index == 3
    for values in (
        nc["SID79"].astype("Int64").mask(is_gap),
        np.ma.masked_array(nc["SID79"], is_gap),
    ):
        with warns("missing value"):
            assert ga.moran(values, w).z == expected


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([f"c{at * 37 % 100}" for at in range(100)]),
        pd.MultiIndex.from_product([list("ba"), range(50)]),
        pd.Index([7, 3] * 50),
    ],
    ids=["strings", "multi", "duplicates"],
)
def test_any_index(nc, index):
    gdf = nc.set_axis(index)
    w = ga.weights.queen(gdf)
    assert (
        gdf.autocorr.moran("NWBIR79").statistic == ga.moran(gdf["NWBIR79"], w).statistic == NC_MORAN
    )
    gdf.iloc[4, gdf.columns.get_loc("NWBIR79")] = np.nan
    with warns("missing"):
        mapped = gdf.autocorr.local_moran("NWBIR79").to_geodataframe()
    assert mapped.index.equals(index)
    assert np.flatnonzero(mapped["cluster"] == "No data").tolist() == [4]
    if index.is_unique:
        assert ga.moran(gdf["SID79"].sort_values(), w).z == nc.autocorr.moran("SID79").z
    else:
        with refuses("duplicate labels"):
            ga.moran(gdf["SID79"].sort_values(), w)


@pytest.mark.parametrize("spec", ["queen", "knn:4"])
def test_null_and_empty_geometries(nc, spec):
    expected = nc.drop([1, 50]).autocorr.moran("SID79", spec)
    nc.loc[[1, 50], "geometry"] = [None, shapely.Polygon()]
    for run in (
        lambda: nc.autocorr.moran("SID79", spec),
        lambda: ga.moran(nc["SID79"], nc.autocorr.weights(spec)),
    ):
        with warns("2 rows with missing geometry"):
            result = run()
        assert (result.z, result.dropped) == (expected.z, [1, 50])


def test_islands(nc):
    expected = nc.drop(9).autocorr.moran("SID79")
    nc.loc[9, "geometry"] = shapely.box(-70, 30, -69, 31)
    with warns(r"1 island with no neighbour \(9\).*attach_islands"):
        assert nc.autocorr.moran("SID79").z == expected.z
    with refuses("1 island"):
        nc.autocorr.moran("SID79", islands="raise")
    with warns("island"):
        dropped = nc.autocorr.local_moran("SID79")
    for local in (dropped, nc.autocorr.local_moran("SID79", islands="keep")):
        assert local.table.loc[9, "cluster"] == "Island"
        assert local.table.loc[9, ["p_analytic", "p_value", "p_adjusted"]].isna().all()


def test_dropping_an_island_can_strand_another():
    chain = {at: [(at + 1) % 5] for at in range(5)} | {5: [6], 6: []}
    with warns("2 islands"):
        assert ga.moran([1, 4, 2, 8, 5, 7, 3], ga.Weights.from_neighbors(chain)).dropped == [5, 6]


@pytest.mark.parametrize("name", NUMERIC)
def test_questions_with_no_answer(name):
    test, w = getattr(ga, name), ga.weights.lattice(3, 3)
    for values, weights, cause in (
        ([2.5] * 9, w, "constant"),
        ([0.3] * 8 + [0.1 + 0.2], w, "constant"),
        ([*range(8), np.inf], w, "infinite"),
        ([1, 2], ga.weights.lattice(1, 2), "Too few rows"),
        (range(9), np.zeros((9, 9)), "no links"),
        (list("abcdefghi"), w, "numbers"),
        (pd.date_range("2020", periods=9), w, "numbers"),
        (np.ones((9, 2)), w, "one-dimensional"),
        (range(9), "queen", "spec needs the map"),
    ):
        with refuses(cause):
            test(values, weights)


@pytest.mark.parametrize("name", ["moran", "geary", "getis_ord"])
def test_everyone_a_neighbour(name):
    with refuses("same statistic"):
        getattr(ga, name)([1, 5, 2, 8, 3], 1 - np.eye(5))


@pytest.mark.parametrize(
    "option",
    [
        {"style": "W"},
        {"permutations": -1},
        {"permutations": 9.5},
        {"alternative": "two.sided"},
        {"seed": -1},
        {"islands": 1},
    ],
)
def test_bad_options(nc, option):
    with refuses(next(iter(option))):
        nc.autocorr.moran("SID79", **option)


def test_mistyped_column(nc):
    with refuses("Did you mean 'NWBIR79'"):
        nc.autocorr.moran("nwbir97")


def test_negative_values_in_general_g(nc):
    with refuses("negative"):
        nc.autocorr.getis_ord(nc["SID79"] - 1)


def test_no_data_code(nc):
    nc.loc[[1, 2], "SID79"] = -9999
    with warns("-9999 stands 2 times.*no-data"):
        nc.autocorr.moran("SID79")


def test_classes(nc):
    with refuses("28 distinct numbers.*split='median'"):
        nc.autocorr.join_counts("SID79")
    with refuses("every row in one class"):
        nc.autocorr.join_counts("SID79", split=1000)
    with refuses("class of its own"):
        nc.autocorr.join_counts("NAME")
    with refuses("sum to 1"):
        nc.autocorr.join_counts(
            "SID79", split=5, sampling="free", probabilities={"High": 0.5, "Low": 0.6}
        )
    with warns("too rare.*'High'"):
        nc.autocorr.join_counts("SID79", split=30)
    with warns("differ only in case or spaces"):
        nc.autocorr.join_counts(np.where(nc["SID79"] > 5, "Oak", "oak "))
    with warns("unequal weights.*style='raw'"):
        nc.autocorr.join_counts("SID79", "idw:queen", split="median")
    by_hand = nc.autocorr.join_counts(np.where(nc["SID79"] > nc["SID79"].mean(), "High", "Low"))
    assert nc.autocorr.join_counts("SID79", split="mean").table.equals(by_hand.table)


@ignore_our_warnings
def test_any_labels():
    labels = [1, "one", (1, 2), None, ""] * 4
    result = grid(4, 5, label=labels).autocorr.join_counts("label", "rook")
    assert (result.n, result.pair((1, 2), (1, 2)).statistic, result.pair("one", 1).statistic) == (
        12,
        3,
        4,
    )


def test_alternatives_refer_to_the_statistic(columbus):
    tails = ("two-sided", "greater", "less", "directed")
    two_sided, greater, less, directed = (
        columbus.autocorr.geary("CRIME", alternative=each) for each in tails
    )
    assert [each.p_value for each in (two_sided, greater, less, directed)] == [
        0.002,
        1,
        0.001,
        0.001,
    ]
    assert [each.pattern for each in (two_sided, greater, less)] == [
        "clustered",
        "random",
        "clustered",
    ]
    assert two_sided.z < 0
    assert two_sided.p_analytic == pytest.approx(2 * less.p_analytic)


def test_results(nc):
    result = nc.autocorr.moran("NWBIR79", permutations=0)
    assert (result.p_permutation, result.p_value) == (None, result.p_analytic)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["statistic"] == NC_MORAN
    assert all(
        word in repr(result) for word in ("Clustered", "queen", "randomization", "two-sided")
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.z = 0
    fresh = nc.autocorr.moran("NWBIR79", seed=None)
    assert fresh.seed != nc.autocorr.moran("NWBIR79", seed=None).seed
    assert nc.autocorr.moran("NWBIR79", seed=fresh.seed).p_value == fresh.p_value


def test_warnings_point_at_the_callers_line(nc):
    with warns("missing") as caught:
        nc.autocorr.moran(nc["SID79"].mask(nc.index == 0))
    assert caught[0].filename == __file__


@pytest.mark.slow
def test_a_p_value_that_underflows_is_not_printed_as_zero():
    gdf = grid(60, 60).assign(y=np.arange(3600.0))
    assert "< 0.0001 by the normal" in repr(gdf.autocorr.moran("y", permutations=0))
    assert "< 0.0001" in repr(gdf.autocorr.screen(["y"], permutations=0))
    assert "< 0.0001 exact" in repr(ga.runs_test([0] * 900 + [1] * 900))
    spike = gdf.assign(y=gdf["y"].isin([0, 1, 60, 61]).astype(float))
    local = spike.autocorr.local_moran("y", permutations=0)
    assert local.table["p_value"].iloc[0] == 0
    pytest.importorskip("folium")
    assert "lt; 0.0001" in local.explore().get_root().render()
