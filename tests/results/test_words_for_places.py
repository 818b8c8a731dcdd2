"""The words for where a cluster lies, beside a town made for the purpose in inland Kansas."""

import numpy as np
import pandas as pd
import pytest
from pyproj import CRS, Geod

from geoautocorr import geography
from geoautocorr.geography import Towns, on_the_ball
from geoautocorr.results import sample_of
from geoautocorr.results.naming import Naming, _geographic, _parts, _shares, names_of
from geoautocorr.words import place_list
from tests.helpers import assert_close, grid, points

BALL, CENTRE = Geod(a=6371e3, f=0), (-100.0, 38.5)


def away(bearings, km, start=CENTRE):
    bearings, km = np.broadcast_arrays(np.atleast_1d(bearings) * 1.0, np.multiply(km, 1000.0))
    return np.array([BALL.fwd(*start, *each)[:2] for each in zip(bearings, km, strict=True)])


def towns(radii=(8,), degrees=(CENTRE,)):
    names, degrees = np.array(["Aton", "Beton"][: len(radii)], object), np.array(degrees)
    return Towns(degrees, on_the_ball(degrees), np.array(radii, float), names, names)


def cluster(degrees, reach=0.0):
    count = len(degrees)
    return _geographic._Cluster(
        degrees, on_the_ball(degrees), np.full(count, reach), np.full(count, 1 / count)
    )


def words(name):
    return name and f"{name.relation} {name.name}".strip()


def test_the_ball_and_the_longitudes():
    rim = away(np.arange(0, 360, 10), 100)
    assert_close(
        np.linalg.norm(on_the_ball(rim) - on_the_ball(np.array([CENTRE])), axis=1), [100] * 36, 1e-4
    )
    assert geography.km_across(rim) == pytest.approx(200, rel=1e-3)
    assert_close(
        geography.degrees_of(np.array([(200.0, 10), (20, -5)]), CRS(4326)), [(-160, 10), (20, -5)]
    )
    assert np.isnan(geography.degrees_of(np.array([(20.0, 10)]), CRS("IAU_2015:49900"))).all()


def test_a_towns_ground_is_that_of_its_people():
    """Wichita has about 390,000, at 4,000 to a km²."""
    near = geography.towns_near(on_the_ball(np.array([(-97.3, 37.7)])), 30)
    assert near.names[0].startswith("Wichita")
    assert near.radii[0] == pytest.approx(5.6, abs=0.15)
    assert np.linalg.norm(near.points - near.points[0], axis=1).max() < 60


@pytest.mark.parametrize(
    ("bearing", "wind"),
    [
        (0, "north"),
        (20, "north"),
        (25, "north-east"),
        (110, "east"),
        (205, "south-west"),
        (300, "north-west"),
    ],
)
def test_the_wind_from_a_town(bearing, wind):
    assert _geographic._wind(on_the_ball(away(bearing, 5))[0], towns().take(0)) == wind


@pytest.mark.parametrize(
    ("town", "km", "reach", "expected"),
    [
        (6, 1.4, 1, "in central Aton"),
        (6, 1.6, 1, "in the east of Aton"),
        (16, 2.2, 1, "in the east of Aton"),
        (16, 2.4, 5, "in central Aton"),
        (16, 2.6, 5, "around central Aton"),
        (16, 1, 6, "around central Aton"),
    ],
)
def test_within_a_town(town, km, reach, expected):
    own = towns([town]).take(0)
    assert words(_geographic._within(cluster(away(90, km), reach), own, own.points)) == expected


@pytest.mark.parametrize(
    ("degrees", "reach", "expected"),
    [
        (away(90, 20), 1, "20 km east of Aton"),
        (away(180, 11), 1, "11 km south of central Aton"),
        (away(90, 10), 12, "around Aton"),
        (away(np.arange(-30, 211, 10), 30), 1, "east of Aton"),  # an arc
        (away(np.arange(0, 360, 10), 30), 1, None),  # a ring
        (away(np.arange(0, 360, 10), 30), 25, "around Aton"),
    ],
)
def test_beside_a_town(degrees, reach, expected):
    own = cluster(degrees, reach)
    assert words(_geographic._beside_a_town(own, towns(), own.radius_about(own.centre))) == expected


@pytest.mark.parametrize(
    ("km", "radius", "expected"),
    [(6, 1, "Beton"), (10, 1, "Aton"), (6, 20, "Aton"), (6, 14, "Beton")],
)
def test_a_town_four_times_as_wide_is_a_landmark_from_four_times_as_far(km, radius, expected):
    both = towns([8, 2], [CENTRE, away(90, 32 + km)[0]])
    assert expected in _geographic._beside_a_town(cluster(away(90, 32)), both, radius).name


@pytest.mark.parametrize(
    ("map_at", "width", "expected"),
    [
        (0, 70, "in the east of Aton"),
        (0, 90, "in Aton"),
        (8, 10, "near Aton"),
        (6.5, 10, "6 km east of central Aton"),
        (49, 90, "in Aton"),
        (50, 90, "near Aton"),
    ],
)
def test_a_name_says_more_than_fits_the_whole_map(map_at, width, expected):
    middle = tuple(away(90, map_at)[0])
    ground = _geographic._Ground(np.vstack([away(np.arange(0, 360, 5), width / 2, middle), middle]))
    assert words(ground._in_towns(cluster(away(90, 6)), towns())) == expected


@pytest.mark.parametrize(
    ("on_land", "at_sea", "expected"),
    [(9, 1, "in Portugal"), (1, 9, "off Portugal"), (5, 5, "in and off Portugal")],
)
def test_on_land_or_at_sea(on_land, at_sea, expected):
    world = _geographic._Ground(away(np.arange(0, 360, 5), 4000, (0, 40)))
    assert (
        words(
            world._by_country(
                cluster(np.repeat([(-8, 39.5), (-11, 39)], [on_land, at_sea], axis=0))
            )
        )
        == expected
    )


@pytest.mark.parametrize(("width", "expected"), [(140, None), (160, "in Belgium")])
def test_countries_name_clusters_on_maps_over_150_km_across(width, expected):
    ground = _geographic._Ground(away(np.arange(0, 360, 5), width / 2, (6, 50.6)))
    assert words(ground._by_country(cluster(np.array([(5.4, 50.5)])))) == expected


@pytest.mark.parametrize(
    ("shares", "expected"),
    [
        ([0.7, 0.3], "in A"),
        ([0.6, 0.2, 0.2], "mainly in A"),
        ([0.6, 0.3], "mainly in A and B"),
        ([0.2, 0.2, 0.2, 0.2], "mainly in A, B and C"),
        ([0.15] * 4, "partly in A, B and C"),
        ([0.3, 0.1], None),
    ],
)
def test_shares_in_words(shares, expected):
    assert words(_shares.held_by(list("ABCD"), np.array(shares))) == expected


def test_a_sample_of_a_vast_cluster_keeps_its_weight_where_it_was(rng):
    table = pd.DataFrame(
        {
            "number": np.repeat([1, 2], [40_000, 50]),
            "weight": np.repeat([1.0, 30, 2], [39_000, 1000, 50]),
        }
    )
    thin = _parts._thinned(table)
    assert len(thin) < 10_100
    assert_close(thin["weight"].groupby(table["weight"]).sum(), [39_000, 100, 30_000], 0.01)


def test_names_with_commas_are_parted_by_semicolons():
    assert place_list(["Lee, Iowa", "Polk"]) == "Lee, Iowa; and Polk"
    assert place_list(["Polk", "Lee, Iowa"]) == "Polk and Lee, Iowa"


def test_the_side_of_a_town_is_told_only_if_it_is_that_side_of_the_map():
    lopsided = _geographic._Ground(away(np.arange(0, 360, 5), 11, tuple(away(90, 10)[0])))
    assert words(lopsided._in_towns(cluster(away(90, 4)), towns())) == "4 km east of central Aton"


def named(cells, rows, weights):
    network = sample_of(cells.assign(v=np.arange(len(cells))).autocorr.moran("v")).network
    members = pd.DataFrame({"number": 1, "row": rows, "weight": weights, "kind": 0})
    return " ".join(names_of(network, members, Naming(has_geography=False)).iloc[0, :2])


@pytest.mark.parametrize(("tip", "core"), [(1.2, "Bton"), (2.5, "Aton")])
def test_a_cluster_is_not_around_its_tip_unless_that_outweighs_the_rest(tip, core):
    cells = grid(1, 9, name=[f"{letter}ton" for letter in "ABCDEFGHI"])
    assert named(cells, range(5), [tip, 1, 1, 1, 1]) == f"around {core}"


def test_all_the_rest_of_a_map_whose_places_lie_in_the_south_is_its_north(rng):
    heights = np.r_[rng.uniform(0, 200, 300), rng.uniform(300, 700, 60), np.full(5, 1000)]
    stations = points(np.column_stack([rng.uniform(0, 1000, 365), heights]))
    assert named(stations, range(300, 365), 1.0) == "in the north"
