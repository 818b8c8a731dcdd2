"""Correlation, regression and GWR: beside mgwr, spreg and spatialreg, and how often they err."""

import contextlib
from functools import partial

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import eye_array
from scipy.sparse.linalg import spsolve

import geoautocorr as ga

from . import maps
from .measure import THREADS, Measured, Table, cost, measure, run_r
from .peers import COLUMNS, compare

X = ["a", "b", "c"]
_SPATIALREG = """
suppressMessages({library(spdep); library(spatialreg)})
took <- system.time(fit <- lagsarlm(y ~ a + b + c, data, listw, method = "Matrix"))
cat(took[["elapsed"]], format(fit$rho, digits = 12))
"""


def _surfaces(n):
    """One predictor is local, one drifts across the map, and one is global."""
    gdf, (a, b, c, e) = maps.uniform_points(n), np.random.default_rng(1).normal(size=(4, n))
    u, v = gdf.get_coordinates().to_numpy().T / maps.SIDE
    return gdf.assign(
        a=a, b=b, c=c, y=3 + np.sin(7 * u) * np.cos(6 * v) * a + (u + v) * b + 2 * c + e
    )


def _lagged(n):
    gdf, (a, b, c, e) = maps.voronoi(n), np.random.default_rng(1).normal(size=(4, n))
    w = ga.weights.queen(gdf)
    y = spsolve((eye_array(n) - 0.5 * w.standardize().sparse).tocsc(), 1 + a + 2 * b - c + e)
    return gdf.assign(a=a, b=b, c=c, y=y), w


def _mgwr(gdf, multiscale):
    from mgwr.gwr import GWR, MGWR
    from mgwr.sel_bw import Sel_BW

    inputs = gdf.get_coordinates().to_numpy(), gdf[["y"]].to_numpy(), gdf[X].to_numpy()
    selector = Sel_BW(*inputs, multi=multiscale, n_jobs=THREADS)
    size = selector.search()
    return (
        MGWR(*inputs, selector, n_jobs=THREADS)
        if multiscale
        else GWR(*inputs, size, n_jobs=THREADS)
    ).fit()


def local_models(failures, n):
    table = Table(failures, "GWR, three predictors", *COLUMNS, "AICc: ours, theirs")
    _surfaces(100).autocorr.gwr("y", X)  # Compile before timing.
    for job, gdf, multiscale, target in (
        (f"GWR with its search, {n // 20:,}", _surfaces(n // 20), False, 30),
        (f"multiscale GWR, {n // 50:,}", _surfaces(n // 50), True, 10),
    ):
        ours = measure(partial(gdf.autocorr.gwr, "y", X, multiscale=multiscale), repeats=3)
        theirs = measure(partial(_mgwr, gdf, multiscale), repeats=0)
        assert ours.answer.aicc <= theirs.answer.aicc + (1 if multiscale else 1e-6)
        compare(
            table,
            job,
            ours,
            {"mgwr": theirs},
            target,
            f"{ours.answer.aicc:.2f}, {theirs.answer.aicc:.2f}",
        )


def lag_models(failures, n):
    import spreg

    table, (gdf, w) = Table(failures, "The spatial lag model", *COLUMNS), _lagged(n // 20)
    ours = measure(lambda: gdf.autocorr.regress("y", X, w, model="lag"))
    given = gdf[["y"]].to_numpy(), gdf[X].to_numpy(), w.standardize().to_libpysal()
    with contextlib.redirect_stdout(None):
        theirs = measure(lambda: spreg.ML_Lag(*given, method="LU", spat_impacts=None), repeats=0)
    np.testing.assert_allclose(
        ours.answer.coefficients["std_error"], theirs.answer.std_err[:-1], 1e-5
    )
    compare(table, f"{n // 20:,} polygons", ours, {"spreg (LU)": theirs}, 20)

    gdf, w = _lagged(n)
    ours = measure(lambda: gdf.autocorr.regress("y", X, w, model="lag"), repeats=1)
    if not (printed := run_r(_SPATIALREG, gdf[["y", *X]], w)):
        table.row(f"{n:,} polygons", cost(ours), "needs R's spatialreg", "", "", "")
        return
    seconds, rho = printed
    np.testing.assert_allclose(ours.answer.rho, rho, 1e-5)
    compare(
        table, f"{n:,} polygons", ours, {"spatialreg (Matrix)": Measured(seconds, np.nan, None)}, 2
    )


def memory(failures, n):
    table, gdf, areas = (
        Table(failures, f"Relationships, {n:,} rows", "job", "cost", "target"),
        _surfaces(n),
        _lagged(n)[0],
    )
    for job, call in {
        "correlate": lambda: gdf.autocorr.correlate("a", "y"),
        "regress, error model": lambda: areas.autocorr.regress("y", X, model="error"),
        "gwr with its search": lambda: gdf.autocorr.gwr("y", X),
    }.items():
        measured = measure(call, repeats=0)
        table.row(job, cost(measured), table.verdict(job, not measured.megabytes > 2000, "2 GB"))


def false_correlations(failures, n):
    """Pairs of unrelated Gaussian fields on 400 sites, with exponential covariance."""
    reaches, runs = (0, 0.02, 0.05, 0.1, 0.2, 0.5), n // 100
    table = Table(
        failures,
        f"Unrelated maps called related at 0.05, of {runs:,}; naive in brackets",
        "sites",
        *(f"range {each}" for each in reaches),
    )
    rng, town = np.random.default_rng(0), np.arange(400) % 8
    for name, xy in {
        "even": rng.random((400, 2)),
        "very uneven": rng.random((8, 2))[town]
        + rng.normal(size=(400, 2)) * np.geomspace(0.002, 0.1, 8)[town, None],
    }.items():
        sites, cells = gpd.GeoDataFrame(geometry=shapely.points(xy * maps.SIDE), crs=32617), []
        for reach in reaches:
            covariance = np.exp(-np.hypot(*(xy[:, None] - xy).T) / max(reach, 1e-12))
            fields = (
                rng.normal(size=(runs, 2, 400))
                @ np.linalg.cholesky(covariance + 1e-9 * np.eye(400)).T
            )
            results = [sites.autocorr.correlate(a, b) for a, b in fields]
            ours, naive = (
                np.array([(each.p_value, each.p_naive) for each in results]) <= 0.05
            ).mean(axis=0)
            cells.append(
                table.verdict(
                    f"{name}, {reach}", reach > 0.1 or ours <= 0.075, f"{ours:.1%} ({naive:.0%})"
                )
            )
        table.row(name, *cells)
