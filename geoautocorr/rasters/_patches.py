"""The patches of a raster."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries

from .._base import Array, Distance, check_choice, collecting, warn
from ..errors import GeoAutocorrError
from ..geometry import (
    Globe,
    Space,
    crs_findings,
    nearest_other_group,
    on_plane,
    parse_distance,
    simple_parts,
    unit_length,
    working_crs,
)
from ..io import CellGrid
from ..stats import Connectivity, Fragmentation, Patches, barrier_lines, summarize_patches
from ._cells import label_patches
from ._stencil import cell_lengths, ring
from ._strips import Strips, Survey
from ._variable import Variable

_NO_DATA, _BARRIER = -1, -2


def raster_fragmentation(
    strips: Strips,
    survey: Survey,
    connectivity: str,
    edge_depth: Distance | None,
    barriers: Any,
    width: Distance,
) -> Fragmentation:
    check_choice("connectivity", connectivity, get_args(Connectivity))
    band, grid = strips.band, strips.band.grid
    with collecting() as notes:
        variable, values = Variable(strips, survey, "join_counts"), strips.whole("Fragmentation")
        for found in crs_findings(grid.crs, grid.corners):
            warn(found)
    codes = np.where(np.isnan(values), _NO_DATA, variable.coder(values)).astype(np.int16)
    depth = None if edge_depth is None else parse_distance(edge_depth, grid.crs, "edge_depth")
    names = [band.legend.get(label, (str(label),))[0] for label in variable.labels]
    summarize = partial(
        summarize_patches,
        labels=variable.labels,
        column=band.name,
        connectivity=connectivity,
        crs=grid.crs,
        notes=notes,
        names=None if names == list(map(str, variable.labels)) else names,
    )
    whole = summarize(_measure(codes, grid, len(names), connectivity, depth))
    if barriers is None:
        return whole
    codes[
        _crossed(
            grid,
            barrier_lines(barriers, grid.crs),
            parse_distance(width, grid.crs, "barrier_width"),
        )
        & (codes >= 0)
    ] = _BARRIER
    if codes.max() < 0:
        raise GeoAutocorrError("The barriers cover the whole map. Check barrier_width.")
    return summarize(_measure(codes, grid, len(names), connectivity, depth), before=whole)


def _cell_measures(grid: CellGrid) -> tuple[Array, Array, Array]:
    """In metres: the area and the height of each row's cells, and their width at each border."""
    height, (across, down) = grid.shape[0], grid.steps
    if (globe := Globe.of(grid.crs)) is None:
        across, down = np.divide(grid.steps, 1 if grid.crs is None else unit_length("m", grid.crs))
        return np.full(height, across * down), np.full(height, down), np.full(height + 1, across)
    borders = np.clip(grid.places(np.arange(height + 1), 0)[:, 1], -globe.turn / 4, globe.turn / 4)
    heights = globe.metres((borders[1:] + borders[:-1]) / 2)[:, 1] * np.abs(np.diff(borders))
    return (
        np.abs(np.diff(globe.area_below(borders))) * across,
        heights,
        globe.metres(borders)[:, 0] * across,
    )


def _measure(
    codes: Array, grid: CellGrid, classes: int, connectivity: str, depth: float | None
) -> Patches:
    members, kinds = codes.astype(np.int32), list[int]()
    for code in range(classes):
        patches, count = label_patches(own := codes == code, connectivity, grid.wraps)
        members[own] = patches[own] + (len(kinds) - 1)
        kinds += [code] * count
    kind, count, (areas, heights, widths) = np.array(kinds), len(kinds), _cell_measures(grid)
    rows, columns = np.nonzero(members >= 0)
    patch, padded = members[rows, columns], np.pad(codes, 1, constant_values=_NO_DATA)
    if grid.wraps:
        padded[1:-1, 0], padded[1:-1, -1] = codes[:, -1], codes[:, 0]
    perimeter, edges, inner_sides, total_edge = (
        np.zeros(count),
        np.zeros(classes),
        np.zeros(classes),
        0.0,
    )
    own, is_rim = kind[patch], np.zeros(len(patch), dtype=bool)
    for down, across, lengths in (
        (0, 1, widths[:-1]),
        (2, 1, widths[1:]),
        (1, 0, heights),
        (1, 2, heights),
    ):
        other = padded[rows + down, columns + across]
        differs = other != own
        is_edge, length = other[differs] != _NO_DATA, lengths[rows[differs]]
        perimeter += np.bincount(patch[differs], length, count)
        edges += np.bincount(own[differs], length * is_edge, classes)
        total_edge += float(length @ np.where(other[differs] == _BARRIER, 1, is_edge / 2))
        inner_sides += np.bincount(own[~differs], minlength=classes)
        is_rim |= differs
    cells, area = np.bincount(patch, minlength=count), np.bincount(patch, areas[rows], count)
    rim = grid.places(rows[is_rim] + 0.5, columns[is_rim] + 0.5)
    space = Space(rim - (0 if grid.is_geographic else rim.min(axis=0)), grid.crs)
    metre = 1.0 if grid.crs is None else 1 / unit_length("m", grid.crs)
    is_core = ~is_rim if depth is None else _cores(codes, grid, depth)[rows, columns]
    is_square = not grid.is_geographic and math.isclose(*grid.steps)
    least = _least_perimeter(cells) * widths[0] if is_square else 4 * np.sqrt(area)
    table = {
        "class": kind,
        "area": area,
        "perimeter": perimeter,
        "shape_index": perimeter / least,
        "core_area": np.bincount(patch, areas[rows] * is_core, count),
        "nearest_patch": _nearest(space, patch[is_rim], kind) * metre,
    }
    class_cells = np.bincount(own, minlength=classes)
    most_sides = 4 * class_cells - _least_perimeter(class_cells)
    aggregation = inner_sides / np.where(most_sides > 0, most_sides, np.nan)
    return Patches(
        pd.DataFrame(table), edges, total_edge, grid, members.ravel(), np.minimum(aggregation, 1)
    )


def _least_perimeter(cells: Array) -> Array:
    """Of so many squares packed as tightly as they can be, in sides."""
    return 2 * np.ceil(2 * np.sqrt(cells))


def _cores(codes: Array, grid: CellGrid, depth: float) -> Array:
    """Cells farther than `depth` from the centre of any cell of another class, or off the map."""
    from scipy.ndimage import distance_transform_edt

    is_core, (across, down) = np.zeros(codes.shape, dtype=bool), cell_lengths(grid)
    if grid.is_geographic:  # Where cells change in width, count the like cells within the distance.
        band, rows = ring(grid, 0, depth), slice(0, len(codes))
        full = (2 * band.spans[..., 1] + 1).clip(0, codes.shape[1] if grid.wraps else None).sum(
            axis=1
        ) - 1
    for code in range(codes.max() + 1):
        if grid.is_geographic:
            is_core |= (codes == code) & (
                band.sizes(codes == code, rows).reshape(codes.shape) == full[:, None]
            )
        else:
            is_core |= distance_transform_edt(np.pad(codes == code, 1), (down, across))[
                1:-1, 1:-1
            ] > depth * (1 + 1e-12)
    return is_core


def _nearest(space: Space, patch: Array, kind: Array) -> Array:
    """From each patch to the nearest of its class, between the centres of cells on their rims."""
    gaps = np.full(len(kind), np.nan)
    for code in np.flatnonzero(np.bincount(kind) > 1):
        own = kind[patch] == code
        chords = nearest_other_group(space.coordinates[own], patch[own])
        gaps[chords.index] = np.sqrt(space.along_ground(np.square(chords.to_numpy())))
    return gaps


def _crossed(grid: CellGrid, lines: GeoSeries, width: float) -> Array:
    """The cells that the lines pass through, and those whose centres are within the width."""
    crossed, (height, columns) = np.zeros(grid.shape, dtype=bool), grid.shape
    in_cells = shapely.clip_by_rect(
        shapely.transform(np.asarray(lines.array), grid.cells_at), -1, -1, columns + 1, height + 1
    )
    xy, part = shapely.get_coordinates(
        shapely.segmentize(simple_parts(in_cells)[0], 0.25), return_index=True
    )
    cells = np.floor(xy + 1e-9).astype(int)
    # A step across a corner also takes a cell beside it, or patches would still meet there.
    cells = np.vstack(
        [cells, np.column_stack([cells[:-1, 0], cells[1:, 1]])[part[1:] == part[:-1]]]
    )
    cells = cells[((cells >= 0) & (cells < (columns, height))).all(axis=1)]
    crossed[cells[:, 1], cells[:, 0]] = True
    if width:
        plane = working_crs(lines)
        strip = GeoSeries(
            [shapely.union_all(shapely.buffer(on_plane(lines, plane), width / 2))], crs=plane
        )
        outline = shapely.transform(on_plane(strip, grid.crs)[0], grid.cells_at)
        shapely.prepare(outline)
        low, high = np.clip(
            np.reshape(outline.bounds, (2, 2)).astype(int) + np.array([[0], [1]]),
            0,
            (columns, height),
        )
        window = np.s_[low[1] : high[1], low[0] : high[0]]
        row, column = np.ogrid[window]
        crossed[window] |= shapely.contains_xy(outline, column + 0.5, row + 0.5)
    return crossed
