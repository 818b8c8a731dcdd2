"""What several parts of the corpus are made from."""

from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

UTM = "EPSG:32617"


def noise(*shape, seed=0):
    return np.random.RandomState(seed).normal(size=shape)  # NumPy keeps this stream for good.


def squares(side=4, **columns):
    y, x = np.divmod(np.arange(side * side), side)
    x, y = 500_000 + 100 * x, 4_000_000 + 100 * y
    return gpd.GeoDataFrame(columns, geometry=shapely.box(x, y, x + 100, y + 100), crs=UTM)


def text_file(text, name="table.csv", encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def found(result, *codes):
    """Only the findings that an entry is about, so that a new check changes no answer."""
    return [code for code in codes if code in result.findings]


def each(function, inputs, prefix=""):
    """An entry for each named input."""
    return {prefix + name: partial(function, given) for name, given in inputs.items()}
