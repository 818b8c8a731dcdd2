"""A dask-geopandas frame as the map behind a statistic."""

from __future__ import annotations

import pickle
import secrets
from collections.abc import Callable, Hashable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import dask.dataframe
import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries, points_from_xy
from scipy.sparse import csr_array

from geoautocorr._base import Array, Distance, Finding, Frame, Ties
from geoautocorr._runtime import opaque, packed
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import (
    gap_findings,
    heights_of,
    parse_distance,
    require_features,
    tie_keys,
    warn_if_plane_misleads,
)
from geoautocorr.links import embed
from geoautocorr.sample import attribute_names, beside
from geoautocorr.weights import (
    CONTIGUITY,
    InverseDistance,
    Origin,
    Spec,
    Weights,
    automatic,
    band_rule,
    block,
    box_centres,
    build_parsed,
    contiguity_rule,
    is_spec,
    knn_rule,
    located_links,
    neighbors_spec,
    read_for_frame,
    wrap,
)

from ._contiguity import contiguity
from ._distance import SpreadSpace
from ._partitions import Partitions

if TYPE_CHECKING:
    from distributed import Client


class DaskMap:
    def __init__(self, frame: Frame) -> None:
        self._frame, self._partitions = frame, Partitions(frame)
        self.columns, self.crs, self.token = frame.columns, frame.crs, secrets.randbits(64)

    def __getstate__(self) -> bytes:
        return packed(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    def using(self, client: Client | None) -> DaskMap:
        self._partitions.client = client
        return self

    @cached_property
    def index(self) -> pd.Index:
        return self.table([]).index

    @property
    def attributes(self) -> list[Hashable]:
        return attribute_names(self._frame)

    @cached_property
    def located(self) -> Array:
        return np.concatenate([survey.located for survey in self._partitions.surveys])

    @property
    def is_polygonal(self) -> bool:
        return all(survey.is_polygonal for survey in self._partitions.surveys)

    @property
    def frame(self) -> GeoDataFrame:
        raise GeoAutocorrError(
            "This needs the geometry in memory. Select the part that you need, as with "
            "ddf.cx[...], and call .compute() first."
        )

    @property
    def is_points(self) -> bool:
        return all(survey.is_points for survey in self._partitions.surveys)

    @property
    def has_z(self) -> bool:
        return any(survey.has_z for survey in self._partitions.surveys)

    def boxes(self) -> Array:
        return np.concatenate([survey.boxes for survey in self._partitions.surveys])

    def apply(self, function: Callable[[Array], Array], keep: Array) -> Array:
        partitions = self._partitions
        tasks = [
            partitions.visit(at, _applied, mask, opaque(function))
            for at, mask in enumerate(partitions.pieces(keep))
            if mask.any()
        ]
        return np.concatenate(partitions.compute(tasks))

    def table(self, names: list[Hashable]) -> pd.DataFrame:
        return self._partitions.table(names)

    def points(self, keep: Array, anchor: str) -> Array:
        return SpreadSpace(self._partitions, keep & self.located, anchor).points()

    def _as_points(self, keep: Array, anchor: str) -> GeoDataFrame:
        xy = np.zeros((int(keep.sum()), 2))
        xy[self.located[keep]] = self.points(keep, anchor)
        points = points_from_xy(*xy.T, crs=self.crs)
        points[~self.located[keep]] = None
        return GeoDataFrame(geometry=points, index=self.index[keep])

    @cached_property
    def _centroids(self) -> GeoSeries:
        return self._as_points(np.ones(len(self.index), dtype=bool), "centroid").geometry.array

    def drawing_geometry(self) -> GeoSeries:
        """Maps show centroids, since the outlines never come to the client."""
        return self._centroids

    def with_columns(self, table: pd.DataFrame) -> GeoDataFrame:
        table, partitions = beside(table, self.columns), self._partitions
        pieces = [table.iloc[rows] for rows in partitions.pieces(np.arange(len(table)))]
        parts = [
            partitions.visit(at, _extended, None, opaque(piece)) for at, piece in enumerate(pieces)
        ]
        return dask.dataframe.from_delayed(
            parts, meta=_extended(self._frame._meta, table.iloc[:0]), verify_meta=False
        )

    def weights(self, spec: Spec, keep: Array | None, options: dict[str, Any]) -> Weights:
        keep = np.ones(len(self.index), dtype=bool) if keep is None else keep
        used = keep & self.located
        require_features(int(used.sum()))
        if spec.kind == "auto":
            spec = automatic(self.is_polygonal, int(used.sum()))
        arguments = {**spec.arguments, **options}
        if spec.kind == "file":
            table, centres = self.table(self.attributes), box_centres(self.boxes(), self.crs)
            return read_for_frame(arguments.pop("path"), table, centres=centres, **arguments)
        if spec.kind == "block":
            names = [name for name in self.attributes if name == arguments.get("by")]
            return block(self.table(names or self.attributes)[keep], **arguments)
        if spec.kind == "border":
            raise GeoAutocorrError(
                "Border lengths need the outlines in one place. Use compute() first, or 'rook'."
            )
        builders: dict[str, Any] = {"knn": self._knn, "band": self._band, "idw": self._idw}
        is_search = (
            spec.kind == "band" and arguments.get("minimum") and "threshold" not in arguments
        )
        use_z = arguments.pop("use_z", False)
        notes: list[Finding] = []
        if spec.kind in CONTIGUITY:
            matrix, rule, notes = self._contiguity(used, spec.kind, **arguments)
        elif spec.kind in builders and not (is_search or use_z):
            matrix, rule = builders[spec.kind](keep, **arguments)
        else:  # The other rules run on the client, from the anchors alone.
            points = self._as_points(keep, arguments.pop("anchor", "centroid"))
            if use_z:
                heights = np.zeros(len(points))
                heights[self.located[keep]] = self.apply(partial(heights_of, crs=None), used)
                points = points.set_geometry(points.force_3d(heights))
                arguments["use_z"] = True
            return build_parsed(points, Spec(spec.kind), arguments)
        self._partitions.advise_shuffle()
        touching = spec.kind in CONTIGUITY
        origin = Origin(
            rule,
            None,
            self.located[keep],
            touching,
            dimensions=2 * (not touching),
            notes=tuple(notes),
        )
        return wrap(embed(matrix, self.located[keep]), self.index[keep], origin)

    def _contiguity(
        self, used: Array, kind: str, tolerance: Distance | None = None
    ) -> tuple[csr_array, str, list[Finding]]:
        gap, rule = contiguity_rule(kind, tolerance, self.crs)
        if gap:
            tiles = np.concatenate([survey.tiles for survey in self._partitions.surveys])
            warn_if_plane_misleads(self.crs, tiles.reshape(-1, 2))
        matrix, gaps = contiguity(self._partitions, used, kind, gap)
        return matrix, rule, gap_findings(gaps, kind, self.index[used], matrix.nnz, self.crs)

    def _knn(
        self,
        keep: Array,
        k: int,
        ties: Ties = "fair",
        anchor: str = "centroid",
        max_links: int | None = None,
    ) -> tuple[csr_array, str]:
        rule = knn_rule(k, ties, int((keep & self.located).sum()), max_links)
        space = SpreadSpace(self._partitions, keep & self.located, anchor)
        return space.nearest(int(k), ties, tie_keys(self.index[keep & self.located])), rule

    def _band(
        self,
        keep: Array,
        threshold: Distance | None = None,
        minimum: Distance = 0,
        anchor: str = "centroid",
        max_links: int | None = None,
    ) -> tuple[csr_array, str]:
        inner = parse_distance(minimum, self.crs, "minimum")
        space = SpreadSpace(self._partitions, keep & self.located, anchor)
        outer, rule = band_rule(
            space.connecting_distance() if threshold is None else threshold, inner, self.crs
        )
        return space.band(outer, inner, max_links), rule

    def _idw(
        self,
        keep: Array,
        power: float = 1,
        neighbors: Any = None,
        unit: str | None = None,
        min_distance: Distance | None = None,
        anchor: str = "centroid",
        max_links: int | None = None,
    ) -> tuple[csr_array, str]:
        decay, used = InverseDistance(power, unit, min_distance, self.crs), keep & self.located
        if neighbors is None or is_spec(neighbors):
            neighbors = self.weights(neighbors_spec(neighbors, anchor, max_links), keep, {})
        links = located_links(neighbors, self.index[keep], self.located[keep])
        space = SpreadSpace(self._partitions, used, anchor)
        return decay.weigh(
            links, space.link_lengths(links), space.noise, self.index[used]
        ), decay.rule(neighbors)


def _extended(part: GeoDataFrame, piece: pd.DataFrame) -> GeoDataFrame:
    return pd.concat([part, piece.set_axis(part.index)], axis=1)


def _applied(part: GeoDataFrame, function: Callable[[Array], Array]) -> Array:
    return function(np.asarray(part.geometry.array))
