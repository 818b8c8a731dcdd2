"""A raster's cells as a sample, so that its results and figures are those of frames."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._base import Array, counted, warn
from .._runtime import run_tasks, slices
from ..errors import GeoAutocorrError
from ..io import CellGrid
from ..links import Links, equal_rows, from_links
from ..sample import Map, Network, Options, Sample, require_rows
from ._stencil import Stencil


class _CellNames:
    def __init__(self, width: int) -> None:
        self._width = width

    def __getitem__(self, cells: Array) -> list[str]:
        return [f"row {cell // self._width} column {cell % self._width}" for cell in cells.tolist()]


@dataclass(frozen=True, eq=False, kw_only=True)
class CellNetwork(Network):
    """Rows are cells, numbered row by row. A global test holds none of them, only its `sums`."""

    grid: CellGrid
    used: int
    without_value: int
    sums: Any = None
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

    def rows_text(self) -> str:
        islands = self.grid.size - self.used - self.without_value
        parts = (
            (self.used, "cells used"),
            (self.without_value, "with no value"),
            (islands, "with no neighbour"),
        )
        return ", ".join(f"{count:,} {words}" for count, words in parts if count)

    def groups(self, sites: Array, kinds: Array) -> Array:
        groups, total = np.zeros(len(sites), dtype=np.int64), 0
        for kind in np.unique(kinds):
            cells, own = np.zeros(self.grid.size, dtype=bool), kinds == kind
            cells[self.rows[sites[own]]] = True
            patches, count = label_patches(cells.reshape(self.grid.shape), "queen", self.grid.wraps)
            groups[own], total = total + patches.ravel()[self.rows[sites[own]]] - 1, total + count
        return groups

    def require_map(self) -> Map:
        raise GeoAutocorrError(
            "This result is of a raster. Use plot(), grid(field), to_xarray() or ga.write."
        )

    def geometry(self) -> Any:
        return self.grid


@dataclass(frozen=True, eq=False)
class CellSample(Sample):
    # From whether the cells must be true neighbours, to a sample small enough to draw.
    for_figure: Callable[[bool], Sample] | None = None

    @property
    def n(self) -> int:
        assert isinstance(self.network, CellNetwork)
        return self.network.used


def label_patches(cells: Array, connectivity: str, wraps: bool) -> tuple[Array, int]:
    """Each marked cell's patch, from 1, and the number of patches."""
    from scipy import ndimage
    from scipy.sparse.csgraph import connected_components

    patches, count = ndimage.label(
        cells, ndimage.generate_binary_structure(2, 1 + (connectivity == "queen"))
    )
    if not wraps:
        return patches, count
    west, east = patches[:, 0], patches[:, -1]
    seams = [
        (west, east),
        *[(west[1:], east[:-1]), (west[:-1], east[1:])] * (connectivity == "queen"),
    ]
    one, other = (np.concatenate(side) for side in zip(*seams, strict=True))
    met = (one > 0) & (other > 0)
    count, merged = connected_components(
        from_links(one[met], other[met], count + 1), directed=False
    )
    return merged[patches], count - 1


def cell_sample(
    values: Array, grid: CellGrid, stencil: Stencil, style: str, keep_islands: bool, name: Hashable
) -> CellSample:
    """All the cells of an array in memory."""
    valid, shape = ~np.isnan(values), values.shape
    strips = slices(len(values), max(1, (1 << 18) // shape[1]))

    def in_strips(function: Callable[[Stencil, Array, slice, slice], Array]) -> Array:
        def one(_: None, own: slice) -> Array:
            read = slice(max(0, own.start - stencil.reach), own.stop + stencil.reach)
            inner = slice(own.start - read.start, own.stop - read.start)
            return function(stencil.for_rows(read), valid[read], inner, read).reshape(-1, shape[1])[
                inner
            ]

        return np.concatenate(list(run_tasks(one, None, strips, label="Strips"))).ravel()

    sizes = in_strips(lambda own, mask, inner, _: own.sizes(mask, inner)).astype(np.int32)
    rows = np.flatnonzero(valid.ravel() if keep_islands else sizes).astype(np.int32)

    def neighbor_sums(of: Array) -> Array:
        field = np.zeros(shape)
        field.ravel()[rows] = of
        return in_strips(
            lambda own, mask, inner, read: own.sums(mask, inner, field[read].reshape(1, -1))
        )[rows]

    network = CellNetwork(
        raw=equal_rows(sizes[rows], "binary", neighbor_sums),
        self_weights=np.empty(0),
        style=style,
        rule=stencil.rule,
        index=pd.RangeIndex(grid.size, name="cell"),
        rows=rows,
        is_missing=~valid.ravel(),
        source=None,
        built=None,
        grid=grid,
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
            warn(f"Left out {found}. To include them, use a wider band.")
    require_rows(network.used, fewest)
