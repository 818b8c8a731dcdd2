"""Maps at the edge of a projection, and which parts of a map are inset."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from geoautocorr.io import CellGrid
from geoautocorr.plot import main_theme
from geoautocorr.plot.maps.scenes import scene_of, sides

EARTH = 5.10065622e14  # m²


def boxes(xs, ys, side):
    x, y = (each.ravel() for each in np.meshgrid(xs, ys))
    return gpd.GeoSeries(shapely.box(x, y, x + side, y + side), crs=4326)


def drawn_area(scene):
    paths = scene.paths
    rings = shapely.linearrings(paths.xy, indices=np.repeat(np.arange(len(paths)), paths.sizes))
    return shapely.area(shapely.polygons(rings)) @ np.where(paths.is_hole, -1, 1)


@pytest.mark.parametrize("west", [-180, 0, -2.5])
@pytest.mark.parametrize("crs", ["auto", "EPSG:8857", "EPSG:8859", "ESRI:54009"])
def test_the_world_is_drawn_once(west, crs):
    cells = boxes(west + np.arange(0, 360, 5), np.arange(-90, 90, 5), 5)
    scene = scene_of(cells.array, crs=crs)
    assert drawn_area(scene) == pytest.approx(EARTH, rel=0.005)
    assert set(scene.paths.rows) == set(cells.index)
    assert sides(scene.paths.boxes)[:, 0].max() < 0.2 * sides(scene.frame)[0]


@pytest.mark.parametrize("crs", [3832, 3994, 3857])
def test_a_mercator_layer_across_180_is_whole(crs):
    cells = boxes(np.arange(172.25, 188), np.arange(-20, -12), 1)
    scene = scene_of(cells.to_crs(crs).array, crs="auto")
    assert len(scene.panels) == 1
    assert drawn_area(scene) == pytest.approx(cells.to_crs(8859).area.sum(), rel=0.001)


def test_holes_lines_and_caps_are_cut_too():
    holed = (
        shapely.box(160, 0, 200, 20) - shapely.box(170, 5, 175, 10) - shapely.box(178, 5, 185, 9)
    )
    shapes = gpd.GeoSeries([holed], crs=4326).segmentize(1)
    area = drawn_area(scene_of(shapes.array, crs="EPSG:8857"))
    assert area == pytest.approx(shapes.to_crs(8859).area[0], rel=0.001)
    line = gpd.GeoSeries([shapely.LineString([(170, 0), (-170, 0)])], crs=4326)
    widths = sides(scene_of(line.array, crs="EPSG:3857").paths.boxes)[:, 0]
    np.testing.assert_allclose(widths, [1_113_195] * 2, rtol=1e-5)
    cap = gpd.GeoSeries([shapely.Point(3e5, 0).buffer(2e6, 64)], crs=6932)
    assert drawn_area(scene_of(cap.array, crs="EPSG:8857")) == pytest.approx(cap.area[0], rel=0.01)


def test_a_raster_from_0_to_360_is_framed_whole():
    grid = CellGrid((18, 36), (10, 0, 0, 0, -10, 90), gpd.GeoSeries(crs=4326).crs)
    frame = scene_of(grid, crs="auto").frame
    assert frame[0] == pytest.approx(-frame[2])


@pytest.mark.parametrize("crs", [4326, 32631, 3857])
@pytest.mark.parametrize(("apart", "panels"), [(25e3, 1), (900e3, 2)])
def test_suburbs_are_on_the_map_and_far_towns_inset(rng, crs, apart, panels):
    xy = np.vstack([rng.normal(0, 1200, (300, 2)), rng.normal((0, apart), 300, (12, 2))])
    homes = gpd.GeoSeries(shapely.points(xy + np.array([5e5, 5.7e6])), crs=32631).to_crs(crs)
    assert len(scene_of(homes.array, crs="auto").panels) == panels


def test_a_world_map_does_not_tear_a_cluster():
    x, y = (each.ravel() for each in np.meshgrid(np.arange(-180, 180, 10), np.arange(-60, 60, 10)))
    is_high = (np.abs(x + 5) > 150) & (np.abs(y) < 25)
    values = 5 * is_high + np.random.default_rng(0).normal(size=len(x))
    world = gpd.GeoDataFrame({"v": values}, geometry=shapely.box(x, y, x + 10, y + 10), crs=4326)
    spots = world.autocorr.local_getis_ord("v", weights="knn:8", permutations=0)
    scene = main_theme(spots).scene("auto")
    assert np.ptp(scene.anchors[is_high, 0]) < 0.2 * np.ptp(scene.frame[::2])
