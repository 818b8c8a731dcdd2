"""The parts of the robust fit, against dense algebra and the textbook formulas."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array, eye_array
from scipy.spatial.distance import cdist

import geoautocorr as ga
from geoautocorr.models.robust import _bands, _fields, _fit, _regions, _search
from tests.helpers import assert_close


def lattice(side):
    return csr_array(ga.weights.lattice(side, side, "rook").sparse)


def test_the_energy_of_an_eigenvector_lies_in_its_own_band():
    links = lattice(12).toarray()
    degrees = links.sum(axis=1)
    walk = links / (1 + np.maximum.outer(degrees, degrees))  # Metropolis's
    values, vectors = np.linalg.eigh(walk + np.diag(1 - walk.sum(axis=1)))
    energies = _bands._band_energies(lattice(12), 3 * vectors)
    # Jackson's kernel is close to a normal curve, about pi over the number of moments wide.
    angles = np.arccos(values.clip(-1, 1))
    below = sum(
        stats.norm(each, np.pi / 49).cdf(_bands._EDGES[:, None]) for each in (angles, -angles)
    )
    np.testing.assert_allclose(energies / 9, np.diff(below, axis=0), atol=0.04)
    assert_close(energies.sum(axis=0), np.full(144, 9))


def test_a_smooth_leftover_widens_the_error_of_a_smooth_estimate_alone(rng):
    """One estimate lies in the smoothest bands, where errors vary five times as much."""
    links, n = lattice(24), 576
    values, vectors = np.linalg.eigh(_bands._walk(links).toarray())
    power = np.where(np.arccos(values.clip(-1, 1)) < 0.5, 5.0, 1)
    e, influence = vectors @ (np.sqrt(power) * rng.choice([-1, 1], n)), vectors[:, [-3, 50]]
    widening, doubt = _bands.leftover_pattern(influence, e, np.full((n, 1), n**-0.5), links)
    assert_close(widening, [5 / power.mean(), 1], 0.15)
    assert 6 <= 1 / doubt[0] <= (power > 1).sum()
    assert 1 / doubt[1] == pytest.approx((values < np.cos(1)).sum(), rel=0.1)


def test_the_restricted_likelihood_is_harvilles(rng):
    data, found, expected = rng.normal(size=(20, 4)), [], []
    for _ in range(3):
        root = np.tril(rng.normal(size=(20, 20)) / 5, -1) + np.diag(rng.uniform(1, 2, 20))
        whitening = _fields.Whitening(csr_array(root), np.linalg.slogdet(root)[1])
        found.append(_search.restricted_likelihood(whitening, data))
        x, y = root @ data[:, :3], root @ data[:, 3]
        squares = np.linalg.lstsq(x, y, rcond=None)[1][0]
        logs = np.linalg.slogdet(root.T @ root)[1] - np.linalg.slogdet(x.T @ x)[1]
        expected.append((logs - 17 * np.log(squares)) / 2)
    assert_close(np.diff(found), np.diff(expected), 1e-6)


def test_the_search_climbs_to_the_top_from_any_side():
    for reach, share in ((0, 0), (9, 9), (0, 9), (9, 0)):
        start = _search._Node(False, False, reach, share)
        top = _search._climbed(lambda at: -((at.reach - 4) ** 2) - (at.share - 6) ** 2, start)
        assert (top.reach, top.share) == (4, 6)


def test_each_place_of_the_chain_is_given_the_nearest_before_it(rng):
    xy = rng.uniform(0, 100, (150, 2)) + 5000
    chain, apart = _fields.Chain(xy), cdist(xy, xy)
    assert sorted(chain.order) == list(range(150))
    low, side = xy.min(axis=0), np.ptp(xy, axis=0).max()
    assert chain.order[0] == cdist([low + side / 2], xy).argmin()
    assert len(np.unique((xy[chain.order[1:5]] - low) // (side / 2), axis=0)) == 4
    for step in (1, 10, 40, 63, 149):
        earlier, members = chain.order[:step], chain.members[step]
        nearest = earlier[np.argsort(apart[chain.order[step], earlier])]
        given = members[members >= 0][-2::-1]
        assert len(given) >= min(step, 12)
        assert list(given) == list(nearest[: len(given)])
    spacing = np.median(np.sort(apart, axis=1)[:, 6])
    assert chain.extent == pytest.approx(np.hypot(*np.ptp(xy, axis=0)) / spacing, rel=0.05)


def test_with_independent_errors_it_is_least_squares_with_a_sandwich(rng):
    x = np.column_stack([np.ones(50), rng.lognormal(size=50)])
    y, ground = rng.normal(size=50) * x[:, 1], SimpleNamespace(chain=True, regions=None)
    fit = _fit.RobustFit(ground, _fields.Whitening(eye_array(50), 0), np.column_stack([x, y]))
    influence = np.linalg.pinv(x)
    e, leverage = y - x @ influence @ y, np.diag(x @ influence)
    errors = fit.errors(np.eye(2))
    assert_close(fit.beta, influence @ y)
    assert_close(fit.inverse, np.linalg.inv(x.T @ x))
    assert_close(errors.variances, influence**2 @ (e**2 / (1 - leverage) ** 1.5))  # HC2 to HC3
    assert_close(errors.freedom, (influence**2).sum(axis=1) ** 2 / (influence**4).sum(axis=1))


@pytest.mark.parametrize("between", [0, 2])
def test_regions_are_pooled_as_in_a_meta_analysis(rng, between):
    regions, x = np.repeat(np.arange(8), 5 + 4 * np.arange(8)), rng.normal(size=152)
    e = rng.normal(size=152) + between * x * rng.normal(size=8)[regions]
    e -= x * (x @ e) / (x @ x)
    sizes = np.bincount(regions, x * x)
    slopes, fixed = np.bincount(regions, x * e) / sizes, sizes / e.var()
    # DerSimonian and Laird (1986)
    tau = max(fixed @ slopes**2 - 7, 0) / (fixed.sum() - fixed @ fixed / fixed.sum())
    weights = 1 / (1 / fixed + tau)
    weights /= weights.sum()
    shift, variance, freedom = _regions.by_region(x / (x @ x), e, e**2, regions)
    assert shift == pytest.approx(weights @ slopes, abs=1e-12)
    assert freedom == pytest.approx(1 / (weights @ weights) - 1)
    of_rows = weights**2 @ (np.bincount(regions, (x * e) ** 2) / sizes**2)
    of_regions = np.sum(weights**2 * (slopes - shift) ** 2 / (1 - weights))  # Horn's
    assert variance == pytest.approx(1.2 * of_rows + 3 * max(of_regions - of_rows, 0))
    assert _regions.by_region(x * (regions == 3), e, e**2, regions) is None


def test_a_shifted_interval_just_holds_the_old_one():
    old = _regions.Errors(np.array([0.5]), np.array([4.0]), np.array([9.0]))
    ends = [
        stats.t(9, each.shifts, each.variances**0.5).ppf(0.025) for each in (old, old.shifted_by(2))
    ]
    assert_close(*ends)


def test_regions_are_compact_and_of_like_size():
    xy = np.column_stack(np.divmod(np.arange(900), 30)) + 1000.0
    regions = _regions.regions_at(xy)
    sizes = np.bincount(regions)
    assert len(sizes) == 21  # 0.7 times the root of the number of places
    assert sizes.max() < 3 * sizes.min()
    assert max(np.ptp(xy[regions == each], axis=0).max() for each in range(21)) <= 9
