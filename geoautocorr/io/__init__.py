"""Reading maps and tables, joining them, and writing results."""

from ._filters import Condition, Where, conditions_of, rows_where
from ._formats import is_raster_file, layer_names, layer_parts
from ._join import join, join_table, joinable_table
from ._paths import as_path, existing
from ._read import read, read_map, without_strays
from ._repeats import repeat_remedy
from .grids import (
    PLAIN_METRES,
    Band,
    CellGrid,
    Cells,
    Encoding,
    Layout,
    Legend,
    band_to_write,
    checked_grid,
    numbers_in,
    open_band,
    with_cell_size,
    with_declared_crs,
)
from .maps import (
    declare_anew,
    describe_strays,
    find_strays,
    is_coordinate_name,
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
    joined_dates,
    looks_numeric,
    period_order,
    read_table,
    recorded_censoring,
    warn_of_near_duplicates,
    warn_of_no_data_code,
    without_codes,
)
from .writing import (
    GEOTIFF_SUFFIXES,
    OUTPUT_SUFFIXES,
    check_target,
    replacing,
    style_to_write,
    table_to_write,
    write,
)

__all__ = ["join", "read", "write"]
