"""A raster's cells as a sample, so that its results and figures are those of frames."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from geoautocorr._base import Array, Note, counted, enforce_limit, warn
from geoautocorr._runtime import run_tasks, slices
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import CellGrid
from geoautocorr.links import Links, equal_rows, from_links, link_rows
from geoautocorr.sample import Network, Options, Sample, require_rows

from .stencils import Stencil
from .values import label_patches


class _CellNames:
    def __init__(self, width: int) -> None:
        self._width = width

    def __getitem__(self, cells: Array) -> list[str]:
        return [f"row {cell // self._width} column {cell % self._width}" for cell in cells.tolist()]


@dataclass(frozen=True, eq=False, kw_only=True)
class CellNetwork(Network):
    """Rows are cells, numbered row by row. A global test holds none of them, only its `sums`."""

    grid: CellGrid
    stencil: Stencil
    used: int
    without_value: int
    sums: Any = None
    noun: str = "cell"
    has_names: bool = False
    defers_tables: ClassVar[bool] = True

    @cached_property
    def links(self) -> Any:
        if self.sums is not None:
            return self.sums
        return Links(equal_rows(self.raw.sizes, self.style, self.raw.neighbor_sums))

    @property
    def n_links(self) -> int:
        return super().n_links if self.sums is None else int(self.sums.count)

    @cached_property
    def dropped(self) -> list[Hashable]:
        return []  # There may be millions; `rows_text` counts them.

    @cached_property
    def names(self) -> Any:
        return _CellNames(self.grid.shape[1])

    @property
    def crs(self) -> CRS | None:
        return self.grid.crs if self.grid.is_placed else None

    def places(self, rows: Array) -> Array:
        row, column = np.divmod(rows, self.grid.shape[1])
        return self.grid.places(row + 0.5, column + 0.5)

    def half_widths(self, rows: Array) -> Array:
        corners = self.grid.places(np.zeros(2), np.arange(2))
        return np.full(len(rows), np.linalg.norm(corners[1] - corners[0]) / 2)

    def shares_across(self, rows: Array) -> Array:
        low, high = self.grid.total_bounds.reshape(2, 2)
        return (self.grid.places(*np.divmod(rows, self.grid.shape[1])) - low) / (high - low)

    def rows_text(self) -> str:
        islands = self.grid.size - self.used - self.without_value
        parts = (
            (self.used, "cells used"),
            (self.without_value, "with no value"),
            (islands, "with no neighbour"),
        )
        return ", ".join(f"{count:,} {words}" for count, words in parts if count)

    def groups(self, sites: Array, kinds: Array) -> Array:
        codes = np.full(self.grid.size, -1, dtype=np.int16)
        codes[self.rows[sites]] = kinds
        return _linked_groups(codes.reshape(self.grid.shape), self.stencil).ravel()[
            self.rows[sites]
        ]

    @property
    def has_map(self) -> bool:
        return True

    def with_columns(self, table: pd.DataFrame) -> GeoDataFrame:
        return cell_frame(self.grid, self.rows, table.iloc[self.rows])

    def geometry(self) -> CellGrid:
        return self.grid


@dataclass(frozen=True, eq=False)
class CellSample(Sample):
    # From whether the cells must be true neighbours, to a sample small enough to draw.
    for_figure: Callable[[bool], Sample] | None = None
    whole: Callable[[], Sample] | None = None

    def in_full(self) -> Sample:
        return self if self.whole is None else self.whole()

    @property
    def n(self) -> int:
        assert isinstance(self.network, CellNetwork)
        return self.network.used


def cell_frame(grid: CellGrid, cells: Array, table: pd.DataFrame) -> GeoDataFrame:
    remedy = "Write the result as a GeoTIFF, or cut out a part with study_area="
    enforce_limit("GRID_CELLS", len(cells), "The raster would make {} polygons", remedy)
    grid.require_measures()
    rows, columns = np.divmod(cells[:, None], grid.shape[1])
    corners = grid.places(rows + np.array([0, 1, 1, 0]), columns + np.array([0, 0, 1, 1]))
    return GeoDataFrame(table, geometry=shapely.polygons(corners), crs=grid.crs)


def _linked_groups(codes: Array, stencil: Stencil) -> Array:
    """A number for each cell with a code, which it shares with the linked cells of that code."""
    from scipy.ndimage import binary_erosion
    from scipy.sparse.csgraph import connected_components

    if stencil.orders[2]:  # queen or rook
        return label_patches(codes, bool(stencil.orders[3]), stencil.wraps)[0]
    is_marked = codes >= 0
    groups = np.cumsum(is_marked).reshape(codes.shape) - 1
    if stencil.reaches_sides:
        groups = label_patches(codes, False, stencil.wraps)[0]
    ends = []
    for code in np.unique(codes[is_marked]):
        cells = codes == code
        if stencil.reaches_sides:  # Patches that are in reach of each other are so at their rims.
            cells &= ~binary_erosion(cells)
        count = int(stencil.sizes(cells, slice(0, len(cells))).sum())
        links = stencil.matrix(cells, count, "Use a shorter band")
        ends.append(groups[cells][np.stack([link_rows(links), links.indices])])
    one, other = np.hstack([np.empty((2, 0), dtype=int), *ends])
    merged = connected_components(
        from_links(one, other, max(int(groups.max()), 0) + 1), directed=False
    )[1]
    return np.asarray(merged[groups])


def _in_strips(
    stencil: Stencil, valid: Array, function: Callable[[Stencil, Array, slice, slice], Array]
) -> Array:
    width = valid.shape[1]

    def one(_: None, own: slice) -> Array:
        read = slice(max(0, own.start - stencil.reach), own.stop + stencil.reach)
        inner = slice(own.start - read.start, own.stop - read.start)
        return function(stencil.for_rows(read), valid[read], inner, read).reshape(-1, width)[inner]

    strips = slices(len(valid), max(1, (1 << 18) // width))
    return np.concatenate(list(run_tasks(one, None, strips, label="Strips"))).ravel()


def _neighbor_sums(stencil: Stencil, valid: Array, rows: Array, values: Array) -> Array:
    field = np.zeros(valid.shape)
    field.ravel()[rows] = values

    def sums(own: Stencil, mask: Array, inner: slice, read: slice) -> Array:
        return own.sums(mask, inner, field[read].reshape(1, -1))

    return _in_strips(stencil, valid, sums)[rows]


def cell_sample(
    values: Array, grid: CellGrid, stencil: Stencil, style: str, keep_islands: bool, name: Hashable
) -> CellSample:
    """All the cells of an array in memory."""
    valid = ~np.isnan(values)
    sizes = _in_strips(stencil, valid, lambda own, mask, inner, _: own.sizes(mask, inner))
    sizes = sizes.astype(np.int32)
    rows = np.flatnonzero(valid.ravel() if keep_islands else sizes).astype(np.int32)
    network = CellNetwork(
        raw=equal_rows(sizes[rows], "binary", partial(_neighbor_sums, stencil, valid, rows)),
        self_weights=np.empty(0),
        style=style,
        rule=stencil.rule,
        index=pd.RangeIndex(grid.size, name="cell"),
        rows=rows,
        is_missing=~valid.ravel(),
        source=None,
        built=None,
        grid=grid,
        stencil=stencil,
        used=len(rows),
        without_value=grid.size - int(valid.sum()),
    )
    return CellSample(network, (values.ravel()[rows],), (name,), [], ())


def apply_policies(network: CellNetwork, linked: int, options: Options, fewest: int) -> None:
    """What `missing` and `islands` say. A raster's holes are no surprise, and get no warning."""
    if options.missing == "raise" and network.without_value:
        raise GeoAutocorrError(
            f"Found {counted(network.without_value, 'cell')} with no value. Fill them in, or use "
            "missing='drop'."
        )
    if options.islands == "attach":
        raise GeoAutocorrError(
            "On a raster, islands cannot be attached. Use a wider band, or islands='keep'."
        )
    if not linked:
        raise GeoAutocorrError(
            "No cell has a neighbour, so there is nothing to test. Use a wider band."
        )
    if islands := network.grid.size - network.without_value - linked:
        found = f"{counted(islands, 'island')}: cells with no neighbour"
        if options.islands == "raise":
            raise GeoAutocorrError(f"Found {found}. Use a wider band, or islands='drop'.")
        if options.islands == "drop":
            warn(Note("islands", f"Left out {found}. To include them, use a wider band."))
    require_rows(network.used, fewest)
