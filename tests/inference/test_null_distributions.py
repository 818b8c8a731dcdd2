"""Exact tails against the F distribution, and drawn ones against every arrangement."""

from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array

from geoautocorr.inference import _channels, _exact, _global, _local
from geoautocorr.inference._plan import Plan
from geoautocorr.links import Links
from tests.helpers import assert_close, lopsided_weights


@pytest.mark.parametrize(("above", "below"), [(1, 1), (2, 5), (3, 30), (30, 60), (1, 200)])
@pytest.mark.parametrize("f", [1, 1.5, 40, 1000])
def test_two_sums_of_chi_squares_compare_as_the_f_distribution_says(above, below, f):
    factors = np.repeat([1 / above, -f / below], [above, below])
    for scale in (1e-3, 50):
        assert_close(_exact._positive(scale * factors), stats.f.sf(f, above, below), 1e-8)


def test_a_sum_with_no_positive_factor_is_never_positive():
    assert _exact._positive(np.array([-1.0, 0, -2])) == 0


STRATA = np.array([0, 1, 0, 1, 1, 0, 1])
CHANNELS = np.array([[1, 2, 3, 7, 3, 6, 1], [3, -1, 2, 2, 7, 1, 3]])
FACTORS = np.array([[1, 2, -1, 3, 1, 2, 1], [3, 1, 1, -2, 1, 7, 1]]).T
ORDERS = np.array([each for each in permutations(range(7)) if (STRATA[[*each]] == STRATA).all()])


def statistic(matrix, channels, factors):
    one, other = (channel @ matrix.T for channel in channels)
    return one * other if factors is None else one * factors[:, 0] + other * factors[:, 1]


@pytest.mark.parametrize("factors", [FACTORS, None])
@pytest.mark.parametrize(("weight", "unit"), [(0.1, 0.1), (1e9 / 7, 1e-9 / 3), (1e-9 / 7, 1e9 / 3)])
def test_tails_within_strata_match_every_arrangement_and_count_ties_twice(factors, weight, unit):
    matrix = (2 * lopsided_weights(7, 1)).astype(int)  # Whole numbers tie exactly.
    matrix[:3] = matrix[:3] > 0
    matrix[:, [2, 5]] = 0  # Fewer are then drawn from the first stratum than it holds.
    every = statistic(matrix, CHANNELS[:, ORDERS], factors)
    stays = np.arange(7) == ORDERS
    observed = statistic(weight * matrix, unit * CHANNELS, factors)
    links = _channels.StratumLinks.of(csr_array(weight * matrix), STRATA)
    tails = _channels.channel_tails(
        links,
        STRATA,
        unit * CHANNELS,
        None if factors is None else 1.0 * factors,
        observed,
        Plan(2999, 0),
    )
    for found, is_as_far in zip(tails, (every >= every[0], every <= every[0]), strict=True):
        np.testing.assert_allclose(found / 2999, is_as_far.mean(axis=0, where=stays), atol=0.03)


def joins(probabilities):
    """Random maps of a ring of twelve places in three classes."""
    ring = np.roll(np.eye(12), 1, axis=1)
    links, codes = Links(csr_array(ring + ring.T)), np.repeat([0, 1, 2], [2, 4, 6])
    return np.vstack(list(_global.simulated_joins(links, codes, 3, Plan(799, 0), probabilities)))


@pytest.mark.parametrize(
    ("probabilities", "chances"),
    [
        (None, np.array([1, 8, 12, 6, 24, 15]) / 66),  # Of the 66 pairs of places.
        (np.array([0.2, 0.3, 0.5]), np.array([0.04, 0.12, 0.2, 0.09, 0.3, 0.25])),
    ],
)
def test_random_joins_have_their_expected_means_in_any_blocks(monkeypatch, probabilities, chances):
    whole = joins(probabilities)
    assert list(whole.sum(axis=1)) == [12] * 799
    np.testing.assert_allclose(whole.mean(axis=0), 12 * chances, atol=0.2)
    monkeypatch.setattr(_global, "_STEPS_PER_TASK", 500)
    np.testing.assert_array_equal(joins(probabilities), whole)


@pytest.mark.parametrize("squared", [False, True])
def test_tasks_cover_each_draw_of_each_site_once_and_keep_hubs_apart(squared):
    sizes = np.array([1, 4, 32, 33, 300, 5000, 1, 8, 40, 600])  # The first six have equal weights.
    job = SimpleNamespace(sizes=sizes, n_equal=6, seeds=range(20_000), squared=squared)
    covered, groups = np.zeros((10, 20_000), dtype=int), set()
    for sites, draws in _local._tasks(job):
        covered[sites, draws] += 1
        groups.add(tuple(sizes[sites]))
        cells = sizes[sites].max() * (draws.stop - draws.start)
        assert cells <= (_local._TABLE_CELLS if sites.start < 6 else 2**16)
    assert (covered == 1).all()
    assert groups == {(1, 4, 32), (33,), (300,), (5000,), (1, 8), (40,), (600,)}


def test_tasks_cover_each_site_once_when_a_tier_is_cut_into_blocks(monkeypatch):
    monkeypatch.setattr(_local, "_SITES_PER_TASK", 2)
    job = SimpleNamespace(sizes=np.repeat([4, 40], 5), n_equal=10, seeds=range(9), squared=False)
    assert [at for sites, _ in _local._tasks(job) for at in range(10)[sites]] == list(range(10))
