"""GWR, against the GWR4 listings that libpysal ships and against brute force."""

import re

import numpy as np
import pandas as pd
import pytest
import shapely

from tests.helpers import (
    assert_close,
    distance_matrix,
    example,
    ignore_our_warnings,
    points,
    refuses,
)

X = ["PctRural", "PctPov", "PctBlack"]


@pytest.fixture(scope="module")
def georgia():
    table = pd.read_csv(example("GData_utm.csv"))
    return points(table[["X", "Y"]], None, **table[["PctBach", *X]])


def listed_value(name, label):
    return float(
        re.findall(rf"{label}:?\s+([\d.]+)", example(f"georgia_{name}_summary.txt").read_text())[-1]
    )


def kernel_of(name):
    size = listed_value(name, "Bandwidth size")
    return {"function": "bisquare" if name[0] == "B" else "gaussian"} | (
        {"k": int(size)} if "NN" in name else {"bandwidth": size}
    )


@pytest.mark.parametrize("name", ["BS_NN", "BS_F", "GS_NN", "GS_F"])
def test_against_gwr4(georgia, name):
    listing = pd.read_csv(example(f"georgia_{name}_listwise.csv"), skipinitialspace=True)
    result = georgia.autocorr.gwr("PctBach", X, **kernel_of(name))
    columns = [f"_{term}" for term in ("Intercept", *X)]
    assert result.coefficients.to_numpy() == pytest.approx(
        listing[["est" + each for each in columns]], abs=2e-5
    )
    errors = result.std_errors * np.sqrt(
        (159 - result.effective_parameters) / result.residual_freedom
    )
    assert errors.to_numpy() == pytest.approx(listing[["se" + each for each in columns]], abs=2e-5)
    assert result.local_r_squared.to_numpy() == pytest.approx(listing["localR2"], abs=2e-5)
    assert result.aicc == pytest.approx(listed_value(name, "AICc"), abs=1e-4)
    auto = {"function": kernel_of(name)["function"], "bandwidth": None if "NN" in name else "auto"}
    searched = georgia.autocorr.gwr("PctBach", X, **auto)
    assert searched.aicc <= result.aicc + 1e-3
    assert searched.aicc == pytest.approx(searched.curve["aicc"].min(), abs=1e-6)


@pytest.mark.slow
def test_against_mgwr(georgia):
    gwr = pytest.importorskip("mgwr.gwr")
    xy, y = georgia.get_coordinates().to_numpy(), georgia[["PctBach"]].to_numpy()
    model = gwr.GWR(xy, y, georgia[X].to_numpy(), 90, n_jobs=1)
    theirs, ours = model.fit(), georgia.autocorr.gwr("PctBach", X, k=90)
    assert_close(ours.std_errors, theirs.bse, 1e-7)
    assert_close(ours.condition_numbers, theirs.local_collinearity()[2].ravel(), 1e-7)
    assert (ours.significant.to_numpy() == (theirs.filter_tvals() != 0)).all()
    new = georgia[:9].set_geometry(georgia[:9].translate(9000, -4000))
    expected = model.predict(new.get_coordinates().to_numpy(), new[X].to_numpy()).predictions
    assert_close(ours.predict(new), expected.ravel(), 1e-7)


def test_on_the_ellipsoid(nc):
    result, distances = (
        nc.autocorr.gwr("SID79", ["BIR79"], bandwidth="150km"),
        np.nan_to_num(distance_matrix(nc), posinf=0),
    )
    weights = np.maximum(1 - (distances[7] / 150_000) ** 2, 0)
    assert_close(
        result.coefficients.loc[7], np.polyfit(nc["BIR79"], nc["SID79"], 1, w=weights)[::-1], 1e-5
    )
    assert_close(
        result.predict(
            nc.set_geometry(shapely.centroid(nc.geometry.to_numpy()), crs=nc.crs).to_crs(3857)
        ),
        result.fitted,
        1e-6,
    )


def surfaces(rng, n=400):
    xy, (a, b, e) = rng.random((n, 2)) * 1000, rng.normal(size=(3, n))
    slope = 2 * np.sin(xy[:, 0] / 150) * np.cos(xy[:, 1] / 200)
    return points(xy, a=a, b=b, slope=slope, y=3 + slope * a + 2 * b + e / 2, flat=a + e)


@pytest.mark.parametrize("options", [{}, {"bandwidth": "auto"}, {"function": "gaussian"}])
def test_multiscale_tells_local_from_global(rng, options):
    gdf = surfaces(rng)
    result = gdf.autocorr.gwr("y", ["a", "b"], multiscale=True, **options)
    sizes = result.k if result.bandwidth is None else result.bandwidth
    assert sizes["b"] > 4 * sizes["a"]
    assert np.corrcoef(result.coefficients["a"], gdf["slope"])[0, 1] > 0.9
    assert result.variation["varies"][["a", "b"]].tolist() == [True, False]
    assert re.search("effect of a varies.*No evidence.* b varies", result.verdict)
    assert_close(result.predict(gdf), result.fitted, 1e-5)


def test_multiscale_against_mgwr(rng):
    gwr, search = pytest.importorskip("mgwr.gwr"), pytest.importorskip("mgwr.sel_bw")
    gdf = surfaces(rng, 80)
    gdf[["a", "b"]] -= gdf[["a", "b"]].mean()
    ours = gdf.autocorr.gwr("y", ["a", "b"], multiscale=True)
    inputs = gdf.get_coordinates().to_numpy(), gdf[["y"]].to_numpy(), gdf[["a", "b"]].to_numpy()
    selector = search.Sel_BW(*inputs, multi=True, n_jobs=1)
    selector.search(multi_bw_min=ours.k.tolist(), multi_bw_max=ours.k.tolist(), tol_multi=1e-8)
    theirs = gwr.MGWR(*inputs, selector, n_jobs=1).fit()
    assert ours.coefficients.to_numpy() == pytest.approx(theirs.params, abs=1e-4)
    assert_close(ours.std_errors, theirs.bse, 1e-3)
    assert ours.aicc == pytest.approx(theirs.aicc, abs=1e-2)


def test_a_constant_relationship_is_not_worth_it(rng):
    assert "not worth it" in surfaces(rng).autocorr.gwr("flat", ["a"]).verdict


@ignore_our_warnings
@pytest.mark.parametrize("fixed", [{"k": 20}, {"bandwidth": 100}])
def test_a_rare_class(rng, fixed):
    gdf = surfaces(rng, 200).assign(pool=np.arange(200) < 4)
    with refuses(r"'pool' does not vary.*places \(\d+.*least that works") as error:
        gdf.autocorr.gwr("y", ["a", "pool"], fixed=[], **fixed)
    name, least = re.search(r"works is (\w+)=([\d.]+)", str(error.value)).groups()
    assert np.isfinite(gdf.autocorr.gwr("y", ["a", "pool"], fixed=[], **{name: int(least)}).aicc)
    with refuses("least that works"):
        gdf.autocorr.gwr(
            "y", ["a", "pool"], fixed=[], **{name: int(least) - (1 if name == "k" else 15)}
        )
    chosen = gdf.autocorr.gwr("y", ["a", "pool"])
    assert chosen.coefficients["pool"].nunique() == 1
    assert chosen.k < 1.5 * gdf.autocorr.gwr("y", ["a"]).k


@ignore_our_warnings
def test_coincident_points_offsets_and_missing_rows(rng):
    gdf = surfaces(rng, 200)
    gdf.loc[:29, "geometry"] = gdf.geometry[0]
    with refuses("share one place.*k=31"):
        gdf.autocorr.gwr("y", ["a"], k=20)
    plain = gdf[1:].autocorr.gwr("y", ["a"])
    result = gdf.assign(y=gdf["y"].mask(gdf.index == 0) + 1e9, a=gdf["a"] + 1e7).autocorr.gwr(
        "y", ["a"]
    )
    assert (result.k, result.dropped) == (plain.k, [0])
    assert result.coefficients["a"][1:].to_numpy() == pytest.approx(
        plain.coefficients["a"], abs=1e-6
    )


def test_limits(rng, monkeypatch):
    with refuses("5,001 rows; the limit is 5,000"):
        surfaces(rng, 5001).autocorr.gwr("y", ["a"], multiscale=True)
    monkeypatch.setenv("GEOAUTOCORR_MAX_GWR_PAIRS", "1000")
    with refuses("pairs of places"):
        surfaces(rng).autocorr.gwr("y", ["a"], k=50)
