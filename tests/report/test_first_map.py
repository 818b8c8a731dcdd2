"""The first map and its table show what the lead tells, and claim no more."""

import html
import re

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geoautocorr as ga
from geoautocorr.cli import main
from geoautocorr.plot import page_cluster_theme
from tests.helpers import grid, ignore_our_warnings

pytestmark = ignore_our_warnings
ROW, COLUMN = np.divmod(np.arange(100), 10)


def page_of(result, folder):
    result.report(folder / "page.html")
    return html.unescape((folder / "page.html").read_text(encoding="utf-8"))


def labels(page, width="roomy"):
    """Of the first map: the kind, the badge and the text of each."""
    own = re.search(rf'class="labels {width}"(.*?)(?:class="labels|</div>)', page, re.S)[1]
    return re.findall(r'class="label ([^"]*)"[^>]*>(?:<b>(\w+)</b>)?<span>([^<]*)', own)


@pytest.fixture
def towns(rng):
    """High in one corner, with an island that is higher still and a town with no value."""
    values = 10.0 * ((ROW < 4) & (COLUMN < 4)) + rng.uniform(0, 1, 100)
    values[[99, 90]] = 20, np.nan
    cells = grid(10, 10, v=values, name=[f"Town {at}" for at in range(100)])
    cells.loc[99, "geometry"] = shapely.box(11, 9, 12, 10)
    return cells


def test_labels_and_tables_keep_the_word_around(towns, tmp_path):
    page = page_of(towns.autocorr.local_moran("v"), tmp_path)
    told = re.search(r'class="finding">.*? is (around Town \d+)\.', page)[1]
    assert told in [text for _, _, text in labels(page)]
    assert f">{told}</td>" in page


def test_an_island_has_the_grey_of_its_value_and_no_data_is_not_white(towns, tmp_path):
    result = towns.autocorr.local_moran("v")
    classes = page_cluster_theme(result).classes
    code = classes.codes[99]
    assert (classes.names[code], classes.colors[code]) == ("Island", "#a8a8a8")
    assert classes.texture(code)
    assert re.search(r"color:(#\w+);[^>]*></i>No data", page_of(result, tmp_path))[1] != "#ffffff"


def test_the_greys_do_not_share_their_ends():
    values = np.tile([0, 1, 2, 3, 4], 20)[np.random.default_rng(1).permutation(100)]
    theme = page_cluster_theme(grid(10, 10, v=values).autocorr.local_getis_ord("v", permutations=0))
    assert list(theme.classes.shades.values()) == ["up to 1", "up to 3", "over 3"]


def test_a_split_leads_with_where_and_shows_both_classes(towns, tmp_path):
    towns.loc[77, "v"] = 10
    towns.autocorr.report("v", tmp_path / "page.html", split=5)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert re.search(r'class="finding">[^<]* is around Town', page)
    assert re.search(r"Not significant \(\d+\): <span>.*?Low</span><span>.*?High</span>", page)


def test_a_city_shows_its_name_and_the_excess_that_is_told(rng, tmp_path):
    centre, km = np.array([-75.575, 6.25]), 1 / 111
    crowds = [((0, 0), 1.5, 2500), ((-6.5, -6.5), 0.02, 60)]
    xy = [rng.normal(at, spread, (count, 2)) for at, spread, count in crowds]
    xy = centre + km * np.vstack([*xy, rng.uniform(-9, 9, (1500, 2))])
    result = gpd.GeoDataFrame(geometry=shapely.points(xy), crs=4326).autocorr.hot_spots()
    page = page_of(result, tmp_path)
    assert [each.kind for each in result.claims[:2]] == ["spot", "excess"]
    assert "A" in [badge for _, badge, _ in labels(page)]
    assert "Medellín" in [text for kind, _, text in labels(page) if "town" in kind]
    lettered = result.to_geodataframe()[page_cluster_theme(result).cluster_of == -1]
    assert lettered.to_crs(4326).intersects(shapely.Point(centre - 6.5 * km)).any()


def test_a_raster_is_not_titled_after_its_file(rng, tmp_path):
    rasterio = pytest.importorskip("rasterio")
    file, page = tmp_path / "dem_v2.tif", tmp_path / "page.html"
    place = {"crs": 32633, "transform": rasterio.Affine(10, 0, 5e5, 0, -10, 5e6)}
    with rasterio.open(file, "w", "GTiff", 10, 10, 1, dtype="float64", **place) as raster:
        raster.write((ROW + rng.uniform(0, 1, 100)).reshape(10, 10), 1)
    assert not main(["analyze", str(file), "--report", str(page)])
    titles = re.findall(r"<h[13]>([^<]*)", page.read_text(encoding="utf-8"))
    wanted = ["The pattern of the raster", "Clusters of the raster"]
    assert [each.strip() for each in titles[:2]] == wanted
    other = tmp_path / "slope.tif"
    ga.write(ga.raster(file).local_moran(), other, layer="z")
    assert not main(["correlate", str(other), str(file), "--report", str(page), "--overwrite"])
    text = page.read_text(encoding="utf-8")
    assert "<h1>How z goes with another raster</h1>" in text
    assert "Data: slope and dem_v2" in text
    ga.raster(file).report(page, overwrite=True)
    assert "<h1>The pattern of the raster</h1>" in page.read_text(encoding="utf-8")


def test_a_few_sites_do_not_take_the_lead_from_a_clustered_map(tmp_path, rng):
    values = rng.normal(size=400) + np.arange(400) // 20 / 8
    areas = grid(20, 20, v=values)
    assert 0 < areas.autocorr.local_moran("v").significant.sum() <= 8
    page = areas.autocorr.report("v", tmp_path / "p.html").read_text()
    assert 'class="finding">Clustered' in page
