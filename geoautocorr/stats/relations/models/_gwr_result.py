"""The result of a geographically weighted regression."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
from geopandas import GeoDataFrame

from ...._base import Card, check_choice, draw, number, p_text
from ....results import Reportable, Result, public_fields, titled
from ....sample import Sample
from .._residuals import ResidualsResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class GWRResult(Result, Reportable):
    """A regression at every place. `table` sums up each term, and `curve` is the AICc by bandwidth.

    With `multiscale`, `k` or `bandwidth` is a Series by term, and `curve` has a column for each.
    `significant` is corrected for the number of local tests.
    """

    column: Hashable
    function: str
    multiscale: bool
    k: int | pd.Series | None
    bandwidth: float | pd.Series | None
    coefficients: pd.DataFrame
    std_errors: pd.DataFrame
    significant: pd.DataFrame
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
    alpha: float
    _sample: Sample
    _kernel: str
    _predict: Callable[[GeoDataFrame], pd.Series]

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

    def to_geodataframe(self) -> Any:
        """The input frame with `to_frame()` beside it."""
        return self._sample.network.require_map().with_columns(self.to_frame())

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
        return {**public_fields(self, skip=(*by_row, "moran")), "moran": self.moran.to_dict()}

    def plot(
        self,
        ax: Axes | None = None,
        *,
        term: str | None = None,
        kind: Literal["coefficient", "curve", "r_squared", "residuals"] = "coefficient",
    ) -> Axes:
        """The map of a term's coefficient (by default the first predictor's), faded where it is not
        significant; the AICc "curve"; or the map of the local "r_squared" or the "residuals".
        """
        check_choice("kind", kind, ("coefficient", "curve", "r_squared", "residuals"))
        if kind == "residuals":
            return self.moran.plot(ax, kind="map")
        return draw("plot_gwr", self, ax, term, kind)

    def _card(self) -> Card:
        facts = {
            "kernel": self._kernel,
            "fit": (
                f"R² {self.r_squared:.3f}, AICc {self.aicc:,.2f}, "
                f"{self.effective_parameters:,.1f} effective parameters"
            ),
            "one model": f"R² {self.global_r_squared:.3f}, AICc {self.global_aicc:,.2f}",
            "significant": f"the number of places, at {self.alpha:g} corrected for the local tests",
            "residuals": (
                f"I = {number(self.moran.statistic)}, {p_text(self.moran.p_value)}; "
                f"{self.moran.weights}"
            ),
            "rows": self._sample.network.rows_text(),
        }
        title = "Multiscale GWR" if self.multiscale else "Geographically weighted regression"
        return Card(titled(title, self.column), self.verdict, facts, self.table, self.notes)
