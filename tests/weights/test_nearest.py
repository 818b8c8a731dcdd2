"""Islands' nearest features and long common borders, against GEOS on every pair."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import geoautocorr as ga
from geoautocorr.geometry import nearest_features
from tests.helpers import frame


@given(st.integers(0, 9999))
def test_the_nearest_outline(seed):
    rng = np.random.default_rng(seed)
    centres = shapely.points(rng.uniform(0, 100, (12, 2)))
    shapes = [
        centre.buffer(rng.uniform(0.1, 9), quad_segs=int(rng.integers(1, 200)))
        for centre in centres[:9]
    ]
    shapes = np.array(
        [*shapes[2:], shapes[0] | shapes[1], centres[9], shapely.LineString(centres[10:])]
    )
    distances = shapely.distance(shapes[:, None].copy(), shapes) + np.diag(
        np.full(len(shapes), np.inf)
    )
    islands, _, gaps = nearest_features(
        frame(shapes).geometry, is_island := rng.random(len(shapes)) < 0.6
    )
    assert islands.tolist() == np.flatnonzero(is_island).tolist()
    assert gaps == pytest.approx(distances.min(axis=1)[is_island], abs=1e-9)


def test_a_near_miss_across_the_antimeridian():
    layer = frame(
        [shapely.box(179, 0, 179.9999, 1), shapely.box(-180, 0, -179, 1), shapely.box(0, 0, 1, 1)],
        4326,
    )
    summary = ga.weights.queen(layer).summary()
    assert (summary.near_misses, summary.suggested_tolerance) == ([0, 1], 12)


def test_long_borders_with_t_junctions():
    x = np.linspace(0, 30, 4001)
    line = np.column_stack([x, 0.1 * x])
    above = shapely.Polygon([*line[::3], line[-1], (30, 9), (0, 9)])
    below = [
        shapely.Polygon([*part, (part[-1, 0], -5), (part[0, 0], -5)])
        for part in (line[:1001], line[1000:])
    ]
    lengths = ga.weights.border(frame([above, *below])).sparse.toarray()
    assert lengths[0, 1:] == pytest.approx(np.array([7.5, 22.5]) * 1.01**0.5)
