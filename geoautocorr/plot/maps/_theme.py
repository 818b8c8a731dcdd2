"""What a map shows. Figures, pages, `explore` and QGIS styles are all made from this."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from geopandas import GeoSeries
from geopandas.array import GeometryArray

from geoautocorr._base import Array, CRSLike
from geoautocorr.io import CellGrid
from geoautocorr.plot._palette import Classes
from geoautocorr.results import Clusters
from geoautocorr.sample import Network
from geoautocorr.words import zone_name

from .scenes import ContextLayer, Marks, Paths, Scene, marks_of, scene_of

_MOST_MARKED = 12


class LinkSet(NamedTuple):
    label: str
    color: str
    one: Array  # rows of the map
    other: Array
    is_dashed: bool = False
    is_minor: bool = False  # drawn only where the reader can zoom in


class Column(NamedTuple):
    """Where the classes stand in the result's `to_geodataframe()`."""

    name: str
    tops: Sequence[float] | None = None  # each class's greatest value, if they are ranges
    classes: Classes | None = None  # if the column does not hold the map's own


@dataclass(frozen=True, eq=False)
class Theme:
    geometry: GeometryArray | CellGrid
    classes: Classes
    title: str
    subtitle: str = ""
    tab: str = ""  # a shorter title, for a button
    caption: str = ""  # how to read it, on a page
    names: Callable[[], Array] | None = None  # of the rows
    details: Mapping[str, Array] = field(default_factory=dict)  # what else to tell of each row
    clusters: pd.DataFrame | None = None  # by number: kind, sites and name
    cluster_of: Array | None = None
    lettered: Mapping[int, str] = field(default_factory=dict)  # by their `cluster_of`, from -1 down
    links: Sequence[LinkSet] = ()
    column: Column | None = None
    lines: Mapping[str, GeoSeries] = field(default_factory=dict)  # to trace over it, by name
    is_of_hexagons: bool = False

    @cached_property
    def _foremost(self) -> pd.Series:
        """A lead tells of the largest of each kind, so their labels choose their room first."""
        if self.clusters is None:
            return pd.Series(dtype=object)
        clusters = self.clusters
        largest = clusters.groupby("kind")["sites"].idxmax().head(4)
        return clusters["name"][pd.Index(largest).append(clusters.index).unique()[:_MOST_MARKED]]

    @property
    def marked(self) -> pd.Series:
        """The names of the clusters that are marked on the map, by number."""
        return self._foremost.sort_index()

    def scene(self, crs: CRSLike | None, side: int = 2000) -> Scene:
        is_analysed, has_value = (
            self.classes.rows_but("No data", "Island"),
            self.classes.rows_but("No data"),
        )
        return scene_of(self.geometry, is_analysed, has_value, crs, side, self.cluster_of)

    def marks(self, scene: Scene, context: Sequence[ContextLayer], letters: float) -> Marks:
        """For a figure. `letters` would fit across a wide map; a tall one is drawn narrower."""
        return self.bare_marks(scene, context, letters * min(1, scene.ratio / 1.3)).with_leaders()

    def bare_marks(self, scene: Scene, context: Sequence[ContextLayer], letters: float) -> Marks:
        """For a page, which draws the lines to its labels itself."""
        names = pd.Series({**self._foremost.to_dict(), **self.lettered}, dtype=object)
        if (zones := self.lines.get("zones")) is not None:
            context = [ContextLayer(zones, zones.index.to_series().map(zone_name)), *context]
        marks = marks_of(scene, self.geometry, self.cluster_of, names, context, letters)
        traced = [scene.place(np.asarray(shapes)) for shapes in self.lines.values()]
        return marks._replace(outlines=Paths.joined([marks.outlines, *traced]))


def network_theme(
    network: Network, classes: Classes, title: str, subtitle: str = "", **more: Any
) -> Theme:
    geometry = network.geometry()
    names = None if isinstance(geometry, CellGrid) else partial(_names, network)
    more["is_of_hexagons"] = network.noun == "hexagon"
    return Theme(geometry, classes, title, subtitle, names=names, **more)


def as_told(clusters: Clusters, network: Network) -> pd.DataFrame:
    """Their table, with the lead's "around" or "mainly" in each name. Only "in" goes unsaid."""
    table, names = clusters.table, clusters.names
    assert names is not None
    is_bare = clusters.are_themselves(network) | names["relation"].isin(["", "in", "in the"])
    return table.assign(name=names["name"].where(is_bare, names["relation"] + " " + names["name"]))


def _names(network: Network) -> Array:
    return np.asarray(network.names, dtype=object)
