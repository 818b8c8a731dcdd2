"""What fragmentation asks of a raster or a polygon layer, and what it gets back."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from geopandas.array import GeometryArray
from pyproj import CRS

from geoautocorr._base import Array, Shapes
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import (
    as_shapes,
    ground_areas,
    ground_lengths,
    in_degrees,
    is_geographic,
    metre_length,
    on_plane,
    simple_parts,
)
from geoautocorr.io import PLAIN_METRES, CellGrid, low_distortion_crs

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

    def areas(self, shapes: Array, crs: CRS | None) -> Array:
        return Ruler(crs, self.is_distorted).areas(shapes)


class Ruler(NamedTuple):
    """Measures shapes in metres."""

    crs: CRS | None
    is_distorted: bool

    def _true(self, shapes: Array) -> tuple[Array, CRS | None]:
        if self.crs is None or not self.is_distorted:
            return shapes, self.crs
        return np.asarray(in_degrees(shapes, self.crs).array), self.crs.geodetic_crs

    def areas(self, shapes: Array) -> Array:
        shapes, crs = self._true(shapes)
        return ground_areas(shapes, crs) / metre_length(crs) ** 2

    def lengths(self, shapes: Array) -> Array:
        shapes, crs = self._true(shapes)
        return ground_lengths(shapes, crs) / metre_length(crs)

    def flattened(self, shapes: GeoSeries) -> Array:
        """On a plane whose unit is the metre."""
        plane = self.crs
        if self.is_distorted or is_geographic(plane):
            plane = low_distortion_crs(GeoDataFrame(geometry=shapes))
        return shapely.transform(on_plane(shapes, plane), lambda xy: xy / metre_length(plane))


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

    def under_barriers(self, crs: CRS | None) -> Patches:
        """The same ground, with nothing left of it."""
        return replace(
            self,
            table=self.table.iloc[:0],
            edges=np.zeros_like(self.edges),
            total_edge=0.0,
            members=np.where(self.members >= 0, -2, self.members),
            outlines=partial(GeoSeries, [], crs=crs),
            aggregation=None if self.aggregation is None else self.aggregation * np.nan,
        )


class NoLandError(GeoAutocorrError):
    """The barriers leave nothing."""


class Land(Protocol):
    @property
    def classes(self) -> LandClasses: ...
    @property
    def crs(self) -> CRS | None: ...
    @property
    def corners(self) -> Array: ...
    @property
    def at_one_date(self) -> float:
        """The share of two dates' ground that only one of them has, and that was left out."""

    def measure(self, rules: PatchRules, barriers: Barriers | None) -> Patches: ...

    def within(self, zones: GeoSeries, rules: PatchRules) -> Iterator[tuple[Land | None, float]]:
        """The part in each zone, if any, and the true area of the zone's ground on the map."""

    def apart(self, zones: GeoSeries, parts: Sequence[Any]) -> Iterator[Land | None]:
        """Each zone's part, less the ground of the zones before it: itself if it loses none."""

    def merged(self, parts: Sequence[Patches]) -> tuple[GeometryArray | CellGrid, Array]:
        """The geometry and the members of several zones' patches, as one map."""


def patches_left(land: Land, rules: PatchRules, barriers: Barriers | None) -> Patches:
    """There may be none, as of a small zone under a wide road."""
    try:
        return land.measure(rules, barriers)
    except NoLandError:
        return land.measure(rules, None).under_barriers(land.crs)


def require_land(patches: int) -> None:
    if not patches:
        raise NoLandError(
            "The barriers cover the whole map. Check barrier_width= (--barrier-width)."
        )


def laid_on(given: Shapes, crs: CRS | None, name: str) -> GeoSeries:
    """Shapes in the land's CRS. A bare array has none to reproject to, so they go as they are."""
    return as_shapes(given, None if crs == PLAIN_METRES else crs, name, densify=True)


def barrier_lines(barriers: Shapes, crs: CRS | None) -> GeoSeries:
    if isinstance(barriers, list | tuple) and all(
        isinstance(each, shapely.Geometry) for each in barriers
    ):
        barriers = shapely.GeometryCollection(list(barriers))
    lines = laid_on(barriers, crs, "barriers")
    parts = simple_parts(np.asarray(lines.array))[0]
    if not len(parts) or (shapely.get_dimensions(parts) != 1).any():
        raise GeoAutocorrError("barriers must be lines. Of polygons, give their outlines as lines.")
    return GeoSeries(parts, crs=crs)
