"""The result of a model of counts or shares."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from geoautocorr._base import (
    Array,
    FigureKeywords,
    check_choice,
    draw,
    draw_chart,
    draw_map,
    figure_method,
    number,
    p_text,
)
from geoautocorr.models._result import Regression
from geoautocorr.results import NamesPlaces, has_own_names, spoken_names
from geoautocorr.sample import Rates
from geoautocorr.words import Claim, claim

from ._risks import overall_claim, risk_claims, whereabouts_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class CountModel(Regression, NamesPlaces):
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
    _unseen: float  # the typical relative difference between places that could have been missed

    def _stated(self) -> Iterator[Claim]:
        effects, network, what = self._effects, self._sample.network, self._what
        level = overall_claim(self._rates, effects.outcome.name, what, self.alpha)
        is_off = level.p_value is not None and level.p_value <= self.alpha
        yield from effects.found_claims()
        yield from effects.other_claims()
        if is_off:
            yield level
        if self._varies and not effects.by_predictor:
            yield from risk_claims(self.places, self._rates, network, what, self._naming)
        yield self._variation_claim()
        if not is_off and (self._rates.kind == "ratio" or self._is_even):
            yield level
        yield from self._on_the_effects("textbook", "plain")
        yield from self._leftover()

    def _names_of(self, rows: Array) -> list[str]:
        network = self._sample.network
        if has_own_names(network):
            return spoken_names(network, rows)
        return list(whereabouts_of(network, rows, self._naming)["name"])

    def _variation_claim(self) -> Claim:
        p_value, p_spatial = self.diagnostics["p_value"]
        about: dict[str, Any] = {
            "what": self._what,
            "has_predictors": bool(self._effects.by_predictor),
        }
        if not self._varies:
            return claim("even_risk", {"missed": self._unseen}, p_value=p_value, **about)
        figures = {"spatial_share": self.spatial_share, "p_spatial": p_spatial}
        is_spatial = p_spatial <= self.alpha
        return claim("uneven_risk", figures, p_value=p_value, is_spatial=is_spatial, **about)

    @property
    def _what(self) -> str:
        return "share" if self.family == "binomial" else "risk"

    @property
    def _varies(self) -> bool:
        return bool(self.diagnostics["p_value"].iloc[0] <= self.alpha)

    @property
    def _is_even(self) -> bool:
        return not self._varies and not self._effects.are_any_found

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
        kind = kind or ("coefficients" if self._effects.by_predictor else "smoothed")
        if kind == "coefficients":
            return draw_chart("plot_coefficients", ax, keywords, self)
        if kind == "residuals":
            return draw_map("residual_theme", ax, keywords, self)
        named = draw("named_by_context", self, keywords.get("context"))
        return draw_map("risk_theme", ax, keywords, named, kind)

    @property
    def _title(self) -> str:
        return f"Spatial {'Poisson' if self.family == 'poisson' else 'binomial'} model"

    def _shown_table(self) -> pd.DataFrame:
        table = super()._shown_table().drop(columns="std_error").join(self.coefficients["ratio"])
        plain = self.least_squares
        return table.assign(**{"plain ratio": plain["ratio"]})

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


def high_place_names(result: CountModel, rows: Array) -> list[str]:
    return result._names_of(rows)


def is_even(result: CountModel) -> bool:
    """Whether nothing was found to make the risk differ from place to place."""
    return result._is_even
