"""What a prediction needs of new places: their terms, and the fitted places around them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geoautocorr._base import Array, Note, counted, listed, warn
from geoautocorr._runtime import get_threads
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Layer, Space, anchor_points, geometry_of, kd_tree, require_features
from geoautocorr.sample import Network

from ._design import Design

_NEAR, _FAR = 2, 10  # times the reach of the nearest fitted place's own neighbours
_SAME = 1e-3  # of the usual spacing; a trip through another CRS or a text file moves a place less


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
        self._are_points = not shapely.get_dimensions(layer.shapes).any()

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

    def among_fitted(self, labels: pd.Index) -> Array:
        """Which fitted row each of these is, or -1. `labels` are those of the fitted rows.

        Rows that share a position are told apart by label, or else taken in order.
        """
        old_sites, new_sites = self._sites()
        both = labels.to_flat_index().append(self.gdf.index[self.located].to_flat_index())
        old_codes, new_codes = np.split(pd.factorize(both)[0], [len(labels)])
        old = pd.DataFrame({"site": old_sites, "label": old_codes})
        new = pd.DataFrame({"site": new_sites, "label": new_codes})
        found = _paired(old, new[new_sites >= 0]).reindex(new.index, fill_value=-1)
        old_left, new_left = old.drop(found[found >= 0]), new[(found < 0) & (new_sites >= 0)]
        in_order = _paired(old_left[["site"]], new_left[["site"]])
        found[in_order.index] = in_order
        # Many homes may share a point, but one polygon twice is two scenarios.
        is_copy = new.duplicated(None if self._are_points else "site", keep=False)
        is_repeat = is_copy & (found < 0) & (new_sites >= 0)
        if is_repeat.any():
            message = (
                f"{counted(int(is_repeat.sum()), 'row')} repeat fitted places, and were predicted "
                "as further places beside those, with no spillover between them. For a what-if, "
                "give each fitted place once."
            )
            warn(Note("repeated_scenarios", message))
        return found.to_numpy()

    def _sites(self) -> tuple[Array, Array]:
        """A number for each position of the fitted rows, and for each new row that or -1."""
        fitted = self._fitted
        positions, sites = np.unique(fitted.coordinates, axis=0, return_inverse=True)
        tree = kd_tree(positions)
        spacings = tree.query(positions[:: len(positions) // 1000 + 1], [2])[0]
        gaps, nearest = tree.query(self.space.coordinates, workers=get_threads())
        is_same = gaps <= max(_SAME * float(np.median(spacings)), fitted.noise)
        return sites.ravel(), np.where(is_same, nearest, -1)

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


def _paired(old: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    """For new rows, the old row with the same keys, where both sides have as many of those."""

    def numbered(keys: pd.DataFrame) -> pd.DataFrame:
        groups = keys.groupby(list(keys.columns))["site"]
        return keys.assign(turn=groups.cumcount(), copies=groups.transform("size"))

    pairs = numbered(new).reset_index(names="new").merge(numbered(old).reset_index(names="old"))
    return pairs.set_index("new")["old"]


def fitted_space(network: Network) -> Space:
    return Space(network.points("centroid"), network.require_map().crs)


def usual_neighbors(network: Network) -> int:
    return int(
        np.clip(round(network.n_links / len(network.rows)), 1, min(50, len(network.rows) - 1))
    )
