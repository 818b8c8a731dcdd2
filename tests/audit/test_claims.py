"""Every result's claims hold, on plain maps and on awkward ones."""

import re
from functools import cache
from pathlib import Path

import pytest

import geoautocorr as ga
from tests.results.makers import RESULTS

from . import CHECKS, audit
from .asking import ask
from .inputs import Situation
from .questions import QUESTIONS
from .sweep import faults_on_awkward_maps
from .test_odd_inputs import ODD

NOTHING_THERE = Situation(pattern="none")
EXAMPLES = [
    *((name, Situation()) for name in QUESTIONS),
    ("regress on a curve", Situation(999, 11, pattern="none", names="foreign", has_gaps=True)),
    ("regress on two classes", Situation(746, 6, "negative", names="braces", has_islands=True)),
    ("spots made", Situation(side=6)),
    *((name, NOTHING_THERE) for name in ("moran", "local_moran", "risk map", "join_counts")),
]
# These try the audit itself in every run.
QUICK = (
    "moran of logs",
    "join_counts",
    "local_getis_ord",
    "incidents' means ruled",
    "a pattern hidden",
    "spots hidden",
    "a column hidden",
    "an effect hidden",
    "years hidden",
    "durbin model",
    "zones later",
)


@cache
def answer(name, situation):
    return QUESTIONS[name](situation)


@cache
def many_cells():
    large = Situation(side=317)
    return ask(large.cells(large.field()), "moran", permutations=0)


def assert_sound(asked, result):
    faults = audit(asked, result)
    assert not faults, "\n".join(faults)


def slow_unless(is_quick, *values, **options):
    return pytest.param(*values, marks=() if is_quick else pytest.mark.slow, **options)


@pytest.mark.parametrize(
    ("name", "situation"),
    [pytest.param(n, s, id=f"{n}, {s.pattern}, {s.seed}, {s.side}") for n, s in EXAMPLES],
)
def test_claims_hold_on_a_plain_map(name, situation):
    assert_sound(*answer(name, situation))


@pytest.mark.slow
def test_claims_hold_on_very_many_cells():
    assert_sound(*many_cells())


@pytest.mark.parametrize("name", [slow_unless(each in QUICK[4:6], each) for each in QUESTIONS])
def test_claims_hold_on_awkward_maps(name):
    assert not list(faults_on_awkward_maps(name, 2 if name in QUICK[4:6] else 6))


def _results():
    return [
        many_cells()[1],
        *(each()[1] for each in ODD.values()),
        *(answer(*each)[1] for each in EXAMPLES),
    ]


def test_every_kind_of_claim_has_a_check():
    source = "".join(
        each.read_text("utf-8") for each in Path(ga.__file__).parent.glob("words/*.py")
    )
    kinds = set(re.findall(r'@wording\("(\w+)"', source))
    assert {each.removeprefix("ranks_") for each in CHECKS} == kinds


@pytest.mark.slow
def test_every_kind_of_claim_is_reached():
    reached = {claim.kind for result in _results() for claim in result.claims}
    assert reached == set(CHECKS) - {"cluster"}  # That is a row of a table, which test_pages holds.


@pytest.mark.slow
def test_every_class_of_result_is_reached():
    assert {type(each).__name__ for each in _results()} == {name.split()[0] for name in RESULTS}
