"""Where things go on a map: frames, insets, projections, scales, outlines and labels."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import CRS, Geod

from geoautocorr.io import CellGrid
from geoautocorr.plot.maps.scenes import (
    Label,
    Paths,
    _backdrop,
    _edge,
    _marks,
    _panels,
    _room,
    backdrop_of,
    inset_labels,
    scale_bar,
    scene_of,
    sides,
)
from geoautocorr.report._packing import STEPS, Pack
from tests.helpers import UTM, assert_close, frame, grid, points

DEGREES = CRS(4326)


def scene(shapes, crs=UTM, to=None):
    return scene_of(frame(shapes, crs).geometry.array, crs=to)


def squares(corners, side):
    return shapely.box(*np.transpose(corners), *np.transpose(corners) + side)


def with_outposts(crs=UTM, unit=1.0):
    """A mainland 400 km by 200, a wide island to the east, and a speck to the north."""
    mainland = squares(np.column_stack(np.divmod(np.arange(8), 2)) * 1e5 + (3e5, 4e6), 1e5)
    shapes = [
        *mainland,
        shapely.box(17e5, 4e6, 18.5e5, 4.1e6),
        shapely.box(5e5, 5.5e6, 5.1e5, 5.52e6),
    ]
    return scene(shapely.transform(shapes, lambda xy: xy / unit), crs, "auto")


def test_a_frame_has_a_margin_and_can_be_widened():
    own = scene([shapely.box(100, 200, 1100, 700)])
    assert_close(own.frame, [80, 180, 1120, 720])
    assert own.ratio == pytest.approx(1040 / 540)
    assert_close(own.widened(3, 4).frame, [600 - 810, 180, 600 + 810, 720])
    assert_close(own.widened(0.5, 0.8).frame, [80, 450 - 650, 1120, 450 + 650])
    assert_close(own.widened(1, 2).frame, own.frame)


def test_degrees_are_drawn_in_their_true_proportion():
    own = scene([shapely.box(10, 59, 14, 61)], 4326)
    assert own.aspect == pytest.approx(2)
    assert own.ratio == pytest.approx(4.16 / 2.16 / 2)
    assert_close(Pack(own).steps(np.array([(14.08, 58.92)])), [[STEPS, STEPS / own.ratio]])


@pytest.mark.parametrize(
    ("width", "metres", "text"), [(900, 100, "100 m"), (20e3, 2000, "2 km"), (30e3, 5000, "5 km")]
)
@pytest.mark.parametrize(("crs", "unit"), [(UTM, 1), ("+proj=utm +zone=17 +units=ft", 0.3048)])
def test_a_scale_bar_is_the_longest_round_length_within_a_fifth(width, metres, text, crs, unit):
    own = scene(squares([(5e5 / unit, 4e6 / unit)], width / unit), crs)
    assert scale_bar(own) == (pytest.approx(metres * 0.9996 / unit, rel=1e-4), text)


def test_no_scale_is_given_where_it_changes_over_the_map():
    assert scale_bar(scene([shapely.box(0, 30, 10, 42)], 4326)) is not None
    assert scale_bar(scene([shapely.box(0, 30, 10, 48)], 4326)) is None


def test_insets_stand_in_a_row_below_the_map():
    own = with_outposts()
    main, *insets = (each.frame for each in own.panels)
    assert list(own.panel_of[:8]) == [0] * 8
    assert sorted(own.panel_of[8:]) == [1, 2]
    gap = 0.012 * 416e3
    assert_close([insets[0][0] - main[0], insets[1][0] - insets[0][2]], [gap, gap])
    wide, speck = (own.panels[at].frame for at in own.panel_of[8:])
    assert_close([main[1] - wide[3], speck[1]], [gap, wide[1]])
    caption = np.array([0, 0.04 * 416e3])
    rooms = 416e3 * np.array([(0.18 * 156 / 106, 0.18), (0.09 * 1.25, 0.09)])
    assert_close([sides(wide), sides(speck)], rooms + caption)
    for row, box, room in zip((8, 9), (wide, speck), rooms, strict=True):
        drawn = own.paths.boxes[own.paths.rows == row][0]
        assert (sides(drawn) / room).max() == pytest.approx(0.9 / 1.04)
        assert drawn[3] < box[3] - caption[1]
        assert_close(own.anchors[row] - box[:2], room / 2)
        assert_close(own.anchors[row], (drawn[:2] + drawn[2:]) / 2)
    captions = dict(
        zip((1, 2), inset_labels(own, lambda: np.array(list("abcdefghij"), object)), strict=True)
    )
    assert [captions[at][1] for at in own.panel_of[8:]] == ["i\n170 km across", "j\n29 km across"]


def test_many_insets_shrink_to_the_width_of_the_map():
    main = np.array([100.0, 0, 200, 100])
    placed = _panels.in_a_strip(main, [_panels.Panel(None, frame=np.array([0.0, 0, 80, 40]))] * 5)
    assert placed[-1].frame[2] == pytest.approx(200)
    assert_close([sides(each.frame) for each in placed], [(18.8, 9.4 + 4)] * 5)


@pytest.mark.parametrize(
    ("others", "town", "expected"),
    [
        ([(100, 0), (104, 0), (0, 100)], 0, [1, 1, 2]),  # The first two touch.
        ([(70, 0), (76, 0), (0, 70)], 0, [1, 1, 2]),  # They are near each other.
        ([(70, 0), (78, 0), (0, 70)], 0, [1, 2, 3]),
        ([(100, 0), (0, 40)], 30, [1, 0]),  # a suburb
        ([(100, 0), (0, 40)], 15, [1, 2]),
        ([(22, 0)], 0, [0]),  # The main part would fill most of the map anyway.
        ([(100, 4 * at) for at in range(9)], 0, [0] * 9),  # too many for an inset
    ],
)
def test_which_parts_get_an_inset(others, town, expected):
    corners = np.vstack([np.column_stack(np.divmod(np.arange(25), 5)) * 4, others]) - (500, 300)
    groups = _panels.far_groups(
        np.hstack([corners, corners + 4.0]), np.ones(len(corners)), 0.7, town
    )
    assert list(pd.factorize(groups)[0]) == [0] * 25 + expected


@pytest.mark.parametrize(
    ("spans", "middle"),
    [
        ([(10, 20), (40, 60)], 35),
        ([(-100, -60), (-80, -70)], -80),
        ([(160, 170), (172, 180), (-180, -150)], 185),
        ([(-20, 30), (0, 10)], 5),
        ([(-170, -20), (0, 140)], None),
    ],
)
def test_the_middle_longitude_is_opposite_the_widest_gap(spans, middle):
    assert _panels.middle_longitude(np.array([(w, 0, e, 1.0) for w, e in spans])) == middle


@pytest.mark.parametrize(
    ("longitudes", "middle"), [((175, -175), 160), ((175, 185), 160), ((5, -175), 0)]
)
def test_a_world_map_turns_to_keep_a_cluster_whole(longitudes, middle):
    boxes = np.array([(x - 1.0, 0, x + 1, 1) for x in longitudes])
    assert _panels.world_middle(boxes, np.array([1, 1])) == middle


@pytest.mark.filterwarnings("ignore:You will likely lose")
@pytest.mark.parametrize(
    ("box", "expected"),
    [
        ((5, 45, 15, 55), {"proj": "laea", "lon_0": 10, "lat_0": 50}),
        ((175, -25, 195, -10), {"proj": "laea", "lon_0": -175, "lat_0": -17.5}),
        ((-125, 25, -65, 49), {"proj": "aea", "lon_0": -95, "lat_1": 29, "lat_2": 45}),
        ((0, 20, 40, 60), {"proj": "laea"}),
        ((90, -10, 140, 10), {"proj": "laea"}),
        ((-180, -90, 180, -60), {"proj": "laea", "lat_0": -90}),
        ((-170, 60, 170, 85), {"proj": "laea", "lat_0": 90}),
        ((-20, -35, 160, 70), {"proj": "eqearth", "lon_0": 70}),
        ((-100, -55, -30, 75), {"proj": "eqearth", "lon_0": -65}),
        ((-160, -55, 180, 75), {"proj": "eqearth", "lon_0": 0}),
    ],
)
def test_the_projection_suits_the_extent(box, expected):
    chosen = _panels.projection_for(np.array(box, float), DEGREES).to_dict()
    assert {name: chosen[name] for name in expected} == expected


def test_shapes_are_cut_opposite_the_middle_of_the_map():
    boxes = shapely.box([-30, 100, 300, -100], 0, [-10, 120, 320, -90], 5)
    cut = _edge.cut_around(Paths.of(boxes), 160)
    found = sorted(zip(cut.rows, *cut.boxes[:, ::2].round(3).T, strict=True))
    assert found == [(0, -20, -10), (0, 330, 340), (1, 100, 120), (2, 300, 320), (3, 260, 270)]


def test_thinning_moves_no_vertex_far():
    disc = shapely.Point(5000, 3000).buffer(1000, quad_segs=5000)
    thin = scene([disc]).thinned(10_000).paths
    assert 2000 < len(thin.xy) <= 10_000
    assert np.abs(np.hypot(*(thin.xy - (5000, 3000)).T) - 1000).max() < 2080 / 2**11


@pytest.mark.parametrize("to", [None, 3857])
def test_each_pixel_shows_the_cell_beneath_it(to):
    cells = CellGrid((4, 6), (2, 0, 200, 0, -1, 50), DEGREES)
    own = scene_of(cells, crs=to, side=60)
    picture = own.picture(cells, np.arange(24), -1)
    down, across = np.indices(picture.shape).reshape(2, -1) + 0.5
    middles = points(own.pixels.places(down, across), to or 4326).to_crs(4326).geometry
    expected = (50 - middles.y) // 1 * 6 + (middles.x % 360 - 200) // 2
    assert list(picture.ravel()) == list(expected)
    assert set(picture.ravel()) == set(range(24))
    assert max(picture.shape) == (60 if to else 6)
    assert_close(sides(own.frame), 1.04 * sides(own.pixels.total_bounds))


def test_a_raster_is_framed_on_its_cells_with_a_value():
    cells, has_value = CellGrid((8, 9), (10, 0, 100, 0, -10, 500), CRS(UTM)), np.zeros((8, 9), bool)
    has_value[2:5, 3:8] = True
    own = scene_of(cells, has_value=has_value.ravel())
    assert_close(own.pixels.total_bounds, [130, 450, 180, 480])
    numbers = np.zeros((8, 9), int)
    numbers[3:5, 5:8] = 1
    marks = _marks.marks_of(own, cells, numbers.ravel(), pd.Series({1: "A"}), [], 95)
    assert_close(marks.boxes[1], [150, 450, 180, 470])
    ground = _marks._ground(own, own.picture(cells, numbers.ravel(), 0))
    np.testing.assert_allclose(
        shapely.total_bounds(ground.shapes.geometries), marks.boxes[1], atol=0.3
    )


@pytest.mark.parametrize("are_points", [False, True])
def test_an_outline_hugs_its_cluster(are_points):
    cells = grid(60, 60).translate(200, 100)
    block = shapely.box(210, 130, 225, 140)
    if are_points:
        cells = points(shapely.get_coordinates(np.asarray(cells.centroid))).geometry
    own, numbers = scene_of(cells.array), cells.within(block).to_numpy() * 1
    marks = _marks.marks_of(own, None, numbers, pd.Series({1: "A"}), [], 95)
    np.testing.assert_allclose(marks.boxes[1], block.bounds, atol=0.25 if are_points else 0.01)
    covered = shapely.union_all(_marks._ground(own, numbers).shapes.geometries)
    np.testing.assert_allclose(covered.bounds, cells[numbers > 0].total_bounds, atol=0.33)
    assert covered.area == pytest.approx(150 * (63.13 / 200) ** 2 if are_points else 150, rel=1e-3)


def test_outlines_stand_clear_of_specks_and_cut_across_narrow_inlets():
    assert_close(_marks._as_lines(shapely.box(10, 10, 14, 14), 600).boxes, [[8, 8, 16, 16]])
    assert_close(_marks._as_lines(shapely.box(10, 10, 24, 24), 600).boxes, [[10, 10, 24, 24]])
    comb = shapely.box(0, 0, 100, 100) - shapely.union_all(
        shapely.box(np.arange(5, 95, 5), 10, np.arange(7, 97, 5), 100)
    )
    with_speck = shapely.union(comb, shapely.box(200, 0, 201, 1))
    (line,) = _marks._as_lines(with_speck, 600).shapes()
    assert line.length == pytest.approx(400, rel=0.03)
    np.testing.assert_allclose(line.bounds, [-0.3, -0.3, 100.3, 100.3], atol=0.05)


def room(clusters=(), crs=UTM):
    """A map 104 by 104, on which a letter is 2 wide."""
    ground = _room.Ground(shapely.STRtree(list(clusters)), np.arange(len(clusters)) + 1)
    return _room.Room(scene([shapely.box(0, 0, 100, 100)], crs), 52, ground, Paths.joined([]))


@pytest.mark.parametrize(("side", "left"), [("right", 50), ("centre", 43.6), ("left", 37.2)])
def test_a_label_takes_the_room_of_its_letters(side, left):
    """Four letters of 1.2 and two gaps of 0.8, on a line of 2.5. A badge adds 4 by 0.3."""
    assert_close(
        room()._boxes([Label(50, 20, "aaaa", side)])[0].bounds, [left, 17.5, left + 12.8, 22.5]
    )
    assert_close(
        sides(np.array(room()._boxes([Label(50, 20, "aaaa", side, 1)])[0].bounds)), [20.8, 5.6]
    )


def test_a_name_goes_to_the_side_that_is_free():
    own = room()
    sides_taken = [own.claim(Label(x, 20, "aaaa", "right")) for x in (95, 50, 45, 48)]
    assert [each and each.side for each in sides_taken] == ["left", "right", "left", None]


@pytest.mark.parametrize(
    ("cluster", "others", "expected"),
    [
        ((20, 20, 70, 70), [], (45, 45, "centre")),
        ((40, 40, 50, 50), [], (54, None, "right")),
        ((85, 40, 95, 50), [], (81, None, "left")),
        ((40, 40, 50, 50), [(56, 0, 100, 100)], (36, None, "left")),
    ],
)
def test_a_clusters_label_is_inside_it_or_two_letters_away(cluster, others, expected):
    shapes = [shapely.box(*each) for each in (cluster, *others)]
    label = room(shapes).beside(Paths.of(shapely.boundary(shapes[:1])), "aaaa", 1, is_main=False)
    x, y, side = expected
    assert (label.x, label.y, label.side) == (x, pytest.approx(y or label.target[1]), side)


def test_the_faults_of_a_place_are_ranked():
    own = room([shapely.box(0, 0, 30, 10), shapely.box(0, 40, 30, 50), shapely.box(0, 80, 5, 90)])
    own.claim(Label(60, 60, "aaaa", "right"))
    ways = [  # from the best to the worst
        ((50, 25), (30, 5)),
        ((5, 12), (5, 10)),  # on its own cluster
        ((5, 65), (5, 10)),  # its line crosses another
        ((65, 80), (65, 10)),  # its line crosses text
        ((5, 45), (5, 10)),  # on another cluster
        ((62, 64), (62, 70)),  # on text
        ((99, 25), (30, 5)),  # off the map
    ]
    labels = [Label(*at, "aaaa", "right", 1, target) for at, target in ways]
    faults = own._faults(labels, own._boxes(labels), shapely.linestrings(ways))
    assert faults[0] == 0
    assert (np.diff(faults) > 0).all()


@pytest.mark.parametrize(
    ("box", "largest"), [((-8, 41, 12, 54), "London"), ((163, -48, 187, -33), "Auckland")]
)
def test_the_backdrop_stays_in_the_frame_and_its_towns_keep_apart(box, largest):
    own = scene([shapely.segmentize(shapely.box(*box), 1)], 4326, "auto")
    backdrop = backdrop_of(own, None)
    assert shapely.intersects_xy(shapely.box(*own.frame), *backdrop.paths.xy.T).all()
    (towns,) = backdrop.layers
    assert towns.names[0] == largest
    xy = own.panels[0].place_points(towns.shapes.get_coordinates().to_numpy())
    apart = np.linalg.norm(xy[:, None] - xy, axis=2)[np.triu_indices(len(xy), 1)]
    assert 0.12 < apart.min() / sides(own.frame).max() < 0.2
    across = Geod(ellps="WGS84").inv(*box)[2] / 1000
    assert backdrop.most_zoom == pytest.approx(2 * across / 1500, rel=0.25)


def test_the_backdrop_is_sought_a_little_beyond_the_map():
    box = _backdrop._box_around(np.array([(170.0, -10), (-170, 30)]))
    assert_close(box, [169, -12, 191, 32])
    assert list(_backdrop._meet(np.array([(-175, 0, -174, 1), (-160, 0, -150, 1)]), box)) == [
        True,
        False,
    ]
    polar = _backdrop._box_around(
        np.column_stack([np.arange(-180, 180, 10), np.linspace(-85, -60, 36)])
    )
    assert_close(polar[1::2], [-91.5, -58.5])


def test_a_trail_of_far_points_does_not_shrink_their_town(rng):
    trail = np.column_stack([np.geomspace(3e4, 9e5, 12), np.zeros(12)])
    xy = np.vstack([rng.normal(0, 2000, (600, 2)), trail]) + np.array([3e5, 4e6])
    laid = scene(shapely.points(xy), to="auto")
    assert laid.panel_of.tolist() == [0] * 600 + [1] * 12
    assert sides(laid.panels[0].frame).max() < 2e4


def test_a_far_islet_of_a_mainland_place_gets_no_inset():
    mainland = squares(np.column_stack(np.divmod(np.arange(8), 2)) * 1e5 + (3e5, 4e6), 1e5)
    islet = shapely.box(2e6, 4e6, 2e6 + 2000, 4e6 + 2000)
    assert len(scene([*mainland, islet], to="auto").panels) == 2
    laid = scene([mainland[0] | islet, *mainland[1:]], to="auto")
    assert len(laid.panels) == 1
    assert sides(laid.frame).max() < 5e5


def test_a_narrow_country_has_an_inset_and_no_empty_ocean():
    coast = squares([(9e5, 4e6 + 1e5 * at) for at in range(10)], 1e5)
    laid = scene([*coast, shapely.box(1e5, 4.5e6, 1.1e5, 4.51e6)], to="auto")
    assert laid.panel_of.tolist() == [0] * 10 + [1]
    assert_close(sides(laid.panels[1].frame) / sides(laid.panels[0].frame)[1], [1.25 * 0.09, 0.13])
