"""The search for rho, on separate triangles, whose log-determinant has a closed form."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from geoautocorr.links import Links
from geoautocorr.models.linear import _filter
from tests.helpers import assert_close

ROOTS = np.tile([1, -0.5, -0.5], 4)  # of four triangles whose rows sum to 1
TOTALS = pytest.mark.parametrize("total", [0.01, 50])


def triangles(total):
    matrix = csr_array(np.kron(np.eye(4), 1 - np.eye(3)) * total / 2)
    return _filter.Filter(Links(matrix), matrix)


def spectrum(rho, total):
    """The eigenvalues of W / (I - rho W)."""
    return total * ROOTS / (1 - rho * total * ROOTS)


def peaking_at(rho, total):
    """A line whose slope cancels that of the log-determinant at rho."""
    slope = spectrum(rho, total).sum()
    return lambda at: slope * at


@TOTALS
@pytest.mark.parametrize("share", [-1.9, -0.4, 0.005, 0.95])
def test_with_two_eigenvalues_the_rough_optimum_is_exact_after_one_factorisation(total, share):
    own, rho = triangles(total), share / total
    found = own._rough_optimum(peaking_at(rho, total), -2 / total, 1 / total)
    assert_close([found, *own._known], [rho, rho], 1e-5)


@TOTALS
def test_an_optimum_near_zero_still_leaves_one_factorisation_within_the_range(total):
    own = triangles(total)
    assert_close(own.roughly(peaking_at(5e-4 / total, total)), 5e-4 / total, 0.01)
    assert_close(list(own._known), [0.5 / total])


@TOTALS
@pytest.mark.parametrize("share", [-0.8, 0.5, 0.97])
def test_the_rough_optimum_is_within_a_hundredth_under_a_narrower_range(total, share):
    own = triangles(total)
    assert own.roughly(peaking_at(share / total, total)) * total == pytest.approx(share, abs=0.01)


@TOTALS
@pytest.mark.parametrize("share", [-1.9, -0.4, 0.95])
def test_a_large_map_reuses_the_rough_searchs_factorisations(monkeypatch, total, share):
    monkeypatch.setattr(_filter, "_SHARED_UP_TO", 5)
    own, rho = triangles(total), share / total
    best = own._maximize_within(peaking_at(rho, total), -2 / total, 1 / total)
    step = min(1 - share, share + 2, 1) / 50
    assert_close(np.sort(list(own._known)) * total, share + step * np.arange(-2, 3), 1e-5)
    assert_close(best.rho, rho, 1e-5)


@TOTALS
@pytest.mark.parametrize(("start", "share"), [(-1.5, 0.9), (0.9, -1.9), (0.4, -0.4), (0.2, 0.3)])
def test_the_optimum_and_its_traces_are_reached_from_a_poor_start(total, start, share):
    own, rho = triangles(total), share / total
    own._rough_optimum = lambda *_: start / total
    best = own._maximize_within(peaking_at(rho, total), -2 / total, 1 / total)
    roots = spectrum(rho, total)
    assert_close(best[:2], [rho, np.log(1 - share * ROOTS).sum()], 1e-5)
    assert_close(best[2:4], [roots.sum(), roots @ roots], 1e-3)
    assert not best.is_at_edge
    assert len(own._known) <= 75  # a quarter of the most that it may take


@TOTALS
@pytest.mark.parametrize(("share", "end"), [(-1.5, -0.5), (0.9, 0.5)])
def test_an_optimum_beyond_the_range_stops_a_millionth_of_it_inside(total, share, end):
    rest = peaking_at(share / total, total)
    best = triangles(total)._maximize_within(rest, -0.5 / total, 0.5 / total)
    assert best.is_at_edge
    assert 1e-6 <= 0.5 - best.rho * total * np.sign(end) < 3e-6
