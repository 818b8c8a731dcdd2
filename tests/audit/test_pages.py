"""Lead, table, chart and legend agree. Pages are slow, so they get few examples."""

import re

import pytest

from . import audit_chart, audit_page
from .inputs import Situation
from .questions import QUESTIONS

AWKWARD = Situation(1, 9, "skewed", "hill", "html", has_gaps=True, has_islands=True)
STOPS = Situation(names="stops")


def page_of(name, situation, folder):
    answer = QUESTIONS[name](situation)
    return answer[1].report(folder / "page.html").read_text("utf-8"), [answer]


@pytest.mark.parametrize(
    ("name", "situation"),
    [
        ("local_moran", AWKWARD),
        pytest.param("incidents", STOPS, marks=pytest.mark.slow),
        pytest.param("growing spots", STOPS, marks=pytest.mark.slow),
        pytest.param("risk map", Situation(pattern="none"), marks=pytest.mark.slow),
    ],
)
def test_a_page_agrees_with_its_claims(name, situation, tmp_path):
    assert audit_page(*page_of(name, situation, tmp_path)) == []


@pytest.mark.slow
@pytest.mark.parametrize("situation", [STOPS, AWKWARD], ids=["stops", "awkward"])
@pytest.mark.parametrize("name", QUESTIONS)
def test_every_page_agrees_with_its_claims(name, situation, tmp_path):
    assert audit_page(*page_of(name, situation, tmp_path)) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "regress",
        "regress in ranks",
        "regress in logs",
        "regress on a curve",
        "regress on twins",
        "shares",
    ],
)
def test_a_chart_draws_the_intervals_told(name):
    result = QUESTIONS[name](STOPS)[1]
    assert audit_chart(result.plot(kind="coefficients"), result) == []


@pytest.mark.slow
def test_a_chart_of_other_intervals_is_seen():
    result, other = (QUESTIONS["regress"](Situation(seed))[1] for seed in (0, 1))
    assert "lacks the interval" in audit_chart(other.plot(), result)[0]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    return page_of("local_getis_ord", STOPS, tmp_path_factory.mktemp("page"))


@pytest.mark.parametrize(
    ("part", "forged", "fault"),
    [
        (r'(class="finding">[^<]*?\.) [^<]*', r"\1", "bold sentence"),
        (r"(Not significant \()", r"\g<1>1", "legend"),
        (r"(Hot spot</td><td>)", r"\g<1>1", "sites of the kind"),
        (r"(Hot spot</td><td>\d+</td><td>)", r"\g<1>1", "should have"),
        ("A hot spot is a stretch", "A residual is", "caption"),
    ],
)
def test_a_forged_page_is_seen(page, part, forged, fault):
    markup, answers = page
    assert audit_page(markup, answers) == []
    assert fault in " ".join(audit_page(re.sub(part, forged, markup, count=1), answers))
