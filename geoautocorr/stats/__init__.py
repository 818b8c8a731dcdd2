"""The statistics, in a folder for each question, and the results that they return.

A name in a question's `__all__` is public here, and if it is a function, as `ga.name` too.
"""

from typing import TYPE_CHECKING

from ..results import GlobalResult, LocalResult
from ..sample import standardize_rates
from . import change, landscape, pattern, relations, scale, trust, where
from ._analysis import Analysis, analyze_column
from .change import *
from .change import Step, from_incidents, from_long, from_wide, over_time
from .landscape import *
from .landscape import (
    FRAGMENTATION_TEXTS,
    Connectivity,
    Patches,
    area_text,
    barrier_lines,
    polygon_fragmentation,
    summarize_patches,
)
from .pattern import *
from .pattern import (
    GEARY,
    MORAN,
    geary_draws,
    geary_variance,
    joins_result,
    moran_draws,
    moran_variance,
    tested_joins,
)
from .relations import *
from .relations import (
    MODEL_TEXT,
    NORMAL_ONLY,
    RESIDUAL_DEFAULTS,
    FittedModel,
    Model,
    correlate,
    gwr,
    is_fitted_model,
    trend_surface,
)
from .scale import *
from .scale import (
    DEFAULT_LAG_LINKS,
    alternatives_to,
    correlogram,
    correlogram_of,
    lag_row,
    screen,
    sensitivity,
)
from .trust import *
from .trust import check_inputs
from .where import *
from .where import hot_spots, local_moran_test, spot_test

if not TYPE_CHECKING:  # Type checkers follow the stars.
    __all__ = [
        "GlobalResult",
        "LocalResult",
        "standardize_rates",
        *(
            name
            for question in (change, landscape, pattern, relations, scale, trust, where)
            for name in question.__all__
        ),
    ]
