import json
from pathlib import Path
from unittest import mock

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import Polygon, box

import geoautocorr as ga
from benchmarks.maps import detailed_cells
from geoautocorr.geometry.outlines._rings import _are_simple, offsets
from geoautocorr.weights import bishop, lattice, queen, rook
from tests.helpers import (
    UTM,
    dense,
    frame,
    geos_pairs,
    grid,
    ignore_our_warnings,
    pairs,
    refuses,
    voronoi,
)

CASES = json.loads((Path(__file__).parents[1] / "cases" / "contiguity.json").read_text())
SEEDS = st.integers(0, 2**32 - 1)


def moved(shapes, angle, scale):
    turned = gpd.GeoSeries(list(shapes)).rotate(angle, origin=(0, 0))
    return frame(turned.scale(scale, scale, origin=(0, 0)).translate(612_345.678, 4_987_654.321))


def check(gdf, expected_queen, expected_rook):
    assert pairs(queen(gdf)) == expected_queen
    assert pairs(rook(gdf)) == expected_rook
    assert pairs(bishop(gdf)) == [pair for pair in expected_queen if pair not in expected_rook]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_twelve_maps(case):
    shapes = shapely.from_wkt(case["wkt"])
    check(frame(shapes, None), case["queen"], case["rook"])
    for angle in (0, 0.001, 17, 45, 90, 133.7, 251):
        for scale in (0.01, 1, 37.3, 1e4):
            check(moved(shapes, angle, scale), case["queen"], case["rook"])


def tangle(seed):
    """Boxes, triangles, rings and pairs of parts on a coarse lattice, so they often just touch."""
    rng, shapes = np.random.default_rng(seed), []
    while len(shapes) < 14:
        x, y, w, h = *rng.integers(0, 12, 2), *rng.integers(1, 6, 2)
        shape = [
            box(x, y, x + w, y + h),
            Polygon(np.array([x, y]) + rng.integers(-3, 4, (3, 2))),
            Polygon(np.array([x, y]) + rng.integers(-3, 4, (5, 2))),
            box(x, y, x + w + 2, y + h + 2) - box(x + 1, y + 1, x + w + 1, y + h + 1),
            box(x, y, x + 1, y + 1) | box(y, w, y + 1, w + h),
        ][rng.integers(5)]
        if shape.is_valid and shape.area:
            shapes.append(shape.reverse() if rng.random() < 0.5 else shape)
    return shapes


@settings(max_examples=150)
@given(SEEDS, st.floats(0, 360))
@pytest.mark.slow
def test_tangles_equal_geos(seed, angle):
    shapes = tangle(seed)
    check(frame(shapes), *geos_pairs(shapes))
    check(moved(shapes, angle, 12.5), *geos_pairs(shapes))


@given(SEEDS, st.floats(0, 360))
def test_bricks_with_t_junctions_equal_geos(seed, angle):
    rng, shapes = np.random.default_rng(seed), []
    for row in range(6):
        cuts = np.unique([0, 20, *rng.integers(1, 20, 6)])
        shapes += list(shapely.box(cuts[:-1], row, cuts[1:], row + 1))
    check(moved(shapes, angle, 3), *geos_pairs(shapes))


@settings(max_examples=25)
@given(SEEDS, st.sampled_from(["layer", "inside", "folded", "holes", "dense"]))
def test_faults_hidden_inside_a_clean_coverage(seed, fault):
    """Polygons whose every edge is matched can still overlap others."""
    rng, shapes = np.random.default_rng(seed), voronoi(150, seed).geometry.to_numpy()
    if fault == "layer":
        shapes = np.append(shapes, voronoi(40, seed, (200, 200, 800, 800)).geometry.to_numpy())
    elif fault == "inside":
        shapes = np.append(shapes, [shapes[0].centroid.buffer(0.5), box(300, 300, 700, 700)])
    elif fault == "folded":
        corners = shapely.get_coordinates(shapes)
        vertex = corners[np.argmin(np.hypot(*(corners - 500).T))]
        step = rng.uniform(-150, 150, 2)
        shapes = shapely.transform(
            shapes, lambda xy: xy + np.outer((xy == vertex).all(axis=1), step)
        )
    elif fault == "holes":
        shapes = shapes[rng.random(len(shapes)) < 0.8]
    else:
        shapes = shapely.segmentize(np.append(shapes, [box(400, 400, 450, 900)]), 7)
    assert pairs(queen(frame(shapes))) == geos_pairs(shapes)[0]
    if fault != "dense":  # There GEOS takes a rounding error for the lack of a border.
        assert pairs(rook(frame(shapes))) == geos_pairs(shapes)[1]


@settings(max_examples=25)
@given(SEEDS)
def test_short_cuts_for_detailed_outlines_change_nothing(seed):
    rng, shapes = np.random.default_rng(seed), detailed_cells(60, 40)
    corners = shapely.get_coordinates(shapes)
    for vertex in corners[rng.integers(len(corners), size=3)]:  # folds and crossings
        step = rng.normal(0, 4000, 2)
        shapes = shapely.transform(
            shapes, lambda xy, v=vertex, s=step: xy + np.outer((xy == v).all(axis=1), s)
        )
    gdf = frame([*shapes, shapes[rng.integers(60)], shapes[rng.integers(60)].centroid.buffer(99)])
    plain = pairs(queen(gdf)), pairs(rook(gdf))
    with mock.patch("geoautocorr.geometry.outlines._rings._DETAILED_FROM", 0):
        assert (pairs(queen(gdf)), pairs(rook(gdf))) == plain
    assert plain[0] == geos_pairs(gdf.geometry)[0]


@pytest.mark.parametrize("repeats", [0, 25])
def test_rings_handled_in_many_blocks(repeats):
    shapes = detailed_cells(60, 5)
    for row in range(repeats):
        shapes[2 * row] = Polygon(np.repeat(shapely.get_coordinates(shapes[2 * row]), 2, axis=0))
    with mock.patch.multiple(
        "geoautocorr.geometry.outlines._rings", _BLOCK_VERTICES=200, _DETAILED_FROM=0
    ):
        check(frame(shapes), *geos_pairs(shapes))


@pytest.mark.parametrize(("vertices", "radius"), [(30, 12), (120, 40)])
def test_the_proof_of_simplicity_agrees_with_geos(vertices, radius):
    rng = np.random.default_rng(0)
    angles = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    circle = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    shapes = shapely.polygons(
        (
            circle + rng.normal(0, 1.5, (3000, vertices, 2)) * rng.uniform(0.3, 1.5, (3000, 1, 1))
        ).round()
    )
    xy, starts = shapely.get_coordinates(shapes), offsets(shapely.get_num_coordinates(shapes))
    assert 0.1 < shapely.is_simple(shapes).mean() < 0.9
    with mock.patch("geoautocorr.geometry.outlines._rings._DETAILED_FROM", 0):
        assert (_are_simple(shapes, xy, starts, np.arange(3000)) == shapely.is_simple(shapes)).all()


def test_invalid_rings():
    shapes = [
        Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]),  # a bow tie
        box(2, 0, 3, 2),
        box(0.9, 1.5, 1.1, 3),  # in the bow's notch, touching nothing
        Polygon([(3, 0), (4, 0), (4, 1), (6, 1), (4, 1), (4, 2), (3, 2)]),  # a spike
        box(6, 0, 7, 2),
        Polygon([(7, 0), (7, 1), (7, 2)]),  # no area
        shapely.GeometryCollection([box(-1, 0, 0, 2), box(-2, 0, -0.5, 1)]),
    ]
    expected = [[0, 1], [0, 6], [1, 3], [3, 4], [4, 5]]
    check(frame(shapes), expected, [pair for pair in expected if pair != [3, 4]])


def test_lines():
    lines = shapely.from_wkt(["LINESTRING(0 0,2 0)", "LINESTRING(1 0,3 0)", "LINESTRING(3 0,3 1)"])
    check(frame(lines), [[0, 1], [1, 2]], [[0, 1]])


@pytest.mark.parametrize("step", [None, 0.013])
@pytest.mark.parametrize("angle", [0, 31])
def test_tolerance_closes_gaps_but_keeps_corners(step, angle):
    cells = grid(5, 5).buffer(-0.01, join_style="mitre")
    gdf = moved(cells if step is None else cells.segmentize(step), angle, 100)
    assert queen(gdf).n_links == queen(gdf, tolerance=1.9).n_links == 0
    for tolerance in (3, "0.01km", 30):
        assert pairs(queen(gdf, tolerance=tolerance)) == pairs(lattice(5, 5, "queen"))
        assert pairs(rook(gdf, tolerance=tolerance)) == pairs(lattice(5, 5))


@given(SEEDS)
def test_tolerance_mends_shaky_digitising(seed):
    corners = shapely.get_coordinates(grid(5, 5).geometry).reshape(25, 5, 2)[:, :4]
    gdf = frame(
        shapely.polygons(corners + np.random.default_rng(seed).uniform(-0.01, 0.01, corners.shape))
    )
    assert pairs(queen(gdf, tolerance=0.05)) == pairs(lattice(5, 5, "queen"))
    assert pairs(rook(gdf, tolerance=0.05)) == pairs(lattice(5, 5))


@given(SEEDS, st.floats(0.05, 2))
def test_queen_with_tolerance_is_distance(seed, tolerance):
    shapes = np.array(tangle(seed))
    within = np.triu(shapely.distance(shapes[:, None].copy(), shapes) <= tolerance * (1 + 1e-9), 1)
    assert pairs(queen(frame(shapes), tolerance=tolerance)) == np.argwhere(within).tolist()


def test_thin_slices_that_meet_at_a_point_stay_bishops():
    rim = [(100 * np.cos(angle), 100 * np.sin(angle)) for angle in np.radians([0, 10, 20, 30])]
    slices = frame(Polygon([(0, 0), *rim[at : at + 2]]).segmentize(0.3) for at in range(3))
    assert pairs(rook(slices, tolerance=1)) == [[0, 1], [1, 2]]


def test_tolerance_in_metres_on_longitude_and_latitude():
    gdf = frame([box(0, 60, 1, 61), box(1.001, 60, 2, 61), box(0, 61.001, 1, 62)], "EPSG:4326")
    assert pairs(rook(gdf, tolerance="60m")) == [[0, 1]]  # 0.001° is 55 m across and 111 m up
    assert pairs(rook(gdf, tolerance=120)) == [[0, 1], [0, 2]]


def test_antimeridian_and_pole():
    jumping = Polygon([(179, 30), (-179, 30), (-179, 31), (179, 31)])
    shapes = [
        box(170, 0, 180, 10),
        box(-180, 0, -170, 10),
        box(0, 80, 10, 90),
        box(90, 80, 100, 90),
    ]
    gdf = frame([*shapes, jumping, box(-179, 30, -178, 31), box(0, 30, 1, 31)], "EPSG:4326")
    check(gdf, [[0, 1], [2, 3], [4, 5]], [[0, 1], [4, 5]])


def test_summary_names_the_tolerance_that_joins_near_misses():
    gdf = frame(
        [box(0, 0, 100, 100), box(100, 0, 200, 100), box(200.37, 0, 300, 100), box(900, 0, 999, 99)]
    )
    summary = queen(gdf).summary()
    assert (summary.islands, summary.near_misses, summary.n_components) == ([2, 3], [2], 3)
    assert "tolerance=0.38" in repr(summary)
    assert queen(gdf, tolerance=summary.suggested_tolerance).islands == [3]


def test_null_and_empty_geometries_are_islands():
    gdf = frame([box(0, 0, 1, 1), None, Polygon(), box(1, 0, 2, 1)])
    for spec in ("queen", "knn:1", "band", "idw", "delaunay", "kernel"):
        w = ga.weights.build(gdf, spec)
        assert (w.islands, w.neighbors(0)) == ([1, 2], [3])


def test_bad_input(baltimore):
    with refuses("rows 0, 1.* are points.*knn"):
        queen(baltimore)
    with refuses("NaN or infinite"):
        queen(frame([box(0, 0, 1, 1), box(1, 0, np.inf, 1)]))
    with refuses("non-negative distance"):
        queen(grid(2, 2), tolerance=-1)
    with refuses("GeoDataFrame"):
        queen([box(0, 0, 1, 1)])


def test_the_callers_geometry_is_untouched():
    gdf = frame([box(0, 0, 30, 30), *grid(20, 20).translate(1, 1).buffer(-0.1)], UTM)
    before = gdf.to_wkb()
    assert dense(queen(gdf))[0, 1:].all()
    assert gdf.to_wkb().equals(before)
    assert not shapely.is_prepared(gdf.geometry.to_numpy()).any()


@ignore_our_warnings
def test_a_part_that_is_collapsed_to_a_point_is_no_crash():
    spiked = "MULTIPOLYGON(((5 5,5 5,5 5,5 5)),((0 0,2 0,3 0,2 0,2 2,0 2,0 0)))"
    shapes = [shapely.from_wkt(spiked), shapely.box(0, 2, 2, 4), shapely.box(0, 4, 2, 6)]
    assert ga.weights.queen(frame(shapes)).cardinalities.tolist() == [1, 2, 1]
