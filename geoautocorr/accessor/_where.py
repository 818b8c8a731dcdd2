"""Where?"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import (
    MANY_TESTS,
    ColumnLike,
    Distance,
    FilePath,
    LocalJoinKeywords,
    LocalKeywords,
    LocalRateKeywords,
    Shapes,
    SiteKeywords,
    Split,
    documented,
)
from geoautocorr.results import LocalResult, with_scan
from geoautocorr.sample import Options, term_values
from geoautocorr.stats import (
    HotSpotGroups,
    SpotQuestion,
    hot_spots,
    local_bivariate_moran,
    local_colocation,
    local_geary,
    local_getis_ord,
    local_heteroscedasticity,
    local_join_counts,
    local_lee,
    local_moran,
)
from geoautocorr.weights import WeightsOrSpec

from ._frame import FrameMethods


class WhereMethods(FrameMethods):
    @documented(MANY_TESTS)
    def local_moran(
        self,
        column: ColumnLike,
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[SiteKeywords],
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
        column: ColumnLike | Sequence[ColumnLike],
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[SiteKeywords],
    ) -> LocalResult:
        """Where is a site unusually like, or unlike, its neighbours? A list of columns is one test.

        >>> import geoautocorr as ga
        >>> c = ga.datasets.load("columbus")
        >>> c.autocorr.local_geary("CRIME").counts.index[-1]
        'Negative'
        """
        is_several = isinstance(column, list) and all(
            isinstance(each, str | pd.Series) or np.size(each) > 1 for each in column
        )
        columns: Any = column if is_several and column else [column]
        *values, place = self._inputs(keywords, weights, *columns)
        return local_geary(values if len(values) > 1 else values[0], place, **keywords)

    @documented(MANY_TESTS)
    def local_lee(
        self,
        x: ColumnLike,
        y: ColumnLike,
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[LocalKeywords],
    ) -> LocalResult:
        """Where do x and y both depart from their means?

        >>> import geoautocorr as ga
        >>> ga.datasets.load("columbus").autocorr.local_lee("INC", "CRIME").column
        'INC and CRIME'
        """
        first, second, place = self._inputs(keywords, weights, x, y)
        return local_lee(first, second, place, **keywords)

    @documented(MANY_TESTS)
    def local_heteroscedasticity(
        self, column: ColumnLike, weights: WeightsOrSpec = "auto", **keywords: Unpack[LocalKeywords]
    ) -> LocalResult:
        """LOSH: where do values vary more, or less, than elsewhere?

        >>> import geoautocorr as ga
        >>> ga.datasets.load("columbus").autocorr.local_heteroscedasticity("CRIME").n
        49
        """
        values, place = self._inputs(keywords, weights, column)
        return local_heteroscedasticity(values, place, **keywords)

    @documented(MANY_TESTS)
    def local_colocation(
        self,
        a: ColumnLike,
        b: ColumnLike,
        weights: WeightsOrSpec = "auto",
        *,
        together: bool | None = None,
        **keywords: Unpack[LocalJoinKeywords],
    ) -> LocalResult:
        """Where are two yes-or-no columns found together, or side by side?

        >>> import geoautocorr as ga
        >>> c = ga.datasets.load("columbus")
        >>> c.autocorr.local_colocation(c["CRIME"] > 40, c["INC"] < 12).column
        'CRIME and INC together'
        """
        first, second, place = self._inputs(keywords, weights, a, b)
        return local_colocation(first, second, place, together=together, **keywords)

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
        **keywords: Unpack[LocalJoinKeywords],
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
            "Values to test; or with areas or cell_size, what to add up or average in each. With "
            "none, each point is one incident."
        ),
        by="A column of kinds, each of which is tested on the one grid.",
        baseline=(
            'Test the share among "all" the rows (with `by`), or against control points: a frame '
            "or its file."
        ),
        aggregate='Whether the column becomes its "sum", "mean" or "median" in each cell or area.',
        label="The column that names the places. It may be one of the incidents.",
        cell_size="The width of the hexagons; by default one that suits the number of points.",
        study_area="Where the points could have fallen; by default the ground that they cover.",
    )
    def hot_spots(
        self,
        column: ColumnLike = None,
        *,
        by: ColumnLike = None,
        baseline: GeoDataFrame | FilePath | None = None,
        aggregate: Literal["sum", "mean", "median"] = "sum",
        areas: GeoDataFrame | FilePath | None = None,
        cell_size: Distance | None = None,
        study_area: Shapes | None = None,
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[LocalRateKeywords],
    ) -> LocalResult | HotSpotGroups:
        """Where are the hot and cold spots? Gi* of a column, or of points counted into areas.

        >>> import geoautocorr as ga
        >>> counties = ga.datasets.load("nc_sids")
        >>> counties.autocorr.hot_spots("SID74", population="BIR74").table.columns[-1]
        'rate_per_1000'
        """
        is_counted = any(each is not None for each in (by, baseline, areas, cell_size, study_area))
        if column is not None and aggregate == "sum" and not is_counted:
            return with_scan(self.local_getis_ord(column, weights, **keywords))
        source = self._map.using(keywords.get("client"))
        amounts, groups = (
            None if each is None else term_values(source, [each])[0] for each in (column, by)
        )
        asked = SpotQuestion(
            amounts, groups, baseline, aggregate, areas, cell_size, study_area, weights
        )
        return hot_spots(source, asked, Options.of(keywords))
