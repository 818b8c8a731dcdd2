"""A raster of classes, as land to be measured."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj import CRS

from ..._base import Array, Finding, Note, collecting, find_column, finding, findings_among, warn
from ...io import Band, CellGrid, Encoding, band_to_write
from ...stats import Barriers, Fragmentation, LandClasses, Patches, PatchRules, patches_of
from .._variable import amount_findings, class_codes, class_labels
from ..values import (
    Strips,
    Survey,
    are_in_line,
    centres_inside,
    on_common_ground,
    shapes_in_cells,
    window_around,
)
from ._patches import NO_DATA, measure_cells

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

    @property
    def crs(self) -> CRS | None:
        return self.grid.crs

    @property
    def corners(self) -> Array:
        return self.grid.corners

    def measure(self, rules: PatchRules, barriers: Barriers | None) -> Patches:
        return measure_cells(self.codes, self.grid, len(self.classes.labels), rules, barriers)

    def within(self, zones: GeoSeries) -> Iterator[CellLand | None]:
        for outline in shapely.make_valid(shapes_in_cells(zones, self.grid, "zones")):
            window = None if outline is None else window_around(outline, self.grid.shape)
            if window is None:
                yield None
                continue
            is_inside = centres_inside(
                outline, *(np.arange(each.start, each.stop) for each in window)
            )
            codes = np.where(is_inside, self.codes[window], NO_DATA)
            yield (
                CellLand(codes, self.grid.part(*window), self.classes) if codes.max() >= 0 else None
            )

    def merged(self, parts: Sequence[Patches]) -> tuple[CellGrid, Array]:
        members, count = np.full(self.grid.shape, NO_DATA, dtype=np.int32), 0
        for part in parts:
            left, top = self.grid.cells_at(part.geometry.places(0, 0)).round().astype(int)
            own = part.members.reshape(part.geometry.shape)
            window = members[top : top + own.shape[0], left : left + own.shape[1]]
            np.copyto(window, np.where(own >= 0, own + count, own), where=own != NO_DATA)
            count += len(part.table)
        return self.grid, members.ravel()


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
    else:
        grid, *values, more = on_common_ground(dates[0][0], dates[1][0], "Fragmentation")
        notes += more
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
    return [CellLand(codes.astype(np.int32), grid, classes) for codes in coded], notes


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
