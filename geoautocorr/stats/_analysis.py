"""The standard analysis of one column, which the command line and the report both present."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_args

import pandas as pd

from geoautocorr._base import (
    Colors,
    LocalTest,
    Split,
    check_choice,
    collecting,
    warn,
    with_entry_points,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.results import (
    GlobalResult,
    LocalResult,
    global_with_ranks,
    leading_result,
    local_with_ranks,
    sample_of,
    with_scan,
)
from geoautocorr.sample import Neighbors, Options, Sample
from geoautocorr.weights import Weights, WeightsSummary

from .pattern import choose_statistic, join_test, moran_test, prepare_for
from .where import local_geary_test, local_join_test, local_moran_test, spot_test

_LOCAL_TESTS: dict[str, Callable[[Sample, Options], LocalResult]] = {
    "moran": local_moran_test,
    "getis-ord": spot_test,
    "geary": local_geary_test,
}


@with_entry_points
@dataclass(frozen=True, eq=False)
class Analysis:
    values: pd.Series
    place: Neighbors
    split: Split | None
    given: dict[str, Any]  # the keywords as the caller gave them, with the seed settled
    options: Options
    is_numeric: bool
    overall: GlobalResult
    local_name: str = "moran"
    colors: Colors | None = None

    @cached_property
    def local(self) -> LocalResult:
        return with_scan(self._local_test())

    def _local_test(self) -> LocalResult:
        sample, options = sample_of(self.overall), self.options
        if not self.is_numeric:
            return local_join_test(sample, options, None if self.split is None else "High")
        if self.local_name == "getis-ord":
            style = options.style or self.built.style or "binary"
            sample = replace(sample, network=replace(sample.network, style=style))
        test = _LOCAL_TESTS[self.local_name]
        with collecting(quiet=True) as met:
            local = local_with_ranks(test, sample, options, is_swayed=self.is_led_by_ranks)
        for note in met:
            if note not in self.overall.notes:
                warn(note)
        return local

    @property
    def is_led_by_ranks(self) -> bool:
        return leading_result(self.overall) is not self.overall

    @property
    def built(self) -> Weights:
        """The weights among the rows that have a value, islands included."""
        built = sample_of(self.overall).network.built
        assert built is not None
        return built

    @cached_property
    def neighbors(self) -> WeightsSummary:
        return self.built.summary()


def analyze_column(
    values: pd.Series,
    place: Neighbors,
    given: dict[str, Any],
    *,
    split: Split | None = None,
    local: str = "moran",
    colors: Colors | None = None,
) -> Analysis:
    """Moran's I for numbers, and join counts for classes."""
    options, kind = (
        Options.of({"permutations": None, **given}),
        choose_statistic(values, None, split),
    )
    check_choice("local", local, get_args(LocalTest))
    if local != "moran" and kind != "moran":
        raise GeoAutocorrError(
            f"The local test {local!r} needs numbers, and these are classes. Leave it to the "
            "default."
        )
    given = {name: value for name, value in given.items() if value is not None}
    sample = prepare_for(kind, values, place, options, split)
    overall = (moran_test if kind == "moran" else join_test)(sample, options)
    return Analysis(
        values,
        place,
        split,
        {**given, "seed": options.seed},
        options,
        kind == "moran",
        global_with_ranks(moran_test, overall, options),
        local,
        colors,
    )
