"""The result of a test of the whole map."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Unpack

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
from geoautocorr.words import Claim, claim

from ._result import PlaceResult, alternative_text, titled
from ._sizes import likeness_claims, missed_claim, with_strength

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


@dataclass(frozen=True)
class Measure:
    """`high` and `low` are the patterns on either side of the expectation."""

    name: str
    symbol: str
    high: str = "clustered"
    low: str = "dispersed"
    topic: str = "values"  # which the words go by
    about: Mapping[str, object] = field(default_factory=dict)  # the names that they need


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

    def _stated(self) -> Iterable[Claim]:
        pattern, sample, topic = self._pattern_claim(), self._sample, self._measure.topic
        if self.pattern == UNDECIDED or math.isnan(self.p_value):
            return [pattern]
        moments = self._measure.symbol, self.statistic, self.expected
        if self.pattern == "random":
            return [pattern, missed_claim(*moments, self.variance, self.alpha)]
        if topic in ("lagged pair", "smoothed pair"):
            return [pattern, claim("no_relation")]
        if sample.network.noun == "cell" and topic in ("values", "classes"):
            return with_strength(pattern, *moments, self.n)
        if topic == "values" and sample.strata is None:
            return [pattern, *likeness_claims(sample, self.pattern)]
        return [pattern]

    def _pattern_claim(self) -> Claim:
        sample = self._sample
        figures = {"statistic": self.statistic, "expected": self.expected, "z": self.z}
        if self.pattern == UNDECIDED:
            needed = permutations_needed(1, self.alpha, self.alternative)
            figures |= {"permutations": self.permutations, "permutations_needed": needed}
        if sample.strata is not None:
            figures["groups"] = int(sample.strata.max()) + 1
        x, y = axis_names(sample)
        return claim(
            "pattern",
            figures,
            p_value=self.p_value,
            pattern=self.pattern,
            topic=self._measure.topic,
            strata=sample.strata_name,
            is_one_sided=self.alternative in ("greater", "less"),
            **{"x": x, "y": y, **self._measure.about},
        )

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
    pattern = _pattern(measure.high if is_high else measure.low, p_value, options)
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


def _pattern(if_found: str, p_value: float, options: Options) -> str:
    if p_value <= options.alpha:
        return if_found
    if options.permutations and p_value <= smallest_p(options.permutations, options.alternative):
        return UNDECIDED
    return "random"


def axis_names(sample: Sample) -> tuple[Hashable, Hashable]:
    """Of a pair of columns."""
    x, y = sample.names[0], sample.names[-1]
    return "x" if x is None else x, "y" if y is None else y


def pair_name(sample: Sample) -> str:
    return "{} with the neighbours' {}".format(*axis_names(sample))


def joint_name(sample: Sample) -> str:
    names = [
        f"column {at + 1}" if name is None else str(name) for at, name in enumerate(sample.names)
    ]
    return f"{', '.join(names[:-1])} and {names[-1]}"


def rate_facts(sample: Sample) -> dict[str, str]:
    if sample.own is not None and sample.own.site_of is not None:
        how = "ranks" if sample.own.average == "median" else "logarithms"
        return {"tested": f"the mean of the {how}, allowing for how few points some have"}
    return {} if sample.rates is None else {"rate": sample.rates.describe()}


def draws_of(result: GlobalResult) -> Array | None:
    """The statistic on each random map, if those were kept."""
    return result._draws


def measure_of(result: GlobalResult) -> Measure:
    return result._measure
