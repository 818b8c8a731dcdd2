"""The effective size and the intervals of a correlation, against formulas over all pairs."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

from geoautocorr.stats.relations._pairs import _class_edges
from tests.helpers import assert_close, ignore_our_warnings, points

pytestmark = ignore_our_warnings


def smooth_pair(rng, n):
    xy = rng.uniform(0, 1000, (n, 2))
    x = np.sin(xy[:, 0] / 250) + rng.normal(0, 0.4, n)
    return xy, x, np.exp(x + xy[:, 0] / 900 + rng.normal(0, 0.3, n))


def assert_interval(ends, r, size, alpha):
    """On Fisher's scale it reaches as far each way as the least r that is significant."""
    least = 2 * stats.beta(size / 2 - 1, size / 2 - 1).isf(alpha / 2) - 1
    assert_close(np.arctanh(ends) - np.arctanh(r), np.arctanh([-least, least]), 1e-7)


@pytest.mark.parametrize("alpha", [0.05, 0.01])
def test_clifford_richardson_and_hemon(rng, alpha):
    xy, x, y = smooth_pair(rng, 60)
    result = points(xy, x=x, y=y).autocorr.correlate("x", "y", alpha=alpha)
    edges, pairs = _class_edges(xy), np.triu_indices(60, 1)
    assert_close(edges[2:] / edges[1:-1], [1.2] * (len(edges) - 2))
    assert edges[1] < np.median(np.sort(pdist(xy))[:30]) < pdist(xy).max() < 1.2 * edges[-1]
    classes = np.searchsorted(edges, pdist(xy))
    a, b = (np.outer(z, z)[pairs] for z in (stats.zscore(x), stats.zscore(y)))
    shared = sum(a[classes == k].sum() * b[classes == k].mean() for k in np.unique(classes))
    size, r = 1 + 60**2 / (60 + 2 * shared), np.corrcoef(x, y)[0, 1]
    assert result.effective_n == pytest.approx(size)
    assert result.p_value == pytest.approx(
        2 * stats.beta(size / 2 - 1, size / 2 - 1).sf((1 + r) / 2)
    )
    assert_interval(result.interval, r, size, alpha)
    assert_close(result.to_geodataframe()["contribution"], stats.zscore(x) * stats.zscore(y) / 60)


def test_with_no_pattern_the_interval_is_close_to_scipys(rng):
    x = rng.normal(size=400)
    y = x + rng.normal(size=400)
    result = points(rng.uniform(0, 1000, (400, 2)), x=x, y=y).autocorr.correlate("x", "y")
    assert np.ptp(result.interval) == pytest.approx(
        np.ptp(stats.pearsonr(x, y).confidence_interval()), rel=0.04
    )


def test_the_interval_that_is_told_widens_where_large_values_meet(rng):
    xy, x, y = smooth_pair(rng, 28)
    x[0], y[0] = x.mean() + 5 * x.std(), y.mean() + 5 * y.std()
    result = points(xy, x=x, y=y).autocorr.correlate("x", "y")
    products = stats.zscore(x) * stats.zscore(y)
    r = products.mean()
    unevenness = products.var() / (1 + r**2)  # 1 for normal values
    assert unevenness > 1.5
    told = next(each for each in result.claims if each.kind == "correlation").figures
    assert_interval([told["low"], told["high"]], r, 2 + (result.effective_n - 2) / unevenness, 0.05)
