"""What fragmentation asks of a raster or a polygon layer, and what it gets back."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from geopandas.array import GeometryArray
from pyproj import CRS

from ..._base import Array, Shapes
from ...errors import GeoAutocorrError
from ...geometry import as_shapes, is_geographic, metre_length, on_plane, simple_parts
from ...io import CellGrid, low_distortion_crs

Connectivity: TypeAlias = Literal["queen", "rook"]
FRAGMENTATION_TEXTS = {
    "connectivity": (
        'Whether parts of one class that meet at a corner are one patch ("queen") or not ("rook").'
    ),
    "edge_depth": (
        "How far in from a patch's edge its core begins. On a raster, by default one cell."
    ),
    "barriers": "Lines, such as roads, that cut patches: a frame, its file, a geometry or WKT.",
    "barrier_width": "The full width of the ground that the barriers take.",
    "zones": "Polygons, or their file. Each is measured as a landscape of its own.",
    "after": "The same land at a later date. The two are compared on their common ground.",
    "label": "The column that names the zones; by default one that looks like names.",
}


class LandClasses(NamedTuple):
    column: Hashable
    labels: list[Any]
    names: list[str] | None = None
    colors: list[str] | None = None


class PatchRules(NamedTuple):
    connectivity: str
    depth: float | None
    is_distorted: bool  # whether the plane's own areas or lengths are too far off to use


@dataclass(frozen=True, eq=False)
class Barriers:
    lines: GeoSeries
    width: float  # in metres, or with no CRS in the map's units
    is_distorted: bool

    def ground(self) -> GeoSeries:
        """What they take. With no width it is a hair, which still parts polygons."""
        plane = self.lines.crs
        if self.is_distorted or is_geographic(plane):
            plane = low_distortion_crs(GeoDataFrame(geometry=self.lines))
        lines = on_plane(self.lines, plane)
        hair = 1e-9 * float(np.abs(shapely.total_bounds(lines)).max() + shapely.length(lines).max())
        reach = max(self.width * metre_length(plane) / 2, hair)
        return GeoSeries([shapely.union_all(shapely.buffer(lines, reach, quad_segs=4))], crs=plane)


@dataclass(frozen=True, eq=False)
class Patches:
    """What was measured, in metres, and how to draw it."""

    table: pd.DataFrame  # class (a code), area, perimeter, shape_index, core_area, nearest_patch
    edges: Array  # by class
    total_edge: float
    geometry: GeometryArray | CellGrid  # of the pieces or the cells
    members: Array  # the patch of each piece or cell, from 0; -1 for no data, -2 for a barrier
    outlines: Callable[[], GeoSeries]
    aggregation: Array | None = None


class Land(Protocol):
    @property
    def classes(self) -> LandClasses: ...
    @property
    def crs(self) -> CRS | None: ...
    @property
    def corners(self) -> Array: ...

    def measure(self, rules: PatchRules, barriers: Barriers | None) -> Patches: ...

    def within(self, zones: GeoSeries) -> Iterator[Land | None]:
        """The part in each zone, or None where there is none."""

    def merged(self, parts: Sequence[Patches]) -> tuple[GeometryArray | CellGrid, Array]:
        """The geometry and the members of several zones' patches, as one map."""


def require_land(patches: int) -> None:
    if not patches:
        raise GeoAutocorrError(
            "The barriers cover the whole map. Check barrier_width= (--barrier-width)."
        )


def barrier_lines(barriers: Shapes, crs: CRS | None) -> GeoSeries:
    if isinstance(barriers, list | tuple) and all(
        isinstance(each, shapely.Geometry) for each in barriers
    ):
        barriers = shapely.GeometryCollection(list(barriers))
    lines = as_shapes(barriers, crs, "barriers", densify=True)
    parts = simple_parts(np.asarray(lines.array))[0]
    if not len(parts) or (shapely.get_dimensions(parts) != 1).any():
        raise GeoAutocorrError("barriers must be lines. Of polygons, give their outlines as lines.")
    return GeoSeries(parts, crs=crs)
