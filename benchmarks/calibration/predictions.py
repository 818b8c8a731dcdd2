"""How often a prediction's interval holds the truth, at fitted places and at new ones."""

import warnings

import numpy as np
from scipy.special import expit

import geoautocorr as ga
from benchmarks.measure import Table

from .grounds import MAPS, ground

MODELS = ("ols", "lag", "error", "durbin", "slx", "poisson", "binomial")


def _world(on, model, rng):
    """From x to y, with the errors or the random effect held as they are."""
    w = on.weights.standardize().sparse.toarray()
    if model in ("poisson", "binomial"):
        u = 0.4 * on.field("autoregressive", rng)
        if model == "poisson":
            return lambda x: rng.poisson(400 * np.exp(-2 + 0.3 * x + u))
        return lambda x: rng.binomial(400, expit(-1 + 0.3 * x + u))
    spread, e = np.linalg.inv(np.eye(on.n) - 0.6 * w), rng.normal(size=on.n)
    return {
        "ols": lambda x: x + e,
        "lag": lambda x: spread @ (x + e),
        "error": lambda x: x + spread @ e,
        "durbin": lambda x: spread @ (x + 0.7 * w @ x + e),
        "slx": lambda x: x + 0.7 * w @ x + e,
    }[model]


def coverage(model, on, runs, seed=0):
    """Of 95% intervals: in a what-if on the fitted map, and at a fifth of the places left out."""
    rng, found = np.random.default_rng(seed), []
    is_count = model in ("poisson", "binomial")
    options = {"family": model, "population": "people"} if is_count else {"model": model}

    def covered(fitted, asked):
        fit = fitted.autocorr.regress("y", ["x"], permutations=0, **options)
        table = fit.predict(asked.drop(columns="y"), interval=True)
        return asked["y"].between(table["low"], table["high"]).mean()

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ga.GeoAutocorrWarning)
        for _ in range(runs):
            world, x = _world(on, model, rng), rng.normal(size=on.n)
            now = on.gdf.assign(x=x, y=world(x), people=400)
            changed, is_new = x + 2 * on.district(100), rng.random(on.n) < 0.2
            what_if = now.assign(x=changed, y=world(changed))
            found.append([covered(now, what_if), covered(now[~is_new], now[is_new])])
    return np.mean(found, axis=0)


def predictions(failures, size):
    runs = max(size // 2000, 5)
    heads = [f"{where}, {name} map" for name in MAPS for where in ("what-if", "new places")]
    table = Table(failures, f"Coverage of 95% intervals, in {runs} runs", "model", *heads)
    for model in MODELS:
        shares = np.concatenate([coverage(model, ground(name), runs) for name in MAPS])
        table.row(model, *(table.verdict(model, 0.92 <= s <= 0.99, f"{s:.1%}") for s in shares))
