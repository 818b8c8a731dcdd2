"""Poisson and binomial models with a spatial random effect."""

from ._counts import count_model
from ._families import as_yes_or_no
from ._result import CountModel, high_place_names, is_even, risk_scale
