"""`ga.raster`, and its statistics."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS

from .._base import (
    MANY_TESTS,
    Card,
    CellKeywords,
    CellLocalKeywords,
    CellMomentKeywords,
    CellTableKeywords,
    CRSLike,
    Distance,
    FilePath,
    GlobalTest,
    Lags,
    Probabilities,
    Sampling,
    Shapes,
    Split,
    card_of,
    check_choice,
    check_count,
    collecting,
    documented,
)
from ..errors import GeoAutocorrError
from ..geometry import parse_distance, unit_name
from ..io import band_of_array, band_of_file, band_of_xarray, check_target, parse_crs
from ..results import GlobalResult, LocalResult, Reportable, Result, recast, without_caution
from ..sample import Options, Sample
from ..stats import (
    FRAGMENTATION_TEXTS,
    Connectivity,
    Correlogram,
    Fragmentation,
    JoinCountsResult,
    local_moran_test,
    spot_test,
)
from ._cells import CellNetwork, apply_policies
from ._correlogram import raster_correlogram
from ._global import affordable, global_test, size_first, summed_sample
from ._local import RasterLocalResult
from ._patches import raster_fragmentation
from ._stencil import stencil_of
from ._strips import Strips, Survey, survey_of
from ._variable import Variable, is_classified

_WEIGHTS = '"queen", "rook", "bishop", or a band such as "band:90m".'
_PERMUTATIONS = "How many random maps to draw. None draws 999 if that is quick, and else none."
_PLAIN_METRES = CRS(
    'ENGCRS["Cells in metres",EDATUM["Unknown"],CS[Cartesian,2],'
    'AXIS["x",east],AXIS["y",north],LENGTHUNIT["metre",1]]'
)
_global = partial(documented, MANY_TESTS, weights=_WEIGHTS, permutations=_PERMUTATIONS)


def raster(
    source: FilePath | ArrayLike,
    *,
    band: int | str = 1,
    nodata: float | Sequence[float] | None = None,
    cell_size: float | tuple[float, float] | None = None,
    crs: CRSLike | None = None,
    window: int | None = None,
) -> Raster:
    """A raster from a file, a 2-D or masked array, or an xarray DataArray. No cell is read yet.

    `band` is a number from 1, or a name. `nodata` adds codes for no value to those declared.
    `cell_size` is a cell's side, or its width and height, in metres unless `crs` says otherwise.
    `crs` declares the CRS. `window` is the number of rows read at a time; no result depends on it.

    >>> raster([[1, 2, 3], [4, 5, 6]], cell_size=30)
    <Raster: 2 x 3 cells of 30 x 30 m>
    """
    if isinstance(source, str | PathLike):
        own = band_of_file(source, band)
    else:
        own = (band_of_xarray if hasattr(source, "dims") else band_of_array)(source, band)
    grid = own.grid if crs is None else replace(own.grid, crs=parse_crs(crs))
    if cell_size is not None:
        if grid.crs is not None and crs is None:
            raise GeoAutocorrError("The raster knows the size of its cells. Drop cell_size.")
        grid = replace(grid, crs=grid.crs or _PLAIN_METRES)
        sizes = list(cell_size) if isinstance(cell_size, tuple | list) else [cell_size] * 2
        across, down = (
            parse_distance(size, grid.crs, "cell_size", positive=True) for size in sizes
        )
        grid = replace(grid, transform=(across, 0, 0, 0, -down, down * grid.shape[0]))
    if not grid.size:
        raise GeoAutocorrError("The raster has no cells. Check how it was cut out.")
    if grid.is_geographic and np.abs(grid.corners[:, 1]).max() > 90 + grid.steps[1]:
        raise GeoAutocorrError(
            "The raster reaches beyond latitude 90°, so its CRS is wrong. Declare the true one "
            "with crs= (--crs)."
        )
    codes = () if nodata is None else tuple(np.ravel(np.asarray(nodata, dtype=float)))
    own = replace(own, grid=grid, no_data=(*own.no_data, *codes))
    return Raster(Strips(own, None if window is None else check_count("window", window)))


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

    def _survey(self, client: Any = None) -> Survey:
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
        probabilities: Any = None,
    ) -> Any:
        with collecting() as notes:
            stencil = stencil_of(self._grid, weights)
            variable = Variable(self._strips, self._survey(options.client), kind, split)
            sample = summed_sample(variable, stencil, options, options.islands == "keep")
            assert isinstance(sample.network, CellNetwork)
            apply_policies(sample.network, sample.network.sums.linked, options, 4)
        options, more = affordable(
            options, sample.network.n_links * (1 + 2 * (len(variable.labels) > 2))
        )
        return size_first(
            global_test(variable, stencil, sample.noting([*notes, *more]), options, probabilities)
        )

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
        return recast(
            test(sample.noting(notes), options),
            RasterLocalResult,
            _band=replace(self._strips.band, cells=None),
        )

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
        return self._test(
            "join_counts", weights, Options.of(keywords, sampling=sampling), split, probabilities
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
    ) -> Fragmentation:
        """How broken up is each class?

        >>> import geoautocorr as ga
        >>> ga.raster([[1, 1, 2], [2, 1, 1]]).fragmentation().table["patches"].to_dict()
        {1: 1, 2: 2}
        """
        return raster_fragmentation(
            self._strips, self._survey(), connectivity, edge_depth, barriers, barrier_width
        )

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
        return analyze_raster(self, weights, split, categorical, local, dict(keywords)).report(
            path, overwrite=overwrite
        )


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class RasterAnalysis(Result, Reportable):
    """The standard analysis of a raster, which the command line and the report both present."""

    overall: GlobalResult
    make_local: Callable[[], RasterLocalResult] | None
    make_correlogram: Callable[[], Correlogram]
    make_fragmentation: Callable[[], Fragmentation] | None

    def _card(self) -> Card:
        return card_of(self.overall)


def analyze_raster(
    cells: Raster,
    weights: str,
    split: Split | None,
    categorical: bool | None,
    local: str,
    keywords: dict[str, Any],
) -> RasterAnalysis:
    check_choice("local", local, ("moran", "getis-ord"))
    keywords = {"permutations": None, **keywords}
    options = Options.of(keywords)
    keywords["seed"] = options.seed
    is_classes = (
        is_classified(cells._strips.band, cells._survey(options.client))
        if categorical is None
        else categorical
    )
    kind: Any = "join_counts" if is_classes or split is not None else "moran"
    overall, for_cells = (
        cells._test(kind, weights, options, split),
        {name: value for name, value in keywords.items() if name != "assumption"},
    )
    by: Any = "distance" if weights.startswith("band") else "order"
    lags = [1, 2, 4, 8] if by == "order" and cells._grid.size > 4_000_000 else None
    return RasterAnalysis(
        overall=overall,
        make_local=cache(
            partial(
                cells.local_moran if local == "moran" else cells.local_getis_ord,
                weights,
                **for_cells,
            )
        )
        if kind == "moran"
        else None,
        make_correlogram=partial(
            cells.correlogram,
            by,
            lags=lags,
            weights=weights,
            statistic=kind,
            split=split,
            **keywords,
        ),
        make_fragmentation=cache(cells.fragmentation) if is_classes and split is None else None,
        verdict=without_caution(overall),
        notes=overall.notes,
    )
