"""Map formats, their coordinates and their CRS."""

from ._containers import (
    PARQUET_SUFFIXES,
    is_container,
    is_mapinfo,
    is_parquet_folder,
    opened,
    parquet_layers,
    parquet_parts,
)
from ._crs import (
    check_degrees,
    declare,
    declare_anew,
    is_same_crs,
    low_distortion_crs,
    misplaced_crs,
    parse_crs,
    reproject,
    to_degrees,
)
from ._gdal import gdal_layers, read_gdal
from ._parquet import read_geoparquet, with_partition_columns
from ._points import CRS_COLUMN, is_coordinate_name, names_geometry, with_geometry
from ._shapefile import all_parts, inspect_dbf, parts_of, readable_shapefile
from ._strays import describe_strays, find_strays, stray_findings
