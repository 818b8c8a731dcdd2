"""The generator is SplitMix64, and shuffles and draws are uniform. Kernels run here as Python."""

from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from geoautocorr.inference import _local, _pvalues, _random
from tests.helpers import grid

SEEDS = np.random.default_rng(0).integers(2**63, size=900).astype(np.uint64)


@pytest.fixture(autouse=True)
def _as_python(monkeypatch):
    monkeypatch.setattr(_random, "_below", _random._below.py_func)
    with np.errstate(over="ignore"):
        yield


def assert_uniform(seen, possible):
    counts = Counter(map(tuple, np.asarray(seen).tolist()))
    assert set(counts) == set(possible)
    assert stats.chisquare(list(counts.values())).pvalue > 0.01


def test_the_first_numbers_of_splitmix64():
    state = np.uint64(0)
    for expected in (0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F):
        state, found = _random._below(state, np.uint64(2**31))
        assert found == expected >> 33


def test_a_large_range_has_no_bias():
    """Without Lemire's rejection, a multiple of three would come half of the time."""
    found = [int(_random._below(seed, np.uint64(3 * 2**30))[1]) % 3 for seed in SEEDS]
    assert_uniform(np.c_[found], [(0,), (1,), (2,)])


def test_shuffles():
    orders = np.zeros((900, 4), np.uint32)
    for at, order in enumerate(orders):
        _random.shuffle.py_func(SEEDS, at, order)
    assert_uniform(orders, permutations(range(4)))


def test_shuffles_within_groups():
    orders, members = np.zeros((900, 5), np.uint32), np.array([0, 2, 1, 3, 4])
    for at, order in enumerate(orders):
        _random.shuffle_within.py_func(SEEDS, at, members, np.array([0, 0, 2, 2, 2]), order)
    assert_uniform(orders, [p for p in permutations(range(5)) if {p[0], p[2]} == {0, 2}])


def test_draws():
    pool, table = np.arange(5), np.empty((2, 900), int)
    _random.draw_sites.py_func(SEEDS, pool, np.empty(2, int), table)
    assert_uniform(table.T, permutations(range(5), 2))
    steps, ends, table = np.array([0, 2, 3]), np.array([2, 5, 5]), np.empty((3, 900), int)
    _random.draw_within.py_func(SEEDS, pool, steps, ends, np.empty(3, int), table)
    assert_uniform(table.T, [(a, *b) for a in (0, 1) for b in permutations((2, 3, 4), 2)])
    assert list(pool) == list(range(5))


@pytest.mark.parametrize(("alternative", "tails"), [("two-sided", 2), ("greater", 1)])
def test_the_draws_needed_just_let_one_test_in_many_through(alternative, tails):
    needed = _pvalues.permutations_needed(70, 0.05, alternative)
    assert needed == tails * 1400 - 1
    assert _pvalues.smallest_p(needed, alternative) == pytest.approx(0.05 / 70)


@pytest.mark.parametrize(
    ("needed", "draws"), [(10, 9999), (20_000, 49_999), (199_999, 199_999), (10**8, 999_999)]
)
def test_draws_are_a_round_number_that_is_enough_or_else_cheap(needed, draws):
    """Sixteen million cells allow 1.8 million draws of eight neighbours and a spare."""
    assert _local.cheap_permutations(grid(4, 4).autocorr.weights("queen").sparse, needed) == draws
