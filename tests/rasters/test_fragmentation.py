"""Fragmentation, against pylandstats (tests/reference/make_landscape.py) and worked shapes."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import geoautocorr as ga
from tests.helpers import assert_close, frame, ignore_our_warnings, warns
from tests.rasters.test_statistics import as_frame

SHARED = [
    "area",
    "share",
    "patches",
    "mean_patch_area",
    "largest_patch",
    "edge_length",
    "edge_density",
    "mesh_size",
]


@pytest.mark.parametrize("connectivity", ["queen", "rook"])
def test_against_pylandstats(connectivity):
    pytest.importorskip("rasterio")
    expected = pd.read_csv(
        Path(__file__).parents[1] / "reference" / "landscape.csv", index_col=[0, 1]
    ).loc[connectivity]
    result = ga.datasets.load("land_cover").fragmentation(connectivity)
    np.testing.assert_allclose(result.table[expected.columns], expected, 1e-9)


def test_shapes_worked_by_hand():
    cells = np.zeros((7, 10))
    cells[1:6, 1:6], cells[1:3, 8] = 1, 1
    result = ga.raster(cells, cell_size=10).fragmentation(edge_depth=20)
    patches = result.patches[result.patches["class"] == 1].drop(columns="class")
    assert patches.to_numpy().tolist() == [[2500, 200, 1, 100, 30], [200, 60, 1, 0, 30]]
    assert result.table.loc[1, ["edge_length", "mesh_size"]].tolist() == [
        260,
        (2500**2 + 200**2) / 7000,
    ]
    assert result.table.loc[1, "aggregation"] == 41 / 43
    assert result.landscape[["area", "patches", "edge_length"]].tolist() == [7000, 3, 260]
    outlines = as_frame(cells, 10, 10).autocorr.fragmentation("v", edge_depth=20).patches[1:]
    assert_close(
        outlines[["shape_index", "core_area", "nearest_patch"]].iloc[0],
        [2 / np.sqrt(np.pi), 100, 20],
        1e-6,
    )


@ignore_our_warnings
@pytest.mark.parametrize("connectivity", ["queen", "rook"])
def test_a_raster_and_its_polygons(rng, connectivity):
    values = rng.choice([1, 1, 2, 3, np.nan], (14, 17))
    expected = ga.raster(values, cell_size=(30, 20)).fragmentation(connectivity)
    for polygons in (as_frame(values), as_frame(values).dissolve("v", as_index=False)):
        result = polygons.autocorr.fragmentation("v", connectivity)
        assert_close(result.table[SHARED], expected.table[SHARED])
        assert_close(np.sort(result.patches["perimeter"]), np.sort(expected.patches["perimeter"]))
        assert result.landscape["edge_length"] == pytest.approx(expected.landscape["edge_length"])


def test_on_the_globe(rng):
    values = rng.choice([1, 2], (6, 12))
    lat, lon = np.arange(75, -90, -30), np.arange(-165, 180, 30)
    result = (
        pytest.importorskip("xarray")
        .DataArray(values, {"lat": lat, "lon": lon})
        .autocorr.fragmentation("rook")
    )
    assert result.landscape["area"] == pytest.approx(5.10065622e14)  # WGS 84
    x, y = (each.ravel() for each in np.meshgrid(lon, lat))
    with warns("too large for any projection"):
        polygons = frame(
            shapely.box(x - 15, y - 15, x + 15, y + 15), 4326, v=values.ravel()
        ).autocorr.fragmentation("v", "rook")
    assert_close(polygons.table[SHARED], result.table[SHARED], 1e-4)


@pytest.mark.parametrize("road", [[(1500, -50), (1500, 3050)], [(0, 0), (3000, 3000)]])
@pytest.mark.parametrize("width", [0, 60])
def test_a_road_halves_the_mesh_size(road, width):
    square = frame([shapely.box(0, 0, 3000, 3000)], v=["forest"])
    for measure in (
        ga.raster(np.ones((300, 300)), cell_size=10).fragmentation,
        partial(square.autocorr.fragmentation, "v"),
    ):
        result = measure(barriers=shapely.LineString(road), barrier_width=width)
        row = result.comparison.iloc[0]
        assert (row["patches_before"], row["patches_after"]) == (1, 2)
        assert row["mesh_size_after"] / row["mesh_size_before"] == pytest.approx(0.5, abs=0.035)
        assert row["area_before"] - row["area_after"] == pytest.approx(
            width * shapely.LineString(road).length, abs=70_000
        )
        assert "from 1 patch to 2" in result.verdict
        assert result.plot().get_legend() is not None


def test_the_report_of_a_class_column(states, tmp_path):
    page = states.autocorr.report("winner", tmp_path / "r.html").read_text("utf-8")
    assert "mesh size (ha)" in page
