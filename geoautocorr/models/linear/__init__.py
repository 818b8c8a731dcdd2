"""Least squares, and the models with a spatial lag or error."""

from ._filter import require_sparse_factors
from ._fits import Problem
from ._linear import linear_model
