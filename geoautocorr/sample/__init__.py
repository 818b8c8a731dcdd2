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
from ._map import FrameMap, Map, attribute_names, beside, columns_of, middles_of, places_on
from ._names import area_names, by_name, could_name_places, place_names, wider_areas
from ._neighbors import Neighbors
from ._options import Options
from ._people import looks_like_people
from ._prepare import prepare
from ._present import check_values, require_rows
from ._rates import are_expected, empirical_bayes, rates_of, rows_with_people, standardize_rates
from ._sample import Network, Rates, Sample, standardized
from .checks import (
    Measured,
    Places,
    check,
    check_column,
    check_for_population,
    class_code_findings,
    map_findings,
)
from .expected import standardize_counts
from .values import (
    Extremes,
    Formula,
    OwnUnits,
    TermName,
    extremes_in,
    has_only_uneven_spread,
    own_units,
    parse_term,
    ranked,
    require_counts,
    round_stops,
    spread_tails,
    steady_z,
    term_values,
    units_of,
    wide_variances,
)
