"""Lengths, areas and places on the Earth, against PROJ's geodesics and defined units."""

import numpy as np
import pytest
import shapely
from pyproj import CRS, Geod, Proj
from scipy.sparse import csr_array

import geoautocorr as ga
from geoautocorr import geometry
from geoautocorr.geometry import Globe, Space
from geoautocorr.geometry.sampling import _sphere, _study_area, _world_cells
from tests.helpers import UTM, assert_close, finds, frame, grid, ignore_our_warnings, points

GEOD, DEGREES, GRADS = Geod(ellps="WGS84"), CRS(4326), CRS(4807)
US_FOOT, EARTH = 1200 / 3937, 510_065_621.7e6
IN_FEET = "+proj=utm +zone=17 +ellps=WGS84 +units=us-ft"


def true_area(shape):
    return abs(GEOD.geometry_area_perimeter(shapely.segmentize(shape, 0.05))[0])


@pytest.mark.parametrize(
    ("text", "metres"),
    [("2km", 2000), ("3 miles", 4828.032), ("100ft", 30.48), ("50 yd", 45.72), ("2nmi", 3704)],
)
@pytest.mark.parametrize(("crs", "unit"), [(UTM, 1), (4326, 1), (2264, US_FOOT), (2222, 0.3048)])
def test_distances_are_converted_to_the_layers_unit(text, metres, crs, unit):
    assert geometry.parse_distance(text, CRS(crs), "d") == pytest.approx(metres / unit, rel=1e-12)


@pytest.mark.parametrize("crs", [DEGREES, GRADS], ids=["degrees", "grads"])
def test_the_globes_own_measures(crs):
    globe, geod, per = Globe(crs), crs.get_geod(), 0.9 if crs is GRADS else 1
    y, x = np.array([-70.0, 5, 48]), np.array([170.0, -20, 3])
    steps = [geod.inv(x, y, x + dx, y + dy)[2] * 1e5 * per for dx, dy in 1e-5 * np.eye(2)]
    assert_close(globe.metres(y / per).T, steps, 1e-6)
    places = np.column_stack([x, y]) / per
    assert_close(
        globe.distances(places, np.add(places[::-1], (1 / per, 0))),
        geod.inv(x, y, x[::-1] + 1, y[::-1])[2],
    )
    box = shapely.segmentize(shapely.box(10, 20, 14, 50), 0.01)
    area, length = geod.geometry_area_perimeter(box)
    own = shapely.transform(np.array([box]), lambda xy: xy / per)
    assert_close(
        [geometry.ground_areas(own, crs), geometry.ground_lengths(own, crs)],
        [[area], [length]],
        1e-6,
    )
    # Margins reach a little over the distance, at the end nearer to the pole.
    reach = globe.margins(np.array([[0, -70, 1, -10]]) / per, 1000)[0] * per
    assert_close([geod.inv(0, -70, dx, -70 + dy)[2] for dx, dy in np.diag(reach)], [1020] * 2, 1e-3)


def test_chords_bracket_geodesics(rng):
    places = np.column_stack([rng.uniform(-40, 40, 40), rng.uniform(-50, 50, 40)])
    space, true = Space(places, DEGREES), GEOD.inv(*places[:20].T, *places[20:].T)[2]
    chords = np.linalg.norm(space.coordinates[:20] - space.coordinates[20:], axis=1)
    assert (chords < true).all()
    assert (true <= space.at_most(chords)).all()
    assert_close(space.at_most(chords), true, 5e-3)
    assert_close(np.sqrt(space.along_ground(chords**2)), true, 2e-3)


def test_links_are_counted_before_they_are_made(rng):
    space = Space(rng.uniform(0, 1000, (4000, 2)), None)
    counts = space.tree.query_ball_point(space.points, 30, return_length=True) - 1
    assert space.estimate_links(30) == pytest.approx(counts.sum(), rel=0.03)
    assert space.estimate_links(30, np.arange(2000)) == pytest.approx(counts[:2000].sum(), rel=0.04)


@pytest.mark.parametrize("unit", ["m", "us-ft"])
def test_mercators_stretch_is_told_as_it_is(unit):
    crs = CRS(f"+proj=merc +ellps=WGS84 +units={unit}")
    xy = np.column_stack(Proj(crs)([10, 11, 10.5], [40, 40, 60]))
    low, high = Proj(crs).get_factors([10, 10], [40, 60]).parallel_scale
    assert f"are {low:.4g} to {high:.4g} times" in geometry.crs_findings(crs, xy)[0]
    assert f"are {low**2:.3g} to {high**2:.3g} times" in geometry.ground_notes(crs, xy)[0]


@ignore_our_warnings
def test_patches_on_a_map_in_feet_are_measured_in_feet():
    def measured(gdf):
        road = shapely.transform(
            shapely.LineString([(-50, 130), (650, 130)]), lambda xy: xy * gdf.total_bounds[2] / 600
        )
        options = {"edge_depth": "20m", "barriers": road, "barrier_width": "10m"}
        return gdf.autocorr.fragmentation("kind", **options).table.loc["wood"]

    cells = grid(3, 6, kind=np.resize(["wood", "wood", "field"], 18))
    cells = cells.set_geometry(cells.scale(100, 100, origin=(0, 0)))
    for gdf in (cells, cells.to_crs(IN_FEET)):
        found = measured(gdf)
        # Two woods of 200 by 300 m, each cut into strips 125 and 165 m wide.
        assert_close(found[["area", "nearest_patch"]], [2 * 200 * 290, 10], 1e-6)
        assert found["core_area"] == pytest.approx(2 * 160 * (85 + 125), rel=1e-6)


def test_the_sphere_of_equal_areas():
    latitudes = np.array([-60.0, 10, 45])
    places = _sphere.vectors(np.column_stack([[100, -5, 30], latitudes]))
    caps = [true_area(shapely.box(0, each, 1, 90)) * 360 / EARTH for each in latitudes]
    assert_close((1 - places[:, 2]) / 2, caps, 2e-5)
    assert_close(_sphere.degrees_of(places), np.column_stack([[100, -5, 30], latitudes]), 1e-4)
    spiral = _sphere.spiral(500)
    gaps = geometry.kd_tree(spiral).query(spiral, [2])[0]
    assert gaps.min() > 0.8 * np.sqrt(4 * np.pi / 500)
    assert np.abs(spiral.mean(axis=0)).max() < 1e-3


@pytest.mark.parametrize(("shape", "share"), [("square", 1), ("hexagon", 0.75**0.5)])
def test_cells_of_the_world_have_their_size_and_hold_their_points(rng, shape, share):
    xy = np.column_stack([rng.uniform(-180, 180, 200), rng.uniform(-89, 89, 200)])
    cells, (rows, columns), own = _world_cells.world_cells(
        xy, 2e6, shape, shapely.box(-180, -90, 180, 90)
    )
    areas = geometry.ground_areas(cells, DEGREES)
    assert areas.sum() == pytest.approx(EARTH, rel=1e-4)
    assert_close(areas, [4e12 * share] * len(cells), 0.07)
    assert shapely.intersects_xy(cells[own], *xy.T).all()
    assert rows.max() + 1 == pytest.approx(10 / share, abs=1)
    assert [list(columns[rows == row]) for row in np.unique(rows)] == [
        list(range(size)) for size in np.bincount(rows)
    ]


def test_the_extent_of_points_leaves_out_the_widest_gap():
    extent = _world_cells.world_extent(np.array([(100, -5), (170, 20), (-120, 0.0)]))
    parts = sorted(shapely.bounds(shapely.get_parts(extent)).tolist())
    assert_close(parts, [(-180, -5, -120, 20), (100, -5, 180, 20)], 1e-6)


@pytest.mark.parametrize(("count", "cells"), [(100, 30), (800, 100), (10_000, 500)])
def test_hexagons_hold_about_eight_points(count, cells):
    size = geometry.hexagon_size(1e8, count)
    assert 0.8 * cells < 1e8 / (size**2 * 0.75**0.5) <= cells


def test_the_ground_that_points_cover_goes_round_a_lake(rng):
    xy = rng.uniform(0, 1000, (2500, 2)) + 7000
    lake = shapely.Point(7500, 7500).buffer(250)
    xy = xy[~shapely.intersects_xy(lake, *xy.T)]
    area, margin = geometry.covered_area(xy)
    assert area.symmetric_difference(shapely.box(7000, 7000, 8000, 8000) - lake).area < 5e4
    assert shapely.intersects_xy(area, *xy.T).all()
    assert 0.3 < margin / 20 < 1  # The points are about 20 apart.


def test_the_ground_that_points_cover_on_the_globe(rng):
    xy = np.column_stack(
        [rng.uniform(-180, 180, 1500), np.degrees(np.arcsin(rng.uniform(-0.5, 0.5, 1500)))]
    )
    area, margin = geometry.covered_globe(xy)
    assert geometry.ground_areas(np.array([area]), DEGREES)[0] == pytest.approx(EARTH / 2, rel=0.05)
    assert 0.3 < margin / np.sqrt(EARTH / 2 / 1500) < 1


def test_the_ground_around_an_arc_is_as_wide_as_asked():
    ends = _sphere.vectors(np.array([(10.0, 0), (20, 0)]))
    (around,) = _study_area._around(ends[:1], ends[1:], np.radians(1))
    reach = np.cos(np.pi / 8)  # of an octagon's sides
    assert_close(around.bounds, [10 - reach, -reach, 20 + reach, reach], 0.01)


@ignore_our_warnings
@pytest.mark.parametrize("shape", ["square", "hexagon"])
def test_quadrats_hold_their_own_points_and_say_how_much_is_covered(rng, shape):
    xy = rng.uniform((5000, 9000), (5930, 9640), (400, 2))
    cells, extent = (
        points(xy).autocorr.quadrats(100, shape=shape),
        shapely.box(*xy.min(0), *xy.max(0)),
    )
    assert cells["count"].sum() == 400
    assert (
        cells["count"] <= [shapely.contains_xy(each, *xy.T).sum() for each in cells.buffer(1e-6)]
    ).all()
    assert_close(cells.area, [1e4 * (1 if shape == "square" else 0.75**0.5)] * len(cells))
    np.testing.assert_allclose(
        cells["coverage"], cells.intersection(extent).area / cells.area, atol=1e-8
    )
    assert cells.union_all().contains(extent)
    if shape == "square":
        assert_close(cells.union_all().centroid.coords, extent.centroid.coords)
        assert len(cells) == 10 * 7


@pytest.mark.parametrize("west", [10, 177.9])
def test_points_fall_in_areas_whose_outlines_jump_across_180(rng, west):
    def wrapped(gdf):
        shapes = shapely.transform(
            gdf.geometry.array,
            lambda xy: np.column_stack([(xy[:, 0] + west + 180) % 360 - 180, xy[:, 1]]),
        )
        return frame(shapes, 4326)

    xy = rng.uniform(0, 4, (160, 2))
    with finds():
        result = wrapped(points(xy)).autocorr.hot_spots(areas=wrapped(grid(4, 4)), permutations=0)
    assert list(result.to_geodataframe()["count"]) == list(np.bincount(xy.astype(int) @ (1, 4)))


@pytest.mark.parametrize("crs", [UTM, 4326])
def test_the_gap_to_the_nearest_outline(rng, crs):
    centres = np.column_stack(np.divmod(np.arange(16), 4)) + rng.uniform(-0.15, 0.15, (16, 2))
    rings = shapely.buffer(shapely.points(centres), rng.uniform(0.1, 0.3, 16), quad_segs=40)
    shapes = frame(shapely.transform(rings, lambda xy: xy * 1000 + (499_000, 6.6e6))).geometry
    apart = shapely.distance(np.asarray(shapes)[:, None], np.asarray(shapes)) + np.diag(
        [np.inf] * 16
    )
    _, nearest, gaps = geometry.nearest_features(shapes.to_crs(crs), np.ones(16, bool))
    assert list(nearest) == list(apart.argmin(axis=1))
    assert_close(gaps, apart.min(axis=1), 1e-3)


def test_edges_face_each_other_across_a_gap(rng):
    from geoautocorr.geometry.outlines._gaps import _edge_against_edge

    # The first edge runs from 0 to 10. The second runs back beneath it, from 13 - 2i to 3 - i.
    turn = np.exp(1j * rng.uniform(0, 6, 3))
    found = _edge_against_edge(10 * turn, (13 - 2j) * turn, (3 - 1j) * turn)
    assert_close(np.transpose(found), [[1, 7, 1.7]] * 3)
    ends = rng.normal(size=(3, 200)) + 1j * rng.normal(size=(3, 200))
    xy = np.stack([ends.real, ends.imag], axis=-1)
    one, other = (
        shapely.linestrings(np.stack(each, axis=1)) for each in ((0 * xy[0], xy[0]), xy[1:])
    )
    is_apart = ~shapely.intersects(one, other)
    assert_close(_edge_against_edge(*ends)[0][is_apart], shapely.distance(one, other)[is_apart])


@pytest.mark.parametrize("crs", [UTM, 4326])
@pytest.mark.parametrize(("gap", "is_hairline"), [(0.3, True), (8, True), (12, False)])
def test_a_hairline_is_under_a_hundredth_of_a_width(crs, gap, is_hairline):
    west = 499_000 + np.array([0, 1000 + gap])
    shapes = np.asarray(frame(shapely.box(west, 6.6e6, west + 1000, 6.601e6)).to_crs(crs).geometry)
    links = ga.Weights.from_neighbors({0: [], 1: []}).sparse
    found = geometry.hairline_gaps(shapes, np.arange(2), links, "queen", CRS(crs))
    assert len(found) == is_hairline
    assert all(gap < width < 1.1 * gap for width in found[:, 2])


@pytest.mark.parametrize("turn", [0, 20])
def test_graphs_follow_their_definitions_on_a_grid_and_a_scatter(rng, turn):
    lattice = np.column_stack(np.divmod(np.arange(30), 5)) * (3.0, 2)
    scatter = np.vstack([rng.normal(0, 0.05, (15, 2)), rng.uniform(-9, 9, (25, 2))])
    for xy in (lattice, scatter):
        gdf = points(xy + 1000)
        gdf = gdf.set_geometry(gdf.rotate(turn, origin=(0, 0)))
        d = np.square(xy[:, None] - xy).sum(axis=2)
        for name, through in (("gabriel", np.add), ("relative", np.maximum)):
            expected = (through(d[:, None], d[None]) >= d[:, :, None] - 1e-9).all(axis=2) & (d > 0)
            assert ((getattr(ga.weights, name)(gdf).sparse.toarray() > 0) == expected).all()


def test_a_sheared_step_has_the_area_of_its_parallelogram():
    corners = np.array([[(5e5, 0), (5e5 + 3, 0), (5e5 + 3, 4)]])
    assert_close(
        geometry.ground_steps(CRS(UTM), corners), np.array([[3], [5], [12 / 0.9996]]) / 0.9996, 1e-6
    )


def test_a_globe_in_grads_turns_at_400_and_ends_at_100():
    globe, labels = Globe(GRADS), np.array(["a"])
    assert globe.turn == pytest.approx(400)
    globe.check(np.array([99.0]), labels)
    with pytest.raises(ga.GeoAutocorrError, match="beyond 90"):
        globe.check(np.array([101.0]), labels)


def test_an_outline_that_jumps_across_0_in_longitudes_to_360_is_cut_there():
    (found,) = geometry.cut_where_they_jump(np.array([shapely.box(359, 0, 2, 1)]), DEGREES)
    assert sorted(shapely.bounds(shapely.get_parts(found)).tolist()) == [
        [0, 0, 2, 1],
        [359, 0, 360, 1],
    ]


def test_rings_in_degrees_follow_geodesics_where_chords_would_differ(rng):
    xy = rng.uniform((-60, -40), (60, 40), (60, 2))
    space, one, other = Space(xy, CRS(4326)), *np.nonzero(~np.eye(60, dtype=bool))
    links, edges = csr_array((np.ones(len(one)), (one, other))), np.array([2e6, 5e6, 9e6])
    geodesics = CRS(4326).get_geod().inv(*xy[one].T, *xy[other].T)[2]
    assert space.rings(links, edges).tolist() == np.searchsorted(edges, geodesics).tolist()
