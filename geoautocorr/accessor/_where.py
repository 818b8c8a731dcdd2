"""Where?"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Unpack

from geopandas import GeoDataFrame

from .._base import (
    MANY_TESTS,
    ColumnLike,
    Distance,
    FilePath,
    LocalKeywords,
    LocalRateKeywords,
    Shapes,
    Split,
    documented,
)
from ..results import LocalResult
from ..sample import Options, columns_of
from ..stats import (
    hot_spots,
    local_bivariate_moran,
    local_geary,
    local_getis_ord,
    local_join_counts,
    local_moran,
)
from ..weights import WeightsOrSpec
from ._frame import FrameMethods


class WhereMethods(FrameMethods):
    @documented(MANY_TESTS)
    def local_moran(
        self,
        column: ColumnLike,
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[LocalRateKeywords],
    ) -> LocalResult:
        """Where are the clusters, and the outliers?

        >>> import geoautocorr as ga
        >>> c = ga.datasets.load("columbus")
        >>> c.autocorr.local_moran("CRIME").table["cluster"][28]
        'High-High'
        """
        values, place = self._inputs(keywords, weights, column)
        return local_moran(values, place, **keywords)

    @documented(MANY_TESTS)
    def local_geary(
        self,
        column: ColumnLike,
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[LocalRateKeywords],
    ) -> LocalResult:
        """Where is a site unusually like, or unlike, its neighbours?

        >>> import geoautocorr as ga
        >>> c = ga.datasets.load("columbus")
        >>> c.autocorr.local_geary("CRIME").counts.index[-1]
        'Negative'
        """
        values, place = self._inputs(keywords, weights, column)
        return local_geary(values, place, **keywords)

    @documented(MANY_TESTS)
    def local_getis_ord(
        self,
        column: ColumnLike,
        weights: WeightsOrSpec = "auto",
        *,
        star: bool = True,
        **keywords: Unpack[LocalRateKeywords],
    ) -> LocalResult:
        """Hot and cold spots by Gi*, or by Gi with `star=False`.

        >>> import geoautocorr as ga
        >>> c = ga.datasets.load("columbus")
        >>> c.autocorr.local_getis_ord("CRIME").table["cluster"][28]
        'Hot spot 95%'
        """
        values, place = self._inputs(keywords, weights, column)
        return local_getis_ord(values, place, star=star, **keywords)

    @documented(MANY_TESTS)
    def local_join_counts(
        self,
        column: ColumnLike,
        weights: WeightsOrSpec = "auto",
        *,
        category: Hashable = None,
        split: Split | None = None,
        **keywords: Unpack[LocalKeywords],
    ) -> LocalResult:
        """Where does one class cluster?

        >>> import geoautocorr as ga
        >>> c = ga.datasets.load("columbus")
        >>> c.autocorr.local_join_counts("CRIME", split="median").column
        'CRIME = High'
        """
        values, place = self._inputs(keywords, weights, column)
        return local_join_counts(values, place, category=category, split=split, **keywords)

    @documented(MANY_TESTS)
    def local_bivariate_moran(
        self,
        x: ColumnLike,
        y: ColumnLike,
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[LocalKeywords],
    ) -> LocalResult:
        """Where does a high or low x lie among high or low y?

        >>> import geoautocorr as ga
        >>> c = ga.datasets.load("columbus")
        >>> c.autocorr.local_bivariate_moran("INC", "CRIME").table["cluster"][28]
        'Low-High'
        """
        first, second, place = self._inputs(keywords, weights, x, y)
        return local_bivariate_moran(first, second, place, **keywords)

    @documented(
        MANY_TESTS,
        column=(
            "Values to test; or with areas or cell_size, how many incidents each point stands "
            "for. With none, each point is one incident."
        ),
        cell_size="The width of the hexagons; by default one that suits the number of points.",
        study_area="Where the points could have fallen; by default the ground that they cover.",
    )
    def hot_spots(
        self,
        column: ColumnLike = None,
        *,
        areas: GeoDataFrame | FilePath | None = None,
        cell_size: Distance | None = None,
        study_area: Shapes | None = None,
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[LocalRateKeywords],
    ) -> LocalResult:
        """Where are the hot and cold spots? Gi* of a column, or of points counted into areas.

        >>> import geoautocorr as ga
        >>> counties = ga.datasets.load("nc_sids")
        >>> counties.autocorr.hot_spots("SID74", population="BIR74").table.columns[-1]
        'rate_per_1000'
        """
        if column is not None and areas is None and cell_size is None and study_area is None:
            return self.local_getis_ord(column, weights, **keywords)
        source = self._map.using(keywords.get("client"))
        amounts = None if column is None else columns_of(source, [column])[0]
        return hot_spots(
            source, amounts, areas, cell_size, study_area, weights, Options.of(keywords)
        )
