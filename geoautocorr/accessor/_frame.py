"""What every method does first: find the columns, and put the weights on the map."""

from __future__ import annotations

from typing import Any

import pandas as pd

from geoautocorr._base import ColumnLike, Frame
from geoautocorr.sample import FrameMap, Map, Neighbors, term_values
from geoautocorr.weights import WeightsOrSpec


class FrameMethods:
    def __init__(self, frame: Frame) -> None:
        self._map = map_of(frame)

    def _inputs(
        self, keywords: Any, weights: WeightsOrSpec, *columns: ColumnLike
    ) -> tuple[Any, ...]:
        """The columns' values, and last the weights on their map.

        A keyword that names a column is given that column in its place.
        """
        source = self._map.using(keywords.get("client"))
        named = [
            name for name in ("population", "expected", "strata") if keywords.get(name) is not None
        ]
        found = term_values(source, [*columns, *(keywords[name] for name in named)])
        keywords.update(zip(named, found[len(columns) :], strict=True))
        return *found[: len(columns)], Neighbors.on(source, weights)


def map_of(frame: Frame) -> Map:
    if isinstance(frame, pd.DataFrame):
        return FrameMap(frame)
    from geoautocorr._dask import DaskMap

    return DaskMap(frame)


def as_list(columns: Any) -> list[Any]:
    return [columns] if isinstance(columns, str) else list(columns)
