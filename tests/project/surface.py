"""The public surface of whichever geoautocorr is imported, as plain data.

    python tests/project/surface.py > tests/project/released/COMMIT.json

records a release. test_released.py holds today's package to every record.
"""

import dataclasses
import inspect
import json
import re

import geoautocorr as ga
from geoautocorr.cli._arguments import build_parser

MODULES = "", ".weights", ".stats", ".datasets", ".io", ".errors", ".cli", ".accessor"


def parameters(function):
    """{name: [position or None, default]}, with "..." where there is no default."""
    found = {}
    for at, (name, each) in enumerate(inspect.signature(function).parameters.items()):
        if each.kind != each.VAR_KEYWORD:
            default = "..." if each.default is each.empty else repr(each.default)
            found[name] = [None if each.kind == each.KEYWORD_ONLY else at, default]
    return found


def _members(kind):
    names = [name for name in dir(kind) if not name.startswith("_")]
    if dataclasses.is_dataclass(kind):
        names += [each.name for each in dataclasses.fields(kind) if not each.name.startswith("_")]
    return {name: getattr(kind, name, None) for name in names}


def names():
    """Every public name, with its parameters if it can be called."""
    found = {"Weights()": parameters(ga.Weights)}
    for module in (__import__(f"geoautocorr{each}", fromlist=["_"]) for each in MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            members = {path: value}
            if inspect.isclass(value) and not issubclass(value, Exception):
                members |= {f"{name}.{key}": each for key, each in _members(value).items()}
            for key, member in members.items():
                found[key] = (
                    parameters(member) if inspect.isroutine(member) and callable(member) else {}
                )
    return found


def flags():
    """{command and flag: [default, choices]}. A positional argument goes by its place."""
    (commands,) = (each for each in build_parser()._actions if each.dest == "command")
    found = {}
    for command, parser in commands.choices.items():
        positional = [each for each in parser._actions if not each.option_strings]
        for each in parser._actions:
            for flag in each.option_strings or [f"argument {positional.index(each) + 1}"]:
                found[f"{command} {flag}"] = [repr(each.default), list(each.choices or ())]
    return found


def keys():
    """The members of each result's `to_dict()`, and the columns of its `to_frame()`."""
    gdf = ga.datasets.load("nc_sids")
    on, values = gdf.autocorr, gdf["SID79"]
    results = [
        on.moran("SID79"),
        on.join_counts("SID79", split="median"),
        on.moran_residuals("SID79", ["BIR79"]),
        on.local_moran("SID79"),
        on.correlogram("SID79", lags=2),
        on.screen(["SID79", "SID74"]),
        on.sensitivity("SID79", ["queen", "rook"]),
        on.trend_surface("SID79"),
        ga.runs_test(values, split="median"),
        ga.serial_correlation(values, 2),
        on.check("SID79"),
        on.correlate("SID79", "BIR79"),
        on.regress("SID79", ["BIR79"]),
        on.gwr("SID79", ["BIR79"]),
        on.over_time(["SID74", "SID79"]),
        on.fragmentation(values > 5),
        ga.datasets.load("baltimore").autocorr.hot_spots(),
        ga.raster([[1, 2, 4], [3, 5, 9], [6, 7, 8]]).local_moran(),
    ]
    return {
        type(result).__name__: [*result.to_dict(), *(f"[{name}]" for name in result.to_frame())]
        for result in results
    }


def seeded():
    """Permutation results on the bundled data, in full."""
    found = {}
    for data, x, y in (("nc_sids", "SID79", "BIR79"), ("columbus", "CRIME", "INC")):
        on = ga.datasets.load(data).autocorr
        for name in ("moran", "geary", "getis_ord", "bivariate_moran", "moran_residuals"):
            result = getattr(on, name)(*[x, y][: 1 + ("_moran" in name or "_res" in name)], seed=3)
            found[f"{data} {name}"] = [result.statistic, result.variance, result.p_value]
        for name in ("local_moran", "local_geary", "local_getis_ord"):
            table = getattr(on, name)(x, seed=3, permutations=9999).table
            found[f"{data} {name}"] = table["p_value"][::10].tolist()
        joins = on.join_counts(x, split="median", seed=3)
        found[f"{data} join_counts"] = joins.table["p_value"].tolist()
        found[f"{data} correlate"] = [on.correlate(x, y).p_value]
        found[f"{data} gwr"] = on.gwr(x, [y]).coefficients[y][::10].tolist()
        found[f"{data} over_time"] = on.over_time([x, y], seed=3).table["p_value"].tolist()
        for model in ("ols", "lag", "error"):
            fit = on.regress(x, [y], model=model, seed=3)
            found[f"{data} regress {model}"] = [*fit.coefficients["p_value"], fit.moran.p_value]
    spots = ga.datasets.load("baltimore").autocorr.hot_spots()
    found["baltimore hot_spots"] = spots.table["p_value"].tolist()
    return found


if __name__ == "__main__":
    record = {"names": names(), "flags": flags(), "keys": keys(), "seeded": seeded()}
    print(re.sub(r"\n {3,}|\n  (?=[]}])", "", json.dumps(record, indent=1)))
