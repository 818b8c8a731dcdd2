"""Tables: from bytes to cells, and from cells to numbers, classes and keys."""

from ._grids import check_encoding, decode, guess_encoding, read_sheets
from ._keys import comparable_keys
from ._tables import SHEET_SUFFIXES, TEXT_SUFFIXES, HeaderTest, read_table
from ._values import (
    as_classes,
    as_numbers,
    describe,
    looks_numeric,
    warn_of_doubtful_columns,
    warn_of_near_duplicates,
    warn_of_no_data_code,
)
