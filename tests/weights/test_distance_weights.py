import tracemalloc
from pathlib import Path

import libpysal
import numpy as np
import pyogrio
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import geoautocorr as ga
from geoautocorr.weights import build, delaunay, distance_band, idw, kernel, knn
from tests.helpers import (
    dense,
    distance_matrix,
    frame,
    grid,
    nearest_matrix,
    pairs,
    points,
    refuses,
    voronoi,
    warns,
)

SEEDS = st.integers(0, 2**32 - 1)


def globe(seed, n=60):
    rng = np.random.default_rng(seed)
    xy = np.column_stack([rng.uniform(-180, 180, n), np.degrees(np.arcsin(rng.uniform(-1, 1, n)))])
    return points([*xy, (179.9, 5), (-179.9, 5), (0, 89.9), (180, 89.8)], "EPSG:4326")


@given(SEEDS, st.integers(1, 12))
def test_knn_with_ties_and_coincident_points(seed, k):
    xy = np.random.default_rng(seed).integers(0, 5, (40, 2))
    distances = distance_matrix(points(xy))
    kth = np.sort(distances, axis=1)[:, [k - 1]]
    # Scaled by 0.1 and shifted, the ties hold only to within rounding.
    for gdf in (points(xy), points(xy * 0.1 + 4_500_000.3, None)):
        assert (dense(knn(gdf, k, ties="first")) == nearest_matrix(distances, k)).all()
        assert (dense(knn(gdf, k, ties="all")) == (distances <= kth)).all()


@given(SEEDS, st.integers(1, 63))
def test_knn_on_the_ellipsoid(seed, k):
    gdf = globe(seed)
    assert (dense(knn(gdf, k, ties="first")) == nearest_matrix(distance_matrix(gdf), k)).all()


@given(SEEDS, st.floats(1e4, 2.1e7), st.floats(0, 1))
def test_band_and_idw_on_the_ellipsoid(seed, threshold, share):
    gdf = globe(seed)
    distances = distance_matrix(gdf)
    within = (distances <= threshold) & (distances >= share * threshold)
    band = distance_band(gdf, threshold, minimum=share * threshold)
    assert (dense(band) == within).all()
    np.testing.assert_allclose(
        dense(idw(gdf, neighbors=band, power=2, unit="km")), within * (distances / 1000) ** -2.0
    )


def test_world_countries_are_not_measured_in_degrees():
    path = (
        Path(pyogrio.__file__).parent / "tests/fixtures/naturalearth_lowres/naturalearth_lowres.shp"
    )
    world = pyogrio.read_dataframe(path)
    centres = frame(shapely.centroid(world.geometry.to_numpy()), "EPSG:4326")
    right = nearest_matrix(distance_matrix(centres), 4)
    planar = nearest_matrix(distance_matrix(centres.set_crs(None, allow_override=True)), 4)
    assert len(world) == 177
    assert (right != planar).any(axis=1).sum() == 39
    assert (dense(knn(centres, 4)) == right).all()


def test_a_country_cut_by_the_antimeridian_stays_in_place():
    cut = shapely.box(178, 0, 180, 1) | shapely.box(-180, 0, -178, 1)
    gdf = frame([cut, shapely.box(0, 0, 1, 1), shapely.box(170, 0, 171, 1)], "EPSG:4326")
    assert knn(gdf, 1).neighbors(0) == [2]


def test_centroids_of_polygons():
    gdf = voronoi(200)
    gdf.loc[0, "geometry"] = gdf.geometry[0] - gdf.centroid[0].buffer(2)
    gdf.loc[1, "geometry"] = gdf.geometry[1].exterior
    gdf.loc[2, "geometry"] = shapely.MultiPoint(shapely.get_coordinates(gdf.geometry[2]))
    distances = distance_matrix(gdf)
    np.testing.assert_allclose(dense(idw(gdf, neighbors="band:2km")), 1 / distances, rtol=1e-10)
    inside = distance_matrix(frame(gdf.representative_point()))
    assert (dense(knn(gdf, 3, anchor="representative")) == nearest_matrix(inside, 3)).all()


@pytest.mark.parametrize("minimum", [0, 90])
def test_default_band_is_the_least_without_islands(minimum):
    gdf = voronoi(80)
    distances = distance_matrix(gdf)
    distances[distances < minimum] = np.inf
    assert (
        dense(distance_band(gdf, minimum=minimum)) == (distances <= distances.min(axis=1).max())
    ).all()


def test_band_includes_its_edge_despite_rounding():
    cells = frame(grid(6, 6).scale(0.1, 0.1, origin=(0, 0)).translate(500_000.1, 4e6))
    assert pairs(distance_band(cells, 0.1)) == pairs(ga.weights.lattice(6, 6))


def test_units(nc):
    feet = nc.to_crs("ESRI:102719")
    expected = distance_matrix(feet) <= 50_000 * 3937 / 1200
    for spec in ("band:50km", "band: 50000 metres", "BAND:31.0686mi", "band:164041.67"):
        assert (dense(build(feet, spec)) == expected).all()
    with refuses("no CRS"):
        distance_band(points([(500, 0), (600, 0)], None), "1km")
    with refuses("'leagues' is not known"):
        distance_band(feet, "3 leagues")


def test_warnings_where_the_plane_misleads(nc):
    with warns("Web Mercator"):
        knn(nc.to_crs(3857), 2)
    with warns("look like degrees"):
        knn(nc.set_crs(None, allow_override=True), 2)
    assert knn(grid(3, 3, crs=None), 2).n_links == 18  # whole numbers: no warning


def test_coincident_points_in_idw():
    gdf = points([(0, 0), (4, 0), (4, 0), (9, 0)]).set_axis(list("abcd"))
    with refuses("'b', 'c'.*min_distance"):
        idw(gdf)
    assert dense(idw(gdf, min_distance=2))[1].tolist() == [0.25, 0, 0.5, 0.2]


@pytest.mark.parametrize("k", [4, 5, 0, -1, 2.5])
def test_impossible_k(k):
    with refuses("k"):
        knn(grid(2, 2), k)


@pytest.mark.parametrize("spec", ["band:5km", "idw:5km"])
def test_too_many_links_are_refused_before_allocation(spec):
    gdf = points(np.random.default_rng(0).uniform(0, 1000, (50_000, 2)))
    build(gdf.head(), spec)
    tracemalloc.start()
    with refuses(r"about 2,499,9\d\d,\d\d\d links.*limit is 100,000,000.*knn:8.*max_links"):
        build(gdf, spec)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


def test_the_link_limit_can_be_set(monkeypatch):
    monkeypatch.setenv("GEOAUTOCORR_MAX_LINKS", "50")
    with refuses("about 72 links"):
        distance_band(grid(3, 3), 10)
    assert distance_band(grid(3, 3), 10, max_links=72).n_links == 72


@pytest.mark.parametrize("function", ["triangular", "uniform", "quadratic", "quartic", "gaussian"])
@pytest.mark.parametrize("adaptive", [False, True])
def test_kernels_equal_libpysal(function, adaptive):
    xy = np.random.default_rng(1).uniform(0, 1000, (40, 2))
    theirs = libpysal.weights.Kernel(
        xy, function=function, k=5 if adaptive else 2, fixed=not adaptive
    )
    ours = kernel(points(xy), function=function, k=5 if adaptive else None, include_self=True)
    np.testing.assert_allclose(dense(ours), theirs.sparse.toarray(), atol=1e-12)


def test_delaunay_equals_geos():
    xy = np.random.default_rng(2).uniform(0, 1000, (60, 2))
    edges = shapely.delaunay_triangles(shapely.multipoints(xy), only_edges=True)
    row = {tuple(point): at for at, point in enumerate(xy)}
    expected = sorted(sorted(row[end] for end in edge.coords) for edge in edges.geoms)
    assert pairs(delaunay(points(xy + np.array([5e5, 4e6])))) == expected


def test_delaunay_in_awkward_places():
    assert pairs(delaunay(points([(2, 2), (0, 0), (1, 1)]))) == [[0, 2], [1, 2]]
    assert delaunay(points([(0, 0), (0, 0), (5, 0), (0, 5)])).n_links == 12
    assert delaunay(globe(0)).n_links == 2 * (3 * 64 - 6)  # Euler's formula on a sphere
    xy = np.random.default_rng(3).uniform(-5, 5, (30, 2))
    astride = np.column_stack([xy[:, 0] % 360 - 180, xy[:, 1]])
    assert pairs(delaunay(points(astride, "EPSG:4326"))) == pairs(delaunay(points(xy, "EPSG:4326")))


@pytest.mark.parametrize("spec", ["quen", "knn", "knn:x", "band:", "band:far", "delaunay:3", 7])
def test_bad_specs(spec):
    with refuses("spec|knn:6|distance"):
        build(grid(3, 3), spec)


def test_auto(nc, baltimore):
    assert (dense(build(nc, "auto")) == dense(build(nc, "queen"))).all()
    assert (dense(build(baltimore, "auto")) == dense(knn(baltimore, 8))).all()
