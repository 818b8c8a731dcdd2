"""A Dask frame's partitions, and what the client knows about each."""

from __future__ import annotations

import ctypes
import math
import sys
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import dask
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from distributed import Client
from geopandas import GeoDataFrame
from pyproj import CRS

from geoautocorr._base import Array, Frame, Note, warn
from geoautocorr._runtime import as_worker, opaque, submit
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Globe, Layer, offsets, require_finite

_MALLOC_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


@dataclass(frozen=True, eq=False)
class Survey:
    """One partition, without its geometry."""

    table: pd.DataFrame  # its index, and the columns asked for
    fingerprints: Array
    located: Array
    is_polygonal: bool
    is_points: bool
    has_z: bool
    boxes: Array
    magnitude: float
    tiles: Array  # boxes that together cover its features


def task(function: Callable[..., Any], *arguments: Any, nout: int | None = None) -> Any:
    """A delayed call that keeps to the one core that Dask gives it."""
    name = function.__name__.strip("_")
    return dask.delayed(_on_one_core, name=name, pure=False, nout=nout)(function, *arguments)


def _on_one_core(function: Callable[..., Any], *arguments: Any) -> Any:
    with as_worker():
        result = function(*arguments)
    _return_freed_memory()
    return result


def _return_freed_memory() -> None:
    """Dask counts what the allocators hoard as in use, and a worker paused on it never resumes."""
    pa.default_memory_pool().release_unused()
    if _MALLOC_TRIM is not None:
        _MALLOC_TRIM(0)


def tile_boxes(low: Array, high: Array, per_axis: int) -> Array:
    """Cover some boxes with a few larger ones, as rows of (low corner, high corner)."""
    if not len(low):
        return np.empty((0, 2 * low.shape[1]))
    first, second = np.argsort(-np.ptp(low, axis=0))[:2]
    per_axis = min(per_axis, math.isqrt(len(low)))
    tiles = [
        np.concatenate([low[members].min(axis=0), high[members].max(axis=0)])
        for slab in np.array_split(np.argsort(low[:, first]), per_axis)
        for members in np.array_split(slab[np.argsort(low[slab, second])], per_axis)
    ]
    return np.array(tiles)


def feature_bounds(shapes: Array, crs: CRS | None) -> Array:
    """As contiguity sees them: in one piece across the antimeridian, and all round a pole."""
    bounds = shapely.bounds(shapes)
    if globe := Globe.of(crs):
        bounds = shapely.bounds(globe.unwrapped(shapes, bounds, join_parts=False))
        polar = np.maximum(bounds[:, 3], -bounds[:, 1]) >= globe.turn / 4 * (1 - 1e-12)
        bounds[polar, 0], bounds[polar, 2] = -globe.turn / 2, globe.turn / 2
    return bounds


def _fingerprints(part: GeoDataFrame) -> Array:
    bounds = pd.DataFrame(shapely.bounds(np.asarray(part.geometry.array)), index=part.index)
    return pd.util.hash_pandas_object(bounds).to_numpy()


def _survey(part: GeoDataFrame, names: list[Hashable]) -> Survey:
    layer = Layer.of(part)
    own = shapely.bounds(layer.shapes)
    require_finite(np.isfinite(own).all(axis=1), layer.labels)
    bounds = feature_bounds(layer.shapes, layer.crs)
    return Survey(
        table=pd.DataFrame(part[names]).copy(),
        fingerprints=_fingerprints(part),
        located=layer.located,
        is_polygonal=bool((shapely.get_dimensions(layer.shapes) == 2).all()),
        is_points=bool((layer.sizes == 1).all()),
        has_z=bool(shapely.has_z(layer.shapes).any()),
        boxes=shapely.bounds(np.asarray(layer.geometry)),
        magnitude=float(np.abs(own).max(initial=0)),
        tiles=tile_boxes(bounds[:, :2], bounds[:, 2:], 16),
    )


def as_surveyed(part: GeoDataFrame, fingerprints: Array) -> GeoDataFrame:
    """The partition with its rows in their surveyed order: a shuffle need not repeat itself."""
    now = _fingerprints(part)
    if np.array_equal(now, fingerprints):
        return part
    if not np.array_equal(np.sort(now), np.sort(fingerprints)):
        raise GeoAutocorrError(
            "A partition held different rows when it was computed again. Write the frame to "
            "GeoParquet and read that, or persist() it first."
        )
    order = np.empty(len(now), dtype=np.int64)
    order[np.argsort(fingerprints, kind="stable")] = np.argsort(now, kind="stable")
    return part.iloc[order]


def _visit(
    part: GeoDataFrame, function: Callable[..., Any], fingerprints: Array, keep: Array, *more: Any
) -> Any:
    part = as_surveyed(part, fingerprints)
    return function(part if keep.all() else part[keep], *more)


def _columns(part: GeoDataFrame, names: list[Hashable]) -> pd.DataFrame:
    return pd.DataFrame(part[names]).copy()


class Partitions:
    """Each pass computes the partitions afresh, so none has to stay in memory."""

    def __init__(self, frame: Frame) -> None:
        self.parts, self.crs = frame.to_delayed(), frame.crs
        self.client: Client | None = None
        self._surveys: list[Survey] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A connection to a cluster cannot travel."""
        return {**vars(self), "client": None}

    def compute(self, tasks: Sequence[Any]) -> list[Any]:
        if self.client is None:
            return list(dask.compute(*tasks))
        return list(self.client.gather(submit(self.client, tasks)))

    def persist(self, tasks: Sequence[Any]) -> list[Any]:
        return list(
            dask.persist(*tasks) if self.client is None else self.client.persist(list(tasks))
        )

    @property
    def surveys(self) -> list[Survey]:
        if self._surveys is None:
            self.table([])
        assert self._surveys is not None
        return self._surveys

    def table(self, names: list[Hashable]) -> pd.DataFrame:
        """Whole columns. The first call surveys the partitions in the same pass."""
        if self._surveys is None:
            self._surveys = self.compute(
                [task(_survey, part, opaque(names)) for part in self.parts]
            )
        if all(name in self._surveys[0].table for name in names):
            tables = [survey.table[names] for survey in self._surveys]
        else:
            tables = self.compute(
                [self.visit(at, _columns, None, opaque(names)) for at in range(len(self.parts))]
            )
        return pd.concat([table for table in tables if len(table)] or tables)

    def pieces(self, whole: Array) -> list[Array]:
        """An array over all rows, cut by partition."""
        return np.split(
            whole, offsets(np.array([len(each.located) for each in self.surveys]))[1:-1]
        )

    def visit(
        self,
        at: int,
        function: Callable[..., Any],
        keep: Array | None,
        *more: Any,
        nout: int | None = None,
    ) -> Any:
        """A task that calls function(the rows to keep of partition `at`, *more)."""
        survey = self.surveys[at]
        keep = np.ones(len(survey.located), dtype=bool) if keep is None else keep
        return task(
            _visit,
            self.parts[at],
            function,
            opaque(survey.fingerprints),
            opaque(keep),
            *more,
            nout=nout,
        )

    def advise_shuffle(self) -> None:
        """Warn if a typical place is covered by the extents of many partitions."""
        tiles = [survey.tiles for survey in self.surveys if len(survey.tiles)]
        if len(tiles) < 3:
            return
        extents = np.array([extent(each) for each in tiles])
        probes = np.concatenate([(each[::17, :2] + each[::17, 2:]) / 2 for each in tiles])
        probes = probes[:: max(1, len(probes) // 2000), None]
        depth = (
            ((probes >= extents[:, :2]) & (probes <= extents[:, 2:])).all(axis=2).sum(axis=1).mean()
        )
        if depth > min(4, 0.8 * len(tiles)):
            warn(
                Note(
                    "overlapping_partitions",
                    f"The partitions overlap on the map ({depth:.0f} deep), so most features "
                    "travel between workers. The result is the same, but a spatial shuffle would "
                    "be faster: ddf.spatial_shuffle().to_parquet(folder), then read that folder.",
                ),
                is_advice=True,
            )


def extent(tiles: Array) -> Array:
    half = tiles.shape[1] // 2
    return np.concatenate([tiles[:, :half].min(axis=0), tiles[:, half:].max(axis=0)])


def meets(boxes: Array, box: Array) -> Array:
    """Which of some boxes, in any number of dimensions, have a point in common with one box."""
    half = len(box) // 2
    return np.asarray(
        ((boxes[:, :half] <= box[half:]) & (boxes[:, half:] >= box[:half])).all(axis=1)
    )


def meets_any(boxes: Array, tiles: Array) -> Array:
    """The positions of the boxes that meet at least one tile."""
    near = np.flatnonzero(meets(boxes, extent(tiles)))
    if not len(near):
        return near
    candidates, found = boxes[near], np.zeros(len(near), dtype=bool)
    for tile in tiles[meets(tiles, extent(candidates))]:
        found |= meets(candidates, tile)
    return near[found]
