"""A layer laid out for drawing: framed on what was analysed, and whole across the antimeridian."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely
from geopandas.array import GeometryArray
from pyproj import CRS
from pyproj.enums import TransformDirection

from geoautocorr._base import Array, CRSLike
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import drawing_points, is_geographic, metre_length
from geoautocorr.io import CellGrid, parse_crs

from ._edge import unbroken
from ._panels import (
    Panel,
    far_groups,
    in_a_strip,
    middle_longitude,
    projection_for,
    with_trail_apart,
    world_middle,
)
from ._paths import AREA, LINE, POINT, Paths, extent_of, overlap, padded, sides

_TOWN, _DEGREE = 50_000, 111_000  # metres
_SPECK = 0.003  # of the largest part of an inset


@dataclass(frozen=True, eq=False)
class Scene:
    """A vector layer has `paths`. A raster has `pixels`, an upright grid that it is sampled on."""

    geometry: GeometryArray | CellGrid
    panels: list[Panel]  # the main one first
    paths: Paths
    panel_of: Array  # by row
    pixels: CellGrid | None = None
    _cells: dict[CellGrid, Array] = field(default_factory=dict)

    @property
    def frame(self) -> Array:
        return extent_of(np.array([each.frame for each in self.panels]))

    @property
    def aspect(self) -> float:
        """The height of one unit of y over the width of one unit of x."""
        if not is_geographic(self.panels[0].crs or self.panels[0].source):
            return 1.0
        return 1 / math.cos(math.radians(np.clip(self.frame[1::2].mean(), -80, 80)))

    @property
    def ratio(self) -> float:
        """Its width over its height, as drawn."""
        width, height = sides(self.frame)
        return float(width / height / self.aspect)

    @cached_property
    def anchors(self) -> Array:
        """A point on each row's feature, for links to end at."""
        points = drawing_points(self.geometry)
        for at, panel in enumerate(self.panels):
            rows = (self.panel_of == at) & ~np.isnan(points[:, 0])
            points[rows] = panel.place_points(points[rows])
        return points

    def picture(self, grid: CellGrid, values: Array, outside: float) -> Array:
        """By pixel, the values of any grid in the layer's CRS."""
        if grid not in self._cells:
            self._cells[grid] = self._cells_under(grid)
        cells = self._cells[grid]
        return np.where(cells >= 0, values.ravel().take(cells), outside)

    def _cells_under(self, grid: CellGrid) -> Array:
        """By pixel; -1 off the grid."""
        pixels, panel = self.pixels, self.panels[0]
        assert pixels is not None
        down, across = np.arange(pixels.shape[0]) + 0.5, np.arange(pixels.shape[1]) + 0.5
        if panel.crs is None and grid.is_upright:
            row = grid.cells_at(pixels.places(down, 0.5))[:, 1, None]
            column = grid.cells_at(pixels.places(0.5, across))[:, 0]
        else:
            xy = pixels.places(down[:, None], across)
            if panel.crs is not None:
                back = panel.transformer.transform(
                    xy[..., 0], xy[..., 1], direction=TransformDirection.INVERSE
                )
                xy = np.nan_to_num(np.stack(back, axis=-1), posinf=1e9, neginf=1e9)
                if grid.is_geographic:
                    xy[..., 0] = (xy[..., 0] - grid.total_bounds[0]) % 360 + grid.total_bounds[0]
            column, row = np.moveaxis(grid.cells_at(xy), -1, 0)
        is_inside = (row >= 0) & (row < grid.shape[0]) & (column >= 0) & (column < grid.shape[1])
        return np.where(is_inside, row.astype(int) * grid.shape[1] + column.astype(int), -1)

    def place(self, shapes: Array) -> Paths:
        """Other shapes in the layer's CRS, cut to each panel. Areas become their boundaries."""
        paths, found = Paths.of(shapes), []
        lines = replace(
            paths, dimensions=np.minimum(paths.dimensions, 1), is_hole=np.zeros(len(paths), bool)
        )
        for panel in self.panels:
            assert panel.frame is not None
            placed = panel.place(lines)
            near = placed.take(overlap(placed.boxes, panel.frame))
            found.append(Paths.of(shapely.clip_by_rect(near.shapes(), *panel.frame)))
        return Paths.joined(found)

    def thinned(self, most: int) -> Scene:
        """With about so many vertices at most, if that leaves a thousand steps across the map."""
        paths, steps = self.paths, 2**16
        while len(paths.xy) > most and steps >= 2**11:
            paths, steps = paths.snapped(sides(self.frame).max() / steps), steps // 2
        return replace(self, paths=paths)

    def widened(self, least: float, most: float) -> Scene:
        """With margins that bring `ratio` within these bounds."""
        main, (width, height) = self.panels[0], sides(self.frame)
        assert main.frame is not None
        margin = np.maximum([width * (least / self.ratio - 1), height * (self.ratio / most - 1)], 0)
        return replace(
            self, panels=[replace(main, frame=padded(main.frame, margin / 2)), *self.panels[1:]]
        )


def scene_of(
    geometry: GeometryArray | CellGrid,
    is_analysed: Array | None = None,
    has_value: Array | None = None,
    crs: CRSLike | None = None,
    side: int = 2000,
    cluster_of: Array | None = None,
) -> Scene:
    """With no `crs`, in the layer's own coordinates. `side` is the most pixels across a raster."""
    if crs is not None and geometry.crs is None and not _is_auto(crs):
        raise GeoAutocorrError(
            "The layer has no CRS, so it cannot be projected. Drop crs=, or set one."
        )
    if isinstance(geometry, CellGrid):
        return _of_cells(geometry, has_value, crs, side)
    if not len(paths := Paths.of(np.asarray(geometry))):
        raise GeoAutocorrError("The layer has no geometry to draw.")
    framed = has_value if _is_auto(crs) else is_analysed
    is_framed = (
        np.ones(len(paths), bool)
        if framed is None or not framed[paths.rows].any()
        else framed[paths.rows]
    )
    flat = _flat_boxes(paths, is_framed, geometry.crs)
    groups, largest = np.zeros(len(paths), dtype=int), np.zeros(len(paths), bool)
    if _is_auto(crs):
        largest = _largest_paths(paths)
        groups[is_framed] = _groups(
            flat[is_framed], largest[is_framed], paths.dimensions, geometry.crs
        )
    panels, parts = [], []
    for group in range(groups.max() + 1):
        own = (groups == group) & is_framed
        own = _without_far_specks(flat, own, largest) if group else own
        clusters = None if cluster_of is None else cluster_of[paths.rows[own]]
        panel = _panel(geometry.crs, crs, paths.boxes[own], flat[own], clusters)
        parts.append(panel.place(paths.take(own)))
        panels.append(replace(panel, frame=_frame(parts[-1])))
    if len(panels) > 1:
        panels[1:] = in_a_strip(_frame(parts[0]), panels[1:])
        parts[1:] = [
            part.at(part.xy * panel.scale + panel.shift)
            for part, panel in zip(parts[1:], panels[1:], strict=True)
        ]
    rest = panels[0].place(paths.take(~is_framed))
    parts.append(rest.take(overlap(rest.boxes, _frame(parts[0]))))
    panel_of = np.zeros(len(geometry), dtype=int)
    panel_of[paths.rows[largest]] = groups[largest]
    return Scene(geometry, panels, Paths.joined([each for each in parts if len(each)]), panel_of)


def _groups(boxes: Array, is_largest: Array, dimensions: Array, crs: CRS | None) -> Array:
    """0 for the main map, from 1 for the insets, and -1 for what is not drawn."""
    # Outlying points are a part of a scatter unless they are very far.
    most = 0.7 if (dimensions == AREA).all() else 0.35
    groups = np.zeros(len(boxes), dtype=int)
    if not (_needs_projecting(crs) and sides(extent_of(boxes))[0] > 250):
        groups = far_groups(boxes, is_largest, most, _town_size(crs))
    if (dimensions == POINT).all():
        return with_trail_apart(groups, boxes[:, :2])
    return _without_islets(groups, boxes, is_largest)


def _is_auto(crs: CRSLike | None) -> bool:
    return isinstance(crs, str) and crs == "auto"


def _needs_projecting(crs: CRS | None) -> bool:
    if crs is None or crs.is_geographic:
        return crs is not None
    method = getattr(crs.coordinate_operation, "method_name", "")
    is_cylinder = "Mercator" in method or "Equidistant Cylindrical" in method
    return is_cylinder and "Transverse" not in method and "Oblique" not in method


def _town_size(crs: CRS | None) -> float:
    """In the unit of `_flat_boxes`."""
    if crs is None:
        return 0.0
    return _TOWN / _DEGREE if _needs_projecting(crs) else _TOWN * metre_length(crs)


def _flat_boxes(paths: Paths, is_framed: Array, crs: CRS | None) -> Array:
    """In unbroken longitudes and latitudes if a projection is to be chosen, or else as they are."""
    if crs is None or not _needs_projecting(crs):
        return paths.boxes
    boxes = unbroken(paths, crs).boxes
    if (middle := middle_longitude(boxes[is_framed])) is None:
        return boxes
    return boxes + np.outer(np.round((middle - boxes[:, ::2].mean(axis=1)) / 360), (360, 0, 360, 0))


def _largest_paths(paths: Paths) -> Array:
    order = np.lexsort((-sides(paths.boxes).sum(axis=1), paths.rows))
    is_largest = np.zeros(len(paths), dtype=bool)
    is_largest[order[np.diff(paths.rows[order], prepend=-1) > 0]] = True
    return is_largest


def _without_islets(groups: Array, boxes: Array, is_largest: Array) -> Array:
    """Specks of places that lie elsewhere get no inset. They become -1, and the rest close up."""
    least = _SPECK * sides(extent_of(boxes[groups == 0])).prod()
    counts = np.bincount(groups, is_largest | (sides(boxes).prod(axis=1) >= least))
    is_drawn = (counts > 0) | (np.arange(len(counts)) == 0)
    return np.where(is_drawn, np.cumsum(is_drawn) - 1, -1)[groups]


def _without_far_specks(boxes: Array, is_in: Array, is_largest: Array) -> Array:
    """A place's outermost reefs would shrink its inset to nothing."""
    areas = sides(boxes).prod(axis=1)
    is_large = is_in & (is_largest | (areas >= _SPECK * areas[is_in].max()))
    return is_in & overlap(boxes, extent_of(boxes[is_large]))


def _panel(
    source: CRS | None,
    wanted: CRSLike | None,
    boxes: Array,
    flat: Array,
    clusters: Array | None = None,
) -> Panel:
    if wanted is None:
        return Panel(source, middle=middle_longitude(boxes) if is_geographic(source) else None)
    if not _is_auto(wanted):
        return Panel(source, parse_crs(wanted))
    if source is None or not _needs_projecting(source):
        return Panel(source)
    return Panel(source, projection_for(extent_of(flat), source, world_middle(flat, clusters)))


def _frame(paths: Paths) -> Array:
    if not len(paths):
        raise GeoAutocorrError("The layer lies outside what that CRS can show. Use crs='auto'.")
    box = extent_of(paths.boxes)
    margin = 0.02 if (paths.dimensions == AREA).all() else 0.035
    return padded(box, margin * sides(box).max() or 1e-3)


def _rows_of(xy: Array, size: int, dimension: int) -> Paths:
    count = len(xy) // size
    return Paths(
        xy, np.full(count, size), np.arange(count), np.full(count, dimension), np.zeros(count, bool)
    )


def _of_cells(grid: CellGrid, has_value: Array | None, crs: CRSLike | None, side: int) -> Scene:
    window = grid
    if has_value is not None and has_value.any():
        rows, columns = (
            np.flatnonzero(has_value.reshape(grid.shape).any(axis=axis)) for axis in (1, 0)
        )
        window = grid.part(slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))
    down, across = np.meshgrid(*(np.linspace(0, size, 17) for size in window.shape), indexing="ij")
    xy = window.places(down.ravel(), across.ravel())
    panel = Panel(grid.crs)
    if crs is not None and grid.is_placed:
        points = _rows_of(xy, 1, POINT)
        flat = _flat_boxes(points, np.ones(len(xy), bool), grid.crs)
        panel = _panel(grid.crs, crs, points.boxes, flat)
    # The lines reach the edge of a projection that tears them, and the points all else.
    xy = np.vstack([panel.place_points(xy), panel.place(_rows_of(xy, 17, LINE)).xy])
    box = extent_of(np.tile(xy[np.isfinite(xy).all(axis=1)], 2))
    if panel.crs is None and grid.is_upright:
        shape = np.ceil(np.array(window.shape) * min(1, side / max(window.shape)))
    else:
        shape = np.ceil(
            sides(box)[::-1] / sides(box).max() * min(side, max(800, 2 * max(window.shape)))
        )
    width, height = sides(box) / shape[::-1]
    pixels = CellGrid((int(shape[0]), int(shape[1])), (width, 0, box[0], 0, -height, box[3]))
    panel = replace(panel, frame=padded(box, 0.02 * sides(box)))
    return Scene(grid, [panel], Paths.joined([]), np.empty(0, dtype=int), pixels)
