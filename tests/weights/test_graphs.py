"""Gabriel and relative-neighbour graphs, and border lengths."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import geoautocorr as ga
from tests.helpers import dense, frame, points, refuses

SPDEP = json.loads((Path(__file__).parents[1] / "reference/further.json").read_text())


@pytest.mark.parametrize("kind", ["gabriel", "relative"])
def test_against_spdep(kind):
    links = dense(ga.weights.build(ga.datasets.load("columbus").set_crs(3857), kind))
    assert np.argwhere(np.triu(links)).tolist() == sorted(SPDEP[kind])


@given(
    st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), min_size=2, max_size=30, unique=True)
)
def test_ties_on_a_grid_against_the_definitions(xy):
    squares = np.square(np.array(xy)[:, None] - xy).sum(axis=2)
    gdf, others = points(np.array(xy) * 0.1 + [500_000, 4_000_000]), ~np.eye(len(xy), dtype=bool)
    for build, combine in ((ga.weights.gabriel, np.add), (ga.weights.relative, np.maximum)):
        is_empty = combine(squares[:, None], squares).min(axis=2) >= squares
        np.testing.assert_array_equal(dense(build(gdf)) > 0, is_empty & others)


def test_graphs_cross_the_antimeridian():
    gdf = points([(178, 0), (179.5, 0.1), (-179.5, 0), (-178, 0.1)], crs=4326)
    for build in (ga.weights.gabriel, ga.weights.relative):
        assert np.argwhere(np.triu(dense(build(gdf)))).tolist() == [[0, 1], [1, 2], [2, 3]]


def test_border_lengths():
    boxes = shapely.box([0, 0, 1, 4], [0, 1, 1, 1], [4, 1, 4, 5], [1, 3, 3, 2])
    assert dense(ga.weights.border(frame(boxes))).tolist() == [
        [0, 1, 3, 0],
        [1, 0, 2, 0],
        [3, 2, 0, 1],
        [0, 0, 1, 0],
    ]
    degree = ga.weights.border(frame(shapely.box([0, 0], [-1, 0], 1, [0, 1]), crs=4326))
    assert dense(degree)[0, 1] == pytest.approx(111_319.49)
    with refuses("need polygons"):
        ga.weights.border(points([(0, 0), (1, 1)]))


def test_borders_of_counties_against_geos():
    counties = ga.datasets.load("nc_sids").to_crs(32119)
    outlines = counties.geometry.to_numpy()
    expected = shapely.length(shapely.intersection(outlines[:, None].copy(), outlines)) * (
        1 - np.eye(100)
    )
    np.testing.assert_allclose(dense(ga.weights.border(counties)), expected, rtol=1e-9)
