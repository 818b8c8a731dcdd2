"""Reading maps and tables, joining them, and writing results."""

from ._formats import layer_names
from ._join import join
from ._paths import existing
from ._read import read, read_map
from .maps import is_parquet_folder, low_distortion_crs, parquet_parts, parts_of
from .tables import (
    as_classes,
    as_numbers,
    comparable_keys,
    decode,
    describe,
    looks_numeric,
    warn_of_near_duplicates,
    warn_of_no_data_code,
)
from .writing import OUTPUT_SUFFIXES, check_target, replacing, write

__all__ = ["join", "read", "write"]
