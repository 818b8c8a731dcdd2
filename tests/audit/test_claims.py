"""Every result's claims hold, on plain maps and on awkward ones."""

import re
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, given, reject, seed, settings

import geoautocorr as ga
from tests.results.makers import RESULTS

from . import CHECKS, audit
from .asking import ask
from .inputs import Situation, situations
from .questions import QUESTIONS
from .test_odd_inputs import ODD

NOTHING_THERE = Situation(pattern="none")
EXAMPLES = [
    *((name, Situation()) for name in QUESTIONS),
    *((name, NOTHING_THERE) for name in ("moran", "local_moran", "risk map", "join_counts")),
]
# These are asked in every run, and the rest among the slow tests.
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
_UNSHRUNK = (Phase.generate,)  # A situation is small as it is.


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


def assert_sound_unless_refused(name, situation):
    try:
        answered = QUESTIONS[name](situation)
    except ga.GeoAutocorrError:
        reject()
    assert_sound(*answered)


def slow_unless(is_quick, *values, **options):
    return pytest.param(*values, marks=() if is_quick else pytest.mark.slow, **options)


@pytest.mark.parametrize(
    ("name", "situation"),
    [slow_unless(n in QUICK, n, s, id=f"{n}, {s.pattern}") for n, s in EXAMPLES],
)
def test_claims_hold_on_a_plain_map(name, situation):
    assert_sound(*answer(name, situation))


@pytest.mark.slow
def test_claims_hold_on_very_many_cells():
    assert_sound(*many_cells())


@pytest.mark.parametrize("name", [slow_unless(each in QUICK[4:6], each) for each in QUESTIONS])
def test_claims_hold_on_awkward_maps(name):
    _try(name, 2 if name in QUICK[4:6] else 6)


def _try(name, examples):
    @seed(name)  # Otherwise every question would meet the same few maps.
    @settings(max_examples=examples, phases=_UNSHRUNK, suppress_health_check=list(HealthCheck))
    @given(situations.filter(lambda each: each != Situation()))
    def holds(situation):
        assert_sound_unless_refused(name, situation)

    holds()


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
