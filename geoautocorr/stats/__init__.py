"""The statistics, in a folder for each question, and the results that they return.

A name in a question's `__all__` is public here, and if it is a function, as `ga.name` too.
"""

from typing import TYPE_CHECKING

from geoautocorr.results import GlobalResult, LocalResult
from geoautocorr.sample import standardize_counts, standardize_rates
from geoautocorr.words import Claim

from . import change, landscape, pattern, relations, scale, trust, where
from ._analysis import Analysis, analyze_column
from .change import *
from .change import (
    DEFAULT_STEP,
    OverTime,
    Step,
    from_incidents,
    from_long,
    from_wide,
    islands_of,
    over_time,
    warn_of_unused_step,
)
from .landscape import *
from .landscape import (
    FRAGMENTATION_TEXTS,
    Barriers,
    Connectivity,
    Fragmentation,
    LandClasses,
    LandQuestion,
    Patches,
    PatchRules,
    barrier_lines,
    fragment,
    land_classes_of,
    lines_of,
    patches_of,
    polygon_fragmentation,
    require_land,
    unit_of,
)
from .pattern import *
from .pattern import (
    GEARY,
    MORAN,
    JoinCountsResult,
    geary_draws,
    geary_variance,
    joins_result,
    moran_draws,
    moran_variance,
    run_test,
    tested_joins,
)
from .relations import *
from .relations import WIDENING, Correlation, correlate, correlation_of
from .scale import *
from .scale import (
    DEFAULT_LAG_LINKS,
    Correlogram,
    alternatives_to,
    correlogram,
    correlogram_of,
    lag_row,
    screen,
    screened_columns,
    sensitivity,
)
from .trust import *
from .trust import CheckResult, check_inputs, check_result, noting_failure, subject_of
from .where import *
from .where import (
    HotSpotGroups,
    SpotQuestion,
    hot_spots,
    leading_groups,
    local_moran_test,
    spot_test,
    with_groups,
)

if not TYPE_CHECKING:  # Type checkers follow the stars.
    __all__ = [
        "Claim",
        "GlobalResult",
        "LocalResult",
        "standardize_counts",
        "standardize_rates",
        *(
            name
            for question in (change, landscape, pattern, relations, scale, trust, where)
            for name in question.__all__
        ),
    ]
