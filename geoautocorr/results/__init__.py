"""What statistics return, and how it is put in words."""

from ._clusters import spoken_name
from ._exact import exact_tails
from ._global import (
    ALIKE,
    NUMBERS,
    UNALIKE,
    UNDECIDED,
    Draws,
    GlobalResult,
    Measure,
    Reading,
    conclude,
    draws_of,
    joint_name,
    measure_of,
    not_a_relation,
    pair_name,
    require_variance,
)
from ._local import (
    CORRECTION_NAMES,
    LocalResult,
    field_of,
    findings_told,
    holdings_of,
    inference_of,
    with_namer,
)
from ._result import (
    PlaceResult,
    Result,
    alternative_text,
    answer_of,
    caution,
    has_map,
    places_of,
    public_fields,
    recast,
    sample_of,
    titled,
    without_caution,
)
from ._sites import SiteTests, local_result, local_result_in_blocks
from ._spots import Holdings
from ._tables import (
    NOT_TESTED,
    TableResult,
    corrected,
    mapped_sample,
    resolution_notes,
    row_of,
    settings,
    undecided_text,
)
