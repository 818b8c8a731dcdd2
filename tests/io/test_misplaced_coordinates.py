"""The bounds of the rules that call a point a stray, or a declared CRS wrong."""

import numpy as np
import pytest
from pyproj import CRS, Transformer

from geoautocorr.io.maps import _crs, _strays

DEGREES = CRS(4326)


@pytest.mark.parametrize(
    ("count", "outer", "beyond"),
    [
        (40, [11, 12], 2),
        (40, [9, 9], 0),  # no gap of five times
        (40, [11, 12, 13], 0),  # more than one in twenty
        (40, [3, 16], 1),
        (10, [11], 1),
        (9, [11], 0),
        (100, [6, 18, 19], 2),  # a trail of one in fifty
        (100, [6, 18, 19, 20], 0),
    ],
)
def test_the_map_ends_at_a_wide_gap_or_a_thin_trail(count, outer, beyond):
    radii = np.array(outer + [2.0] * (count - len(outer)))
    assert (radii > _strays._reach_of_the_rest(radii)).sum() == beyond


@pytest.mark.parametrize("axes", [[0, 1], [1, 0]])
def test_a_point_is_swapped_if_its_mirror_is_on_the_map(axes):
    # With its margin, this map spans 93 to 117 and 286 to 334: 26.8 from the middle to a corner.
    probes = np.linspace((100, 300), (110, 320), 11)
    inside = [(287, 105), (333, 105), (310, 94), (310, 116)]
    outside = [(285, 105), (335, 105), (310, 92), (310, 118)]
    xy = np.array([*inside, *outside, (310, 105), (310, 105), (105, 310)])
    found = _strays._swapped(xy[:, axes], probes[:, axes], np.array([290] * 8 + [27, 26, 0]))
    assert np.flatnonzero(found).tolist() == [0, 1, 2, 3, 8]


def test_nothing_is_swapped_on_a_map_that_meets_its_mirror():
    xy = np.linspace((100, 105), (110, 115), 11)
    assert not _strays._swapped(xy, xy, np.full(11, 1000)).any()


def strays(xy, crs=None):
    found = _strays.find_strays(np.array(xy, dtype=float), crs)
    return {fault: rows.tolist() for fault, rows in found.items()}


def circle(x, y, radius, count=20):
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)])


def test_the_origin_is_a_stray_half_a_radius_beyond_the_map():
    assert strays([(0, 0), *circle(160, 0, 100)]) == {"at 0,0": [0]}
    assert strays([(0, 0), *circle(140, 0, 100)]) == {}
    assert strays([(0, 0), *circle(160, 0, 100, count=8)]) == {}


def test_null_island_is_a_stray_amid_a_map_unless_on_its_lattice_or_near_a_point():
    around, found = circle(3, 2, 30), {"at longitude 0, latitude 0": [0]}
    assert strays([(0.01, 0), *around, (1.1, 0.3)], DEGREES) == found
    assert strays([(0.03, 0), *around], DEGREES) == {}
    assert strays([(0, 0), *around, (0.9, 0.3)], DEGREES) == {}
    assert strays([(0, 0), *np.round(around * 4) / 4], DEGREES) == {}


@pytest.mark.parametrize(("longitude", "is_far"), [(-179.8, False), (-179.6, True)])
def test_a_point_across_the_edge_of_the_world_is_far_only_if_so_on_the_ground(longitude, is_far):
    crs = CRS("+proj=merc +datum=WGS84 +units=km")
    degrees = np.array([(longitude, 0), *circle(179.8, 0, 0.1)])
    xy = np.column_stack(Transformer.from_crs(DEGREES, crs, always_xy=True).transform(*degrees.T))
    assert strays(xy, crs) == ({"far from all the rest": [0]} if is_far else {})


def bounds_around(crs, longitude, latitude):
    x, y = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(
        longitude, latitude
    )
    return np.array([x - 500, y - 500, x + 500, y + 500])


@pytest.mark.parametrize(
    ("start", "near", "far"),
    [(40, (25, 45), (27, 45)), (40, (15, 31), (15, 29)), (0, (20, 79), (20, 81))],
)
def test_a_map_is_near_the_origin_of_its_projection_within_some_degrees(start, near, far):
    crs = CRS(f"+proj=tmerc +lat_0={start} +lon_0=20 +datum=WGS84")
    inverse = _crs.to_degrees(crs)
    assert _crs._is_near_its_origin(crs, bounds_around(crs, *near), inverse)
    assert not _crs._is_near_its_origin(crs, bounds_around(crs, *far), inverse)
    assert not _crs._is_near_its_origin(crs, np.array([0, 0, 900, 900]), inverse)


def doubt(code, bounds):
    return str(_crs.misplaced_crs(CRS(code), np.array(bounds)) or "")


@pytest.mark.parametrize(
    ("near", "far"),
    [
        ((-61, 35), (-60, 35)),
        ((-99, 35), (-100, 35)),
        ((-80, 51), (-80, 52)),
        ((-80, 19), (-80, 18)),
    ],
)
def test_a_map_may_lie_fifteen_degrees_outside_the_area_of_its_crs(near, far):
    crs = CRS(32119)  # North Carolina: 84.3 to 75.4 west, and 33.8 to 36.6 north
    assert doubt(crs, bounds_around(crs, *near)) == ""
    assert "far outside" in doubt(crs, bounds_around(crs, *far))


def test_degrees_under_a_projected_crs_are_known_by_lying_in_its_area():
    assert "look like longitude" in doubt(32632, (9.1, 48.2, 9.9, 48.9))
    assert doubt(32632, (9, 48, 9.5, 48.5)) == ""  # round numbers
    assert doubt(32632, (13.1, 48.2, 13.9, 48.9)) == ""


def test_small_numbers_under_a_crs_of_the_world_are_degrees_only_far_from_greenwich():
    assert "look like longitude" in doubt(3857, (21.1, 48.2, 21.9, 48.9))
    assert doubt(3857, (19.1, 48.2, 19.9, 48.9)) == ""


def test_a_small_drawing_near_the_origin_is_not_doubted():
    # The origin of a southern zone is by the pole, far from the zone.
    assert doubt(32717, (240, 240, 340, 340)) == ""
    assert "far outside" in doubt(32717, (260, 260, 360, 360))
    assert "far outside" in doubt(32717, (0, 0, 210_000, 210_000))
