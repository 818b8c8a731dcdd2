"""Sizes of cells and distances between them, against geodesics and worked examples."""

import numpy as np
import pytest
from pyproj import CRS, Geod, Transformer

import geoautocorr as ga
from geoautocorr.io import CellGrid
from geoautocorr.rasters.landscape import _patches, _sizes
from geoautocorr.rasters.stencils import _stencil
from geoautocorr.rasters.values import _overlay
from tests.helpers import assert_close, ignore_our_warnings, refuses

pytestmark = ignore_our_warnings
GEOD, FOOT = Geod(ellps="WGS84"), 0.3048


def in_feet(shape, across=10, down=10):
    return CellGrid(shape, (across, 0, 7e5, 0, -down, 9e5), CRS(2222))


def test_cells_in_feet_are_measured_in_metres():
    sizes = _sizes.cell_sizes(in_feet((2, 2), 100, 50), is_distorted=False)
    assert_close(sizes, [30.48 * 15.24, 15.24, 30.48])


def test_cells_that_overhang_the_poles_stop_at_them():
    grid = CellGrid((181, 180), (2, 0, -180, 0, -1, 90.5), CRS(4326))
    areas, heights, widths = _sizes.cell_sizes(grid, is_distorted=False)
    assert_close(180 * areas.sum(), 5.10065622e14, 1e-6)  # the surface of WGS 84
    assert_close(heights.sum(), GEOD.inv(0, -90, 0, 90)[2], 1e-5)
    assert_close(widths[30], GEOD.inv(0, 60.5, 2, 60.5)[2], 1e-4)
    assert_close(heights[40], GEOD.inv(0, 50.5, 0, 49.5)[2], 1e-5)
    assert widths[[0, -1], 0] == pytest.approx([0, 0], abs=1e-3)


def test_distorted_cells_have_the_size_of_their_geodesic_outline(monkeypatch):
    monkeypatch.setattr(_sizes, "_LATTICE", 9)
    grid = CellGrid((3, 4), (5e4, 0, 3e6, 0, -3e4, 5e6), CRS(3413))
    sizes = _sizes.cell_sizes(grid, is_distorted=True)
    # The cell in row 1 and column 2, clockwise from its upper left corner.
    x, y = [3.1e6, 3.15e6, 3.15e6, 3.1e6], [4.97e6, 4.97e6, 4.94e6, 4.94e6]
    ring = Transformer.from_crs(3413, 4326, always_xy=True).transform(x, y)
    top, right, bottom = GEOD.line_lengths(*ring)
    assert_close(sizes.areas[1, 2], abs(GEOD.polygon_area_perimeter(*ring)[0]), 2e-4)
    assert_close(sizes.widths[1:3, 2], [top, bottom], 2e-4)
    assert_close(sizes.heights[1, 2], right, 2e-3)


def test_the_depth_of_a_core_is_in_the_unit_of_the_map():
    grid = in_feet((7, 8))
    sizes = _sizes.cell_sizes(grid, is_distorted=False)
    is_core = _patches._cores(np.zeros((7, 8), int), grid, sizes, 20, None)
    assert is_core.tolist() == np.pad(np.ones((3, 4), bool), 2).tolist()


def test_a_core_starts_fewer_cells_in_where_cells_are_larger():
    side = np.array([8.0] * 5 + [12.0] * 5)[:, None]
    grid, sizes = CellGrid((10, 9), (10, 0, 0, 0, -10, 0)), _sizes.CellSizes(side**2, side, side)
    is_core = _patches._cores(np.zeros((10, 9), int), grid, sizes, 20, None)
    assert is_core.sum(axis=1).tolist() == [0, 0, 5, 5, 5, 7, 7, 7, 7, 0]


def test_a_core_in_degrees_has_only_its_own_class_within_the_depth():
    grid = CellGrid((5, 6), (0.001, 0, 0, 0, -0.001, 0), CRS(4326))  # 111 m a side
    sizes = _sizes.cell_sizes(grid, is_distorted=False)
    is_core = _patches._cores(np.zeros((5, 6), int), grid, sizes, 120, None)
    assert is_core.tolist() == np.pad(np.ones((3, 4), bool), 1).tolist()


@pytest.mark.parametrize("turned", [False, True])
def test_the_search_on_the_grid_finds_patches_up_to_24_cells_apart(turned):
    members = np.full((1, 80), -1, np.int32)
    members[0, [0, 2, 26, 51]] = range(4)
    members = members.T.copy() if turned else members
    cells, grid = np.nonzero(members >= 0), in_feet(members.shape)
    gaps = _patches._nearest_on_the_grid(members, np.minimum(members, 0), 4, *cells, grid)
    np.testing.assert_allclose(gaps / FOOT, [20, 20, 240, np.nan])


def test_patches_in_degrees_are_measured_between_the_centres_of_their_cells():
    grid, members = CellGrid((1, 3), (1, 0, 0, 0, -1, 61), CRS(4326)), np.array([[0, -1, 1]])
    codes, sizes = np.minimum(members, 0), _sizes.cell_sizes(grid, is_distorted=False)
    gaps = _patches._nearest(members, codes, np.zeros(2, int), members >= 0, grid, sizes)
    assert_close(gaps, [GEOD.inv(0.5, 60.5, 2.5, 60.5)[2]] * 2, 5e-3)


def test_the_nearest_patch_may_lie_many_narrow_columns_away():
    grid, members = in_feet((11, 30), across=10, down=30), np.full((11, 30), -1, np.int32)
    members[[0, 0, 10, 10], [0, 26, 0, 3]] = range(4)
    codes, sizes = np.minimum(members, 0), _sizes.cell_sizes(grid, is_distorted=False)
    gaps = _patches._nearest(members, codes, np.zeros(4, int), members >= 0, grid, sizes)
    assert_close(gaps / FOOT, [260, 260, 30, 30])


def test_a_band_on_the_globe_reaches_at_most_half_way_round():
    grid = CellGrid((6, 12), (30, 0, -180, 0, -30, 90), CRS(4326))
    found = _stencil._half_widths(grid, 4.5e6, 1)
    for row, step in [(0, 0), (0, 1), (1, -1), (1, 0), (1, 1), (2, 1), (5, 0)]:
        one, other = 75 - 30 * row, 75 - 30 * (row + step)
        near = [at for at in range(7) if GEOD.inv(0, one, 30 * at, other)[2] <= 4.5e6]
        assert found[row, 1 + step] == max(near)


def test_a_band_on_the_plane_holds_the_cells_on_its_rim():
    grid = CellGrid((20, 20), (10, 0, 0, 0, -20, 0))
    assert _stencil._half_widths(grid, 50, 3).tolist() == [[-1, 3, 4, 5, 4, 3, -1]]


def test_a_ring_reaches_as_many_rows_as_its_radius_and_the_raster_allow():
    grid = CellGrid((8, 8), (0.5, 0, 0, 0, -0.5, 0))
    assert [_stencil.ring(grid, 0, radius).reach for radius in (2, 50)] == [4, 7]


def test_the_links_of_a_ring_are_estimated_from_its_area(monkeypatch):
    monkeypatch.setenv("GEOAUTOCORR_MAX_STENCIL_VISITS", "10000")
    with refuses("about 10,053 links"):  # 400 cells, each with 1600 pi / 200 in its ring
        _stencil.ring(CellGrid((20, 20), (10, 0, 0, 0, -20, 0)), 30, 50)


@pytest.mark.parametrize(
    ("across", "down", "inner", "outer", "reaches"),
    [
        (10, 10, 0, 10, True),
        (10, 20, 0, 15, False),
        (20, 10, 0, 15, False),
        (20, 10, 15, 30, False),
    ],
)
def test_a_ring_reaches_the_sides_if_it_holds_all_four(across, down, inner, outer, reaches):
    grid = CellGrid((9, 9), (across, 0, 0, 0, -down, 0))
    assert _stencil.ring(grid, inner, outer).reaches_sides is reaches


def test_grids_are_compared_by_the_area_of_the_middle_cell():
    degrees = CellGrid((40, 40), (1, 0, 0, 0, -1, 70), CRS(4326))
    in_km = CellGrid((9, 9), (1000, 0, 0, 0, -1000, 0), CRS(32634))  # true to scale at 21 east
    area = abs(GEOD.polygon_area_perimeter([20, 21, 21, 20], [50, 50, 49, 49])[0])
    assert_close(_overlay._cell_area_in(degrees, in_km), area / 1e6, 0.02)


def test_default_lags_in_degrees_reach_a_hundredth_past_a_cell(rng):
    xr = pytest.importorskip("xarray")
    places = {"lat": 50 + np.arange(-2, 3) / 100, "lon": np.arange(5) / 100}
    array = xr.DataArray(rng.normal(size=(5, 5)), places, ("lat", "lon"))
    table = ga.raster(array).correlogram(by="distance", lags=2, permutations=0).table
    assert_close(table.index, GEOD.inv(0, 49.995, 0, 50.005)[2] * np.array([1.01, 2.02]), 1e-4)
