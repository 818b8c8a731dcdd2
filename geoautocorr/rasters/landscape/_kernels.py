"""Compiled loops over a raster's patches."""

from __future__ import annotations

from geoautocorr._base import Array
from geoautocorr._runtime.jit import kernel


@kernel
def nearest_on_grid(
    members: Array, codes: Array, rows: Array, columns: Array, steps: Array, best: Array
) -> None:
    """Lower each patch's `best` to the first of the steps that takes a cell to another like it."""
    height, width = members.shape
    for at in range(len(rows)):
        own, code = members[rows[at], columns[at]], codes[rows[at], columns[at]]
        for step in range(best[own]):
            row, column = rows[at] + steps[step, 0], columns[at] + steps[step, 1]
            if (
                0 <= row < height
                and 0 <= column < width
                and codes[row, column] == code
                and members[row, column] != own
            ):
                best[own] = step
                break
