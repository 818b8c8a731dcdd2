"""Is there a pattern?"""

from __future__ import annotations

from collections.abc import Hashable
from os import PathLike
from typing import Unpack

from geopandas import GeoDataFrame

from geoautocorr._base import (
    ColumnLike,
    Distance,
    FilePath,
    GlobalKeywords,
    JoinKeywords,
    MapKeywords,
    Probabilities,
    Sampling,
    Shapes,
    Split,
    documented,
)
from geoautocorr.io import read_map
from geoautocorr.results import GlobalResult
from geoautocorr.sample import columns_of
from geoautocorr.stats import (
    FRAGMENTATION_TEXTS,
    Connectivity,
    Fragmentation,
    JoinCountsResult,
    LandQuestion,
    geary,
    getis_ord,
    join_counts,
    moran,
    polygon_fragmentation,
)
from geoautocorr.weights import WeightsOrSpec

from ._frame import FrameMethods, map_of


class PatternMethods(FrameMethods):
    @documented()
    def moran(
        self,
        column: ColumnLike,
        weights: WeightsOrSpec = "auto",
        *,
        exact: bool = False,
        **keywords: Unpack[GlobalKeywords],
    ) -> GlobalResult:
        """Moran's I: are neighbours' values more alike than chance would make them?

        >>> import geoautocorr as ga
        >>> c = ga.datasets.load("columbus")
        >>> c.autocorr.moran("CRIME").pattern
        'clustered'
        """
        values, place = self._inputs(keywords, weights, column)
        return moran(values, place, exact=exact, **keywords)

    @documented()
    def geary(
        self,
        column: ColumnLike,
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[GlobalKeywords],
    ) -> GlobalResult:
        """Geary's C, from squared differences between neighbours. Below 1 means clustering.

        >>> import geoautocorr as ga
        >>> c = ga.datasets.load("columbus")
        >>> c.autocorr.geary("CRIME").statistic < 1
        True
        """
        values, place = self._inputs(keywords, weights, column)
        return geary(values, place, **keywords)

    @documented()
    def getis_ord(
        self, column: ColumnLike, weights: WeightsOrSpec = "auto", **keywords: Unpack[MapKeywords]
    ) -> GlobalResult:
        """General G: is it the high values that lie together, or the low?

        >>> import geoautocorr as ga
        >>> c = ga.datasets.load("columbus")
        >>> c.autocorr.getis_ord("CRIME").pattern
        'high values cluster'
        """
        values, place = self._inputs(keywords, weights, column)
        return getis_ord(values, place, **keywords)

    @documented()
    def join_counts(
        self,
        column: ColumnLike,
        weights: WeightsOrSpec = "auto",
        *,
        split: Split | None = None,
        sampling: Sampling = "nonfree",
        probabilities: Probabilities | None = None,
        **keywords: Unpack[JoinKeywords],
    ) -> JoinCountsResult:
        """How often does each pair of classes meet?

        >>> import geoautocorr as ga
        >>> u = ga.datasets.load("us_election_2000")
        >>> u.autocorr.join_counts("winner").unlike.statistic
        28.0
        """
        values, place = self._inputs(keywords, weights, column)
        return join_counts(
            values, place, split=split, sampling=sampling, probabilities=probabilities, **keywords
        )

    @documented(**FRAGMENTATION_TEXTS, study_area="Polygons, or their file, to clip the map to.")
    def fragmentation(
        self,
        column: ColumnLike,
        connectivity: Connectivity = "queen",
        edge_depth: Distance | None = None,
        barriers: Shapes | None = None,
        *,
        barrier_width: Distance = 0,
        zones: Shapes | None = None,
        after: GeoDataFrame | FilePath | None = None,
        study_area: Shapes | None = None,
        label: Hashable = None,
    ) -> Fragmentation:
        """How broken up is each class? Touching polygons of one class are one patch.

        >>> import geoautocorr as ga
        >>> states = ga.datasets.load("us_election_2000")
        >>> states.autocorr.fragmentation("winner").table["share"].round(2).to_dict()
        {'Bush': 0.69, 'Gore': 0.31}
        """
        maps = [self._map]
        if after is not None:
            maps.append(map_of(read_map(after) if isinstance(after, str | PathLike) else after))
        asked = LandQuestion(connectivity, edge_depth, barriers, barrier_width, zones, label)
        return polygon_fragmentation(
            [(columns_of(each, [column])[0], each) for each in maps], asked, study_area
        )
