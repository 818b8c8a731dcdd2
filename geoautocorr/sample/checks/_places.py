"""Checks of where the rows lie: repeated places, heights, and weights made for other rows."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoautocorr._base import Array, Finding, counted, finding, listed, plain
from geoautocorr.geometry import heights_of, kd_tree
from geoautocorr.sample._map import Map
from geoautocorr.weights import Weights, box_centres, origin_of, raw_of, spread_of

_MIX = np.uint64(0x9E3779B97F4A7C15)


class Places:
    """Some rows of a map, all with a geometry."""

    def __init__(self, source: Map, rows: Array) -> None:
        self.source, self.rows = source, rows
        self._is_whole = len(rows) == len(source.index) and bool((rows[1:] > rows[:-1]).all())
        self.labels = source.index if self._is_whole else source.index[rows]

    @cached_property
    def boxes(self) -> Array:
        return self.source.boxes() if self._is_whole else self.source.boxes()[self.rows]

    @cached_property
    def heights(self) -> Array | None:
        if not (self.source.is_points and self.source.has_z):
            return None
        return self.apply(partial(heights_of, crs=self.source.crs), np.arange(len(self.rows)))

    def apply(self, function: Callable[[Array], Array], chosen: Array) -> Array:
        keep = np.zeros(len(self.source.index), dtype=bool)
        keep[self.rows[chosen]] = True
        return self.source.apply(function, keep)[np.argsort(np.argsort(self.rows[chosen]))]

    @cached_property
    def keys(self) -> Array:
        """Equal for rows with the same geometry."""
        keys = _hashed(self.boxes[:, :2] if self.source.is_points else self.boxes)
        if self.heights is not None:
            return keys ^ _hashed(self.heights[:, None])
        if not self.source.is_points and len(alike := np.flatnonzero(_is_shared(keys))):
            keys[alike] ^= _hashed(self.apply(_form, alike))
        return keys


def _hashed(table: Array) -> Array:
    keys = np.zeros(len(table), dtype=np.uint64)
    for column in table.T:
        keys += (column + 0.0).view(np.uint64)
        keys ^= keys >> np.uint64(29)
        keys *= _MIX
    return keys


def _is_shared(keys: Array) -> Array:
    ordered = np.sort(keys)
    repeats = ordered[1:][ordered[1:] == ordered[:-1]]
    return pd.Index(keys).isin(repeats) if len(repeats) else np.zeros(len(keys), dtype=bool)


def _form(shapes: Array) -> Array:
    """What tells apart shapes that have one bounding box, whichever vertex they start from."""
    # A long table holds the very same objects many times over.
    _, once, copies = np.unique(
        np.fromiter(map(id, shapes), np.int64), return_index=True, return_inverse=True
    )
    shapes = shapes[once]
    bounds = shapely.bounds(shapes)
    size = np.maximum((bounds[:, 2:] - bounds[:, :2]).max(axis=1), 1e-300)[:, None]
    middle = (shapely.bounds(shapely.centroid(shapes))[:, :2] - bounds[:, :2]) / size
    slant = shapely.distance(shapes, shapely.points(bounds[:, :2]))
    extents = np.column_stack([np.sqrt(shapely.area(shapes)), shapely.length(shapes), slant]) / size
    return np.round(np.hstack([middle, extents]) + 1 / 3, 5)[copies]


def repeat_findings(places: Places) -> list[Finding]:
    shared, is_points = _is_shared(places.keys), places.source.is_points
    if not shared.any() or (is_points and shared.mean() <= 0.5):
        return []
    rows, distinct = places.labels[shared], len(np.unique(places.keys[shared]))
    remedy = "Keep one row for each place, or merge their values."
    if is_points:
        remedy = (
            "If the rows are incidents or sales, count or average them by cell, with "
            "hot_spots(cell_size=...) (--cell-size); if they are copies, merge them."
        )
    if (period := _period_of(places)) is not None:
        name, value = period
        remedy = (
            f"Take one {name} at a time, with gdf[gdf[{name!r}] == {value!r}] (--where "
            f"{shlex.quote(f'{name}={value}')}), or follow them all with over_time(column, "
            f"time={name!r}) (--time {shlex.quote(str(name))})."
        )
    message = (
        f"{counted(len(rows), 'row')} ({listed(rows)}) share "
        f"{counted(distinct, 'point' if is_points else 'shape')}. Each counts as a neighbour of "
        f"its own copies, so likeness within a place passes for a pattern between places. {remedy}"
    )
    lead = "the same places stand in several rows" if shared.mean() > 0.05 else None
    return [finding("repeated_places", message, rows, lead)]


def _period_of(places: Places) -> tuple[Hashable, Any] | None:
    """A column, such as the year, that tells the copies apart; and its commonest value."""
    most = int(pd.Series(places.keys).value_counts().iloc[0])
    table = places.source.table(list(dict.fromkeys(places.source.attributes))[:60])
    for name, column in table.iloc[places.rows].items():
        with suppress(TypeError):  # Lists cannot be periods.
            codes, values = pd.factorize(column)
            if (
                1 < len(values) <= min(2 * most, len(codes) / 4)
                and not _is_shared(places.keys + codes.astype(np.uint64)).any()
            ):
                value = plain(values[np.bincount(codes[codes >= 0]).argmax()])
                return name, value if isinstance(value, int | float) else str(value)
    return None


def height_findings(places: Places) -> list[Finding]:
    heights = places.heights
    if heights is None or len(heights) < 4 or not np.ptp(heights) > 0:
        return []
    flat = box_centres(places.boxes, places.source.crs)
    solid, asking = np.column_stack([flat, heights]), np.arange(0, len(flat), len(flat) // 500 + 1)
    k = min(9, len(flat) // 2 + 1)
    beside = kd_tree(flat).query(flat[asking], k)[1]
    reach = kd_tree(solid).query(solid[asking], k)[0][:, -1:]
    changed = np.linalg.norm(solid[beside] - solid[asking, None], axis=2) > 1.1 * reach
    if (share := changed.sum() / (changed.size - len(asking))) < 0.1:
        return []
    rows = places.labels[asking[changed.any(axis=1)]]
    message = (
        f"The points have heights, which these weights ignore: about {share:.0%} of nearest "
        f"neighbours would change with them (as for rows {listed(rows)}). If z is a height, add "
        "+z to the spec, as in weights='knn:8+z' (--weights knn:8+z), or give a builder "
        "use_z=True. If not, drop it with gdf.force_2d()."
    )
    return [
        finding(
            "heights", message, rows, "the points' heights are ignored" if share > 0.2 else None
        )
    ]


def foreign_findings(places: Places, built: Weights) -> list[Finding]:
    links, geometry = raw_of(built), origin_of(built).geometry
    spread = spread_of(links, box_centres(places.boxes, places.source.crs))
    if not spread.is_foreign:
        return []
    if geometry is not None:  # Rings of a high order are far on their own map too.
        at_home = spread_of(links, box_centres(shapely.bounds(np.asarray(geometry)), geometry.crs))
        if spread.score < at_home.score + 0.15:
            return []
    rows = places.labels[spread.far]
    how = (
        "rows that lie no nearer than random pairs do"
        if spread.score > 0.8
        else "many rows that lie far apart"
    )
    message = (
        f"The weights ({origin_of(built).rule}) link {how} (as for rows {listed(rows)}). They "
        "were probably made for another order of the rows, and then the result means nothing. "
        "Build them from this map with weights='auto' (--weights auto), or name a file's id "
        "column with ga.weights.read(path, index=gdf[COLUMN]) (--index COLUMN). If the links are "
        "not meant to be spatial, say so with Weights.non_spatial() (--non-spatial)."
    )
    return [
        finding("foreign_weights", message, rows, "the weights do not seem to belong to these rows")
    ]
