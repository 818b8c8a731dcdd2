"""Panels, bands, pixels, links and the classes of maps, against the data that they are of."""

import base64
import zlib

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import geoautocorr as ga
from geoautocorr import plot
from geoautocorr.plot import Classes, Label, Paths
from geoautocorr.plot.maps import _shapes, _styles
from geoautocorr.plot.maps._theme import LinkSet
from geoautocorr.plot.maps.scenes import _edge, _room, _scene, scene_of
from geoautocorr.report._packing import Pack
from tests.helpers import UTM, assert_close, frame, grid, ignore_our_warnings, points
from tests.plot.test_layout_of_maps import with_outposts

pytestmark = ignore_our_warnings


@pytest.fixture
def ax():
    return Figure().add_subplot()


def names_by_row(theme):
    return [theme.classes.names[code] for code in theme.classes.codes]


def test_figures_of_periods(rng, ax):
    years = {str(2001 + at): rng.normal(size=32) for at in range(10)}
    result = grid(4, 8, **years).autocorr.over_time(list(years), permutations=0)
    plot.plot_moran_by_period(result, ax)
    x, y = ax.collections[0].get_paths()[0].vertices.T
    one = grid(4, 8, **years).autocorr.moran("2004", permutations=0)
    assert_close(
        np.unique(y[x == 3]), -1 / 31 + np.array([-1, 1]) * 1.959964 * one.variance**0.5, 1e-6
    )
    assert [each.get_text() for each in ax.get_xticklabels()] == list(years)[::2]
    assert ax.get_legend().texts[-1].get_text() == "95% of random maps"
    panels = result.plot_periods()
    assert panels[0].get_subplotspec().get_geometry()[:2] == (4, 3)
    width, height = panels[0].figure.get_size_inches()
    # Three maps across, each with its title, and the legend below them all.
    assert_close([width, height], [9, 4 * (3 * 4.32 / 8.32 + 0.4) + 0.5])


def test_panels_of_lags_fill_their_rows():
    panels = plot.plot_lag_panels(ga.serial_correlation(values := np.sin(np.arange(40)), 5), values)
    assert [each.get_subplotspec().get_geometry()[:3] for each in panels] == [
        (2, 3, at) for at in range(5)
    ]
    assert_close(panels[0].figure.get_size_inches(), [9.6, 6.2])
    assert not panels[0].collections[0].get_rasterized()


@pytest.mark.parametrize(
    ("shape", "inches"),
    [((1, 2), (9.3, 0.7 + 7 * 1.08 / 2.08)), ((1, 1), (7.8, 6.2)), ((4, 1), (6.7, 6.2))],
)
def test_a_figure_has_room_for_its_map_its_title_and_its_legend(shape, inches):
    assert_close(_shapes.map_size(scene_of(grid(*shape).geometry.array)), inches)


@pytest.mark.parametrize("are_points", [False, True])
def test_a_painted_map_has_each_feature_in_its_place(ax, are_points):
    cells = grid(3, 4).translate(10, 58)
    middles = shapely.get_coordinates(shapely.centroid(np.asarray(cells)))
    scene = scene_of(
        (points(middles) if are_points else frame(cells))
        .set_crs(4326, allow_override=True)
        .geometry.array
    )
    colors = ["#ff0000", "#00ff00", "#0000ff"]
    _shapes._paint(ax, scene, Classes(np.arange(12) % 3, list("abc"), colors))
    pixels, (west, east, south, north) = ax.images[0].get_array(), ax.images[0].get_extent()
    rows = (north - middles[:, 1]) / (north - south) * pixels.shape[0]
    columns = (middles[:, 0] - west) / (east - west) * pixels.shape[1]
    assert [
        to_hex(each / 255) for each in pixels[rows.astype(int), columns.astype(int)]
    ] == colors * 4
    assert pixels.shape[1] / pixels.shape[0] == pytest.approx(scene.ratio, rel=0.01)
    assert max(pixels.shape) == pytest.approx(420 if are_points else 1400, abs=4)


def test_the_more_features_the_finer_they_are_drawn_until_they_become_a_picture(ax):
    shapes = Paths.of(
        [shapely.box(0, 0, 1, 1), shapely.Point(0, 0), shapely.LineString([(0, 0), (1, 1)])]
    )
    for rows in (200, 1000, 6000):
        _shapes._draw_class(ax, shapes, "#ff0000", 0, rows)
    areas, dots = ax.collections[::3], ax.collections[2::3]
    assert [each.get_rasterized() for each in ax.collections] == [False] * 6 + [True] * 3
    assert dots[0].get_sizes() > dots[1].get_sizes() > dots[2].get_sizes()
    assert areas[0].get_linewidths()[0] > areas[1].get_linewidths()[0]


def test_a_link_across_the_edge_of_the_world_leaves_by_each_side():
    places = points([(170, 0), (-170, 10), *((x, 0) for x in range(-150, 151, 30))], 4326)
    links = LinkSet("", "red", np.array([0, 2]), np.array([1, 3]))
    found = plot.link_segments(scene_of(places.geometry.array), links)
    assert found.tolist() == [[[-150, 0], [-120, 0]], [[170, 0], [180, 5]], [[-170, 10], [-180, 5]]]
    projected = plot.link_segments(scene_of(places.geometry.array, crs="auto"), links)
    assert len(projected) == 1
    assert (projected[..., 0] < 0).all()


def test_the_graph_of_a_small_map_is_drawn_in_lines_and_dots(ax):
    cells = grid(3, 3)
    ga.weights.rook(cells).plot(cells, ax)
    _, links, dots = ax.collections
    assert len(links.get_segments()) == 12
    assert not links.get_rasterized()
    assert_close(dots.get_offsets(), cells.centroid.get_coordinates())


def test_no_label_lies_on_an_insets_caption():
    scene, nothing = with_outposts(), Paths.joined([])
    room = _room.Room(scene, 208, _room.Ground(shapely.STRtree([]), np.empty(0, int)), nothing)
    west, _, east, north = scene.panels[1].frame  # A label is 5 km high, and the caption 16.6.
    across = east - west
    places = [(5e3, -19e3), (across - 1e3, -1e3), (5e3, -20e3), (5e3, 3e3), (across + 1e3, -1e3)]
    found = [room.claim(Label(west + x, north + y, "", "centre")) is not None for x, y in places]
    assert found == [False, False, True, True, True]


@pytest.mark.parametrize("family", ["poisson", "binomial"])
def test_a_map_of_risks_is_red_above_the_overall_rate_and_blue_below(nc, family):
    result = nc.autocorr.regress("NWBIR74", population="BIR74", family=family, permutations=0)
    classes = plot.risk_theme(result).classes
    risks, overall = result.places["smoothed"], nc["NWBIR74"].sum() / nc["BIR74"].sum()
    assert list(classes.codes >= 3) == list(risks > overall)
    assert (np.diff(classes.codes[np.argsort(risks)]) >= 0).all()
    depths = np.abs(classes.codes - 2.5) - 0.5
    assert list(np.bincount(depths.astype(int))) == [40, 40, 20]


def test_a_map_of_a_correlation_shows_products_of_standard_scores(columbus):
    theme = plot.main_theme(columbus.autocorr.correlate("INC", "CRIME"))
    z = columbus[["INC", "CRIME"]].apply(lambda each: (each - each.mean()) / each.std(ddof=0))
    assert theme.classes.tops[-1] == pytest.approx(z.prod(axis=1).max(), abs=0.006)


def test_each_colour_of_patches_takes_as_much_ground():
    widths = np.array([1] * 6 + [2] * 3 + [3] * 2 + [6] * 3) * 100
    edges = np.append(0, widths.cumsum())
    strips = frame(shapely.box(edges[:-1], 0, edges[1:], 100), kind=list("ab") * 7)
    result = strips.autocorr.fragmentation("kind")
    assert names_by_row(plot.patch_theme(result)) == [f"up to {each // 100} ha" for each in widths]


@pytest.mark.parametrize("gains", [2, 7, 8])
def test_a_map_of_change_names_what_cells_became(gains):
    before, after = np.zeros((10, 10)), np.zeros((10, 10))
    before[9] = after[9] = np.arange(10)
    for code in range(1, gains + 1):
        after[code, : 10 - code] = code
    after[0, 0] = np.nan
    one, other = (ga.raster(each, cell_size=30, crs=UTM) for each in (before, after))
    result = one.fragmentation(after=other)
    expected = np.where(before == after, "unchanged", np.char.mod("now class %.0f", after)).astype(
        object
    )
    expected[(before != after) & (after > 6) & (gains > 7)], expected[0, 0] = (
        "now another class",
        "No data",
    )
    assert names_by_row(plot.change_theme(result, result.before)) == list(expected.ravel())


def test_a_map_of_excesses_shows_each_place_against_its_due():
    cells = grid(6, 6, people=1000, cases=np.where(np.arange(36) == 14, 100, 20))
    theme = plot.excess_theme(
        cells.autocorr.hot_spots("cases", population="people", permutations=0)
    )
    assert names_by_row(theme) == [
        "Excess: 4 times or more" if at == 14 else "Elsewhere: under 1" for at in range(36)
    ]


def test_in_qgis_each_value_falls_in_the_range_of_its_class():
    values = pd.Series([-7.0, -3, 0.5, 2, 40, np.nan, np.nan])
    classes = Classes(
        np.array([0, 0, 1, 1, 2, 3, 4]), ["a", "b", "c", "Island", "No data"], ["red"] * 5
    )
    expression, rules = _styles._ranges(classes, values, "v", [-3, 2, 40])
    ends = {code: (float(own["lower"]), float(own["upper"])) for own, code, _ in rules}
    stand_ins = [float(each.split()[0]) for each in expression.split("THEN ")[1:]]
    for value, code in zip([*values[:5], *stand_ins], classes.codes, strict=True):
        assert [at for at, (low, high) in ends.items() if low < value < high] == [code]
    assert "$id IN (6)" in expression


def test_badges_of_clusters_are_numbers_and_of_excesses_letters():
    assert [Label(0, 0, "", "left", each).badge for each in (2, -1, -3, None)] == [
        "2",
        "A",
        "C",
        "",
    ]


def test_a_chart_of_z_keeps_the_order_of_few_rows_and_the_strongest_of_many(rng, ax):
    columns = {f"c{at}": rng.normal(size=25) + (at == 44) * np.arange(25) for at in range(45)}
    grid(5, 5, **columns).autocorr.screen(list(columns), permutations=0).plot(ax)
    names = [each.get_text() for each in ax.get_yticklabels()]
    assert (len(names), names[0]) == (40, "c44")


def test_the_points_that_are_ringed_lie_far_from_the_fitted_line(columbus, ax):
    sm = pytest.importorskip("statsmodels.api")
    result = columbus.autocorr.moran("HOVAL", "knn:3", style="binary", permutations=0)
    result.plot(ax)
    cloud, ringed = (each.get_offsets().data for each in ax.collections)
    cook = sm.OLS(cloud[:, 1], sm.add_constant(cloud[:, 0])).fit().get_influence().cooks_distance[0]
    assert_close(ringed, cloud[np.argsort(-cook)[: min(6, (cook > 4 / 49).sum())]])


@pytest.mark.parametrize("middle", [160, -100])
@pytest.mark.parametrize("turns", [-1, 0, 1])
def test_a_shape_is_torn_only_if_it_crosses_the_edge(middle, turns):
    west = middle + 360 * turns + np.array([150, 170, -185, -175])
    cut = _edge.cut_around(Paths.of(shapely.box(west, 0, west + 20, 5)), middle)
    assert list(np.bincount(cut.rows)) == [1, 2, 2, 1]
    assert list(cut.sizes[np.isin(cut.rows, (0, 3))]) == [5, 5]
    assert shapely.area(cut.shapes()).sum() == pytest.approx(400)


def test_an_inset_leaves_out_far_reefs_and_keeps_large_islands():
    boxes = np.array([(0, 0, 100, 100), (300, 0, 330, 30), (150, 50, 151, 51), (900, 0, 901, 1.0)])
    found = _scene._without_far_specks(boxes, np.ones(4, bool), np.arange(4) == 0)
    assert list(found) == [True, True, True, False]


def test_a_pages_numbers_unpack_to_what_was_packed():
    pack = Pack(scene_of(grid(2, 2).geometry.array))

    def words(at):
        kind, width, text = pack.blobs[at]
        data = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8)
        return kind, 256 ** np.arange(width) @ data.reshape(width, -1) if width else data.view(
            float
        )

    moves = words(pack.walk(np.array([5, 2, 400, 400])))[1]  # zigzag, as in Protocol Buffers
    assert list(moves) == [10, 5, 796, 0]
    kinds = [
        words(pack.numbers(np.array([each])))[0] for each in (12.5, 123456.0, 2.0**24 + 1, 123456.7)
    ]
    assert kinds == ["numbers", "numbers", "doubles", "doubles"]
