"""What a prediction needs of new places: their terms, and the fitted places around them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from ...._base import Array, Note, counted, listed, warn
from ...._runtime import get_threads
from ....errors import GeoAutocorrError
from ....geometry import Layer, Space, anchor_points, geometry_of, require_features
from ....sample import Network
from .._design import Design

_NEAR, _FAR = 2, 10  # times the reach of the nearest fitted place's own neighbours


class NewPlaces:
    """The rows of a frame that have a geometry, beside the fitted places."""

    def __init__(self, gdf: GeoDataFrame, fitted: Space, anchor: str = "centroid") -> None:
        if (geometry_of(gdf).crs is None) != (fitted.crs is None):
            raise GeoAutocorrError(
                "Only one of the fitted and the new places has a CRS. Declare both (crs=, --crs)."
            )
        layer = Layer.of(gdf if fitted.crs is None else gdf.to_crs(fitted.crs))
        require_features(len(layer.shapes))
        self.gdf, self.located, self._fitted = gdf, layer.located, fitted
        self.space = Space(anchor_points(layer, anchor), fitted.crs)

    def terms(self, design: Design) -> Array:
        rows = design.rows_of(self.gdf)[self.located]
        low, high = design.matrix.min(axis=0), design.matrix.max(axis=0)
        is_outside = np.abs(rows - (low + high) / 2) > high - low  # by over half of the range
        is_outside[:, 0] = False
        if is_outside.any():
            labels = self.gdf.index[self.located][is_outside.any(axis=1)]
            message = (
                f"The predictions for {counted(len(labels), 'row')} ({listed(labels)}) are "
                f"extrapolated: {listed(design.kept[is_outside.any(axis=0)])} lies far outside "
                "the range that was fitted."
            )
            warn(Note("extrapolated", message))
        return rows

    def neighbors(self, count: int) -> tuple[Array, Array]:
        """The nearest fitted places, and how far off the first is, in its own neighbours' reach."""
        tree, count = self._fitted.tree, min(count, self._fitted.n - 1)
        gaps, found = tree.query(
            self.space.coordinates, list(range(1, count + 1)), workers=get_threads()
        )
        reaches = tree.query(self._fitted.coordinates, [count + 1], workers=get_threads())[0][:, 0]
        usual = max(float(np.median(reaches)), float(reaches.mean()), self._fitted.noise)
        return found, gaps[:, 0] / np.maximum(reaches[found[:, 0]], usual)

    def nearby(self, count: int) -> tuple[Array, Array]:
        """The nearest fitted places, and whether they are near enough to draw on."""
        found, remoteness = self.neighbors(count)
        if (is_far := remoteness > _FAR).any():
            labels = self.gdf.index[self.located][is_far]
            message = (
                f"Far from every fitted place, and so predicted with no spatial part: "
                f"{counted(len(labels), 'row')} ({listed(labels)}). The model may not hold there."
            )
            warn(Note("far_from_the_data", message))
        return found, remoteness <= _NEAR

    def table(
        self, columns: Mapping[str, Array], causes: str = "a missing value or a new class"
    ) -> pd.DataFrame:
        values = np.full((len(self.gdf), len(columns)), np.nan)
        values[self.located] = np.column_stack(list(columns.values()))
        if (is_unknown := np.isnan(values[:, 0])).any():
            labels = self.gdf.index[is_unknown]
            warn(
                Note(
                    "no_prediction",
                    f"No prediction for {counted(len(labels), 'row')} ({listed(labels)}): "
                    f"{causes}.",
                )
            )
        return pd.DataFrame(values, self.gdf.index, list(columns))


def fitted_space(network: Network) -> Space:
    return Space(network.points("centroid"), network.require_map().crs)


def usual_neighbors(network: Network) -> int:
    return int(
        np.clip(round(network.n_links / len(network.rows)), 1, min(50, len(network.rows) - 1))
    )
