"""Lags as callers give them: a count or a list."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
import pandas as pd

from geoautocorr.errors import GeoAutocorrError

from ._messages import check_count
from ._types import Lags


def listed_lags(lags: Any, convert: Any) -> list[Any] | None:
    """The lags if they are listed; None if only their number is given, or nothing."""
    if lags is None or isinstance(lags, numbers.Integral):
        return None
    values = [convert(lag) for lag in lags] if pd.api.types.is_list_like(lags) else []
    if not values or (np.diff(values) <= 0).any():
        raise GeoAutocorrError(
            f"lags must be a count, or a list in increasing order, not {lags!r}."
        )
    return values


def lag_count(lags: Lags | None, default: int) -> int:
    return default if lags is None else check_count("lags", lags)


def whole_lags(lags: Lags | None, default: int) -> list[int]:
    listed = listed_lags(lags, lambda lag: check_count("Each lag", lag))
    return listed or list(range(1, lag_count(lags, default) + 1))
