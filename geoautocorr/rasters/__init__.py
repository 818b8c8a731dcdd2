"""Rasters: the same statistics on stencils, a strip of rows at a time."""

from ._analysis import RasterAnalysis
from ._cells import CellNetwork, CellSample
from ._local import RasterLocalResult
from ._raster import Raster, analyze_raster, band_of, raster
from .values import patch_outlines

__all__ = ["Raster", "RasterLocalResult", "raster"]
