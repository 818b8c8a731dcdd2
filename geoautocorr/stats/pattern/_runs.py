"""The runs test: join counts along a line."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlogy

from geoautocorr._base import (
    Array,
    Note,
    Probabilities,
    Sampling,
    SequenceKeywords,
    Split,
    Values,
    as_series,
    documented,
    p_number,
)
from geoautocorr.inference import from_tails
from geoautocorr.io import as_classes, as_numbers
from geoautocorr.links import from_links
from geoautocorr.results import Draws, GlobalResult, Measure, conclude
from geoautocorr.sample import Options, prepare_classes, with_probabilities
from geoautocorr.weights import Origin, wrap

from ._join_counts import count_joins

RUNS = Measure("Runs test", "runs", "dispersed", "clustered", "runs")
_LONGEST_FREE_EXACT = 10_000  # The recursion takes n² steps.


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class RunsResult(GlobalResult):
    """The number of runs. `p_exact` is from its exact `distribution`, where that is known."""

    p_exact: float | None
    _distribution: Array | None

    @property
    def distribution(self) -> pd.Series | None:
        """The probability of each number of runs under the null."""
        if self._distribution is None:
            return None
        runs = pd.RangeIndex(1, len(self._distribution) + 1, name="runs")
        return pd.Series(self._distribution, runs, name="probability")

    def _facts(self) -> dict[str, str]:
        facts = {name: text for name, text in super()._facts().items() if name != "weights"}
        if self.p_exact is not None:
            facts["p"] = f"{p_number(self.p_exact, 3)} exact, {facts['p']}"
        return facts


@documented(sequence="Classes in order; a string is a sequence of letters.")
def runs_test(
    sequence: Values | str,
    *,
    split: Split | None = None,
    sampling: Sampling = "nonfree",
    probabilities: Probabilities | None = None,
    **keywords: Unpack[SequenceKeywords],
) -> RunsResult:
    """Does a sequence of classes have too few runs, or too many? A string is a sequence of letters.

    Missing entries are left out and the gap closes. `split`, `sampling` and `probabilities` are
    as for `join_counts`.

    >>> result = runs_test("HHHHHTTTTT")
    >>> result.statistic, round(result.expected, 1), round(result.p_exact, 4)
    (2.0, 6.0, 0.0159)
    """
    options = Options.of(keywords, sampling=sampling)
    series = as_series(list(sequence) if isinstance(sequence, str) else sequence)
    present = np.flatnonzero(
        ~np.isnan(as_classes(series)[0] if split is None else as_numbers(series))
    )
    ends = np.append(present[:-1], present[1:]), np.append(present[1:], present[:-1])
    chain = wrap(from_links(*ends, len(series)), series.index, Origin("next in the sequence"))
    sample = prepare_classes(series, chain, options, split)
    sample, shares = with_probabilities(sample, options, probabilities)
    counts, draws = count_joins(sample, options, shares), None
    if options.permutations:
        draws = Draws(counts.tails[0, -1], counts.tails[1, -1], counts.draws[:, -1] + 1)
    moments = counts.observed[-1] + 1, counts.expected[-1] + 1, counts.variance[-1]
    distribution, p_exact = _distribution(np.bincount(sample.values), shares), None
    if distribution is None:
        sample = sample.noting(
            [Note("approximate", "No exact distribution is computed for such a sequence.")]
        )
    else:
        at = round(moments[0]) - 1
        tails = min(1.0, distribution[at:].sum()), min(1.0, distribution[: at + 1].sum())
        p_exact = float(from_tails(*tails, options.alternative))
    fields = conclude(RUNS, sample, options, moments, draws, options.sampling)
    return RunsResult(**fields, p_exact=p_exact, _distribution=distribution)


def _log_choose(n: Any, k: Any) -> Array:
    possible = (k >= 0) & (k <= n)
    k = np.where(possible, k, 0)
    return np.where(possible, gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1), -np.inf)


def _distribution(sizes: Array, shares: Array | None) -> Array | None:
    """P(1 run), P(2 runs), ... P(n runs)."""
    n = int(sizes.sum())
    runs = np.arange(1, n + 1)
    if shares is None:
        if len(sizes) != 2:
            return None
        # Cut each class into its runs; either class may come first.
        longer, shorter = (runs + 1) // 2 - 1, runs // 2 - 1
        return np.add(
            *(
                np.exp(_log_choose(a - 1, longer) + _log_choose(b - 1, shorter) - _log_choose(n, a))
                for a, b in (sizes, sizes[::-1])
            )
        )
    if np.ptp(shares) == 0:  # Each step changes class independently.
        stay = shares[0]
        return np.exp(
            _log_choose(n - 1, runs - 1) + xlogy(runs - 1, 1 - stay) + xlogy(n - runs, stay)
        )
    if n > _LONGEST_FREE_EXACT:
        return None
    ending = np.zeros((len(shares), n))  # by last class and number of runs
    ending[:, 0] = shares
    for length in range(1, n):
        so_far = ending[:, :length]
        ending[:, 1 : length + 1] += so_far.sum(axis=0) - so_far
        ending[:, : length + 1] *= shares[:, None]
    return np.asarray(ending.sum(axis=0))
