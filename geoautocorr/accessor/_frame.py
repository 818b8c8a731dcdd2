"""What every method does first: find the columns, and put the weights on the map."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._base import ColumnLike, Frame
from ..sample import FrameMap, Map, Neighbors, columns_of
from ..weights import WeightsOrSpec


class FrameMethods:
    def __init__(self, frame: Frame) -> None:
        self._map = map_of(frame)

    def _inputs(
        self, keywords: Mapping[str, Any], weights: WeightsOrSpec, *columns: ColumnLike
    ) -> tuple[Any, ...]:
        """The columns' values, and last the weights on their map."""
        source = self._map.using(keywords.get("client"))
        return *columns_of(source, list(columns)), Neighbors.on(source, weights)


def map_of(frame: Frame) -> Map:
    if isinstance(frame, pd.DataFrame):
        return FrameMap(frame)
    from .._dask import DaskMap

    return DaskMap(frame)


def as_list(columns: Any) -> list[Any]:
    return [columns] if isinstance(columns, str) else list(columns)
