"""Trials of relations, models and trends. A `size` of 0 plants nothing."""

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import kendalltau

import geoautocorr as ga

from .best import ALPHA, Trial, generalised, likeness, seed_of, whitening_of

PERIODS = 15


def correlated(ground, kind, rng, size):
    x, e = ground.unrelated(kind, rng)

    def verdicts():
        result = ground.gdf.autocorr.correlate(x, e + size * x)
        return result.p_robust <= ALPHA, result.p_value <= ALPHA

    return Trial(lambda: generalised(ground.whitening(kind), e + size * x, [x]), verdicts)


def _term(result, at=1):
    row = result.coefficients.iloc[at]
    return row["p_robust"] <= ALPHA, row["p_value"] <= ALPHA


def goes_with(ground, kind, rng, size, model):
    x, e = ground.unrelated(kind, rng)
    return Trial(
        lambda: generalised(ground.whitening(kind), e + size * x, [x]),
        lambda: _term(ga.regress(e + size * x, x, ground.weights, model=model, permutations=0)),
    )


def differs_by(ground, kind, rng, size):
    x, e = ground.unrelated(kind, rng)
    classes = np.array(list("abcd"))[np.digitize(x, np.quantile(x, [0.25, 0.5, 0.75]))]
    y = e + size * (classes == "d")

    def verdicts():
        frame = ground.gdf.assign(y=y, kind=classes)
        result = frame.autocorr.regress("y", ["kind"], ground.weights, permutations=0)
        textbook = result.coefficients["p_value"].iloc[1:].min() <= ALPHA / 3
        return result.claims[0].p_value <= ALPHA, textbook

    dummies = [classes == each for each in "bcd"]
    return Trial(lambda: generalised(ground.whitening(kind), y, dummies), verdicts)


def spills_over(ground, kind, rng, size):
    x, e = ground.unrelated(kind, rng)
    y = e + x + size * (ground.lag @ x)
    return Trial(
        lambda: generalised(ground.whitening(kind), y, [ground.lag @ x], [x]),
        lambda: _term(ga.regress(y, x, ground.weights, model="slx", permutations=0), 2),
    )


def counts_go_with(ground, kind, rng, size, family):
    is_sparse = kind == "mostly zeros"
    (x, e), people = ground.unrelated("rough" if is_sparse else kind, rng), ground.people(rng)
    spread, options = 1.1 if is_sparse else 0.5, {"population": people, "family": family}
    if family == "poisson":
        slope = people * (0.0001 if is_sparse else 0.005)
        y = rng.poisson(slope * np.exp(spread * e + size * x))
        working = np.log((y + 0.5) / (slope + 0.5))
    elif family == "binomial":
        y, slope = rng.binomial(people.astype(int), expit(spread * e + size * x)), people / 4
        working = np.log((y + 0.5) / (people - y + 0.5))
    else:
        spread, options, slope = 1.0, {"family": "binomial"}, np.full(ground.n, 0.25)
        y = rng.binomial(1, expit(e + size * x))
        working = 4 * y

    def score():
        covariance = spread**2 * ground.covariance(kind) + np.diag(1 / slope)
        return generalised(whitening_of(covariance), working, [x])

    def verdicts():
        result = ga.regress(y, x, ground.weights, permutations=0, **options)
        return _term(result)[0], result.least_squares["p_value"].iloc[1] <= ALPHA

    return Trial(score, verdicts)


def risk_is_spatial(ground, kind, rng, size):
    due = ground.people(rng) * 0.005
    noise = 0.3 * (kind == "overdispersed") * ground.field("white", rng)
    y = rng.poisson(due * np.exp(noise + 0.5 * size * ground.field("autoregressive", rng)))

    def verdicts():
        result = ga.regress(y, (), ground.weights, population=due * 200, permutations=0)
        usual = ga.moran(y, ground.weights, population=due * 200, permutations=0)
        found = [each.figures["p_spatial"] for each in result.claims if each.kind == "uneven_risk"]
        return min(found, default=1) <= ALPHA, usual.p_value <= ALPHA

    residuals = (y - due * y.sum() / due.sum()) / (1 + 0.09 * due)
    return Trial(lambda: likeness(ground, residuals), verdicts)


def varies(ground, kind, rng, size):
    x, e = ground.unrelated(kind, rng)
    east, north = (np.argsort(np.argsort(axis)) / ground.n - 0.5 for axis in ground.xy.T)
    y = e + size * np.sin(np.pi * east) * x

    def verdicts():
        result = ground.gdf.assign(x=x, y=y).autocorr.gwr(
            "y", ["x"], weights=ground.weights, permutations=0, seed=seed_of(rng)
        )
        found = result.coefficients["x"][result.significant["x"]]
        return result.variation["varies"]["x"], found.min() < 0 < found.max()

    surface = [x * each for each in (east, north, east**2, north**2, east * north)]
    return Trial(lambda: generalised(ground.whitening(kind), y, surface, [x]), verdicts)


def _periods(ground, kind, rng, drift):
    """By place and period."""
    decay = float(kind.split()[-1])
    series = [ground.field("rough", rng) + ground.field("white", rng)]
    for _ in range(PERIODS - 1):
        shock = ground.field("rough", rng) + ground.field("white", rng)
        series.append(decay * series[-1] + np.sqrt(1 - decay**2) * shock)
    return np.column_stack([each + at * drift for at, each in enumerate(series)])


def _over_time(ground, values):
    table = pd.DataFrame(values, columns=[str(2000 + at) for at in range(PERIODS)])
    return ground.gdf.join(table).autocorr.over_time(
        list(table), weights=ground.weights, permutations=0
    )


def _slopes(series):
    return np.abs(series @ (np.arange(PERIODS) - (PERIODS - 1) / 2))


def place_trend(ground, kind, rng, size):
    """The share of places, since each is a claim of its own."""
    values = _periods(ground, kind, rng, 0.3 * size * ground.district())
    rows = ground.district(10) if size else slice(None)

    def verdicts():
        places = _over_time(ground, values).places[rows]
        return (places["trend_p"] <= ALPHA).mean(), (places["trend_p_naive"] <= ALPHA).mean()

    around = ground.lag @ (values - values.mean(axis=0)) * 6 + values - values.mean(axis=0)
    return Trial(lambda: _slopes(around)[ground.district(10)], verdicts)


def moran_trend(ground, kind, rng, size):
    values = _periods(ground, kind, rng, 0.1 * size * ground.field("smooth", rng))

    def verdicts():
        result = _over_time(ground, values)
        naive = kendalltau(np.arange(PERIODS), result.table["statistic"]).pvalue
        return result.moran_trend_p <= ALPHA, naive <= ALPHA

    return Trial(lambda: _slopes(np.array([likeness(ground, y) for y in values.T])), verdicts)


def level_moves(ground, kind, rng, size):
    """The whole map's mean, whose places share a rough field that is new in each period."""
    values = _periods(ground, kind, rng, 0.05 * size)

    def verdicts():
        text = _over_time(ground, values).claims[0].text
        naive = kendalltau(np.arange(PERIODS), values.mean(axis=0)).pvalue
        return "no clear rise or fall" not in text, naive <= ALPHA

    return Trial(lambda: _slopes(values.mean(axis=0)), verdicts)
