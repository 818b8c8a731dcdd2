"""A raster of classes, as land to be measured."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj import CRS
from shapely import Geometry

from geoautocorr._base import (
    Array,
    Finding,
    Note,
    collecting,
    find_column,
    finding,
    findings_among,
    warn,
)
from geoautocorr.geometry import made_valid, simple_parts
from geoautocorr.io import Band, CellGrid, Encoding, band_to_write
from geoautocorr.rasters._variable import amount_findings, class_codes, class_labels
from geoautocorr.rasters.values import (
    Strips,
    Survey,
    are_in_line,
    centres_inside,
    is_clipped,
    on_one_grid,
    shapes_in_cells,
    where_both,
    window_around,
)
from geoautocorr.stats import Barriers, Fragmentation, LandClasses, Patches, PatchRules, patches_of

from ._cuts import shares_inside
from ._patches import NO_DATA, measure_cells
from ._sizes import cell_sizes

_ROUNDING = 1e-6  # of a cell
_REGROUP = "Group its values into classes first"
_OUT_OF_LINE = finding(
    "grids_out_of_line",
    "The two rasters' cells do not line up, so borders can shift by a cell where nothing changed, "
    "and that can join or part patches. Total areas are little affected. If both come from one "
    "finer source, cut them from it on one grid.",
    lead="the two grids do not line up",
)


@dataclass(frozen=True, eq=False)
class CellLand:
    codes: Array
    grid: CellGrid
    classes: LandClasses
    at_one_date: float = 0.0

    @property
    def crs(self) -> CRS | None:
        return self.grid.crs

    @property
    def corners(self) -> Array:
        return self.grid.corners

    def measure(self, rules: PatchRules, barriers: Barriers | None) -> Patches:
        return measure_cells(self.codes, self.grid, len(self.classes.labels), rules, barriers)

    def within(
        self, zones: GeoSeries, rules: PatchRules
    ) -> Iterator[tuple[CellLand | None, float]]:
        frame = shapely.box(0, 0, *self.grid.shape[::-1])
        for outline in made_valid(shapes_in_cells(zones, self.grid, "zones")):
            if outline is None or not np.isfinite(outline.bounds).all():
                yield None, 0.0
                continue
            on_grid = _polygons(shapely.intersection(_polygons(outline), frame))
            yield self._part_in(outline), self._area_on_values(on_grid, rules)

    def _part_in(self, outline: Geometry) -> CellLand | None:
        if (window := window_around(outline, self.grid.shape)) is None:
            return None
        is_inside = centres_inside(outline, *(np.arange(each.start, each.stop) for each in window))
        codes = np.where(is_inside, self.codes[window], NO_DATA)
        return CellLand(codes, self.grid.part(*window), self.classes) if codes.max() >= 0 else None

    def _area_on_values(self, outline: Geometry, rules: PatchRules) -> float:
        """In square metres, what of an outline on the grid lies on cells that have a value."""
        if outline.area <= _ROUNDING:
            return 0.0
        placed = shapely.transform(outline, lambda xy: self.grid.places(xy[:, 1], xy[:, 0]))
        area = float(rules.areas(shapely.get_parts(placed), self.crs).sum())
        left, top = np.floor(outline.bounds[:2]).astype(int).tolist()
        right, bottom = np.ceil(outline.bounds[2:]).astype(int).tolist()
        window = slice(top, bottom), slice(left, right)
        outline = shapely.transform(outline, lambda xy: xy - (left, top))
        void = shares_inside(outline, self.codes[window] < 0)
        if not void.any():
            return area
        land = shares_inside(outline, self.codes[window] >= 0)
        if land.sum() <= _ROUNDING:
            return 0.0
        sizes = cell_sizes(self.grid.part(*window), is_distorted=rules.is_distorted).areas
        return area * float((land * sizes).sum() / ((land + void) * sizes).sum())

    def apart(self, zones: GeoSeries, parts: Sequence[CellLand]) -> Iterator[CellLand | None]:
        is_taken = np.zeros(self.grid.shape, dtype=bool)
        for part in parts:
            window, is_own = is_taken[self._window_of(part.grid)], part.codes >= 0
            if not (window & is_own).any():
                yield part
            elif (is_own & ~window).any():
                yield replace(part, codes=np.where(window, NO_DATA, part.codes))
            else:
                yield None
            window |= is_own

    def _window_of(self, part: CellGrid) -> tuple[slice, slice]:
        left, top = self.grid.cells_at(part.places(0, 0)).round().astype(int)
        return slice(top, top + part.shape[0]), slice(left, left + part.shape[1])

    def merged(self, parts: Sequence[Patches]) -> tuple[CellGrid, Array]:
        members, count = np.full(self.grid.shape, NO_DATA, dtype=np.int32), 0
        for part in parts:
            own = part.members.reshape(part.geometry.shape)
            window = members[self._window_of(part.geometry)]
            np.copyto(window, np.where(own >= 0, own + count, own), where=own != NO_DATA)
            count += len(part.table)
        return self.grid, members.ravel()


def _polygons(shape: Geometry) -> Geometry:
    parts = simple_parts(np.array([shape]))[0]
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))


def cell_lands(dates: Sequence[tuple[Strips, Survey]]) -> tuple[list[CellLand], list[Note]]:
    """One raster, or two on their common ground and with one list of classes."""
    bands = [strips.band for strips, _ in dates]
    bands[0].grid.require_measures()
    labels = sorted({label for _, survey in dates for label in class_labels(survey, _REGROUP)})
    legend = {code: entry for band in reversed(bands) for code, entry in band.legend.items()}
    with collecting() as notes:
        for _, survey in dates:
            notes += [note for note in survey.notes if not isinstance(note, Finding)]
            for found in (*findings_among(survey.notes), *amount_findings(labels, legend)):
                warn(found)
    if len(dates) == 1:
        grid, values = bands[0].grid, [dates[0][0].whole("Fragmentation")]
        share = 0.0
    else:
        grid, unmasked, resampled = on_one_grid(dates[0][0], dates[1][0], "Fragmentation")
        *values, left_out = where_both(unmasked)
        share = _share_at_one_date(bands, unmasked)
        notes += [*resampled, *left_out]
        if not are_in_line(bands[0].grid, bands[1].grid):
            with collecting() as found_now:
                warn(_OUT_OF_LINE)
            notes += found_now
    names, colors = zip(*(legend.get(label, (str(label), None)) for label in labels), strict=True)
    is_named = list(names) != list(map(str, labels))
    classes = LandClasses(
        bands[0].name,
        labels,
        list(names) if is_named else None,
        list(colors) if all(colors) else None,
    )
    coded = (
        np.where(np.isnan(each), NO_DATA, class_codes(np.array(labels, float), each))
        for each in values
    )
    return [CellLand(codes.astype(np.int32), grid, classes, share) for codes in coded], notes


def _share_at_one_date(bands: Sequence[Band], values: Sequence[Array]) -> float:
    has_value = [~np.isnan(each) for each in values]
    clipped = [has for has, band in zip(has_value, bands, strict=True) if is_clipped(band)]
    # What lies beyond one date's study area was meant to be left out.
    asked = np.logical_or.reduce(clipped or has_value)
    return float(1 - (has_value[0] & has_value[1]).sum() / asked.sum())


@band_to_write.register
def _as_band(result: Fragmentation, layer: str | None) -> Band:
    """Each cell's patch number, or the measure of its patch that `layer` names."""
    measured, patches = patches_of(result), result.patches.reset_index()
    if not isinstance(measured.geometry, CellGrid):
        return band_to_write(None, layer)
    name = find_column(patches.select_dtypes("number").columns, layer or "patch", "measure")
    values = np.append(patches[name].to_numpy(float), [np.nan, np.nan])[measured.members]
    return Band(
        values.reshape(measured.geometry.shape), measured.geometry, name, Encoding((np.nan,))
    )
