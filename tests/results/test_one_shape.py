"""Every command has the same flags, and remedies work."""

import ast
import inspect
import re
from pathlib import Path

import pytest
from geopandas import GeoDataFrame

import geoautocorr as ga
from geoautocorr.accessor import AutocorrAccessor
from geoautocorr.cli._arguments import flags_of
from geoautocorr.cli._commands import COMMANDS
from tests.helpers import ignore_our_warnings, refuses
from tests.results.makers import cells

pytestmark = ignore_our_warnings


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
    ) | {
        "index",
        "allow_override",
        "masked",
        "decode_coords",
        "mask_and_scale",
    }  # and those of other libraries
    on_a_raster = keywords_of(ga.Raster) | {
        name for each in (ga.raster, ga.write) for name in inspect.signature(each).parameters
    }
    on_a_raster |= {"masked", "mask_and_scale"}  # rioxarray's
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
