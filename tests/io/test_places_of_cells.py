"""Where the cells of a raster lie, and which of its values are valid, on grids made by hand."""

import numpy as np
import pytest
from pyproj import CRS, Transformer

import geoautocorr as ga
from geoautocorr.io import CellGrid
from geoautocorr.io.grids import _axes, _conventions
from geoautocorr.io.grids._arrays import _Masked, _window_in
from geoautocorr.io.grids._open import with_cell_size
from tests.helpers import UTM, assert_close, refuses

# Cells 10 wide and 20 high, turned by the angle of a 3-4-5 triangle.
TILTED = CellGrid((4, 6), (8, 12, 1000, 6, -16, 5000), CRS(UTM))


def test_a_tilted_grid():
    assert (TILTED.steps, TILTED.cell_area, TILTED.size) == ((10, 20), 200, 24)
    assert not TILTED.is_sheared
    assert CellGrid((4, 6), (8, 12.1, 0, 6, -16, 0)).is_sheared
    assert_close(TILTED.corners, [(1000, 5000), (1048, 5036), (1096, 4972), (1048, 4936)])
    assert_close(TILTED.cells_at(np.array([1096, 4972])), [6, 4])
    part = TILTED.part(slice(1, None, 3), slice(2, None, 2))
    assert (part.shape, part.transform) == ((1, 2), (16, 36, 1028, 12, -48, 4996))


def test_a_given_cell_size_keeps_the_corner_and_the_directions():
    assert_close(with_cell_size(TILTED, 5, 60).transform, (4, 36, 1000, 3, -48, 5000))
    assert_close(with_cell_size(CellGrid.unplaced((4, 6)), 5, 60).total_bounds, [0, 0, 30, 240])


@pytest.mark.parametrize(("width", "wraps"), [(10, True), (10.002, True), (10.004, False)])
def test_a_grid_wraps_to_within_a_hundredth_of_a_cell(width, wraps):
    assert CellGrid((4, 36), (width, 0, 0, 0, -1, 0), CRS(4326)).wraps == wraps


@pytest.mark.parametrize(
    ("shape", "axis"), [((3, 50, 60), 0), ((50, 60, 3), 2), ((3, 4, 1), 2), ((12, 50, 7), 0)]
)
def test_which_axis_has_the_bands(shape, axis):
    assert _axes.layer_axis(shape) == axis
    with refuses("first axis or the last"):
        _axes.layer_axis((50, 60, 12))


def array(x, y, units, **attributes):
    xr = pytest.importorskip("xarray")
    coords = {"y": ("y", y, {"units": units}), "x": ("x", x, {"units": units})}
    return xr.DataArray(np.ones((len(y), len(x))), coords, ("y", "x"), attrs=attributes)


def test_axes_in_kilometres_have_their_false_easting_in_kilometres():
    mapping = CRS(32717).to_cf() | {"false_easting": 500, "false_northing": 10_000}
    del mapping["crs_wkt"]
    found = _axes.grid_of(array([401.0, 403, 405], [7004.5, 7001.5], "km", **mapping))
    assert_close(found.total_bounds, [400e3, 7000e3, 406e3, 7006e3])
    assert_close(Transformer.from_crs(found.crs, 32717).transform(4e5, 7e6), [4e5, 7e6])


def test_axes_in_metres_on_a_crs_in_feet():
    found = _axes.grid_of(array([15.24, 45.72], [45.72, 15.24], "m", crs="EPSG:2222"))
    assert_close(found.total_bounds, [0, 0, 200, 200])


def test_a_single_row_takes_its_height_from_the_stated_transform():
    found = _axes.grid_of(array([105.0, 115], [490.0], "m", GeoTransform="0 10 0 0 0 -20"))
    assert found.transform == (10, 0, 100, 0, -20, 500)


def test_rounded_axes_keep_the_stated_step_and_uneven_ones_are_refused():
    x = (500_000.05 + 0.1 * np.arange(40)).astype(np.float32)
    found = _axes.grid_of(array(x, [9.0, 7], "m", GeoTransform="0 0.1 0 0 0 -2"))
    assert found.transform[0] == 0.1
    assert _axes.grid_of(array([0, 100, 204, 300.0], [9.0, 7], "m")).steps == (100, 2)
    with refuses("not evenly spaced"):
        _axes.grid_of(array([0, 100, 206, 300.0], [9.0, 7], "m"))
    drifting = np.cumsum(np.repeat([0.96, 1.04], 40))
    assert not _axes.grid_of(array(drifting, [9.0, 7], "m")).is_placed


@pytest.mark.parametrize(("bend", "is_placed"), [(0, True), (0.3, True), (5, False)])
def test_coordinates_by_cell_give_a_grid_unless_they_curve(bend, is_placed):
    xr, (rows, columns) = pytest.importorskip("xarray"), np.indices((4, 6)) + 0.5
    x, y = 8 * columns + 12 * rows + 1000, 6 * columns - 16 * rows + 5000
    x[1, 2] += bend
    coords = {"xc": (("j", "i"), x), "yc": (("j", "i"), y)}
    found = _axes.grid_of(xr.DataArray(x * 0, coords, ("j", "i"), attrs={"crs": UTM}))
    assert found.is_placed == is_placed
    assert np.allclose(found.transform, TILTED.transform, 0, 0.1) == is_placed


PACKING = {"scale_factor": 0.5, "add_offset": 100}


@pytest.mark.parametrize(
    ("limits", "dtype", "attributes", "undone", "expected"),
    [
        ([10, 50], "i2", PACKING, {}, (10, 50)),
        ([10, 50], "f4", {}, {"dtype": "i2", **PACKING}, (105, 125)),
        ([10.0, 50], "f4", {}, {"dtype": "f4", **PACKING}, (105, 125)),
        ([105.0, 125], "i2", PACKING, {}, (10, 50)),
        ([10, -6], "i1", {"_Unsigned": "true"}, {}, (10, 250)),
        ("{105.5,125}", "i2", PACKING, {}, (11, 50)),
        ("{105,125}", "i2", PACKING, {}, (10, 50)),  # as only that holds the values
        ("{10,50}", "i2", PACKING, {}, (10, 50)),
        ("{105,125}", "i1", {"scale_factor": 0.5, "add_offset": 40}, {}, (105, 125)),
        ("{55,65}", "i1", {"scale_factor": 0.5, "add_offset": 50}, {}, (10, 30)),
        ("{20,40}", "f4", {}, {"dtype": "i1", "scale_factor": 0.5, "add_offset": -9}, (1, 11)),
    ],
)
def test_a_valid_range_is_in_the_units_of_the_cells(limits, dtype, attributes, undone, expected):
    attributes = {"valid_range": limits, **attributes}
    held = np.arange(2.0, 11) if undone else np.arange(12.0, 30)
    low, high = _conventions._valid_range(attributes, np.dtype(dtype), undone, lambda: held)
    assert expected[0] - 0.011 < low < expected[0] < expected[1] < high < expected[1] + 0.011


@pytest.mark.parametrize(("flag", "are_flags"), [(125, True), (115, False), (-25, True)])
def test_flags_lie_ten_steps_outside_the_range(flag, are_flags):
    cells = np.append(np.arange(0.0, 101, 2), [flag] * 5).reshape(7, 8)
    encoding = _conventions.Encoding(valid_range=(0, 100))
    assert _conventions.excludes_only_flags(encoding, cells, cells.shape) == are_flags


@pytest.mark.filterwarnings("ignore::geoautocorr.GeoAutocorrWarning")
def test_a_window_of_a_netcdf_keeps_the_files_own_gaps(here, rng):
    xr, _ = pytest.importorskip("xarray"), pytest.importorskip("netCDF4")
    values = rng.uniform(0, 90, (12, 14)).round()
    values[[5, 7, 1], [6, 9, 1]] = 250
    cells = array(np.arange(14) * 10.0, np.arange(12) * 10.0, "m", valid_range=[0.0, 100])
    cells.copy(data=values).to_netcdf("v.nc")
    with xr.open_dataarray("v.nc") as opened:
        assert ga.raster(opened[3:, 4:]).moran(permutations=0).n == 9 * 10 - 2


def test_a_part_of_a_grid_is_found_in_the_whole():
    rows, columns = _window_in(TILTED, TILTED.part(slice(1, 4), slice(2, 4)))
    assert (list(rows), list(columns)) == ([1, 2, 3], [2, 3])
    assert _window_in(TILTED, CellGrid((2, 2), (8, 12, 1004, 6, -16, 5003))) is None


def test_a_window_takes_the_gaps_of_its_own_cells(rng):
    whole = np.ma.masked_less(rng.random((6, 8)), 0.4)
    masked = _Masked(
        cells=whole.data[2:, 3:], file=whole, window=(np.arange(2, 6), np.arange(3, 8))
    )
    assert (masked[1:, 1:4].mask == whole.mask[3:, 4:7]).all()


def test_packed_cells_are_scaled_and_then_shifted():
    assert list(_conventions.Encoding(scale=0.5, offset=100).unpacked(np.array([2, 10]))) == [
        101,
        105,
    ]
