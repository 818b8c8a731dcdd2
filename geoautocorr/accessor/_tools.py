"""Weights, samples of a map, and the report."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Literal, Unpack

from geopandas import GeoDataFrame

from geoautocorr._base import (
    MANY_TESTS,
    Colors,
    ColumnLike,
    Context,
    Distance,
    FilePath,
    LocalTest,
    Setting,
    Shapes,
    Split,
    TableRateKeywords,
    documented,
    draw,
)
from geoautocorr.geometry import quadrats, transect
from geoautocorr.report import check_report_path, write_page
from geoautocorr.stats import analyze_column
from geoautocorr.weights import (
    BUILDER_DEFAULTS,
    BuilderKeywords,
    Weights,
    WeightsOrSpec,
    box_centres,
    parse,
    warn_if_distances,
)

from ._frame import FrameMethods

if TYPE_CHECKING:
    from distributed import Client


class ToolMethods(FrameMethods):
    @documented(BUILDER_DEFAULTS, spec='A rule such as "queen", "knn:6" or "band:25km", or a file.')
    def weights(
        self,
        spec: FilePath = "auto",
        *,
        client: Client | None = None,
        **keywords: Unpack[BuilderKeywords],
    ) -> Weights:
        """Build weights from a spec. Each rule takes only the keywords that are its own.

        >>> import geoautocorr as ga
        >>> ga.datasets.load("nc_sids").autocorr.weights("rook").n_links
        462
        """
        source = self._map.using(client)
        built = source.weights(parse(spec), None, dict(keywords))
        warn_if_distances(built, lambda: box_centres(source.boxes(), source.crs))
        return built

    @documented(
        line="A LineString, WKT or a list of (x, y) in the layer's CRS, or a GeoSeries.",
        width="The full width of the strip.",
    )
    def transect(self, line: Shapes, width: Distance = 0) -> GeoDataFrame:
        """The features that meet a strip, in order, with `distance_along`.

        >>> import geoautocorr as ga
        >>> counties = ga.datasets.load("nc_sids")
        >>> counties.autocorr.transect([(-78.9, 36.0), (-78.6, 35.8)])["NAME"].tolist()
        ['Durham', 'Wake']
        """
        return transect(self._map.frame, line, width)

    @documented(shape='"square" or "hexagon".')
    def quadrats(
        self,
        cell_size: Distance,
        *,
        shape: Literal["square", "hexagon"] = "square",
        study_area: Shapes | None = None,
    ) -> GeoDataFrame:
        """Count points into the cells of a grid.

        The grid has `count`, `presence`, `area` and `coverage` (each cell's share inside the
        points' extent, or inside `study_area`, which also clips it).
        Longitude and latitude give a grid in a local projection.

        >>> import geoautocorr as ga
        >>> int(ga.datasets.load("baltimore").autocorr.quadrats(40)["count"].sum())
        211
        """
        return quadrats(self._map.frame, cell_size, shape, study_area)

    @documented(
        MANY_TESTS,
        path="The .html file to write.",
        local='The local test of numbers: "moran", "getis-ord" or "geary".',
        colors="Colours for the cluster map: a dict by class, or a list in the legend's order.",
        permutations="If given, the number for the global and the local tests alike.",
    )
    def report(
        self,
        column: ColumnLike,
        path: FilePath,
        *,
        weights: WeightsOrSpec = "auto",
        split: Split | None = None,
        local: LocalTest = "moran",
        colors: Colors | None = None,
        title: str | None = None,
        context: Context = None,
        overwrite: bool = False,
        **keywords: Unpack[TableRateKeywords],
    ) -> Path:
        """Write one self-contained HTML page with the whole analysis, and return its path.

        >>> import tempfile, geoautocorr as ga
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     ga.datasets.load("nc_sids").autocorr.report("SID79", f"{folder}/deaths.html").name
        'deaths.html'
        """
        check_report_path(path, overwrite)
        values, place = self._inputs(keywords, weights, column)
        label, source = keywords.get("label"), place.map
        is_own = source is None or label in [None, *source.columns, *source.index.names]
        if not is_own and (layers := draw("labelled_context", context, label)):
            context, keywords["label"] = layers, None
        analysis = analyze_column(
            values, place, dict(keywords), split=split, local=local, colors=colors
        )
        return write_page(analysis, path, Setting(title, context), overwrite)
