"""The circles of a scan on a map too large for all of them."""

import numpy as np
from scipy.spatial.distance import cdist

from geoautocorr.inference.windows import _circles
from tests.helpers import assert_close


def test_sites_of_a_vast_map_are_the_means_of_near_points(rng, monkeypatch):
    monkeypatch.setattr(_circles, "_MOST_SITES", 64)
    xy = rng.uniform(0, 100, (256, 2))
    sites, site_of = _circles.as_sites(xy)
    assert list(np.bincount(site_of)) == [4] * 64
    assert_close(sites, [xy[site_of == at].mean(axis=0) for at in range(64)])
    assert np.median(np.linalg.norm(xy - sites[site_of], axis=1)) < 100 / 8


def test_each_tier_has_a_quarter_of_the_centres_and_four_times_the_reach(rng, monkeypatch):
    monkeypatch.setattr(_circles, "_ALL_CIRCLES", 100)
    monkeypatch.setattr(_circles, "_WINDOWS", 100)
    xy = rng.uniform(0, 100, (800, 2))
    tiers = _circles.circles_around(xy, np.ones(800), 400)
    assert [each.shape for each in tiers] == [(800, 32), (200, 128), (50, 512)]
    for tier in tiers:
        apart = cdist(xy[tier[:, 0]], xy)
        found = np.take_along_axis(apart, tier.astype(int), 1)
        np.testing.assert_allclose(found, np.sort(apart)[:, : tier.shape[1]], atol=1e-4)
