"""Cells, extents and shapes that reach round the world or over a pole."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import CRS, Geod

from geoautocorr.geometry import Globe, _contiguity, _seam
from geoautocorr.geometry.sampling import _study_area, _transect, _world_cells
from tests.helpers import assert_close, points, refuses

GEOD, DEGREES = Geod(ellps="WGS84"), CRS(4326)
SHAPES = [("square", 1), ("hexagon", 3**0.5 / 2)]  # with the area of a cell of unit size


@pytest.mark.parametrize(("shape", "share"), SHAPES)
def test_cells_share_out_the_earth_in_rows_from_the_south_west(rng, shape, share):
    xy = rng.uniform((-180, -80), (180, 80), (30, 2))
    world = shapely.box(-180, -90, 180, 90)
    cells, (rows, columns), cell_of = _world_cells.world_cells(xy, 2.5e6, shape, world)
    assert len(cells) == pytest.approx(510e12 / (share * 2.5e6**2), abs=2)
    assert shapely.area(cells).sum() == pytest.approx(world.area)
    assert shapely.intersects_xy(cells[cell_of], *xy.T).all()
    # From pole to pole is 20,000 km, and rows of hexagons interlock.
    assert rows.max() + 1 == pytest.approx(20e6 / (share * 2.5e6), abs=0.8)
    assert list(columns) == [at for size in np.bincount(rows) for at in range(size)]
    is_whole = shapely.bounds(cells)[:, 2] - shapely.bounds(cells)[:, 0] < 180
    x, y = shapely.get_coordinates(shapely.centroid(cells[is_whole])).T
    assert (np.diff(x)[np.diff(rows[is_whole]) == 0] > 0).all()
    assert (np.diff(y)[np.diff(rows[is_whole]) > 0] > 0).all()


@pytest.mark.parametrize("shape", ["square", "hexagon"])
def test_cells_cover_a_region_and_little_more(shape):
    area = shapely.box(20, 5, 90, 15)
    cells, _, _ = _world_cells.world_cells(np.array([(30.0, 10)]), 5e5, shape, area)
    assert shapely.union_all(cells).contains(area)
    assert shapely.distance(cells, area).max() < 4.5  # degrees, or one cell


def test_fewer_than_twelve_cells_are_refused():
    xy, area = np.zeros((1, 2)), shapely.box(-180, -90, 180, 90)
    assert len(_world_cells.world_cells(xy, 6.5e6, "square", area)[0]) >= 12
    with refuses("Cells 6,800 km across are too large"):
        _world_cells.world_cells(xy, 6.8e6, "square", area)


@pytest.mark.parametrize(
    ("longitudes", "stretches"),
    [([-20, 50, 100], [(-20, 100)]), ([100, -150, 170], [(-180, -150), (100, 180)])],
)
def test_an_extent_leaves_out_the_widest_empty_stretch_of_longitude(longitudes, stretches):
    xy = np.column_stack([longitudes, [10.0, -30, 40]])
    extent = _world_cells.world_extent(xy)
    found = sorted(shapely.bounds(shapely.get_parts(extent)).tolist())
    assert_close(found, [(west, -30, east, 40) for west, east in stretches])
    assert shapely.contains_xy(extent, *xy.T).all()


def two_parts(one, other):
    return shapely.MultiPolygon([shapely.box(west, 0, east, 5) for west, east in (one, other)])


@pytest.mark.parametrize(
    ("shape", "apart", "joined"),
    [
        (shapely.box(-170, 0, 175, 5), (175, 190), (175, 190)),
        (shapely.box(-136, 0, 135, 5), (135, 224), (135, 224)),
        (shapely.box(-134, 0, 135, 5), (-134, 135), (-134, 135)),  # Over a quarter turn is meant.
        (shapely.box(-180, 0, 180, 5), (-180, 180), (-180, 180)),
        (shapely.box(10, 0, 350, 5), (350, 370), (350, 370)),
        (two_parts((-180, -170), (160, 180)), (-180, 180), (160, 190)),
        (two_parts((-100, -90), (85, 95)), (-100, 95), (85, 270)),
        (two_parts((-100, -70), (75, 95)), (-100, 95), (-100, 95)),
    ],
)
def test_a_shape_across_180_is_moved_to_one_side_where_that_is_shorter(shape, apart, joined):
    shapes = np.array([shape])
    for join_parts, expected in ((False, apart), (True, joined)):
        (moved,) = Globe(DEGREES).unwrapped(shapes, shapely.bounds(shapes), join_parts=join_parts)
        assert moved.bounds[::2] == expected
    assert shapes[0] is shape


@pytest.mark.parametrize("latitude", [70, -70])
@pytest.mark.parametrize(("start", "way"), [(30, 1), (30, -1), (-180, 1), (180, -1)])
def test_a_ring_round_the_world_holds_the_nearer_pole_whichever_way_it_runs(latitude, start, way):
    ring = np.column_stack([start + way * np.arange(0.0, 361, 60), np.full(7, latitude)])
    assert _seam._cap(ring).equals(shapely.box(-180, latitude, 180, np.sign(latitude) * 90))


@pytest.mark.parametrize(
    ("one", "other", "meet"),
    [
        ((0, 80, 10, 90), (50, 80, 60, 90), True),
        ((0, -90, 10, -80), (50, -90, 60, -80), True),
        ((0, 80, 10, 89.9), (50, 80, 60, 89.9), False),
        ((170, 0, 180, 10), (-180, 0, -170, 10), True),
        ((170, 0, 179.9, 10), (-180, 0, -170, 10), False),
    ],
)
def test_polygons_meet_at_a_pole_and_across_180(one, other, meet):
    shapes = np.array([shapely.box(*one), shapely.box(*other)])
    found = _contiguity.find_contacts(shapes, np.array([5, 5]), pd.RangeIndex(2), DEGREES, 0.0)
    assert (found.first != found.second).any() == meet


def test_a_transect_follows_a_parallel_as_drawn_with_half_its_width_on_each_side():
    x, north = np.array([1.5, 0.5, 1.0, 1.2, 0.7]), np.array([0.0, 95, -95, 105, -105])
    _, y, _ = GEOD.fwd(x, np.full(5, 60.0), np.zeros(5), north)
    line = shapely.LineString([(0, 60), (2, 60)])
    found = _transect.transect(points(np.c_[x, y], DEGREES), line, "200m")
    assert list(found.index) == [1, 2, 0]
    assert_close(found["distance_along"], 55_800 * x[[1, 2, 0]], 0.002)  # metres to a degree there


def test_triangles_of_one_gap_are_each_given_its_whole_area(rng):
    flat = rng.uniform(1, 9, (4, 3, 2))
    corners = np.dstack([flat, np.full((4, 3), 5.0)])
    neighbors = np.array([(1, 1, 1), (0, 2, 2), (1, 3, 3), (2, 2, 2)])  # a chain
    is_gap = np.array([True, True, False, True])
    a, b, _, d = shapely.area(shapely.polygons(flat))
    assert_close(_study_area._gap_areas(corners, neighbors, is_gap)[is_gap], [a + b, a + b, d])
