"""Map formats, their coordinates and their CRS."""

from ._containers import PARQUET_SUFFIXES, is_container, is_parquet_folder, opened, parquet_parts
from ._crs import check_degrees, declare, low_distortion_crs, parse_crs, reproject
from ._gdal import gdal_layers, read_gdal
from ._parquet import read_geoparquet
from ._points import names_geometry, with_geometry
from ._shapefile import inspect_dbf, parts_of, readable_shapefile
