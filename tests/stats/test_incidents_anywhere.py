"""Incidents with weights, and incidents at any extent."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod
from scipy.stats import binom

import geoautocorr as ga
from geoautocorr.stats.where.incidents._sums import sum_tail

pytestmark = pytest.mark.filterwarnings("ignore::geoautocorr.errors.GeoAutocorrWarning")
EARTH = 5.10065622e14  # m²
GEOD = Geod(ellps="WGS84")
WORLD, PACIFIC, ARCTIC = (-180, -90, 180, 90), (140, -30, 220, 30), (-180, 60, 180, 90)
CITY = shapely.box(5e5, 4e6, 5.1e5, 4.01e6)
HARM = [1, 2, 10, 19, 365, 1460, 5475], [0.4, 0.3, 0.15, 0.1, 0.04, 0.008, 0.002]


def scatter(bounds, n=1500, seed=0):
    rng, (west, south, east, north) = np.random.default_rng(seed), bounds
    heights = rng.uniform(*np.sin(np.radians([south, north])), n)
    xy = rng.uniform(west, east, n), np.degrees(np.arcsin(heights))
    return gpd.GeoDataFrame(geometry=shapely.points(*xy), crs=4326)


def true_area(shape):
    return abs(GEOD.geometry_area_perimeter(shapely.segmentize(shape, 0.05))[0])


def box_area(west, south, east, north):
    return true_area(shapely.box(0, south, 1, north)) * (east - west)


def crimes(seed, n=1000):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(CITY.bounds[:2], CITY.bounds[2:], (n, 2))
    harm = rng.choice(HARM[0], n, p=HARM[1])
    return gpd.GeoDataFrame({"harm": harm}, geometry=shapely.points(xy), crs=32617)


def convolved_tails(weights, chance):
    """The exact chance of at least each sum, from the least that there can be."""
    mass = np.ones(1)
    for weight in weights:
        stay, move = (1 - chance, chance) if weight > 0 else (chance, 1 - chance)
        mass = stay * np.pad(mass, (0, abs(weight))) + move * np.pad(mass, (abs(weight), 0))
    return np.minimum(weights, 0).sum() + np.arange(len(mass)), np.cumsum(mass[::-1])[::-1]


@pytest.mark.parametrize("kind", ["light", "harm", "many", "signed", "low"])
def test_the_tail_of_a_sum_is_near_the_exact_one(kind):
    rng = np.random.default_rng(1)
    weights = {
        "light": rng.geometric(0.5, 600),
        "harm": rng.choice(HARM[0], 600, p=HARM[1]),
        "many": np.ceil(rng.lognormal(3, 1.2, 600)).astype(int),
        "signed": rng.geometric(0.2, 600) * rng.choice([3, -1, -1, -1], 600),
        "low": -rng.geometric(0.2, 600),
    }[kind]
    sums, exact = convolved_tails(weights, 0.04)
    at = np.flatnonzero((exact < 0.01) & (exact > 1e-8))
    at = at[:: len(at) // 200 + 1]
    ratios = sum_tail(sums[at], np.full(len(at), 0.04), weights) / exact[at]
    assert ratios.min() > (0.5 if kind == "harm" else 0.9)
    assert 0.9 < np.median(ratios) < 2.5


def test_equal_weights_have_the_tail_of_a_count():
    counts = np.array([12, 20, 30, 100])
    tails = sum_tail(1000.0 * counts, np.full(4, 0.05), np.full(100, 1000.0))
    np.testing.assert_allclose(tails, binom.sf(counts - 1, 100, 0.05), rtol=0.05)
    none = sum_tail(np.zeros(1), np.full(1, 0.05), np.full(100, -1000.0))
    np.testing.assert_allclose(none, 0.95**100, rtol=0.01)


def test_random_harm_makes_no_spot():
    results = [crimes(seed).autocorr.hot_spots("harm", cell_size=700) for seed in range(4)]
    assert sum(each.significant.any() for each in results) <= 1


def test_a_spot_of_harm_is_found_and_weights_of_one_are_counts():
    gdf = crimes(0)
    near = gdf.distance(CITY.centroid) < 900
    gdf.loc[near, "harm"] = 1460
    spots = gdf.autocorr.hot_spots("harm", cell_size=700, study_area=CITY)
    found = spots.to_geodataframe()[spots.significant].union_all()
    assert found.contains(CITY.centroid) and found.area < 0.1 * CITY.area
    ones = gdf.assign(harm=1).autocorr.hot_spots("harm", cell_size=700)
    assert ones.table.equals(gdf.autocorr.hot_spots(cell_size=700).table)


def test_one_heavy_case_is_no_spot_of_a_share():
    gdf = crimes(0).assign(harm=1)
    gdf.loc[(gdf.distance(CITY.centroid)).nsmallest(3).index, "harm"] = 5000
    spots = gdf.autocorr.hot_spots("harm", cell_size=1500, baseline=crimes(1))
    # The three fall in one window of seven cells with a chance of about 0.14 cubed.
    assert spots.table["p_value"].min() > 0.001


@pytest.mark.parametrize(
    ("bounds", "crs"),
    [
        (WORLD, 4326),
        ((0, -90, 360, 90), 4326),
        (PACIFIC, 4326),
        (PACIFIC, 3857),
        (ARCTIC, 4326),
        (ARCTIC, 3413),
        ((-180, -80, 180, 80), 3857),
        ((-180, -70, 180, 85), 8857),
        ((-10, 35, 40, 70), 3857),
        ((179.9, -17, 180.2, -16.8), 3857),
        ((4.3, 52, 4.5, 52.1), 3857),
    ],
)
def test_an_even_scatter_has_no_spot_and_its_true_ground(bounds, crs):
    gdf, area = scatter(bounds).to_crs(crs), gpd.GeoSeries([shapely.box(*bounds)], crs=4326)
    for study_area, error in ((area, 0.002), (None, 0.1)):
        spots = gdf.autocorr.hot_spots(study_area=study_area)
        cells = spots.to_geodataframe()
        assert not spots.significant.any()
        assert cells["count"].sum() == len(gdf) and cells.is_valid.all()
        assert cells["area"].sum() == pytest.approx(box_area(*bounds), rel=error)
        assert cells["area"].sum() < EARTH * 1.000001


@pytest.mark.parametrize("place", [(180, 10), (0, 90), (0, -90)])
def test_a_spot_on_the_edge_of_the_map_is_one_spot(place):
    rng = np.random.default_rng(0)
    x, y, _ = GEOD.fwd(
        *np.tile(place, (150, 1)).T, rng.uniform(0, 360, 150), rng.rayleigh(6e5, 150)
    )
    spot = gpd.GeoDataFrame(geometry=shapely.points(x, y), crs=4326)
    gdf = gpd.GeoDataFrame(geometry=[*scatter(WORLD).geometry, *spot.geometry], crs=4326)
    spots = gdf.autocorr.hot_spots()
    assert len(spots.clusters) == 1
    assert spot.within(spots.to_geodataframe()[spots.significant].union_all()).mean() > 0.9


@pytest.mark.parametrize(("shape", "area"), [("hexagon", 0.75**0.5 * 1e12), ("square", 1e12)])
def test_cells_of_the_globe_are_equal_compact_and_linked_all_round(shape, area):
    gdf = scatter(WORLD)
    cells = gdf.autocorr.quadrats("1000km", shape=shape, study_area=shapely.box(*WORLD))
    np.testing.assert_allclose(cells["area"], area, rtol=0.07)
    np.testing.assert_allclose(cells["area"][::20], cells.geometry[::20].map(true_area), rtol=0.01)
    assert cells["area"].sum() == pytest.approx(EARTH, rel=1e-6)
    assert list(cells["count"]) == [gdf.intersects(each).sum() for each in cells.geometry]
    for each in cells.geometry:
        x, y = shapely.get_coordinates(each).T
        assert GEOD.inv(x, y, np.full(len(x), x[0]), np.full(len(x), y[0]))[2].max() < 1.9e6
    if shape == "hexagon":  # Euler's formula for cells that meet in threes on a sphere.
        assert ga.weights.queen(cells).sparse.nnz == 6 * len(cells) - 12


def test_a_study_area_may_jump_across_180_or_hold_a_pole():
    jumping = shapely.Polygon([(170, -10), (-170, -10), (-170, 10), (170, 10)])
    cells = scatter((170, -10, 190, 10)).autocorr.quadrats("200km", study_area=jumping)
    assert cells["area"].sum() == pytest.approx(box_area(170, -10, 190, 10), rel=0.01)
    disc = gpd.GeoSeries([shapely.Point(0, 0).buffer(9e6, 64)], crs=6931)  # equal in area
    cells = scatter(WORLD).autocorr.quadrats("1000km", study_area=disc)
    assert cells["area"].sum() == pytest.approx(disc.area[0], rel=0.001)


def test_a_few_points_across_the_edge_are_no_strays():
    gdf = scatter((178, -18, 180.05, -16)).to_crs(3857)
    assert 0 < (gdf.geometry.x < 0).mean() < 0.05
    assert gdf.autocorr.hot_spots().to_geodataframe()["count"].sum() == len(gdf)


def test_the_globe_through_time():
    gdf = scatter(WORLD).assign(date=np.resize(["2020-01-01", "2021-06-01", "2022-12-31"], 1500))
    cells = gdf.autocorr.over_time(time="date", step="year").to_geodataframe()
    assert cells["area"].sum() == pytest.approx(EARTH, rel=0.02)
    assert cells["count"].sum() == 1500


def test_cells_too_large_for_the_globe_are_refused():
    with pytest.raises(ga.GeoAutocorrError, match="too large for the globe"):
        scatter(WORLD).autocorr.quadrats("9000km")


@pytest.mark.parametrize("seed", [9, 11])  # Shuffling the rates alone finds a spot on these.
def test_random_harm_makes_no_spot_of_a_rate_in_uneven_areas(seed):
    edges = np.linspace(0, 1, 13) ** 1.6 * 1e4
    x, y = (each.ravel() for each in np.meshgrid(np.arange(12), np.arange(12)))
    boxes = shapely.box(5e5 + edges[x], 4e6 + edges[y], 5e5 + edges[x + 1], 4e6 + edges[y + 1])
    areas = gpd.GeoDataFrame(geometry=boxes, crs=32617)
    spots = crimes(seed, 2000).autocorr.hot_spots("harm", areas=areas, population="area", seed=seed)
    assert not spots.significant.any()
