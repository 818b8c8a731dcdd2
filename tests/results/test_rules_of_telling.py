"""The rules that decide what is told and how, each on both sides of its threshold."""

import warnings

import numpy as np
import pandas as pd
import pytest

from geoautocorr._base import length_text, rounded, rounded_up
from geoautocorr.results import _ranks, _sites, sample_of, sway_of
from geoautocorr.sample import Options, extremes_in
from geoautocorr.words._facts import Facts
from geoautocorr.words._numbers import with_decimals
from tests.helpers import assert_close, grid, ignore_our_warnings

pytestmark = ignore_our_warnings


def heard(function, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments)
    return " ".join(str(each.message) for each in caught)


def test_numbers_in_words():
    assert [rounded_up(each) for each in (0.01234, 871, 99.1)] == [0.013, 880, 100]
    assert [rounded(each) for each in (0.12345, 2.5e9, -3.14e12)] == [
        "0.123",
        "2.50 billion",
        "-3.14 trillion",
    ]
    assert [length_text(*each) for each in ((2500, "m"), (999, "m"), (2500, "ft"))] == [
        "2.5 km",
        "999 m",
        "2,500 ft",
    ]
    assert with_decimals(1.23456789e-11, 15) == "1.2346e-11"


def test_figures_are_shown_apart_from_their_rivals():
    figures = {
        "a": 0.4321,
        "b": 0.4339,
        "big": 2.3412e9,
        "rival": 2.3443e9,
        "mid": 51.234,
        "low": 51.2,
        "high": 51.28,
    }
    facts = Facts(figures, {"unit": "m", "all": list("abcdefg")})
    assert facts.share("a", "b") == "43.21%"
    assert facts.number("big", "rival") == "2.341 billion"
    assert facts.sizes(["mid", "low", "high"]) == ["51.23", "51.20", "51.28"]
    assert facts.names("all") == "a, b, c, d and 3 more"


@pytest.mark.parametrize(
    ("own", "by_rank", "p", "sway"),
    [
        ("random", "clustered", 0.009, "hide"),
        ("random", "clustered", 0.011, None),
        ("clustered", "random", 0.19, None),
        ("clustered", "random", 0.21, "make"),
    ],
)
def test_ranks_overturn_an_answer_only_when_they_plainly_differ(own, by_rank, p, sway):
    assert sway_of(own, by_rank, p, 0.05) == sway


def test_spots_around_an_extreme_value_are_its_doing(rng):
    values = rng.normal(size=100)
    values[44] = 500
    result = grid(10, 10, y=values).autocorr.local_getis_ord("y", permutations=0)
    assert _ranks._touches(result, extremes_in(values, "y"))
    assert not _ranks._touches(result, extremes_in(np.roll(values, 50), "y"))


@pytest.mark.parametrize(
    ("at_floor", "significant", "notes", "warns"),
    [(0, 0, 1, False), (0, 39, 1, False), (0, 41, 0, False), (14, 0, 1, False), (16, 0, 1, True)],
)
def test_when_too_few_permutations_are_spoken_of(at_floor, significant, notes, warns):
    """Among 1,000 sites, noise puts two at the floor of 0.002, and 40 that pass would lift one."""
    options, at = Options.of({"permutations": 999}), np.arange(1000)
    p, adjusted = np.where(at < at_floor, 0.002, 0.5), np.where(at < significant, 0.01, 0.5)
    needed, found, held_back = _sites._check_resolution(p, adjusted, options)
    assert (needed, len(found), held_back) == (39_999, notes, at_floor)
    assert bool(heard(_sites._check_resolution, p, adjusted, options)) == warns


def test_clusters_are_ranked_by_stouffers_sum_and_have_the_rate_of_their_members(rng):
    people = rng.integers(900, 1100, 400)
    risk = np.full((20, 20), 0.02)
    risk[1:8, 1:8], risk[14:17, 14:17] = 0.05, 0.08
    cells = grid(20, 20, people=people, cases=rng.poisson(people * risk.ravel()))
    result = cells.autocorr.local_getis_ord("cases", population="people", permutations=0)
    groups = cells.assign(z=result.table["z"]).groupby(result.cluster_id.fillna(0).to_numpy())
    sums = groups[["z", "cases", "people"]].sum().drop(0)
    assert len(sums) > 1
    assert (sums["z"].abs() / np.sqrt(groups.size().drop(0))).is_monotonic_decreasing
    rates = sample_of(result).rates
    assert_close(result.clusters[rates.column], sums["cases"] / sums["people"] * rates.per)


@pytest.mark.parametrize("draw", ["normal", "uniform", "exponential"])
def test_an_effect_on_ranks_is_told_at_its_true_size(rng, draw):
    noise = getattr(rng, draw)(size=2500)
    x, noise = rng.normal(size=2500), noise / noise.std()
    y = 100 + 5 * x + 8 * noise
    y[:3] = 1e7
    result = grid(50, 50, x=x, y=y).autocorr.regress("rank(y)", ["x"], model="ols", permutations=0)
    figures = next(each for each in result.claims if each.kind == "effect").figures
    slope = np.polyfit(x, pd.Series(y).rank(pct=True), 1)[0]
    assert figures["change"] / figures["step"] == pytest.approx(slope, rel=0.01)
