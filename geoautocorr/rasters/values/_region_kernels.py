"""Compiled loops that find and outline regions of like cells."""

from __future__ import annotations

from geoautocorr._base import Array
from geoautocorr._runtime.jit import helper, kernel


@helper
def _root(parent: Array, cell: int) -> int:
    while parent[cell] != cell:
        parent[cell] = parent[parent[cell]]
        cell = parent[cell]
    return cell


@kernel
def join_cells(codes: Array, steps: Array, cuts: Array, wraps: bool, parent: Array) -> None:
    """Leave in `parent` the first cell of each cell's patch. Bit k of a cut bars step k."""
    height, width = codes.shape
    for row in range(height):
        for column in range(width):
            code = codes[row, column]
            if code < 0:
                continue
            own = _root(parent, row * width + column)
            for step in range(len(steps)):
                up, left = row + steps[step, 0], column + steps[step, 1]
                if wraps:
                    left %= width
                if up < 0 or left < 0 or left >= width or codes[up, left] != code:
                    continue
                if len(cuts) and cuts[row, column] >> step & 1:
                    continue
                other = _root(parent, up * width + left)
                parent[max(own, other)] = min(own, other)
                own = min(own, other)
    for cell in range(height * width):
        parent[cell] = parent[parent[cell]]


@kernel
def trace_rings(pieces: Array, seen: Array, corners: Array, rings: Array) -> int:
    """The corners of each piece's outlines, in `pieces` with a margin of -1. Returns their number.

    A row of `rings` has the piece and the end of its corners. Where a piece meets itself at a
    corner the ring crosses over, so that no ring touches itself.
    """
    count = used = 0
    for top in range(1, pieces.shape[0] - 1):
        for left in range(1, pieces.shape[1] - 1):
            own = pieces[top, left]
            if own < 0 or seen[top, left] or pieces[top - 1, left] == own:
                continue
            # Walk with the piece on the right. The cell is the one beside the current side.
            row, column, down, across, first = top, left, 0, 1, used
            while True:
                if across == 1:
                    seen[row, column] = True
                is_left = pieces[row + down - across, column + across + down] == own
                if not is_left and pieces[row + down, column + across] == own:
                    row, column = row + down, column + across
                else:
                    corners[used, 0] = column - 1 + (across + down > 0)
                    corners[used, 1] = row - 1 + (down - across > 0)
                    used += 1
                    if is_left:
                        row, column = row + down - across, column + across + down
                        down, across = -across, down
                    else:
                        down, across = across, -down
                if row == top and column == left and across == 1:
                    break
            corners[used, 0], corners[used, 1] = corners[first, 0], corners[first, 1]
            used += 1
            rings[count, 0], rings[count, 1] = own, used
            count += 1
    return count
