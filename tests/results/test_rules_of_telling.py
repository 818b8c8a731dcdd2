"""The rules that decide what is told and how, each on both sides of its threshold."""

import warnings

import numpy as np
import pandas as pd
import pytest

import geoautocorr as ga
from geoautocorr._base import length_text, rounded, rounded_up
from geoautocorr.results import _ranks, _sites, sample_of, sway_of
from geoautocorr.sample import Options, extremes_in, ranked
from geoautocorr.sample.expected._bands import band_of
from geoautocorr.stats.landscape._tables import readable_table
from geoautocorr.stats.where.incidents import _stacks, _tests
from geoautocorr.words._facts import Facts
from geoautocorr.words._numbers import with_decimals
from tests.helpers import assert_close, grid, ignore_our_warnings, points, refuses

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


def test_a_move_in_ranks_is_told_in_the_values_around():
    name, _ = ranked(np.arange(1.0, 101) ** 2, "y")
    assert name.astride(50**2, -20) == pytest.approx(40**2 - 60**2)
    assert name.astride(50**2, 160) == pytest.approx(2 * (90**2 - 10**2))


@pytest.mark.parametrize("has_before", [False, True])
def test_the_printed_table_of_patches_is_in_hectares(has_before):
    row = {
        "area": 5e4,
        "share": 0.25,
        "patches": 2,
        "mean_patch_area": 2.5e4,
        "edge_density": 0.003,
        "mesh_size": 7e3,
    }
    table = pd.DataFrame([row], pd.Index(["wood"], name="class"))
    before = table.assign(area=8e4, patches=1, mesh_size=3.2e4) if has_before else None
    expected = [8, -3, 1, 2, 3.2, 0.7] if has_before else ["25.0%", 5, 2, 2.5, 30, 0.7]
    assert list(readable_table(table, before, "m").iloc[0]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("spread", "link", "is_told"), [(0.3, 0.4, True), (0.3, 0.2, False), (0.1, 0.9, False)]
)
def test_counts_that_follow_the_areas_are_warned_of(spread, link, is_told):
    one, other = np.resize([1, -1], 40), np.resize([1, 1, -1, -1], 40)
    counts, sizes = 20 + link * one + np.sqrt(1 - link**2) * other, 50 * (1 + spread * one)
    assert ("larger areas" in heard(_tests._warn_if_counts_follow_sizes, counts, sizes)) == is_told


@pytest.mark.parametrize(
    ("others", "copies", "piles", "words"),
    [
        (100, 1, [19], None),
        (100, 1, [21], "21 incidents stand on the same point, 5, -1 "),
        (100, 5, [29], None),
        (3000, 1, [29], None),
        (100, 5, [40, 31], "40 incidents stand on the same point, 5, -1, and 31 more"),
    ],
)
def test_a_pile_is_far_more_than_the_busy_addresses_hold(others, copies, piles, words):
    places = np.array([*((at, 0.0) for at in range(others)), (5, -1), (6, -1)])
    xy = np.repeat(places[: others + len(piles)], [copies] * others + piles, axis=0)
    found = _stacks.pile_findings(xy, pd.RangeIndex(len(xy)))
    assert [words in each for each in found] == [True][: bool(words)]


@pytest.mark.parametrize(
    ("copies", "cells", "is_snapped"), [(3, 11, True), (3, 10, False), (2, 11, False)]
)
def test_incidents_are_snapped_if_they_stand_on_fewer_points_than_there_are_cells(
    copies, cells, is_snapped
):
    xy = np.repeat(np.arange(20.0).reshape(10, 2), copies, axis=0)
    assert ["only 10 different" in each for each in _stacks.snapping_findings(xy, cells)] == [True][
        :is_snapped
    ]


def test_a_screen_leaves_out_coordinates_under_any_name_and_in_any_crs(rng):
    xy = rng.uniform(0, 1000, (40, 2)) + np.array([5e5, 4e6])
    near, noise = xy[:, 0] + 1e-4, rng.normal(size=40)
    gdf = points(xy, a=near, b=near + noise / 100, lat=xy[:, 1] / 1e5, lon=noise, row=np.arange(40))
    assert sorted(gdf.autocorr.screen(permutations=0).table.index) == ["b", "lon"]


def test_the_rows_that_a_refusal_names_are_the_faulty_ones():
    with refuses(r"\b7\b") as error:
        grid(3, 3, y=[1, 2, 3, 4, 5, 6, 7, -8, 9]).autocorr.getis_ord("y")
    assert "1, 2" not in str(error.value)


def test_unnamed_columns_are_counted_from_one(rng):
    x, weights = rng.normal(size=16), ga.weights.lattice(4, 4)
    result = ga.local_lee(x, x + rng.normal(size=16), weights, permutations=0)
    assert result.column == "column 1 and column 2"


@pytest.mark.parametrize(
    ("label", "band"), [("under 5", (0, 4)), ("5-9", (5, 9)), ("9-5", None), ("85+", (85, np.inf))]
)
def test_bands_of_age(label, band):
    assert band_of(label) == band


@pytest.mark.parametrize(
    ("probabilities", "unlike"),
    [(0.25, 0.375), ([0.75, 0.25], 0.375), ([0.6, 0.3, 0.1], 0.54), ({1: 0.25, 0: 0.75}, 0.375)],
)
def test_the_chances_of_classes_may_be_given_in_any_form(probabilities, unlike):
    cells = grid(4, 4, kind=np.resize([0, 0, 1], 16))
    result = cells.autocorr.join_counts(
        "kind", "rook", sampling="free", probabilities=probabilities, permutations=0
    )
    assert result.expected == pytest.approx(24 * unlike)
