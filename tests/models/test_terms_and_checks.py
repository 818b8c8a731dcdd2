"""Which terms a model keeps, and the rules by which its checks speak up."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_array

from geoautocorr.models._checks import repeated_by_weights, variance_findings
from geoautocorr.models._design import Term, _design
from geoautocorr.models._ranks import _sways
from tests.helpers import assert_close, ignore_our_warnings

pytestmark = ignore_our_warnings


def design_of(intercept=True, **columns):
    terms, values = [Term(name, name) for name in columns], list(columns.values())
    return _design(values, terms, len(values[0]), intercept)


def test_terms_are_z_scores_and_a_sum_of_others_is_set_aside(rng):
    a, b = rng.normal(50, 7, (2, 12))
    design = design_of(a=a, b=b, both=a - 3 * b + 1, same=np.full(12, 4.0))
    assert list(design.kept) == ["intercept", "a", "b"]
    assert list(design.names) == ["intercept", "a", "b", "both", "same"]
    assert_close(design.means, [0, a.mean(), b.mean()])
    assert_close(design.scales, [1, a.std(), b.std()])
    assert_close(design.matrix[:, 2], (b - b.mean()) / b.std())


def test_with_no_intercept_terms_are_shares_of_their_largest_value():
    design = design_of(False, a=np.array([1.0, -4, 2]), same=np.full(3, 5.0))
    assert_close(design.matrix, [[0.25, 1], [-1, 1], [0.5, 1]])


@pytest.mark.parametrize(("units", "is_kept"), [(3, False), (1000, True)])
def test_a_column_that_varies_only_in_its_last_bits_is_constant(units, is_kept):
    column = 1 + np.array([0, 1, 0, 1, 1]) * units * 2.0**-52
    assert ("a" in design_of(a=column).kept) == is_kept


@pytest.mark.parametrize(
    ("offset", "apart", "is_kept"),
    [(0, 3e-8, False), (0, 3e-7, True), (1e12, 0, False), (1e12, 1e-2, True)],
)
def test_a_copy_is_collinear_up_to_a_billionth_or_the_rounding_of_its_offset(
    rng, offset, apart, is_kept
):
    a, other = rng.normal(size=(2, 100))
    design = design_of(a=100 * a, copy=offset + 100 * a + apart * other)
    assert ("copy" in design.kept) == is_kept


def uneven(sizes):
    """The findings for residuals of these sizes, along a predictor that rises in even steps."""
    x = np.arange(len(sizes), dtype=float)
    return variance_findings(design_of(x=x), x, sizes * (-1) ** x)


@pytest.mark.parametrize(("times", "count"), [(1.45, 0), (1.6, 1)])
def test_a_spread_is_uneven_from_one_and_a_half_fold(times, count):
    found = uneven(np.repeat([3, 3 * times], 20))
    assert ["1.6-fold with x" in each for each in found] == [True] * count


@pytest.mark.parametrize(("n", "count"), [(19, 0), (20, 1)])
def test_an_uneven_spread_needs_twenty_rows(n, count):
    assert len(uneven(np.arange(1.0, n + 1))) == count


@pytest.mark.parametrize(("r", "count"), [(0.43, 0), (0.46, 1)])
def test_an_uneven_spread_must_pass_one_per_cent_shared_between_its_two_shapes(r, count):
    """A z of 2.81 has a two-sided p of 0.005, and over 40 rows that is an r of 0.444."""
    x = np.arange(40.0)
    trend, wobble = (x - x.mean()) / x.std(), np.tile([1, -1, -1, 1], 10)
    assert len(uneven(1.7 + r * trend + np.sqrt(1 - r**2) * wobble)) == count


def test_a_spread_may_grow_towards_both_ends():
    (found,) = uneven(np.repeat([4.0, 1, 1, 4], 10))
    assert "4.0-fold with x" in found


def test_a_spread_may_follow_the_fit_and_no_single_predictor(rng):
    a, b = rng.normal(size=(2, 60))
    (found,) = variance_findings(design_of(a=a, b=b), a + b, 10 + 2 * (a + b))
    assert "with the fitted value" in found


def repeats(inside, across):
    """Three classes of 5 have 60 ordered pairs inside them. So many are linked, and some others."""
    codes = np.repeat([0, 1, 2], 5)
    terms = [Term(f"zone={at}", "zone", at, (0, 1, 2)) for at in (1, 2)]
    design = _design([1.0 * (codes == at) for at in (1, 2)], terms, 15, True)
    is_same, matrix = codes[:, None] == codes, np.zeros(225)
    matrix[np.flatnonzero(is_same & ~np.eye(15, dtype=bool))[:inside]] = 1
    matrix[np.flatnonzero(~is_same)[:across]] = 1
    return [each.code for each in repeated_by_weights(design, csr_array(matrix.reshape(15, 15)))]


@pytest.mark.parametrize(
    ("inside", "across", "count"), [(49, 0, 1), (47, 0, 0), (60, 3, 1), (60, 4, 0)]
)
def test_weights_repeat_classes_if_they_link_most_pairs_within_and_few_across(
    inside, across, count
):
    assert repeats(inside, across) == ["weights_repeat_classes"] * count


def effects(p, predictors):
    rising = [SimpleNamespace(robust=SimpleNamespace(change=1.0))]
    return SimpleNamespace(
        alpha=0.05,
        by_predictor=dict.fromkeys(predictors, rising),
        p_value=lambda name: p if name == "a" else 0.9,
    )


@pytest.mark.parametrize(
    ("own", "by_rank", "predictors", "sways"),
    [
        (0.5, 0.004, "a", {"a": "hide"}),
        (0.5, 0.004, "abcdefgh", {}),
        (0.001, 0.04, "abcdefgh", {}),
        (0.001, 0.9, "ab", {"a": "make"}),
    ],
)
def test_an_effect_that_only_ranks_show_must_allow_for_the_other_predictors(
    own, by_rank, predictors, sways
):
    assert _sways(effects(own, predictors), effects(by_rank, predictors)) == sways
