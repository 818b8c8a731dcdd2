"""Where a raster's cells lie."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..._base import Array


@dataclass(frozen=True)
class CellGrid:
    """`transform` is GDAL's affine (a, b, c, d, e, f): x = a column + b row + c, and y likewise."""

    shape: tuple[int, int]
    transform: tuple[float, ...]
    crs: Any = None

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def steps(self) -> tuple[float, float]:
        """A cell's width and height, in the units of the CRS."""
        a, b, _, d, e, _ = self.transform
        return math.hypot(a, d), math.hypot(b, e)

    @property
    def is_geographic(self) -> bool:
        return self.crs is not None and bool(self.crs.is_geographic)

    @property
    def wraps(self) -> bool:
        """Whether the last column borders the first."""
        return (
            self.is_geographic and abs(self.steps[0] * self.shape[1] - 360) < 0.01 * self.steps[0]
        )

    def places(self, rows: Any, columns: Any) -> Array:
        """x and y, in the last axis. A cell's centre is at its row and column plus a half."""
        a, b, c, d, e, f = self.transform
        return np.stack(
            np.broadcast_arrays(a * columns + b * rows + c, d * columns + e * rows + f), axis=-1
        )

    def cells_at(self, xy: Array) -> Array:
        """Column and row, with their fractions."""
        a, b, c, d, e, f = self.transform
        return (xy - (c, f)) @ np.linalg.inv([[a, b], [d, e]]).T

    @property
    def corners(self) -> Array:
        return self.places(
            np.array([0, 0, 1, 1]) * self.shape[0], np.array([0, 1, 1, 0]) * self.shape[1]
        )

    @property
    def total_bounds(self) -> Array:
        return np.append(self.corners.min(axis=0), self.corners.max(axis=0))

    def part(self, rows: slice, columns: slice) -> CellGrid:
        (top, bottom, down), (left, right, across) = (
            rows.indices(self.shape[0]),
            columns.indices(self.shape[1]),
        )
        (a, b, _, d, e, _), (c, f) = self.transform, self.places(top, left)
        shape = len(range(top, bottom, down)), len(range(left, right, across))
        return CellGrid(shape, (a * across, b * down, c, d * across, e * down, f), self.crs)


@dataclass(frozen=True, eq=False)
class Band:
    """One layer of values. `cells` is anything that two slices cut an array from."""

    cells: Any
    grid: CellGrid
    name: Hashable = None
    no_data: tuple[float, ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    legend: Mapping[Any, tuple[str, str | None]] = field(default_factory=dict)  # name and colour
    notes: tuple[str, ...] = ()
    path: Path | None = None
    template: Any = None  # the DataArray's dimensions and coordinates

    def stored(self, block: Any) -> Array:
        """A block of `cells` as floats, with NaN for no value; scale and offset are not applied."""
        data, values = (
            np.ma.getdata(block),
            np.array(np.ma.getdata(block), dtype=np.float64, order="C"),
        )
        if np.ma.is_masked(block):
            values[np.ma.getmaskarray(block)] = np.nan
        with np.errstate(over="ignore"):
            for code in self.no_data:
                values[values == (data.dtype.type(code) if data.dtype.kind == "f" else code)] = (
                    np.nan
                )
        return values

    def values(self, block: Any) -> Array:
        values = self.stored(block)
        return values if (self.scale, self.offset) == (1, 0) else values * self.scale + self.offset
