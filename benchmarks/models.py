"""Regression and GWR: beside mgwr, spreg, spatialreg and mgcv, and beside the last release."""

import contextlib
from functools import partial

import numpy as np

from . import maps
from .measure import (
    BASELINE_COLUMNS,
    THREADS,
    Measured,
    Table,
    baseline_row,
    cost,
    in_turns,
    measure,
    run_r,
)
from .peers import COLUMNS, compare
from .releases import ROOT, measured_in, release

X, RELEASE = ["a", "b", "c"], "e1c28fa"
_MGCV = """
n <- nrow(data); rows <- c(seq_len(n), 1:5); B <- matrix(nb2mat(nb, style = "B"), n)
given <- list(y = data$k[rows], a = data$a[rows], Z = diag(n)[rows, ])
penalties <- list(Z = list(diag(n), diag(rowSums(B)) - B))
took <- system.time(fit <- mgcv::gam(y ~ a + Z, poisson, given, ifelse(rows <= 5, 0.5, 1),
                                     paraPen = penalties, method = "REML"))
cat(took[["elapsed"]], format(coef(fit)[[2]], digits = 12))
"""
# Each is run small first, so that nothing compiles while it is timed.
_SCRIPT = """
call = lambda on: {call}
make = lambda n: {make}
call(make(6000).autocorr)
on = make({size}).autocorr
took = measure.measure(lambda: call(on), repeats={repeats})
"""
_WITHOUT_VARIATION = """
import geoautocorr.models.local._variation as variation
variation._smoother = variation._p_values = lambda *_: 1.0
variation._drift_p_values = lambda *_: {}
"""
_SPATIALREG = """
suppressMessages({library(spdep); library(spatialreg)})
took <- system.time(fit <- lagsarlm(y ~ a + b + c, data, listw, method = "Matrix"))
cat(took[["elapsed"]], format(fit$rho, digits = 12))
"""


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


def _local_models(table, n):
    maps.surfaces(100).autocorr.gwr("y", X)  # Compile before timing.
    for job, gdf, multiscale, target in (
        (f"GWR with its search, {n // 20:,} points", maps.surfaces(n // 20), False, 30),
        (
            f"multiscale GWR, {max(n // 250, 100):,} points",
            maps.surfaces(max(n // 250, 100)),
            True,
            10,
        ),
    ):
        ours = measure(partial(gdf.autocorr.gwr, "y", X, multiscale=multiscale), repeats=3)
        theirs = measure(partial(_mgwr, gdf, multiscale), repeats=0)
        assert ours.answer.aicc <= theirs.answer.aicc + (1 if multiscale else 1e-6)
        compare(table, job, ours, {"mgwr": theirs}, target)


def _with_counts(n):
    gdf, w = maps.lagged(n)
    return gdf.assign(k=np.random.default_rng(0).poisson(5 * np.exp(0.15 * gdf["y"]))), w


def _beside_r(table, job, ours, figure, peer, printed, target):
    if not printed:
        return table.row(job, cost(ours), f"needs R's {peer}", "", "", "")
    np.testing.assert_allclose(figure, printed[1], 1e-3 if peer == "mgcv" else 1e-5)
    return compare(table, job, ours, {peer: Measured(printed[0], np.nan, None)}, target)


def beside_peers(failures, n):
    import spreg

    table, (gdf, w) = Table(failures, "Models of three predictors", *COLUMNS), maps.lagged(n // 20)
    _local_models(table, n)
    ours = measure(lambda: gdf.autocorr.regress("y", X, w, model="lag"))
    given = gdf[["y"]].to_numpy(), gdf[X].to_numpy(), w.standardize().to_libpysal()
    with contextlib.redirect_stdout(None):
        theirs = measure(lambda: spreg.ML_Lag(*given, method="LU", spat_impacts=None), repeats=0)
    np.testing.assert_allclose(
        ours.answer.coefficients["std_error"], theirs.answer.std_err[:-1], 1e-5
    )
    compare(table, f"lag model, {n // 20:,} polygons", ours, {"spreg (LU)": theirs}, 20)

    gdf, w = maps.lagged(n)
    ours = measure(lambda: gdf.autocorr.regress("y", X, w, model="lag"), repeats=3)
    printed = run_r(_SPATIALREG, gdf[["y", *X]], w)
    _beside_r(table, f"lag model, {n:,} polygons", ours, ours.answer.rho, "spatialreg", printed, 6)

    gdf, w = _with_counts(n // 100)
    ours = measure(lambda: gdf.autocorr.regress("k", ["a"], w, family="poisson"))
    slope, printed = ours.answer.coefficients["estimate"]["a"], run_r(_MGCV, gdf[["k", "a"]], w)
    _beside_r(
        table, f"Poisson model of one, {n // 100:,} polygons", ours, slope, "mgcv", printed, 100
    )


def finding_more(failures, n):
    """What the scan and the robust fit cost, beside the release that had neither."""
    table, name = Table(failures, "Beside release 02abc4d", *BASELINE_COLUMNS), "release 02abc4d"
    events = "maps.voronoi(n).assign(k=lambda g: (g.y - g.y.min()).round(), people=1000)"
    with release("02abc4d") as folder:
        for job, call, make, most in (
            ("hot_spots", "len(on.hot_spots('k', population='people').verdict)", events, 10),
            ("regress", f"len(on.regress('y', {X}).verdict)", "maps.lagged(n)[0]", 2),
        ):
            script = _SCRIPT.format(call=call, make=make, size=n, repeats=0)
            ours, theirs = measured_in(ROOT, script), measured_in(folder, script)
            baseline_row(table, f"{job}, {n:,}", ours, name, theirs, most)
            table.verdict(job, not ours.megabytes > 2000, "2 GB")


def beside_the_last_release(failures, n):
    """What the tests behind the verdicts cost. The older release has none of them."""
    table, areas = (
        Table(failures, f"Beside release {RELEASE}", *BASELINE_COLUMNS),
        "maps.lagged(n)[0]",
    )
    periods = (
        "maps.voronoi(n).assign(**{str(k): maps.voronoi(n).y.sample(frac=1, "
        "random_state=k).values for k in range(12)})"
    )
    gwr, name = f"on.gwr('y', {X}).aicc", f"release {RELEASE}"
    with release(RELEASE) as folder:
        for job, call, make, size, most, opening in (
            ("least squares", f"on.regress('y', {X}, model='ols').aic", areas, n // 10, 2, ""),
            ("lag model", f"on.regress('y', {X}, model='lag').aic", areas, n, 2, ""),
            (
                "12 periods",
                "on.over_time(list(map(str, range(12)))).table.z.sum()",
                periods,
                n // 10,
                2,
                "",
            ),
            ("GWR", gwr, "maps.surfaces(n)", n // 20, 3, ""),
            (
                "GWR, before its test of variation",
                gwr,
                "maps.surfaces(n)",
                n,
                0.25,
                _WITHOUT_VARIATION,
            ),
        ):
            script = _SCRIPT.format(call=call, make=make, size=size, repeats=3 if size < n else 0)
            ours, theirs = measured_in(ROOT, opening + script), measured_in(folder, script)
            np.testing.assert_allclose(ours.answer, theirs.answer, 1e-7)
            baseline_row(table, f"{job}, {size:,}", ours, name, theirs, most)
            if job == "lag model":
                gdf, w = _with_counts(n)
                ours = measure(
                    partial(gdf.autocorr.regress, "k", X, w, family="poisson"), repeats=0
                )
                baseline_row(table, f"Poisson model, {n:,}", ours, "its lag model", theirs, 10)
                table.verdict("Poisson model", not ours.megabytes > 2000, "2 GB")
    sales = maps.surfaces(max(3 * n // 100, 700))
    zones = (sales.get_coordinates() // (maps.SIDE / 10, maps.SIDE / 7)) @ (1, 10)
    on = sales.assign(zone=zones.astype(int).astype("category")).autocorr
    ours, plain = in_turns(
        (partial(on.gwr, "y", [*X, "zone"]), tuple), (partial(on.gwr, "y", X), tuple), repeats=3
    )
    baseline_row(
        table, f"GWR with 70 postcodes, {len(sales):,}", ours, "ours without them", plain, 3
    )


def memory(failures, n):
    table, gdf, areas = (
        Table(failures, f"Relationships, {n:,} rows", "job", "cost", "target"),
        maps.surfaces(n),
        maps.lagged(n)[0],
    )
    for job, call in {
        "correlate": lambda: gdf.autocorr.correlate("a", "y"),
        "regress, error model": lambda: areas.autocorr.regress("y", X, model="error"),
        "gwr, with its search and its test": lambda: gdf.autocorr.gwr("y", X),
    }.items():
        measured = measure(call, repeats=0)
        table.row(job, cost(measured), table.verdict(job, not measured.megabytes > 2000, "2 GB"))
