"""How far links reach and how alike rows are, on maps small enough to count."""

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from geoautocorr.weights import _distances, _judging
from tests.helpers import assert_close, lopsided_weights


def round_a_circle(n, steps):
    return sum(np.roll(np.eye(n), step, axis=1) for step in steps)


def spread(matrix):
    angles = 2 * np.pi * np.arange(len(matrix)) / len(matrix)
    return _judging.spread_of(csr_array(matrix), 5 + 3 * np.c_[np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize(
    ("steps", "nearer", "least"),
    [([1], 0, 0), ([3], 4, 0), ([10], 18, 0), ([1, -1, 2, -2], 1, 1.5), ([2, 7], 7, 0.5)],
)
def test_the_score_runs_from_the_nearest_rows_to_half_of_the_map(steps, nearer, least):
    """`nearer` rows of 20 lie within the mean link, and `least` would if links were shortest."""
    found = spread(0.3 * round_a_circle(20, steps))
    assert found.score == pytest.approx((nearer - least) / (10 - least))
    assert len(found.far) == (20 if max(steps) > 6 else 0)


def test_weights_count_only_where_most_pairs_are_linked_and_then_by_their_share_of_the_row():
    near, far = round_a_circle(12, [1, -1]), round_a_circle(12, [5, -5])
    # Weights of 3, 3, 1 and 1 are worth 8² / 20 equal links, and 8 rows lie within a far one.
    nearer, least = 8 * 2 / 8, (3.2 - 1) / 2
    rows = np.arange(1, 13)[:, None]
    assert spread(rows * (3 * near + far)).score == pytest.approx((nearer - least) / (6 - least))
    near, far = round_a_circle(14, [1, -1]), round_a_circle(14, [5, -5])
    assert spread(3 * near + far).score == pytest.approx((4 - least) / (7 - least))


def test_a_row_with_more_links_counts_for_more_among_dense_weights():
    matrix = round_a_circle(12, [1, -1])
    matrix[:6] += round_a_circle(12, [2, -2, 3, -3])[:6]
    nearer, least = 6 * (2 + 2 + 4 + 4) / 48, (36 * 2.5 + 12 * 0.5) / 48
    scaled = np.arange(1, 13)[:, None] * matrix  # The size of a row's weights is of no account.
    assert spread(scaled).score == pytest.approx((nearer - least) / (6 - least))


@pytest.mark.parametrize(
    ("n", "steps", "is_foreign"),
    [(20, [3], False), (20, [4], True), (11, [5], False), (12, [5], True)],
)
def test_links_are_foreign_above_a_score_on_twelve_rows_or_more(n, steps, is_foreign):
    assert spread(round_a_circle(n, steps)).is_foreign == is_foreign


@pytest.mark.parametrize(("strays", "is_foreign"), [(3, False), (5, True)])
def test_links_are_foreign_if_over_a_tenth_cross_the_map(strays, is_foreign):
    matrix = round_a_circle(40, [1])
    matrix[:strays] = round_a_circle(40, [20])[:strays]
    found = spread(matrix)
    assert (list(found.far), found.is_foreign) == (list(range(strays)), is_foreign)


@pytest.mark.parametrize(
    ("n", "steps", "is_judged"),
    [(5, [1, 2], False), (7, [1], True), (20, range(1, 15), True), (20, range(1, 17), False)],
)
def test_too_few_rows_or_too_many_equal_links_are_not_judged(n, steps, is_judged):
    assert np.isfinite(spread(round_a_circle(n, steps)).score) == is_judged


@pytest.mark.parametrize(("n", "step"), [(12, 1), (210, 2)])
def test_full_rows_are_as_alike_as_their_ranks_in_a_sample_of_columns(rng, n, step):
    matrix = rng.random((n, n)) * (1 - np.eye(n))
    one, other = np.array([(3, 0, 3), (1, 7, 9)])
    expected = stats.spearmanr(matrix[:10, ::step], axis=1)[0][one, other]
    assert_close(_distances._likeness(csr_array(matrix), one, other), expected)


def test_sparse_rows_are_as_alike_as_jaccard_says():
    matrix = lopsided_weights(12, 0)
    one, other = np.nonzero(matrix)
    expected = 1 - cdist(matrix > 0, matrix > 0, "jaccard")[one, other]
    assert_close(_distances._likeness(csr_array(matrix), one, other), expected)
