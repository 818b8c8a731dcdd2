"""The result of a test at every site."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base import Array, Card, Colors, counted, draw, jsonable, warn
from ..inference import adjust, from_tails, normal_p, permutations_needed, smallest_p
from ..sample import Options, Sample
from ._clusters import cluster_facts, cluster_numbers
from ._global import NUMBERS, rate_facts
from ._result import Reportable, Result, alternative_text, public_fields, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNFLAGGED = ("Not significant", "Island", "No data")
CORRECTION_NAMES = {"fdr": "false discovery rate", "bonferroni": "Bonferroni", "none": "no"}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LocalResult(Result, Reportable):
    """A statistic and a test for each row of the input, in `table`.

    `counts` has the number of sites in each kind of cluster, before and after correction.
    `permutations_needed` is set if there were too few for a lone site to survive the correction.
    """

    name: str
    column: Hashable
    table: pd.DataFrame
    counts: pd.DataFrame
    n: int
    dropped: list[Hashable]
    weights: str
    alternative: str
    permutations: int
    permutations_needed: int | None
    seed: int
    correction: str
    alpha: float
    _inference: str
    _null: str
    _sample: Sample

    @property
    def null(self) -> str:
        """The null hypothesis, in words."""
        return self._null

    @property
    def significant(self) -> pd.Series:
        """Whether each row's corrected p is at most `alpha`."""
        return (self.table["p_adjusted"] <= self.alpha).rename("significant")

    @cached_property
    def _clusters(self) -> tuple[Array, pd.DataFrame]:
        return cluster_numbers(self._sample, self.table, self.significant.to_numpy())

    @property
    def clusters(self) -> pd.DataFrame:
        """Significant sites of one kind that are linked, as numbered clusters, strongest first."""
        return self._clusters[1].copy()

    @property
    def cluster_id(self) -> pd.Series:
        """The number of each row's cluster, or 0."""
        return pd.Series(self._clusters[0], self.table.index, name="cluster_id", copy=True)

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def to_geodataframe(self) -> Any:
        """The input frame with `table` and `cluster_id`. A name that is taken gains a "_"."""
        return self._sample.network.require_map().with_columns(
            self.table.assign(cluster_id=self._clusters[0])
        )

    def to_dict(self) -> dict[str, Any]:
        """Everything but `table`, with the hundred strongest clusters, ready for JSON."""
        summary = public_fields(self, skip=("table",))
        counts, clusters = self.counts.to_dict("index"), self.clusters.head(100)
        return {**summary, "counts": jsonable(counts), "clusters": jsonable(clusters)}

    def plot(
        self, ax: Axes | None = None, *, kind: str = "cluster", colors: Colors | None = None
    ) -> Axes:
        """The "cluster" (or hot-spot) map, the "significance" map, or the "scatter" plot.

        `colors` replaces a map's: a dict by class, or a list in the legend's order.
        """
        return draw("plot_local", self, ax, kind, colors)

    def explore(self, **options: Any) -> Any:
        """An interactive cluster map. `options` go to GeoDataFrame.explore."""
        return draw("explore_clusters", self, options)

    def _card(self) -> Card:
        facts = {
            **cluster_facts(self._clusters[1], self._sample),
            **rate_facts(self._sample),
            "p": f"{self._inference}; {alternative_text(self.alternative)}",
            "weights": self.weights,
            "null": self._null,
            "rows": self._sample.network.rows_text(),
        }
        return Card(titled(self.name, self.column), self.verdict, facts, self.counts, self.notes)


@dataclass(frozen=True, eq=False)
class SiteTests:
    """Arrays over the sample's rows. `tails` are P(at least) and P(at most) the statistic."""

    statistic: Array
    expected: Array
    variance: Array
    z: Array
    tails: tuple[Array, Array] | None
    exact: bool = False  # the tails are a distribution's own, not a simulation's
    tested: Array | None = None
    source: str = "exact (hypergeometric)"  # of exact tails, in words
    null: str = "each site keeps its value, and the others are arranged at random"
    approximation: tuple[str, Array, Array] | None = None  # its name and tails, if not the normal


# From (p, whether the statistic is on the high side) to an index into the kinds, or -1.
Labeller = Callable[[Array, Array], Array]


def local_result(
    name: str,
    sample: Sample,
    options: Options,
    tests: SiteTests,
    kinds: tuple[str, ...],
    label: Labeller,
    column: Hashable = None,
) -> LocalResult:
    network = sample.network
    linked = np.diff(network.raw.indptr) > 0
    untested = ~(linked if tests.tested is None else linked & tests.tested)
    p_analytic = np.where(tests.variance > 0, normal_p(tests.z, options.alternative), 1.0)
    approximation, is_high = "normal", tests.z > 0
    if tests.approximation is not None:
        approximation, upper, lower = tests.approximation
        p_analytic, is_high = (
            np.where(tests.variance > 0, from_tails(upper, lower, options.alternative), 1.0),
            upper < lower,
        )
    p_permutation, p_value = np.full(sample.n, np.nan), p_analytic
    if tests.tails is not None:
        p_value, is_high = from_tails(*tests.tails, options.alternative), np.less(*tests.tails)
        # Gi* counts the site's own value and its draws do not, so the two can point apart.
        opposed = np.where(is_high, tests.z < 0, tests.z > 0) & (p_value <= max(options.alpha, 0.1))
        p_value[opposed] = 1.0
        p_analytic = p_value if tests.exact else p_analytic
        p_permutation = p_value if options.permutations else p_permutation
    for p in (p_analytic, p_permutation):
        p[untested] = np.nan
    p_adjusted = adjust(p_value, options.correction)

    before, after = label(p_value, is_high), label(p_adjusted, is_high)
    counts = pd.DataFrame(
        {
            f"{when} correction": np.bincount(codes + 1, minlength=len(kinds) + 1)[1:]
            for when, codes in (("before", before), ("after", after))
        },
        index=pd.Index(kinds, name="cluster"),
    )
    codes = np.where(after >= 0, after, len(kinds) + ~linked).astype(np.int8)
    codes = network.spread(codes, len(kinds) + 1)
    codes[network.is_missing] = len(kinds) + 2
    columns = tests.statistic, tests.expected, tests.variance, tests.z, p_analytic, p_permutation
    numbers = zip((*NUMBERS, "p_adjusted"), (*columns, p_value, p_adjusted), strict=True)
    table = {name: network.spread(values) for name, values in numbers}
    table["cluster"] = pd.Categorical.from_codes(codes, [*kinds, *UNFLAGGED], validate=False)
    if sample.rates is not None:
        table[
            f"rate_per_{sample.rates.per if sample.rates.per > 1 else sample.rates.population}"
        ] = network.spread(sample.rates.values)

    simulated = tests.tails is not None and not tests.exact
    needed, notes, lead = (
        _check_resolution(p_value, p_adjusted, options) if simulated else (None, [], "")
    )
    inference = tests.source if tests.exact else f"by the {approximation} approximation"
    if simulated:
        inference = f"from {options.permutations:,} conditional permutations (seed {options.seed})"
    return LocalResult(
        name=name,
        column=sample.names[0] if column is None else column,
        table=pd.DataFrame(table, index=network.index, copy=False),
        counts=counts,
        verdict=lead + _verdict(p_value, p_adjusted, options),
        n=sample.n,
        dropped=network.dropped,
        weights=network.description,
        alternative=options.alternative,
        permutations=options.permutations,
        permutations_needed=needed,
        seed=options.seed,
        correction=options.correction,
        alpha=options.alpha,
        notes=(*sample.notes, *notes),
        _inference=inference,
        _null=tests.null
        + sample.within
        + (sample.strata is not None) * ", with the exact moments of that null",
        _sample=sample,
    )


def _verdict(p_value: Array, p_adjusted: Array, options: Options) -> str:
    tests, alpha = int((~np.isnan(p_value)).sum()), options.alpha
    before, after = int((p_value <= alpha).sum()), int((p_adjusted <= alpha).sum())
    by_chance = alpha * tests * (2 if options.alternative == "directed" else 1)
    chance = f"chance alone would give up to about {by_chance:,.0f}"
    found = (
        f"{after:,} of {counted(tests, 'site')} {'stands' if after == 1 else 'stand'} out at "
        f"{alpha:g}"
    )
    if options.correction == "none":
        return f"{found}, with no correction for testing so many; {chance}."
    correction = CORRECTION_NAMES[options.correction]
    return f"{found} after {correction} correction. Before it, {before:,} did; {chance}."


def _check_resolution(
    p_value: Array, p_adjusted: Array, options: Options
) -> tuple[int | None, list[str], str]:
    """Say when the correction asks for smaller p-values than the permutations can give."""
    tests = 1 if options.correction == "none" else int((~np.isnan(p_value)).sum())
    needed = permutations_needed(tests, options.alpha, options.alternative)
    if options.permutations >= needed:
        return None, [], ""
    floor = smallest_p(options.permutations, options.alternative)
    message = (
        f"{options.permutations:,} permutations are too few for this correction to confirm a "
        f"lone site: they give no p below {floor:.2g}. That takes permutations={needed:,}."
    )
    if not (held_back := int(((p_value <= floor) & (p_adjusted > options.alpha)).sum())):
        return needed, [message], ""
    message += f" At that floor and still not significant: {counted(held_back, 'site')}."
    # Noise puts about tests x floor sites there too; only a clear excess is worth a warning.
    if held_back > 5 * tests * floor + 5:
        warn(message)
    lead = f"Too few permutations to decide {counted(held_back, 'site')}; that takes {needed:,}. "
    return needed, [message], lead


def inference_of(result: LocalResult) -> str:
    """Where the p-values came from, in words."""
    return result._inference
