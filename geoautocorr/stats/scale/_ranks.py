"""The columns of a screen that a few extreme values decide."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import pandas as pd

from geoautocorr.io import as_numbers
from geoautocorr.results import (
    GlobalResult,
    TableResult,
    blame_in,
    extremes_of,
    on_ranks,
    quietly,
    sway_of,
    unpermuted,
    with_second_look,
)
from geoautocorr.sample import Extremes, Options, Sample
from geoautocorr.stats.pattern import run_test
from geoautocorr.words import Claim, restated

_Screen = TypeVar("_Screen", bound=TableResult)


class RankTest(NamedTuple):
    sample: Sample
    extremes: Extremes
    result: GlobalResult


def rank_test(kind: str, shared: Sample, column: pd.Series, options: Options) -> RankTest | None:
    """`shared` is the sample of a column with the same rows."""
    if shared.labels or shared.rates is not None:
        return None
    values = as_numbers(column)[shared.network.rows]
    sample = replace(shared, columns=(values,), names=(column.name,), own=None)
    if (extremes := extremes_of(sample)) is None:
        return None
    result = quietly(run_test, kind, on_ranks(sample), unpermuted(options))
    return None if result is None else RankTest(sample, extremes, result)


def screen_with_ranks(
    result: _Screen, patterns: Sequence[str], tests: Mapping[int, RankTest | None]
) -> _Screen:
    """`patterns` and `tests` go by the columns' positions as they were given."""
    shown, blamed, sways = list[Claim](), [], set()
    for at, test in tests.items():
        if test is None:
            continue
        p = test.result.p_value  # To show a pattern, it must allow for the other columns.
        p = min(p * len(tests), result.alpha) if p <= result.alpha else p
        if sway := sway_of(patterns[at], test.result.pattern, p, result.alpha):
            sways.add(sway)
            shown.append(restated(test.result.claims[0], among_columns=test.sample.shown_name))
            blamed.append(blame_in(test.sample, test.extremes, sway))
    if not sways:
        return result
    leads = "hide" in sways and not {"clustered", "dispersed"} & set(patterns)
    return with_second_look(result, shown, blamed, leads=leads)
