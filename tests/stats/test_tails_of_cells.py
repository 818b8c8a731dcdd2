"""The tails of sums, shares and means in cells, against exact distributions."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats
from scipy.sparse import csr_array

import geoautocorr as ga
from geoautocorr.results import SiteTests
from geoautocorr.sample import FrameMap, Options, Rates, prepare
from geoautocorr.stats.where._events import event_tails
from geoautocorr.stats.where.incidents import _counting, _hot_spots, _means, _sums, _tests
from tests.helpers import assert_close, dense, frame, grid, ignore_our_warnings, points, warns

ROW_OF_THREE = csr_array([[0.0, 1, 0], [1, 0, 1], [0, 1, 0]])


@pytest.mark.parametrize("weight", [1, 10, 0.25])
@pytest.mark.parametrize("kind", ["share", "rate"])
def test_equal_weights_of_any_size_give_binomial_tails(kind, weight):
    rates = Rates(np.array([9.0, 3, 8]), np.array([20.0, 30, 50]), 0.2, 1, None, kind)
    sample = SimpleNamespace(rates=rates, strata=None, n=3)
    at_least, at_most = event_tails(sample, ROW_OF_THREE * weight, weight)
    seen, people = np.array([12, 20, 11]), np.array([50, 100, 80])
    # A share draws its people, and a rate deals out the 20 events.
    exact = stats.binom(people, 0.2) if kind == "share" else stats.binom(20, people / 100)
    assert_close(at_least, exact.sf(seen - 1))
    assert_close(at_most, exact.cdf(seen))


@pytest.mark.parametrize(("chance", "seen"), [(0.1, [14, 18, 25, 40]), (0.6, [66, 72, 85])])
def test_the_saddlepoint_of_equal_weights_is_the_binomial_tail(chance, seen):
    seen = np.array(seen, dtype=float)
    tails = _sums._saddlepoint(seen, np.full(len(seen), chance), np.ones(1), np.array([100]))
    assert tails == pytest.approx(stats.binom.sf(seen - 1, 100, chance), rel=0.01, abs=0)


def test_the_saddlepoint_of_gains_and_losses_follows_their_exact_sum():
    gains, losses = np.arange(41)[:, None], np.arange(61)
    chances = stats.binom.pmf(gains, 40, 0.2) * stats.binom.pmf(losses, 60, 0.2)
    seen = np.array([5, 8, 12, 20.0])
    exact = [chances[gains - losses / 2 >= each].sum() for each in seen]
    tails = _sums._saddlepoint(seen, np.full(4, 0.2), np.array([1, -0.5]), np.array([40, 60]))
    assert tails == pytest.approx(exact, rel=0.02, abs=0)


def test_a_sum_at_its_mean_is_no_surprise():
    tails = _sums._saddlepoint(np.array([10.01]), np.array([0.1]), np.ones(1), np.array([100]))
    assert tails == pytest.approx([1], abs=1e-4)


def test_weighted_shares_are_floored_by_dealing_out_their_surpluses():
    # The last two points lie outside and have no weight. The others have 5 in 20, a quarter.
    tally = _counting.Tally(grid(1, 3), np.array([0, 0, 1, 2, 2, -1, 1]))
    amounts, baseline = np.array([2.0, 2, 1, 0, 0, 9, 0]), np.array([4.0, 2, 2, 8, 4, 9, 0])
    sample = SimpleNamespace(network=SimpleNamespace(rows=np.arange(3), raw=ROW_OF_THREE))
    tests = SiteTests(*np.zeros((4, 3)), None)
    floored = _counting.share_floors(sample, tests, tally=tally, amounts=amounts, baseline=baseline)
    surplus, around = np.array([1, 1.5, 0.5, -2, -1]), np.array([3, 0, -2.5])
    chance = np.array([3, 5, 3]) / 5
    assert_close(floored.floors[0], _sums.sum_tail(around, chance, surplus))
    assert_close(floored.floors[1], _sums.sum_tail(-around, chance, -surplus))


@pytest.fixture
def sales(rng):
    """Skewed prices in a row of 15 cells, of which the last is empty."""
    cells = np.repeat(np.arange(14), [40, 35, *rng.integers(1, 9, 12)])
    prices = rng.gamma(4, size=len(cells)) + np.append([1.5, 0], rng.normal(0, 2, 12))[cells]
    return pd.DataFrame({"cell": cells, "price": prices, "z": stats.zscore(prices)})


def spots_of_sales(sales):
    options = Options.of({"permutations": 0})

    def sample_of(scores):
        return prepare([scores], ga.weights.lattice(1, 15), options, "binary")

    prices = sales["price"].to_numpy()
    located = _means.Points("price", sales.index.to_numpy(), prices, sales["cell"].to_numpy(), 15)
    return _means._tested(located, prices, None, sample_of, options)


def variance_within(sales):
    residuals = sales["z"] - sales.groupby("cell")["z"].transform("mean")
    return (residuals**2).sum() / (len(sales) - 14)


@ignore_our_warnings
def test_a_mean_is_scaled_by_the_variance_between_cells_and_its_own_error(sales):
    by_cell, within = sales.groupby("cell")["z"], variance_within(sales)
    between = 1 - within  # The standardised values have a variance of 1.
    result = spots_of_sales(sales)
    assert_close(result._sample.values, by_cell.mean() / np.sqrt(between + within / by_cell.size()))
    assert_close(result._region.values, sales["price"])


def gamma_tail(z, skew):
    """Of a sum of standardised values, by the gamma distribution of the same three moments."""
    shape = 4 * len(z) / skew**2
    return stats.gamma.sf(shape + z.sum() * np.sqrt(shape / len(z)), shape)


@ignore_our_warnings
def test_the_tails_of_a_mean_are_floored_by_those_of_its_points(sales, monkeypatch):
    given = {}
    monkeypatch.setattr(_means, "_either_test", lambda tests, **own: given.update(own) or tests)
    monkeypatch.setattr(_means, "_tails_alone", lambda *_: np.zeros((2, 14)))
    spots_of_sales(sales)
    skew, near = stats.skew(sales["z"]), dense(ga.weights.lattice(1, 15)) + np.eye(15)
    for cell in range(14):
        around, own = sales["z"][near[cell, sales["cell"]] > 0], sales["z"][sales["cell"] == cell]
        assert given["floors"][0, cell] == pytest.approx(gamma_tail(around, skew))
        assert given["alone"][0, cell] == pytest.approx(2 * gamma_tail(own, skew))


def test_counts_that_rise_with_unequal_areas_are_warned_of(recwarn):
    counts = np.array([1.0, 2, 3, 4])
    _tests._warn_if_counts_follow_sizes(counts, np.array([9.0, 10, 11, 12]))
    _tests._warn_if_counts_follow_sizes(counts, np.array([20.0, 40, 10, 30]))
    assert not recwarn.list
    with warns("larger areas hold more"):
        _tests._warn_if_counts_follow_sizes(counts, np.array([10.0, 20, 30, 40]))


def test_a_cluster_is_found_again_only_by_a_spot_of_its_own_sign(monkeypatch):
    cells = frame(shapely.box(np.arange(4) * 3, 0, np.arange(4) * 3 + 1, 1))
    tally = SimpleNamespace(cells=cells)
    incidents = SimpleNamespace(hexagons=lambda size: tally)
    laid = SimpleNamespace(incidents=incidents, tally=tally, options=None)
    first = SimpleNamespace(
        cluster_id=pd.Series([1, 2, 3, 4]), table={"z": pd.Series([3, 3, -3, 3])}
    )
    again = SimpleNamespace(significant=[1, 1, 1, 0], table={"z": pd.Series([4, -4, -4, 1])})
    monkeypatch.setattr(_hot_spots, "spots_in", lambda *_: again)
    assert _hot_spots._found_again(first, laid, None, 1).tolist() == [True, False, True, False]


@ignore_our_warnings
@pytest.mark.parametrize(("crs", "north", "ground"), [(32617, 0, 1), (3857, 8_399_738, 0.25)])
def test_the_doubt_of_a_rim_cell_is_a_strip_along_its_edge(rng, crs, north, ground):
    # At 60° north, Mercator's map has four times the ground's area.
    located = points(rng.uniform(0, 1000, (200, 2)) + np.array([500_000, north]), crs)
    incidents = _counting.Incidents(FrameMap(located), np.ones(200, dtype=bool), None)
    tally = incidents.hexagons(100)
    assert ((tally.doubt > 0) == (tally.cells["coverage"] < 1)).all()
    rim = tally.cells["coverage"].to_numpy() < 1
    edges = np.minimum(tally.cells.length[rim].to_numpy() / 2, 150)
    assert tally.doubt[rim] == pytest.approx(edges * incidents._margin * ground, rel=0.01)
