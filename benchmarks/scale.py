"""How time and memory grow, and what starting up costs."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np

import geoautocorr as ga

from . import maps
from .measure import Table, cost, measure


def _polygon_job(gdf):
    w = ga.weights.queen(gdf)
    return ga.moran(gdf["y"], w).z, ga.local_moran(gdf["y"], w, permutations=99_999).n


def _point_job(gdf):
    w = ga.weights.knn(gdf, 8)
    return ga.moran(gdf["y"], w, permutations=0).z, ga.local_moran(
        gdf["y"], w, permutations=99_999
    ).n


def growth(failures, n):
    table = Table(
        failures, "Scale", "job", "features", "cost above the loaded frame", "time ratio", "target"
    )
    for job, call, make, sizes in (
        ("queen, Moran's I (999), local Moran (99,999)", _polygon_job, maps.voronoi, (n, 10 * n)),
        (
            "8 nearest, analytic I, local Moran (99,999)",
            _point_job,
            maps.uniform_points,
            (10 * n, 100 * n),
        ),
    ):
        small, large = (measure(partial(call, make(size)), repeats=1) for size in sizes)
        ratio = large.seconds / small.seconds
        if call is _polygon_job:
            target = table.verdict(job, ratio <= 15 and not large.megabytes > 2000, "15x, 2 GB")
        else:
            target = ""
        table.row(job, f"{sizes[0]:,}", cost(small), "", "")
        table.row("", f"{sizes[1]:,}", cost(large), f"{ratio:.1f}x", target)
        maps.voronoi.cache_clear()


def heavy_jobs(failures, n):
    gdf = maps.voronoi(n).assign(
        **{name: np.random.default_rng(at).normal(size=n) for at, name in enumerate("abc")}
    )
    table = Table(failures, f"Memory, {n:,} polygons, weights included", "job", "cost", "target")
    wide = f"band:{maps.SIDE * np.sqrt(200 / np.pi / n)}"
    for job, call in {
        "correlogram, 10 distance rings, 999": lambda: gdf.autocorr.correlogram(
            "y", "distance", lags=10, permutations=999
        ),
        "residuals of 3 predictors, 999": lambda: gdf.autocorr.moran_residuals("y", list("abc")),
        "local Moran, IDW, 999": lambda: gdf.autocorr.local_moran("y", "idw", permutations=999),
        "local Moran, IDW, 99,999": lambda: gdf.autocorr.local_moran(
            "y", "idw", permutations=99_999
        ),
        "local Moran, band of 200, 999": lambda: gdf.autocorr.local_moran(
            "y", wide, permutations=999
        ),
        "local Moran, band of 200, 99,999": lambda: gdf.autocorr.local_moran(
            "y", wide, permutations=99_999
        ),
    }.items():
        measured = measure(call, repeats=1)
        table.row(job, cost(measured), table.verdict(job, not measured.megabytes > 2000, "2 GB"))


_OURS = """
import geoautocorr as ga
gdf = ga.datasets.load("nc_sids")
gdf.autocorr.moran("SID79"), gdf.autocorr.local_moran("SID79")
"""
_ESDA = f"""
import esda, geopandas, libpysal
gdf = geopandas.read_file({str(ga.datasets.path("nc_sids"))!r})
esda.Moran_Local(gdf["SID79"], libpysal.weights.Queen.from_dataframe(gdf, use_index=False))
"""


def _seconds(arguments, fresh_cache):
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, **({"NUMBA_CACHE_DIR": cache} if fresh_cache else {})}
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, *arguments], env=environment, check=True, capture_output=True
        )
        return time.perf_counter() - start


def _processes(*commands, repeats=7, fresh_cache=False):
    """Each command's median time. They take turns, so that a busy spell slows them alike."""
    rounds = [[_seconds(each, fresh_cache) for each in commands] for _ in range(repeats)]
    return np.median(rounds, axis=0)


def start_up(failures, n):
    table = Table(failures, "Start-up, whole processes", "job", "geoautocorr", "beside", "target")
    bare, both, usage, later = _processes(
        ["-c", "import geopandas"],
        ["-c", "import geopandas, geoautocorr"],
        ["-m", "geoautocorr", "--help"],
        ["-c", _OURS],
    )
    target = table.verdict("import", both - bare <= 0.15, "+0.15 s")
    table.row("import, with GeoPandas", f"{both:.2f} s", f"GeoPandas alone {bare:.2f} s", target)
    table.row("--help", f"{usage:.2f} s", "", "")
    first, theirs = _processes(["-c", _OURS], ["-c", _ESDA], repeats=1, fresh_cache=True)
    target = table.verdict("first analysis", first <= theirs / 4, "a quarter")
    table.row("first analysis, compiling", f"{first:.1f} s", f"esda {theirs:.1f} s", target)
    table.row("the same, later", f"{later:.1f} s", "", "")
