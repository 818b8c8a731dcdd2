"""What statistics return, and how it is put in words."""

from ._global import (
    ALIKE,
    NUMBERS,
    UNALIKE,
    Draws,
    GlobalResult,
    Measure,
    Reading,
    alternative_text,
    conclude,
    draws_of,
    measure_of,
    pair_name,
    public_fields,
    require_variance,
    rows_text,
    sample_of,
    titled,
)
from ._local import CORRECTION_NAMES, LocalResult, SiteTests, inference_of, local_result
from ._tables import NOT_TESTED, TableResult, corrected, resolution_notes, row_of, settings
