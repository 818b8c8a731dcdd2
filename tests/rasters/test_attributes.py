"""Attributes are heeded while they hold, and no rule takes cells in silence."""

import contextlib
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest

import geoautocorr as ga
from tests.helpers import finds, ignore_our_warnings, refuses, warns
from tests.rasters.test_routes import cells_used, copy, on_the_globe, opened, rasterio, tif, xr

pytestmark = [pytest.mark.usefixtures("here"), ignore_our_warnings]


def stored(cells, encoding=None, **attributes):
    on_the_globe(cells, 50, 0, **attributes).to_netcdf("a.nc", encoding={"v": encoding or {}})
    return xr.load_dataarray("a.nc")


def notes_of(source, **options):
    return {note.code: note for note in ga.raster(source, **options).moran(permutations=0).notes}


def test_a_code_that_outlives_arithmetic_is_counted(rng):
    cells = rng.integers(1, 4, (2, 20, 20)).astype("i2")
    before, after = (opened(tif(each, f"{at}.tif", nodata=0)) for at, each in enumerate(cells))
    unchanged = f"{(cells[0] == cells[1]).sum()} cells"
    with xr.set_options(keep_attrs=True):
        assert unchanged in notes_of(after - before)["stale_no_data"]
        assert unchanged in notes_of(abs(after - before))["no_data_cells"]
        assert "stale_no_data" not in notes_of(after - before, no_data=0)
        assert cells_used(after > before) == 400


def test_a_files_own_code_is_counted_too(rng):
    cells = rng.normal(size=(10, 10))
    cells[0, :7] = -9999
    for source in (tif(cells, nodata=-9999), opened("in.tif"), opened("in.tif").astype("f4")):
        assert "7 cells" in notes_of(source)["no_data_cells"]


def test_a_range_describes_only_the_stored_cells(rng):
    cells = rng.gamma(2, 2, (20, 20))
    rain = stored(cells, valid_min=0.0)
    with xr.set_options(keep_attrs=True):
        anomaly = rain - 4
    with finds("stale_range") as found:
        assert cells_used(anomaly) == 400
    assert f"{(cells < 4).sum()} cells" in found["stale_range"]
    by_hand = on_the_globe(cells, 50, 0, valid_max=8.0)
    assert cells_used(by_hand) == (cells <= 8).sum()


def test_a_packed_range_after_where(rng):
    packing = {"dtype": "int16", "scale_factor": 0.02, "_FillValue": 0}
    heat = stored(rng.normal(285, 5, (20, 20)), packing, valid_range=np.int16([7500, 32000]))
    with finds():
        assert cells_used(heat.where(heat > 0)) == 400


@pytest.mark.parametrize(
    "limits", [np.float32([185.16, 331.16]), np.float32([150, 400]), np.int16([-32000, -8000])]
)
def test_a_range_keeps_its_units_in_a_translated_geotiff(rng, limits):
    cells = rng.normal(285, 5, (20, 20))
    cells[0, :3] = 450
    packing = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 477.65, "_FillValue": 32766}
    stored(cells, packing, valid_range=limits)
    with rasterio.open("a.nc", HONOUR_VALID_RANGE="NO") as file:
        copy(file, "a.tif", driver="GTiff")
    routes = ["a.nc", "a.tif", opened("a.tif"), opened("a.tif", mask_and_scale=True)]
    assert [cells_used(each) for each in routes] == [397] * 4


@pytest.mark.parametrize(("kind", "fill"), [("i2", -32767), ("u2", 65535), ("i4", -2147483647)])
@pytest.mark.parametrize(
    "packing", [{}, {"scale_factor": np.float32(0.1), "add_offset": np.float32(3.3)}]
)
def test_default_fills(rng, kind, fill, packing):
    cells = rng.integers(1, 100, (20, 20)).astype(kind)
    cells[:5] = fill
    assert [cells_used(each) for each in (stored(cells, **packing), "a.nc")] == [300, 300]
    assert cells_used(tif(cells)) == 400
    assert cells_used(stored(cells, {"_FillValue": 0})) == 400


def test_a_grid_mapping_that_was_left_behind(rng):
    axes = {
        "y": ("y", -1e3 * np.arange(9), {"units": "m"}),
        "x": ("x", 1e3 * np.arange(9), {"units": "m"}),
    }
    land = xr.DataArray(rng.normal(size=(9, 9)), axes, ("y", "x"), attrs={"grid_mapping": "crs"})
    xr.Dataset({"v": land, "crs": ((), 0, pyproj.CRS(3857).to_cf())}).to_netcdf("a.nc")
    alone = xr.load_dataset("a.nc")["v"]
    assert "grid_mapping_not_found" in notes_of(alone)
    assert "grid_mapping_not_found" not in {**notes_of(alone, crs=3857), **notes_of("a.nc")}


@pytest.fixture
def months(rng):
    """Only February's rain has 99 cells."""
    steps = pd.date_range("2020-01", periods=3, freq="MS") + pd.Timedelta(hours=12)
    heat = on_the_globe(rng.normal(size=(10, 10)), 50, 0).expand_dims(time=steps).copy()
    rain = heat.copy()
    rain[1, 0, 0] = np.nan
    xr.Dataset({"heat": heat, "rain": rain}).to_netcdf("two.nc")
    rain.to_netcdf("one.nc")
    rain.convert_calendar("360_day", align_on="date").to_netcdf("model.nc")
    return rain


def test_a_step_by_its_date(months):
    dates = ["2020-02", "2020-02-01", "2020-02-01 12:00", date(2020, 2, 1), months.time.values[1]]
    routes = [(each, band) for each in ("one.nc", "model.nc", months, months[1]) for band in dates]
    routes += [("two.nc", "rain:2020-02-01T12:00"), ("two.nc", "rain:2"), ("one.nc", "31")]
    for source, band in routes:
        assert ga.raster(source, band=band).moran(permutations=0).n == 99, band
    for source, band, cause in [
        ("one.nc", "2020", "3 steps in 2020"),
        ("one.nc", "2020-02-02", "no band"),
        ("one.nc", "2020-0", "no band"),
        (months[0], "2020-02", "no band"),
        ("two.nc", "2020-02", "name:2020"),
    ]:
        with refuses(cause):
            ga.raster(source, band=band)


def test_a_step_at_one_level(months):
    levels = xr.concat([months.fillna(0), months], pd.Index([500.0, 850.0], name="level"))
    levels.transpose("time", ...).to_netcdf("a.nc")
    bands = ["v:2020-02,850", "2020-02,500", "1,2"]
    used = [ga.raster("a.nc", band=band).moran(permutations=0).n for band in bands]
    assert used == [99, 100, 100]
    with refuses("Choose in each"):
        ga.raster("a.nc", band="2020-02")


def test_the_command_takes_a_step(run, months):
    status, text, *_ = run(
        "analyze", "two.nc", "--band", "rain:2020-02", "--permutations", "0", "--json"
    )
    assert status == 0
    assert '"n": 99' in text


@pytest.mark.parametrize(
    ("name", "driver"),
    [
        ("a.grd", "RRASTER"),
        ("a.txt", "AAIGrid"),
        ("a.dat", "ENVI"),
        ("a.gpkg", "GPKG"),
        ("a", "GTiff"),
    ],
)
def test_the_command_takes_any_raster(run, rng, name, driver):
    copy(tif(rng.normal(size=(9, 9)).astype("f4")), name, driver=driver)
    status, text, *_ = run("analyze", name, "--permutations", "0", "--json")
    assert status == 0
    assert '"n": 81' in text
    if driver != "AAIGrid":
        with refuses("is a raster"):
            ga.read(name)


@pytest.mark.parametrize("name", ["a.tif", "a.nc"])
def test_a_relative_path_keeps_to_its_file(rng, name):
    for folder, side in (("one", 9), ("two", 5)):
        Path(folder).mkdir()
        tif(rng.normal(size=(side, side)), f"{folder}/a.tif")
        on_the_globe(rng.normal(size=(side, side)), 50, 0).to_netcdf(f"{folder}/a.nc")
    with contextlib.chdir("one"):
        cells = ga.raster(name)
    with contextlib.chdir("two"):
        assert cells.moran(permutations=0).n == 81


def test_a_range_that_removes_many_values_is_a_finding(rng):
    anomaly = stored(rng.normal(size=(20, 20)), valid_min=0.0)
    for source in ("a.nc", anomaly):
        with finds("stale_range"):
            cells_used(source)


def test_flags_stay_out_after_where(rng):
    cells = rng.integers(0, 101, (20, 20)).astype("u1")
    cells[:5] = 254
    array = stored(cells, valid_range=np.uint8([0, 100]))
    with finds():
        assert cells_used(array) == 300
    with xr.set_options(keep_attrs=True), finds("stale_range"):
        assert cells_used(array.where(array >= 0)) == cells_used(array.astype(float)) == 300


def test_a_default_fill_among_the_values_is_a_finding(rng):
    cells = rng.integers(0, 65535, (20, 20)).astype("u2")
    cells[5, :3] = 65535
    array = stored(cells)
    with finds("default_fill"):
        assert cells_used("a.nc") == 397
    assert cells_used(array.astype(float)) == 400


@pytest.mark.parametrize(
    ("units", "steps", "band"),
    [
        ("days since 2020-01-01", [31, 60, 91], "2020-02"),
        ("days since 2015-01-01", [2021, 2386, 2751], "2021"),
        ("months since 1960-01-01", [720.5, 721.5, 722.5], "2020-02"),
        ("years since 2000-1-1", [20, 21, 22], "2021"),
        ("day as %Y%m%d.%f", [20200131.5, 20200201.5, 20200202.5], "2020-02-01T12"),
    ],
)
def test_the_second_step_by_its_date(rng, units, steps, band):
    layers = [on_the_globe(rng.normal(size=(6, 6)), 50, 0) for _ in steps]
    data = xr.concat(layers, "time").assign_coords(time=("time", steps, {"units": units}))
    data = data.to_dataset()
    if steps[0] == 31:  # Each month is stamped at its end.
        data["time_bnds"] = ("time", "nv"), [[0, 31], [31, 60], [60, 91]]
        data["time"].attrs["bounds"] = "time_bnds"
    data.to_netcdf("a.nc")
    found, right = (ga.raster("a.nc", band=each).moran(permutations=0) for each in (band, 2))
    assert found.statistic == right.statistic


def monthly(rng, bounds):
    """January to March, each stamped at its end."""
    layers = [on_the_globe(rng.normal(size=(6, 6)), 50, 0) for _ in range(3)]
    time = {"units": "days since 2020-01-01"} | ({"bounds": "time_bnds"} if bounds else {})
    data = xr.concat(layers, "time").assign_coords(time=("time", [31, 60, 91], time)).to_dataset()
    if bounds:
        data["time_bnds"] = ("time", "nv"), [[0, 31], [31, 60], [60, 91]]
    data.to_netcdf("a.nc")


@pytest.mark.parametrize("options", [{}, {"decode_times": False}, {"decode_coords": "all"}])
def test_a_month_is_not_chosen_without_its_bounds(rng, options):
    monthly(rng, bounds=True)
    array = xr.load_dataset("a.nc", **options)["v"]
    with refuses("time_bnds.*'2020-02-01T00:00'"):
        ga.raster(array, band="2020-02")
    with warns("Step 1 is stamped 2020-02-01"):
        ga.raster(array, band="2020-02-01")
    found = ga.raster(array, band="2020-02-01T00:00").moran(permutations=0)
    assert found.statistic == ga.raster(array[0]).moran(permutations=0).statistic


def test_a_stamp_that_may_be_an_end_is_named(rng):
    monthly(rng, bounds=False)
    for source in ("a.nc", xr.load_dataarray("a.nc")):
        with warns("Step 1 is stamped 2020-02-01.*taken for 2020-02"):
            ga.raster(source, band="2020-02")


@pytest.mark.parametrize(
    ("compute", "outcome"),
    [
        (lambda raw: raw * 0.02 + 10, "not applied"),
        (lambda raw: raw.copy(data=raw.to_numpy() * 0.02 + 10), "not applied"),
        (lambda raw: raw.where(raw > 0), "were applied"),
        (lambda raw: (raw + raw[::-1].to_numpy()) / 2, "were applied"),
    ],
)
def test_a_scale_that_outlives_arithmetic_is_applied_once(rng, compute, outcome):
    cells = rng.integers(14_000, 15_000, (20, 20)).astype("i2")
    stored(cells, scale_factor=0.02, add_offset=10.0)
    raw = xr.load_dataarray("a.nc", mask_and_scale=False)
    assert "stale_scale" not in notes_of(raw)
    with xr.set_options(keep_attrs=True):
        computed = compute(raw)
    assert outcome in notes_of(computed)["stale_scale"]
    assert ga.raster(computed)._survey().mean == pytest.approx(cells.mean() * 0.02 + 10)
