"""Rasters: each source is adapted to a `Band`, and conventions are decoded once."""

from ._band import Band, Cells, Encoding, Layout, Legend
from ._conventions import numbers_in
from ._files import RASTER_SUFFIXES, band_to_write, import_rasterio, opens_as_raster
from ._grid import PLAIN_METRES, CellGrid
from ._open import checked_grid, open_band, with_cell_size, with_declared_crs
