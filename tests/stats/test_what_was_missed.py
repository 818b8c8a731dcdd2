"""What a verdict says could have been missed, and the p of rare pairs, from their definitions."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoautocorr as ga
from geoautocorr.inference import count_tails, normal_p
from geoautocorr.results import sample_of
from geoautocorr.results._sizes import missed_claim
from geoautocorr.results._spots import missed_spot
from geoautocorr.sample import Options
from geoautocorr.sample.values._extremes import _between
from geoautocorr.stats.pattern._pairs import _corrected_p
from geoautocorr.words import claim
from tests.helpers import assert_close, dense, finds, grid, ignore_our_warnings

pytestmark = ignore_our_warnings
Z = 1.959964


@pytest.mark.parametrize(
    ("symbol", "statistic", "expected", "figure", "value"),
    [
        ("I", 0.05, -0.01, "correlation", 0.05 + Z / 10),
        ("C", 0.9, 1, "correlation", 0.1 + Z / 10),
        ("unlike joins", 3.6, 4, "shortfall", 0.1 + Z / 40),
        ("G", 0.3, 0.4, "margin", 0.1 + Z / 10),
    ],
)
def test_a_missed_pattern_is_at_the_far_end_of_the_interval(
    symbol, statistic, expected, figure, value
):
    assert missed_claim(symbol, statistic, expected, 0.01, 0.05).figures[figure] == pytest.approx(
        value
    )


@pytest.mark.parametrize("is_rate", [False, True])
@pytest.mark.parametrize("peak", [0, 40])
def test_a_missed_spot_is_the_least_that_would_pass_or_the_most_that_was_seen(rng, is_rate, peak):
    people = rng.integers(500, 3000, 64) if is_rate else np.full(64, 1000)
    rates = 30 + 3 * np.resize([1, -1, 0], 64) + peak * np.isin(np.arange(64), [0, 1, 8, 9])
    cells = grid(8, 8, people=people, y=np.round(rates * people / 1000))
    result = cells.autocorr.local_getis_ord(
        "y", population="people" if is_rate else None, permutations=0
    )
    around, overall = dense(ga.weights.queen(cells)) + np.eye(64), cells["y"].sum() / people.sum()
    spread = np.sqrt(np.cov(cells["y"] / people, aweights=people, ddof=0))
    seen = np.abs(around @ cells["y"] / (around @ people) - overall).max()
    least = stats.norm.isf(0.025 / 64) * spread / 3  # of nine places
    assert (seen > least) == bool(peak)
    found = missed_spot(sample_of(result), "fdr", 0.05).figures["departure"]
    assert found == pytest.approx(1000 * max(seen, least))


def test_a_rare_pair_has_the_tail_of_a_count_and_no_less_than_its_shuffles_give():
    columns = {"statistic": [12, 0, 30], "expected": [2.0, 16, 8], "variance": [4.0, 32, 16]}
    table = pd.DataFrame(columns).assign(p_analytic=1e-9, p_permutation=[0.002, 0.002, 0.02])
    # Each varies as twice a Poisson count does, and there are four tests with the total.
    tails = [2 * stats.poisson.sf(5, 1), 2 * stats.poisson.cdf(0, 8), 0.02]
    assert_close(_corrected_p(table, Options.of({"permutations": 999})), 4 * np.array(tails))


def test_tails_count_ties_on_both_sides():
    assert count_tails(np.array([1, 2 - 1e-12, 2 + 1e-12, 3, 4]), 2, 1e-9) == (4, 3)
    assert_close(
        [normal_p(Z, each) for each in ("two-sided", "directed", "less")],
        [0.05, 0.025, 0.975],
        1e-6,
    )


@pytest.mark.parametrize(
    ("size", "word"), [(0.04, "negligible"), (0.06, "weak"), (-0.26, "moderate"), (0.61, "strong")]
)
def test_the_word_for_a_strength(size, word):
    assert (
        f"a {word} {'likeness' if size > 0 else 'contrast'}"
        in claim("strength", {"size": size, "most": 1}).text
    )


@pytest.mark.parametrize(("effective", "words"), [(91, "takes little"), (89, "as 89 independent")])
def test_the_words_for_an_effective_size(effective, words):
    assert words in claim("evidence", {"places": 100, "effective": effective}, noun="place").text


def test_a_limit_that_is_advised_is_a_round_number_half_way():
    assert [_between(*each) for each in ((120, 9000), (-3, -41), (1.21, 1.29))] == [
        "5000",
        "-20",
        "1.25",
    ]


def test_places_are_put_east_and_north_by_their_share_of_the_map():
    cells = grid(10, 10, y=np.arange(100.0))
    moved = cells.set_geometry(cells.translate(500, 300))
    network = sample_of(moved.autocorr.moran("y", permutations=0)).network
    assert_close(network.shares_across(np.array([3, 96])), [(1 / 3, 0), (2 / 3, 1)])
    assert list(network.half_widths(np.array([3]))) == [0.5]


@pytest.mark.parametrize(
    ("noise", "times", "is_told"), [(1, 0.1, True), (30, 0.1, False), (1, 3, False)]
)
def test_counts_follow_the_people_only_if_they_are_fewer_and_go_closely_with_them(
    rng, noise, times, is_told
):
    people = rng.integers(1000, 2000, 36)
    cells = grid(6, 6, population=people, cases=rng.poisson(times * people / noise) * noise)
    with finds(*["follows_population"][:is_told]):
        cells.autocorr.moran("cases", permutations=0)
