"""Is the pattern on this map more than chance?

>>> import geoautocorr as ga
>>> counties = ga.datasets.load("nc_sids")
>>> round(counties.autocorr.moran("NWBIR79", weights="queen").statistic, 4)
0.1497
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from . import _hooks
from .errors import GeoAutocorrError, GeoAutocorrWarning

if TYPE_CHECKING:
    from . import datasets, weights
    from ._parallel import get_threads, set_threads
    from .io import join, read, write
    from .stats import (
        bivariate_moran,
        geary,
        getis_ord,
        join_counts,
        local_bivariate_moran,
        local_geary,
        local_getis_ord,
        local_join_counts,
        local_moran,
        moran,
        moran_residuals,
        runs_test,
        serial_correlation,
        standardize_rates,
    )
    from .weights import Weights

__version__ = "0.1.0"
__all__ = [
    "GeoAutocorrError",
    "GeoAutocorrWarning",
    "Weights",
    "bivariate_moran",
    "datasets",
    "geary",
    "get_threads",
    "getis_ord",
    "join",
    "join_counts",
    "local_bivariate_moran",
    "local_geary",
    "local_getis_ord",
    "local_join_counts",
    "local_moran",
    "moran",
    "moran_residuals",
    "read",
    "runs_test",
    "serial_correlation",
    "set_threads",
    "standardize_rates",
    "weights",
    "write",
]

# Names load on first use, so that importing the package, and --help, cost next to nothing.
_HOMES = {
    "Weights": "weights",
    "get_threads": "_parallel",
    "set_threads": "_parallel",
    "join": "io",
    "read": "io",
    "write": "io",
}


def __getattr__(name: str) -> Any:
    if name in ("datasets", "stats", "weights"):
        return _import_module(f".{name}", __name__)
    if name in __all__:
        return getattr(_import_module(f".{_HOMES.get(name, 'stats')}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_hooks.install()
