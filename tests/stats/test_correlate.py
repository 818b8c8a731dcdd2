"""Correlation with an effective sample size."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.helpers import finds, points


def fields(xy, reach, rng, count):
    distances = np.hypot(*(xy[:, None] - xy).T)
    root = np.linalg.cholesky(np.exp(-distances / reach) + 1e-9 * np.eye(len(xy)))
    return (root @ rng.normal(size=(len(xy), count))).T


@pytest.mark.parametrize(
    ("method", "test"), [("pearson", stats.pearsonr), ("spearman", stats.spearmanr)]
)
def test_r_and_the_naive_p(columbus, method, test):
    result = columbus.autocorr.correlate("INC", "HOVAL", method=method)
    assert (result.statistic, result.p_naive) == pytest.approx(
        tuple(test(columbus["INC"], columbus["HOVAL"]))
    )
    assert result.interval[0] < result.statistic < result.interval[1]
    assert (result.interval[0] > 0) == (result.p_value < 0.05)
    assert result.to_geodataframe()["contribution"].sum() == pytest.approx(result.statistic)
    assert "correlate" in str(columbus.autocorr.bivariate_moran("INC", "HOVAL"))


def test_copies_add_no_evidence(rng):
    once = points(rng.random((40, 2)) * 1000, a=rng.normal(size=40), b=rng.normal(size=40))
    with finds("repeated_places"):
        result = pd.concat([once] * 10).autocorr.correlate("a", "b")
    assert 25 < result.effective_n < 60


@pytest.mark.slow
@pytest.mark.parametrize("is_even", [True, False])
def test_unrelated_smooth_maps_and_planted_relationships(rng, is_even):
    xy = (
        rng.random((250, 2))
        if is_even
        else rng.random((5, 2))[np.arange(250) % 5]
        + rng.normal(size=(250, 2)) * np.geomspace(0.003, 0.2, 5)[np.arange(250) % 5, None]
    )
    sites, maps = points(xy * 1000), fields(xy, 0.1, rng, 300)
    results = [sites.autocorr.correlate(a, b) for a, b in zip(maps[::2], maps[1::2], strict=True)]
    assert np.mean([each.p_value < 0.05 for each in results]) < 0.1
    assert np.mean([each.p_naive < 0.05 for each in results]) > 0.25
    assert (
        np.mean(
            [
                sites.autocorr.correlate(a, a + b / 2).pattern == "positive"
                for a, b in zip(maps[:10], maps[10:], strict=False)
            ]
        )
        >= 0.7
    )


def test_longitude_and_latitude_across_the_antimeridian(rng):
    xy = rng.random((200, 2))
    a, b = fields(xy, 0.1, rng, 2)
    here = points(xy * 4 + (10, 70), 4326, a=a, b=b)
    there = points(
        np.column_stack([(xy[:, 0] * 4 + 358) % 360 - 180, xy[:, 1] * 4 + 70]), 4326, a=a, b=b
    )
    assert there.autocorr.correlate("a", "b").effective_n == pytest.approx(
        here.autocorr.correlate("a", "b").effective_n
    )


def test_groups_of_far_pairs_change_little(rng, monkeypatch):
    xy = rng.random((1500, 2))
    gdf = points(xy * 1000, **dict(zip("ab", fields(xy, 0.1, rng, 2), strict=True)))
    exact = gdf.autocorr.correlate("a", "b")
    monkeypatch.setattr("geoautocorr.stats.relations._correlate.EXACT_UP_TO", 100)
    result = gdf.autocorr.correlate("a", "b")
    assert "far pairs" in result.notes[0]
    assert result.effective_n == pytest.approx(exact.effective_n, rel=0.03)
