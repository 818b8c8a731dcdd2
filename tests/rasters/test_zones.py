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


@ignore_our_warnings
@pytest.mark.parametrize("crs", [UTM, 4326])
@pytest.mark.parametrize("are_triangles", [False, True])
def test_a_centre_on_a_border_is_in_one_zone(crs, are_triangles):
    x, y = np.mgrid[-100:1300:350, -100:1300:350].reshape(2, -1)
    tiles = shapely.box(x, y, x + 350, y + 350)
    if are_triangles:
        corners = shapely.get_coordinates(tiles).reshape(-1, 5, 2)
        tiles = shapely.polygons(np.concatenate([corners[:, :3], corners[:, 2:]]))
    result = of_cells(cover(), zones=frame(tiles).to_crs(crs))
    assert result.zones["area"].sum() == result.landscape["area"] == 144e4


def test_study_areas_that_meet_share_out_the_cells():
    parts = [
        ga.raster(cover(), cell_size=CELL, crs=UTM, study_area=shapely.box(*box)).fragmentation()
        for box in ((0, 0, 550, 1200), (550, 0, 1200, 1200))
    ]
    assert sum(part.landscape["area"] for part in parts) == 144e4


@ignore_our_warnings
def test_coverage_counts_parts_of_cells(measure):
    values = cover()
    values[:, 3:] = np.nan
    given = zones(thin=(240, 0, 349, 1200))
    given.loc[1] = {"name": "round", "geometry": shapely.Point(230, 500).buffer(170)}
    expected = given.intersection(shapely.box(0, 0, 300, 1200)).area / given.area
    assert_close(measure(values, zones=given).zones["coverage"].round(4), expected.round(4))


@pytest.mark.parametrize("names", [["a", None, None], [7, np.nan, np.nan]])
@pytest.mark.parametrize("is_index", [False, True])
def test_zones_with_no_name_are_kept_apart(names, is_index):
    given = zones(a=WEST, b=(600, 0, 1200, 400), c=(600, 400, 1200, 1200)).assign(name=names)
    with warns("2 zones with no name"):
        result = of_cells(
            cover(), zones=given.set_index("name") if is_index else given, label="name"
        )
    expected = {names[0]: 72e4, "unnamed 1": 24e4, "unnamed 2": 48e4}
    assert result.zones["area"].to_dict() == expected


def test_zones_with_two_index_levels():
    given = zones(west=WEST, east=EAST).assign(state="s").set_index(["state", "name"])
    result = of_cells(cover(), zones=given)
    assert list(result.zones.index) == ["s, west", "s, east"]
    assert result["s", "west"].landscape["area"] == 72e4
    assert of_cells(cover(), zones=given, label="state").zones["area"].to_dict() == {"s": 144e4}


@ignore_our_warnings
def test_a_zone_is_told_what_concerns_it(measure):
    result = measure(cover(), cover().T, zones=zones(west=WEST, far=(1000, 0, 3000, 1200)))
    assert codes(result["west"]) == set()
    for own in (result["far"], result["far"].before):
        assert "10% of far" in own.notes[0]


@ignore_our_warnings
def test_a_zone_under_cloud_is_not_just_off_the_map(measure):
    later = np.where(mask(*EAST), np.nan, cover())
    notes = measure(cover(), later, zones=zones(west=WEST, east=EAST)).notes
    assert any("no class at one date or both ('east')" in note for note in notes)


@ignore_our_warnings
def test_a_zone_may_lie_wholly_under_a_barrier(measure):
    road = {"barriers": shapely.LineString([(650, -500), (650, 1700)]), "barrier_width": 100}
    given = zones(west=WEST, under=(600, 0, 700, 1200))
    result = measure(np.ones((SIDE, SIDE)), zones=given, **road)
    assert_close(result.zones.loc["under", ["patches", "net_change", "mesh_size"]], [0, 1, 0])
    assert_close([result.landscape["area"], result.to_geodataframe().area.sum()], [84e4, 72e4])
    assert "under most: its mesh size falls by 100%" in result.verdict
    assert "to 0" in repr(result["under"])
    assert result["under"].to_geodataframe().empty
    with refuses("no patch"):
        result["under"].plot()
    with refuses("barriers cover"):
        measure(np.ones((SIDE, SIDE)), zones=given[1:], **road)


def test_a_class_that_is_absent_has_no_core(measure):
    first, later = np.ones((2, SIDE, SIDE))
    later[:4] = 2
    table = measure(first, later, zones=zones(west=WEST), edge_depth=100).zone_table
    assert table.loc[("west", 2), "core_area_change"] == pytest.approx(400 * 200, rel=1e-4)
    assert of_polygons(first, later).before.table["core_area"].isna().all()


@ignore_our_warnings
@pytest.mark.parametrize(("rows", "lead"), [(9, "75%"), (1, "8.3%")])
def test_habitat_that_is_lost_is_not_called_unchanged(measure, rows, lead):
    first, later = np.ones((2, SIDE, SIDE))
    later[:rows] = np.nan
    for result in (measure(first, later), measure(later, first)):
        assert "ground_at_one_date" in result.findings
        assert f"{lead} of the ground has a class at only one date" in result.verdict


def test_ground_beyond_a_study_area_is_not_lost():
    ones, area = np.ones((SIDE, SIDE)), shapely.Point(600, 600).buffer(500)
    first = ga.raster(ones, cell_size=CELL, crs=UTM, study_area=area)
    assert not first.fragmentation(after=ga.raster(ones, cell_size=CELL, crs=UTM)).findings


@pytest.mark.parametrize(
    ("first", "later"), [([1, 2], ["1", "2"]), (["01", "2"], [1.0, 2.0]), (["a", "b"], ["a", "B "])]
)
def test_a_class_in_two_spellings_is_refused(first, later):
    land = zones(west=WEST, east=EAST)
    with refuses("one spelling"):
        land.assign(v=first).autocorr.fragmentation("v", after=land.assign(v=later))


def test_two_legends_are_a_finding(measure):
    with warns("no class in common"):
        assert measure(cover(), cover() * 10).findings == ("no_class_in_common",)


@pytest.mark.parametrize(
    ("box", "kind", "areas", "edge"),
    [
        ((0, 100, 500, 600), "a", {"a": 30e4}, 0),
        ((0, 0, 500, 400), "a", {"a": 25e4}, 0),
        ((100, 100, 200, 200), "b", {"a": 24e4, "b": 1e4}, 400),
        ((400, 0, 600, 500), "b", {"a": 20e4, "b": 10e4}, 500),
    ],
)
def test_polygons_that_overlap_count_once(box, kind, areas, edge):
    land = zones(one=(0, 0, 500, 500), other=box).assign(v=["a", kind])
    with warns("Polygons overlap in 1 place"):
        result = land.autocorr.fragmentation("v")
    assert result.table["area"].to_dict() == areas
    assert result.landscape[["patches", "edge_length"]].tolist() == [len(areas), edge]


def test_zones_are_named_on_the_map(rng):
    land = ga.raster(rng.integers(0, 2, (20, 20)), cell_size=10, crs=UTM)
    west, south, east, north = land.fragmentation().plot().dataLim.extents
    halves = [shapely.box(x, south, x + 100, north) for x in (west, east - 100)]
    ax = land.fragmentation(zones=frame(halves, name=["Westmoor", "Eastfold"])).plot()
    assert {"Westmoor", "Eastfold"} <= {each.get_text() for each in ax.texts}
