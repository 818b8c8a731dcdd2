"""No finding depends on the order of rows, on units, or on where the map lies and in what CRS."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.helpers import ignore_our_warnings, points, voronoi

pytestmark = ignore_our_warnings
# True to scale, and far from any town that could give a cluster its name.
PLANE = "+proj=tmerc +lat_0={} +lon_0={} +k=1 +ellps=WGS84 +units={}"
METRES, FEET = PLANE.format(-45, -120, "m"), PLANE.format(-45, -120, "us-ft")
ASTRIDE_180 = PLANE.format(-60, 179.95, "m")
MEASURES = ["y", "x", "z", "2001", "2002", "2003"]
EXACT = {"permutations": 0}


@cache
def areas():
    rng, cells = np.random.default_rng(1), voronoi(70, 1, (0, 0, 9000, 7000), METRES)
    east, north = cells.centroid.x / 9000, cells.centroid.y / 7000
    hill = 4 * np.exp(-((east - 0.25) ** 2 + (north - 0.7) ** 2) / 0.08)
    x, z, noise, *later = rng.normal(size=(6, 70))
    people = rng.integers(500, 3000, 70)
    return cells.assign(
        x=10 + x,
        z=20 + z + hill,
        y=30 + 2 * hill + x * (1 + 2 * east) + noise,
        kind=np.where(hill + noise / 2 > 1, "wood", np.where(z > 0, "field", "town")),
        people=people,
        cases=rng.poisson(people * 0.01 * np.exp(0.3 * hill + 0.2 * x)),
        **{str(2001 + at): 20 + at + 2 * hill + each for at, each in enumerate(later)},
    )


@cache
def incidents():
    rng = np.random.default_rng(2)
    xy = np.vstack([rng.uniform(0, (9000, 7000), (400, 2)), rng.normal(3000, 400, (150, 2))])
    days = pd.Timestamp("2018-01-01") + pd.to_timedelta(rng.integers(0, 1096, 550), "D")
    return points(xy, METRES, y=rng.normal(20, 1, 550) + 3 * (xy[:, 0] > 6500), date=days)


def of_areas(method, *inputs, **options):
    return lambda change: getattr(change(areas()).autocorr, method)(*inputs, **options)


def of_incidents(method, *inputs, **options):
    return lambda change: getattr(change(incidents()).autocorr, method)(
        *inputs, areas=change(areas()[["geometry"]]), **options
    )


QUESTIONS = {
    "moran": of_areas("moran", "y", **EXACT),
    "moran by distance": of_areas("moran", "y", "band:1.5km", **EXACT),
    "moran of rates": of_areas("moran", "cases", "knn:5", population="people", **EXACT),
    "geary": of_areas("geary", "y", "idw:2km", **EXACT),
    "getis_ord": of_areas("getis_ord", "y", "delaunay", **EXACT),
    "bivariate_moran": of_areas("bivariate_moran", "z", "y", **EXACT),
    "lee": of_areas("lee", "z", "y", **EXACT),
    "join_counts": of_areas("join_counts", "kind", **EXACT),
    "moran_residuals": of_areas("moran_residuals", "y", ["x"], **EXACT),
    "local_moran": of_areas("local_moran", "y", **EXACT),
    "local_geary": of_areas("local_geary", "y", **EXACT),
    "local_getis_ord": of_areas("local_getis_ord", "y", **EXACT),
    "local_heteroscedasticity": of_areas("local_heteroscedasticity", "y", **EXACT),
    "local_bivariate_moran": of_areas("local_bivariate_moran", "z", "y", **EXACT),
    "local_lee": of_areas("local_lee", "z", "y", **EXACT),
    "local_join_counts": of_areas("local_join_counts", "kind", category="wood", **EXACT),
    "hot_spots": of_areas("hot_spots", "y", **EXACT),
    "hot_spots of rates": of_areas("hot_spots", "cases", population="people", **EXACT),
    "incidents": of_incidents("hot_spots", **EXACT),
    "incidents' means": of_incidents("hot_spots", "y", aggregate="mean", **EXACT),
    "incidents by year": of_incidents("over_time", time="date", step="year", **EXACT),
    "correlogram": of_areas("correlogram", "y", lags=3, **EXACT),
    "sensitivity": of_areas("sensitivity", "y", ["rook", "knn:4"], **EXACT),
    "screen": of_areas("screen", ["x", "y"], **EXACT),
    "check": of_areas("check", "y"),
    "over_time": of_areas("over_time", ["2001", "2002", "2003"], **EXACT),
    "correlate": of_areas("correlate", "z", "y"),
    "trend_surface": of_areas("trend_surface", "y", order=2, **EXACT),
    **{
        model: of_areas("regress", "y", ["x", "z"], model=model, **EXACT)
        for model in ("ols", "lag", "error", "durbin", "slx")
    },
    "poisson": of_areas("regress", "cases", ["x"], population="people", **EXACT),
    "binomial": of_areas("regress", "cases", population="people", family="binomial", **EXACT),
    "gwr": of_areas("gwr", "y", ["x"], **EXACT),
    "fragmentation": of_areas("fragmentation", "kind"),
}


@cache
def as_it_was(name):
    return QUESTIONS[name](lambda gdf: gdf)


def assert_same_findings(name, change, tolerance=1e-4, factors=(1,), but=()):
    """Each figure must be what it was, times one of the factors. `but` has figures and kinds."""
    before, after = as_it_was(name), QUESTIONS[name](change)
    assert list(after.findings) == list(before.findings)
    olds, news = ([c for c in each.claims if c.kind not in but] for each in (before, after))
    assert [each.kind for each in news] == [each.kind for each in olds]
    for old, new in zip(olds, news, strict=True):
        assert len(new.places) == len(old.places), old.text
        # Patches are numbered as they are met.
        assert name == "fragmentation" or set(new.places) == set(old.places), old.text
        assert old.p_value is None or (new.p_value <= 0.05) == (old.p_value <= 0.05), old.text
        for figure in (old.figures.keys() | new.figures.keys()) - set(but):
            allowed = [pytest.approx(old.figures[figure] * by, tolerance, 1e-6) for by in factors]
            assert new.figures[figure] in allowed, (figure, old.text)


@pytest.mark.parametrize("name", QUESTIONS)
def test_rows_in_another_order_on_a_map_that_is_moved(name):
    def change(gdf):
        return gdf.set_geometry(gdf.translate(-7000, 20000)).sample(frac=1, random_state=0)

    drawn = ("p_value", "low", "high") if name == "gwr" else ()  # from simulated maps
    assert_same_findings(name, change, but=drawn)


@pytest.mark.parametrize("name", QUESTIONS)
def test_values_in_cents_on_a_map_in_feet(name):
    def change(gdf):
        return gdf.assign(**{each: gdf[each] * 100 for each in MEASURES if each in gdf}).to_crs(
            FEET
        )

    assert_same_findings(name, change, factors=(1, 100))


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_map_in_degrees_whose_outlines_jump_across_180(name):
    def change(gdf):
        return gdf.set_crs(ASTRIDE_180, allow_override=True).to_crs(4326)

    # The meridians converge, which moves the middles of the boxes that a field is laid on.
    assert_same_findings(name, change, 5e-3 if name in ("ols", "error") else 1e-3)


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("analyze y", "moran"),
        ("analyze cases --population people --weights knn:5", "moran of rates"),
        ("analyze kind", "join_counts"),
        ("analyze 2001 2002 2003", "over_time"),
        ("screen x y", "screen"),
        ("correlate z y", "correlate"),
        ("regress y x z --model durbin", "durbin"),
        ("regress cases x --population people", "poisson"),
        ("regress y x --model gwr", "gwr"),
        ("fragmentation kind", "fragmentation"),
    ],
)
def test_the_command_says_what_python_says(run, words, name):
    areas().to_file("areas.gpkg")
    command, *rest = words.split()
    draws = [] if command in ("correlate", "fragmentation") else ["--permutations", "0"]
    told = json.loads(run(command, "areas.gpkg", *rest, *draws, "--json")[1])
    claims = told.get("global", told)["claims"]
    assert [each["text"] for each in claims] == [each.text for each in as_it_was(name).claims]
