"""Results that are a table of tests."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Unpack

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Card, FigureKeywords, Note, draw_chart, figure_method
from geoautocorr.inference import adjust, permutations_needed, smallest_p
from geoautocorr.sample import Options, Sample
from geoautocorr.words import Claim, claim

from ._global import NUMBERS, UNDECIDED, GlobalResult
from ._result import Result, alternative_text, titled
from ._sizes import missed_claim

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NOT_TESTED = "not tested"
_SYMBOLS = {"Moran's I": "I", "Geary's C": "C", "Unlike joins": "unlike joins"}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TableResult(Result):
    """One test to a row of `table`."""

    name: str
    column: Hashable
    statistic_name: str
    table: pd.DataFrame
    alternative: str
    permutations: int
    seed: int
    alpha: float
    _mapped: Sample | None = None  # the column that its page maps
    _shown: ClassVar[tuple[str, ...]] = ("links", "n", "statistic", "z", "p_value", "pattern")

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    @figure_method()
    def plot(self, ax: Axes | None = None, **keywords: Unpack[FigureKeywords]) -> Axes:
        """Each test's z, against the range that chance gives."""
        return draw_chart("plot_z_scores", ax, keywords, self)

    def _facts(self) -> dict[str, str]:
        source = "by the normal approximation"
        if self.permutations:
            source = f"from {self.permutations:,} permutations (seed {self.seed})"
            if (most := self.table["permutations"].max()) > self.permutations:
                source += f", and {most:,} where the correction needed more"
        return {
            "statistic": self.statistic_name,
            "p": f"{source}; {alternative_text(self.alternative)}",
        }

    def _card(self) -> Card:
        facts, table = self._facts(), self.table[list(self._shown)]
        if len(table) > 40:
            facts["shown"] = f"the 40 smallest p of {len(table):,}; .table has them all"
            table = table.iloc[
                np.sort(np.argsort(self.table["p_value"].to_numpy(), kind="stable")[:40])
            ]
        return Card(titled(self.name, self.column), self.verdict, facts, table, self.notes)


def settings(options: Options) -> dict[str, Any]:
    """The fields of a TableResult that repeat its options."""
    return {
        name: getattr(options, name) for name in ("alternative", "permutations", "seed", "alpha")
    }


def row_of(result: GlobalResult | None) -> dict[str, Any]:
    """One test as a row; None is a test that could not be made."""
    if result is None:
        return {
            "links": 0,
            "n": 0,
            **dict.fromkeys(NUMBERS, np.nan),
            "permutations": 0,
            "pattern": NOT_TESTED,
        }
    numbers = {name: getattr(result, name) for name in NUMBERS}
    numbers["p_permutation"] = np.nan if result.p_permutation is None else result.p_permutation
    return {
        "links": result._sample.network.n_links,
        "n": result.n,
        **numbers,
        "permutations": result.permutations,
        "pattern": result.pattern,
    }


# From the positions of some rows of a table, and options, to those rows tested afresh.
Retest = Callable[[list[int], Options], list[dict[str, Any]]]


def corrected(table: pd.DataFrame, options: Options, retest: Retest) -> pd.DataFrame:
    """Add `p_adjusted`, and let it decide the pattern. No row is random for want of draws."""
    adjusted, limited, needed = _limited_rows(table, options)
    if limited.any() and options.may_draw_more:
        more = replace(options, permutations=math.ceil(2 * (needed + 1) / 1000) * 1000 - 1)
        rows, table = np.flatnonzero(limited).tolist(), table.copy()
        for name, values in pd.DataFrame(retest(rows, more)).items():
            table.iloc[rows, table.columns.get_loc(name)] = values.to_numpy()
        adjusted, limited = (
            adjust(table["p_value"].to_numpy(float), options.correction),
            limited & False,
        )
    pattern = table["pattern"].mask(adjusted > options.alpha, "random").mask(limited, UNDECIDED)
    return table.drop(columns="pattern").assign(p_adjusted=adjusted, pattern=pattern)


def _limited_rows(table: pd.DataFrame, options: Options) -> tuple[Array, Array, int]:
    """Adjusted p, the rows that fail only because p can fall no lower, and the draws they need."""
    p = table["p_value"].to_numpy(float)
    tests = 1 if options.correction == "none" else int((~np.isnan(p)).sum())
    adjusted, needed = (
        adjust(p, options.correction),
        permutations_needed(tests, options.alpha, options.alternative),
    )
    floor = smallest_p(options.permutations, options.alternative) * (1 + options.may_draw_more)
    is_short = 0 < options.permutations < needed * (1 + options.may_draw_more)
    return adjusted, is_short & (p <= floor * (1 + 1e-9)) & (adjusted > options.alpha), needed


def undecided_claims(table: pd.DataFrame, noun: str) -> list[Claim]:
    count = int((table["pattern"] == UNDECIDED).sum())
    return [claim("undecided", {"count": count}, noun=noun)] if count else []


def missed_claims(result: TableResult, tested: pd.DataFrame) -> list[Claim]:
    """If no row has a pattern, what the first one's test leaves open."""
    if tested.empty or not (tested["pattern"] == "random").all():
        return []
    row = tested.iloc[0]
    symbol = _SYMBOLS.get(row.get("test", result.statistic_name), "r")
    return [missed_claim(symbol, row["statistic"], row["expected"], row["variance"], result.alpha)]


def decided_rows(table: pd.DataFrame) -> pd.DataFrame:
    return table[~table["pattern"].isin([NOT_TESTED, UNDECIDED])]


def tested_rows(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["pattern"] != NOT_TESTED]


def resolution_notes(tests: int, options: Options) -> list[Note]:
    needed = permutations_needed(tests, options.alpha, options.alternative)
    if (
        options.may_draw_more
        or options.correction == "none"
        or not 0 < options.permutations < needed
    ):
        return []
    message = (
        f"{options.permutations:,} permutations are too few for a lone result among {tests:,} to "
        f"survive the correction. That takes permutations={needed}."
    )
    return [Note("few_permutations", message)]


def mapped_sample(result: TableResult) -> Sample | None:
    sample = result._mapped
    return sample if sample is not None and sample.network.has_map else None
