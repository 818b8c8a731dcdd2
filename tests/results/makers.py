"""One or more small instances of every public class, each under a name that starts with it."""

import numpy as np
import pandas as pd
import pytest

import geoautocorr as ga
from tests.helpers import UTM, crowded_incidents


def cover_file():
    pytest.importorskip("rasterio")
    return ga.datasets.load("land_cover")


def on():
    return ga.datasets.load("columbus").set_crs(UTM).autocorr


def cells(kind=float):
    return ga.raster(
        np.random.default_rng(0).uniform(1, 4, (12, 12)).astype(kind), cell_size=30, crs=UTM
    )


def incidents():
    return (
        crowded_incidents(np.random.default_rng(0), 300)
        .assign(kind=["a", "b"] * 150, date=pd.date_range("2018-01-01", "2020-12-31", 300))
        .autocorr
    )


RESULTS = {
    "GlobalResult": lambda: on().moran("CRIME"),
    "GlobalResult of cells": lambda: cells().moran(),
    "JoinCountsResult": lambda: on().join_counts("CP"),
    "ResidualsResult": lambda: on().moran_residuals("CRIME", ["INC"]),
    "RunsResult": lambda: ga.runs_test(list("aabbbabaab")),
    "SerialCorrelation": lambda: ga.serial_correlation(np.sin(np.arange(40)), 3),
    "LocalResult": lambda: on().local_moran("CRIME"),
    "RasterLocalResult": lambda: cells().hot_spots(),
    "HotSpots": lambda: incidents().hot_spots(),
    "HotSpotGroups": lambda: incidents().hot_spots(by="kind"),
    "Correlogram of cells": lambda: cells().correlogram(lags=2),
    "JoinCountsResult of cells": lambda: cells(int).join_counts(),
    "GlobalResult of a file": lambda: cover_file().moran(permutations=0),
    "Correlogram": lambda: on().correlogram("CRIME", lags=3),
    "SensitivityResult": lambda: on().sensitivity("CRIME", ["queen", "rook"]),
    "ScreenResult": lambda: on().screen(["CRIME", "INC"]),
    "CheckResult": lambda: on().check("CRIME"),
    "CheckResult of cells": lambda: cells().check(),
    "OverTime": lambda: on().over_time(["CRIME", "INC"]),
    "OverTime of incidents": lambda: incidents().over_time(time="date", step="year"),
    "Correlation": lambda: on().correlate("CRIME", "INC"),
    "Correlation of cells": lambda: cells().correlate(cells(int)),
    "TrendSurface": lambda: on().trend_surface("CRIME"),
    "Regression": lambda: on().regress("CRIME", ["INC"]),
    "Regression with lags": lambda: on().regress("CRIME", ["INC"], model="durbin"),
    "Regression of errors": lambda: on().regress("log(HOVAL)", ["INC"], "knn:4", model="error"),
    "CountModel": lambda: on().regress("CP", ["INC"], family="binomial"),
    "GWRResult": lambda: on().gwr("CRIME", ["INC"]),
    "GWRResult at many scales": lambda: on().gwr("CRIME", ["INC"], multiscale=True),
    "Fragmentation": lambda: on().fragmentation("CP"),
    "Fragmentation of cells": lambda: cells(int).fragmentation(),
}


OTHERS = {
    "Weights": lambda: on().weights().standardize(),
    "WeightsSummary": lambda: on().weights().summary(),
    "Claim": lambda: on().local_moran("CRIME").claims[0],
    "Raster": cells,
    "Raster of a file": lambda: cover_file(),
    "AutocorrAccessor": on,
    "GeoAutocorrError": lambda: ga.GeoAutocorrError("cause"),
    "GeoAutocorrWarning": lambda: ga.GeoAutocorrWarning("cause"),
}
