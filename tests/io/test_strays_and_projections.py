"""Which points are strays, which declared CRS is wrong, and which projection is chosen."""

import numpy as np
import pandas as pd
import pytest
from pyproj import CRS, Geod, Proj

import geoautocorr as ga
from geoautocorr.io import find_strays, low_distortion_crs, misplaced_crs
from geoautocorr.io.maps import _strays
from geoautocorr.io.tables._dates import joined_dates
from tests.helpers import UTM, assert_close, grid, ignore_our_warnings, points, warns

FAR, SWAPPED = "far from all the rest", "with their axes swapped"


def disc(centre, radius):
    """Sixty points, the outermost on the rim."""
    at = np.arange(1, 31)
    half = (
        radius * np.sqrt(at / 30)[:, None] * np.column_stack([np.cos(2.4 * at), np.sin(2.4 * at)])
    )
    return np.vstack([half, -half]) + centre


def strays(xy, extra, crs=UTM):
    found = find_strays(np.vstack([xy, extra]), CRS(crs))
    return {fault: list(rows - len(xy)) for fault, rows in found.items()}


@pytest.mark.parametrize(("times", "expected"), [(4.7, {}), (5.4, {FAR: [0]})])
@pytest.mark.parametrize("way", [(1, 0), (0, -1), (-0.6, 0.8)])
def test_a_stray_is_five_times_as_far_out_as_any_other(times, expected, way):
    centre = np.array([5e5, 4e6])
    assert strays(disc(centre, 1000), centre + 1000 * times * np.array(way)) == expected


def test_more_than_one_in_twenty_are_a_second_town():
    town, other = disc((5e5, 4e6), 1000), disc((6e5, 4e6), 100)
    assert [strays(town, other[:count]) for count in (3, 4)] == [{FAR: [0, 1, 2]}, {}]


def test_distances_in_degrees_are_those_on_the_ground():
    xy = np.array([(179.9, 60.2), (-179.5, 60), (-179.7, 59.9), (179.0, 60)])
    metres = Geod(ellps="WGS84").inv([179.9] * 4, [60] * 4, *xy.T)[2]
    assert_close(_strays._radii(xy, np.array([179.9, 60]), True) * 111_500, metres, 5e-3)


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ((40.05, -74.05), {SWAPPED: [0]}),
        ((39.85, -73.85), {SWAPPED: [0]}),
        ((40.3, -74.0), {FAR: [0]}),
        ((40.0, -74.3), {FAR: [0]}),
        ((0, 0), {"at longitude 0, latitude 0": [0]}),
        ([(-1, -1)] * 9, {"at the placeholder -1,-1": list(range(9))}),
        ([(-74, 40)] * 9, {}),
    ],
)
def test_what_is_wrong_with_a_stray(extra, expected):
    assert strays(disc((-74, 40), 0.1), extra, 4326) == expected


@pytest.mark.parametrize(("centre", "is_stray"), [(900, False), (1200, True)])
def test_the_origin_is_a_stray_only_well_outside_the_map(centre, is_stray):
    assert bool(strays(disc((centre, centre), 1000), (0, 0))) == is_stray


@pytest.mark.parametrize("unit", ["m", "ft"])
def test_a_point_across_the_edge_of_a_projected_world_is_near(unit):
    crs = CRS(f"+proj=merc +ellps=WGS84 +units={unit}")
    xy = np.column_stack(
        Proj(crs)(*np.vstack([disc((179, -17), 0.5), (-179.5, -17), (-170, -17)]).T)
    )
    assert strays(xy[:60], xy[60:], crs) == {FAR: [1]}


@pytest.mark.parametrize(
    ("centre", "is_wrong"),
    [
        ((-80, 35), False),
        ((-97, 35), False),
        ((-101, 35), True),
        ((-62, 35), False),
        ((-59, 35), True),
        ((-80, 20), False),
        ((-80, 17), True),
        ((-80, 50), False),
        ((-80, 53), True),
    ],
)
def test_a_crs_is_wrong_fifteen_degrees_outside_its_area(centre, is_wrong):
    """North Carolina's is for 84.3° to 75.4° west, and 33.8° to 36.6° north."""
    middle = np.array(Proj(32119)(*centre))
    assert (
        misplaced_crs(CRS(32119), np.append(middle - 500, middle + 500)) is not None
    ) == is_wrong


@pytest.mark.parametrize(
    ("bounds", "words"),
    [
        ((-80.3, 35.1, -79.2, 36.4), "look like longitude"),
        ((-80, 35, -79, 36.5), "far outside"),
        ((0.3, 0.1, 50.2, 60.4), None),  # a sketch
    ],
)
def test_degrees_under_a_projected_crs(bounds, words):
    found = misplaced_crs(CRS(32119 if words != "far outside" else 32717), np.array(bounds))
    assert found is None if words is None else words in found


@pytest.mark.parametrize(
    ("xy", "name"),
    [
        ([(-80, 35), (-79, 36)], "UTM zone 17N"),
        ([(18.2, -34), (19, 1)], "UTM zone 34S"),
        ([(178, -17), (-179.5, -16)], "UTM zone 60S"),
        ([(0, 44), (20, 56)], "at 50.0°, 10.0°"),
        ([(170, -45), (-160, -30)], "at -37.5°, -175.0°"),
        ([(10, 85), (11, 86)], "at 85.5°, 10.5°"),
        ([(0, 70), (120, 75), (-119, 80)], "at 90.0°"),
        ([(0, 60), (116, 60)], "at 60.0°, 58.0°"),  # 28° from the centre
    ],
)
def test_the_projection_that_is_chosen(xy, name):
    assert name in low_distortion_crs(points(xy, 4326)).name


def test_a_layer_that_reaches_30_degrees_from_its_centre_is_too_large_to_project():
    with warns("too large for any projection"):
        low_distortion_crs(points([(0, 60), (132, 60)], 4326))


@ignore_our_warnings
def test_a_lost_shx_is_rebuilt_as_gdal_wrote_it(here):
    from geoautocorr.io.maps._shapefile import _rebuilt_index

    shapes = grid(2, 3, v=range(6))
    shapes.set_geometry(shapes.buffer(np.arange(6) / 20)).to_file("a.shp")
    shp = here / "a.shp"
    assert _rebuilt_index(shp, shp.stat().st_size) == (here / "a.shx").read_bytes()
    (here / "a.shx").unlink()
    assert list(ga.read("a.shp")["v"]) == list(range(6))


@pytest.mark.parametrize(
    ("name", "part", "text"),
    [("quarter", "Q3", "2019-Q3"), ("half", "S2", "2019-H2"), ("week", "7", "2019-W07")],
)
def test_a_period_in_two_columns(name, part, text):
    assert list(joined_dates([pd.Series([part], name=name), pd.Series([2019], name="year")])) == [
        text
    ]
