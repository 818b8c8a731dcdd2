"""`gdf.autocorr`: every statistic, on a frame's columns."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from . import stats
from ._types import Distance
from .io._values import looks_numeric
from .stats._correlogram import correlogram
from .stats._map import FrameMap, Map, OnMap, columns_of
from .stats._options import Options
from .stats._residuals import is_fitted_model
from .stats._screen import screen
from .stats._sensitivity import sensitivity
from .stats._trend import trend_surface
from .weights import Weights
from .weights._spec import parse

__all__ = ["AutocorrAccessor"]

_GLOBAL = (
    "style",
    "assumption",
    "permutations",
    "alternative",
    "seed",
    "missing",
    "islands",
    "client",
)


def _options(given: dict[str, Any], *more: str) -> Options:
    for name in given:
        if name not in (*_GLOBAL, *more):
            raise TypeError(f"unexpected keyword argument {name!r}")
    return Options.among(given)


def _names(columns: Any) -> list[Any]:
    return [columns] if isinstance(columns, str) else list(columns)


class AutocorrAccessor:
    """Statistics on the columns of a GeoDataFrame, in memory or on Dask.

    A `column` is a name, or a Series or array that goes with the frame. `weights` is a spec such
    as "queen" or "knn:6", a Weights, a libpysal W or Graph, or a sparse matrix. `options` are the
    keywords of the function of the same name, such as `ga.moran`.
    """

    def __init__(self, frame: Any) -> None:
        if isinstance(frame, pd.DataFrame):
            self._map: Map = FrameMap(frame)
        else:
            from ._dask import DaskMap

            self._map = DaskMap(frame)

    def _inputs(self, options: dict[str, Any], weights: Any, *columns: Any) -> list[Any]:
        """The columns' values, and last the weights on their map."""
        source = self._map.using(options.get("client"))
        return [*columns_of(source, list(columns)), OnMap(source, weights)]

    def weights(self, spec: str | PathLike[str] = "auto", **options: Any) -> Weights:
        """Build weights from a spec. `options` go to the builder."""
        return self._map.using(options.pop("client", None)).weights(parse(spec), None, options)

    def moran(self, column: Any, weights: Any = "auto", **options: Any) -> stats.GlobalResult:
        """Moran's I: are neighbours' values more alike than chance would make them?"""
        return stats.moran(*self._inputs(options, weights, column), **options)

    def geary(self, column: Any, weights: Any = "auto", **options: Any) -> stats.GlobalResult:
        """Geary's C, from squared differences between neighbours."""
        return stats.geary(*self._inputs(options, weights, column), **options)

    def getis_ord(self, column: Any, weights: Any = "auto", **options: Any) -> stats.GlobalResult:
        """General G: is it the high values that lie together, or the low?"""
        return stats.getis_ord(*self._inputs(options, weights, column), **options)

    def join_counts(
        self, column: Any, weights: Any = "auto", **options: Any
    ) -> stats.JoinCountsResult:
        """How often does each pair of classes meet? `split` makes classes of numbers."""
        return stats.join_counts(*self._inputs(options, weights, column), **options)

    def bivariate_moran(
        self, x: Any, y: Any, weights: Any = "auto", **options: Any
    ) -> stats.GlobalResult:
        """Is x at a place related to y at its neighbours?"""
        return stats.bivariate_moran(*self._inputs(options, weights, x, y), **options)

    def moran_residuals(
        self, y: Any, predictors: Any = None, weights: Any = "auto", **options: Any
    ) -> stats.ResidualsResult:
        """Is a pattern left after regressing y on the predictors? y may be a fitted OLS model."""
        if is_fitted_model(y):
            (place,) = self._inputs(options, weights if predictors is None else predictors)
            return stats.moran_residuals(y, weights=place, **options)
        if isinstance(predictors, str | list | tuple | pd.Index):
            values, *predictors, place = self._inputs(options, weights, y, *_names(predictors))
        else:
            values, place = self._inputs(options, weights, y)
        return stats.moran_residuals(values, predictors, place, **options)

    def local_moran(self, column: Any, weights: Any = "auto", **options: Any) -> stats.LocalResult:
        """Where are the clusters, and the outliers?"""
        return stats.local_moran(*self._inputs(options, weights, column), **options)

    def local_geary(self, column: Any, weights: Any = "auto", **options: Any) -> stats.LocalResult:
        """Where is a site unusually like, or unlike, its neighbours?"""
        return stats.local_geary(*self._inputs(options, weights, column), **options)

    def local_getis_ord(
        self, column: Any, weights: Any = "auto", **options: Any
    ) -> stats.LocalResult:
        """Hot and cold spots by Gi*, or by Gi with `star=False`."""
        return stats.local_getis_ord(*self._inputs(options, weights, column), **options)

    def local_join_counts(
        self, column: Any, weights: Any = "auto", **options: Any
    ) -> stats.LocalResult:
        """Where does one class cluster?"""
        return stats.local_join_counts(*self._inputs(options, weights, column), **options)

    def local_bivariate_moran(
        self, x: Any, y: Any, weights: Any = "auto", **options: Any
    ) -> stats.LocalResult:
        """Where does a high or low x lie among high or low y?"""
        return stats.local_bivariate_moran(*self._inputs(options, weights, x, y), **options)

    def screen(
        self,
        columns: Any = None,
        weights: Any = "auto",
        *,
        statistic: str | None = None,
        **options: Any,
    ) -> stats.ScreenResult:
        """Test many columns (by default, all numeric ones), and correct p across them.

        Numbers get Moran's I and classes get join counts, unless `statistic` is "moran", "geary"
        or "join_counts". Each column keeps its own rows, and gives what it would give alone.
        """
        checked = _options(options, "correction", "alpha")
        *found, place = self._inputs(
            options, weights, *(self._map.attributes if columns is None else _names(columns))
        )
        if columns is None:
            found = [column for column in found if looks_numeric(column)]
        return screen(found, place, statistic, checked)

    def correlogram(
        self,
        column: Any,
        by: str = "order",
        *,
        lags: Any = None,
        weights: Any = "auto",
        cumulative: bool | None = None,
        statistic: str | None = None,
        split: str | float | None = None,
        anchor: str = "centroid",
        **options: Any,
    ) -> stats.Correlogram:
        """Autocorrelation by contiguity "order" of `weights`, by "distance" ring, or by "knn".

        `lags` is a count, or a list of orders, outer distances or k. With `cumulative` each lag
        includes the nearer ones, as in ArcGIS; that is the default for "knn" only.
        """
        values, place = self._inputs(options, weights, column)
        return correlogram(
            values,
            place,
            _options(options, "correction", "alpha"),
            by=by,
            lags=lags,
            cumulative=cumulative,
            statistic=statistic,
            split=split,
            anchor=anchor,
        )

    def sensitivity(
        self,
        column: Any,
        specs: Any = None,
        *,
        statistic: str | None = None,
        split: str | float | None = None,
        **options: Any,
    ) -> stats.SensitivityResult:
        """Does the verdict hold under other neighbour rules? `specs` is a list or a dict."""
        values, place = self._inputs(options, None, column)
        return sensitivity(values, place.map, specs, statistic, split, _options(options, "alpha"))

    def trend_surface(
        self,
        column: Any,
        order: int = 1,
        *,
        weights: Any = "auto",
        anchor: str = "centroid",
        **options: Any,
    ) -> stats.TrendSurface:
        """Fit a polynomial of order 1 to 4 in the coordinates, and test its residuals."""
        values, place = self._inputs(options, weights, column)
        # An island has a position, so it belongs in the fit unless the caller says otherwise.
        return trend_surface(values, place, order, anchor, _options({"islands": "keep", **options}))

    def transect(self, line: Any, width: Distance = 0) -> GeoDataFrame:
        """The features that meet a strip of this full width, in order, with `distance_along`.

        `line` is a LineString, WKT or a list of (x, y) in the layer's CRS, or a GeoSeries.
        """
        from .sampling._transect import transect

        return transect(self._map.frame, line, width)

    def quadrats(
        self, cell_size: Distance, *, shape: str = "square", study_area: Any = None
    ) -> GeoDataFrame:
        """Count points into "square" or "hexagon" cells whose centres are `cell_size` apart.

        The grid has `count`, `presence`, `area` and `coverage` (each cell's share inside the
        points' extent, or inside `study_area`, which also clips it).
        Longitude and latitude give a grid in a local projection.
        """
        from .sampling._quadrats import quadrats

        return quadrats(self._map.frame, cell_size, shape, study_area)

    def report(
        self,
        column: Any,
        path: str | PathLike[str],
        *,
        weights: Any = "auto",
        split: str | float | None = None,
        overwrite: bool = False,
        **options: Any,
    ) -> Path:
        """Write one self-contained HTML page with the whole analysis, and return its path.

        `permutations`, if given, applies to the global and the local tests alike.
        """
        from ._analysis import analyze
        from .report import check_report_path, write_report

        _options(options, "correction", "alpha")
        target = check_report_path(path, overwrite)
        values, place = self._inputs(options, weights, column)
        write_report(analyze(values, place, options, split=split), target)
        return target
