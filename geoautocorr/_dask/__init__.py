"""`.autocorr` on a dask-geopandas frame. Imported only when one is used."""

from ._files import read_folder, write_file
from ._map import DaskMap

__all__ = ["DaskMap", "read_folder", "write_file"]
