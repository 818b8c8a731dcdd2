"""What a release offered is still there."""

import json
from pathlib import Path

import pytest

import geoautocorr as ga
from tests.helpers import ignore_our_warnings
from tests.project import surface

RECORDS = sorted((Path(__file__).parent / "released").glob("*.json"))
# Defaults that were changed on purpose. docs/migrating.md gives the way back to each.
MANY_TESTS = [name for name in dir(ga) if name.startswith("local_")]
MANY_TESTS += ["screen", "correlogram", "serial_correlation"]
CHANGED = {("knn", "ties"): "'fair'"} | {(name, "permutations"): "None" for name in MANY_TESTS}
CHANGED["regress", "islands"] = "None"


@pytest.fixture(params=RECORDS, ids=lambda path: path.stem)
def record(request):
    return json.loads(request.param.read_text())


def broken(released, now):
    faults = [name for name in released if name not in now]
    for name in released.keys() & now.keys():
        for parameter, (position, default) in released[name].items():
            default = CHANGED.get((name.rpartition(".")[2], parameter), default)
            at, value = now[name].get(parameter, ("gone", None))
            if at == "gone" or position not in (None, at) or default not in ("...", value):
                faults.append(f"{name}({parameter})")
        added = now[name].keys() - released[name].keys()
        faults += [f"{name}({each})" for each in added if now[name][each][1] == "..."]
    return faults


def test_names_parameters_and_defaults(record):
    assert broken(record["names"], surface.names()) == []


@pytest.mark.parametrize(
    "now",
    [
        {},
        {"f": {}},
        {"f": {"a": [None, "1"]}},
        {"f": {"a": [0, "2"]}},
        {"f": {"a": [0, "1"], "b": [1, "..."]}},
    ],
)
def test_a_break_would_be_seen(now):
    assert broken({"f": {"a": [0, "1"]}}, now)


def test_flags(record):
    now = surface.flags()
    for flag, (default, choices) in record["flags"].items():
        assert now[flag][0] == default, flag
        assert set(choices) <= set(now[flag][1]), flag


@ignore_our_warnings
def test_result_members(record):
    now = surface.keys()
    for result, members in record["keys"].items():
        assert set(members) <= set(now[result]), result


@ignore_our_warnings
def test_seeded_results(record):
    now = surface.seeded()
    for name, numbers in record["seeded"].items():
        # A search for an optimum ends where rounding takes it.
        tolerance = 1e-5 if "regress" in name or "gwr" in name else 1e-12
        assert now[name] == pytest.approx(numbers, rel=tolerance), name
