"""What is told and tabled of land that is cut, changed or shared between zones."""

from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from geoautocorr.stats.landscape import _claims, _land, _polygons, _tables
from geoautocorr.words import about_of
from tests.helpers import UTM, frame, ignore_our_warnings


def classes(**columns):
    usual = {"area": [100.0, 100], "patches": [2, 2], "mesh_size": [30.0, 30], "share": 0.5}
    return pd.DataFrame(usual | columns, pd.Index(["wood", "field"], name="class"))


def told(before, after, kind):
    patches = pd.DataFrame({"class": ["wood", "field"]})
    claims = _claims.LandClaims(after, before, patches, "m", is_cut=kind == "cut").whole()
    return [each for each in claims if each.kind == kind]


def test_a_table_in_metres_is_shown_in_hectares_with_the_largest_first():
    table = classes(area=[2e4, 6e4], share=[0.25, 0.75], mesh_size=[5e3, 3e4])
    table = table.assign(mean_patch_area=[1e4, 3e4], edge_density=[0.01, 0.02])
    shown = _tables.readable_table(table, None, "m")
    assert shown.to_numpy().tolist() == [["75.0%", 6, 2, 3, 200, 3], ["25.0%", 2, 2, 1, 100, 0.5]]


@pytest.mark.parametrize(("area", "shown"), [(412_345, 41.2345), (512_345, 51.23)])
def test_hectares_are_rounded_on_a_map_of_over_a_hundred(area, shown):
    table = classes(area=area)
    assert _tables.readable_table(table, table, "m").iloc[0, 0] == pytest.approx(shown)


def test_a_change_is_shown_in_hectares():
    before = classes(area=[5e4, 3e4], mesh_size=[2e4, 1e4])
    after = classes(area=[2e4, 6e4], mesh_size=[5e3, 4e4], patches=[3, 1])
    shown = _tables.readable_table(after, before, "m")
    assert shown.to_numpy().tolist() == [[3, 3, 2, 1, 1, 4], [5, -3, 2, 3, 2, 0.5]]


@pytest.mark.parametrize(
    ("changes", "names"),
    [
        ({"mesh_size": [20, 30]}, ["wood"]),
        ({"mesh_size": [20, 35]}, ["wood"]),  # A smaller gain is not told.
        ({"mesh_size": [20, 45]}, ["wood", "field"]),
        ({"mesh_size": [30, 45]}, [None, "field"]),
        ({"mesh_size": [7.5, 30], "area": [50, 100]}, [None]),  # Half the area, and as whole.
        ({"mesh_size": [7, 30], "area": [50, 100]}, ["wood"]),
        ({"mesh_size": [8, 30], "area": [50, 100]}, [None]),
        ({"mesh_size": [8, 30], "area": [50, 100], "patches": [3, 2]}, ["wood"]),
        ({"mesh_size": [8, 30], "area": [50, 100], "patches": [1, 2]}, [None]),
        ({"mesh_size": [30 - 1e-8, 30], "patches": [3, 2]}, [None]),  # only rounding
        ({"mesh_size": [30 - 1e-8, 30 + 1e-9]}, [None]),
    ],
)
def test_a_class_breaks_up_or_joins_only_beyond_what_its_area_explains(changes, names):
    found = told(classes(), classes(**changes), "breakup")
    assert [each._about.get("name") for each in found] == names


@pytest.mark.parametrize(("share", "can_wait"), [(0.009, True), (0.011, False)])
def test_the_breakup_of_a_minor_class_can_wait(share, can_wait):
    (found,) = told(classes(share=share), classes(share=share, mesh_size=[20, 30]), "breakup")
    assert about_of(found)["can_wait"] == can_wait


@pytest.mark.parametrize(("lost", "taken"), [(4, 4), (1e-5, None)])
def test_barriers_are_said_to_take_land_unless_it_is_a_trace(lost, taken):
    (found,) = told(classes(), classes(area=[100, 100 - lost], mesh_size=[29, 20]), "cut")
    assert (about_of(found)["name"], found.figures.get("taken")) == ("field", taken)


@pytest.mark.parametrize(("edge", "reach"), [(40, False), (45, True)])
def test_barriers_that_cut_nothing_reach_the_map_if_they_add_edge(edge, reach):
    (found,) = told(classes(edge_length=40), classes(edge_length=edge), "cut")
    assert about_of(found)["reach_the_map"] == reach


def test_under_barriers_all_land_is_barrier_and_gaps_stay_gaps():
    patches = _land.Patches(classes(), np.ones(2), 2.0, None, np.array([0, 1, -1, -2]), None)
    assert patches.under_barriers(None).members.tolist() == [-2, -2, -1, -2]


def test_a_zone_keeps_only_the_land_that_no_earlier_zone_has():
    zones = gpd.GeoSeries(shapely.box([0, 5, 1, 20], 0, [10, 12, 3, 30], 10))
    parts = [SimpleNamespace(cut_to=lambda own: SimpleNamespace(pieces=[own])) for _ in zones]
    first, second, third, fourth = _polygons.PolygonLand.apart(None, zones, parts)
    assert first is parts[0]
    assert second.pieces[0].bounds == (10, 0, 12, 10)
    assert third is None
    assert fourth is parts[3]


@ignore_our_warnings
def test_a_zone_within_another_cuts_none_of_its_patches():
    # In degrees or in kilometres, areas are small numbers.
    land = frame([shapely.box(0, 0, 0.03, 0.01)], None, kind=["wood"])
    zones = gpd.GeoSeries(shapely.box([0.01, 0], 0, [0.02, 0.03], 0.01), ["inner", "outer"])
    result = land.autocorr.fragmentation("kind", zones=zones)
    assert result.landscape["patches"] == 1


@ignore_our_warnings
def test_the_coverage_of_a_zone_is_its_share_on_the_map():
    land = frame([shapely.box(0, 0, 30, 10)], kind=["wood"])
    zones = gpd.GeoSeries(shapely.box([0, 20], 0, [10, 60], 10), ["on", "partly"], crs=UTM)
    result = land.autocorr.fragmentation("kind", zones=zones)
    assert result.zones["coverage"].tolist() == pytest.approx([1, 0.25])
