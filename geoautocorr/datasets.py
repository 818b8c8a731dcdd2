"""The bundled example maps. data/README.md gives their sources and licences."""

from __future__ import annotations

from pathlib import Path

from geopandas import GeoDataFrame

from ._base import entry_point, unknown_name
from .io import read
from .rasters import Raster, raster

__all__ = ["load", "names", "path"]

_FILES = {
    "nc_sids": "nc_sids.shp",
    "us_election_2000": "us_election_2000.gpkg",
    "columbus": "columbus.gpkg",
    "baltimore": "baltimore.gpkg",
    "land_cover": "land_cover.tif",
}


def names(*, rasters: bool = False) -> list[str]:
    """The names of the maps that `load` and `path` take, and with `rasters` of those too."""
    return [name for name, file in _FILES.items() if rasters or not file.endswith(".tif")]


def path(name: str) -> Path:
    """Where a dataset's file is."""
    if name not in _FILES:
        raise unknown_name("bundled dataset", name, _FILES)
    package = Path(__file__).parent
    in_wheel = package / "_data"
    return (in_wheel if in_wheel.is_dir() else package.parent / "data") / _FILES[name]


@entry_point
def load(name: str) -> GeoDataFrame | Raster:
    """A fresh copy of a bundled dataset.

    >>> len(load("columbus"))
    49
    """
    if path(name).suffix == ".tif":
        return raster(path(name))
    return read(path(name), crs="EPSG:4326" if name == "nc_sids" else None)
