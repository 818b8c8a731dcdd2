"""Rasters: where their cells lie, and their values a strip at a time."""

from ._arrays import band_of_array, band_of_xarray
from ._files import RASTER_SUFFIXES, band_of_file, band_to_write, write_geotiff
from ._grid import Band, CellGrid
