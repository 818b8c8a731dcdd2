"""Rasters: the same statistics on stencils, a strip of rows at a time."""

from ._cells import CellNetwork, CellSample
from ._local import RasterLocalResult
from ._raster import Raster, RasterAnalysis, analyze_raster, raster

__all__ = ["Raster", "RasterLocalResult", "raster"]
