"""Is the pattern on this map more than chance?

>>> import geoautocorr as ga
>>> counties = ga.datasets.load("nc_sids")
>>> round(counties.autocorr.moran("NWBIR79", weights="queen").statistic, 4)
0.1497
"""

from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING, Any

from . import _hooks
from .errors import GeoAutocorrError, GeoAutocorrWarning

if TYPE_CHECKING:
    from . import datasets, stats, weights
    from ._runtime import get_threads, set_threads
    from .io import join, read, write
    from .rasters import Raster, raster
    from .stats import *
    from .weights import Weights

__version__ = "0.3.0"

# Names load on first use, so that importing the package, and --help, cost next to nothing.
_HOMES = {
    "Weights": "weights",
    "get_threads": "_runtime",
    "set_threads": "_runtime",
    "join": "io",
    "Raster": "rasters",
    "raster": "rasters",
    "read": "io",
    "write": "io",
}


def _statistics() -> list[str]:
    return [name for name in _import_module(".stats", __name__).__all__ if name.islower()]


def __getattr__(name: str) -> Any:
    if name in ("datasets", "stats", "weights"):
        return _import_module(f".{name}", __name__)
    if name == "__all__":
        own = ["GeoAutocorrError", "GeoAutocorrWarning", "datasets", "weights"]
        return sorted([*own, *_HOMES, *_statistics()])
    # `from geoautocorr import cli` asks here first, and must not load the statistics.
    is_other = name.startswith("_") or _find_spec(f"{__name__}.{name}")
    if name in _HOMES or (not is_other and name in _statistics()):
        return getattr(_import_module(f".{_HOMES.get(name, 'stats')}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__getattr__("__all__"), "__version__"]


_hooks.install()
