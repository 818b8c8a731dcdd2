"""`ga.raster`, and its statistics."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, cast, get_args

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS

from geoautocorr._base import (
    MANY_TESTS,
    CellKeywords,
    CellLocalKeywords,
    CellMomentKeywords,
    CellTableKeywords,
    Context,
    CRSLike,
    Distance,
    FilePath,
    GlobalTest,
    Lags,
    Note,
    PointKeywords,
    Probabilities,
    Sampling,
    Setting,
    Shapes,
    Split,
    check_choice,
    check_count,
    collecting,
    documented,
    draw,
    entry_point,
    warn,
    with_entry_points,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import parse_distance, unit_name
from geoautocorr.io import (
    PLAIN_METRES,
    Band,
    CellGrid,
    check_target,
    checked_grid,
    numbers_in,
    open_band,
    with_cell_size,
    with_declared_crs,
)
from geoautocorr.results import GlobalResult, LocalResult, local_with_ranks, recast
from geoautocorr.sample import Options, Sample
from geoautocorr.stats import (
    FRAGMENTATION_TEXTS,
    CheckResult,
    Connectivity,
    Correlation,
    Correlogram,
    Fragmentation,
    JoinCountsResult,
    LandQuestion,
    check_result,
    fragment,
    local_moran_test,
    noting_failure,
    spot_test,
)

from ._analysis import RasterAnalysis, side_lags
from ._cells import CellNetwork, apply_policies
from ._correlate import raster_correlation
from ._correlogram import raster_correlogram
from ._global import MOST_RANKED, affordable, cells_with_ranks, global_test, summed_sample
from ._local import RasterLocalResult
from ._variable import Variable, is_classified, thinned_values
from .landscape import cell_lands
from .stencils import grid_findings, stencil_of
from .values import Strips, Survey, clipped, survey_of

if TYPE_CHECKING:
    from distributed import Client

_WEIGHTS = '"queen", "rook", "bishop", or a band such as "band:90m".'
_PERMUTATIONS = "How many random maps to draw. None draws 999 if that is quick, and else none."
_global = partial(documented, MANY_TESTS, weights=_WEIGHTS, permutations=_PERMUTATIONS)


@entry_point
def raster(
    source: FilePath | ArrayLike,
    *,
    band: int | str | date = 1,
    no_data: float | Sequence[float] | None = None,
    cell_size: Distance | tuple[Distance, Distance] | None = None,
    crs: CRSLike | None = None,
    override_crs: bool = False,
    study_area: Shapes | None = None,
    window: int | None = None,
    nodata: float | Sequence[float] | None = None,
) -> Raster:
    """A raster from a file, a 2-D or masked array, or an xarray DataArray. No cell is read yet.

    `band` is a number from 1, a name, or the date of a step, such as "2020-02-01"; in a NetCDF of
    several variables, "rain:2020-02-01". `no_data` (or `nodata`) adds codes for no value to those
    declared. `cell_size` is a cell's side, or its width and height, in metres unless `crs` says
    otherwise. `crs` declares the CRS, and `override_crs` confirms that the raster's own is wrong.
    `study_area` keeps the cells whose centres lie in some polygons, in any CRS. `window` is the
    number of rows read at a time; no result depends on it.

    >>> raster([[1, 2, 3], [4, 5, 6]], cell_size=30)
    <Raster: 2 x 3 cells of 30 x 30 m>
    """
    own = open_band(source, band)
    grid = with_declared_crs(own.grid, crs, override=override_crs)
    if cell_size is not None:
        grid = _sized(grid, cell_size, is_declared=crs is not None)
    elif crs is not None and not grid.is_placed and own.grid.crs is None and grid.fault is None:
        message = (
            "The cells have no coordinates, so the CRS was not used, and distances are in cells. "
            "For metres, give cell_size= (--cell-size)."
        )
        warn(Note("no_crs", message))
        grid = own.grid
    codes = numbers_in({"no_data": no_data, "nodata": nodata}, "no_data", "nodata").tolist()
    encoding = replace(
        own.encoding,
        no_data=(*own.encoding.no_data, *codes),
        doubtful_codes=tuple(code for code in own.encoding.doubtful_codes if code not in codes),
    )
    doubt = own.crs_doubt if crs is None else None
    own = replace(own, grid=checked_grid(grid), encoding=encoding, crs_doubt=doubt)
    if study_area is not None:
        own = clipped(own, study_area)
    return Raster(Strips(own, None if window is None else check_count("window", window)))


def _sized(
    grid: CellGrid, cell_size: Distance | tuple[Distance, Distance], *, is_declared: bool
) -> CellGrid:
    if grid.is_placed and grid.crs not in (None, PLAIN_METRES) and not is_declared:
        raise GeoAutocorrError(
            "The raster knows the size of its cells. Drop cell_size= (--cell-size)."
        )
    grid = replace(grid, crs=grid.crs or PLAIN_METRES)
    sizes = cell_size if isinstance(cell_size, tuple | list) else (cell_size, cell_size)
    across, down = (parse_distance(size, grid.crs, "cell_size", positive=True) for size in sizes)
    return with_cell_size(grid, across, down)


@with_entry_points
class Raster:
    """One band of a raster, with the statistics of frames. Make one with `ga.raster`."""

    def __init__(self, strips: Strips) -> None:
        self._strips, self._grid = strips, strips.band.grid
        self._surveyed: Survey | None = None

    def __repr__(self) -> str:
        (height, width), (across, down), name = self.shape, self._grid.steps, self._strips.band.name
        unit = "degrees" if self._grid.is_geographic else unit_name(self.crs)
        return (
            f"<Raster{'' if name is None else f' {name}'}: {height:,} x {width:,} cells of "
            f"{across:g} x {down:g} {unit}>"
        )

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self._grid.shape

    @property
    def crs(self) -> CRS | None:
        return self._grid.crs

    def _survey(self, client: Client | None = None) -> Survey:
        # An array may have been changed since the last call, so only a file's survey is kept.
        if self._surveyed is None or self._strips.band.path is None:
            self._surveyed = survey_of(self._strips, client)
        return self._surveyed

    def _test(
        self,
        kind: str,
        weights: str,
        options: Options,
        split: Split | None = None,
        probabilities: Probabilities | None = None,
    ) -> GlobalResult:
        with collecting() as notes:
            stencil = stencil_of(self._grid, weights)
            variable = Variable(self._strips, self._survey(options.client), kind, split)
            sample = summed_sample(variable, stencil, options, options.islands == "keep")
            assert isinstance(sample.network, CellNetwork)
            apply_policies(sample.network, sample.network.sums.linked, options, 4)
        options, more = affordable(
            options, sample.network.n_links * (1 + 2 * (len(variable.labels) > 2))
        )
        result = global_test(
            variable, stencil, sample.noting([*notes, *more]), options, probabilities
        )
        return cells_with_ranks(result, variable, stencil, options)

    def _test_cells(
        self,
        weights: str,
        options: Options,
        style: str,
        test: Callable[[Sample, Options], LocalResult],
    ) -> RasterLocalResult:
        values = self._strips.whole("A local test")
        with collecting() as notes:
            stencil = stencil_of(self._grid, weights)
            variable = Variable(self._strips, self._survey(), "moran")
            sample = variable.sample(
                values, self._grid, stencil, options.style or style, options.islands == "keep"
            )
            del values
            assert isinstance(sample.network, CellNetwork)
            apply_policies(
                sample.network,
                int(np.count_nonzero(sample.network.raw.sizes)),
                options,
                3,
            )
        sample = sample.noting([*notes, *variable.notes])
        band = replace(self._strips.band, cells=np.empty((0, 0)))

        def of_cells(cells: Sample, own: Options) -> RasterLocalResult:
            return recast(test(cells, own), RasterLocalResult, _band=band)

        if self._grid.size > MOST_RANKED:
            return of_cells(sample, options)
        return local_with_ranks(of_cells, sample, options)

    @_global()
    def moran(self, weights: str = "queen", **keywords: Unpack[CellMomentKeywords]) -> GlobalResult:
        """Moran's I: are neighbouring cells more alike than chance would make them?

        >>> import numpy as np, geoautocorr as ga
        >>> slope = ga.raster(np.add.outer(range(12), range(12)))
        >>> slope.moran().pattern
        'clustered'
        """
        return self._test("moran", weights, Options.of(keywords))

    @_global()
    def geary(self, weights: str = "queen", **keywords: Unpack[CellMomentKeywords]) -> GlobalResult:
        """Geary's C, from squared differences between neighbouring cells.

        >>> import numpy as np, geoautocorr as ga
        >>> slope = ga.raster(np.add.outer(range(12), range(12)))
        >>> slope.geary("rook").statistic < 0.1
        True
        """
        return self._test("geary", weights, Options.of(keywords))

    @_global()
    def join_counts(
        self,
        weights: str = "queen",
        *,
        split: Split | None = None,
        sampling: Sampling = "nonfree",
        probabilities: Probabilities | None = None,
        **keywords: Unpack[CellKeywords],
    ) -> JoinCountsResult:
        """How often does each pair of classes meet?

        >>> import numpy as np, geoautocorr as ga
        >>> slope = ga.raster(np.add.outer(range(12), range(12)))
        >>> slope.join_counts("rook", split="mean").unlike.statistic
        22.0
        """
        options = Options.of(keywords, sampling=sampling)
        return cast(
            JoinCountsResult, self._test("join_counts", weights, options, split, probabilities)
        )

    @documented(MANY_TESTS, weights=_WEIGHTS)
    def local_moran(
        self, weights: str = "queen", **keywords: Unpack[CellLocalKeywords]
    ) -> RasterLocalResult:
        """Where are the clusters, and the outliers?

        >>> import numpy as np, geoautocorr as ga
        >>> slope = ga.raster(np.add.outer(range(12), range(12)))
        >>> slope.local_moran().grid("cluster")[1, 1]
        'Low-Low'
        """
        return self._test_cells(weights, Options.of(keywords), "row", local_moran_test)

    @documented(MANY_TESTS, weights=_WEIGHTS)
    def local_getis_ord(
        self, weights: str = "queen", *, star: bool = True, **keywords: Unpack[CellLocalKeywords]
    ) -> RasterLocalResult:
        """Hot and cold spots by Gi*, or by Gi with `star=False`.

        >>> import numpy as np, geoautocorr as ga
        >>> slope = ga.raster(np.add.outer(range(12), range(12)))
        >>> slope.local_getis_ord().grid("z").shape
        (12, 12)
        """
        return self._test_cells(
            weights, Options.of(keywords), "binary", partial(spot_test, star=star)
        )

    @documented(MANY_TESTS, weights=_WEIGHTS)
    def hot_spots(
        self, *, weights: str = "queen", **keywords: Unpack[CellLocalKeywords]
    ) -> RasterLocalResult:
        """Where are the hot and cold spots? Gi* of each cell.

        >>> import numpy as np, geoautocorr as ga
        >>> ga.raster(np.add.outer(range(12), range(12))).hot_spots().name
        'Gi*'
        """
        return self.local_getis_ord(weights, **keywords)

    @_global(
        by='"order" of contiguity, or "distance" ring.',
        lags="A count, or a list of orders or outer distances.",
        cumulative="Whether each lag includes the nearer ones.",
    )
    def correlogram(
        self,
        by: Literal["order", "distance"] = "order",
        *,
        lags: Lags | None = None,
        weights: str = "queen",
        cumulative: bool = False,
        statistic: GlobalTest | None = None,
        split: Split | None = None,
        **keywords: Unpack[CellTableKeywords],
    ) -> Correlogram:
        """At what scale is there a pattern? A test at each of several lags.

        >>> import numpy as np, geoautocorr as ga
        >>> slope = ga.raster(np.add.outer(range(12), range(12)))
        >>> slope.correlogram(lags=3).table["pattern"].tolist()
        ['clustered', 'clustered', 'clustered']
        """
        options = Options.of(keywords)
        check_choice("statistic", statistic, (None, *get_args(GlobalTest)))
        survey = self._survey(options.client)
        is_classes = split is not None or is_classified(self._strips.band, survey)
        with collecting() as notes:
            variable = Variable(
                self._strips, survey, statistic or ("join_counts" if is_classes else "moran"), split
            )
            result = raster_correlogram(variable, weights, options, by, lags, cumulative)
        return recast(result, Correlogram, notes=tuple(dict.fromkeys([*notes, *result.notes])))

    @documented(**FRAGMENTATION_TEXTS)
    def fragmentation(
        self,
        connectivity: Connectivity = "queen",
        edge_depth: Distance | None = None,
        barriers: Shapes | None = None,
        *,
        barrier_width: Distance = 0,
        zones: Shapes | None = None,
        after: Raster | FilePath | ArrayLike | None = None,
        label: Hashable = None,
    ) -> Fragmentation:
        """How broken up is each class?

        >>> import geoautocorr as ga
        >>> ga.raster([[1, 1, 2], [2, 1, 1]]).fragmentation().table["patches"].to_dict()
        {1: 1, 2: 2}
        """
        dates = [self] if after is None else [self, _as_raster(after)]
        lands, notes = cell_lands([(each._strips, each._survey()) for each in dates])
        asked = LandQuestion(connectivity, edge_depth, barriers, barrier_width, zones, label)
        return fragment(lands, asked, notes)

    @documented(weights=_WEIGHTS)
    def check(self, weights: str = "queen") -> CheckResult:
        """Look for faults in the grid and the values that would make an answer wrong.

        >>> import geoautocorr as ga
        >>> ga.raster([[-9999, 3.5, 4], [-9999, 5, 6.5]]).check().findings
        ('no_data_code',)
        """
        with collecting(quiet=True) as notes:
            for found in grid_findings(self._grid):
                warn(found)
            with noting_failure():
                stencil_of(self._grid, weights)
                self._grid.require_measures()
            with noting_failure():
                survey = self._survey()
                kind = "join_counts" if is_classified(self._strips.band, survey) else "moran"
                notes += Variable(self._strips, survey, kind).notes
        picture = partial(thinned_values, self._strips)
        return check_result(self._strips.band.name, notes, picture)

    @documented(
        other="A second raster, or its source. The grids need not match.",
        method='"pearson", or "spearman" for ranks.',
    )
    def correlate(
        self,
        other: Raster | FilePath | ArrayLike,
        *,
        method: Literal["pearson", "spearman"] = "pearson",
        **keywords: Unpack[PointKeywords],
    ) -> Correlation:
        """Are two rasters related, once the likeness of near cells is allowed for?

        >>> import numpy as np, geoautocorr as ga
        >>> slope = np.add.outer(range(12), range(12))
        >>> ga.raster(slope).correlate(slope**2).effective_n < 10
        True
        """
        pair = [(each._strips, each._survey()) for each in (self, _as_raster(other))]
        return raster_correlation(pair, method, Options.of(keywords))

    @_global(
        path="The .html file to write.",
        categorical=(
            "Whether the values are classes; by default, if the raster has a table or a map of "
            "colours."
        ),
        local='The local test of numbers: "moran" or "getis-ord".',
    )
    def report(
        self,
        path: FilePath,
        *,
        weights: str = "queen",
        split: Split | None = None,
        categorical: bool | None = None,
        local: Literal["moran", "getis-ord"] = "moran",
        title: str | None = None,
        context: Context = None,
        overwrite: bool = False,
        **keywords: Unpack[CellTableKeywords],
    ) -> Path:
        """Write one self-contained HTML page with the whole analysis, and return its path.

        >>> import tempfile, numpy as np, geoautocorr as ga
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     ga.raster(np.eye(9)).report(f"{folder}/cells.html", permutations=0).name
        'cells.html'
        """
        check_target(path, overwrite, (".html", ".htm"))
        analysis = analyze_raster(self, weights, split, categorical, local, dict(keywords))
        return draw(
            "write_page", analysis, path, Setting(title, context), overwrite, folder="report"
        )


def analyze_raster(
    cells: Raster,
    weights: str,
    split: Split | None,
    categorical: bool | None,
    local: str,
    keywords: dict[str, Any],
) -> RasterAnalysis:
    check_choice("local", local, ("moran", "getis-ord"))
    options = Options.of({"permutations": None, **keywords})
    keywords = {"permutations": None, **keywords, "seed": options.seed}
    if categorical is None:
        categorical = is_classified(cells._strips.band, cells._survey(options.client))
    kind: GlobalTest = "join_counts" if categorical or split is not None else "moran"
    test_cells = cells.local_moran if local == "moran" else cells.local_getis_ord
    for_cells = {name: value for name, value in keywords.items() if name != "assumption"}
    by, lags = side_lags(weights, cells._grid.size)
    return RasterAnalysis(
        cells._test(kind, weights, options, split),
        cache(partial(test_cells, weights, **for_cells)) if kind == "moran" else None,
        partial(
            cells.correlogram,
            by,
            lags=lags,
            weights=weights,
            statistic=kind,
            split=split,
            **keywords,
        ),
        cache(cells.fragmentation) if categorical and split is None else None,
    )


def band_of(cells: Raster) -> Band:
    return cells._strips.band


def _as_raster(source: Raster | FilePath | ArrayLike) -> Raster:
    return source if isinstance(source, Raster) else raster(source)
