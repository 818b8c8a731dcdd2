"""The result of a geographically weighted regression."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import (
    Card,
    FigureKeywords,
    check_choice,
    draw_chart,
    draw_map,
    figure_method,
    number,
    p_number,
    p_text,
)
from geoautocorr.models._design import Design
from geoautocorr.models._effects import Outcome
from geoautocorr.models._residuals import ResidualsResult
from geoautocorr.models._steps import Step, plain_step, steps_of
from geoautocorr.models._tables import reference_facts, without_long_classes
from geoautocorr.results import PlaceResult, public_fields, titled
from geoautocorr.sample import Sample
from geoautocorr.words import Claim, claim

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORTHWHILE = 3  # the fall in AICc that counts as a better fit


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class GWRResult(PlaceResult):
    """A regression at every place. `table` sums up each term, and `curve` is the AICc by bandwidth.

    With `multiscale`, `k` or `bandwidth` is a Series by term, and `curve` has a column for each.
    `significant` is corrected for the number of local tests. `variation` tests whether each term
    varies more than one autocorrelated model would make it seem to; the verdict follows it.
    `fixed` names the predictors that have one coefficient for the whole map.
    """

    column: Hashable
    function: str
    multiscale: bool
    k: int | pd.Series | None
    bandwidth: float | pd.Series | None
    fixed: list[str]
    coefficients: pd.DataFrame
    std_errors: pd.DataFrame
    significant: pd.DataFrame
    variation: pd.DataFrame
    local_r_squared: pd.Series
    condition_numbers: pd.Series
    table: pd.DataFrame
    curve: pd.DataFrame | None
    aicc: float
    r_squared: float
    effective_parameters: float
    residual_freedom: float
    global_aicc: float
    global_r_squared: float
    fitted: pd.Series
    residuals: pd.Series
    moran: ResidualsResult
    n: int
    dropped: list[Hashable]
    weights: str
    alpha: float
    _sample: Sample
    _design: Design
    _kernel: str
    _predict: Callable[[GeoDataFrame], pd.Series]

    def _stated(self) -> Iterator[Claim]:
        design = self._design
        steps = {
            step.term: step
            for step in steps_of(design)
            if step.form != "product" and not step.is_part
        }
        slopes = self.variation.iloc[1:].query("statistic > 0")
        for term in slopes.sort_values("varies", ascending=False, kind="stable").index:
            at = design.kept.get_loc(term)
            yield self._variation_claim(term, steps.get(at) or plain_step(design, at), at)
        if slopes.empty:
            yield claim("no_predictors", are_all_fixed=True)
        gain = self.global_aicc - self.aicc
        yield claim(
            "local_fit",
            {"aicc_gap": abs(gain)},
            is_lower=gain > 0,
            is_worth_it=gain > _WORTHWHILE,
            varies=slopes["varies"].any(),
        )

    def _variation_claim(self, term: str, step: Step, at: int) -> Claim:
        row, values = self.variation.loc[term], self.coefficients[term].dropna() * step.change[at]
        low, high = np.quantile(values, [0.05, 0.95])
        if not row["varies"]:  # Nine in ten lie within 1.645 standard deviations.
            low, high = values.median() + np.array([-1.645, 1.645]) * row["by_chance"] * abs(
                step.change[at]
            )
        clear = self.coefficients[term][self.significant[term]]
        return Outcome.of_amounts(self._sample).claim(
            "variation",
            step,
            {"low": low, "high": high},
            row["p_value"],
            term=step.predictor if step.form in ("factor", "range") else term,
            coefficient=term,
            is_found=row["varies"],
            turns=low < 0 < high and clear.min() < 0 < clear.max(),
        )

    def predict(self, gdf: GeoDataFrame) -> pd.Series:
        """y at new places, from a frame with the predictors' columns."""
        return self._predict(gdf)

    def to_frame(self) -> pd.DataFrame:
        """By label: `b_`, `se_` and `sig_` for each term, and the local diagnostics."""
        by_term = (
            self.coefficients.add_prefix("b_"),
            self.std_errors.add_prefix("se_"),
            self.significant.add_prefix("sig_"),
        )
        return pd.concat(
            [*by_term, self.fitted, self.residuals, self.local_r_squared, self.condition_numbers],
            axis=1,
        )

    def _by_place(self) -> pd.DataFrame:
        return self.to_frame()

    def to_dict(self) -> dict[str, Any]:
        """Everything but the values by row, ready for JSON."""
        by_row = (
            "coefficients",
            "std_errors",
            "significant",
            "local_r_squared",
            "condition_numbers",
            "fitted",
            "residuals",
        )
        return public_fields(self, skip=by_row)

    @figure_method(term="Whose coefficient to map; by default the first predictor's that varies.")
    def plot(
        self,
        ax: Axes | None = None,
        *,
        term: str | None = None,
        kind: Literal["coefficient", "curve", "r_squared", "residuals"] = "coefficient",
        **keywords: Unpack[FigureKeywords],
    ) -> Axes:
        """The map of a "coefficient", the local "r_squared" or the "residuals"; or the "curve"."""
        check_choice("kind", kind, ("coefficient", "curve", "r_squared", "residuals"))
        if kind == "curve":
            return draw_chart("plot_bandwidths", ax, keywords, self)
        return draw_map("gwr_theme", ax, keywords, self, term, kind)

    def _card(self) -> Card:
        facts = {
            "kernel": self._kernel,
            "fit": (
                f"R² {self.r_squared:.3f}, AICc {self.aicc:,.2f}, "
                f"{self.effective_parameters:,.1f} effective parameters"
            ),
            "one model": f"R² {self.global_r_squared:.3f}, AICc {self.global_aicc:,.2f}",
            "significant": f"the number of places by the textbook's local tests, at {self.alpha:g}",
            "residuals": (
                f"I = {number(self.moran.statistic)}, {p_text(self.moran.p_value)}; "
                f"{self.moran.weights}"
            ),
            "rows": self._sample.network.rows_text(),
        }
        title = "Multiscale GWR" if self.multiscale else "Geographically weighted regression"
        table = self.table.assign(**{"p of varying": self.variation["p_value"].map(p_number)})
        table, hidden = without_long_classes(table, self._design)
        facts = {**hidden, **reference_facts(self._design), **facts}
        return Card(titled(title, self.column), self.verdict, facts, table, self.notes)
