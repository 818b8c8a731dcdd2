"""Whatever is written comes back, or its loss is reported."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given
from hypothesis import strategies as st

import geoautocorr as ga
from tests.helpers import grid, ignore_our_warnings, refuses, voronoi, warns

pytestmark = pytest.mark.usefixtures("here")
FORMATS = ["gpkg", "shp", "geojson", "fgb", "parquet", "csv", "xlsx"]


@pytest.mark.parametrize("suffix", FORMATS)
def test_any_legal_path_is_a_path(suffix):
    ga.write(grid(2, 3, v=range(6)), f"map.{suffix}")
    for folder, name in (
        ("out", "new!map"),
        ("a!b;c", "x#y?z"),
        ("old.zip", "s3:a"),
        ("~nobody-here", "m[1] %20"),
    ):
        os.mkdir(folder)
        ga.write(grid(1, 2, v=[1, 2]), f"{folder}/{name}.{suffix}")
        assert {Path(each).stem for each in os.listdir(folder)} == {name}
        assert ga.read(f"{folder}/{name}.{suffix}")["v"].tolist() == [1, 2]
    assert len(ga.read(f"map.{suffix}")) == 6


@ignore_our_warnings
@pytest.mark.parametrize("suffix", FORMATS)
def test_places_numbers_and_names_come_back(nc, suffix):
    gdf = ga.read(ga.datasets.path("nc_sids"), crs=4326, to_crs="auto")[["geometry"]].head(4)
    gdf = gdf.assign(p=[3e-17, 1e-300, 0.5, -2e30], P=1, geom="text", fid=7, centre=gdf.centroid)
    ga.write(gdf, f"a.{suffix}")
    back = ga.read(f"a.{suffix}")
    assert back.to_crs(4326).total_bounds == pytest.approx(nc.head(4).total_bounds, abs=1e-7)
    assert back["p"].tolist() == pytest.approx(gdf["p"].tolist(), rel=1e-14, abs=0)
    assert (back.shape, back["geom"][0], back["fid"][0]) == (gdf.shape, "text", 7)


def test_conversions_are_reported():
    cells = grid(1, 2, v=[1, 2])
    for gdf, name, words in (
        (cells.assign(V=1), "a.gpkg", "V -> V_"),
        (cells.assign(centre=cells.centroid), "b.gpkg", "as WKT"),
        (cells.astype({"v": "category"}), "c.gpkg", "plain numbers"),
        (cells.to_crs("+proj=aeqd +lon_0=-85"), "d.geojson", "converted"),
        (cells.assign(text="x" * 300), "e.shp", "truncated"),
    ):
        with warns(words):
            ga.write(gdf, name)
    ga.write(cells.astype({"v": "category"}), "f.parquet")
    assert ga.read("f.parquet")["v"].dtype == "category"


@pytest.fixture
def ignoring_case(monkeypatch):
    """A disk that keeps the case of names and ignores it, as those of Windows and macOS do."""

    def stored(path):
        if not isinstance(path, str | os.PathLike) or not os.access(
            folder := Path(path).parent, os.F_OK
        ):
            return path
        return next(
            (
                folder / each
                for each in os.listdir(folder)
                if each.lower() == Path(path).name.lower()
            ),
            path,
        )

    stat, unlink, rename = os.stat, os.unlink, os.replace
    monkeypatch.setattr(os, "stat", lambda path, **options: stat(stored(path), **options))
    monkeypatch.setattr(
        os, "unlink", lambda path, **options: unlink(path if options else stored(path), **options)
    )
    monkeypatch.setattr(os, "replace", lambda old, new: rename(stored(old), stored(new)))


def test_a_disk_that_ignores_case(ignoring_case):
    ga.write(grid(2, 3, v=range(6)), "Counties.shp")
    with refuses("already exists"):
        ga.write(grid(1, 2, v=[1, 2]), "counties.shp")
    for part in os.listdir():
        os.rename(part, "MAP" + Path(part).suffix.upper())
    for name, rows in (("MAP.SHP", 2), ("map.shp", 3)):
        ga.write(grid(1, rows, v=range(rows)), name, overwrite=True)
        assert (len(os.listdir()), ga.read(name)["v"].tolist()) == (5, list(range(rows)))


def test_a_disk_that_heeds_case_keeps_both():
    ga.write(grid(2, 3, v=range(6)), "Counties.shp")
    if not Path("counties.shp").exists():
        ga.write(grid(1, 2, crs=None, v=[1, 2]), "counties.shp")
        assert ga.read("counties.shp").crs is None
    assert len(ga.read("Counties.shp")) == 6


def test_parts_are_flushed_first_and_restored_on_failure(monkeypatch):
    ga.write(grid(2, 3, v=range(6)), "a.shp")
    steps, rename = [], os.replace

    def failing(old, new):
        steps.append("rename")
        if Path(old).name == "a.shp" and Path(new).name == "a.shp":
            raise OSError("full")
        rename(old, new)

    monkeypatch.setattr(os, "fsync", lambda _: steps.append("flush"))
    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(OSError, match="full"):
        ga.write(grid(1, 2, v=[1, 2]), "a.shp", overwrite=True)
    assert (steps[:6], len(ga.read("a.shp"))) == ([*["flush"] * 5, "rename"], 6)


CHANGES = {
    "sort": lambda gdf, _: gdf.sort_values("y"),
    "shuffle": lambda gdf, seed: gdf.sample(frac=1, random_state=seed),
    "renumber": lambda gdf, _: gdf.reset_index(drop=True),
    "relabel": lambda gdf, _: gdf.set_axis([f"r{at}" for at in range(len(gdf))]),
    **{
        crs: lambda gdf, _, crs=crs: gdf.to_crs(crs)
        for crs in ("EPSG:4326", "EPSG:4087", "EPSG:3857")
    },
}


@ignore_our_warnings
@given(
    st.integers(0, 999),
    st.lists(st.sampled_from([*CHANGES, *FORMATS]), min_size=1, max_size=3),
    st.sampled_from(["queen", "knn:5", "band:2500m", "built before", "libpysal"]),
)
def test_the_same_answer_or_a_finding(seed, steps, spec):
    gdf = voronoi(60, seed, (5e5, 6e6, 5.1e5, 6.01e6))
    gdf["y"] += gdf.centroid.x / 3000
    queen = ga.weights.queen(gdf)
    weights = {"built before": queen, "libpysal": queen.to_libpysal()}.get(spec, spec)
    expected = gdf.autocorr.moran("y", weights, permutations=0).statistic
    with TemporaryDirectory() as folder:
        for at, step in enumerate(steps):
            if step in CHANGES:
                gdf = CHANGES[step](gdf, seed)
            else:
                ga.write(gdf[["y", "geometry"]], f"{folder}/{at}.{step}")
                gdf = ga.read(f"{folder}/{at}.{step}")
    if not isinstance(weights, str) and gdf.index.dtype.kind != "i":
        gdf = gdf.reset_index(drop=True)  # Labels that do not match are refused outright.
    result = gdf.autocorr.moran("y", weights, permutations=0)
    assert result.findings or result.statistic == pytest.approx(expected, abs=0.01)
