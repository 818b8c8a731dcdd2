"""The search for a kernel's size, on curves whose floor is known, and what a kernel can fit."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from geoautocorr.geometry import Space
from geoautocorr.models.local import _kernel
from geoautocorr.models.local._bandwidths import search
from geoautocorr.models.local._windows import Sites, Window
from tests.helpers import points


def searched(score, function="bisquare", n=100_000, global_aicc=1e9, affordable=np.inf, terms=2):
    sites = SimpleNamespace(
        space=SimpleNamespace(n=n), pairs=lambda window: 1e9 * (window.size > affordable)
    )
    return search(sites, Window(function, True, 0), terms, score, global_aicc)


def valley(floor, steepness=1000):
    return lambda sizes: 100 + steepness * np.abs(np.log(sizes / floor))


@pytest.mark.parametrize(("floor", "widest"), [(203, 600), (455, 600), (475, 1500), (1777, 3750)])
def test_a_scan_widens_until_its_floor_is_well_behind_it(floor, widest):
    curve, is_cut = searched(valley(floor))
    assert (curve.idxmin(), curve.index[-1], is_cut) == (floor, widest, False)


@pytest.mark.parametrize(("rise", "widest"), [(9, 1500), (11, 600)])
def test_the_curve_has_turned_once_it_is_ten_above_its_floor(rise, widest):
    assert searched(valley(60, rise / np.log(10)))[0].index[-1] == widest


def test_a_floor_no_better_than_the_global_model_does_not_end_the_search():
    assert searched(valley(60), n=5000, global_aicc=99)[0].index[-1] == 5000


def test_the_first_scan_reaches_twice_the_least_size():
    assert searched(valley(450), terms=398)[0].index[-1] == 800


@pytest.mark.parametrize(("floor", "is_cut"), [(440, False), (480, True), (5000, True)])
def test_a_search_that_cost_ends_is_cut_short_if_its_floor_is_near_the_end(floor, is_cut):
    curve, found = searched(valley(floor, 1), affordable=1000)
    assert (curve.index[-1], found) == (600, is_cut)


@pytest.mark.parametrize(("n", "is_whole"), [(1000, True), (1001, False)])
def test_a_small_map_is_scanned_at_every_size(n, is_whole):
    curve, _ = searched(valley(20), n=n)
    assert set(range(4, 400)).issubset(curve.index) == is_whole


def test_a_floor_at_the_whole_map_is_found():
    assert searched(valley(5000), n=2000)[0].idxmin() == 2000


@pytest.mark.parametrize(("floor", "widest"), [(3, 6), (23, 38), (57, 94), (61, 94)])
def test_gaussian_fits_close_in_on_the_floor_in_few_tries(floor, widest):
    curve, _ = searched(valley(floor), "gaussian")
    assert (curve.idxmin(), curve.index[-1]) == (floor, widest)
    assert len(curve) < 25


@pytest.mark.parametrize(("function", "reach"), [("bisquare", 1), ("gaussian", 6.5)])
def test_the_pairs_are_those_within_the_kernels_reach(rng, function, reach):
    xy = rng.uniform(0, 100, (100, 2))
    sites = Sites(Space(xy, None))
    assert sites.pairs(Window(function, False, 5)) == (cdist(xy, xy) <= 5 * reach).sum()
    assert sites.pairs(Window(function, True, 2)) == 100 * 2 * reach**2
    assert sites.pairs(Window(function, True, 500)) == 100 * 100


def can_fit(rng, terms, last):
    """On a line of 100 places, with kernels of 30."""
    sites = Sites(Space(np.column_stack([np.arange(100.0), np.zeros(100)]), None))
    design = SimpleNamespace(
        matrix=np.column_stack([np.ones(100), rng.normal(size=(100, terms - 2)), last])
    )
    return _kernel._can_fit(sites, Window("bisquare", True, 30), design, np.ones(terms, bool))


@pytest.mark.parametrize(("lost", "expected"), [(-1, True), (1, False)])
@pytest.mark.parametrize("terms", [3, 13])
def test_where_classes_are_mixed_the_local_fits_decide(monkeypatch, rng, terms, lost, expected):
    monkeypatch.setattr(_kernel, "LocalFits", lambda *_: SimpleNamespace(lost=np.array([-1, lost])))
    assert can_fit(rng, terms, np.tile([-1, 1], 50)) == expected


@pytest.mark.parametrize("alone", [-1, 1])
def test_with_many_terms_a_stretch_of_one_class_is_refused_before_any_fit(monkeypatch, rng, alone):
    monkeypatch.setattr(_kernel, "LocalFits", None)
    assert not can_fit(rng, 13, np.append(np.tile([-1, 1], 25), np.full(50, alone)))


def test_a_predictor_that_trends_over_the_map_fixes_no_other_among_many(rng):
    xy = rng.uniform(0, 1000, (200, 2))
    columns = {f"x{at}": rng.normal(size=200) for at in range(10)}
    columns |= {"east": xy[:, 0], "flag": np.arange(200) % 2}
    places = points(xy, y=rng.normal(size=200), **columns)
    assert places.autocorr.gwr("y", list(columns), k=60, permutations=0).fixed == []
