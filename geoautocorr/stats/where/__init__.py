"""Where?"""

from ._conditional import with_local_draws
from ._local_geary import local_geary, local_geary_test
from ._local_getis_ord import local_getis_ord, spot_test
from ._local_joins import local_colocation, local_join_counts, local_join_test
from ._local_lee import local_lee
from ._local_moran import local_bivariate_moran, local_moran, local_moran_test
from ._local_spread import local_heteroscedasticity
from .incidents import (
    PEOPLE_NOTE,
    HotSpotGroups,
    HotSpots,
    Incidents,
    SpotQuestion,
    Tally,
    check_counting,
    count_into,
    denominator_of,
    hexagon_test,
    hexagon_values,
    hot_spots,
    incident_findings,
    leading_groups,
    with_counts,
    with_groups,
)

__all__ = [
    "HotSpotGroups",
    "HotSpots",
    "local_bivariate_moran",
    "local_colocation",
    "local_geary",
    "local_getis_ord",
    "local_heteroscedasticity",
    "local_join_counts",
    "local_lee",
    "local_moran",
]
