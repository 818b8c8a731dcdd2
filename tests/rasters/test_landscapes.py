"""Zones, two dates, barriers and two rasters."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import ndimage
from scipy.spatial.distance import cdist

import geoautocorr as ga
from tests.helpers import UTM, finds, frame, ignore_our_warnings, refuses, said

ROOT = Path(__file__).parents[2]


def test_the_bundled_cover_is_what_its_script_makes():
    rasterio = pytest.importorskip("rasterio")
    with rasterio.open(ga.datasets.path("land_cover")) as file:
        np.testing.assert_array_equal(
            file.read(1), runpy.run_path(ROOT / "data/make_land_cover.py")["landscape"]()
        )
        assert "Synthetic" in file.tags()["TIFFTAG_IMAGEDESCRIPTION"]


@ignore_our_warnings
def test_zones_equal_clipped_rasters_and_pylandstats():
    pytest.importorskip("rasterio")
    make_zones = runpy.run_path(ROOT / "tests/reference/make_landscape.py")["zones"]
    zones, path = make_zones(), ga.datasets.path("land_cover")
    result = ga.raster(path).fragmentation(zones=zones.to_crs(4326))
    expected = pd.read_csv(ROOT / "tests/reference/zones.csv", index_col=[0, 1])
    np.testing.assert_allclose(result.table.loc[expected.index, expected.columns], expected, 1e-9)
    for name, outline in zip(zones["name"], zones.geometry, strict=True):
        alone = ga.raster(path, study_area=frame([outline], zones.crs)).fragmentation()
        pd.testing.assert_frame_equal(result[name].table, alone.table)


def test_thousands_of_zones_are_refused():
    with refuses("3,000 zones"):
        ga.raster(np.eye(9, dtype=int), cell_size=30, crs=UTM).fragmentation(
            zones=frame([shapely.box(0, 0, 9, 9)] * 3000)
        )


def test_two_dates_are_compared_on_their_common_ground():
    before, after = np.ones((10, 10), int), np.ones((20, 12), int)
    before[:, 5:], after[:, 6:] = 2, 2
    with finds("ground_at_one_date"):
        result = ga.raster(before, cell_size=100).fragmentation(
            after=ga.raster(after, cell_size=50)
        )
    assert result.comparison[["area_before", "area_after"]].to_numpy().tolist() == [
        [50e4, 30e4],
        [10e4, 30e4],
    ]
    assert "class 2 grew most (by 20 ha" in result.verdict


@pytest.mark.parametrize("width", [0, 10, 250])
def test_a_road_takes_its_own_ground(width):
    road = shapely.LineString([(-100, 1000), (4100, 2900)])
    cut = ga.raster(np.ones((40, 40), int), cell_size=100).fragmentation(
        barriers=road, barrier_width=width
    )
    taken = road.buffer(width / 2).intersection(shapely.box(0, 0, 4000, 4000)).area
    assert 16e6 - cut.table["area"].sum() == pytest.approx(taken, rel=0.03, abs=1)
    assert len(cut.patches) == 2


def test_patches_as_polygons(rng):
    result = ga.raster(rng.integers(1, 4, (15, 15)), cell_size=10, crs=UTM).fragmentation()
    patches = result.to_geodataframe()
    assert patches.is_valid.all()
    assert patches.area.to_numpy() == pytest.approx(patches["area"].to_numpy())


def test_the_nearest_patch_of_a_common_class_may_be_far(rng):
    cover = np.where(rng.random((260, 260)) < 0.4, 1, 2)
    cover[100:, :] = 2
    cover[130, 20] = cover[250, 240] = 1
    patches, labels = (
        ga.raster(cover, cell_size=1).fragmentation().patches,
        ndimage.label(cover == 1, np.ones((3, 3)))[0],
    )
    expected = [
        cdist([cell], np.argwhere((labels > 0) & (labels != labels[cell]))).min()
        for cell in ((130, 20), (250, 240))
    ]
    assert patches[patches["class"] == 1]["nearest_patch"].nlargest(2).tolist() == pytest.approx(
        expected[::-1]
    )


def test_maps_that_mislead_are_flagged(rng):
    woods = np.zeros((30, 30), int)
    woods[2::5, 2::5] = 1
    with finds("habitat_alone"):
        ga.raster(woods, no_data=0, cell_size=30).fragmentation()
    with finds("amounts_as_classes"):
        ga.raster(
            np.add.outer(np.arange(70), np.arange(70)) + rng.integers(0, 5, (70, 70)), cell_size=30
        ).fragmentation()


@ignore_our_warnings
def test_a_long_table_of_joins_shows_the_main_class():
    cover = np.full((40, 48), 99)
    cover[:10] = np.repeat(np.arange(12), 4)
    assert "99-99" in said(ga.raster(cover).join_counts(permutations=0))


def test_two_rasters_correlate_as_their_cells_do_as_points(rng):
    x, y = ndimage.gaussian_filter(rng.normal(size=(2, 30, 30)), (0, 2, 2))
    cells = ga.raster(x, cell_size=10, crs=UTM)
    result = cells.correlate(ga.raster(y, cell_size=10, crs=UTM))
    expected = cells.moran(permutations=0).to_geodataframe().autocorr.correlate("value", y.ravel())
    assert result.statistic == pytest.approx(np.corrcoef(x.ravel(), y.ravel())[0, 1])
    assert result.effective_n == pytest.approx(expected.effective_n, rel=0.1)
    assert result.effective_n < 90


@ignore_our_warnings
@pytest.mark.parametrize("rule", ["queen", "rook", "bishop"])
@pytest.mark.parametrize("statistic", ["moran", "join_counts"])
def test_orders_go_round_holes_on_rows_of_several_words(rng, rule, statistic):
    values = rng.integers(0, 3, (12, 150)).astype(float)
    values[:6][rng.random((6, 150)) < 0.2] = np.nan
    cells, options = (
        ga.raster(values, cell_size=1, crs=UTM),
        {"lags": 4, "weights": rule, "statistic": statistic, "permutations": 0},
    )
    squares = cells.moran(permutations=0, islands="keep").to_geodataframe()
    expected = squares.autocorr.correlogram("value", **options).table
    np.testing.assert_allclose(
        *(
            each[["links", "statistic", "z"]]
            for each in (cells.correlogram(**options).table, expected)
        ),
        1e-8,
    )


def test_grids_that_do_not_line_up_are_a_finding():
    stripes = np.arange(40) // 8 + np.zeros((40, 1), int)
    with finds("grids_out_of_line"):
        ga.raster(stripes, cell_size=100).fragmentation(after=ga.raster(stripes, cell_size=101))
