"""Where?"""

from ._local_geary import local_geary
from ._local_getis_ord import local_getis_ord
from ._local_joins import local_join_counts, local_join_test
from ._local_moran import local_bivariate_moran, local_moran, local_moran_test

__all__ = [
    "local_bivariate_moran",
    "local_geary",
    "local_getis_ord",
    "local_join_counts",
    "local_moran",
]
