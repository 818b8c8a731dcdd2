"""Where an array's cells lie, which layer is meant, and which values are valid."""

import numpy as np
import pytest

from geoautocorr.io import CellGrid
from geoautocorr.io.grids import _arrays, _axes, _conventions, _steps
from tests.helpers import refuses

xr = pytest.importorskip("xarray")
WHOLE = CellGrid((6, 8), (10, 0, 100, 0, -20, 500))


def window_at(west, north, down=-20):
    found = _arrays._window_in(WHOLE, CellGrid((2, 3), (10, 0, west, 0, down, north)))
    return found and [each.tolist() for each in found]


def test_a_window_is_found_in_the_grid_that_it_was_cut_from():
    assert window_at(150, 420) == [[4, 5], [5, 6, 7]]
    assert window_at(100, 460, down=20) == [[1, 0], [0, 1, 2]]
    assert window_at(120.05, 480) == [[1, 2], [2, 3, 4]]


def test_a_window_between_cells_or_over_the_edge_is_not_found():
    assert window_at(120.2, 480) is None
    assert window_at(160, 420) is None
    assert window_at(150, 400) is None


def test_a_window_takes_the_mask_of_its_own_part_of_the_file(rng):
    file = np.ma.masked_less(rng.random((6, 8)), 0.5)
    cells = np.arange(12).reshape(3, 4)
    found = _arrays._Masked(cells, file, (np.array([4, 3, 2]), np.arange(3, 7)))[1:, 1:]
    assert found.mask.tolist() == file.mask[[3, 2], 4:7].tolist()
    assert found.data.tolist() == [[5, 6, 7], [9, 10, 11]]


def test_shear_is_judged_by_angle_whatever_the_size_of_a_cell():
    for side in (1e-4, 1e4):
        assert CellGrid((2, 2), (side, side / 1e4, 0, 0, -side, 0)).is_sheared
        assert not CellGrid((2, 2), (side, side / 1e8, 0, 0, -side, 0)).is_sheared
    assert not CellGrid((2, 2), (3, 8, 0, 4, -6, 0)).is_sheared  # only turned


def spacing(centres, stated=None, is_longitude=False):
    return _axes._spacing(xr.DataArray(centres, name="x"), stated, is_longitude=is_longitude)


def test_an_axis_starts_half_a_step_before_its_first_centre():
    assert spacing([105, 115, 125, 135]) == (100, 10)
    assert spacing([135, 125, 115]) == (140, -10)
    assert spacing([175, -175, -165], is_longitude=True) == (170, 10)
    assert spacing([15], stated=10) == (10, 10)
    assert spacing([15]) is None


def test_a_step_may_be_off_by_a_twentieth():
    assert spacing([5, 15.4, 25])[1] == 10
    with refuses("not evenly spaced"):
        spacing([5, 15.6, 25])


def test_the_stated_step_holds_if_rounding_explains_the_difference():
    centres = (1e6 + np.arange(12) / 10).astype(np.float32)  # rounded to sixteenths
    assert spacing(centres, stated=0.1)[1] == 0.1
    assert spacing(centres, stated=0.12)[1] == pytest.approx(1.125 / 11)


def test_steps_may_drift_by_one_cell_in_all():
    assert spacing(np.cumsum([0] + [10.4] * 20 + [9.6] * 20))[1] == pytest.approx(10)
    assert spacing(np.cumsum([0] + [10.4] * 30 + [9.6] * 30)) is None


def grid_from_centres(transform, stated=None, nudge=0):
    a, b, c, d, e, f = transform
    row, column = np.indices((9, 9)) + 0.5
    x, y = a * column + b * row + c, d * column + e * row + f
    x[4, 4] += nudge
    x, y = (xr.DataArray(each, dims=("row", "column"), name="place") for each in (x, y))
    return _axes._from_cell_coordinates(x, (x, y), None, stated)


@pytest.mark.parametrize("transform", [(30, 40, 900, 40, -30, 700), (1e-5, 0, 9, 0, -2e-5, 7)])
def test_the_centres_of_all_cells_give_the_transform(transform):
    found = grid_from_centres(transform).transform
    assert found == pytest.approx(transform, rel=1e-7, abs=0)


def test_a_grid_is_curved_if_a_centre_is_off_by_a_twentieth_of_a_cell():
    assert grid_from_centres((100, 0, 900, 0, -100, 700), nudge=4).is_placed
    assert "curved" in grid_from_centres((100, 0, 900, 0, -100, 700), nudge=6).fault


def test_a_stated_transform_is_kept_only_if_the_centres_agree():
    true = (100, 0, 900, 0, -100, 700)
    near, far = (100, 0, 900.00001, 0, -100, 700), (100, 0, 900.01, 0, -100, 700)
    assert grid_from_centres(true, near).transform == near
    assert grid_from_centres(true, far).transform == pytest.approx(true)


def test_a_layer_is_chosen_by_its_number_in_each_dimension():
    values = np.arange(24).reshape(2, 3, 2, 2)
    array = xr.DataArray(values, dims=("member", "level", "y", "x"), name="wind")
    assert _arrays.one_layer(array, "2,1").array.to_numpy().tolist() == values[1, 0].tolist()
    assert _arrays.one_layer(array, "1,3").array.to_numpy().tolist() == values[0, 2].tolist()
    with refuses("Choose in each"):
        _arrays.one_layer(array, 1)


def test_a_band_has_its_own_name_scale_and_offset():
    about = {"long_name": ("red", "green", "blue"), "scales": (2, 3, 4), "offsets": (5, 6, 7)}
    array = xr.DataArray(np.zeros((3, 2, 2)), dims=("band", "y", "x"), name="scene", attrs=about)
    layer = _arrays.one_layer(array, 2).array
    assert (layer.name, layer.attrs["scale_factor"], layer.attrs["add_offset"]) == ("green", 3, 6)


def test_a_step_in_time_is_named_for_its_date():
    days = np.array(["2020-03-04", "2020-03-05", "2020-03-06"], "datetime64[ns]")
    array = xr.DataArray(np.zeros((3, 2, 2)), {"time": days}, ("time", "y", "x"), "rain")
    assert _arrays.one_layer(array, 2).array.name == "rain (2020-03-05)"


def valid_range(attributes, dtype="int16", undone=None, cells=()):
    return _conventions._valid_range(
        attributes, np.dtype(dtype), undone or {}, lambda: np.array(cells)
    )


def test_the_range_of_floats_follows_their_unpacking_with_a_millionth_to_spare():
    undone = {"dtype": "float32", "scale_factor": 2, "add_offset": 100}
    found = valid_range({"valid_min": 50, "valid_max": 450}, "float32", undone)
    assert found == pytest.approx((199.9998, 1000.001), rel=1e-12)


def test_whole_limits_are_packed_and_others_are_in_the_units_of_the_values():
    packing = {"scale_factor": 0.5, "add_offset": 100}
    undone = {"dtype": "int16", **packing}
    # Each is widened by a hundredth of a stored step.
    for limits, stored, unpacked in [
        ([120, 150], (119.99, 150.01), (159.995, 175.005)),
        ([120.0, 150.0], (39.99, 100.01), (119.995, 150.005)),
    ]:
        assert valid_range({"valid_range": limits, **packing}) == pytest.approx(stored)
        assert valid_range({"valid_range": limits}, "float64", undone) == pytest.approx(unpacked)


def test_a_negative_limit_of_unsigned_cells_counts_from_the_top():
    found = valid_range({"valid_range": [1, -6], "_Unsigned": "true"}, "int8")
    assert found == pytest.approx((0.99, 250.01))


def test_limits_in_text_are_unpacked_only_if_that_keeps_twenty_times_the_cells():
    about = {"valid_range": "{120,150}", "scale_factor": 0.5, "add_offset": 100}
    assert valid_range(about, cells=[130] * 2 + [50] * 41) == pytest.approx((39.99, 100.01))
    assert valid_range(about, cells=[130] * 2 + [50] * 39) == pytest.approx((119.99, 150.01))


@pytest.mark.parametrize(("top", "stored", "unpacked"), [(164, 128, 164), (165, 165, 182.5)])
def test_limits_in_text_are_packed_if_the_type_could_not_hold_them(top, stored, unpacked):
    packing, about = {"scale_factor": 0.5, "add_offset": 100}, {"valid_range": f"{{120,{top}}}"}
    assert valid_range(about | packing, "int8", cells=[50])[1] == pytest.approx(stored, abs=0.02)
    found = valid_range(about, "float64", {"dtype": "int8", **packing}, cells=[125])
    assert found[1] == pytest.approx(unpacked, abs=0.02)


@pytest.mark.parametrize(
    ("value", "units", "date"),
    [
        (20200315.53125, "day as %Y%m%d.%f", "2020-03-15T12:45:00"),
        (14.5, "months since 2000-03-02", "2001-05-17T00:00:00"),
        (2.0833, "years since 1990", "1992-02-01T00:00:00"),
    ],
)
def test_steps_in_days_months_and_years_are_dates_of_the_calendar(value, units, date):
    assert _steps._dates_by_units(np.array([value]), units) == [date]
