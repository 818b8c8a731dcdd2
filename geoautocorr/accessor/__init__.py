"""`gdf.autocorr`: every statistic, on a frame's columns."""

from __future__ import annotations

from ._change import ChangeMethods
from ._frame import map_of
from ._pattern import PatternMethods
from ._relations import RelationMethods
from ._scale import ScaleMethods
from ._tools import ToolMethods
from ._trust import TrustMethods
from ._where import WhereMethods

__all__ = ["AutocorrAccessor"]


class AutocorrAccessor(
    TrustMethods,
    PatternMethods,
    ScaleMethods,
    WhereMethods,
    ChangeMethods,
    RelationMethods,
    ToolMethods,
):
    """Statistics on the columns of a GeoDataFrame, in memory or on Dask."""
