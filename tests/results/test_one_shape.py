"""Every result answers the same calls, every command has the same flags, and remedies work."""

import ast
import inspect
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from geopandas import GeoDataFrame
from matplotlib.axes import Axes

import geoautocorr as ga
from geoautocorr.accessor import AutocorrAccessor
from geoautocorr.cli._arguments import flags_of
from geoautocorr.cli._commands import COMMANDS
from geoautocorr.results import PlaceResult, Result
from tests.helpers import UTM, crowded_incidents, ignore_our_warnings, refuses

pytestmark = ignore_our_warnings


def on():
    return ga.datasets.load("columbus").set_crs(UTM).autocorr


def cells(kind=float):
    return ga.raster(
        np.random.default_rng(0).uniform(1, 4, (12, 12)).astype(kind), cell_size=30, crs=UTM
    )


def incidents():
    return crowded_incidents(np.random.default_rng(0), 300).assign(kind=["a", "b"] * 150).autocorr


MAKERS = {
    "GlobalResult": lambda: on().moran("CRIME"),
    "GlobalResult of cells": lambda: cells().moran(),
    "JoinCountsResult": lambda: on().join_counts("CP"),
    "ResidualsResult": lambda: on().moran_residuals("CRIME", ["INC"]),
    "RunsResult": lambda: ga.runs_test(list("aabbbabaab")),
    "SerialCorrelation": lambda: ga.serial_correlation(np.sin(np.arange(40)), 3),
    "LocalResult": lambda: on().local_moran("CRIME"),
    "RasterLocalResult": lambda: cells().hot_spots(),
    "HotSpots": lambda: incidents().hot_spots(),
    "HotSpotGroups": lambda: incidents().hot_spots(by="kind"),
    "Correlogram": lambda: on().correlogram("CRIME", lags=3),
    "SensitivityResult": lambda: on().sensitivity("CRIME", ["queen", "rook"]),
    "ScreenResult": lambda: on().screen(["CRIME", "INC"]),
    "CheckResult": lambda: on().check("CRIME"),
    "CheckResult of cells": lambda: cells().check(),
    "OverTime": lambda: on().over_time(["CRIME", "INC"]),
    "Correlation": lambda: on().correlate("CRIME", "INC"),
    "Correlation of cells": lambda: cells().correlate(cells(int)),
    "TrendSurface": lambda: on().trend_surface("CRIME"),
    "Regression": lambda: on().regress("CRIME", ["INC"]),
    "CountModel": lambda: on().regress("CP", ["INC"], family="binomial"),
    "GWRResult": lambda: on().gwr("CRIME", ["INC"]),
    "Fragmentation": lambda: on().fragmentation("CP"),
    "Fragmentation of cells": lambda: cells(int).fragmentation(),
}


def descendants(kind):
    return {
        name for child in kind.__subclasses__() for name in (child.__name__, *descendants(child))
    }


def test_no_result_class_is_left_out():
    assert descendants(Result) - {"PlaceResult", "TableResult"} == {
        name.split()[0] for name in MAKERS
    }


@pytest.mark.parametrize("name", MAKERS)
def test_every_result_answers_the_same_calls(name, here):
    result = MAKERS[name]()
    assert type(result).__name__ == name.split()[0]
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["verdict"] == result.verdict
    assert set(result.findings) <= {note.code for note in result.notes}
    assert len(set(result.notes)) == len(result.notes)
    assert isinstance(result.to_frame(), pd.DataFrame)
    assert isinstance(ax := result.plot(title="Mine"), Axes)
    assert ax.get_title() == "Mine"
    page = result.report("r.html", title="Mine", context=None).read_text("utf-8")
    assert "<h1>Mine</h1>" in page
    assert ('id="map"' in page) == (name not in ("RunsResult", "SerialCorrelation"))
    with refuses("already exists"):
        result.report("r.html")
    if isinstance(result, PlaceResult) and name != "RunsResult":
        assert isinstance(places := result.to_geodataframe(), GeoDataFrame)
        ga.write(result, "r.gpkg")
        assert len(ga.read("r.gpkg")) == len(places)
        pytest.importorskip("folium")
        assert "leaflet" in result.explore().get_root().render()


READING = {"--layer", "--crs", "--to-crs", "--override-crs", "--where", "--encoding", "--json"}
ANSWERING = {
    "--report",
    "--plot",
    "--output",
    "--overwrite",
    "--title",
    "--context",
    "--join",
    "--no-data",
    "--categorical",
}
COUNTING = {"--population", "--expected", "--standardize", "--weights", "--permutations"}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_the_common_flags(command):
    wanted = READING | (set() if command in ("info", "weights") else ANSWERING)
    wanted -= {"--categorical"} if command == "correlate" else set()  # It takes only numbers.
    assert wanted | (COUNTING if command in ("analyze", "screen", "regress") else set()) <= set(
        flags_of(command)
    )


@pytest.mark.parametrize(
    "words", ["analyze columbus CP", "screen columbus CP", "regress columbus CRIME CP"]
)
def test_categorical_is_a_switch_or_names_a_column(run, words):
    named, plain = (run(*words.split(), *more)[1] for more in (["--categorical", "CP"], []))
    assert named != plain
    if "regress" not in words:
        assert run(*words.split(), "--categorical")[1] == named


def messages():
    """Every text in the source that is not a docstring, by its folder."""
    package = Path(ga.__file__).parent
    for path in package.rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if (
                isinstance(node, ast.Constant)
                and isinstance(node.value, str)
                and node not in docstrings
                and " " in node.value
            ):
                yield path.relative_to(package).parts[0], node.value


def keywords_of(*owners):
    members = [
        getattr(owner, name) for owner in owners for name in dir(owner) if not name.startswith("_")
    ]
    return {
        name
        for each in members
        if inspect.isfunction(each)
        for name in inspect.signature(each).parameters
    }


def test_every_remedy_names_something_that_is_there():
    flags = {flag for command in COMMANDS for flag in flags_of(command)} | {"--help", "--version"}
    anywhere = keywords_of(
        ga,
        ga.weights,
        ga.Weights,
        AutocorrAccessor,
        ga.Raster,
        ga.stats.Regression,
        ga.stats.LocalResult,
    ) | {"index", "allow_override"}
    on_a_raster = keywords_of(ga.Raster) | {
        name for each in (ga.raster, ga.write) for name in inspect.signature(each).parameters
    }
    owners = {
        "ga.weights": ga.weights,
        "gdf.autocorr": AutocorrAccessor,
        "ga": ga,
        "gdf": GeoDataFrame,
    }
    faults = []
    for folder, text in messages():
        if folder in ("report", "_base") and re.search(r'[<>]|="', text):  # HTML
            continue
        faults += [
            each for each in re.findall(r"(?<![\w-])--[a-z][a-z-]+", text) if each not in flags
        ]
        known = on_a_raster if folder == "rasters" else anywhere
        faults += [
            f"{each}= in {text}"
            for each in re.findall(r"(?<![\w.=-])([a-z_]{2,})=", text)
            if each not in known
        ]
        calls = re.findall(r"\b(ga\.weights|gdf\.autocorr|ga|gdf)\.(\w+)\(", text)
        faults += [
            f"{owner}.{name} in {text}"
            for owner, name in calls
            if not hasattr(owners[owner], name) or (folder == "rasters" and "gdf" in owner)
        ]
    assert not faults, faults


def test_a_remedy_on_the_command_line_is_a_flag(run):
    error = run("regress", "nc_sids", "SID74", "--population", "BIR74", "--family", "gaussian")[2]
    assert ("--family poisson" in error, "family=" in error) == (True, False)


def test_a_rasters_advice_is_for_a_raster():
    with refuses("class") as error:
        cells().fragmentation()
    assert "split=" not in str(error.value)
    assert cells().join_counts(split="median").n == 144
