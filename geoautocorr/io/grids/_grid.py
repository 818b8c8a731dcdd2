"""Where a raster's cells lie."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from pyproj import CRS

from geoautocorr._base import Array
from geoautocorr.errors import GeoAutocorrError

PLAIN_METRES = CRS(
    'ENGCRS["Cells in metres",EDATUM["Unknown"],CS[Cartesian,2],'
    'AXIS["x",east],AXIS["y",north],LENGTHUNIT["metre",1]]'
)


@dataclass(frozen=True)
class CellGrid:
    """`transform` is GDAL's affine (a, b, c, d, e, f): x = a column + b row + c, and y likewise."""

    shape: tuple[int, int]
    transform: tuple[float, ...]
    crs: CRS | None = None
    is_placed: bool = True  # False if `transform` only counts rows and columns
    fault: str | None = None  # why nothing can be measured on it

    @classmethod
    def unplaced(
        cls, shape: tuple[int, int], crs: CRS | None = None, fault: str | None = None
    ) -> CellGrid:
        return cls(shape, (1, 0, 0, 0, -1, shape[0]), crs, False, fault)

    def require_measures(self) -> None:
        """Before anything that needs the cells' sizes or places."""
        if self.fault is not None:
            raise GeoAutocorrError(
                f"{self.fault}, so its cells have no known size or place. Regrid it, or give "
                "cell_size= (--cell-size)."
            )

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def steps(self) -> tuple[float, float]:
        """A cell's width and height, in the units of the CRS."""
        a, b, _, d, e, _ = self.transform
        return math.hypot(a, d), math.hypot(b, e)

    @property
    def cell_area(self) -> float:
        a, b, _, d, e, _ = self.transform
        return abs(a * e - b * d)

    @property
    def is_sheared(self) -> bool:
        a, b, _, d, e, _ = self.transform
        return abs(a * b + d * e) > 1e-6 * math.prod(self.steps)

    @property
    def is_upright(self) -> bool:
        """Whether its rows run along x."""
        return not (self.transform[1] or self.transform[3])

    @property
    def is_geographic(self) -> bool:
        return self.crs is not None and bool(self.crs.is_geographic)

    @property
    def wraps(self) -> bool:
        """Whether the last column borders the first."""
        return (
            self.is_geographic and abs(self.steps[0] * self.shape[1] - 360) < 0.01 * self.steps[0]
        )

    def places(self, rows: Array | float, columns: Array | float) -> Array:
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
        return replace(
            self, shape=shape, transform=(a * across, b * down, c, d * across, e * down, f)
        )
