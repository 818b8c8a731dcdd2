import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.ndimage import uniform_filter

import geoautocorr as ga
from tests.helpers import (
    assert_close,
    distance_matrix,
    frame,
    grid,
    ignore_our_warnings,
    moments,
    points,
    refuses,
    statsmodels,
    voronoi,
    warns,
)


def test_correlogram_fades_at_the_patch_size():
    """A moving average 8 cells wide has no correlation beyond 8 cells along an axis."""
    field = uniform_filter(np.random.default_rng(1).normal(size=(120, 120)), 8, mode="wrap")
    result = grid(120, 120, y=field.ravel()).autocorr.correlogram(
        "y", "distance", lags=range(1, 15), permutations=199
    )
    statistic = result.table["statistic"]
    assert statistic[1] == pytest.approx(7 / 8, abs=0.03)
    assert statistic[11:].abs().max() < 0.06
    assert 8 <= result.fades_at <= 11
    assert result.peak in (2, 3, 4)


@pytest.mark.parametrize("cumulative", [False, True])
def test_distance_rings(nc, cumulative):
    nc = nc.set_geometry(shapely.centroid(nc.geometry.to_numpy()), crs=4326)
    distances, edges = distance_matrix(nc), [30e3, 60e3, 120e3]
    table = nc.autocorr.correlogram(
        "SID79", "distance", lags=["30km", "60km", 120e3], cumulative=cumulative
    ).table
    for inner, outer in zip([0, *edges], edges, strict=False):
        ring = (distances <= outer) & (distances > (0 if cumulative else inner))
        alone = ga.moran(nc["SID79"], ring * 1.0, islands="keep")
        assert table.loc[outer, ["links", "n", "n_linked"]].tolist() == [
            ring.sum(),
            100,
            ring.any(axis=1).sum(),
        ]
        assert_close(table.loc[outer, ["z", "p_value"]], [alone.z, alone.p_value])


def test_knn_lags_break_ties_as_knn_does(baltimore):
    table = baltimore.autocorr.correlogram("PRICE", "knn", lags=[1, 3, 8]).table
    assert_close(table["z"], [baltimore.autocorr.moran("PRICE", f"knn:{k}").z for k in (1, 3, 8)])


def test_classes_get_join_counts(states):
    table = states.autocorr.correlogram("winner", lags=2).table
    second = states.autocorr.join_counts("winner", ga.weights.queen(states).order(2))
    assert table["statistic"].tolist() == [28, second.statistic]
    assert table.loc[2, "z"] == second.z


def test_an_empty_ring_is_reported():
    result = grid(4, 4, y=range(16)).autocorr.correlogram("y", "distance", lags=[0.5, 1, 1.2, 2])
    assert result.table["links"].tolist()[:3] == [0, 48, 0]
    assert result.table["p_adjusted"].isna().tolist() == [True, False, True, False]
    assert "No links, so no test, at 0.5 m, 1.2 m" in repr(result)
    with refuses("increasing"):
        grid(4, 4, y=range(16)).autocorr.correlogram("y", lags=[2, 1])


def test_sensitivity_on_a_chessboard():
    board = grid(6, 6, color=list("BWBWBWWBWBWB" * 3))
    result = board.autocorr.sensitivity("color")
    assert result.table.loc[["rook", "queen"], "pattern"].tolist() == ["dispersed", "random"]
    assert not result.holds
    assert "depends on the neighbour rule" in repr(result)


def test_sensitivity_that_holds(columbus):
    with warns("knn:60 was not tested"):
        result = columbus.autocorr.sensitivity(
            "CRIME", ["queen", ga.weights.knn(columbus, 3), "knn:60"]
        )
    assert result.holds
    assert result.table["z"].tolist()[:2] == [
        columbus.autocorr.moran("CRIME", spec).z for spec in ("queen", "knn:3")
    ]
    with refuses("spec"):
        columbus.autocorr.sensitivity("CRIME", ["queen", "rok"])


def test_residuals_of_awkward_models(columbus):
    plain = columbus.autocorr.moran_residuals("CRIME", ["INC", "HOVAL"])
    columbus["sum"], columbus["far"] = columbus["INC"] + columbus["HOVAL"], columbus["INC"] + 1e7
    with warns("1 predictor collinear"):
        collinear = columbus.autocorr.moran_residuals("CRIME", ["INC", "HOVAL", "sum", "THOUS"])
    assert_close(moments(collinear), moments(plain))
    assert_close(
        moments(columbus.autocorr.moran_residuals("CRIME", ["far", "HOVAL"])), moments(plain), 1e-7
    )
    with refuses("exactly"):
        columbus.autocorr.moran_residuals("sum", ["INC", "HOVAL"])
    alone = columbus.autocorr.moran("CRIME", assumption="normality")
    assert_close(moments(columbus.autocorr.moran_residuals("CRIME", [])), moments(alone))


def test_statsmodels_results(columbus):
    columbus = columbus.set_index("NEIG")
    columbus["zone"] = np.array(list("abc"))[np.arange(49) % 3]
    columbus.loc[7, "INC"] = np.nan
    w, fit = (
        ga.weights.queen(columbus),
        statsmodels().formula.ols("CRIME ~ INC + zone", columbus).fit(),
    )
    expected = columbus.drop(7).autocorr.moran_residuals("CRIME", ["INC", "zone"])
    from_arrays = statsmodels().OLS(
        columbus["CRIME"].to_numpy(),
        np.insert(fit.model.exog, columbus.index.get_loc(7), np.nan, 0),
        missing="drop",
    )
    with warns("missing value"):
        results = [
            ga.moran_residuals(fit, w),
            ga.moran_residuals(from_arrays.fit(), weights=w),
            columbus.autocorr.moran_residuals(fit),
            columbus.autocorr.moran_residuals("CRIME", ["INC", "zone"]),
        ]
    for result in results:
        assert_close(moments(result), moments(expected))
        assert_close(result.residuals.drop(7), fit.resid)
    with refuses("not WLS"):
        ga.moran_residuals(
            statsmodels().formula.wls("CRIME ~ HOVAL", columbus, weights=columbus["AREA"]).fit(), w
        )


def test_a_model_without_intercept(columbus):
    x, w = columbus[["INC"]].to_numpy(), ga.weights.queen(columbus).standardize("row")
    product = (np.eye(49) - x @ np.linalg.pinv(x)) @ w.sparse.toarray()
    fit = statsmodels().OLS(columbus["CRIME"], columbus[["INC"]]).fit()
    result = ga.moran_residuals(fit, w)
    assert_close(
        moments(result)[:2], [fit.resid @ w.lag(fit.resid) / fit.ssr, np.trace(product) / 48]
    )


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_trend_surface_at_utm_coordinates(order):
    gdf = voronoi(300, bounds=(600_000, 4_500_000, 603_000, 4_502_000))
    x, y = (gdf.centroid.x - 601_000) / 1000, (gdf.centroid.y - 4_501_000) / 1000
    gdf["height"] = 5 + x - 2 * y**2 + x * y**2 + gdf["y"]

    def fit(degree):
        terms = [x**a * y**b for a in range(degree + 1) for b in range(degree + 1 - a)]
        return statsmodels().OLS(gdf["height"], pd.concat(terms, axis=1)).fit()

    surface, expected = (
        gdf.iloc[::-1].autocorr.trend_surface("height", order, weights=ga.weights.queen(gdf)),
        fit(order),
    )
    f, p, _ = expected.compare_f_test(fit(order - 1))
    assert_close(
        [surface.r_squared, surface.adjusted_r_squared, surface.f_statistic, surface.p_value],
        [expected.rsquared, expected.rsquared_adj, f, p],
        1e-8,
    )
    assert_close(surface.fitted.sort_index(), expected.fittedvalues, 1e-8)
    assert_close(surface.residuals.sort_index(), expected.resid, 1e-7)
    assert_close(surface.predict(gdf.centroid.x, gdf.centroid.y), expected.fittedvalues, 1e-8)
    assert_close(
        moments(surface.moran), moments(ga.moran_residuals(expected, ga.weights.queen(gdf))), 1e-8
    )


def test_trend_surface_refusals():
    with refuses("1 to 4"):
        voronoi(50).autocorr.trend_surface("y", 5)
    with refuses("too few lines"):
        grid(2, 20, y=np.arange(40) % 7).autocorr.trend_surface("y", 2)


def test_transect_follows_a_bent_line():
    strip = grid(4, 4).autocorr.transect([(3.5, 0.5), (0.5, 0.5), (0.5, 2.5)], 0.2)
    assert strip.index.tolist() == [3, 2, 1, 0, 4, 8]
    assert strip["distance_along"].tolist()[:3] == pytest.approx([0.25, 1, 2])
    with refuses("No feature"):
        grid(2, 2).autocorr.transect("LINESTRING (9 9, 9 10)", 1)


def test_transect_width_is_metres_on_the_globe():
    gdf = points([(10.2, 60.004), (10.1, 59.996), (10.15, 60.005), (-170, -60)], "EPSG:4326")
    strip = gdf.autocorr.transect([(10, 60), (10.3, 60)], "1km")  # 0.004° is 446 m, 0.005° is 557 m
    assert strip.index.tolist() == [1, 0]
    assert strip["distance_along"].tolist() == pytest.approx([5580, 11160], rel=0.002)


def test_a_gap_in_a_series_keeps_its_place():
    values = pd.Series(np.random.default_rng(0).normal(size=30)).mask(lambda s: s.index == 11)
    with warns("missing"):
        table = ga.serial_correlation(values, 3).table
    assert_close(table["pearson"], [values.autocorr(lag) for lag in (1, 2, 3)])
    with warns("missing"):
        assert ga.runs_test(["a", None, "a", "b", "b"]).statistic == 2


@pytest.mark.parametrize("shape", ["square", "hexagon"])
def test_quadrats_count_each_point_once(shape):
    gdf = points(np.random.default_rng(0).uniform(0, 1000, (400, 2)) + np.array([5e5, 4e6]))
    with warns("partly outside the extent"):
        cells = gdf.autocorr.quadrats("0.07km", shape=shape)
    inside = shapely.dwithin(cells.geometry.to_numpy()[:, None], gdf.geometry.to_numpy(), 1e-6)
    assert (cells["count"] == inside.sum(axis=1)).all()
    assert (cells["presence"] == inside.any(axis=1)).all()
    assert cells["count"].sum() == 400
    assert cells["area"].to_numpy() == pytest.approx(
        4900 * (1 if shape == "square" else 3**0.5 / 2)
    )
    assert ga.weights.rook(cells).cardinalities.max() == (4 if shape == "square" else 6)
    assert (cells["coverage"] * cells["area"]).sum() == pytest.approx(
        shapely.box(*gdf.total_bounds).area
    )
    assert cells.autocorr.join_counts("presence", "rook").classes == [False, True]


@ignore_our_warnings
def test_the_rim_of_a_grid_need_not_pass_for_clustering():
    maps = (points(np.random.default_rng(seed).uniform(0, 1000, (400, 2))) for seed in range(60))
    grids = (each.autocorr.quadrats(70).query("coverage >= 0.9") for each in maps)
    patterns = [each.autocorr.join_counts("presence", "rook").pattern for each in grids]
    assert patterns.count("random") >= 54


def test_quadrats_in_a_study_area():
    gdf = points([(0, 0), (1, 1), (2, 0), (4, 0), (2, 2), (3.9, 3.9)])
    with warns("1 point outside"):
        cells = gdf.autocorr.quadrats(
            2, study_area=frame([shapely.Polygon([(0, 0), (4, 0), (0, 4)])])
        )
    assert (cells["area"].tolist(), cells["count"].sum()) == ([4, 2, 2], 5)
    with refuses("limit"):
        gdf.autocorr.quadrats("1mm")
    with refuses("count points"):
        grid(2, 2).autocorr.quadrats(1)


def test_quadrats_on_longitude_and_latitude():
    gdf = points([(10, 60), (10.1, 60.05)], "EPSG:4326")
    cells = gdf.autocorr.quadrats("1km")
    assert (cells.crs.to_epsg(), set(cells["area"])) == (32632, {1e6})
    assert cells[cells["presence"]].contains(gdf.to_crs(32632), align=False).all()


def test_surveyed_quadrats_come_back():
    centres = grid(10, 10).centroid.to_frame("geometry")
    assert centres.autocorr.quadrats(1).geom_equals(grid(10, 10).geometry).all()
