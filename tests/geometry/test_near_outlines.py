"""Outlines that come close: their boxes, the gaps between them, and the stretches they share."""

import numpy as np
import pytest
import shapely
from geopandas import GeoSeries
from pyproj import CRS, Geod
from scipy.sparse import csr_array

from geoautocorr.geometry import Globe, _islands
from geoautocorr.geometry.outlines import _contacts, _gaps, _hairlines, _nearest, _rings
from tests.helpers import assert_close, points

GEOD, DEGREES = Geod(ellps="WGS84"), CRS(4326)
GLOBE = Globe(DEGREES)
METRES_AT_50 = np.array([71_696.0, 111_229])  # to a degree of longitude, and of latitude


def rings_of(shapes):
    sizes, xy = shapely.get_num_coordinates(shapes), shapely.get_coordinates(shapes)
    return _rings.polygon_rings(shapes, sizes, xy)[0]


def placed(bounds, crs):
    """Boxes in metres; if there is a CRS, in degrees at 50° north."""
    shapes = shapely.box(*np.array(bounds, dtype=float).T)
    if crs is None:
        return shapes
    return shapely.transform(shapes, lambda xy: xy / METRES_AT_50 + (10, 50))


@pytest.mark.parametrize("middle", [0, 90, 180])
def test_the_box_of_an_edge_holds_its_arc_and_little_more(middle):
    line = shapely.LineString([(middle - 5, 0), (middle + 5, 0)])
    (box,) = _nearest.Outlines(np.array([line]), GLOBE.geocentric, GEOD.b)._levels
    arc = GLOBE.geocentric(shapely.get_coordinates(line.segmentize(1)))
    spare = np.append(arc.min(axis=0) - box.low, box.high - arc.max(axis=0))
    assert 0 <= spare.min() <= spare.max() < 100_000  # The arc stands 24 km above its chord.


def test_the_box_of_each_run_of_eight_edges_holds_both_its_ends(rng):
    paths = [rng.uniform(0, 1, (size, 2)).cumsum(axis=0) for size in (9, 21, 2, 17)]
    lines = np.array([shapely.LineString(path) for path in paths])
    runs = _nearest.Outlines(lines, np.asarray, np.inf)._levels[0]
    expected = [
        shapely.LineString(path[at : at + 9]).bounds
        for path in paths
        for at in range(0, len(path) - 1, 8)
    ]
    np.testing.assert_array_equal(np.hstack([runs.low, runs.high]), expected)


def test_an_island_finds_its_nearest_on_the_far_side_of_the_earth():
    places = points([(0, 0), (150, 0), (165, 0)], DEGREES)
    _, nearest, gaps = _islands.nearest_features(places.geometry, np.array([True, False, False]))
    assert list(nearest) == [1]
    assert_close(gaps, [GEOD.a * np.radians(150)])


def test_the_gaps_between_long_outlines_are_those_of_shapely(rng):
    centres = shapely.points(rng.uniform(0, 1000, (9, 2)))
    shapes = np.array([each.buffer(20, quad_segs=3 + 4 * at) for at, each in enumerate(centres)])
    shapes[:2] = centres[0], shapely.LineString(shapes[1].exterior.coords[:18])
    apart = shapely.distance(shapes[:, None], shapes) + np.diag(np.full(9, np.inf))
    _, nearest, gaps = _islands.nearest_features(GeoSeries(shapes), np.ones(9, dtype=bool))
    assert list(nearest) == list(apart.argmin(axis=1))
    assert_close(gaps, apart.min(axis=1))


@pytest.mark.parametrize("span", [0.01, 80])
def test_the_gaps_between_points_on_the_globe_are_geodesics(rng, span):
    xy = rng.uniform(-span, span, (6, 2))
    apart = np.array([GEOD.inv(*np.tile(each, (6, 1)).T, *xy.T)[2] for each in xy])
    np.fill_diagonal(apart, np.inf)
    places = points(xy, DEGREES)
    _, nearest, gaps = _islands.nearest_features(places.geometry, np.ones(6, dtype=bool))
    assert list(nearest) == list(apart.argmin(axis=1))
    assert_close(gaps, apart.min(axis=1))


@pytest.mark.parametrize(
    ("island", "reach", "beyond"),
    [
        ((10, 60), 1e4, 1.5),
        ((179.99, -60), 1e4, 1.5),
        ((-179.99, 0), 1e4, 1.5),
        ((0, 80), 5e5, 0),
        ((0, 89), 3e5, 0),
    ],
)
def test_an_island_keeps_the_company_that_is_in_reach_on_every_side(island, reach, beyond):
    """Near the pole a box of degrees is far wider than the reach, so none is left out there."""
    lengths = np.repeat([0, 0.999 * reach, beyond * reach], [1, 24, 24 if beyond else 0])
    starts = np.tile(np.array(island, dtype=float), (len(lengths), 1))
    x, y, _ = GEOD.fwd(*starts.T, 15.0 * np.arange(len(lengths)), lengths)
    found = _islands._with_company(shapely.points(x, y), np.array([0]), np.array([reach]), GLOBE)
    assert list(found) == list(range(25))


@pytest.mark.parametrize("crs", [None, DEGREES])
def test_facing_lengths_are_told_within_the_tolerance_and_within_twice_it(crs):
    bounds = [(0, 0, 100, 100), (102.9, 30, 200, 150), (-50, 102.9, 40, 200), (0, -99, 90, -3.1)]
    shapes = placed(bounds, crs)
    # The second also has a part that faces the first for 20 m, across 5 m.
    shapes[1] = shapes[1].union(placed([(105, 5, 200, 25)], crs)[0])
    keys, facing, wider = _gaps._facing_lengths(rings_of(shapes), 3.0, Globe.of(crs))
    assert [divmod(key, 4) for key in keys] == [(0, 1), (0, 2)]
    assert_close(np.c_[facing, wider], [(70, 90), (40, 40)], 1e-3)


def test_facing_lengths_are_filed_under_their_pair_of_rows():
    shapes = placed([(11 * at, 0, 11 * at + 10, 20 - at) for at in range(4)], None)
    keys, facing, _ = _gaps._facing_lengths(rings_of(shapes), 1.0, None)
    assert [divmod(key, 4) for key in keys] == [(0, 1), (1, 2), (2, 3)]
    assert_close(facing, [19, 18, 17])


def hairlines(bounds, crs=None, linked=(), kind="queen"):
    links = np.zeros((len(bounds), len(bounds)))
    for one, other in linked:
        links[one, other] = links[other, one] = 1
    rim = np.arange(len(bounds))
    return _hairlines.hairline_gaps(placed(bounds, crs), rim, csr_array(links), kind, crs)


@pytest.mark.parametrize("crs", [None, DEGREES])
def test_a_hairline_is_under_a_hundredth_of_the_width(crs):
    bounds = [(0, 0, 1e3, 1e3), (1009, 0, 2009, 1e3), (0, 1004, 1e3, 2004), (-1011, 0, -11, 1e3)]
    found = sorted(hairlines(bounds, crs).tolist())
    assert_close(found, [(0, 1, 9.45), (0, 2, 4.2)], 2e-3)  # Each is given 5% to spare.
    assert hairlines(bounds, crs, linked=[(0, 1)])[:, :2].tolist() == [[0, 2]]
    assert len(hairlines(bounds, crs, kind="bishop")) == 0


def test_a_map_with_many_hairlines_has_only_some_measured(monkeypatch):
    row = [(1005 * at, 0, 1005 * at + 1000, 1000) for at in range(8)]
    assert len(hairlines(row)) == 7
    monkeypatch.setattr(_hairlines, "_MOST_PAIRS", 3)
    assert len(hairlines(row)) == 3


def test_a_thin_neighbour_of_both_is_not_a_gap():
    sides, road = [(0, 0, 1000, 1000), (1005, 0, 2005, 1000)], (1000, 0, 1005, 1000)
    assert len(hairlines(sides)) == 1
    assert len(hairlines([*sides, road], linked=[(0, 2), (1, 2)])) == 0


@pytest.mark.parametrize("noise", [0.0, 3.0])
def test_surroundings_hold_every_box_that_meets_a_chosen_one_and_none_far_off(rng, noise):
    corners = rng.uniform((500, -300), (600, -200), (900, 2))
    bounds = np.hstack([corners, corners + rng.uniform(0, 6, (900, 2))])
    chosen = np.arange(900) < 8
    chosen[[*corners.argmin(axis=0), *bounds[:, 2:].argmax(axis=0)]] = True
    shapes = shapely.box(*(bounds + noise * np.array([-1, -1, 1, 1])).T)
    apart = shapely.distance(shapes[:, None], shapes[chosen]).min(axis=1)
    found = _contacts._surroundings(bounds, chosen, noise)
    assert found[apart == 0].all()
    assert apart[found].max() < 3  # the diagonal of a cell of the raster


def test_a_ring_inside_another_feature_is_an_overlap_unless_their_outlines_have_met():
    inner = [(10 * at + 1, 1, 10 * at + 5, 5) for at in range(6)]
    rings = rings_of(placed([*inner, (0, 0, 50, 50), (-5, -5, 20, 20)], None))
    number = np.argsort(rings.rows)  # Each has one ring, numbered as its feature is.
    everyone, met = np.ones(8, dtype=bool), number[np.array([(1, 6), (6, 3), (6, 7)])]
    found = _contacts._enclosures(rings, np.arange(8), everyone, everyone, met)
    found = found.renumbered(rings.rows)
    expected = [(6, 0), (6, 2), (6, 4), (7, 0), (7, 1)]
    assert sorted(zip(found.first, found.second, strict=True)) == expected
    assert found.overlap.all()
    assert not found.border.any()


def test_shared_stretches_are_cut_out_and_their_ends_numbered_apart_in_each_block(monkeypatch):
    monkeypatch.setattr(_rings, "_BLOCK_VERTICES", 2000)
    shapes = placed([(128 * at, 0, 128 * at + 128, 128) for at in range(8)], None)
    shapes = shapely.transform(shapely.segmentize(shapes, 1), lambda xy: np.pi * xy)
    rings = rings_of(shapes)
    xy, starts, place = _contacts._without_shared_stretches(rings.xy, rings.starts)
    assert len(xy) < len(rings.xy)
    thinned = [shapely.Polygon(ring) for ring in np.split(xy, starts[1:-1])]
    assert shapely.equals(thinned, shapes[rings.rows]).all()
    numbers = np.unique(place[place != -1])
    assert numbers.min() >= len(rings.xy)  # The other vertices are numbered below that.
    for number in numbers:
        one, other = xy[place == number]
        assert list(one) == list(other)
