"""What statistics return, and the claims that they have in common."""

from ._clusters import Clusters, NamesPlaces, SpotResult, cluster_numbers, clusters_of, with_context
from ._exact import exact_tails
from ._global import (
    NUMBERS,
    UNDECIDED,
    Draws,
    GlobalResult,
    Measure,
    axis_names,
    conclude,
    draws_of,
    joint_name,
    measure_of,
    pair_name,
    require_variance,
)
from ._local import (
    LocalResult,
    asides_of,
    cluster_claims,
    facts_of_test,
    field_of,
    inference_of,
    leads_with_excess,
    region_of,
    with_region,
    with_scan,
)
from ._ranks import (
    Sway,
    blame,
    blame_in,
    extremes_of,
    global_with_ranks,
    leading_result,
    local_sway,
    local_with_ranks,
    main_claims,
    on_ranks,
    quietly,
    sway_of,
    table_with_ranks,
    unpermuted,
    with_second_look,
)
from ._result import (
    PlaceResult,
    Result,
    alternative_text,
    has_map,
    headline,
    places_of,
    public_fields,
    recast,
    sample_of,
    titled,
    without_caution,
)
from ._sites import SiteTests, local_result, local_result_in_blocks
from ._spots import Holdings, missed_spot
from ._tables import (
    NOT_TESTED,
    TableResult,
    corrected,
    decided_rows,
    mapped_sample,
    missed_claims,
    resolution_notes,
    row_of,
    settings,
    tested_rows,
    undecided_claims,
)
from .naming import Located, NamedLayer, Naming, has_own_names, names_of, spoken_names
from .scans import EventResult, Events, excesses_of, level_claim, pooled_events, told_excesses
