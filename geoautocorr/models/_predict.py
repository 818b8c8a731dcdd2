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
from geoautocorr.io import as_numbers, looks_numeric
from geoautocorr.sample import Sample
from geoautocorr.weights import origin_of

from ._design import Design

_NEAR, _FAR = 2, 10  # times the reach of the nearest fitted place's own neighbours
# Of the way to the next place. Another CRS or a text file moves a place less than the first, and
# a simplified outline less than the second.
_SAME, _MOVED = 1e-3, 0.25


class NewPlaces:
    """The rows of a frame that have a geometry, beside the fitted places."""

    def __init__(self, gdf: GeoDataFrame, sample: Sample, anchor: str = "centroid") -> None:
        self._sample, network = sample, sample.network
        self.fitted = fitted = Space(network.points(anchor), network.require_map().crs)
        if (geometry_of(gdf).crs is None) != (fitted.crs is None):
            raise GeoAutocorrError(
                "Only one of the fitted and the new places has a CRS. Declare both (crs=, --crs)."
            )
        layer = Layer.of(gdf if fitted.crs is None else gdf.to_crs(fitted.crs))
        require_features(len(layer.shapes))
        self.gdf, self.located, self._labels = gdf, layer.located, gdf.index[layer.located]
        self.space = Space(anchor_points(layer, anchor), fitted.crs)
        self._are_points = not shapely.get_dimensions(layer.shapes).any()
        # How many of the nearest fitted places stand in for a new place's neighbours.
        self.count = int(np.clip(round(network.n_links / sample.n), 1, min(50, sample.n - 1)))

    def terms(self, design: Design) -> Array:
        _warn_of_derived_columns(self._sample, design)
        rows = design.rows_of(self.gdf)[self.located]
        low, high = design.matrix.min(axis=0), design.matrix.max(axis=0)
        is_outside = np.abs(rows - (low + high) / 2) > high - low  # by over half of the range
        is_outside[:, 0] = False
        if is_outside.any():
            labels = self._labels[is_outside.any(axis=1)]
            message = (
                f"The predictions for {counted(len(labels), 'row')} ({listed(labels)}) are "
                f"extrapolated: {listed(design.kept[is_outside.any(axis=0)])} lies far outside "
                "the range that was fitted."
            )
            warn(Note("extrapolated", message))
        return rows

    def neighbors(self, count: int) -> tuple[Array, Array]:
        """The nearest fitted places, and how far off the first is, in its own neighbours' reach."""
        tree, count = self.fitted.tree, min(count, self.fitted.n - 1)
        gaps, found = tree.query(
            self.space.coordinates, list(range(1, count + 1)), workers=get_threads()
        )
        reaches = tree.query(self.fitted.coordinates, [count + 1], workers=get_threads())[0][:, 0]
        usual = max(float(np.median(reaches)), float(reaches.mean()), self.fitted.noise)
        return found, gaps[:, 0] / np.maximum(reaches[found[:, 0]], usual)

    def among_fitted(self) -> Array:
        """Which fitted row each of these is, or -1.

        It has that row's label and lies nearest to it; or it lies on it, and rows on one point are
        taken in order.
        """
        network, (old_sites, nearest, gaps) = self._sample.network, self._sites()
        labels = network.index[network.rows].to_flat_index()
        codes = pd.factorize(labels.append(self._labels.to_flat_index()))[0]
        old = pd.DataFrame({"site": old_sites, "label": codes[: len(labels)]})
        new = pd.DataFrame({"site": nearest, "label": codes[len(labels) :]})
        found = _paired(old, new[gaps < _MOVED]).reindex(new.index, fill_value=-1)
        is_left = (found < 0) & (gaps < _SAME)
        in_order = _paired(old.drop(found[found >= 0])[["site"]], new[is_left][["site"]])
        found[in_order.index] = in_order
        is_repeat = is_left & (found < 0) & new.duplicated("site", keep=False)
        # Some new homes may share a point with old ones, but not most of them.
        is_whole_map = new["site"][is_repeat].nunique() > old["site"].nunique() / 2
        if is_repeat.any() and (is_whole_map or not self._are_points):
            message = (
                f"{counted(int(is_repeat.sum()), 'row')} repeat fitted places, and were predicted "
                "as further places beside those, with no spillover between them. For a what-if, "
                "give each fitted place once."
            )
            warn(Note("repeated_scenarios", message))
        return found.to_numpy()

    def _sites(self) -> tuple[Array, Array, Array]:
        """Each fitted row's position, each new row's nearest, and how far that is, in spacings."""
        positions, sites = np.unique(self.fitted.coordinates, axis=0, return_inverse=True)
        tree = kd_tree(positions)
        gaps, nearest = tree.query(self.space.coordinates, workers=get_threads())
        spacings = tree.query(positions[nearest], [2], workers=get_threads())[0][:, 0]
        return sites.ravel(), nearest, np.maximum(gaps - self.fitted.noise, 0) / spacings

    def nearby(self, is_new: Array) -> tuple[Array, Array]:
        """The nearest fitted places, and whether they can stand in for neighbours."""
        (found, remoteness), network = self.neighbors(self.count), self._sample.network
        assert network.built is not None
        is_alone = self._are_islands() | (not origin_of(network.built).is_spatial)
        reasons = {
            "With no neighbours under the model's weights": is_alone & is_new,
            "Far from every fitted place": (remoteness > _FAR) & ~is_alone,
        }
        for reason, rows in reasons.items():
            if rows.any():
                message = (
                    f"{reason}, and so predicted with no spatial part: "
                    f"{counted(int(rows.sum()), 'row')} ({listed(self._labels[rows])}). The model "
                    "may not hold there."
                )
                warn(Note("far_from_the_data", message))
        return found, (remoteness <= _NEAR) & ~is_alone

    def _are_islands(self) -> Array:
        """Which rows lie on islands that the fit left out."""
        network = self._sample.network
        is_island = (
            network.spread(np.zeros(len(network.rows), dtype=bool), True) & ~network.is_missing
        )
        if not is_island.any():
            return np.zeros(self.space.n, dtype=bool)
        islands = Space(network.require_map().points(is_island, "centroid"), self.fitted.crs)
        gaps, to_fitted = (
            each.tree.query(self.space.coordinates)[0] for each in (islands, self.fitted)
        )
        return np.asarray(gaps < _SAME * to_fitted)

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


def _warn_of_derived_columns(sample: Sample, design: Design) -> None:
    """A Series such as gdf["pop"] * 5 keeps the name of a column that it is not."""
    source, classes = (
        sample.network.require_map(),
        {term.column for term in design.terms if term.classes},
    )
    derived = []
    for name, values in zip(sample.names[1:], sample.columns[1:], strict=True):
        if name in source.attributes and name not in classes:
            own = source.table([name]).iloc[sample.network.rows, 0]
            if not (looks_numeric(own) and np.allclose(as_numbers(own), values, rtol=1e-9, atol=0)):
                derived.append(name)
    if derived:
        message = (
            f"The model was fitted on values named {listed(derived)} that are not the map's column "
            "of that name, and predictions read that column as it stands. Work it out in the same "
            "way, or fit on a column of its own."
        )
        warn(Note("derived_columns", message))
