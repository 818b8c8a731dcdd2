"""The standard analysis of a raster, which the command line and the report both present."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from geoautocorr.results import GlobalResult
from geoautocorr.stats import Correlogram, Fragmentation

from ._local import RasterLocalResult

_LARGE = 1_000_000  # cells; beyond this the correlogram has fewer lags


@dataclass(frozen=True, eq=False)
class RasterAnalysis:
    overall: GlobalResult
    make_local: Callable[[], RasterLocalResult] | None
    make_correlogram: Callable[[], Correlogram]
    make_fragmentation: Callable[[], Fragmentation] | None


def side_lags(weights: str, cells: int) -> tuple[Literal["order", "distance"], list[int] | None]:
    if weights.startswith("band"):
        return "distance", None
    return "order", [1, 2, 4, 8] if cells > _LARGE else None
