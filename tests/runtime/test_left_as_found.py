"""Calls from several threads leave the process as they found it."""

import csv
import gc
import inspect
import locale
import os
import random
import sys
import threading
import traceback
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pandas as pd
import pyogrio
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from threadpoolctl import threadpool_info

import geoautocorr as ga
from geoautocorr._base import collecting, entry_point, steady_warnings
from tests.helpers import grid

rasterio = pytest.importorskip("rasterio")
pytestmark = pytest.mark.usefixtures("here")


def state():
    return {
        "filters": (id(warnings.filters), list(warnings.filters)),
        "showing": (warnings.showwarning, warnings._showwarnmsg_impl),
        "blas": {each["filepath"]: each["num_threads"] for each in threadpool_info()},
        "matplotlib": (dict(dict.items(matplotlib.rcParams)), pyplot.get_fignums()),
        "gdal": [rasterio.env.get_gdal_config(each) for each in ("GDAL_CACHEMAX", "RASTERIO_ENV")],
        "ogr": [
            pyogrio.get_gdal_config_option(each)
            for each in ("SHAPE_ENCODING", "OGR_SQLITE_JOURNAL")
        ],
        "environment": (dict(os.environ), os.getcwd(), locale.setlocale(locale.LC_ALL)),
        "numpy": (np.geterr(), np.get_printoptions(), str(np.random.get_state())),  # noqa: NPY002
        "pandas": repr(pd.options.d),
        "python": (random.getstate(), gc.isenabled(), csv.field_size_limit()),
        "threads": threading.active_count(),
    }


def calls():
    """Each takes a name for its files. All are made anew, so that nothing lazy is ready."""
    rng = np.random.default_rng(0)
    areas = grid(6, 6, y=rng.normal(size=36), x=rng.normal(size=36), k=rng.poisson(9, 36))
    cells, tools = rng.normal(size=(20, 20)), areas.autocorr

    def there_and_back(suffix, frame=areas):
        return lambda name: (ga.write(frame, name + suffix), ga.read(name + suffix))

    def raster_file(name):
        ga.write(ga.raster(cells).local_moran(permutations=0), f"{name}.tif", layer="z")
        return ga.raster(f"{name}.tif").moran(permutations=0)

    def weights_file(name):
        ga.weights.queen(areas).save(f"{name}.gal")
        return ga.weights.read(f"{name}.gal").summary()

    def everything_of(make):
        def use(_):
            result = make()
            shown = [getattr(result, name) for name in dir(result) if not name.startswith("_")]
            return shown, repr(result), result.to_frame(), result.to_dict()

        return use

    places = pd.DataFrame({"lon": rng.random(9), "lat": rng.random(9), "long": "x" * 140_000})
    return [
        *map(there_and_back, [".gpkg", ".shp", ".geojson", ".fgb", ".parquet", ".csv", ".xlsx"]),
        there_and_back(".csv", places),
        raster_file,
        weights_file,
        lambda _: ga.datasets.load("columbus"),
        lambda _: ga.join(
            areas.assign(id=range(36)), pd.DataFrame({"id": range(36), "z": 1}), on="id"
        ),
        lambda _: ga.weights.knn(areas, 3).to_geodataframe(areas),
        lambda _: tools.moran("y", permutations=0).plot(Figure().add_subplot()),
        everything_of(lambda: tools.local_moran("y", permutations=0)),
        everything_of(lambda: tools.regress("y", ["x"], model="lag")),
        everything_of(lambda: tools.correlogram("y", permutations=0)),
        everything_of(lambda: tools.check("y")),
        everything_of(lambda: ga.raster(areas["k"].to_numpy().reshape(6, 6) % 2).fragmentation()),
    ]


def heavy_calls():
    areas = ga.datasets.load("columbus")
    return [
        lambda name: areas.autocorr.local_moran("CRIME").report(f"{name}.html"),
        lambda name: areas.autocorr.report("CRIME", f"{name}.html"),
        lambda _: areas.autocorr.gwr("CRIME", ["INC"]).predict(areas),
    ]


def quietly(call, name):
    with collecting(quiet=True):
        call(name)


@pytest.mark.slow
def test_many_calls_from_threads():
    work = calls() + heavy_calls()
    for at, call in enumerate(work):  # Libraries change the process as they are imported.
        quietly(call, f"first{at}")
    csv.field_size_limit(131_072)
    warnings.resetwarnings()
    warnings.simplefilter("error", ga.GeoAutocorrWarning)
    before, interval = state(), sys.getswitchinterval()
    work = [call for call in work for _ in range(4)]
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(quietly, work, map(str, range(len(work)))))
    finally:
        sys.setswitchinterval(interval)
    assert state() == before


def test_libraries_catch_warnings_only_where_that_is_mended(monkeypatch):
    """Unlike the test above, this does not wait for threads to cross."""
    work, enter, exposed = calls(), warnings.catch_warnings.__enter__, []
    package = os.path.dirname(ga.__file__)

    def watched(self):
        if not steady_warnings._inside:
            stack = traceback.extract_stack()
            if not any(each.name == "<module>" for each in stack if package in each.filename):
                exposed.extend([each.name for each in stack if package in each.filename][:1])
        return enter(self)

    monkeypatch.setattr(warnings.catch_warnings, "__enter__", watched)
    for at, call in enumerate(work):
        quietly(call, str(at))
    assert set(exposed) == set()


def test_every_public_function_is_an_entry_point():
    guards = {entry_point(len).__code__, ga.moran.__code__}
    owners = [ga, ga.weights, ga.Weights, ga.Raster, type(grid(1, 2).autocorr)]
    bare = {
        name
        for owner in owners
        for name in getattr(owner, "__all__", None) or dir(owner)
        if inspect.isfunction(function := getattr(owner, name))
        and not name.startswith("_")
        and function.__code__ not in guards
    }
    assert bare == {"get_threads", "set_threads"}
