"""The standard analysis of one column, which the command line and the report both present."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from .stats import GlobalResult, LocalResult
from .stats._join_counts import join_test
from .stats._local_joins import local_join_test
from .stats._local_moran import local_moran_test
from .stats._map import OnMap
from .stats._moran import moran_test
from .stats._options import Options
from .stats._tables import choose_statistic, prepare_for
from .weights import Weights, WeightsSummary

_LOCAL_PERMUTATIONS = 9999


@dataclass(frozen=True, eq=False)
class Analysis:
    values: pd.Series
    place: OnMap
    split: str | float | None
    given: dict[str, Any]  # the keywords as the caller gave them, with the seed settled
    options: Options
    is_numeric: bool
    overall: GlobalResult

    @cached_property
    def local(self) -> LocalResult:
        permutations = self.given.get("permutations", _LOCAL_PERMUTATIONS)
        sample, options = self.overall._sample, replace(self.options, permutations=permutations)
        if self.is_numeric:
            return local_moran_test(sample, options)
        return local_join_test(sample, options, None if self.split is None else "High")

    @property
    def built(self) -> Weights:
        """The weights among the rows that have a value, islands included."""
        built = self.overall._sample.network.built
        assert built is not None
        return built

    @cached_property
    def neighbors(self) -> WeightsSummary:
        return self.built.summary()


def analyze(
    values: pd.Series, place: OnMap, given: dict[str, Any], *, split: str | float | None = None
) -> Analysis:
    """Moran's I for numbers, and join counts for classes."""
    options, kind = Options.among(given), choose_statistic(values, None, split)
    sample = prepare_for(kind, values, place, options, split)
    overall = (moran_test if kind == "moran" else join_test)(sample, options)
    return Analysis(
        values, place, split, {**given, "seed": options.seed}, options, kind == "moran", overall
    )
