"""The ways that only large maps take, against plain ones."""

import numpy as np
import pytest
import shapely
from pyproj import CRS

import geoautocorr as ga
from geoautocorr import geometry
from geoautocorr.geometry import Space, kd_tree
from geoautocorr.geometry.outlines import _contacts, _rings
from tests.helpers import UTM, assert_close, finds, frame, ignore_our_warnings, points

pytestmark = ignore_our_warnings


def test_a_band_is_searched_slab_by_slab(rng):
    ga.set_threads(3)
    xy = rng.uniform(0, (3000, 1000), (60_000, 2))
    found = np.sort(np.column_stack(Space(xy, None).pairs(4)), axis=1)
    expected = kd_tree(xy).query_pairs(4, output_type="ndarray")
    assert np.array_equal(np.sort(found @ (60_000, 1)), np.sort(expected @ (60_000, 1)))


def test_the_surroundings_of_some_boxes_hold_all_that_meet_them_and_few_more(rng):
    corners = rng.uniform(0, (2000, 500), (3000, 2)) + np.array([5e5, 4e6])
    bounds, is_chosen = (
        np.hstack([corners, corners + rng.uniform(1, 15, (3000, 2))]),
        np.arange(3000) < 40,
    )
    boxes = shapely.box(*bounds.T)
    found, tree = _contacts._surroundings(bounds, is_chosen, 2.0), shapely.STRtree(boxes)
    assert found[tree.query(boxes[is_chosen], "dwithin", 4)[1]].all()
    assert found.sum() <= len(np.unique(tree.query(boxes[is_chosen], "dwithin", 50)[1]))


def test_the_z_order_goes_quadrant_by_quadrant():
    xy = np.column_stack(np.divmod(np.arange(16), 4))[:, ::-1] * (3.0, 7) + (100, 900)
    assert list(_rings.z_order(xy)) == [0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15]


@pytest.mark.parametrize("crs", [UTM, 4326])
@pytest.mark.parametrize(("gap", "tolerance"), [(43.2, 44), (60, None)])
def test_a_near_miss_is_within_a_twentieth_of_the_islands_width(crs, gap, tolerance):
    west = 499_000 + np.array([0, 1000 + gap])
    pair = frame(shapely.box(west, 7.7e6, west + 1000, 7.701e6)).to_crs(crs)
    summary = ga.weights.queen(pair).summary()
    assert summary.suggested_tolerance == tolerance


def test_a_summary_counts_the_links_of_a_row():
    assert "8 directed, 1.6 a row" in str(ga.weights.lattice(1, 5).summary())


def test_long_edges_keep_their_course_in_degrees():
    line = np.array([shapely.LineString([(0, 1e6), (1e6, 1e6)])])
    found = geometry.in_degrees(line, CRS(2222)).to_crs(2222)[0]
    assert_close(found.length, 1e6)
    assert shapely.get_num_coordinates(found) == 1 + np.ceil(304.8 / 20)  # a vertex to 20 km


def test_a_sheared_projection_is_seen_along_its_diagonals():
    """Far from its meridian the sinusoidal keeps parallels true, and little else."""
    from pyproj import Proj

    from geoautocorr.geometry._distortion import _scale_factors

    crs = CRS("+proj=sinu +R=6371000")
    shear = np.radians(60) * np.sin(np.radians(45))
    across, up = np.cos(angles := np.radians([0, 45, 90, 135])), np.sin(angles)
    found = _scale_factors(crs, np.array([Proj(crs)(60, 45)]))
    assert_close(found, 1 / np.hypot(across + shear * up, up), 1e-5)


def test_a_transect_takes_half_its_width_on_each_side():
    gdf = points([(10, 4.9), (20, -4.9), (30, 5.1), (101, 0)])
    with finds():
        found = gdf.autocorr.transect([(0, 0), (100, 0)], width=10)
    assert list(found["distance_along"]) == [10, 20]
