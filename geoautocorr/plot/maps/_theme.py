"""What a map shows. Figures, pages, `explore` and QGIS styles are all made from this."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from geopandas.array import GeometryArray

from ..._base import Array
from ...io import CellGrid
from ...sample import Network
from .._palette import Classes


class LinkSet(NamedTuple):
    label: str
    color: str
    one: Array  # rows of the map
    other: Array
    is_dashed: bool = False


class Column(NamedTuple):
    """Where the classes stand in the result's `to_geodataframe()`."""

    name: str
    tops: Sequence[float] | None = None  # each class's greatest value, if they are ranges


@dataclass(frozen=True, eq=False)
class Theme:
    geometry: GeometryArray | CellGrid
    classes: Classes
    title: str
    subtitle: str = ""
    names: Callable[[], Array] | None = None  # of the rows
    details: Mapping[str, Array] = field(default_factory=dict)  # what else to tell of each row
    clusters: pd.DataFrame | None = None  # by number: kind, sites and name
    cluster_of: Array | None = None
    links: Sequence[LinkSet] = ()
    column: Column | None = None


def network_theme(
    network: Network, classes: Classes, title: str, subtitle: str = "", **more: Any
) -> Theme:
    geometry = network.geometry()
    names = (
        None
        if isinstance(geometry, CellGrid)
        else lambda: np.asarray(list(network.names), dtype=object)
    )
    return Theme(geometry, classes, title, subtitle, names, **more)
