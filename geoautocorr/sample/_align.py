"""Step 2: the columns as arrays, in the order of the weights' rows."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import Array, alignment, in_order, listed, unknown_name
from geoautocorr.io import as_classes, as_numbers
from geoautocorr.weights import Origin, origin_of

from ._map import FrameMap, Map
from ._names import by_name, place_names
from ._neighbors import Neighbors


@dataclass(frozen=True, eq=False)
class Aligned:
    series: list[pd.Series]
    columns: list[Array]  # NaN for no value
    names: tuple[Hashable, ...]
    labels: list[Any]  # what the first column's codes stand for, if it holds classes
    index: pd.Index  # the weights' rows
    shown: pd.Index  # the same rows in the caller's order
    positions: Array  # where each of `index` stands in `shown`
    map: Map | None  # in the order of `shown`
    label: Hashable = None

    def named(self, chosen: Array) -> str:
        """Some rows by label, and by name if they have names."""
        names = place_names(self.map, self.label)
        return f"({listed(self.index[chosen])}){by_name(names, self.positions[chosen])}"


def labels_of(values: Sequence[Any]) -> pd.Index | None:
    return next((each.index for each in values if isinstance(each, pd.Series | pd.DataFrame)), None)


def align(
    values: Sequence[Any], neighbors: Neighbors, *, classes: bool, label: Hashable = None
) -> Aligned:
    index, shown = neighbors.index, labels_of(values)
    shown = index if shown is None else shown
    series = [in_order(each, index)[0] for each in values]
    first, labels = as_classes(series[0]) if classes else (as_numbers(series[0]), [])
    positions = alignment(shown, index)
    positions = np.arange(len(index)) if positions is None else positions
    source = neighbors.map
    if source is None and neighbors.ready is not None:
        source = _map_of(origin_of(neighbors.ready), shown, positions)
    columns, names = [first, *map(as_numbers, series[1:])], tuple(each.name for each in series)
    if label is not None and (
        source is None or label not in [*source.columns, *source.index.names]
    ):
        raise unknown_name(
            "column to label the rows by, named", label, [] if source is None else source.attributes
        )
    return Aligned(series, columns, names, labels, index, shown, positions, source, label)


def _map_of(origin: Origin, shown: pd.Index, positions: Array) -> Map | None:
    """The geometry that the weights were built from, in the order of the values."""
    if origin.geometry is None:
        return None
    moved = (positions[1:] < positions[:-1]).any()
    geometry = origin.geometry[np.argsort(positions)] if moved else origin.geometry
    return FrameMap(GeoDataFrame({"geometry": geometry}, index=shown, copy=False))
