"""Models: their estimates, impacts and predictions, and whether they can be copied."""

import copy
import pickle
from functools import cache, partial

import numpy as np

import geoautocorr as ga

from .inputs import noise, squares

LINEAR = ("ols", "lag", "error", "durbin", "slx")


def places():
    row, column = np.divmod(np.arange(49), 7)
    a, b, error = noise(3, 49)
    table = squares(7, a=a + row / 3, b=b, kind=np.where(column % 3, "town", "farm"))
    table["y"] = 20 + 2 * table["a"] - b + 2 * np.sin(column / 1.5) + error
    table["people"] = 500 + 40 * (np.arange(49) * 11 % 13)
    table["cases"] = np.round(table["people"] * np.exp(table["y"] / 8 - 6)).astype(int)
    return table


def regress(y="y", predictors=("a", "b"), make=places, **options):
    return make().autocorr.regress(y, list(predictors), permutations=0, **options)


FITS = {
    **{model: partial(regress, model=model) for model in LINEAR},
    "poisson": partial(regress, "cases", population="people", family="poisson"),
    "binomial": partial(regress, "cases", population="people", family="binomial"),
    "gwr": lambda: places().autocorr.gwr("y", ["a", "b"], k=30, permutations=0),
}
VARIANTS = {
    **{f"{model}, binary": partial(regress, model=model, style="binary") for model in LINEAR[1:]},
    "lag, nearest": partial(regress, model="lag", weights="knn:4"),
    "lag, with an island": partial(regress, make=lambda: places().drop([1, 7, 8]), model="lag"),
    "poisson, with an island": partial(FITS["poisson"], make=lambda: places().drop([1, 7, 8])),
    "a class predictor": partial(regress, predictors=["a", "kind"], model="ols"),
    "terms": partial(regress, "log(y)", ["a", "a^2", "a*b"], model="ols"),
    "a predictor twice": partial(regress, make=lambda: places().eval("b = 2 * a"), model="ols"),
}
OTHERS = {
    "weights": lambda: ga.weights.queen(places()),
    "moran": lambda: places().autocorr.moran("y", permutations=0),
    "local_moran": lambda: places().autocorr.local_moran("y", permutations=0),
    "join_counts": lambda: places().autocorr.join_counts("kind", permutations=0),
    "correlogram": lambda: places().autocorr.correlogram("y", lags=2, permutations=0),
    "correlate": lambda: places().autocorr.correlate("y", "a"),
    "trend_surface": lambda: places().autocorr.trend_surface("y", permutations=0),
    "over_time": lambda: places().autocorr.over_time(["a", "b"], permutations=0),
    "fragmentation": lambda: places().autocorr.fragmentation("kind"),
    "raster spots": lambda: ga.raster(noise(5, 5)).local_moran(permutations=0),
    "raster patches": lambda: ga.raster(noise(5, 5) > 0, cell_size=10).fragmentation(),
}


@cache
def made(name):
    return (FITS | VARIANTS | OTHERS)[name]()


def estimates(name):
    fit = made(name)
    if name == "gwr":
        return {"first": fit.coefficients.iloc[0], "aicc": fit.aicc}
    table = fit.coefficients
    return {"estimate": table["estimate"], "error": table["std_error"], "aic": fit.aic, "n": fit.n}


def impacts(name):
    return made(name).impacts[["direct", "indirect", "total"]].to_numpy()


def _predicted(name, new):
    return np.asarray(made(name).predict(new), dtype=float)


def at_new_places(name):
    new = places().iloc[[8, 24, 40]]
    return _predicted(name, new.set_geometry(new.translate(35, 20)))


def what_if(name):
    """The mean change when a predictor rises by one everywhere."""
    return np.mean(_predicted(name, places().eval("a = a + 1")) - _predicted(name, places()))


def survives(name, way):
    first = made(name)
    second = pickle.loads(pickle.dumps(first)) if way == "pickle" else copy.deepcopy(first)
    if name == "weights":
        return (first.sparse != second.sparse).nnz == 0
    return second.to_frame().equals(first.to_frame())


ENTRIES = {
    **{f"estimates of {name}": partial(estimates, name) for name in FITS | VARIANTS},
    **{f"impacts of {name}": partial(impacts, name) for name in ("lag", "durbin", "slx")},
    "impacts of lag, binary": partial(impacts, "lag, binary"),
    **{
        f"fitted by {name}": partial(lambda name: made(name).fitted.to_numpy()[::12], name)
        for name in FITS
    },
    **{f"new places by {name}": partial(at_new_places, name) for name in FITS},
    **{f"what if by {name}": partial(what_if, name) for name in FITS},
    **{
        f"{way} of {name}": partial(survives, name, way)
        for name in FITS | OTHERS
        for way in ("pickle", "deepcopy")
    },
    "local p-values of rates": lambda: (
        places()
        .autocorr.local_moran("cases", population="people", permutations=999)
        .table["p_value"][:8]
    ),
    "the order of a screen": lambda: list(places().autocorr.screen(permutations=0).table.index),
    "the model chosen": lambda: regress().model,
    "a trend's prediction": lambda: made("trend_surface").predict([500_100], [4_000_200]),
    "a correlation": lambda: [made("correlate").statistic, made("correlate").effective_n],
}
