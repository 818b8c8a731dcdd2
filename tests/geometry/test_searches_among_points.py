"""Pairs within a distance, and nearest neighbours among ties and copies."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import geoautocorr as ga
from geoautocorr.geometry._space import Space
from geoautocorr.geometry._ties import tie_keys
from tests.helpers import nearest_matrix


def distances(xy):
    return cdist(xy, xy) + np.diag(np.full(len(xy), np.inf))


def fair_links(xy, k, labels=None):
    labels = pd.Index(np.arange(len(xy)) if labels is None else labels)
    return Space(xy, None).nearest(k, ties="fair", keys=lambda: tie_keys(labels)).toarray()


def lattice_with_copies(rng):
    return rng.integers(0, 5, (60, 2)).astype(float)


def test_slabs_of_a_long_map_find_each_pair_once_even_at_the_very_limit():
    ga.set_threads(3)
    x = np.arange(60_000.0)
    one, other = np.sort(Space(np.c_[x, 0 * x], None)._pairs_by_chord(1.0), axis=0)
    np.testing.assert_array_equal(np.sort(one), x[:-1])
    assert (other == one + 1).all()


@pytest.mark.parametrize("k", [1, 2, 5])
def test_among_copies_and_ties_the_first_rows_are_the_nearest(rng, k):
    xy = np.vstack([lattice_with_copies(rng), rng.uniform(10, 20, (10, 2))])
    found = Space(xy, None).nearest(k).toarray()
    np.testing.assert_array_equal(found, nearest_matrix(distances(xy), k))


def test_a_tie_is_not_broken_by_rounding():
    x = 0.1 * np.arange(30)
    found = Space(np.c_[x, 0 * x], None).nearest(1)
    assert list(found.indices) == [1, *range(29)]


@pytest.mark.parametrize("k", [1, 3, 8])
def test_a_fair_choice_takes_the_k_least_distances_in_any_order_of_rows(rng, k):
    xy, order = 0.1 * lattice_with_copies(rng), rng.permutation(60)
    links, apart = fair_links(xy, k), distances(xy)
    taken = np.sort(apart[links == 1].reshape(60, k))
    np.testing.assert_allclose(taken, np.sort(apart)[:, :k], atol=1e-12)
    np.testing.assert_array_equal(fair_links(xy[order], k, order), links[np.ix_(order, order)])


@pytest.mark.parametrize("k", [1, 3])
def test_rows_at_one_address_are_each_chosen_equally_often(k):
    links = fair_links(np.repeat([(0.0, 0), (5, 0), (0, 9)], [7, 5, 6], axis=0), k)
    assert list(links.sum(axis=0)) == [k] * 18
    assert not links.diagonal().any()


def test_a_fair_choice_favours_no_direction():
    xy = 0.1 * np.argwhere(np.ones((20, 20)))
    one, other = np.nonzero(fair_links(xy, 1))
    steps, counts = np.unique(other - one, return_counts=True)
    assert list(steps) == [-20, -1, 1, 20]
    np.testing.assert_allclose(counts, 100, atol=30)
