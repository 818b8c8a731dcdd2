"""The result of a test of the whole map, and how it is put in words."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from geoautocorr._base import (
    Array,
    Card,
    Colors,
    FigureKeywords,
    Setting,
    draw,
    figure_method,
    number,
    p_number,
    p_text,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.inference import (
    count_tails,
    from_tails,
    normal_p,
    permutation_p,
    permutations_needed,
    smallest_p,
)
from geoautocorr.sample import Options, Sample

from ._result import PlaceResult, alternative_text, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NULLS = {
    "randomization": (
        "randomization: every arrangement of these values over the places is as likely"
    ),
    "normality": "normality: the values are independent draws from one normal distribution",
    "nonfree": "non-free sampling: every arrangement of these classes over the places is as likely",
    "free": "free sampling: each place draws its class independently, with fixed probabilities",
}
UNDECIDED = "undecided"
NUMBERS = ("statistic", "expected", "variance", "z", "p_analytic", "p_permutation", "p_value")


class Reading(NamedTuple):
    """What it means when a statistic lies on one side of its expectation."""

    pattern: str
    sentence: str


@dataclass(frozen=True)
class Measure:
    name: str
    symbol: str
    high: Reading
    low: Reading

    @property
    def clustering_sign(self) -> int:
        return -1 if self.low.pattern == "clustered" else 1


ALIKE = Reading("clustered", "Clustered: neighbours are more alike than chance would make them")
UNALIKE = Reading("dispersed", "Dispersed: neighbours differ more than chance would make them")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class GlobalResult(PlaceResult):
    """One statistic for the whole map, with its test.

    `p_value` is the permutation p, or else the exact, or else the analytic. `pattern` and `verdict`
    read it at `alpha`. `dropped` labels the rows left out, and `notes` repeats every warning.
    """

    name: str
    column: Hashable
    statistic: float
    expected: float
    variance: float
    z: float
    p_analytic: float
    p_permutation: float | None
    p_value: float
    pattern: str
    n: int
    dropped: list[Hashable]
    weights: str
    null: str
    alternative: str
    permutations: int
    seed: int
    alpha: float
    _measure: Measure
    _sample: Sample
    _draws: Array | None
    p_exact: float | None = None

    def to_frame(self) -> pd.DataFrame:
        """The numbers, as one row."""
        row = {name: getattr(self, name) for name in (*NUMBERS, "n", "pattern")}
        row |= {} if self.p_exact is None else {"p_exact": self.p_exact}
        return pd.DataFrame(row, index=[self.column]).astype({"p_permutation": float})

    @figure_method()
    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: str | None = None,
        colors: Colors | None = None,
        **keywords: Unpack[FigureKeywords],
    ) -> Axes:
        """Draw the "scatter" plot or "joins" map, the "permutations", or a "map" of the values."""
        return draw("plot_global", self, kind, colors, ax, Setting(**keywords))

    def _by_place(self) -> pd.DataFrame:
        sample = self._sample.in_full()
        if sample.labels:
            return sample.network.series(
                np.array(sample.labels, object)[sample.values], "class"
            ).to_frame()
        lag = sample.links.matrix @ sample.standardized(-1)
        columns = {"value": sample.shown_values, "standardized": sample.standardized(), "lag": lag}
        return pd.concat(
            [sample.network.series(each, name) for name, each in columns.items()], axis=1
        )

    def _table(self) -> pd.DataFrame | None:
        return None

    def _facts(self) -> dict[str, str]:
        p = f"{p_number(self.p_analytic, 3)} by the normal approximation"
        if self.p_exact is not None and self._measure.symbol == "I":
            p = f"{p_number(self.p_exact, 3)} exactly if the errors are normal, {p}"
        if self.p_permutation is not None:
            p = (
                f"{self.p_permutation:.3g} from {self.permutations:,} permutations (seed "
                f"{self.seed}), {p}"
            )
        digits = max(6, len(f"{max(self.statistic, self.expected):.0f}"))
        spread = f"expected {self.expected:,.{digits}g}, sd {number(math.sqrt(self.variance))}"
        return {
            self._measure.symbol: f"{self.statistic:,.{digits}g} ({spread})",
            "z": number(self.z),
            "p": f"{p}; {alternative_text(self.alternative)}",
            **rate_facts(self._sample),
            "weights": self.weights,
            "null": self.null,
            "rows": self._sample.network.rows_text(),
        }

    def _card(self) -> Card:
        title = titled(self.name, self.column)
        return Card(title, self.verdict, self._facts(), self._table(), self.notes)


@dataclass(frozen=True, eq=False)
class Draws:
    """A statistic's permutation distribution: tail counts, and the values if they were kept."""

    at_least: int
    at_most: int
    values: Array | None

    @classmethod
    def of(cls, statistics: Array, scale: float) -> Draws:
        """From the observed statistic followed by the draws. Ties are judged against `scale`."""
        at_least, at_most = count_tails(statistics[1:], statistics[0], 1e-10 * scale)
        return cls(int(at_least), int(at_most), statistics[1:])


def require_variance(variance: float, scale: float) -> None:
    if not variance > 1e-13 * scale:
        raise GeoAutocorrError(
            "Every arrangement of these values gives the same statistic under these weights (as "
            "when all rows are neighbours of each other), so there is nothing to test. Use fewer "
            "neighbours."
        )


def conclude(
    measure: Measure,
    sample: Sample,
    options: Options,
    moments: tuple[float, float, float],
    draws: Draws | None,
    null: str,
    exact_tails: tuple[float, float] | None = None,
) -> dict[str, Any]:
    """The fields of a GlobalResult, from (statistic, expected, variance) and the draws."""
    statistic, expected, variance = map(float, moments)
    null = NULLS.get(null, null)
    if sample.strata is not None:
        expected, variance = _moments_within_strata(draws, options) or (expected, variance)
        null = (
            f"values are shuffled only{sample.within}; the expectation and variance are those of "
            f"the {options.permutations:,} random maps"
        )
    z = (statistic - expected) / math.sqrt(variance) if variance > 0 else math.nan
    p_value = p_analytic = float(normal_p(z, options.alternative))
    p_permutation, is_high = None, z > 0
    p_exact = None
    if exact_tails is not None:
        p_value = p_exact = float(from_tails(*exact_tails, options.alternative))
        is_high = exact_tails[0] < exact_tails[1]
    if draws is not None:
        p_value = p_permutation = float(
            permutation_p(draws.at_least, draws.at_most, options.permutations, options.alternative)
        )
        is_high = draws.at_least < draws.at_most
    if options.alternative in ("greater", "less"):
        is_high = options.alternative == "greater"
    pattern, verdict = _verdict(
        measure.high if is_high else measure.low, p_value, options, sample.within
    )
    return {
        "name": measure.name,
        "column": sample.names[0],
        "statistic": statistic,
        "expected": expected,
        "variance": variance,
        "z": z,
        "p_analytic": p_analytic,
        "p_permutation": p_permutation,
        "p_value": p_value,
        "pattern": pattern,
        "_answer": verdict,
        "n": sample.n,
        "dropped": sample.network.dropped,
        "weights": sample.network.description,
        "null": null,
        **({} if p_exact is None else {"p_exact": p_exact}),
        "alternative": options.alternative,
        "permutations": options.permutations,
        "seed": options.seed,
        "alpha": options.alpha,
        "notes": sample.notes,
        "_measure": measure,
        "_sample": sample,
        "_draws": None if draws is None else draws.values,
    }


def _moments_within_strata(draws: Draws | None, options: Options) -> tuple[float, float] | None:
    if draws is None or options.permutations < 19:
        raise GeoAutocorrError(
            "With strata=, the moments come from the random maps. Use at least 19 permutations."
        )
    return (
        None
        if draws.values is None
        else (float(draws.values.mean()), float(draws.values.var(ddof=1)))
    )


def _verdict(reading: Reading, p_value: float, options: Options, within: str) -> Reading:
    if np.isnan(p_value):
        return Reading("random", "No test: this count is the same in every arrangement.")
    if p_value <= options.alpha:
        return Reading(reading.pattern, f"{reading.sentence}{within} ({p_text(p_value)}).")
    if options.permutations and p_value <= smallest_p(options.permutations, options.alternative):
        needed = permutations_needed(1, options.alpha, options.alternative)
        return Reading(
            UNDECIDED,
            f"Undecided: no random map was as extreme, but {options.permutations:,} permutations "
            f"give no p below {p_value:.2g}. Use at least {needed:,}.",
        )
    where = " in the direction tested" if options.alternative in ("greater", "less") else ""
    return Reading(
        "random",
        f"No evidence of a pattern{within}{where}: chance alone could well give this "
        f"({p_text(p_value)}).",
    )


def pair_name(sample: Sample) -> str:
    x, y = (axis if name is None else name for name, axis in zip(sample.names, "xy", strict=True))
    return f"{x} with the neighbours' {y}"


def joint_name(sample: Sample) -> str:
    names = [
        f"column {at + 1}" if name is None else str(name) for at, name in enumerate(sample.names)
    ]
    return f"{', '.join(names[:-1])} and {names[-1]}"


def rate_facts(sample: Sample) -> dict[str, str]:
    return {} if sample.rates is None else {"rate": sample.rates.describe()}


def draws_of(result: GlobalResult) -> Array | None:
    """The statistic on each random map, if those were kept."""
    return result._draws


def measure_of(result: GlobalResult) -> Measure:
    return result._measure


def not_a_relation(fields: dict[str, Any]) -> dict[str, Any]:
    """For a test of two columns whose null is only that the map has no pattern."""
    if fields["pattern"] in ("random", UNDECIDED):
        return fields
    caveat = (
        "Two unrelated smooth maps can give this too; correlate tests whether they are related."
    )
    return {**fields, "_answer": f"{fields['_answer']} {caveat}"}
