"""Names of clusters, against where their points were put."""

import html
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

import geoautocorr as ga
from geoautocorr.cli import main
from geoautocorr.geography import countries_at, outlines, regions_at
from geoautocorr.plot import named_by_context
from geoautocorr.results import spoken_names
from geoautocorr.results.naming._shares import held_by
from geoautocorr.sample import FrameMap, area_names, place_names
from tests.helpers import grid

pytestmark = pytest.mark.filterwarnings("ignore::geoautocorr.GeoAutocorrWarning")
BRNO = (16.608, 49.195)


def points(xy, crs=None, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(xy), crs=crs)


def strips(edges, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.box(edges[:-1], 0, edges[1:], 100))


def crowd_at(centre, km, box, crs=4326):
    rng = np.random.default_rng(1)
    crowd = rng.normal(centre, km / 111 / np.array([np.cos(np.radians(centre[1])), 1]), (500, 2))
    xy = np.vstack([crowd, rng.uniform(box[:2], box[2:], (1500, 2))])
    return points(xy, 4326).to_crs(crs)


def where(result):
    told = next(each.text for each in result.claims if each.kind == "spot")
    return re.search(r"; (?:it|the largest) is (.+)\.$", told)[1]


@pytest.fixture(scope="module")
def block():
    """Its hot spot runs from 20 to 70 across, and has most of its points beyond 55."""
    rng = np.random.default_rng(0)
    boxes = [((0, 0), (100, 100), 1000), ((20, 40), (55, 60), 1500), ((55, 40), (70, 60), 2400)]
    return points(np.vstack([rng.uniform(low, high, (count, 2)) for low, high, count in boxes]))


@pytest.fixture(scope="module")
def brno():
    return crowd_at(BRNO, 1.5, (15.6, 48.8, 17.6, 49.9), 32633).autocorr.hot_spots()


@pytest.mark.parametrize(
    ("edges", "expected"),
    [
        ([0, 55, 100], "in B"),
        ([0, 55, 65, 100], "mainly in A and B"),
        ([0, 30, 40, 50, 56, 58, 60, 62, 64, 66, 68, 100], r"partly in \w, \w and \w"),
        ([0, 10, 25], "in the middle"),
    ],
)
def test_a_spot_is_named_after_the_areas_that_hold_its_points(block, edges, expected):
    areas = strips(edges, nomgeo=list("ABCDEFGHIJK")[: len(edges) - 1], code="7")
    result = block.autocorr.hot_spots(cell_size=5)
    told = where(named_by_context(result, areas))
    assert re.fullmatch(expected.replace("A and B", "(A and B|B and A)"), told)
    inside = block.clip(result.to_geodataframe().query("cluster_id == 1").union_all())
    shares = inside.sjoin(areas)["nomgeo"].value_counts() / len(inside)
    if named := re.findall(r"\b[A-K]\b", told):
        assert named == list(shares.index[: len(named)])
        assert (shares[named].sum() > 0.5) != told.startswith("partly")


def test_a_column_that_behaves_like_areas_names_spots_unasked(block):
    rng = np.random.default_rng(0)
    frame = block.assign(
        city=rng.choice(["Paris", "Rome"], len(block)),
        soil=np.where(block.geometry.y > 30, "Clay", "Sand"),
        neighbourhood=np.where(block.geometry.x > 55, "Docks", "Heath"),
    )
    assert where(frame.autocorr.hot_spots(cell_size=5)) == "in Docks"
    assert area_names(FrameMap(frame.drop(columns="neighbourhood"))) is None
    wijk = np.array([f"Wijk {each}" for each in "ABCDEFG"])[(block.geometry.x // 15).astype(int)]
    assert area_names(FrameMap(block.assign(wijk=wijk))).name == "wijk"
    assert area_names(FrameMap(block.assign(sales_agent=wijk))) is None


def test_a_label_of_the_incidents_names_spots_over_time(block):
    years = np.random.default_rng(0).integers(2001, 2005, len(block))
    frame = block.assign(
        day=pd.to_datetime(years.astype(str)), beat=np.where(block.geometry.x > 55, 7, 3)
    )
    result = frame.autocorr.over_time(time="day", step="year", cell_size=8, label="beat")
    assert "is in beat 7." in result.verdict


@pytest.mark.parametrize(
    ("header", "first", "are_places"),
    [
        ("host_name", ["Qa", "Qb", "Qc"], False),
        ("OwnerName", ["Qa", "Qb", "Qc"], False),
        ("surname", ["Qa", "Qb", "Qc"], False),
        ("name", ["Mary", "John", "Ahmed"], False),
        ("name", ["Qa, Mary", "Qb, John", "Qc, Ahmed"], False),
        ("name", ["Victoria", "Port", "Saint"], True),
        ("station_name", ["Qa", "Qb", "Qc"], True),
    ],
)
def test_people_do_not_name_places(header, first, are_places):
    names = [f"{first[at % 3]} X{at}" for at in range(30)]
    frame = points(np.arange(60.0).reshape(30, 2), **{header: names})
    assert (place_names(FrameMap(frame), None) is not None) == are_places


def test_label_chooses_a_column_of_the_context(block, tmp_path, capsys):
    areas = strips([0, 55, 100], name=["Heath", "Docks"], old=["Heide", "Hafen"])
    block.set_crs(32633).to_file(tmp_path / "points.gpkg")
    areas.set_crs(32633).to_file(tmp_path / "areas.gpkg")
    words = ["analyze", str(tmp_path / "points.gpkg"), "--context", str(tmp_path / "areas.gpkg")]
    assert main([*words, "--label", "old"]) == 0
    assert "is in Hafen." in capsys.readouterr().out
    assert main([*words, "--label", "nowhere"]) != 0


@pytest.mark.parametrize(
    ("crs", "columns", "expected"),
    [
        (4326, {}, ["Yuma, Colorado", "Yuma, Arizona", "Kit Carson"]),
        (None, {"state": ["CO", "AZ", "CO", "KS"]}, ["Yuma, CO", "Yuma, AZ", "Kit Carson"]),
    ],
)
def test_a_name_that_several_places_bear_is_qualified(crs, columns, expected):
    xy = np.array([(-102.4, 40.0), (-113.9, 32.8), (-102.6, 39.3), (-101.7, 39.8)])
    frame = points(xy, crs, name=["Yuma", "Yuma", "Kit Carson", "Cheyenne"], **columns)
    frame = frame.set_geometry(shapely.buffer(np.asarray(frame.geometry), 0.1), crs=crs)
    result = frame.assign(v=[1.0, 5, 2, 3]).autocorr.local_moran("v", weights="knn:2")
    assert spoken_names(result._sample.network, np.arange(3)) == expected


def test_a_spot_within_a_town_is_in_it(brno):
    assert where(brno) == "in Brno"
    assert where(named_by_context(brno, False)) in ("in the middle", "in the south")


def test_a_spot_beside_a_town_has_its_distance_and_direction():
    centre = Geod(ellps="WGS84").fwd(*BRNO, 270, 12_000)[:2]
    result = crowd_at(centre, 1, (15.6, 48.8, 17.6, 49.9)).autocorr.hot_spots()
    assert where(result) == "12 km west of Brno"
    assert result.claims[0].figures["km"] == 12


@pytest.mark.parametrize(
    ("centre", "km", "box", "expected"),
    [
        (BRNO, 15, (13, 48, 20, 51), "around Brno"),
        (BRNO, 0.4, (16.53, 49.15, 16.69, 49.25), "in central Brno"),
        ((-95.556, 33.661), 0.4, (-95.8, 33.5, -95.3, 33.8), "in Paris, Texas"),
        ((-99.5, 31.5), 100, (-120, 30, -80, 48), "in Texas"),
        ((144, 38), 60, (90, -10, 179, 60), "off Japan"),
        ((-30.8, 30.8), 2, (-31, 30, -30, 31), "in the north-west"),
        ((11.2, 23.8), 2, (11, 23, 12, 24), "in the north-west"),
    ],
    ids=["wide", "one town", "namesake", "region", "offshore", "ocean", "desert"],
)
def test_geography_says_only_what_is_so(centre, km, box, expected):
    assert where(crowd_at(centre, km, box).autocorr.hot_spots()) == expected


def test_a_disease_map_with_no_names_says_where_its_highest_place_is():
    steps = 0.1 * np.mgrid[-4:5, -4:5].reshape(2, -1).T
    rng, is_brno = np.random.default_rng(0), ~steps.any(axis=1)
    frame = points(steps + BRNO, 4326, people=1000, cases=rng.poisson(np.where(is_brno, 200, 20)))
    result = frame.autocorr.regress("cases", population="people", family="poisson", weights="knn:4")
    assert "the highest place is in Brno." in result.verdict
    assert "1 Brno" in [each.get_text() for each in result.plot().texts]


def test_countries_and_regions_are_where_an_atlas_has_them():
    degrees = np.array([(28.2, -29.6), (-175, 67), (178, -17.8), (121, 16), (0, -85), (-30, 30)])
    expected = ["Lesotho", "Russia", "Fiji", "the Philippines", "Antarctica", None]
    assert list(countries_at(degrees)[0]) == expected
    assert list(regions_at(np.array([(-102.1, 40), (11.5, 48.5)]))) == ["Colorado", "Bavaria"]
    for name in ("fine", "coarse", "inland"):
        xy, sizes = outlines(name)
        steps = np.delete(np.abs(np.diff(xy[:, 0])), np.cumsum(sizes)[:-1] - 1)
        assert steps.max() < 20


def test_a_page_draws_and_credits_the_geography_unless_refused(brno, tmp_path):
    def text(**keywords):
        page = brno.report(tmp_path / "page.html", overwrite=True, **keywords).read_text("utf-8")
        return html.unescape(re.sub(r"<script.*?</script>|<[^>]+>", " ", page, flags=re.S))

    drawn, bare = text(), text(context=False)
    for word in ("Brno", "Olomouc", "GeoNames"):
        assert word in drawn
        assert word not in bare


@pytest.mark.parametrize(("half", "has_lines"), [(0.1, False), (3, True)])
def test_no_outline_is_too_coarse_for_the_scale(half, has_lines):
    lisbon = np.array([-9.14, 38.72])
    frame = points(np.random.default_rng(0).uniform(lisbon - half, lisbon + half, (50, 2)), 4326)
    result = frame.assign(v=np.arange(50.0) % 7).autocorr.local_moran("v", weights="knn:4")
    drawn, bare = (result.plot(crs="auto", context=each) for each in (None, False))
    assert (len(drawn.collections) > len(bare.collections)) == has_lines
    assert "Lisbon" in [each.get_text() for each in drawn.texts]
    assert "Lisbon" not in [each.get_text() for each in result.plot().texts]


def test_the_geography_is_small():
    assert ga.datasets.path("columbus").with_name("geography.npz").stat().st_size < 5e6


def test_a_cluster_of_half_the_map_is_not_around_one_row(rng):
    is_east = np.arange(400) % 20 > 10
    places = grid(20, 20, name=[f"Ward {at}" for at in range(400)], v=rng.normal(5 * is_east))
    names = places.autocorr.local_moran("v").clusters.nlargest(2, "sites")["name"]
    assert not names.str.startswith("Ward").any()


@pytest.mark.parametrize(
    ("shares", "words"),
    [
        ([0.7, 0.3], ("in", "A")),
        ([0.6, 0.2], ("mainly in", "A")),
        ([0.6, 0.4], ("mainly in", "A and B")),
    ],
)
def test_a_bare_majority_is_only_mainly_in_its_area(shares, words):
    assert held_by(["A", "B"], np.array(shares))[:2] == words


def test_an_outlier_far_from_any_town_is_in_its_state(rng):
    xy = np.mgrid[-118.6:-80, 33.2:48].reshape(2, -1).T
    distances = np.hypot(*(xy - (-101.6, 45.2)).T)
    values = 5 * (distances < 3) + rng.normal(0, 0.5, len(xy))
    values[distances.argmin()] = -2
    result = points(xy, 4326, v=values).autocorr.local_moran("v")
    assert result.clusters["name"][result.cluster_id[distances.argmin()]] == "South Dakota"


def test_codes_of_countries_name_no_cluster(rng):
    xy = rng.uniform(0, 1000, (300, 2))
    hauls = points(
        xy + np.array([5e5, 3e6]),
        32617,
        country=np.where(xy[:, 0] < 500, "EN", "SP"),
        eggs=xy[:, 0],
    )
    verdict = hauls.autocorr.local_moran("eggs").verdict
    assert "SP" not in verdict
    unplaced = hauls.set_crs(None, allow_override=True)
    assert "in SP" in unplaced.autocorr.local_moran("eggs").verdict
