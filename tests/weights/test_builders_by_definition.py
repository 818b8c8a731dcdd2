"""Graphs, kernels and bands against their definitions, and links from lists and text."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

import geoautocorr as ga
from geoautocorr.geometry import Space
from geoautocorr.weights import _exchange
from geoautocorr.weights.builders import _delaunay, _distance
from geoautocorr.weights.formats import _text_formats
from tests.helpers import assert_close, dense, points, refuses, warns

ON_A_CIRCLE = [(5, 0), (-5, 0), (3, 4), (-3, -4), (-4, 3), (4, -3), (0, 5), (0, -5)]
SCATTERED = [(0, 0), (7, 1), (3, 9), (12, 8), (5, 4), (14, 0), (9, 13), (1, 15)]
LATTICE = [(2 * i - j, i + 2 * j) for i in range(3) for j in range(3)]


@pytest.mark.parametrize("whole", [ON_A_CIRCLE, SCATTERED, LATTICE])
@pytest.mark.parametrize("scale", [1e-5, 1, 1e7 / 3])
def test_gabriel_links_are_those_that_no_place_sees_at_an_obtuse_angle(whole, scale):
    whole = np.add(whole, (20, 30))
    expected = [
        (i, j)
        for i, j in combinations(range(len(whole)), 2)
        if ((whole[i] - whole) * (whole[j] - whole)).sum(axis=1).min() >= 0
    ]
    places = scale * whole.astype(float)
    found = _delaunay._gabriel_edges(places, _delaunay._triangles(places, on_sphere=False))
    assert sorted(zip(*found, strict=True)) == expected


@pytest.mark.parametrize("shift", [0, 3])
def test_no_place_lies_within_the_circle_of_a_triangle_on_the_sphere(rng, shift):
    """With the shift, all lie in one hemisphere."""
    places = rng.normal((0, 0, shift), 1, (30, 3))
    unit = np.array([each / np.linalg.norm(each) for each in places])
    triangles = _delaunay._triangles(6.4e6 * places, on_sphere=True)
    assert set(triangles.ravel()) == set(range(30))
    for corners in unit[triangles]:
        assert (unit @ np.linalg.solve(corners, np.ones(3))).max() < 1 + 1e-9


def test_triangles_are_the_same_far_from_the_origin(rng):
    places = rng.random((30, 2))
    found = _delaunay._triangles(places + 1e7, on_sphere=False)
    assert sorted(np.sort(found).tolist()) == sorted(np.sort(Delaunay(places).simplices).tolist())


def on_a_line(*x):
    return points([(500_000 + each, 4e6) for each in x])


def test_the_default_kernel_reaches_just_past_the_farthest_second_neighbour():
    found = dense(ga.weights.kernel(on_a_line(0, 10, 30, 70)))
    expected = np.array([(0, 5, 3, 0), (5, 0, 4, 0), (3, 4, 0, 2), (0, 0, 2, 0)]) / 6
    np.testing.assert_allclose(found, expected, atol=1e-6)
    assert found[3, 1] > 0


def test_the_default_kernel_of_two_places_links_them():
    assert (dense(ga.weights.kernel(on_a_line(0, 10), function="uniform")) > 0).sum() == 2


def test_an_adaptive_kernel_reaches_just_past_each_rows_own_last_neighbour():
    weights = ga.weights.kernel(
        on_a_line(0, 10, 30, 70), k=2, function="epanechnikov", include_self=True
    )
    ratios = np.array([(0, 1 / 3, 1, 1), (1 / 2, 0, 1, 1), (1, 2 / 3, 0, 1), (1, 1, 2 / 3, 0)])
    np.testing.assert_allclose(dense(weights), 0.75 * (1 - ratios**2), atol=1e-6)
    assert list((dense(weights) > 0).sum(axis=1)) == [3] * 4


@pytest.mark.parametrize("scale", [0.01, 100])
def test_the_least_band_gives_everyone_a_neighbour_beyond_the_minimum(scale):
    xy = scale * np.array([(0.0, 0), (1, 0), (20, 0), (21, 0)])
    space, apart = Space(xy, None), cdist(xy, xy)
    assert_close(_distance._least_threshold(space, 2 * scale, None), apart[0, 2])
    with refuses("Some features have no other at least"):
        _distance._least_threshold(space, 20.5 * scale, None)


def test_the_least_band_is_widened_until_it_leaves_no_island():
    space = Space(np.array([(0.0, 0), (10, 0), (1000, 0), (1010, 0)]), None)
    assert _distance._least_threshold(space, 20, None) == 1000


def test_a_gal_file_gives_each_rows_count_and_then_its_neighbours(tmp_path):
    (path := tmp_path / "w.gal").write_text("4\na 3\nb c d\nb 0\nc 2\na d\nd 0\n")
    found = _text_formats.read_gal(path)
    assert list(found.ids) == list("abcd")
    assert found.matrix.toarray().tolist() == [[0, 1, 1, 1], [0] * 4, [1, 0, 0, 1], [0] * 4]


@pytest.mark.parametrize("last", ["c", "c 2", "c 2\na", "c two\na b"])
def test_a_gal_row_that_is_cut_short_is_not_counted_as_read(tmp_path, last):
    (path := tmp_path / "w.gal").write_text(f"3\na 1\nb\nb 1\na\n{last}")
    with refuses("promises 3 rows, and 2 can be read"):
        _text_formats.read_gal(path)


def test_a_zero_between_two_rows_of_a_gwt_file_makes_every_link_weigh_one(tmp_path):
    (path := tmp_path / "w.gwt").write_text("3\na b 0\nb c 2.5\nc a 7\nc c 0\n")
    with warns("gives 0 for 1 link"):
        found = _text_formats.read_gwt(path)
    assert found.matrix.toarray().tolist() == [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    path.write_text("3\na b 0\nb c -2.5\n")
    with warns("gives 0 for 1 link"), refuses("negative"):
        _text_formats.read_gwt(path)
    path.write_text("2\na b 1\nb c 1\n")
    with refuses("for at most 2 rows"):
        _text_formats.read_gwt(path)


def test_a_neighbour_that_is_listed_twice_keeps_its_first_weight():
    neighbors = {"a": ["c", "b", "c"], "b": ["a", "c"], "c": ["b", "a"]}
    matrix, _ = _exchange.neighbors_matrix(neighbors, {"a": [1, 2, 9], "b": [3, 4], "c": [5, 6]})
    assert matrix.toarray().tolist() == [[0, 2, 1], [3, 0, 4], [6, 5, 0]]
    matrix, _ = _exchange.neighbors_matrix(neighbors, None)
    assert matrix.toarray().tolist() == [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
