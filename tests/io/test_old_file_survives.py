"""A write either succeeds or leaves the old file, and nothing else behind."""

import csv
import errno
import os
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pyogrio
import pytest

import geoautocorr as ga
from geoautocorr.cli._outputs import FIGURE_SUFFIXES, save_figure
from geoautocorr.io.tables import RECORD
from geoautocorr.io.writing import _write
from tests.helpers import grid, ignore_our_warnings, points, refuses, warns

pytestmark = pytest.mark.usefixtures("here")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs limits and modes")
OLD, NEW = grid(2, 3, v=range(6)), grid(12, 12, v=np.arange(144) / 1e5)
LAYERS = ["gpkg", "shp", "geojson", "fgb", "parquet", "csv", "xlsx"]


def folder():
    return {each.name: each.is_dir() or each.read_bytes() for each in Path().iterdir()}


def spots(seed, **keywords):
    pytest.importorskip("rasterio")
    cells = np.random.default_rng(seed).normal(size=(40, 40))
    return ga.raster(cells, cell_size=30, **keywords).local_moran(permutations=0)


@contextmanager
def room_for(size):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def check_running_out(write_old, write_new, count, contents=folder):
    """With any room, the folder ends as it was, with an error, or as it does with room enough."""
    write_old()
    old = folder()
    write_new()
    whole, sizes = contents(), [len(each) for each in folder().values()]
    rooms = {*np.linspace(0, max(sizes), count, endpoint=False).astype(int).tolist()}
    failures = 0
    for room in sorted(rooms | {size - 1 for size in sizes} | {max(sizes) // 10 * 9}):
        for name in folder():
            os.unlink(name)
        for name, data in old.items():
            Path(name).write_bytes(data)
        try:
            with room_for(room):
                write_new()
        except ga.GeoAutocorrError as error:
            assert "disk has room" in str(error) and isinstance(error, OSError), room
            assert folder() == old, room
            failures += 1
        else:
            assert contents() == whole, room
    assert failures >= count


def tables():
    with closing(sqlite3.connect("a.gpkg")) as package:
        names = [name for (name,) in package.execute("SELECT name FROM sqlite_master ORDER BY 1")]
        extents = package.execute("SELECT table_name, min_x FROM gpkg_contents").fetchall()
    return os.listdir(), names, extents, pyogrio.read_dataframe("a.gpkg", layer="new").to_json()


@posix_only
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")  # openpyxl's
@pytest.mark.parametrize("count", [6, pytest.param(60, marks=pytest.mark.slow)])
@pytest.mark.parametrize("suffix", [each for each in LAYERS if each != "gpkg"])
def test_room_runs_out_for_a_layer(suffix, count):
    path = f"a.{suffix}"
    check_running_out(
        lambda: ga.write(OLD, path),
        lambda: ga.write(NEW, path, overwrite=True),
        count,
        lambda: (sorted(os.listdir()), ga.read(path).to_json()),
    )


@posix_only
@pytest.mark.parametrize("has_old", [True, False])
def test_room_runs_out_at_each_page_of_a_geopackage(has_old):
    result = NEW.autocorr.moran("v", permutations=0)
    check_running_out(
        lambda: has_old and ga.write(OLD, "a.gpkg"),
        lambda: ga.write(result, "a.gpkg", layer="new", overwrite=True),
        45,
        tables,
    )


@posix_only
def test_room_runs_out_for_what_a_geopackage_remembers():
    noted = NEW.copy()
    noted.attrs[RECORD] = {"v": "x" * 9000}
    check_running_out(
        lambda: None,
        lambda: ga.write(noted, "a.gpkg", layer="new"),
        36,
        lambda: (tables(), pyogrio.read_info("a.gpkg")["layer_metadata"]),
    )


@posix_only
def test_room_runs_out_for_a_geotiff():
    old, new = spots(0), spots(1)

    def write_old():
        ga.write(old, "a.tif")
        Path("a.tif.ovr").write_text("old")

    check_running_out(write_old, lambda: ga.write(new, "a.tif", layer="z", overwrite=True), 20)


@posix_only
@pytest.mark.parametrize("suffix", ["gal", "gwt", "parquet"])
def test_room_runs_out_for_weights(suffix):
    old, new, path = ga.weights.lattice(2, 2), ga.weights.lattice(30, 30), f"w.{suffix}"
    check_running_out(lambda: old.save(path), lambda: new.save(path, overwrite=True), 12)


@posix_only
def test_room_runs_out_for_a_page(monkeypatch):
    monkeypatch.setattr("geoautocorr.report._stories.story", lambda _: None)  # slow to draw
    monkeypatch.setattr("geoautocorr.report._page.render", lambda *_: "<p>new</p>" * 3000)
    result = NEW.autocorr.moran("v", permutations=0)
    check_running_out(
        lambda: Path("a.html").write_text("old"),
        lambda: result.report("a.html", overwrite=True),
        12,
    )


@posix_only
@pytest.mark.parametrize("suffix", FIGURE_SUFFIXES)
def test_room_runs_out_for_a_figure(suffix):
    from matplotlib.figure import Figure

    ax, path = Figure((0.3, 0.3)).add_subplot(xticks=[], yticks=[]), Path(f"a{suffix}")
    check_running_out(lambda: path.write_text("old"), lambda: save_figure(lambda: ax, path), 2)


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EACCES])
def test_any_rename_may_fail(monkeypatch, number):
    ga.write(OLD, "a.shp")
    Path("a.qix").write_text("old")
    old, rename = folder(), os.replace
    for failing in range(11):  # six parts out, and five in
        turns = iter(range(99))

        def replace(*move, failing=failing, turns=turns):
            if next(turns) == failing:
                raise OSError(number, "no")
            rename(*move)

        monkeypatch.setattr(os, "replace", replace)
        with pytest.raises(type(OSError(number, "no")), match="nothing was changed") as caught:
            ga.write(NEW, "a.shp", overwrite=True)
        assert (folder(), caught.value.errno) == (old, number)


def test_parts_that_cannot_be_put_back_are_kept(monkeypatch):
    ga.write(OLD, "a.shp")
    old, rename = folder(), os.replace

    def only_outwards(source, destination):
        if Path(destination).parent == Path.cwd().resolve():
            raise OSError(errno.EIO, "gone")
        rename(source, destination)

    monkeypatch.setattr(os, "replace", only_outwards)
    with refuses("They are safe in"):
        ga.write(NEW, "a.shp", overwrite=True)
    assert {each.name: each.read_bytes() for each in Path().glob(".*/*")} == old


def layer_names():
    return set(pyogrio.list_layers("a.gpkg")[:, 0])


def test_layers_from_threads_all_survive():
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda name: ga.write(OLD, "a.gpkg", layer=name, overwrite=True), "abcdefgh"))
    assert (layer_names(), os.listdir()) == (set("abcdefgh"), ["a.gpkg"])


@pytest.mark.slow
def test_layers_from_processes_all_survive():
    code = """if True:
        import sys, geoautocorr as ga
        areas = ga.datasets.load("nc_sids")
        print(flush=True), input()
        for at in range(8):
            ga.write(areas, "a.gpkg", layer=f"{sys.argv[1]}{at}", overwrite=True)
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        subprocess.Popen([sys.executable, "-c", code, "a"], **pipes) as one,
        subprocess.Popen([sys.executable, "-c", code, "b"], **pipes) as other,
    ):
        for each in (one, other):
            each.stdout.readline()
        for each in (one, other):
            each.stdin.write(b"\n")
            each.stdin.flush()
    assert layer_names() == {f"{name}{at}" for name in "ab" for at in range(8)}
    assert os.listdir() == ["a.gpkg"]


def test_only_one_of_several_writers_gets_a_new_name():
    def claim(rows):
        try:
            ga.write(grid(1, rows, v=range(rows)), "a.shp")
        except ga.GeoAutocorrError as error:
            assert "already exists" in str(error)
            return None
        return rows

    with ThreadPoolExecutor(4) as pool:
        assert list(filter(None, pool.map(claim, range(1, 9)))) == [len(ga.read("a.shp"))]


def test_another_programs_change_is_not_overwritten(monkeypatch):
    ga.write(OLD, "a.gpkg")
    theirs = lambda *_: pyogrio.write_dataframe(OLD, "a.gpkg", layer="theirs")  # noqa: E731
    monkeypatch.setattr(_write, "save_style", theirs)
    with refuses("another program"):
        ga.write(NEW, "a.gpkg", layer="ours", overwrite=True)
    assert layer_names() == {"a", "theirs"}


def test_a_log_in_use_is_respected_and_one_left_by_a_crash_is_taken_in():
    ga.write(OLD, "a.gpkg")
    with closing(sqlite3.connect("a.gpkg")) as other:
        other.executescript("PRAGMA journal_mode = WAL; CREATE TABLE late AS SELECT 7")
        with refuses("open in another program"):
            ga.write(NEW, "a.gpkg", layer="new", overwrite=True)
        crashed = {name: Path(name).read_bytes() for name in ("a.gpkg", "a.gpkg-wal")}
    for name, data in crashed.items():
        Path(name).write_bytes(data)
    ga.write(NEW, "a.gpkg", layer="new", overwrite=True)
    assert os.listdir() == ["a.gpkg"]
    with closing(sqlite3.connect("a.gpkg")) as package:
        assert package.execute("SELECT * FROM late").fetchall() == [(7,)]


def test_a_file_that_is_no_geopackage_is_left_alone():
    Path("a.gpkg").write_text("notes " * 99)
    with refuses(r"cannot be kept\. Choose another name"):
        ga.write(OLD, "a.gpkg", overwrite=True)
    assert folder() == {"a.gpkg": b"notes " * 99}


@ignore_our_warnings
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb"])
def test_odd_layers_are_not_taken_for_cut_ones(suffix):
    nowhere = OLD.set_geometry([None] * 6, crs=OLD.crs)
    odd = [OLD.head(0), nowhere, OLD[["geometry"]], OLD.set_crs(None, allow_override=True)]
    if suffix == "gpkg":
        odd += [points([(x, x)]) for x in (np.nan, np.inf)] + [points([(0, 0), (np.inf, 1)])]
    for at, each in enumerate([*odd, NEW]):
        name = f"It's \"é {at % 5}"
        ga.write(each, f"a.{suffix}", layer=name, overwrite=True)
    assert len(pyogrio.read_dataframe(f"a.{suffix}", layer=name if suffix == "gpkg" else 0)) == 144


@pytest.mark.parametrize(
    ("name", "stale", "kept"),
    [
        (
            "a.tif",
            "a.tif.ovr a.tif.aux.xml a.tif.msk a.tif.msk.ovr a.tif.OVR.aux.xml a.tif.vat.dbf a.tfw "
            "a.aux a.rrd",
            "a.qml a.tif.xml a.gpkg ab.tif.ovr b.tfw",
        ),
        ("a.tif", "a.tif.ovr a.tfw", "a.img a.rrd a.aux a.img.ovr"),
        ("a.tif", "a.tif.ovr", "a.tiff a.tfw a.tiff.ovr"),
        ("a.shp", "a.qix a.sbn a.SBX a.qpj a.v.atx a.idm a.ind", "a.qml a.shp.xml a.csv"),
        ("a.shp", "a.qix", "a.tab a.ind"),
        ("a.csv", "a.csvt a.prj", "a.html"),
        ("a.csv", "a.csvt", "a.shp a.prj"),
        ("a.gpkg", "a.gpkg-wal a.gpkg-shm a.gpkg-journal", "a.qml"),
    ],
)
def test_sidecars_go_with_their_file(name, stale, kept):
    given = spots(0) if name == "a.tif" else OLD
    ga.write(given, name)
    own = os.listdir()
    for each in f"{stale} {kept}".split():
        Path(each).touch()
    ga.write(given, name, overwrite=True)
    assert sorted(os.listdir()) == sorted(own + kept.split())


def test_a_crs_that_needs_a_sidecar_keeps_it():
    crs = "+proj=ob_tran +o_proj=eqc +o_lat_p=40 +o_lon_p=0 +lon_0=10 +R=6371000"
    result = spots(0, crs=crs)
    ga.write(result, "a.tif")
    assert "ob_tran" in ga.raster("a.tif").crs.to_wkt()
    ga.write(spots(0, crs=32617), "a.tif", overwrite=True)
    assert (os.listdir(), ga.raster("a.tif").crs.to_epsg()) == (["a.tif"], 32617)


@posix_only
@pytest.mark.parametrize("place", ["shared", "odd!name"])
@pytest.mark.parametrize("suffix", LAYERS)
def test_no_output_comes_from_a_private_folder(monkeypatch, suffix, place):
    """On Windows it would keep that folder's rights."""
    modes = []
    for name, move in (("rename", os.rename), ("replace", os.replace)):

        def watched(source, destination, move=move):
            modes.append(Path(source).parent.stat().st_mode)
            move(source, destination)

        monkeypatch.setattr(os, name, watched)
    os.mkdir(place)
    ga.write(OLD, f"{place}/a.{suffix}")
    Path(place, "plain").touch()
    assert set(modes) == {os.stat(place).st_mode}
    assert len({each.stat().st_mode for each in Path(place).iterdir()}) == 1


@pytest.mark.parametrize(("name", "cell"), [("note", "a\r=1+1"), ("no\r=te", "b")])
def test_a_carriage_return_stays_in_its_cell(name, cell):
    ga.write(OLD[["v"]].assign(**{name: cell}), "a.csv")
    with open("a.csv", newline="", encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [["v", name], *([str(at), cell] for at in range(6))]


@posix_only
@pytest.mark.parametrize(
    ("first", "real"), [("a.gpkg", "v2.gpkg"), ("v2.gpkg", "v2.gpkg"), ("a.gpkg", "blob")]
)
def test_a_linked_geopackage_has_its_layer_replaced(first, real):
    ga.write(OLD, first)
    Path(first).rename(real)
    Path("a.gpkg").symlink_to(real)
    ga.write(NEW, "a.gpkg", overwrite=True)
    assert pyogrio.list_layers("a.gpkg")[:, 0].tolist() == [Path(first).stem]
    assert len(pyogrio.read_dataframe("a.gpkg")) == len(NEW)
    assert Path("a.gpkg").is_symlink()


@posix_only
@pytest.mark.parametrize("suffix", LAYERS)
def test_a_link_into_a_store(suffix):
    link, blob = Path(f"a.{suffix}"), Path("blob")
    ga.write(OLD, link)
    link.rename(blob)
    link.symlink_to(blob)
    blob.chmod(0o644 if suffix == "shp" else 0o444)
    before = folder()
    with refuses("is a link to"):
        ga.write(NEW, link, overwrite=True)
    assert folder() == before
    if suffix != "shp":
        blob.chmod(0o644)
        ga.write(NEW, link, overwrite=True)
        assert set(folder()) == set(before)
        assert blob.read_bytes() != before["blob"]


@pytest.mark.parametrize("crs", [None, 4326])
def test_a_shapefile_leaves_the_crs_of_a_grid(crs):
    Path("a.asc").write_text("ncols 1")
    Path("a.prj").write_text(OLD.crs.to_wkt("WKT1_ESRI"))
    for _ in range(2):  # as a first shapefile, and over one
        before = folder()
        with refuses("holds the CRS of a.asc"):
            ga.write(NEW.set_crs(crs, allow_override=True), "a.shp", overwrite=True)
        assert folder() == before
        ga.write(OLD, "a.shp", overwrite=True)


@posix_only
def test_a_replaced_file_keeps_its_group(monkeypatch):
    others = [1234] if os.geteuid() == 0 else list(set(os.getgroups()) - {os.getegid()})
    if not others:
        pytest.skip("needs a second group")
    ga.write(OLD, "a.csv")
    os.chown("a.csv", -1, others[0])
    Path("a.csv").chmod(0o660)
    ga.write(NEW, "a.csv", overwrite=True)
    assert Path("a.csv").stat().st_gid == others[0]
    monkeypatch.setattr(os, "chown", Mock(side_effect=PermissionError))
    with warns("could not keep its group"):
        ga.write(NEW, "a.csv", overwrite=True)


def test_a_layer_in_another_case_is_not_replaced():
    ga.write(OLD, "a.gpkg", layer="Roads")
    with refuses("Give layer='Roads'"):
        ga.write(NEW, "a.gpkg", layer="roads", overwrite=True)
    assert len(pyogrio.read_dataframe("a.gpkg")) == len(OLD)


ODD_COLUMNS = {
    "durations": pd.to_timedelta([1, 2, 3, 4, 5, None], unit="h"),
    "bins": pd.cut(range(6), 3),
    "intervals": pd.interval_range(0, 6),
    "months": pd.period_range("2020-01", periods=6, freq="M"),
    "complex": np.arange(6) * 1j,
    "mixed": [1, "a", 2.5, "b", 3, "c"],
    "halves": np.arange(6, dtype=np.half),
    "sparse": pd.arrays.SparseArray([0.0, 0, 1, 0, 2, 0]),
}


@ignore_our_warnings
@pytest.mark.parametrize("suffix", LAYERS)
def test_a_column_of_any_type_is_written(suffix):
    ga.write(OLD.assign(**ODD_COLUMNS), f"a.{suffix}")
    readers = {"csv": pd.read_csv, "xlsx": pd.read_excel, "parquet": pd.read_parquet}
    found = readers.get(suffix, pyogrio.read_dataframe)(f"a.{suffix}")
    durations = pd.to_timedelta(found["durations"], unit="D" if suffix == "xlsx" else None)
    assert durations.dt.round("s").dropna().tolist() == ODD_COLUMNS["durations"][:5].tolist()
    for name in ("bins", "intervals", "months", "mixed"):
        assert list(map(str, found[name])) == list(map(str, ODD_COLUMNS[name]))
    assert found[["halves", "sparse"]].sum().tolist() == [15, 3]


def test_bins_as_an_index_go_to_parquet():
    sums = OLD.groupby(pd.cut(OLD["v"], [-1, 2, 10]).rename("bin"), observed=True)[["v"]].sum()
    with warns("no type for 'bin'"):
        ga.write(sums, "a.parquet")
    assert pd.read_parquet("a.parquet")["v"].to_dict() == {"(-1, 2]": 3, "(2, 10]": 12}


def test_two_outputs_cannot_share_a_file(run):
    status, _, errors = run("analyze", "land_cover", "--output", "a.tif", "--plot", "./a.tif")
    assert status
    assert "--output and --plot both name" in errors
    assert not folder()
