"""Where a few extreme values decide a result, the same test of the ranks stands beside it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from geoautocorr._base import Finding, collecting, first_few, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.sample import (
    Extremes,
    Options,
    OwnUnits,
    Sample,
    by_name,
    extremes_in,
    ranked,
)
from geoautocorr.words import Claim, claim

from ._global import GlobalResult
from ._local import LocalResult
from ._result import Result, SecondLook
from ._tables import TableResult, tested_rows

_Result = TypeVar("_Result", bound=Result)
_Local = TypeVar("_Local", bound=LocalResult)
_Table = TypeVar("_Table", bound=TableResult)
# What the extreme values do: hide what the ranks show, make what they do not, shrink it,
# rule the means of cells, or stand alone on a map with no spot.
Sway: TypeAlias = Literal["hide", "make", "shrink", "rule", "alone"]
_PLAIN, _ABSENT = 0.2, 4  # times alpha: a p that plainly shows something, and plainly does not
_FEWEST_SITES, _LEAST_FOUND = 5, 0.2  # of a kind by ranks, and the share of them to be found
_LARGE = 20_000  # rows, from which the normal approximation says whether to permute the ranks
_NOTHING = ("random", "none")


def extremes_of(sample: Sample) -> Extremes | None:
    """Of one column of amounts. Rates allow for their own extremes."""
    if sample.labels or sample.rates is not None or len(sample.columns) != 1:
        return None
    return extremes_in(sample.values, sample.names[0])


def on_ranks(sample: Sample) -> Sample:
    name, ranks = ranked(sample.values, sample.names[0])
    own = OwnUnits(sample.shown_name, sample.shown_values, "median")
    return replace(sample, columns=(ranks,), names=(name,), own=own)


def unpermuted(options: Options) -> Options:
    """Ranks have no long tail, so the normal approximation serves. Strata have no formula."""
    if options.strata is not None:
        return options
    return replace(options, permutations=0, may_draw_more=False)


def sway_of(own: str, by_rank: str, p_by_rank: float, alpha: float) -> Sway | None:
    """From the two patterns. A p that only just crosses alpha is no change of answer."""
    if own != by_rank and own != "undecided" and p_by_rank <= _PLAIN * alpha:
        return "hide"
    is_found = own not in (*_NOTHING, "undecided")
    return "make" if is_found and p_by_rank > _ABSENT * alpha else None


def blame(
    extremes: Extremes, labels: pd.Index, sway: Sway, names: str, cells: pd.Index | None = None
) -> tuple[Finding, Claim]:
    """`labels` are of the rows that hold them, and `cells` of a result's places if those differ."""
    figures = {
        "count": len(labels),
        "farthest": extremes.values[0],
        "median": extremes.median,
        "variance_share": extremes.share,
    }
    places = labels if cells is None else cells
    stated = claim("extreme_values", figures, places=places, column=extremes.name, sway=sway)
    return extremes.finding(labels, names, overturns=sway == "make"), stated


def blame_in(sample: Sample, extremes: Extremes, sway: Sway) -> tuple[Finding, Claim]:
    network = sample.network
    rows = network.rows[extremes.positions]
    names = by_name(network.place_names, rows)
    if network.noun == "cell":
        names = f": {first_few(list(network.names[rows[:5]]), len(rows))}"
    return blame(
        extremes._replace(is_of_cells=network.noun == "cell"), network.index[rows], sway, names
    )


def with_second_look(
    result: _Result,
    shown: Iterable[Claim],
    blamed: Sequence[tuple[Finding, Claim]],
    *,
    leads: bool,
    other: Result | None = None,
) -> _Result:
    """`shown` is what the ranks show, and `other` their own result."""
    for found, _ in blamed:
        warn(found)
    look = SecondLook(tuple(shown), tuple(stated for _, stated in blamed), leads, other)
    return replace(result, notes=(*result.notes, *(found for found, _ in blamed)), _ranks=look)


def main_claims(of_ranks: Result, *kinds: str) -> list[Claim]:
    return [each for each in of_ranks.claims if each.kind in kinds]


def quietly(test: Callable[..., _Result], *arguments: Any) -> _Result | None:
    """A second test has no warnings of its own, and never stops the first."""
    try:
        with collecting(quiet=True):
            return test(*arguments)
    except GeoAutocorrError:
        return None


def global_with_ranks(
    test: Callable[[Sample, Options], GlobalResult], result: GlobalResult, options: Options
) -> GlobalResult:
    sample = result._sample.in_full()
    extremes = extremes_of(sample)
    other = extremes and quietly(test, on_ranks(sample), unpermuted(options))
    if extremes is None or other is None:
        return result
    sway = sway_of(result.pattern, other.pattern, other.p_value, options.alpha)
    own, theirs = (abs(each.statistic - each.expected) for each in (result, other))
    if sway is None and other.p_value <= _PLAIN * options.alpha and theirs > 10 * own:
        sway = "shrink"
    if sway is None:
        return result
    shown, blamed = main_claims(other, "pattern", "likeness"), [blame_in(sample, extremes, sway)]
    return with_second_look(result, shown, blamed, leads=sway != "make", other=other)


def table_with_ranks(result: _Table, retest: Callable[[], _Table], kind: str) -> _Table:
    """For one column at several lags, or under several rules. `kind` is of its main claim."""
    sample = result._mapped
    extremes = None if sample is None else extremes_of(sample)
    other = extremes and quietly(retest)
    if sample is None or extremes is None or other is None:
        return result
    own, theirs = tested_rows(result.table), tested_rows(other.table)
    p = theirs.get("p_adjusted", theirs["p_value"]).reindex(own.index).dropna()
    sways = {
        sway_of(own["pattern"][row], theirs["pattern"][row], p.min(), result.alpha)
        for row in p.index
        if row == p.idxmin() or p.min() > result.alpha
    }
    if not (sway := next(filter(None, sways), None)):
        return result
    blamed = [blame_in(sample, extremes, sway)]
    return with_second_look(result, main_claims(other, kind), blamed, leads=sway == "hide")


def local_sway(result: LocalResult, other: LocalResult) -> Sway | None:
    """`other` is the test of the ranks."""
    own, theirs = _sites_by_kind(result), _sites_by_kind(other)
    is_plain = other._fields["p_adjusted"].min() <= _PLAIN * other.alpha
    if (is_plain and theirs.any()) or theirs.sum() >= 2 * _FEWEST_SITES:
        is_missed = (theirs >= _FEWEST_SITES) & (own < _LEAST_FOUND * theirs)
        if is_missed.any() or not result.significant.any():
            return "hide"
    return "make" if own.iloc[0] and not theirs.any() else None


def _sites_by_kind(result: LocalResult) -> pd.Series:
    """How many lie in clusters of high values, and of low ones."""
    kinds = result._fields["cluster"][result.significant].value_counts()
    sides = ("High-High", "Hot spot"), ("Low-Low", "Cold spot")
    return pd.Series(
        [kinds[[name.startswith(side) for name in kinds.index]].sum() for side in sides]
    )


def local_with_ranks(
    test: Callable[[Sample, Options], _Local],
    sample: Sample,
    options: Options,
    *,
    is_swayed: bool = False,
) -> _Local:
    """With `is_swayed`, the ranks already lead the test of the whole map."""
    result = test(sample, options)
    if (extremes := extremes_of(sample)) is None:
        return result
    ranks = on_ranks(sample)
    if sample.n > _LARGE and not is_swayed:
        rough = quietly(test, ranks, unpermuted(options))
        if rough is None or local_sway(result, rough) is None:
            return result
    if (other := quietly(test, ranks, options)) is None:
        return result
    sway = "hide" if is_swayed and other.significant.any() else local_sway(result, other)
    if sway is None and extremes.is_absurd and not result.significant.any():
        return with_second_look(result, [], [blame_in(sample, extremes, "alone")], leads=False)
    if sway is None or (sway == "make" and not _touches(result, extremes)):
        return result
    if sway == "hide" and result.significant.any() and not (is_swayed or extremes.is_absurd):
        # The ranks of any skewed column find other spots. Is it these few that hide them?
        pulled_in = replace(sample, columns=(np.clip(sample.values, *extremes.others),))
        tamed = quietly(test, pulled_in, options)
        if tamed is None or local_sway(result, tamed) != "hide":
            return result
    shown, blamed = main_claims(other, "spot", "no_spot"), [blame_in(sample, extremes, sway)]
    return with_second_look(result, shown, blamed, leads=sway == "hide", other=other)


def _touches(result: LocalResult, extremes: Extremes) -> bool:
    """Whether most of the significant sites hold an extreme value, or lie beside one."""
    network, is_extreme = result._sample.network, np.zeros(result.n)
    is_extreme[extremes.positions] = 1
    is_near = is_extreme + network.raw @ is_extreme > 0
    return bool(is_near[result.significant.to_numpy()[network.rows]].mean() > 0.5)


def leading_result(result: _Result) -> _Result:
    """The test of the ranks, where that leads the verdict; or else the result itself."""
    look = result._ranks
    other: Any = look.other if look is not None and look.leads else None
    return result if other is None else other
