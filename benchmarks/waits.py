"""What users wait for: reports, correlograms and files, beside a baseline timed in the same run."""

from functools import partial
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd

import geoautocorr as ga

from . import maps
from .measure import BASELINE_COLUMNS, Table, baseline_row, in_turns, measure
from .releases import ROOT, measured_in, release

RELEASE = "118b786"
_CORRELOGRAM = """
maps.voronoi(3000).autocorr.correlogram("y")
on = maps.voronoi({n}).autocorr
call = lambda: on.correlogram("y", lags=10, permutations={draws}).table["z"].sum()
took = measure.measure(call, repeats=1)
"""


def correlograms(failures, n):
    table = Table(failures, f"Ten-order correlogram, {n:,} polygons", *BASELINE_COLUMNS)
    with release(RELEASE) as folder:
        for job, draws, gain in (("analytic", 0, 6), ("999 permutations", 999, 2.5)):
            script = _CORRELOGRAM.format(n=n, draws=draws)
            ours, theirs = (measured_in(source, script) for source in (ROOT, folder))
            np.testing.assert_allclose(ours.answer, theirs.answer, 1e-9)
            baseline_row(table, job, ours, f"release {RELEASE}", theirs, 1 / gain)


def reports(failures, n):
    table, on = Table(failures, "The report", *BASELINE_COLUMNS), maps.voronoi(n).autocorr
    with TemporaryDirectory() as folder:
        options = {"column": "y", "path": f"{folder}/report.html", "overwrite": True}
        on.report(**options)
        w = on.weights()  # The report builds its own; the baseline is given these.
        for name, draws in (("999 permutations", {"permutations": 999}), ("defaults", {})):
            small, two = in_turns(
                (partial(on.report, **options, **draws), tuple),
                (lambda own=draws: (on.moran("y", w, **own), on.local_moran("y", w, **own)), tuple),
                repeats=1,
            )
            baseline_row(table, f"{n:,} polygons, {name}", small, "Moran and local Moran", two, 12)
        size = small.answer.stat().st_size / 1e6
        table.row(
            "its file", f"{size:.1f} MB", "", "", "", table.verdict("page", size <= 15, "15 MB")
        )
        large = measure(partial(maps.voronoi(10 * n).autocorr.report, **options), repeats=0)
        assert "first peaks" in (page := large.answer.read_text()) or "has no peak" in page
    baseline_row(table, f"{10 * n:,} polygons", large, "the row above", small, 12)
    table.row(
        "its memory", "", "", "", "", table.verdict("report", not large.megabytes > 2500, "2.5 GB")
    )
    maps.voronoi.cache_clear()


def _with_pandas(path):
    table = pd.read_csv(path)
    return gpd.GeoDataFrame(
        table, geometry=gpd.points_from_xy(table["lon"], table["lat"]), crs=4326
    )


def files(failures, n):
    table, rng, rows = (
        Table(failures, "Reading", *BASELINE_COLUMNS),
        np.random.default_rng(0),
        10 * n,
    )
    counties = maps.voronoi(3200).assign(fips=np.arange(3200))
    with TemporaryDirectory() as folder:
        long, broad, wide, layer = (
            f"{folder}/{name}" for name in ("a.csv", "b.csv", "c.csv", "d.gpkg")
        )
        lon, lat = rng.uniform([-80, 35], [-79, 36], (rows, 2)).round(6).T
        pd.DataFrame(
            {
                "lon": lon,
                "lat": lat,
                "value": rng.normal(size=rows),
                "kind": rng.choice(["oak", "pine", "ash"], rows),
            }
        ).to_csv(long, index_label="id")
        pd.DataFrame(rng.normal(50, 10, (3200, 1000)).round(2)).add_prefix("v").to_csv(
            broad, index_label="fips"
        )
        pd.DataFrame(rng.normal(50, 10, (100, 16_000)).round(3)).add_prefix("v").assign(
            lon=lon[:100], lat=lat[:100]
        ).to_csv(wide, index=False)
        maps.voronoi(n).assign(name=np.char.add("area ", np.arange(n).astype(str))).to_file(layer)
        for job, ours, name, baseline, most in (
            (
                f"CSV of {rows:,} points",
                partial(ga.read, long),
                "pandas + points_from_xy",
                partial(_with_pandas, long),
                2,
            ),
            (
                "joining 3,200 x 1,000",
                partial(ga.join, counties, broad, "fips"),
                "pandas",
                lambda: counties.merge(pd.read_csv(broad), on="fips"),
                5,
            ),
            (
                "CSV of 100 x 16,000",
                partial(ga.read, wide),
                "pandas + points_from_xy",
                partial(_with_pandas, wide),
                5,
            ),
            (
                f"GeoPackage of {n:,} polygons",
                partial(ga.read, layer),
                "GeoPandas with Arrow",
                partial(gpd.read_file, layer, use_arrow=True),
                1.3,
            ),
        ):
            mine, theirs = in_turns((ours, tuple), (baseline, tuple), repeats=3)
            pd.testing.assert_frame_equal(
                mine.answer, theirs.answer, check_like=True, check_dtype=False
            )
            baseline_row(table, job, mine, name, theirs, most)
