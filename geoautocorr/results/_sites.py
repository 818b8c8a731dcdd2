"""From a test at every site to a local result."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Note, counted, warn
from geoautocorr.inference import adjust, from_tails, normal_p, permutations_needed, smallest_p
from geoautocorr.links import row_sizes
from geoautocorr.sample import Options, Sample
from geoautocorr.words import Claim, claim

from ._global import NUMBERS
from ._local import UNFLAGGED, LocalResult

# From (p, whether the statistic is on the high side) to an index into the kinds, or -1.
_T = TypeVar("_T")
Labeller = Callable[[Array, Array], Array]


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
    floors: tuple[Array, Array] | None = None  # the least that each tail can be, given the counts
    approximation: tuple[str, Array, Array] | None = None  # its name and tails, if not the normal


class SiteTable:
    """A result's table with each column made when it is asked for, block by block."""

    def __init__(
        self,
        sample: Sample,
        blocks: list[slice],
        numbers: Callable[[slice], dict[str, Array]],
        ready: dict[str, Any],
    ) -> None:
        self._network, self._blocks, self._numbers, self._ready = (
            sample.network,
            blocks,
            numbers,
            ready,
        )
        self.index, self.columns = sample.network.index, pd.Index([*NUMBERS, *ready])

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, name: str) -> pd.Series:
        values = self._ready[name] if name in self._ready else self._made([name])[name]
        return pd.Series(values, self.index, name=name, copy=False)

    def _made(self, names: Sequence[str]) -> dict[str, Array]:
        columns = {name: np.full(len(self), np.nan) for name in names}
        for block in self._blocks:
            numbers, rows = self._numbers(block), self._network.rows[block]
            for name, column in columns.items():
                column[rows] = numbers[name]
        return columns

    def whole(self) -> pd.DataFrame:
        return pd.DataFrame(self._made(NUMBERS) | self._ready, index=self.index, copy=False)

    def __reduce__(self) -> tuple[type[pd.DataFrame], tuple[pd.DataFrame]]:
        """The way to make the columns cannot travel, so they do."""
        return pd.DataFrame, (self.whole(),)


def local_result(
    name: str,
    sample: Sample,
    options: Options,
    tests: SiteTests,
    kinds: tuple[str, ...],
    label: Labeller,
    column: Hashable = None,
) -> LocalResult:
    return local_result_in_blocks(
        name,
        sample,
        options,
        [slice(0, sample.n)],
        lambda _: tests,
        kinds,
        lambda _, p, is_high: label(p, is_high),
        column,
    )


def _site_numbers(tests: SiteTests, linked: Array, options: Options) -> dict[str, Array]:
    if tests.approximation is None:
        p_analytic, is_high = normal_p(tests.z, options.alternative), tests.z > 0
    else:
        p_analytic, is_high = (
            from_tails(*tests.approximation[1:], options.alternative),
            np.less(*tests.approximation[1:]),
        )
    p_value = p_analytic = np.where(tests.variance > 0, p_analytic, 1.0)
    p_permutation = np.full(len(linked), np.nan)
    if tests.tails is not None:
        p_value, is_high = (
            np.array(from_tails(*tests.tails, options.alternative)),
            np.less(*tests.tails),
        )
        # Gi* counts the site's own value and its draws do not, so the two can point apart.
        opposed = np.where(is_high, tests.z < 0, tests.z > 0) & (p_value <= max(options.alpha, 0.1))
        p_value[opposed] = 1.0
        p_analytic = p_value if tests.exact else p_analytic
        p_permutation = p_value if options.permutations else p_permutation
    if tests.floors is not None:
        tail = np.where(is_high, *tests.floors)
        p_value = np.maximum(
            p_value, np.minimum(1, tail * (2 if options.alternative == "two-sided" else 1))
        )
    for p in (p_analytic, p_permutation, p_value):
        p[~(linked if tests.tested is None else linked & tests.tested)] = np.nan
    columns = (
        tests.statistic,
        tests.expected,
        tests.variance,
        tests.z,
        p_analytic,
        p_permutation,
        p_value,
    )
    return dict(zip(NUMBERS, columns, strict=True), is_high=is_high)


def local_result_in_blocks(
    name: str,
    sample: Sample,
    options: Options,
    blocks: list[slice],
    tests_of: Callable[[slice], SiteTests],
    kinds: tuple[str, ...],
    label: Callable[[slice, Array, Array], Array],
    column: Hashable = None,
) -> LocalResult:
    network, tests_of = sample.network, _keeping_last(tests_of)
    linked = row_sizes(network.raw) > 0

    @_keeping_last
    def numbers(block: slice) -> dict[str, Array]:
        return _site_numbers(tests_of(block), linked[block], options)

    p_value, is_high = np.empty(sample.n), np.empty(sample.n, dtype=bool)
    for block in blocks:
        p_value[block], is_high[block] = numbers(block)["p_value"], numbers(block)["is_high"]
    p_adjusted, tests = adjust(p_value, options.correction), tests_of(blocks[-1])
    counts = np.zeros((len(kinds) + 1, 2), dtype=np.int64)
    codes = np.where(network.is_missing, np.int8(len(kinds) + 2), np.int8(len(kinds) + 1))
    for block in blocks:
        for when, p in enumerate((p_value, p_adjusted)):
            found = label(block, p[block], is_high[block])
            counts[:, when] += np.bincount(found + 1, minlength=len(counts))
        codes[network.rows[block]] = np.where(found >= 0, found, len(kinds) + ~linked[block])

    simulated = tests.tails is not None and not tests.exact
    needed, notes, undecided = (
        _check_resolution(p_value, p_adjusted, options) if simulated else (None, [], 0)
    )
    tally = _tests_claim(p_value, p_adjusted, options)
    del p_value
    ready = {
        "p_adjusted": network.spread(p_adjusted),
        "cluster": pd.Categorical.from_codes(codes, [*kinds, *UNFLAGGED], validate=False),
    }
    del p_adjusted
    if (rates := sample.rates) is not None:
        ready[rates.column] = network.spread(rates.values)
    if (own := sample.own) is not None and own.site_of is not None:
        ready[own.column] = network.spread(own.by_site)
    table: Any = SiteTable(sample, blocks, numbers, ready)
    return LocalResult(
        name=name,
        column=sample.names[0] if column is None else column,
        table=table if network.defers_tables else table.whole(),
        counts=pd.DataFrame(
            counts[1:], pd.Index(kinds, name="cluster"), ["before correction", "after correction"]
        ),
        _tests=tally,
        _undecided=undecided,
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
        _inference=_inference(tests, sample, options),
        _null=_null(tests, sample),
        _sample=sample,
    )


def _inference(tests: SiteTests, sample: Sample, options: Options) -> str:
    if tests.exact:
        return tests.source
    source = f"from {options.permutations:,} conditional permutations (seed {options.seed})"
    if tests.tails is None:
        source = (
            f"by the {tests.approximation[0] if tests.approximation else 'normal'} approximation"
        )
    limit = "the values around it" if sample.rates is None else "the counts"
    return source if tests.floors is None else f"{source}, and no smaller than {limit} allow"


def _null(tests: SiteTests, sample: Sample) -> str:
    if sample.strata is None:
        return tests.null
    return f"{tests.null}{sample.within}, with the exact moments of that null"


def _keeping_last(function: Callable[[slice], _T]) -> Callable[[slice], _T]:
    last = lru_cache(maxsize=1)(lambda start, stop: function(slice(start, stop)))
    return lambda block: last(block.start, block.stop)


def _tests_claim(p_value: Array, p_adjusted: Array, options: Options) -> Claim:
    tests, alpha = (~np.isnan(p_value)).sum(), options.alpha
    figures = {
        "tests": tests,
        "before": (p_value <= alpha).sum(),
        "after": (p_adjusted <= alpha).sum(),
        "by_chance": alpha * tests * (2 if options.alternative == "directed" else 1),
        "alpha": alpha,
    }
    return claim("tests", figures, correction=options.correction)


def _check_resolution(
    p_value: Array, p_adjusted: Array, options: Options
) -> tuple[int | None, list[Note], int]:
    """Say when the correction asks for smaller p-values than the permutations can give."""
    tests = 1 if options.correction == "none" else int((~np.isnan(p_value)).sum())
    needed = permutations_needed(tests, options.alpha, options.alternative)
    if options.permutations >= needed:
        return None, [], 0
    floor = smallest_p(options.permutations, options.alternative)
    message = (
        f"{options.permutations:,} permutations are too few for this correction to confirm a "
        f"lone site: they give no p below {floor:.2g}. That takes permutations={needed}."
    )
    if not (held_back := int(((p_value <= floor) & (p_adjusted > options.alpha)).sum())):
        # Among many significant sites, the correction asks less of a lone one.
        is_moot = (
            options.correction == "fdr"
            and (p_adjusted <= options.alpha).sum() * options.alpha >= floor * tests
        )
        return needed, [] if is_moot else [Note("few_permutations", message)], 0
    message += f" At that floor and still not significant: {counted(held_back, 'site')}."
    note = Note("few_permutations", message)
    # Noise puts about tests x floor sites there too; only a clear excess is worth a warning.
    if held_back > 5 * tests * floor + 5:
        warn(note)
    return needed, [note], held_back
