"""Zones of rasters and of polygons, against clipping by hand."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import ndimage

import geoautocorr as ga
from tests.helpers import UTM, assert_close, frame, ignore_our_warnings, refuses, warns

SIDE, CELL = 12, 100
WEST, EAST = (0, 0, 600, 1200), (600, 0, 1200, 1200)


def cover():
    return np.kron(np.random.default_rng(1).integers(1, 4, (6, 6)), np.ones((2, 2)))


def squares(values):
    rows, columns = np.nonzero(~np.isnan(values))
    x, y = columns * CELL, (SIDE - 1 - rows) * CELL
    return frame(shapely.box(x, y, x + CELL, y + CELL), v=values[rows, columns].astype(int))


def zones(**boxes):
    return frame([shapely.box(*each) for each in boxes.values()], name=list(boxes))


def mask(left, bottom, right, top):
    x, y = np.meshgrid(np.arange(SIDE) + 0.5, np.arange(SIDE)[::-1] + 0.5)
    return (left < x * CELL) & (x * CELL < right) & (bottom < y * CELL) & (y * CELL < top)


def patch_count(values, inside):
    return sum(ndimage.label(inside & (values == code), np.ones((3, 3)))[1] for code in (1, 2, 3))


def of_cells(values, after=None, **options):
    first, later = (
        None if each is None else ga.raster(each, cell_size=CELL, crs=UTM)
        for each in (values, after)
    )
    return first.fragmentation(after=later, **options)


def of_polygons(values, after=None, **options):
    later = None if after is None else squares(after)
    return squares(values).autocorr.fragmentation("v", after=later, **options)


@pytest.fixture(params=[of_cells, of_polygons])
def measure(request):
    return request.param


def codes(result):
    return {note.code for note in result.notes}


def test_change_is_told_by_zone(measure):
    first, later, west = cover(), cover(), mask(*WEST)
    lost = west & (first == 1)
    later[lost] = 2
    result = measure(first, later, zones=zones(east=EAST, west=WEST))
    share = lost.sum() / west.sum()
    assert_close(result.zones["net_change"], [0, share])
    patches = patch_count(later, west) - patch_count(first, west)
    assert result.zones["patches_change"].tolist() == [0, patches]
    table = result.zone_table
    assert_close(
        table.loc["west", "area_change"].loc[[1, 2, 3]], lost.sum() * np.array([-1e4, 1e4, 0])
    )
    assert_close(table.loc[("west", 1), ["share", "share_before"]], [0, share])
    assert "west changed most" in result.verdict
    assert f"{share:.0%}" in result.verdict
    assert f"class 1 shrank most (by {lost.sum()} ha" in result.verdict
    assert "against none in east" in result.verdict


def test_classes_that_only_move_change_the_edge(measure):
    first, later = np.ones((2, SIDE, SIDE))
    first[:, :2], later[:, 2:4] = 2, 2
    result = measure(first, later, zones=zones(west=WEST, east=EAST))
    assert_close(result.zones["edge_density_change"], [1200 / 72e4, 0])
    assert "no class changed in area" in result.verdict
    assert "rose most in west" in result.verdict


def test_barriers_are_told_by_zone(measure):
    road = shapely.LineString([(900, -10), (900, 1210)])
    result = measure(np.ones((SIDE, SIDE)), zones=zones(west=WEST, east=EAST), barriers=road)
    assert_close(result.zones["mesh_size_change"], [0, -36e4], 1e-6)
    assert "1 of 2 zones, and east most: its mesh size falls by 50%" in result.verdict


def test_how_much_of_a_zone_is_on_the_map(measure):
    values = cover()
    values[mask(800, 800, 1200, 1000)] = np.nan
    given = zones(
        corner=(-200, -200, 200, 200),
        holed=(800, 800, 1200, 1200),
        inner=(230, 210, 745, 790),
        nearly=(0, 800, 700, 1220),
    )
    with warns("25% of corner, 50% of holed\\)"):
        result = measure(values, zones=given)
    assert_close(result.zones["coverage"], [0.25, 0.5, 1, 400 / 420], 1e-4)
    assert set(result.zone_table.loc["corner", "coverage"]) == {0.25}


@ignore_our_warnings
def test_the_verdict_says_that_a_zone_is_mostly_off_the_map(measure):
    for given in (zones(a=(-600, 0, 200, 400)), zones(a=(-600, 0, 200, 400), b=EAST)):
        assert "only 25% of a" in measure(cover(), zones=given).verdict


@ignore_our_warnings
@pytest.mark.parametrize("crs", [4326, 3857])
def test_coverage_is_of_the_ground(crs):
    land = frame([shapely.box(0, 0, 20, 30)], 4326, v=["wood"]).to_crs(crs)
    zone = frame([shapely.box(5, 0, 15, 60)], 4326)
    expected = np.sin(np.radians(30)) / np.sin(np.radians(60))
    *_, width, height = land.total_bounds
    cells = ga.raster(np.ones((10, 10)), cell_size=(width / 10, height / 10), crs=crs)
    for method in (cells.fragmentation, partial(land.autocorr.fragmentation, "v")):
        assert method(zones=zone).zones["coverage"].item() == pytest.approx(expected, rel=0.005)


@ignore_our_warnings
def test_why_a_zone_is_left_out():
    values = cover()
    values[mask(800, 800, 1200, 1200)] = np.nan
    given = zones(
        west=WEST,
        strip=(701, 100, 712, 600),
        beside=(1200, 0, 1500, 300),
        void=(800, 800, 1200, 1200),
        void_strip=(901, 900, 912, 1100),
        rough=(945, 0, 956, 600),
    )
    given.loc[6] = {"name": "none", "geometry": None}
    result = of_cells(values, zones=given)
    notes = {note.code: str(note) for note in result.notes}
    assert "('strip')" in notes["narrow_zones"]
    assert "('beside', 'void', 'void_strip', 'none')" in notes["empty_zones"]
    assert "('rough')" in notes["rough_zones"]
    with refuses("too narrow"):
        of_cells(values, zones=given[1:3])
    with refuses("No zone overlaps"):
        of_cells(values, zones=given[2:4])
    assert of_polygons(values, zones=given).zones.loc["strip", "area"] == pytest.approx(11 * 500)


@pytest.mark.parametrize("step", [1, -1])
def test_shared_ground_counts_once(measure, step):
    boxes = {"big": (0, 0, 800, 900), "across": (500, 400, 1100, 1100), "in": (100, 100, 400, 300)}
    first, later, inside = cover(), cover().T, {name: mask(*box) for name, box in boxes.items()}
    with warns("overlap"):
        result = measure(first, later, zones=zones(**boxes)[::step])
    union = inside["big"] | inside["across"]
    for found, values in ((result.before, first), (result, later)):
        assert found.landscape["area"] == pytest.approx(union.sum() * 1e4)
        by_class = found.patches.groupby("class")["area"].sum()
        assert_close(by_class, np.bincount(values[union].astype(int))[1:] * 1e4)
        assert found.patches["zone"].value_counts().to_dict() == {
            "big": patch_count(values, inside["big"]),
            "across": patch_count(values, union & ~inside["big"]),
        }
        outlines = found.to_geodataframe()
        assert_close([outlines.area.sum(), outlines.union_all().area], [union.sum() * 1e4] * 2)
        for name, own in inside.items():
            assert found.zones.loc[name, "area"] == pytest.approx(own.sum() * 1e4)
            assert len(found[name].patches) == patch_count(values, own)


def test_zones_that_only_touch_keep_their_patches(measure):
    result = measure(cover(), zones=zones(west=WEST, east=EAST))
    assert codes(result) == set()
    assert len(result.patches) == sum(patch_count(cover(), mask(*box)) for box in (WEST, EAST))
    assert pickle.loads(pickle.dumps(result)).to_geodataframe().area.sum() == pytest.approx(144e4)


@ignore_our_warnings
def test_what_is_left_of_a_zone_may_lie_under_a_barrier(measure):
    road = shapely.LineString([(650, -500), (650, 1700)])
    given = zones(west=WEST, more=(300, 0, 700, 400))
    result = measure(np.ones((SIDE, SIDE)), zones=given, barriers=road, barrier_width=100)
    assert_close([result.landscape["area"], result.patches["area"].sum()], [76e4, 72e4])


def test_numbered_zones_with_a_crs_on_a_bare_array():
    first, later = np.ones((2, SIDE, SIDE))
    later[:, 9:] = 2
    result = ga.raster(first, cell_size=CELL).fragmentation(
        after=ga.raster(later, cell_size=CELL), zones=zones(west=WEST, east=EAST).geometry
    )
    assert result.zones["net_change"].tolist() == [0, 0.5]
    assert "zone 1 changed most" in result.verdict


@pytest.fixture
def command(run):
    ga.write(squares(cover()), "land.gpkg")
    ga.write(zones(west=WEST, east=EAST), "zones.gpkg")
    return partial(run, "fragmentation", "land.gpkg", "v", "--zones")


@pytest.mark.parametrize(("suffix", "read"), [("csv", pd.read_csv), ("xlsx", pd.read_excel)])
def test_the_command_writes_the_zones_beside_the_patches(command, suffix, read):
    status, printed, _ = command("zones.gpkg", "--output", f"t.{suffix}")
    assert status == 0
    assert f"t_by_zone.{suffix}" in printed
    assert {"patch", "zone", "geometry"} <= set(read(f"t.{suffix}"))
    table = read(f"t_by_zone.{suffix}").set_index(["zone", "class"])
    for code in (1, 2, 3):
        assert table.loc[("east", code), "share"] == pytest.approx((cover()[:, 6:] == code).mean())


def test_the_second_file_is_guarded_like_the_first(command, tmp_path):
    beside = tmp_path / "t_by_zone.csv"
    ga.write(zones(west=WEST), beside)
    kept = beside.read_bytes()
    assert "already exists" in command("zones.gpkg", "--output", "t.csv")[2]
    assert "change the input" in command(beside.name, "--output", "t.csv", "--overwrite")[2]
    assert beside.read_bytes() == kept
    assert not (tmp_path / "t.csv").exists()
    assert command("zones.gpkg", "--output", "t.csv", "--overwrite")[0] == 0
    assert "coverage" in pd.read_csv(beside)
