"""From the caller's arguments to a checked sample. `prepare` lists the steps."""

from ._align import align
from ._classes import (
    MOST_CLASSES,
    prepare_classes,
    require_two_classes,
    split_at,
    split_note,
    with_probabilities,
)
from ._linking import link
from ._map import FrameMap, Map, attribute_names, beside, columns_of
from ._names import by_name
from ._neighbors import Neighbors
from ._options import Options
from ._prepare import prepare
from ._present import check_values, require_rows
from ._rates import empirical_bayes, standardize_rates
from ._sample import Network, Rates, Sample, standardized
from .checks import Places, check, check_column, class_code_findings, map_findings
