"""Trials of patterns, spots and excesses. A `size` of 0 plants nothing."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.stats import false_discovery_control, norm

import geoautocorr as ga

from .best import ALPHA, Trial, likeness, scan_of_counts, scan_of_means, seed_of
from .grounds import CORNER, SIDE, circles_of

_HARM = [1, 2, 10, 19, 365, 1460, 5475], [0.4, 0.3, 0.15, 0.1, 0.04, 0.008, 0.002]
_BOUNDS = {"the globe": (-180, -90, 180, 90), "the Pacific": (130, -40, 230, 40)}
_CELLS = 18  # along each side, for the best test of bare incidents
_GRID = circles_of(np.indices((_CELLS, _CELLS)).reshape(2, -1).T + 0.0)


def _number(kind):
    return int(kind.split()[0])


def _spots(result, where=None, usual=None, *, with_excesses=True):
    """Ours, and Gi* as a careful user of the peers reads it: z, with a correction."""
    table, z = result.table, (usual or result).table["z"]
    p = (2 * norm.sf(z.abs())).clip(0, 1)
    theirs = np.zeros(len(z), dtype=bool)
    theirs[z.notna()] = false_discovery_control(p[z.notna()]) <= ALPHA
    ours = result.significant.to_numpy()
    if where is not None:
        ours, theirs = ours & where & (table["z"] > 0), theirs & where & (z > 0)
    if with_excesses and result.excesses is not None:
        ours = ours | (result.excess_id > 0) & (True if where is None else where)
    if (first := result.claims[0]).kind == "region":
        ours = table.index.isin(first.places) & (True if where is None else where)
    return ours.any(), theirs.any()


def _near(result, points):
    cells = result.to_geodataframe()
    return cells.intersects(points.to_crs(cells.crs).union_all()).to_numpy()


def clustered(ground, kind, rng, size):
    y = ground.field(kind, rng) + size * ground.field("autoregressive", rng)

    def verdicts():
        result = ga.moran(y, ground.weights, seed=seed_of(rng))
        return result.pattern != "random", 2 * norm.sf(abs(result.z)) <= ALPHA

    return Trial(lambda: abs(likeness(ground, y)), verdicts)


def hot_spot(ground, kind, rng, size):
    where = ground.district(_number(kind)) if kind.endswith("places") else None
    y = ground.field(kind, rng) if where is None else ground.field("white", rng) + size * where
    return Trial(
        lambda: scan_of_means(ground.circles, y / y.std(), np.ones(ground.n)),
        lambda: _spots(
            ground.gdf.autocorr.hot_spots(y, weights=ground.weights, seed=seed_of(rng)), where
        ),
    )


def local_cluster(ground, kind, rng, size):
    y = ground.field(kind, rng)

    def verdicts():
        result = ga.local_moran(y, ground.weights, seed=seed_of(rng))
        return _spots(result)

    return Trial(None, verdicts)


def risky_spot(ground, kind, rng, size):
    people = ground.people(rng)
    where = ground.district(_number(kind)) if "place" in kind else None
    risk = people if where is None else people * (1 + size * where)
    events = rng.multinomial(_number(kind) if where is None else 3000, risk / risk.sum())

    def verdicts():
        frame = ground.gdf.assign(events=events, people=people)
        result = frame.autocorr.hot_spots(
            "events", population="people", weights=ground.weights, permutations=0, seed=seed_of(rng)
        )
        return _spots(
            result, where, ga.local_getis_ord(events / people, ground.weights, permutations=0)
        )

    return Trial(lambda: scan_of_counts(ground.circles, events, people), verdicts)


def _weights(kind, count, rng):
    if kind == "harm scores":
        return rng.choice(_HARM[0], count, p=_HARM[1])
    return np.ceil(rng.pareto(1.1, count)) if kind == "Pareto weights" else None


def incident_spot(ground, kind, rng, size):
    count = _number(kind) if kind.endswith("points") else 1000
    xy, planted = rng.random((count, 2)), round(40 * size)
    xy[:planted] = rng.uniform(0.3, 0.7, 2) + rng.normal(size=(planted, 2)) / 20
    weights = _weights(kind, count, rng)

    def score():
        counts = np.histogram2d(*xy.T, _CELLS, [(0, 1)] * 2)[0].ravel()
        return scan_of_counts(_GRID, counts, np.ones(len(counts)))

    def verdicts():
        points = gpd.GeoDataFrame(geometry=shapely.points(xy * SIDE + CORNER), crs=ground.gdf.crs)
        result = points.autocorr.hot_spots(
            weights,
            cell_size=None if weights is None else SIDE / 14,
            study_area=ground.gdf.union_all(),
            seed=seed_of(rng),
        )
        return _spots(result, _near(result, points.iloc[:planted]) if planted else None)

    return Trial(score, verdicts)


def spot_on_the_globe(ground, kind, rng, size):
    west, south, east, north = _BOUNDS[kind]
    heights = rng.uniform(*np.sin(np.radians([south, north])), 2000)
    shapes = shapely.points(rng.uniform(west, east, 2000), np.degrees(np.arcsin(heights)))
    points = gpd.GeoDataFrame(geometry=shapes, crs=4326)
    return Trial(None, lambda: _spots(points.autocorr.hot_spots(seed=seed_of(rng))))


def share_spot(ground, kind, rng, size):
    counts = rng.poisson(ground.people(rng) / (1500 if kind == "thin" else 300))
    place, where = np.repeat(np.arange(ground.n), counts), ground.district(20)
    is_kind = rng.random(len(place)) < 0.15 * (1 + size * where[place])

    def verdicts():
        points, own = ground.scatter(counts, rng)[0], is_kind
        if kind == "runs":  # Of one kind at one address, whose share is then truly uneven.
            rows = np.repeat(np.arange(0, len(own), 4), rng.geometric(0.25, len(own[::4])))
            points, own = points.iloc[rows].reset_index(drop=True), own[rows]
        areas = ground.gdf if kind == "in areas" else None
        result = points[own].autocorr.hot_spots(
            baseline=points[~own], areas=areas, seed=seed_of(rng)
        )
        near = _near(result, points[where[place]]) if size else None
        return _spots(result, near, with_excesses=kind != "runs")

    seen = np.bincount(place, is_kind, ground.n)
    return Trial(lambda: scan_of_counts(ground.circles, seen, counts, are_trials=True), verdicts)


def price_spot(ground, kind, rng, size):
    counts, where = rng.poisson(ground.people(rng) / 600), ground.district(40)
    place = np.repeat(np.arange(ground.n), counts)
    level = rng.normal(size=len(place)) + size * where[place]

    def verdicts():
        price = level if kind == "white" else np.exp(0.6 * level)
        if kind == "heavy tail":  # Pareto's, with no variance.
            price = norm.sf(level) ** (-1 / 1.2)
        if kind == "typed 99999s":
            price[rng.choice(len(price), 5, replace=False)] = 99_999
        sales = ground.scatter(counts, rng)[0].assign(price=price)
        result = sales.autocorr.hot_spots("price", aggregate="mean", seed=seed_of(rng))
        return _spots(result, _near(result, sales[where[place]]) if size else None)

    totals = np.bincount(place, level, ground.n)
    return Trial(lambda: scan_of_means(ground.circles, totals, counts), verdicts)
