"""Tables: from bytes to cells, and from cells to numbers, classes and keys."""

from ._cells import CellRules
from ._censoring import RECORD, recorded_censoring
from ._dates import IN_FULL, Reading, ambiguity, as_dates, compact_dates, joined_dates, readings_of
from ._encodings import decode, guess_encoding, named_code_page
from ._grids import read_sheets
from ._keys import comparable_keys
from ._periods import period_order
from ._tables import SHEET_SUFFIXES, TEXT_SUFFIXES, HeaderTest, read_table
from ._values import (
    as_classes,
    as_numbers,
    is_no_data_code,
    looks_numeric,
    restore_integers,
    rounded_columns,
    warn_of_censored_columns,
    warn_of_doubtful_columns,
    warn_of_near_duplicates,
    warn_of_no_data_code,
    with_rules_applied,
    without_codes,
)
from .calendar import Span, are_dotted_months, clocks_of, fields_of, without_clock
