"""Cells that are read late: from a file that may change, or from a graph."""

import os
import pickle

import numpy as np
import pytest
import shapely

import geoautocorr as ga
from tests.helpers import UTM, ignore_our_warnings, refuses

xarray = pytest.importorskip("xarray")
pytestmark = ignore_our_warnings


@pytest.mark.parametrize("name", ["a.tif", "a.nc"])
def test_a_file_that_changed_is_refused(tmp_path, name):
    path, values = tmp_path / name, np.eye(6)
    if name == "a.nc":
        xarray.DataArray(values, dims=("y", "x"), name="v").to_netcdf(path)
    else:
        ga.write(ga.raster(values, cell_size=30, crs=UTM).fragmentation(), path)
    cells = ga.raster(path)
    cells.fragmentation()
    os.utime(path, (0, 0))
    with refuses("has changed since"):
        cells.fragmentation()


@pytest.mark.parametrize("area", [None, shapely.box(0, 0, 200, 200)])
def test_a_graph_with_a_lambda_is_pickled(rng, area):
    lazy = pytest.importorskip("dask.array").from_array(rng.normal(size=(12, 12)), 5)
    array = xarray.DataArray(lazy.map_blocks(lambda block: block * 2), dims=("y", "x"))
    cells = ga.raster(array, cell_size=30, study_area=area)
    made = cells, cells.moran(permutations=0), cells.local_moran(permutations=0), cells.check()
    copies = pickle.loads(pickle.dumps(made))
    assert copies[0].moran(permutations=0).statistic == made[1].statistic
