"""At what scale, under which neighbour rule, and in which columns?"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Literal, Unpack

from geoautocorr._base import (
    MANY_TESTS,
    Anchor,
    ColumnLike,
    GlobalTest,
    Lags,
    SensitivityKeywords,
    Split,
    TableRateKeywords,
    documented,
)
from geoautocorr.sample import Options
from geoautocorr.stats import (
    Correlogram,
    ScreenResult,
    SensitivityResult,
    correlogram,
    screen,
    screened_columns,
    sensitivity,
)
from geoautocorr.weights import WeightsOrSpec

from ._frame import FrameMethods, as_list


class ScaleMethods(FrameMethods):
    @documented(
        MANY_TESTS,
        columns="Names, Series or arrays; by default the numbers, less coordinates and ids.",
    )
    def screen(
        self,
        columns: Iterable[ColumnLike] | None = None,
        weights: WeightsOrSpec = "auto",
        *,
        statistic: GlobalTest | None = None,
        split: Split | None = None,
        **keywords: Unpack[TableRateKeywords],
    ) -> ScreenResult:
        """Test many columns, and correct p across them. Each keeps its own rows.

        >>> import geoautocorr as ga
        >>> ga.datasets.load("columbus").autocorr.screen(["CRIME", "INC"]).table["pattern"].tolist()
        ['clustered', 'clustered']
        """
        left_out = None
        if columns is None:
            denominators = [keywords.get("population"), keywords.get("expected")]
            columns, left_out = screened_columns(self._map, denominators)
        *found, place = self._inputs(keywords, weights, *as_list(columns))
        return screen(found, place, statistic, split, Options.of(keywords), left_out)

    @documented(
        MANY_TESTS,
        by='Contiguity "order" of `weights`, "distance" ring, or "knn".',
        lags="A count, or a list of orders, outer distances or k.",
        cumulative='Whether each lag includes the nearer ones, as in ArcGIS; by default for "knn".',
    )
    def correlogram(
        self,
        column: ColumnLike,
        by: Literal["order", "distance", "knn"] = "order",
        *,
        lags: Lags | None = None,
        weights: WeightsOrSpec = "auto",
        cumulative: bool | None = None,
        statistic: GlobalTest | None = None,
        split: Split | None = None,
        anchor: Anchor = "centroid",
        **keywords: Unpack[TableRateKeywords],
    ) -> Correlogram:
        """At what scale is there a pattern? A test at each of several lags.

        >>> import geoautocorr as ga
        >>> ga.datasets.load("columbus").autocorr.correlogram("CRIME", lags=4).fades_at
        3
        """
        values, place = self._inputs(keywords, weights, column)
        return correlogram(
            values,
            place,
            Options.of(keywords),
            by=by,
            lags=lags,
            cumulative=cumulative,
            statistic=statistic,
            split=split,
            anchor=anchor,
        )

    @documented(specs="Specs or weights, as a list or a dict by name; by default the usual rules.")
    def sensitivity(
        self,
        column: ColumnLike,
        specs: Iterable[WeightsOrSpec] | Mapping[str, WeightsOrSpec] | None = None,
        *,
        statistic: GlobalTest | None = None,
        split: Split | None = None,
        **keywords: Unpack[SensitivityKeywords],
    ) -> SensitivityResult:
        """Does the verdict hold under other neighbour rules?

        >>> import geoautocorr as ga
        >>> ga.datasets.load("columbus").autocorr.sensitivity("CRIME", ["queen", "rook"]).holds
        True
        """
        values, _ = self._inputs(keywords, "auto", column)
        return sensitivity(values, self._map, specs, statistic, split, Options.of(keywords))
