"""Expected events at new places, and the range that their counts should fall in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from scipy.special import betainc, gammaincc, ndtri

from geoautocorr._base import Array, find_column
from geoautocorr.io import as_numbers
from geoautocorr.models._design import Design
from geoautocorr.models._predict import NewPlaces
from geoautocorr.sample import Sample

from ._families import Counts
from ._leroux import Mode

_NODES = 48  # points at which a risk's uncertainty is taken


@dataclass(frozen=True, eq=False)
class CountPredictor:
    sample: Sample
    design: Design
    counts: Counts
    mode: Mode
    has_sizes: bool

    def __call__(self, gdf: GeoDataFrame, level: float) -> pd.DataFrame:
        mode, new = self.mode, NewPlaces(gdf, self.sample)
        x, rows = new.terms(self.design), new.among_fitted()
        is_fitted = rows >= 0
        u, variance = np.where(
            is_fitted, self._at_fitted(x, rows), self._at_new_places(new, ~is_fitted, x)
        )
        eta, sizes = x @ mode.beta + u, self._sizes(gdf)[new.located]
        nodes = ndtri((np.arange(_NODES) + 0.5) / _NODES)
        risks = self.counts.risk(eta[:, None] + np.outer(np.sqrt(variance), nodes))
        low, high = self._range(sizes, eta, risks, level)
        risk = np.where(is_fitted, self.counts.risk(eta), risks.mean(axis=1))
        return new.table({"predicted": sizes * risk, "low": low, "high": high})

    def _at_fitted(self, x: Array, rows: Array) -> tuple[Array, Array]:
        """Each place's own random effect, and the variance of its linear predictor at `x`."""
        mode = self.mode
        before = mode.rest[rows]
        after = before + x - self.design.matrix[rows]
        added = np.einsum("ij,ij->i", (after + before) @ mode.covariance, after - before)
        return mode.u[rows], np.maximum(mode.variances[rows] + added, 0)

    def _at_new_places(self, new: NewPlaces, is_new: Array, x: Array) -> tuple[Array, Array]:
        """The same, from the random effects of the nearest fitted places."""
        mode, count = self.mode, new.count
        around, is_near = new.nearby(is_new)
        precision = mode.a + mode.b * count
        pull = is_near * mode.b * count / precision
        # Far from the data the level is the map's own, which beta alone need not hold.
        u = pull * mode.u[around].mean(axis=1) + ~is_near * mode.u.mean()
        apart = x - pull[:, None] * self.design.matrix[around].mean(axis=1)
        apart[:, 0] = 0
        variance = (
            np.where(is_near, 1 / precision, mode.prior_variance)
            + pull**2 * mode.variances[around].mean(axis=1) / 2
        )
        return u, variance + np.einsum("ij,ij->i", apart @ mode.covariance, apart)

    def _sizes(self, gdf: GeoDataFrame) -> Array:
        if not self.has_sizes:
            return np.ones(len(gdf))
        sizes = as_numbers(
            gdf[find_column(gdf.columns, self.sample.names[-1], "column of the new places named")]
        )
        return np.where(sizes >= 0, sizes, np.nan)

    def _range(self, sizes: Array, eta: Array, risks: Array, level: float) -> Array:
        """The least counts below which so much of the chance lies, by halving."""
        is_known = np.isfinite(sizes * eta)
        sizes, risks = np.where(is_known, sizes, 0)[:, None], np.nan_to_num(risks)
        most = sizes * risks[:, -1:]
        top = (
            sizes[:, 0]
            if self.counts.is_binomial
            else np.minimum(most + 10 * np.sqrt(most) + 10, 1e15)[:, 0]
        )
        ends = []
        for chance in ((1 - level) / 2, (1 + level) / 2):
            low, high = np.full(len(top), -1.0), np.floor(top)
            while len(rows := np.flatnonzero(high - low > 1)):
                middle = np.floor((low[rows] + high[rows]) / 2)[:, None]
                if self.counts.is_binomial:
                    below = betainc(sizes[rows] - middle, middle + 1, 1 - risks[rows])
                else:
                    below = gammaincc(middle + 1, sizes[rows] * risks[rows])
                is_enough = below.mean(axis=1) >= chance
                high[rows[is_enough]], low[rows[~is_enough]] = (
                    middle[is_enough, 0],
                    middle[~is_enough, 0],
                )
            ends.append(high)
        return np.where(is_known, ends, np.nan)
