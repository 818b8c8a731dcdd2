"""One trial of each kind of claim: is it made by the verdict, and by the textbook's test?

Each takes a ground, the kind of field, a generator, and whether to plant an effect.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from scipy.special import expit
from scipy.stats import kendalltau, norm

import geoautocorr as ga

ALPHA = 0.05
PERIODS = 15
FIELDS = ("white", "rough", "smooth", "autoregressive")


def _seed(rng):
    return int(rng.integers(2**31))


def _spots(result, where):
    """Ours, and Gi* as it is usually read: z against the normal, with no correction."""
    table = result.table[where] if where is not None else result.table
    hot = table["z"] > 0 if where is not None else table["z"].notna()
    usual = (2 * norm.sf(table["z"].abs()) <= ALPHA) & hot
    return ((table["p_adjusted"] <= ALPHA) & hot).any(), usual.any()


def clustered(ground, kind, rng, planted):
    y = ground.field(kind, rng) + planted * 0.6 * ground.field("autoregressive", rng)
    result = ga.moran(y, ground.weights, seed=_seed(rng))
    return result.pattern != "random", 2 * norm.sf(abs(result.z)) <= ALPHA


def hot_spot(ground, kind, rng, planted):
    y = ground.field(kind, rng) + planted * 2 * ground.district()
    result = ga.local_getis_ord(y, ground.weights, seed=_seed(rng))
    return _spots(result, ground.district() if planted else None)


def risky_spot(ground, kind, rng, planted):
    people = ground.people(rng)
    risk = people * (1 + 2 * planted * ground.district())
    events = rng.multinomial(1000 if planted else int(kind.split()[0]), risk / risk.sum())
    result = ga.local_getis_ord(events, ground.weights, population=people, seed=_seed(rng))
    usual = ga.local_getis_ord(events / people, ground.weights, permutations=0)
    where = ground.district() if planted else None
    return _spots(result, where)[0], _spots(usual, where)[1]


def _near(result, points):
    return result.to_geodataframe().intersects(points.union_all()).to_numpy()


def incident_spot(ground, kind, rng, planted):
    area = ground.gdf.union_all()
    west, south, east, north = area.bounds
    xy = rng.uniform((west, south), (east, north), (int(kind.split()[0]), 2))
    centre = np.array(area.centroid.coords[0])
    if planted:
        xy[:80] = centre + rng.normal(size=(80, 2)) * (east - west) / 20
    points = ground.gdf.iloc[np.zeros(len(xy), int)].set_geometry(
        shapely.points(xy), crs=ground.gdf.crs
    )
    result = points.reset_index(drop=True).autocorr.hot_spots(study_area=area, seed=_seed(rng))
    return _spots(result, _near(result, points.iloc[:80]) if planted else None)


def share_spot(ground, kind, rng, planted):
    counts = rng.poisson(ground.people(rng) / (1500 if kind == "thin" else 300))
    points, place = ground.scatter(counts, rng)
    shares = 0.15 * (1 + 2 * planted * ground.district(40))
    if kind == "overdispersed":  # Incidents come in runs of one kind at one address.
        points, place = points.iloc[::4], place[::4]
    is_kind = rng.random(len(place)) < shares[place]
    runs = rng.geometric(0.25, len(place)) if kind == "overdispersed" else np.ones(len(place), int)
    points, is_kind, place = (
        points.iloc[np.repeat(np.arange(len(place)), runs)],
        np.repeat(is_kind, runs),
        np.repeat(place, runs),
    )
    points = points.reset_index(drop=True)
    result = points[is_kind].autocorr.hot_spots(baseline=points[~is_kind], seed=_seed(rng))
    return _spots(result, _near(result, points[ground.district(40)[place]]) if planted else None)


def price_spot(ground, kind, rng, planted, aggregate="mean"):
    points, place = ground.scatter(rng.poisson(ground.people(rng) / 600), rng)
    inside = ground.district(40)[place]
    price = rng.normal(size=len(place)) * 0.6 + planted * inside
    if kind == "heavy tail":  # Pareto's, with no variance.
        price = norm.sf(price / 0.6) ** (-1 / 1.2)
    elif kind != "white":
        price = np.exp(price)
    if kind == "typed 99999s":
        price[rng.choice(len(price), 5, replace=False)] = 99_999
    sales = points.assign(price=price)
    result = sales.autocorr.hot_spots("price", aggregate=aggregate, seed=_seed(rng))
    return _spots(result, _near(result, points[inside]) if planted else None)


def correlated(ground, kind, rng, planted):
    x, e = ground.unrelated(kind, rng)
    result = ground.gdf.autocorr.correlate(x, e + planted * 0.8 * x)
    return result.p_robust <= ALPHA, result.p_naive <= ALPHA


def _term(result):
    row = result.coefficients.iloc[1]
    return row["p_robust"] <= ALPHA, row["p_value"] <= ALPHA


def goes_with(ground, kind, rng, planted, model):
    x, e = ground.unrelated(kind, rng)
    return _term(ga.regress(e + planted * 0.5 * x, x, ground.weights, model=model, permutations=0))


def differs_by(ground, kind, rng, planted):
    x, e = ground.unrelated(kind, rng)
    classes = np.array(list("abcd"))[np.digitize(x, np.quantile(x, [0.25, 0.5, 0.75]))]
    frame = ground.gdf.assign(y=e + planted * 1.5 * (classes == "d"), kind=classes)
    result = frame.autocorr.regress("y", ["kind"], ground.weights, permutations=0)
    textbook = result.coefficients["p_value"].iloc[1:].min() <= ALPHA / 3
    return result.claims[0].p_value <= ALPHA, textbook


def spills_over(ground, kind, rng, planted):
    x, e = ground.unrelated(kind, rng)
    y = e + x + planted * 1.5 * (ground.weights.standardize().sparse @ x)
    result = ga.regress(y, x, ground.weights, model="slx", permutations=0)
    row = result.coefficients.iloc[2]
    return row["p_robust"] <= ALPHA, row["p_value"] <= ALPHA


def counts_go_with(ground, kind, rng, planted, family):
    x, e = ground.unrelated(kind, rng)
    eta, people = (
        0.5 * e + planted * (1.0 if family == "yes or no" else 0.3) * x,
        ground.people(rng),
    )
    if family == "poisson":
        y, options = rng.poisson(people * 0.005 * np.exp(eta)), {"population": people}
    elif family == "binomial":
        y, options = (
            rng.binomial(people.astype(int), expit(eta)),
            {"population": people, "family": family},
        )
    else:
        y, options = rng.binomial(1, expit(eta + 0.5 * e)), {"family": "binomial"}
    result = ga.regress(y, x, ground.weights, permutations=0, **options)
    return _term(result)[0], result.least_squares["p_value"].iloc[1] <= ALPHA


def risk_is_spatial(ground, kind, rng, planted):
    people = ground.people(rng)
    spread = 0.5 * ground.field("autoregressive" if planted else "white", rng)
    y = rng.poisson(people * 0.005 * np.exp(spread * (planted or kind == "overdispersed")))
    result = ga.regress(y, (), ground.weights, population=people, permutations=0)
    usual = ga.moran(y, ground.weights, permutations=0)
    found = [each.figures["p_spatial"] for each in result.claims if each.kind == "uneven_risk"]
    return min(found, default=1) <= ALPHA, usual.p_value <= ALPHA


def varies(ground, kind, rng, planted):
    x, e = ground.unrelated(kind, rng)
    east = np.argsort(np.argsort(ground.xy[:, 0])) / ground.n
    frame = ground.gdf.assign(x=x, y=e + planted * 2.5 * np.cos(np.pi * east) * x)
    result = frame.autocorr.gwr("y", ["x"], weights=ground.weights, permutations=0, seed=_seed(rng))
    found = result.coefficients["x"][result.significant["x"]]
    return result.variation["varies"]["x"], found.min() < 0 < found.max()


def _periods(ground, kind, rng, drift):
    decay, series = (
        float(kind.split()[-1]),
        [ground.field("rough", rng) + ground.field("white", rng)],
    )
    for _ in range(PERIODS - 1):
        shock = ground.field("rough", rng) + ground.field("white", rng)
        series.append(decay * series[-1] + np.sqrt(1 - decay**2) * shock)
    columns = {str(2000 + at): each + at * drift for at, each in enumerate(series)}
    return ground.gdf.assign(**columns).autocorr.over_time(
        list(columns), weights=ground.weights, permutations=0
    )


def place_trend(ground, kind, rng, planted):
    """The share of places, since each is a claim of its own."""
    places = _periods(ground, kind, rng, planted * 0.6 * ground.district()).places
    places = places[ground.district(10)] if planted else places
    return (places["trend_p"] <= ALPHA).mean(), (places["trend_p_naive"] <= ALPHA).mean()


def moran_trend(ground, kind, rng, planted):
    result = _periods(ground, kind, rng, planted * 0.3 * ground.field("smooth", rng))
    naive = kendalltau(np.arange(PERIODS), result.table["statistic"]).pvalue
    return result.moran_trend_p <= ALPHA, naive <= ALPHA


class Claim(NamedTuple):
    trial: Callable
    nulls: tuple[str, ...]
    planted_on: str
    textbook: str
    least_power: float = 0.0


_ALL = (*FIELDS, "skewed", "uneven variance")
_MEMORIES = ("persistence 0", "persistence 0.7", "persistence 0.95")
_NOISES, _GI = ("white", "skewed noise"), "Gi*, uncorrected"
CLAIMS = {
    "there is a pattern": Claim(clustered, _NOISES, "white", "Moran's z"),
    "a hot or cold spot": Claim(hot_spot, _NOISES, "white", _GI),
    "a spot of risk": Claim(
        risky_spot, ("10 events", "25 events", "100 events", "3000 events"), "1000 events", _GI, 0.8
    ),
    "a spot of incidents": Claim(incident_spot, ("60 points", "1000 points"), "1000 points", _GI),
    "a spot of a share": Claim(
        share_spot, ("clustered", "thin", "overdispersed"), "clustered", _GI
    ),
    "a spot of mean prices": Claim(
        price_spot, ("white", "skewed", "heavy tail", "typed 99999s"), "skewed", _GI
    ),
    "two columns correlate": Claim(correlated, _ALL, "rough", "Pearson's t"),
    **{
        f"y goes with x, {model}": Claim(
            partial(goes_with, model=model), _ALL, "rough", "the model's z"
        )
        for model in ("auto", "ols", "lag", "error", "durbin")
    },
    "y goes with the neighbours' x": Claim(spills_over, _ALL, "autoregressive", "the model's t"),
    "y differs by a class": Claim(differs_by, _ALL, "rough", "Bonferroni's z"),
    **{
        f"y goes with x, {family}": Claim(
            partial(counts_go_with, family=family), FIELDS, "rough", "a plain model"
        )
        for family in ("poisson", "binomial", "yes or no")
    },
    "the risk is spatial": Claim(
        risk_is_spatial, ("even risk", "overdispersed"), "even risk", "Moran's I of counts"
    ),
    "an effect varies": Claim(varies, _ALL, "rough", "local t of both signs", 0.8),
    "a place has a trend": Claim(place_trend, _MEMORIES, _MEMORIES[0], "Mann-Kendall", 0.8),
    "Moran's I has a trend": Claim(moran_trend, _MEMORIES, _MEMORIES[0], "Mann-Kendall"),
}
