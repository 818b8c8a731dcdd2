"""Insets, outlines, captions and class edges, on shapes that can be measured by hand."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure
from pyproj import CRS

from geoautocorr.io import CellGrid
from geoautocorr.plot.maps import _model_themes, _shapes, _styles
from geoautocorr.plot.maps.scenes import Paths, Scene, _backdrop, _edge, _marks, _room, _scene
from geoautocorr.plot.maps.scenes._panels import Panel, far_groups
from tests.helpers import assert_close


def scene_of(shapes, *frames):
    panels = [Panel(None, frame=np.array(frame, dtype=float)) for frame in frames]
    return Scene(None, panels, Paths.of(shapes), np.zeros(len(shapes), int))


def spans_around(middle, *spans):
    lines = [shapely.LineString([(west, 0), (east, 10)]) for west, east in spans]
    return _edge.cut_around(Paths.of(lines), middle).boxes[:, ::2].round(4).tolist()


@pytest.mark.parametrize("shift", [-360, 0, 360])
def test_a_line_is_cut_only_if_it_crosses_the_far_side_of_the_world(shift):
    for span in ([265, 290], [-95, -70]):
        assert sorted(spans_around(100, np.add(span, shift))) == [[-80, -70], [265, 280]]
    assert sorted(spans_around(100, np.add([-85, -60], shift))) == [[-80, -60], [275, 280]]
    # What is cut goes last, so the order shows that these were not.
    for span in ([250, 280], [-80, -50]):
        assert spans_around(100, np.add(span, shift), [0, 20]) == [span, [0, 20]]


def test_an_area_within_the_world_keeps_its_vertices_and_its_turn():
    paths = Paths.of([shapely.box(200, 0, 220, 10), shapely.LineString([(0, 0), (20, 5)])])
    assert _edge.cut_around(paths, 100).xy.tolist() == paths.xy.tolist()


def groups(*others, most=0.8, town=0.0, weight=100):
    """For a main part 100 across, and unit squares that lie so far to the east of its origin."""
    boxes = np.array([(0, 0, 100, 100), *((x, 0, x + 1, 1) for x in others)], dtype=float)
    return far_groups(boxes, np.array([weight] + [1] * len(others)), most, town).tolist()


def test_what_lies_beside_the_main_part_needs_no_inset():
    assert groups(104.5, 140) == [0, 0, 1]
    assert groups(106, 140)[1] > 0


def test_a_town_takes_in_its_outskirts_up_to_five_times_its_size():
    assert groups(290, town=200) == groups(590, town=1e4) == [0, 0]
    assert groups(310, town=200) == groups(610, town=1e4) == [0, 1]


def test_an_inset_needs_a_main_part_that_is_small_and_holds_most_of_the_weight():
    assert groups(199, most=0.51) == groups(199, weight=3.1) == [0, 1]
    assert groups(199, most=0.49) == groups(199, weight=2.9) == [0, 0]


def test_a_main_part_that_leaves_most_of_the_frame_empty_has_insets():
    boxes, weights = np.array([(0.0, 0, 100, 9), (0, 99, 1, 100)]), np.array([9, 1])
    assert far_groups(boxes, weights, 0.41).tolist() == [0, 1]
    assert far_groups(boxes, weights, 0.39).tolist() == [0, 0]


def test_far_parts_that_lie_close_together_share_an_inset():
    assert groups(200, 212) == [0, 1, 1]
    assert sorted(groups(200, 214)) == [0, 1, 2]


def test_an_inset_leaves_out_only_the_specks_beyond_its_larger_parts():
    boxes = np.array([(0, 0, 100, 100), (200, 0, 208, 4), (300, 0, 307, 4), (150, 0, 151, 1)])
    kept = _scene._without_far_specks(boxes, np.ones(4, bool), np.arange(4) == 0)
    assert kept.tolist() == [True, True, False, True]


def outline(*shapes):
    scene = scene_of(shapes, (0, 0, 6000, 6000))
    return _marks._around_shapes(scene, np.ones(len(shapes), bool))


def test_an_outline_closes_hairline_gaps_and_keeps_small_bends():
    left = shapely.Polygon([(0, 0), (500, 0), (500, 500), (250, 501.5), (0, 500)])
    joined = outline(left, shapely.box(503, 0, 1000, 500))
    assert len(joined) == 1
    assert joined.boxes[0] == pytest.approx([0, 0, 1000, 501.5], abs=0.3)
    assert len(outline(left, shapely.box(506, 0, 1000, 500))) == 2


def test_an_outline_stands_off_its_points_by_a_150th_of_the_map():
    found = outline(*shapely.points(np.arange(1000, 1501, 20), 2020))
    assert found.boxes.tolist() == [pytest.approx([960, 1980, 1540, 2060], abs=4)]


def test_the_picture_of_a_raster_holds_the_cells_with_values():
    has_value = np.zeros((10, 20), bool)
    has_value[2:6, 5:13] = True
    grid = CellGrid((10, 20), (10, 0, 0, 0, -10, 100))
    scene = _scene._of_cells(grid, has_value, None, 1000)
    assert scene.pixels == CellGrid((4, 8), (10, 0, 50, 0, -10, 80))
    assert_close(scene.frame, [48.4, 39.2, 131.6, 80.8])
    assert _scene._of_cells(grid, has_value, None, 4).pixels.shape == (2, 4)


@pytest.mark.parametrize(
    ("rows", "side", "width"), [(100, 2000, 800), (600, 2000, 1200), (600, 500, 500)]
)
def test_a_turned_raster_has_two_pixels_to_a_cell_within_bounds(rows, side, width):
    grid = CellGrid((rows, rows // 2), (0, 10, 0, 10, 0, 0))
    assert _scene._of_cells(grid, None, None, side).pixels.shape == (width // 2, width)


def room():
    """Its letters are 2 across."""
    scene = scene_of([shapely.box(0, 0, 1, 1)], (0, 0, 200, 200))
    return _room.Room(scene, 100, _room.Ground(shapely.STRtree([]), np.empty(0)), scene.paths)


def test_a_caption_takes_the_top_of_its_inset():
    caption = _room._caption_of(np.array([10, 20, 90, 60]), np.array([0, 70, 100, 270]))
    assert caption.bounds == (10, 52, 90, 60)


def places(height):
    ring = shapely.get_coordinates(shapely.box(0, 0, 40, height))
    return list(room()._places(ring, "Ayre", 1))


def test_a_label_goes_inside_a_cluster_ten_times_its_size():
    # Four letters and a badge are 16 across and 5 high.
    assert places(21)[0][:4] == (20, 10.5, "Ayre", "centre")
    assert places(19)[0].side != "centre"


def test_a_label_outside_is_tried_two_letters_to_the_east_and_then_the_west():
    east, west, *_ = places(19)
    assert (east.x, east.target[0], east.side) == (44, 40, "right")
    assert (west.x, west.target[0], west.side) == (-4, 0, "left")


def test_painted_points_fall_in_their_pixels_with_the_rarer_class_on_top():
    xy = [(110.1, 205.1), (110.1, 205.1), (150.1, 220.1), (900, 900)]
    scene, ax = scene_of(shapely.points(xy), (100, 200, 310, 305)), Figure().add_subplot()
    _shapes._paint(ax, scene, _styles.Classes(np.array([0, 1, 1, 1]), ["a", "b"], ["red", "blue"]))
    pixels = np.array(ax.images[0].get_array())[::-1]
    # Two pixels to a unit. The point beyond the frame is kept just outside it.
    assert np.argwhere(pixels[..., 3]).tolist() == [[10, 20], [40, 100], [211, 421]]
    assert pixels[[10, 40], [20, 100], :3].argmax(axis=1).tolist() == [0, 2]
    assert_close(ax.images[0].get_extent(), [100, 311.5, 200, 306.5])


def test_a_backdrop_drops_lines_and_bends_under_a_quarter_of_a_pixel(monkeypatch):
    bent = [(1, 1), (2, 1.004), (3, 1), (4, 1), (5, 1.001), (6, 1)]
    xy = np.array([*bent, (1, 5), (1.003, 5), (1, 7), (1.002, 7)])
    monkeypatch.setattr(_backdrop, "outlines", lambda name: (xy, np.array([6, 2, 2])))
    frame = np.array([0.0, 0, 10, 10])
    found = _backdrop._lines("fine", frame, Panel(None, frame=frame)).xy.tolist()
    assert [2, 1.004] in found and [5, 1.001] not in found
    assert [1, 5] in found and [1, 7] not in found


@pytest.mark.parametrize(("west", "is_named"), [(2, True), (2.25, False)])
def test_a_town_at_the_very_edge_of_the_map_is_not_named(west, is_named):
    frame, crs = np.array([west, 44, west + 10, 50]), CRS(4326)  # Paris is at 2.35 east.
    shapes, names, *_ = _backdrop._towns(frame, Panel(crs, frame=frame), crs)
    assert ("Paris" in names.tolist()) is is_named
    xy = shapely.get_coordinates(shapes.to_numpy())
    assert min(np.hypot(*(xy[1:] - xy[0]).T)) > 1.2


def test_the_ranges_of_a_style_hold_every_value_and_the_stand_ins_lie_above_them():
    names = ["low", "high", *_styles._LEFT_OUT]
    classes = _styles.Classes(np.arange(4), names, ["red"] * len(names))
    _, rules = _styles._ranges(classes, pd.Series([0.1, 0.9, 0.3, np.nan]), "v", [0.4, 0.8])
    low, high, one, other = ([float(rule[0][end]) for end in ("lower", "upper")] for rule in rules)
    assert low + high == pytest.approx([0.1, 0.4, 0.4, 0.9])
    assert low[0] < 0.1 and low[1] > 0.4 and high[1] > 0.9
    assert high[1] < one[0] < one[1] < other[0] < other[1]


def risk_edges(family, per_thousand, risks):
    rates = SimpleNamespace(overall=per_thousand, per=1000)
    places = pd.DataFrame({"smoothed": risks})
    result = SimpleNamespace(family=family, places=places, _rates=rates, _is_even=False)
    return _model_themes._risk_edges(result)


def test_the_classes_of_risk_step_by_equal_ratios_from_the_overall_rate():
    # Of six ratios, the third and the fifth are the quantiles at 0.4 and 0.8.
    ratios = np.array([1, 1.5, 1 / 2, 3, 1 / 4, 8, 0])
    assert_close(risk_edges("poisson", 500, ratios / 2), [0.125, 0.25, 0.5, 1, 2])
    odds = ratios / 4
    found = risk_edges("binomial", 200, [*odds / (1 + odds), 1])
    assert_close(found, [1 / 17, 1 / 9, 1 / 5, 1 / 3, 1 / 2])


def test_even_risks_have_classes_one_percent_apart():
    found = risk_edges("poisson", 500, [0.5] * 4)
    assert_close(np.log(found / 0.5), [-0.02, -0.01, 0, 0.01, 0.02])


def test_a_number_with_no_room_beside_its_cluster_stands_on_it():
    own, other = shapely.box(90, 90, 110, 110), shapely.box(0, 0, 200, 200)
    scene = scene_of([own], (0, 0, 200, 200))
    ground = _room.Ground(shapely.STRtree([own, other.difference(own)]), np.array([1, 2]))
    label = _room.Room(scene, 100, ground, scene.paths).beside(
        scene.paths, "Ayre", 1, is_main=False
    )
    assert label[:4] == (100, 100, "", "centre")


def test_a_number_stands_by_its_own_flank_and_not_beyond_its_neighbour():
    own, other = shapely.box(100, 0, 104, 200), shapely.box(94, 0, 99, 200)
    scene = scene_of([own], (0, 0, 200, 200))
    ground = _room.Ground(shapely.STRtree([own, other]), np.array([1, 2]))
    label = _room.Room(scene, 100, ground, scene.paths).beside(scene.paths, "", 1, is_main=False)
    assert (label.x, label.y, label.target) == (108, 100, (104, 100))
