"""A partition fetches all that can be its neighbours, and little else."""

import numpy as np
import pytest
import shapely
from pyproj import CRS

pytest.importorskip("dask_geopandas")

from geoautocorr._dask import _contiguity, _distance, _partitions
from tests.helpers import assert_close


def test_bounds_are_whole_across_180_and_all_round_a_pole():
    shapes = np.array(
        [shapely.box(179, 0, -178, 5), shapely.box(10, -90, 20, -80), shapely.box(1, 2, 3, 89)]
    )
    expected = [(179, 0, 182, 5), (-180, -90, 180, -80), (1, 2, 3, 89)]
    assert_close(_partitions.feature_bounds(shapes, CRS(4326)), expected)


def test_contiguity_reaches_twice_the_tolerance_and_any_hairline():
    tiles = np.array([(1000.0, 2000, 1300, 2100)])
    assert_close(_contiguity._reach(tiles, 5, 3000, None), [(984, 1984, 1316, 2116)])
    copies = _contiguity._reach(tiles / 100, 0, 180, CRS(4326))
    assert_close(np.sort(copies[:, 0]), 9.94 + np.array([-360, 0, 360]))


def test_bands_and_nearest_neighbours_reach_no_farther_than_they_must():
    line = np.column_stack([np.arange(0.0, 100, 10), np.zeros(10)])
    own, frame = (np.arange(3, 6), line[3:6]), (None, 100.0)
    assert_close(_partitions.extent(_distance._band_reach(own, 7, frame)), [23, -7, 57, 7])
    reach = _distance._nearest_reach(own, (np.arange(10), line), 3, frame)
    assert_close(_partitions.extent(reach), [10, -20, 70, 20])
