"""Contiguity across real gaps, up to a tolerance."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from geoautocorr._base import Array
from geoautocorr._runtime import map_blocks
from geoautocorr.geometry._globe import Globe

from ._contacts import Contacts, boxes, edge_runs
from ._rings import Rings


def close_gaps(rings: Rings, exact: Contacts, tolerance: float, globe: Globe | None) -> Contacts:
    """Add the pairs within `tolerance`, and decide which of them share a border.

    They do if their outlines face each other across the gap for longer than the tolerance. A pair
    that already touches at a corner must also not keep drawing apart, as the sides of a wedge do.
    """
    count = np.int64(len(rings.shapes))
    keys, facing, facing_wider = _facing_lengths(rings, tolerance, globe)
    exact_keys = np.minimum(exact.first, exact.second) * count + np.maximum(
        exact.first, exact.second
    )
    corners = np.setdiff1d(exact_keys, exact_keys[exact.overlap])
    is_wedge = np.isin(keys, corners) & (facing_wider > 1.5 * facing)
    border = (facing > tolerance) & ~is_wedge
    near = Contacts(keys // count, keys % count, border, np.zeros(len(keys), dtype=bool))
    only_overlap = np.setdiff1d(
        exact_keys[exact.overlap], np.append(exact_keys[exact.border], keys[border])
    )
    nicks = only_overlap[_is_nick(rings.shapes, *np.divmod(only_overlap, count), tolerance, globe)]
    overlap = exact.overlap & ~np.isin(exact_keys, nicks)
    return Contacts.joined([replace(exact, overlap=overlap), near])


def _is_nick(
    shapes: Array, first: Array, second: Array, tolerance: float, globe: Globe | None
) -> Array:
    """An overlap that fits within the tolerance is a corner touch, digitised badly."""
    common = shapely.intersection(shapes[first], shapes[second])
    bounds = shapely.bounds(common)
    size = (bounds[:, 2:] - bounds[:, :2]) * (1 if globe is None else globe.metres(bounds[:, 1]))
    smaller = np.minimum(shapely.area(shapes[first]), shapely.area(shapes[second]))
    return (np.hypot(*size.T) <= tolerance) & (shapely.area(common) < smaller / 2)


def _facing_lengths(
    rings: Rings, tolerance: float, globe: Globe | None
) -> tuple[Array, Array, Array]:
    """For each pair within the tolerance: its key, and the facing length within it and twice it."""
    runs, run_ring, bounds = edge_runs(rings, np.arange(len(rings.owners)), 1)
    edges, rows = runs[:, 0], rings.rows[rings.owners[run_ring]]
    margin = tolerance if globe is None else globe.margins(bounds, tolerance)
    edge_boxes = boxes(bounds, 1.01 * margin)
    tree = shapely.STRtree(edge_boxes)
    plane = rings.xy[:, 0] + 1j * rings.xy[:, 1]

    def measure(block: slice) -> tuple[Array, ...]:
        one, other = tree.query(edge_boxes[block])
        one += block.start
        wanted = rows[one] < rows[other]
        one, other = one[wanted], other[wanted]
        a, b = edges[one], edges[other]
        ends = np.stack([plane[a + 1], plane[b], plane[b + 1]]) - plane[a]
        if globe is not None:
            south = np.maximum(bounds[one, 1], bounds[other, 1])
            north = np.minimum(bounds[one, 3], bounds[other, 3])
            scale = globe.metres((south + north) / 2)
            ends = ends.real * scale[:, 0] + 1j * ends.imag * scale[:, 1]
        distance, length, gap = _edge_against_edge(*ends)
        close = distance <= 2 * tolerance
        keys = rows[one] * len(rings.shapes) + rows[other]
        return keys[close], distance[close], length[close], gap[close]

    results = map_blocks(measure, len(edges), 8192, "Closing gaps")
    keys, distance, length, gap = (np.concatenate(column) for column in zip(*results, strict=True))
    keys, pair = np.unique(keys, return_inverse=True)
    limit = tolerance * (1 + 1e-9)
    near, facing, wider = (
        np.bincount(pair, amounts, len(keys))
        for amounts in (distance <= limit, length * (gap <= limit), length * (gap <= 2 * limit))
    )
    return keys[near > 0], facing[near > 0], wider[near > 0]


def _edge_against_edge(tip: Array, start: Array, end: Array) -> tuple[Array, Array, Array]:
    """Edges 0-tip and start-end, as complex numbers: distance, facing length and widest gap."""
    length = np.abs(tip)
    with np.errstate(divide="ignore", invalid="ignore"):
        # Lay the first edge along the real axis, with its polygon above it.
        start, end = start * length / tip, end * length / tip
        step = end - start
        distance = np.fmin.reduce(
            [np.abs(point - np.clip(point.real, 0, length)) for point in (start, end)]
            + [
                np.abs(start + np.clip(((point - start) / step).real, 0, 1) * step - point)
                for point in (0, length)
            ]
        )
        low, high = np.maximum(end.real, 0), np.minimum(start.real, length)
        gaps = [-(start.imag + (x - start.real) * step.imag / step.real) for x in (low, high)]
    gap = np.maximum(*gaps)
    faces = (high > low) & (np.abs(step.imag) < -step.real) & (gap >= 0)
    return distance, np.where(faces, high - low, 0), np.where(faces, gap, np.inf)
