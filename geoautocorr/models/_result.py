"""The result of a regression."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Unpack

import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import (
    Array,
    Card,
    FigureKeywords,
    check_choice,
    draw_chart,
    draw_map,
    figure_method,
    number,
    p_text,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.results import PlaceResult, public_fields, titled
from geoautocorr.sample import Options, Sample, own_units
from geoautocorr.words import Claim, about_of, claim, restated

from ._design import Design
from ._effects import Effects
from ._residuals import ResidualsResult
from ._tables import reference_facts, without_long_classes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {
    "ols": "Least squares",
    "lag": "Spatial lag model",
    "error": "Spatial error model",
    "durbin": "Spatial Durbin model",
    "slx": "Model with the predictors' lags",
}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Regression(PlaceResult):
    """The chosen `model`, with `least_squares` beside it and the score tests in `diagnostics`.

    `rho` is the spatial parameter of either model, and `rho_p_value` its likelihood-ratio test.
    `impacts` give what a unit more of a predictor does in its own place and elsewhere. The
    verdict follows `estimate_robust`, `low`, `high` and `p_robust` in `coefficients`, where
    `estimate` and `p_value` are the textbook's. `joint_p_value` is of all the predictors together.
    """

    column: Hashable
    model: str
    family: str = "gaussian"
    reason: str
    coefficients: pd.DataFrame
    joint_p_value: float | None
    rho: float | None
    rho_std_error: float | None
    rho_p_value: float | None
    log_likelihood: float
    aic: float
    r_squared: float
    diagnostics: pd.DataFrame
    impacts: pd.DataFrame
    least_squares: pd.DataFrame
    least_squares_aic: float
    fitted: pd.Series
    residuals: pd.Series
    moran: ResidualsResult
    n: int
    dropped: list[Hashable]
    weights: str
    alpha: float
    _sample: Sample
    _design: Design
    _predict: Callable[[GeoDataFrame, float], pd.DataFrame]
    _effects: Effects
    _spillovers: tuple[Claim, ...] = ()
    _impacts: pd.DataFrame | None = None  # the robust ones, if the verdict has effects spread
    _choice: tuple[Claim, ...] = ()  # of the model

    def _stated(self) -> Iterator[Claim]:
        effects = self._effects
        if not effects.by_predictor:
            yield claim("no_predictors")
        totals = {
            about_of(each)["predictor"]: each
            for each in self._spillovers
            if each.kind == "total" and each.p_value is not None
        }
        others = [each for each in self._spillovers if each not in totals.values()]
        spreading = [each for each in others if (each.p_value or 0) <= self.alpha]
        yield from _beside_totals(effects.found_claims(), totals)
        yield from (totals[name] for name in totals if name not in effects.found)
        yield from spreading
        yield from (_as_own(each, totals) for each in effects.other_claims())
        yield from (each for each in others if each not in spreading)
        yield from self._on_the_effects("textbook")
        yield from self._choice
        yield from self._leftover()

    def _on_the_effects(self, *tests: str) -> Iterator[Claim]:
        if self._effects.by_predictor:
            has_spillover = bool(self._spillovers)
            yield claim("intervals", {"level": 1 - self.alpha}, has_spillover=has_spillover)
        for test in tests:
            yield from self._effects.dissent_claims(test)

    def _leftover(self) -> Iterator[Claim]:
        if self.moran.pattern == "clustered":
            yield claim("leftover", p_value=self.moran.p_value)

    def to_frame(self) -> pd.DataFrame:
        """A copy of `coefficients`."""
        return self.coefficients.copy()

    def to_dict(self) -> dict[str, Any]:
        """Everything but the values by row, ready for JSON."""
        return public_fields(self, skip=("fitted", "residuals", "places"))

    def predict(
        self, gdf: GeoDataFrame, *, interval: bool | float = False
    ) -> pd.Series | pd.DataFrame:
        """y from a frame with the predictors' columns: a what-if, or new places.

        At a fitted place it is `fitted`, plus all that the changed predictors do through the
        model's own weights. A new place draws on the fitted ones nearest to it. With `interval`
        (True for 1 - `alpha`, or a level such as 0.9) it is a frame of `predicted`, `low` and
        `high`. For an outcome such as log(price), that also has the three in the price's own units.
        """
        level = 1 - self.alpha if isinstance(interval, bool) else interval
        if not 0 < level < 1:
            raise GeoAutocorrError(
                f"interval must be True or a level such as 0.9, not {interval!r}."
            )
        table = self._predict(gdf, level)
        if interval is False:
            return table["predicted"]
        if (units := own_units(self.column)) is not None:
            table = pd.concat([table, table.apply(units[1]).add_suffix(f"_{units[0]}")], axis=1)
        return table

    def _by_place(self) -> pd.DataFrame:
        return pd.concat([self.fitted, self.residuals], axis=1)

    @figure_method()
    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: Literal["coefficients", "residuals"] = "coefficients",
        **keywords: Unpack[FigureKeywords],
    ) -> Axes:
        """The effects ("coefficients") beside least squares', or the map of the "residuals"."""
        check_choice("kind", kind, ("coefficients", "residuals"))
        if kind == "residuals":
            return draw_map("residual_theme", ax, keywords, self)
        return draw_chart("plot_coefficients", ax, keywords, self)

    def _shown_table(self) -> pd.DataFrame:
        robust = self.coefficients[["estimate_robust", "low", "high", "p_robust"]]
        return robust.join(self.coefficients[["estimate", "std_error", "p_value"]])

    def _joint_facts(self) -> dict[str, str]:
        if self.joint_p_value is None or len(self._design.terms) < 3:
            return {}
        return {"together": f"all the predictors, {p_text(self.joint_p_value)}"}

    def _impacts_text(self, impacts: pd.DataFrame) -> str:
        parts = []
        for name, row in without_long_classes(impacts, self._design)[0].iterrows():
            told = ", ".join(
                f"{number(row[each])} {each}" for each in ("direct", "indirect", "total")
            )
            error = row.get("total_std_error")
            parts.append(
                f"{name}: {told}" + (f" (standard error {number(error)})" if error else "")
            )
        return "; ".join(parts)

    def _fit_facts(self) -> dict[str, str]:
        facts, plain_aic = {}, ""
        if self.rho is not None:
            plain_aic = f" (least squares {self.least_squares_aic:,.2f})"
            facts["rho"] = (
                f"{self.rho:.4g} (standard error {number(self.rho_std_error)}; likelihood ratio "
                f"{p_text(self.rho_p_value or 0)})"
            )
        if self._impacts is not None:
            facts["impacts"] = self._impacts_text(self._impacts)
        if self.model in ("lag", "durbin", "slx"):
            facts["textbook impacts"] = self._impacts_text(self.impacts.dropna())
        tests = self.diagnostics.dropna().itertuples()
        facts["tests"] = ", ".join(
            f"{name} {number(value)} ({p_text(p)})" for name, value, p in tests
        )
        facts["fit"] = (
            f"R² {self.r_squared:.3f}, log-likelihood {self.log_likelihood:,.2f}, AIC "
            f"{self.aic:,.2f}{plain_aic}"
        )
        return facts

    @property
    def _title(self) -> str:
        return _TITLES[self.model]

    def _card(self) -> Card:
        table, hidden = without_long_classes(self._shown_table(), self._design)
        facts = {
            **hidden,
            **reference_facts(self._design),
            **self._joint_facts(),
            **self._fit_facts(),
            "residuals": f"I = {number(self.moran.statistic)}, {p_text(self.moran.p_value)}",
            "weights": self.weights,
            "rows": self._sample.network.rows_text(),
        }
        return Card(titled(self._title, self.column), self.verdict, facts, table, self.notes)


def _as_own(stated: Claim, totals: Mapping[str, Claim]) -> Claim:
    """Beside a total, an effect says that it is of one place alone."""
    has_total = stated.kind == "effect" and about_of(stated)["predictor"] in totals
    return restated(stated, is_own=True) if has_total else stated


def _beside_totals(found: Iterable[Claim], totals: Mapping[str, Claim]) -> Iterator[Claim]:
    for each in found:
        yield (own := _as_own(each, totals))
        if own is not each:
            yield totals[about_of(each)["predictor"]]


def effects_of(result: Regression) -> Effects:
    return result._effects


def told_impacts(result: Regression) -> pd.DataFrame | None:
    return result._impacts


def fitted_fields(sample: Sample, options: Options, residuals: Array) -> dict[str, Any]:
    """The fields that every model fills alike."""
    network = sample.network
    return {
        "fitted": network.series(sample.values - residuals, "fitted"),
        "residuals": network.series(residuals, "residual"),
        "n": sample.n,
        "dropped": network.dropped,
        "weights": network.description,
        "alpha": options.alpha,
        "notes": sample.notes,
        "_sample": sample,
    }
