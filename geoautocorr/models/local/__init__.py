"""Geographically weighted regression."""

from ._gwr import gwr
from ._gwr_result import GWRResult
from ._kernel import KernelQuestion
