"""Fair ties, and distances in three dimensions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geoautocorr as ga
from tests.helpers import (
    UTM,
    assert_close,
    dense,
    distance_matrix,
    finds,
    nearest_matrix,
    on_dask,
    points,
    refuses,
)


@given(st.integers(0, 10**6), st.integers(1, 12))
def test_fair_links_are_nearest_and_follow_the_labels(seed, k):
    rng = np.random.default_rng(seed)
    gdf = points(rng.integers(0, rng.integers(1, 7), (40, 2)))
    distances, links = distance_matrix(gdf), dense(ga.weights.knn(gdf, k)) > 0
    assert (np.sort(distances[links].reshape(40, k)) == np.sort(distances)[:, :k]).all()
    shuffled = ga.weights.knn(gdf.sample(frac=1, random_state=seed), k)
    assert (dense(shuffled.subset(gdf.index)) == links).all()
    assert (dense(ga.weights.knn(gdf, k + 1))[links] == 1).all()


def test_no_position_is_favoured():
    address = ga.weights.knn(points(np.zeros((50_000, 2))), 4).sparse.tocoo()
    assert (np.bincount(address.col) == 4).all()
    assert abs(np.corrcoef(address.row, address.col)[0, 1]) < 0.02
    lattice = ga.weights.knn(points(np.argwhere(np.ones((60, 60)))), 1).sparse.tocoo()
    assert np.unique(lattice.col - lattice.row, return_counts=True)[1] == pytest.approx(
        [900] * 4, abs=90
    )


def test_sorted_rows_at_shared_addresses(rng):
    sales = points(np.repeat(rng.random((30, 2)) * 1e4, 20, axis=0), v=rng.normal(size=600))
    for each in (sales.sort_values("v"), sales.sort_values("v", ignore_index=True)):
        with finds("repeated_places"):
            assert each.autocorr.local_moran("v").significant.sum() == 0


def test_alike_on_dask(rng):
    gdf = points(rng.integers(0, 9, (300, 2)))
    spread = on_dask(gdf).autocorr.weights("knn:7")
    assert (dense(spread) == dense(ga.weights.knn(gdf, 7))).all()


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
def test_three_dimensions(rng, crs):
    xyz = rng.random((60, 3)) * 1000 + [5e5, 4e6, 0]
    gdf = points(xyz).to_crs(crs)
    distances = np.hypot(distance_matrix(gdf), xyz[:, 2] - xyz[:, 2, None])
    assert (dense(ga.weights.knn(gdf, 5, use_z=True)) == nearest_matrix(distances, 5)).all()
    assert_close(dense(ga.weights.build(gdf, "idw:400+z")), (distances <= 400) / distances)
    assert (dense(ga.weights.kernel(gdf, 400, use_z=True)) > 0).sum() == (distances < 400).sum()
    spread = on_dask(gdf).autocorr.weights("band:400", use_z=True)
    assert (dense(spread) == (distances <= 400)).all()
    with refuses("have no z"):
        ga.weights.knn(gdf.force_2d(), 5, use_z=True)
