"""Regression: linear, of counts, and geographically weighted."""

from ._effects import without_long_classes
from ._regress import MODEL_DEFAULTS, MODEL_TEXTS, Family, Model, regress
from ._result import Regression, design_of
from .counts import CountModel, risk_scale
from .local import GWRResult, KernelQuestion, gwr
