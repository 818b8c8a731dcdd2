"""Which cells are a cell's neighbours."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array, Finding, enforce_limit, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Globe, crs_findings, describe_distance, parse_distance
from geoautocorr.io import CellGrid
from geoautocorr.links import from_links

if TYPE_CHECKING:
    from ._orders import Orders

# (inner, outer) for the rows above, level and below; and whether sides and corners count.
_CONTIGUITY = {
    "queen": ([(-1, 1), (0, 1), (-1, 1)], (1, 1)),
    "rook": ([(-1, 0), (0, 1), (-1, 0)], (1, 0)),
    "bishop": ([(0, 1), (0, 0), (0, 1)], (0, 1)),
}


@dataclass(frozen=True, eq=False)
class Stencil:
    spans: Array  # see `visit`
    wraps: bool
    rule: str
    orders: tuple[int, ...] = (1, 1, 0, 0)  # from, to, and whether steps cross sides and corners

    @property
    def reach(self) -> int:
        """In rows."""
        return max(self.spans.shape[1] // 2, self.orders[1])

    @property
    def most(self) -> int:
        """No cell has more neighbours."""
        return int(
            max(
                (2 * self.spans[..., 1] + 1).clip(0).sum(axis=1).max(),
                (2 * self.orders[1] + 1) ** 2,
            )
        )

    @property
    def usual(self) -> float:
        """About how many neighbours a cell has."""
        if self.orders[1] > 1:
            return (2 * self.orders[1] + 1) ** 2 - (2 * self.orders[0] - 1) ** 2
        return float(np.diff((2 * self.spans + 1).clip(0), axis=2).sum(axis=1).mean())

    @property
    def reaches_sides(self) -> bool:
        """Whether every cell is linked to the four that it shares a side with."""
        middle = self.spans.shape[1] // 2
        if not middle:
            return False
        level, above = self.spans[:, middle], self.spans[:, middle - 1]
        return bool(
            (level[:, 1] >= 1).all() and (above[:, 0] < 0).all() and (above[:, 1] >= 0).all()
        )

    def for_rows(self, rows: slice) -> Stencil:
        return self if len(self.spans) == 1 else replace(self, spans=self.spans[rows])

    def _visit(self, task: str, valid: Array, rows: slice, given: Array, out: Array) -> Array:
        from . import _stencil_kernels as kernels

        found = np.empty(self.most + 1, np.int64)
        kernels.visit(
            getattr(kernels, task),
            valid,
            rows.start,
            rows.stop,
            self.spans,
            self.wraps,
            found,
            given,
            out,
        )
        return out

    def _far(self, valid: Array) -> Orders | None:
        """For neighbours of more than one step."""
        if self.orders[1] == 1:
            return None
        from ._orders import Orders

        return Orders(valid, self.orders, self.wraps)

    def sizes(self, valid: Array, rows: slice) -> Array:
        """Each cell's number of neighbours, by flat position; 0 outside `rows`."""
        if self.orders[1] > 1 or self._shifts(valid):
            return self.sums(valid, rows, valid.reshape(1, -1).astype(float))[0]
        return self._visit("COUNT", valid, rows, np.empty((0, 0)), np.zeros((1, valid.size)))[0]

    def sums(self, valid: Array, rows: slice, fields: Array) -> Array:
        """Each field must be 0 where there is no value."""
        from ._stencil_kernels import add_shifted

        if (far := self._far(valid)) is not None:
            return far.sums(rows, fields)
        sums = np.zeros(fields.shape)
        if not self._shifts(valid):
            return self._visit("SUM", valid, rows, fields, sums)
        for field, out in zip(
            fields.reshape(-1, *valid.shape), sums.reshape(-1, *valid.shape), strict=True
        ):
            add_shifted(valid, rows.start, rows.stop, self.spans, self.wraps, field, out)
        return sums

    def _shifts(self, valid: Array) -> bool:
        """Whether every cell of a row has the same stencil, and meets no cell twice."""
        return not (self.wraps and 2 * self.spans.max() >= valid.shape[1])

    def joins(self, valid: Array, rows: slice, codes: Array, weights: Array, classes: int) -> Array:
        if (far := self._far(valid)) is not None:
            return far.joins(rows, codes, weights, classes)
        return self._visit(
            "JOIN", valid, rows, np.stack([codes, weights]), np.zeros((classes, classes))
        )

    def matrix(self, valid: Array, links: int, remedy: str = "Use permutations=0") -> csr_array:
        """The links among the valid cells, listed. Only permutations of the whole map need that."""
        enforce_limit("LINKS", links, "This needs a list of {} links", remedy)
        if (far := self._far(valid)) is not None:
            ends = far.ends(links)
        else:
            ends = self._visit(
                "LIST", valid, slice(0, len(valid)), np.empty((0, 0)), np.zeros((2, links))
            )
        one, other = (np.cumsum(valid) - 1)[ends.astype(np.int64)]
        return from_links(one, other, int(valid.sum()))


def stencil_of(grid: CellGrid, weights: object) -> Stencil:
    kind, _, distance = (part.strip() for part in str(weights).lower().partition(":"))
    if kind in ("auto", *_CONTIGUITY) and not distance:
        kind = "queen" if kind == "auto" else kind
        spans, steps = _CONTIGUITY[kind]
        return Stencil(
            np.array([spans], dtype=np.int64), grid.wraps, f"{kind} contiguity", (1, 1, *steps)
        )
    if kind != "band" or not distance or not isinstance(weights, str):
        raise GeoAutocorrError(
            "On a raster the weights are 'queen', 'rook', 'bishop' or a band such as 'band:90m', "
            f"not {weights!r}."
        )
    return ring(grid, 0, parse_distance(distance, grid.crs, "The band", positive=True))


def at_orders(grid: CellGrid, base: Stencil, first: int, last: int) -> Stencil:
    from ._order_kernels import MOST_ORDERS

    most = min(MOST_ORDERS, (grid.shape[1] - 1) // 2) if grid.wraps else MOST_ORDERS
    if not any(base.orders[2:]) or last > most:
        raise GeoAutocorrError(
            f"On a raster, orders are of queen, rook or bishop weights, up to {most}. Use "
            "by='distance'."
        )
    return replace(base, orders=(first, last, *base.orders[2:]))


def ring(grid: CellGrid, inner: float, outer: float) -> Stencil:
    """Cells whose centres lie at inner < d <= outer."""
    require_even_cells(grid)
    for found in grid_findings(grid):
        warn(found)
    across, down = cell_lengths(grid)
    reach = min(int(1.02 * outer / down), grid.shape[0] - 1)
    rule = f"distance band of {describe_distance(outer, grid.crs)}"
    require_affordable(grid, min(math.pi * (outer**2 - inner**2) / (across * down), grid.size))
    spans = np.stack([_half_widths(grid, radius, reach) for radius in (inner, outer)], axis=-1)
    spans[:, reach, 0] = np.maximum(spans[:, reach, 0], 0)  # No cell is its own neighbour.
    return Stencil(spans, grid.wraps, rule)


def grid_findings(grid: CellGrid) -> list[Finding]:
    remedy = "Use contiguity, or warp the raster to a CRS that suits it."
    return crs_findings(grid.crs, grid.corners, remedy=remedy)


def require_even_cells(grid: CellGrid) -> None:
    """Before distances are counted in rows and columns."""
    grid.require_measures()
    if grid.is_sheared or (grid.is_geographic and not grid.is_upright):
        raise GeoAutocorrError(
            "The raster's cells are sheared, so distances cannot be counted in cells. Warp it "
            "to an upright grid first."
        )


def require_affordable(grid: CellGrid, neighbors: float) -> None:
    enforce_limit(
        "STENCIL_VISITS",
        grid.size * neighbors,
        "These weights would make about {} links on this raster",
        "Use a shorter distance or coarser cells",
    )


def cell_lengths(grid: CellGrid) -> tuple[float, float]:
    """The width and height of a cell in the middle of the raster, as distances are measured."""
    if (globe := Globe.of(grid.crs)) is None:
        return grid.steps
    across, down = globe.metres(grid.total_bounds[1::2].mean(keepdims=True))[0] * grid.steps
    return float(across), float(down)


def _half_widths(grid: CellGrid, radius: float, reach: int) -> Array:
    """By row and dy, the most columns that a neighbour can be away; -1 for none."""
    (height, width), offsets, radius = (
        grid.shape,
        np.arange(-reach, reach + 1),
        radius * (1 + 1e-12),
    )
    if (globe := Globe.of(grid.crs)) is None:
        left = radius**2 - np.square(offsets * grid.steps[1])
        return np.where(
            left >= 0, np.minimum(np.sqrt(left.clip(0)) / grid.steps[0], width), -1
        ).astype(np.int64)[None]
    rows = np.arange(height)[:, None]
    # The lower row goes first, so that a link measures the same from both ends.
    one, other = (
        grid.places(pick(rows, rows + offsets) + 0.5, 0)[..., 1].ravel()
        for pick in (np.minimum, np.maximum)
    )
    low, high = (
        np.full(len(one), -1),
        np.full(len(one), min(width, int(globe.turn / 2 / grid.steps[0] + 1e-9)) + 1),
    )
    while len(open_ := np.flatnonzero(high - low > 1)):
        middle = (low[open_] + high[open_]) // 2
        is_near = (
            globe.distances(
                np.column_stack([0 * middle, one[open_]]),
                np.column_stack([middle * grid.steps[0], other[open_]]),
            )
            <= radius
        )
        low[open_[is_near]], high[open_[~is_near]] = middle[is_near], middle[~is_near]
    return low.reshape(height, -1).astype(np.int64)
