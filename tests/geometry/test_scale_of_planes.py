"""How far a projection is from the ground, on a sphere where the scales have closed forms."""

import numpy as np
import pytest
from pyproj import CRS, Proj

from geoautocorr.geometry import _distortion, _ground
from geoautocorr.geometry.sampling import _surface
from tests.helpers import assert_close


def projected(projection, degrees):
    crs = CRS(f"+proj={projection} +R=6371007")
    return crs, np.column_stack(Proj(crs)(*np.array(degrees, dtype=float).T))


def patch(latitude):
    return [(10, latitude), (10.1, latitude), (10, latitude + 0.1)]


@pytest.mark.parametrize("unit", ["m", "ft", "km"])
def test_scale_is_measured_east_north_and_along_both_diagonals(unit):
    """At 60°, Lambert's cylinder doubles lengths from west to east and halves the others."""
    crs, xy = projected(f"cea +units={unit}", [(10, 60), (12, 60)])
    diagonal = 2**0.5 / np.hypot(0.5, 2)
    assert_close(_distortion._scale_factors(crs, xy), [2, diagonal, 0.5, diagonal] * 2, 1e-5)


@pytest.mark.parametrize("unit", ["m", "ft"])
@pytest.mark.parametrize(
    ("projection", "latitude", "is_noted"),
    [
        ("merc", 5, False),  # Areas are 1 / cos² of the latitude: 1.008,
        ("merc", 6, True),  # and 1.011.
        ("cea", 17, False),  # Areas are true, and lengths are 1 / cos: 1.046,
        ("cea", 18.5, True),  # and 1.054.
    ],
)
def test_a_plane_stands_within_a_hundredth_of_area_and_a_twentieth_of_length(
    unit, projection, latitude, is_noted
):
    notes = _ground.ground_notes(*projected(f"{projection} +units={unit}", patch(latitude)))
    assert [note.code for note in notes] == (["on_the_ground"] if is_noted else [])


def test_the_note_gives_the_least_and_greatest_scale_of_area():
    (note,) = _ground.ground_notes(*projected("merc", [(10, 45), (11, 60)]))
    assert "areas here are 2 to 4 times" in str(note)


def test_the_middle_of_a_map_is_probed_though_no_point_lies_there():
    """This Mercator is true at 8° north and south, and shrinks areas by 2% on the equator."""
    (note,) = _ground.ground_notes(*projected("merc +lat_ts=8", [(10, 8), (10, -8)]))
    assert note.code == "on_the_ground"


@pytest.mark.parametrize(
    ("projection", "degrees", "is_even"),
    [
        ("merc +k=2", [(0, 0), (0, 12)], True),  # Areas differ by 1.045,
        ("merc +k=2", [(0, 0), (0, 13.5)], False),  # and by 1.058.
        ("cea", patch(30), True),  # Lengths differ by 1 / cos²: 1.33,
        ("cea", patch(31), False),  # and 1.36.
        ("cea", [(0, 0), (1, 0), (170, 0)], True),  # The equator is true, however long.
        ("cea", [(179, 0), (179.9, 0), (-179.9, 0)], False),
        ("cea", [(179, 0), (180, 0), (-180, 0)], False),
        ("cea", [(5, 0), (5, 0), (6, 0)], True),
        ("ortho", [(0, 0), (120, 0)], False),
    ],
)
def test_a_plane_is_even_if_areas_and_lengths_are_alike_and_it_has_no_tear(
    projection, degrees, is_even
):
    assert _surface._is_even(*projected(projection, degrees), np.array(degrees, float)) == is_even
