"""Is it changing?"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, Unpack, get_args

import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import (
    MANY_TESTS,
    ColumnLike,
    Distance,
    FilePath,
    Shapes,
    TableRateKeywords,
    check_choice,
    collecting,
    documented,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.sample import Options
from geoautocorr.stats import (
    DEFAULT_STEP,
    OverTime,
    Step,
    from_incidents,
    from_long,
    from_wide,
    over_time,
    warn_of_unused_step,
)
from geoautocorr.weights import WeightsOrSpec

from ._frame import FrameMethods, as_list


class ChangeMethods(FrameMethods):
    @documented(
        MANY_TESTS,
        columns=(
            "For a wide table, the column of each period, in order. For a long one, the column "
            "of values. For incidents, nothing."
        ),
        time=(
            "The column of periods in a long table, or of the incidents' dates. A list gives a "
            "year, a month and a day."
        ),
        partial='Whether the patterns "exclude" or "include" a part-filled period.',
        place="The column that identifies places in a long table; by default the geometry does.",
        step='For incidents: "day", "week", "month", "quarter" or "year".',
        dayfirst="Whether 03/04/2020 is in April. Needed only if no date in the column tells.",
        cell_size="For incidents: the width of the hexagons; by default chosen from the data.",
        population="The number at risk: a column, or for a wide table one for each period.",
    )
    def over_time(
        self,
        columns: Sequence[ColumnLike] | ColumnLike = None,
        *,
        time: ColumnLike = None,
        place: ColumnLike = None,
        step: Step = DEFAULT_STEP,
        dayfirst: bool | None = None,
        partial: Literal["exclude", "include"] = "exclude",
        areas: GeoDataFrame | FilePath | None = None,
        cell_size: Distance | None = None,
        study_area: Shapes | None = None,
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[TableRateKeywords],
    ) -> OverTime:
        """Is the pattern changing, and where are spots emerging or fading?

        >>> import geoautocorr as ga
        >>> counties = ga.datasets.load("nc_sids")
        >>> result = counties.autocorr.over_time(["SID74", "SID79"], population=["BIR74", "BIR79"])
        >>> result.table["statistic"].round(2).tolist()
        [0.25, 0.14]
        """
        check_choice("step", step, get_args(Step))
        options, source = Options.of(keywords), self._map.using(keywords.get("client"))
        if columns is not None and not (areas is None and cell_size is None and study_area is None):
            raise GeoAutocorrError(
                "areas=, cell_size= and study_area= are for counting incidents. Drop them, or "
                "the column."
            )
        with collecting() as notes:
            if time is None and (
                columns is None or isinstance(columns, str | pd.Series) or place is not None
            ):
                raise GeoAutocorrError(
                    "Give a list of columns, one for each period; or time=, the column of "
                    "periods or dates."
                )
            if time is None:
                panel = from_wide(source, as_list(columns), options.population)
            elif columns is None:
                panel = from_incidents(
                    source, time, step, dayfirst, areas, cell_size, study_area, options.population
                )
            else:
                panel = from_long(source, columns, time, place, options.population, dayfirst)
            if columns is not None:
                warn_of_unused_step(step)
        return over_time(panel, weights, options, partial, notes)
