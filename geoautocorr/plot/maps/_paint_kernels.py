"""Compiled filling of polygons, for maps with more of them than are worth drawing one by one."""

from __future__ import annotations

from geoautocorr._base import Array
from geoautocorr._runtime.jit import kernel


@kernel
def fill_rings(
    xy: Array, starts: Array, is_hole: Array, codes: Array, flips: Array, pixels: Array
) -> None:
    """Give each pixel the code of the polygon over its centre. `xy` is in pixels."""
    west, east, south, north = pixels.shape[1], 0, len(pixels), 0
    for ring in range(len(codes)):
        for vertex in range(starts[ring], starts[ring + 1] - 1):
            x0, y0, x1, y1 = xy[vertex, 0], xy[vertex, 1], xy[vertex + 1, 0], xy[vertex + 1, 1]
            for row in range(int(min(y0, y1) + 0.5), int(max(y0, y1) + 0.5)):
                column = int(x0 + (row + 0.5 - y0) * (x1 - x0) / (y1 - y0) + 0.5)
                flips[row, column] ^= 1
                west, east = min(west, column), max(east, column)
                south, north = min(south, row), max(north, row)
        if ring + 1 < len(codes) and is_hole[ring + 1]:
            continue
        for row in range(south, north + 1):
            inside = 0
            for column in range(west, east + 1):
                inside ^= flips[row, column]
                flips[row, column] = 0
                if inside:
                    pixels[row, column] = codes[ring]
        row, column = int(xy[starts[ring], 1]), int(xy[starts[ring], 0])
        if west >= east and pixels[row, column] < 0:  # It covers no centre, and must still show.
            pixels[row, column] = codes[ring]
        west, east, south, north = pixels.shape[1], 0, len(pixels), 0
