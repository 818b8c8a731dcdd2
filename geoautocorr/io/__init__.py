"""Reading maps and tables, joining them, and writing results."""

from ._formats import layer_names, layer_parts
from ._join import join, join_table, joinable_table, rows_where
from ._paths import as_path, existing
from ._read import read, read_map
from .grids import (
    RASTER_SUFFIXES,
    Band,
    CellGrid,
    band_of_array,
    band_of_file,
    band_of_xarray,
    band_to_write,
)
from .maps import (
    declare_anew,
    find_strays,
    is_parquet_folder,
    low_distortion_crs,
    misplaced_crs,
    parse_crs,
    parts_of,
    stray_findings,
    to_degrees,
    with_partition_columns,
)
from .tables import (
    CellRules,
    as_classes,
    as_dates,
    as_numbers,
    comparable_keys,
    decode,
    is_no_data_code,
    looks_numeric,
    recorded_censoring,
    warn_of_near_duplicates,
    warn_of_no_data_code,
    without_codes,
)
from .writing import GEOTIFF_SUFFIXES, OUTPUT_SUFFIXES, check_target, replacing, write

__all__ = ["join", "read", "write"]
