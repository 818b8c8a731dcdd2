"""Cells in feet and in degrees, against distances and overlaps between all their centres."""

import numpy as np
import pytest
import shapely
from pyproj import CRS, Geod
from scipy import ndimage
from scipy.spatial.distance import cdist

import geoautocorr as ga
from geoautocorr.io import CellGrid
from geoautocorr.rasters._cells import _linked_groups
from geoautocorr.rasters.landscape import _cuts, _patches, _sizes
from geoautocorr.rasters.stencils import _stencil
from geoautocorr.rasters.values import _fill, _overlay
from geoautocorr.results import sample_of
from geoautocorr.stats import PatchRules
from tests.helpers import UTM, assert_close, ignore_our_warnings

pytestmark = ignore_our_warnings
GEOD, SHAPE = Geod(ellps="WGS84"), (12, 15)
GRIDS = {
    "feet": CellGrid(SHAPE, (100, 0, 7e5, 0, -70, 9e5), CRS(2222)),
    "degrees": CellGrid(SHAPE, (6e-4, 0, 10, 0, -2e-4, 60), CRS(4326)),
}


def centres(grid):
    return grid.places(*np.indices(grid.shape).reshape(2, -1) + 0.5)


def metres_between(grid, one, other):
    if not grid.is_geographic:
        return cdist(one, other) * 0.3048
    a, b = np.repeat(one, len(other), axis=0), np.tile(other, (len(one), 1))
    return GEOD.inv(*a.T, *b.T)[2].reshape(len(one), -1)


def blobs(rng):
    codes = (ndimage.gaussian_filter(rng.normal(size=SHAPE), 2) > 0) * 1
    codes[[0, 11, 5], [0, 14, 9]] = 2
    return codes


@pytest.mark.parametrize("name", GRIDS)
def test_cores_and_gaps_between_patches(rng, name):
    grid, codes = GRIDS[name], blobs(rng)
    found = _patches.measure_cells(
        codes, grid, 3, PatchRules("queen", 45 / (0.3048 if name == "feet" else 1), False), None
    )
    table, own = found.table, found.members
    apart = metres_between(grid, centres(grid), centres(grid))
    is_alike = codes.ravel()[:, None] == codes.ravel()
    gaps = np.where(is_alike & (own[:, None] != own), apart, np.inf).min(axis=1)
    expected = [gaps[own == at].min() for at in table.index]
    np.testing.assert_allclose(table["nearest_patch"].fillna(np.inf), expected, rtol=5e-3)
    # Two rows and one column lie within the depth.
    is_inner = np.pad(np.ones((8, 13), bool), ((2, 2), (1, 1))).ravel()
    is_core = is_inner & (is_alike | (apart > 45)).all(axis=1)
    assert is_core.sum() > 5
    cell = apart[0, 1] * apart[0, 15]
    assert_close(table["area"], np.bincount(own) * cell, 1e-3)
    assert_close(table["core_area"], np.bincount(own, is_core) * cell, 1e-3)
    assert_close(table["shape_index"], table["perimeter"] / 4 / np.sqrt(table["area"]))


@pytest.mark.parametrize("name", GRIDS)
def test_rings_of_cells_and_the_groups_that_they_link(rng, name):
    grid, unit = GRIDS[name], 0.3048 if name == "feet" else 1
    apart = metres_between(grid, centres(grid), centres(grid))
    assert_close(np.multiply(_stencil.cell_lengths(grid), unit), apart[0, [1, 15]], 1e-3)
    is_marked = rng.random(SHAPE) < 0.12
    for inner, outer in ((0, 50), (40, 72)):
        ring, is_linked = (
            _stencil.ring(grid, inner / unit, outer / unit),
            (inner < apart) & (apart <= outer),
        )
        assert list(ring.sizes(np.ones(SHAPE, bool), slice(0, 12)).ravel()) == list(
            is_linked.sum(axis=1)
        )
        assert ring.usual == is_linked.sum(axis=1).max() <= ring.most
        assert ring.reaches_sides == (inner == 0)
        groups = _linked_groups(is_marked * 1 - 1, ring)[is_marked]
        steps = is_linked[np.ix_(is_marked.ravel(), is_marked.ravel())] + np.eye(len(groups))
        assert ((groups[:, None] == groups) == (np.linalg.matrix_power(steps, 32) > 0)).all()


def test_how_many_cells_lie_at_some_orders():
    grid = GRIDS["feet"]
    orders = _stencil.at_orders(grid, _stencil.stencil_of(grid, "queen"), 2, 3)
    assert (orders.usual, orders.most) == (16 + 24, 49)


@pytest.mark.parametrize(
    "grid",
    [
        CellGrid((3, 4), (5, 0, 10, 0, -20, 90), CRS(4326)),
        CellGrid((3, 4), (2e4, 5e3, 1e6, 4e3, -3e4, 8e6), CRS(3857)),
    ],
)
def test_sizes_of_cells_on_the_ground(grid):
    from geopandas import GeoSeries

    sizes = _sizes.cell_sizes(grid, is_distorted=not grid.is_geographic)
    cell = shapely.Polygon(grid.places(np.array([1, 1, 2, 2]), np.array([2, 3, 3, 2])))
    corners = GeoSeries([cell], crs=grid.crs).to_crs(4326).get_coordinates().to_numpy()
    ground = GeoSeries([cell.segmentize(cell.length / 400)], crs=grid.crs).to_crs(4326)[0]
    top, side = GEOD.line_lengths(*corners.T)[:2]
    found = [_sizes.sizes_at(each, np.array([1]), np.array([2]))[0] for each in sizes]
    assert_close(found, [abs(GEOD.geometry_area_perimeter(ground)[0]), side, top], 2e-3)


def test_what_an_outline_holds_of_each_cell(rng):
    outline = shapely.Point(7.2, 5.1).buffer(4.6) - shapely.Polygon([(5, 3), (9.3, 4), (6, 7.7)])
    rows, columns = np.indices(SHAPE)
    cells = shapely.box(columns, rows, columns + 1, rows + 1)
    found = _cuts.shares_inside(outline, np.ones(SHAPE, bool))
    np.testing.assert_allclose(found, shapely.area(shapely.intersection(cells, outline)), atol=1e-6)
    inside = _overlay.centres_inside(outline, np.arange(12), np.arange(15))
    assert (inside == shapely.contains_xy(outline, columns + 0.5, rows + 0.5)).all()
    assert _overlay.window_around(outline, SHAPE) == (slice(1, 10), slice(3, 12))


@pytest.mark.parametrize("is_coarse_first", [True, False])
def test_two_rasters_meet_on_the_coarser_grid_whichever_comes_first(rng, is_coarse_first):
    fine, coarse = rng.normal(size=(18, 24)), rng.normal(size=(6, 8))
    pair = [ga.raster(coarse, cell_size=30, crs=UTM), ga.raster(fine, cell_size=10, crs=UTM)]
    one, other = pair if is_coarse_first else pair[::-1]
    result = one.correlate(other)
    assert result.statistic == pytest.approx(
        np.corrcoef(coarse.ravel(), fine[1::3, 1::3].ravel())[0, 1]
    )
    assert f"the {'second' if is_coarse_first else 'first'} raster was read" in " ".join(
        result.notes
    )


def test_a_grid_from_0_to_360_is_read_west_of_greenwich():
    source = CellGrid((2, 36), (10, 0, 0, 0, -10, 20), CRS(4326))
    target = CellGrid((2, 4), (10, 0, -20, 0, -10, 20), CRS(4326))
    values = np.arange(72.0).reshape(2, 36)
    assert_close(_overlay._resampled(values, source, target), values[:, [34, 35, 0, 1]])


def test_a_cell_is_measured_against_another_grid_in_its_middle():
    """Mercator's cell at 60° covers a quarter of its own area."""
    mercator = CellGrid((2001, 2001), (1000, 0, 0, 0, -1000, 8_399_738 + 1_000_500), CRS(3857))
    equal_area = CellGrid((9, 9), (1000, 0, 0, 0, -1000, 0), CRS(6933))
    assert _overlay._cell_area_in(mercator, equal_area) == pytest.approx(0.25, rel=0.01)


def test_where_the_cells_of_a_result_lie(rng):
    network = sample_of(
        ga.raster(rng.normal(size=(10, 20)), cell_size=30, crs=UTM).hot_spots(permutations=0)
    ).network
    cells = np.array([0, 45])
    assert_close(network.places(cells), [(15, 285), (165, 225)])
    assert list(network.half_widths(cells)) == [15, 15]
    assert_close(network.shares_across(cells), [(0, 1), (0.25, 0.8)])


@pytest.mark.parametrize(("side", "lags"), [(9, 6), (4, 3), (30, 10)])
def test_default_orders_stop_before_only_the_rims_are_left(rng, side, lags):
    assert len(ga.raster(rng.normal(size=(side, side))).correlogram(permutations=0).table) == lags


def test_default_rings_are_a_cell_wide(rng):
    table = (
        ga.raster(rng.normal(size=(14, 14)), cell_size=30)
        .correlogram(by="distance", permutations=0)
        .table
    )
    assert_close(table.index, 30 * np.arange(1, 11))


@pytest.mark.parametrize(
    ("fill", "copies", "is_found"),
    [
        (200, 5, True),
        (160, 5, False),
        (-15, 5, True),
        (-5, 5, False),
        (6000, 1, True),
        (4000, 1, False),
    ],
)
def test_a_fill_lies_beyond_a_gap_that_is_wider_the_rarer_it_is(fill, copies, is_found):
    values = np.append(np.arange(0.0, 101), [fill] * copies)
    found = _fill._far_from_the_rest(*np.unique(values, return_counts=True))
    assert found == [fill][:is_found]


@pytest.mark.parametrize(("shore", "is_fill"), [(0.4, False), (0.6, True)])
def test_a_collar_is_a_block_that_its_neighbours_do_not_approach(shore, is_fill):
    picture = np.tile([100.0] * 3 + [100 + 10 * shore] + [110] * 6, (8, 1))
    assert _fill._ends_abruptly(picture, picture == 100, 100) == is_fill
    picture[::2, :3] = 110  # stripes, and no block
    assert not _fill._ends_abruptly(picture, picture == 100, 100)
