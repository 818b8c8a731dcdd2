"""One page of each kind of result is audited in every run. test_pages has them all."""

import pytest

from . import audit_chart, audit_page
from .questions import QUESTIONS
from .test_pages import STOPS, page_of

KINDS = (
    "moran of rates",
    "join_counts",
    "local_join_counts",
    "hot_spots of ratios",
    "incidents by people",
    "incidents' shares",
    "rates by year",
    "screen",
    "correlate",
    "durbin model",
    "risk against the expected",
    "gwr",
    "trend_surface",
    "zones cut",
    "cells' land later",
    "cells' hot spots",
    "spots hidden",
)


@pytest.mark.parametrize("name", KINDS)
def test_the_page_agrees_with_its_claims(name, tmp_path):
    assert audit_page(*page_of(name, STOPS, tmp_path)) == []


@pytest.mark.parametrize("name", ["regress in logs", "shares"])
def test_the_chart_draws_the_intervals_told(name):
    result = QUESTIONS[name](STOPS)[1]
    assert audit_chart(result.plot(kind="coefficients"), result) == []
