"""The result of a model of counts or shares."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from geoautocorr._base import (
    FigureKeywords,
    check_choice,
    draw_chart,
    draw_map,
    figure_method,
    number,
    p_number,
    p_text,
)
from geoautocorr.models._result import Regression
from geoautocorr.sample import Rates

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class CountModel(Regression):
    """A Poisson or binomial model with a spatial random effect of precision aI + b(D - B).

    `coefficients` has each term's rate or odds `ratio`, and `least_squares` is the plain model's.
    `places` has the `raw` and the `smoothed` risk for one of the population, the interval from
    `low` to `high`, and `p_above`, the chance that it is above the whole map's. `fitted` is
    expected events. `rho` is b / (a + b), and `spatial_share` is how much of the random effect's
    variance a place's neighbours predict.
    """

    places: pd.DataFrame
    a: float
    b: float
    spatial_share: float
    _rates: Rates

    def _by_place(self) -> pd.DataFrame:
        return pd.concat([self.fitted, self.residuals, self.places], axis=1)

    @figure_method()
    def plot(
        self, ax: Axes | None = None, *, kind: str | None = None, **keywords: Unpack[FigureKeywords]
    ) -> Axes:
        """The "coefficients", or a map: the "smoothed" or the "raw" risk, "p_above" or "residuals".

        With no predictors the smoothed risk is the default.
        """
        check_choice(
            "kind", kind, (None, "coefficients", "residuals", "smoothed", "raw", "p_above")
        )
        kind = kind or ("coefficients" if len(self._scales) else "smoothed")
        if kind == "coefficients":
            return draw_chart("plot_coefficients", ax, keywords, self, self._scales)
        if kind == "residuals":
            return draw_map("residual_theme", ax, keywords, self)
        return draw_map("risk_theme", ax, keywords, self, kind)

    @property
    def _title(self) -> str:
        return f"Spatial {'Poisson' if self.family == 'poisson' else 'binomial'} model"

    def _shown_table(self) -> pd.DataFrame:
        table = self.coefficients[["estimate", "std_error", "p_value", "p_robust", "ratio"]]
        plain = self.least_squares
        return table.assign(
            **{"plain ratio": plain["ratio"], "plain p": plain["p_value"].map(p_number)}
        )

    def _fit_facts(self) -> dict[str, str]:
        kind = "rate" if self.family == "poisson" else "odds"
        tests = self.diagnostics.itertuples()
        return {
            "ratio": f"the {kind} ratio for a unit more; the plain model has no random effect",
            "random effect": f"precision {number(self.a)} I + {number(self.b)} (D - B)",
            "tests": ", ".join(f"{name} {number(value)} ({p_text(p)})" for name, value, p in tests),
            "fit": (
                f"{self.r_squared:.0%} of the deviance, AIC {self.aic:,.1f} (plain "
                f"{self.least_squares_aic:,.1f})"
            ),
        }


def risk_scale(result: CountModel) -> Rates:
    """The unit in which its risks are shown."""
    return result._rates
