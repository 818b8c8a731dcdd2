"""Tolerances on the globe, least bands, and how weights are judged against a map."""

import numpy as np
import pytest
import shapely
from pyproj import CRS
from scipy.sparse import csr_array

import geoautocorr as ga
from geoautocorr.weights import _distances, box_centres, spread_of
from tests.helpers import (
    UTM,
    dense,
    distance_matrix,
    finds,
    frame,
    ignore_our_warnings,
    nearest_matrix,
    points,
    refuses,
)

pytestmark = ignore_our_warnings


@pytest.mark.parametrize("crs", [UTM, 4326])
@pytest.mark.parametrize(
    ("other", "queen", "rook"),
    [
        ((109, 0, 200, 100), True, True),
        ((111, 0, 200, 100), False, False),
        ((0, 109, 100, 200), True, True),
        ((0, 111, 100, 200), False, False),
        ((105, 88, 200, 200), True, True),  # They face each other for 12 m.
        ((105, 92, 200, 200), True, False),
        ((94, 94, 200, 200), True, False),  # An overlap within the tolerance is a corner.
        ((92, 92, 200, 200), True, True),
    ],
)
def test_a_tolerance_of_ten_metres_in_the_far_north(crs, other, queen, rook):
    pair = (
        frame([shapely.box(0, 0, 100, 100), shapely.box(*other)]).translate(5e5, 7.7e6).to_crs(crs)
    )
    found = [
        bool(build(pair, tolerance="10m").n_links) for build in (ga.weights.queen, ga.weights.rook)
    ]
    assert found == [queen, rook]


def test_the_least_band_beyond_a_minimum(rng):
    gdf = points(np.vstack([rng.uniform(0, 10, (8, 2)), rng.uniform(0, 10, (8, 2)) + 100]))
    apart = distance_matrix(gdf)
    reach = np.where(apart >= 20, apart, np.inf).min(axis=1).max()
    found = dense(ga.weights.distance_band(gdf, minimum=20))
    assert ((found > 0) == ((apart >= 20) & (apart <= reach + 1e-9))).all()
    with refuses("no other at least"):
        ga.weights.distance_band(gdf, minimum=200)
    line = points([(0, 0), (0.1, 0), (0.3, 0)])
    assert ga.weights.distance_band(line, 0.25, minimum=0.2).n_links == 2  # 0.3 - 0.1 is under 0.2.


@pytest.mark.parametrize("k", [6, 10])
def test_the_spread_of_links_is_0_for_the_nearest_and_1_for_any(rng, k):
    xy = rng.uniform(0, 100, (40, 2))
    apart, anyhow = distance_matrix(points(xy)), rng.random((40, 40)) + np.eye(40)
    near, far = (spread_of(csr_array(nearest_matrix(each, k)), xy) for each in (apart, anyhow))
    assert (near.score, near.is_foreign, len(near.far)) == (pytest.approx(0, abs=1e-12), False, 0)
    assert (far.score, far.is_foreign) == (pytest.approx(0.95, abs=0.12), True)
    assert spread_of(csr_array(apart**-3.0), xy).score < 0.2


def test_a_few_rows_out_of_order_make_weights_foreign(rng):
    xy = rng.uniform(0, 100, (300, 2))
    links = csr_array(nearest_matrix(distance_matrix(points(xy)), 4))
    found = []
    for count in (10, 60):
        moved = np.vstack([xy[:count][::-1], xy[count:]])
        found.append(spread_of(links, moved).is_foreign)
    assert found == [False, True]


def test_with_no_map_near_places_are_those_that_see_the_rest_alike(rng):
    from scipy.stats import spearmanr

    apart = np.nan_to_num(distance_matrix(points(rng.uniform(0, 100, (20, 2)))), posinf=0)
    one, other = np.array([0, 3, 3]), np.array([5, 1, 9])
    expected = spearmanr(apart, axis=1)[0][one, other]
    np.testing.assert_allclose(_distances._likeness(csr_array(apart), one, other), expected)
    near = (apart > 0) & (apart < 50)
    shared = (near[one] & near[other]).sum(axis=1) / (near[one] | near[other]).sum(axis=1)
    np.testing.assert_allclose(_distances._likeness(csr_array(apart * near), one, other), shared)


@pytest.mark.parametrize(("rise", "codes"), [(1, []), (300, ["heights"])])
def test_heights_that_change_the_neighbours_are_a_caution(rng, rise, codes):
    xyz = rng.uniform(0, (1000, 1000, rise), (200, 3))
    with finds(*codes):
        result = points(xyz, y=xyz[:, 0]).autocorr.moran("y", "knn:8", permutations=0)
    assert result.verdict.startswith("Caution") == bool(codes)


def test_heights_are_means_in_the_unit_of_the_map():
    from pyproj import CRS

    from geoautocorr.geometry import heights_of

    line = np.array([shapely.LineString([(0, 0, 10), (1, 1, 30)])])
    assert heights_of(line, CRS("EPSG:2222+5703")) == pytest.approx(20 / 0.3048)
    assert heights_of(line, CRS("EPSG:32617+8228")) == pytest.approx(20 * 0.3048)


def test_a_refusal_says_how_much_memory_the_links_would_take():
    from geoautocorr.links import check_link_count

    with refuses(r"\b80\.0 GB"):
        check_link_count(2e9, None, "Use fewer")


def test_an_island_that_a_gwt_file_leaves_out_keeps_its_row_number(here):
    (here / "a.gwt").write_text("0 4\n1 2 1\n2 1 1\n2 4 1\n4 2 1\n")
    weights = ga.weights.read("a.gwt", index=list("abcd"), match="position")
    assert (list(weights.islands), weights.neighbors("b")) == (["c"], ["a", "d"])


def test_a_place_across_the_antimeridian_is_not_taken_for_one_at_greenwich():
    boxes = np.array([[-179.5, -17, 179.5, -16], [179, -17, 179.4, -16]])
    across, beside = box_centres(boxes, CRS(4326))
    assert np.linalg.norm(across - beside) < 1e5
