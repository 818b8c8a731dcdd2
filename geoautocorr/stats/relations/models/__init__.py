"""Regression: least squares, spatial lag and error, and geographically weighted."""

from ._gwr import gwr
from ._gwr_result import GWRResult
from ._regress import MODEL_TEXT, Model, Regression, regress
