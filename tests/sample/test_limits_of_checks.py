"""Checks of places, names and office tables, with a case on each side of their thresholds."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import geoautocorr as ga
from geoautocorr.sample import FrameMap, Options, _classes, _names, _rates, prepare_classes
from geoautocorr.sample.checks import _places
from geoautocorr.sample.expected import _bands, _stand_ins, _sums, _suppressed, _totals
from tests.helpers import grid, points, refuses, warns


def places_of(gdf):
    return _places.Places(FrameMap(gdf), np.arange(len(gdf)))


@pytest.mark.parametrize(("count", "raised"), [(8, 3), (40, 0.5), (40, 2), (40, 4), (40, 9)])
def test_heights_are_told_by_the_share_of_neighbours_that_they_change(rng, count, raised):
    xyz = rng.uniform(0, [10, 10, raised * (10 if count == 8 else 1)], (count, 3))
    flat, solid = (np.linalg.norm(each[:, None] - each, axis=2) for each in (xyz[:, :2], xyz))
    k = min(8, count // 2)
    beside = np.take_along_axis(solid, flat.argsort(axis=1)[:, 1 : k + 1], axis=1)
    share = (beside > 1.1 * np.sort(solid, axis=1)[:, [k]]).mean()
    found = _places.height_findings(places_of(points(xyz)))
    assert len(found) == (share >= 0.1)
    for each in found:
        assert f"about {share:.0%} of" in str(each)
        assert (each.lead is not None) == (share > 0.2)


def test_the_form_of_a_shape_is_free_of_its_size_and_place():
    triangle = np.array([[4.0, 0], [4, 3], [0, 3]])
    forms = _places._form(shapely.polygons([triangle, triangle * 10 + 70]))
    # The centroid, root of the area, perimeter and distance from the corner, over the width.
    expected = np.array([8 / 3, 2, np.sqrt(6), 12, 2.4]) / 4 + 1 / 3
    assert forms == pytest.approx(np.array([expected, expected]), abs=1e-5)


@pytest.mark.parametrize(
    ("score", "at_home", "words"),
    [(0.85, 0, "no nearer than random"), (0.75, 0.55, "far apart"), (0.75, 0.65, None)],
)
def test_foreign_weights_are_told_by_how_far_they_reach(monkeypatch, score, at_home, words):
    spreads = (SimpleNamespace(score=each, is_foreign=True, far=[0]) for each in (score, at_home))
    monkeypatch.setattr(_places, "spread_of", lambda *_: next(spreads))
    found = _places.foreign_findings(places_of(grid(2, 2)), ga.weights.queen(grid(2, 2)))
    assert [words in str(each) for each in found] == ([True] if words else [])


@pytest.mark.parametrize(
    ("runs", "heading", "expected"),
    [
        ([18, 18, 2, 2], "x", True),
        ([16, 16, 4, 4], "x", False),  # Only 80% lie in their name's largest patch.
        ([16, 16, 4, 4], "region", True),
        ([5] * 8, "region", True),  # 82% match their neighbour, and half would by chance.
        ([3] * 12, "region", False),  # 69% do.
    ],
)
def test_names_form_areas_if_neighbours_share_them(runs, heading, expected):
    names = pd.Series(np.repeat(["a", "b"] * (len(runs) // 2), runs), name=heading)
    previous = np.abs(np.arange(len(names)) - 1)[:, None]
    assert _names._forms_areas(names, previous) is expected


@pytest.mark.parametrize(("last", "expected"), [(60.05, True), (60.2, False), (59.8, False)])
def test_a_population_that_adds_up_to_the_events_is_taken_as_expected(last, expected):
    found = _rates.are_expected(np.array([50, 50]), np.array([40, last]), Options.of({}))
    assert found == expected


def test_given_probabilities_may_add_a_class_and_are_made_to_sum_to_one():
    options = Options.of({"sampling": "free"})
    sample = prepare_classes(list("abbb"), ga.weights.lattice(1, 4), options, None)
    assert _classes.with_probabilities(sample, options, None)[1].tolist() == [0.25, 0.75]
    given = {"c": 0.2, "b": 0.3, "a": 0.5000005}
    wider, shares = _classes.with_probabilities(sample, options, given)
    assert wider.labels == ["a", "b", "c"]
    assert shares == pytest.approx([0.5, 0.3, 0.2], abs=1e-6)
    assert shares.sum() == pytest.approx(1, abs=1e-12)
    with refuses("sum to 1"):
        _classes.with_probabilities(sample, options, {"a": 0.5, "b": 0.6})


def test_a_band_under_an_age_ends_the_year_before():
    assert [_bands.band_of(each) for each in ("under 5", "5-9", "9-5")] == [(0, 4), (5, 9), None]


def column_of(sizes):
    keys, people = pd.DataFrame({"geo": range(len(sizes))}), np.array(sizes, dtype=float)
    return _totals._Column(keys, "geo", people, people / 10, np.zeros(len(sizes), dtype=bool))


@pytest.mark.parametrize(
    ("sizes", "is_warned"),
    [
        ([10] * 20 + [190, 200], True),
        ([10] * 20 + [150, 160], False),  # under four fifths of the places' sum
        ([10] * 20 + [190, 250], False),  # unlike each other
        ([10] * 20 + [60, 240, 250], True),
        ([10] * 20 + [60, 60, 62, 62, 70, 90, 130, 450, 460], False),
        ([10] * 15 + [45, 64, 230, 240], True),
        ([10] * 15 + [45, 70, 230, 240], False),  # The first giant is under thrice the next place.
    ],
)
def test_two_giants_that_stand_apart_may_be_unions(recwarn, sizes, is_warned):
    column_of(sizes).warn_of_giants({})
    assert ["far larger" in str(each.message) for each in recwarn] == [True] * is_warned


@pytest.mark.parametrize(("most", "is_searched"), [(6, True), (5, False)])
def test_totals_are_sought_only_in_a_table_that_can_be_held(monkeypatch, most, is_searched):
    monkeypatch.setattr(_totals, "_MOST_CELLS", most)
    keys, people = pd.DataFrame({"geo": list("aabbcc"), "sex": list("fm") * 3}), np.arange(1.0, 7)
    labels = _totals._Column(keys, "sex", people, people, np.zeros(6, dtype=bool)).labels
    assert (labels and labels.people.tolist()) == (
        [[1, 2], [3, 4], [5, 6]] if is_searched else None
    )


@pytest.mark.parametrize(("cells", "limit"), [(4, stats.f.ppf(0.01, 3, 3)), (60, 0.3)])
@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_union_mirrors_its_part_if_their_ratio_is_far_steadier(rng, cells, limit, factor):
    base, wobble = rng.uniform(1000, 2000, cells), rng.normal(0, 0.1, cells)
    own = wobble * np.sqrt(factor * limit / 2)
    people = np.column_stack([9 * base * np.exp(own), 8 * base, base * np.exp(wobble), 2 * base])
    assert _sums.Labels(people, people / 10).mirrors(0, [1], [2, 3]) is (factor < 1)


@pytest.mark.parametrize(("people", "expected"), [(200, (1, 9)), (1, None), (900, None)])
def test_gaps_are_small_counts_only_if_those_are_likely(people, expected):
    # At the shown rate of 2 in 100, the hidden cells expect about 4, 0.02 and 18.
    events = np.array([0, 10, 1990, np.nan, np.nan, np.nan])
    sizes = np.array([10, 490, 99_500, people, people, people], dtype=float)
    cells = _suppressed.Cells(events, sizes, np.zeros(6, int), np.arange(6), np.ones(6, bool))
    assert _suppressed.withheld_range(cells) == expected


def test_hidden_cells_count_at_the_middle_of_their_range():
    # They are nearly all the people, so each expects about 5 whatever the shown rate.
    events, sizes = np.array([0, 10, np.nan, np.nan, np.nan]), np.array([1.0, 9, 900, 900, 900])
    cells = _suppressed.Cells(events, sizes, np.zeros(5, int), np.arange(5), np.ones(5, bool))
    assert _suppressed.withheld_range(cells) == (1, 9)


def test_a_place_with_a_missing_count_is_summed_over_its_other_cells():
    table = pd.DataFrame({"town": list("aabbcc"), "age": ["young", "old"] * 3, "people": 1000})
    table["deaths"] = [190, 410, 200, np.nan, 210, 390]
    with warns(r"For 1 place \('?b'?\), the events, people and expected events are those of"):
        sums = ga.standardize_counts(table, "deaths", "people", place="town", groups="age")
    assert sums["expected"].tolist() == pytest.approx([600, 200, 600])


@pytest.mark.parametrize(("people", "is_taken"), [(50, False), (np.nan, True)])
def test_a_whole_stands_in_only_where_no_group_has_people(monkeypatch, people, is_taken):
    monkeypatch.setattr(_stand_ins, "overlapping", lambda *_: np.ones(2, dtype=bool))
    is_total = np.array([True, False])
    column = SimpleNamespace(
        is_total=is_total, is_whole=is_total, is_repeat=[False] * 2, codes=[0, 1], exact={0}
    )
    rows = np.zeros(2, int), np.array([100, people]), np.array([7, np.nan])
    assert _stand_ins.stand_ins([column], *rows).tolist() == [is_taken, False]
