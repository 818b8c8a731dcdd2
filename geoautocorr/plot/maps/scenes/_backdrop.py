"""The built-in coasts, borders and towns that suit a scene's scale."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries
from pyproj import CRS

from geoautocorr._base import Array, Context
from geoautocorr.geography import WGS84, degrees_of, km_across, outlines, towns

from ._context import ContextLayer
from ._panels import Panel
from ._paths import LINE, Paths, overlap, padded, sides
from ._scene import Scene

# The outlines, and the fewest km across a map on which they are true to a few pixels.
_OUTLINES = ((("coarse", "inland"), 1500), (("fine",), 200))
_WORLD = 9000  # km across a map that shows no towns
_MOST_TOWNS, _MOST_TRIED = 12, 300
_APART = 0.12  # of the map's longer side, between towns
_STEPS = 25  # across a frame, at which it is sought on the Earth


class Backdrop(NamedTuple):
    paths: Paths
    layers: list[ContextLayer]  # the towns, which are drawn only where their names fit
    most_zoom: float = 1.0  # beyond which its lines are too coarse


def backdrop_of(scene: Scene, context: Context) -> Backdrop:
    """Empty if the caller gave a context or refused one, or the map is not on the Earth."""
    panel = scene.panels[0]
    degrees = _degrees_in(panel) if context is None else np.empty((0, 2))
    if len(degrees) < _STEPS:
        return Backdrop(Paths.joined([]), [])
    width, box = km_across(degrees), _box_around(degrees)
    names, least = next((each for each in _OUTLINES if width >= each[1]), ((), width))
    if width >= _WORLD:
        names, box = names[:1], np.array([-180, -90, 180, 90])
    from_earth = replace(panel, source=CRS(WGS84), crs=panel.crs or panel.source)
    lines = [_lines(name, box, from_earth) for name in names]
    layers = [] if width >= _WORLD else [_towns(box, from_earth, panel.source)]
    return Backdrop(Paths.joined(lines), layers, 2 * width / least)


def _degrees_in(panel: Panel) -> Array:
    assert panel.frame is not None
    west, south, east, north = panel.frame
    x, y = np.meshgrid(np.linspace(west, east, _STEPS), np.linspace(south, north, _STEPS))
    degrees = degrees_of(np.column_stack([x.ravel(), y.ravel()]), panel.crs or panel.source)
    return degrees[np.isfinite(degrees).all(axis=1)]


def _box_around(degrees: Array) -> Array:
    """It runs on past 180° if the map does."""
    east = min(degrees[:, 0], degrees[:, 0] % 360, key=np.ptp)
    box = np.array([east.min(), degrees[:, 1].min(), east.max(), degrees[:, 1].max()])
    if sides(box)[0] > 300:  # It may hold a pole.
        box[1::2] = np.where(np.abs(box[1::2]) > 80, np.sign(box[1::2]) * 90, box[1::2])
    return padded(box, 0.05 * sides(box))


def _meet(boxes: Array, box: Array) -> Array:
    return np.asarray(overlap(boxes, box) | overlap(boxes, box - (360, 0, 360, 0)))


def _lines(name: str, box: Array, panel: Panel) -> Paths:
    assert panel.frame is not None
    xy, sizes = outlines(name)
    count = len(sizes)
    paths = Paths(xy, sizes, np.arange(count), np.full(count, LINE), np.zeros(count, bool))
    if not len(paths := paths.take(_meet(paths.boxes, box))):
        return paths
    placed, pixel = panel.place(paths), sides(panel.frame).max() / 1000
    is_seen = overlap(placed.boxes, panel.frame) & (sides(placed.boxes).max(axis=1) > pixel / 4)
    shapes = shapely.simplify(placed.take(is_seen).shapes(), pixel / 4, preserve_topology=False)
    return Paths.of(shapely.clip_by_rect(shapes, *panel.frame))


def _towns(box: Array, panel: Panel, crs: CRS | None) -> ContextLayer:
    """The largest that keep their distance."""
    assert panel.frame is not None
    every, size = towns(), sides(panel.frame).max()
    near = every.take(np.flatnonzero(_meet(np.tile(every.degrees, 2), box))[:_MOST_TRIED])
    xy = panel.place_points(near.degrees)
    chosen: list[int] = []
    inner = padded(panel.frame, -0.02 * size)
    for at in np.flatnonzero(overlap(np.tile(xy, 2), inner)):
        if (np.linalg.norm(xy[chosen] - xy[at], axis=1) > _APART * size).all():
            chosen.append(int(at))
    chosen = chosen[:_MOST_TOWNS]
    shapes = GeoSeries(shapely.points(near.degrees[chosen]), crs=WGS84).to_crs(crs)
    names = pd.Series([each.partition(", ")[0] for each in near.names[chosen]], dtype=object)
    return ContextLayer(shapes, names, are_towns=True)
