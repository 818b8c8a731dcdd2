"""Results that are a table of tests."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from .._base import Card, Printable, draw
from ..inference import adjust, permutations_needed
from ..sample import Options
from ._global import NUMBERS, GlobalResult, alternative_text, public_fields, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NOT_TESTED = "not tested"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TableResult(Printable):
    """One test to a row of `table`."""

    name: str
    column: Hashable
    statistic_name: str
    table: pd.DataFrame
    verdict: str
    alternative: str
    permutations: int
    seed: int
    alpha: float
    notes: tuple[str, ...]
    _shown: ClassVar[tuple[str, ...]] = ("links", "n", "statistic", "z", "p_value", "pattern")

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def to_dict(self) -> dict[str, Any]:
        """Every public field, ready for JSON."""
        return public_fields(self)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each test's z, against the range that chance gives."""
        return draw("plot_z_scores", self, ax)

    def _facts(self) -> dict[str, str]:
        source = "by the normal approximation"
        if self.permutations:
            source = f"from {self.permutations:,} permutations (seed {self.seed})"
        return {
            "statistic": self.statistic_name,
            "p": f"{source}; {alternative_text(self.alternative)}",
        }

    def _card(self) -> Card:
        facts, table = self._facts(), self.table[list(self._shown)]
        if len(table) > 40:
            facts["shown"] = f"the 40 smallest p of {len(table):,}; .table has them all"
            table = table.nsmallest(40, "p_value")
        return Card(titled(self.name, self.column), self.verdict, facts, table, self.notes)


def settings(options: Options) -> dict[str, Any]:
    """The fields of a TableResult that repeat its options."""
    return {
        name: getattr(options, name) for name in ("alternative", "permutations", "seed", "alpha")
    }


def row_of(result: GlobalResult | None) -> dict[str, Any]:
    """One test as a row; None is a test that could not be made."""
    if result is None:
        return {"links": 0, "n": 0, **dict.fromkeys(NUMBERS, np.nan), "pattern": NOT_TESTED}
    numbers = {name: getattr(result, name) for name in NUMBERS}
    numbers["p_permutation"] = np.nan if result.p_permutation is None else result.p_permutation
    return {
        "links": result._sample.network.raw.nnz,
        "n": result.n,
        **numbers,
        "pattern": result.pattern,
    }


def corrected(table: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Add `p_adjusted`, and let it decide the pattern."""
    adjusted = adjust(table["p_value"].to_numpy(float), options.correction)
    pattern = table["pattern"].mask(adjusted > options.alpha, "random")
    return table.drop(columns="pattern").assign(p_adjusted=adjusted, pattern=pattern)


def resolution_notes(tests: int, options: Options) -> list[str]:
    needed = permutations_needed(tests, options.alpha, options.alternative)
    if options.correction == "none" or not 0 < options.permutations < needed:
        return []
    return [
        f"{options.permutations:,} permutations are too few for a lone result among {tests:,} to "
        f"survive the correction. That takes permutations={needed:,}."
    ]
