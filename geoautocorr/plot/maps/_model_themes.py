"""The maps of models, and of change over time."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from geoautocorr._base import Colors, number, p_text, rounded, share_text, unknown_name
from geoautocorr.models import CountModel, GWRResult, Regression, TrendSurface, risk_scale
from geoautocorr.plot._palette import (
    CLUSTER_COLORS,
    DIVERGING,
    Classes,
    number_classes,
    with_left_out,
)
from geoautocorr.results import (
    GlobalResult,
    LocalResult,
    PlaceResult,
    Result,
    places_of,
    sample_of,
    titled,
)
from geoautocorr.stats import CheckResult, Fragmentation, HotSpotGroups, OverTime, leading_groups

from ._theme import Column, Theme, network_theme
from ._themes import cluster_theme, finding_theme, land_theme, value_theme

# Four depths, each plain or textured, so that all sixteen kinds differ in grey too. In the order of
# the kinds: new, consecutive, intensifying, persistent, diminishing, sporadic, oscillating and
# historical.
_DEPTHS, _IS_TEXTURED = (2, 2, 3, 3, 1, 1, 0, 0), (1, 0, 1, 0, 1, 0, 1, 0)
_HOT = ("#fdc48e", "#fc8d59", "#d7301f", "#7f0000")
_COLD = ("#b5d4ee", "#6baed6", "#2171b5", "#08306b")


def series_theme(
    result: Result, values: pd.Series, title: str, subtitle: str = "", *, diverge: bool = False
) -> Theme:
    """A column of the result's `to_geodataframe()`, in ranges."""
    network = sample_of(result).network
    classes = number_classes(
        network, np.nan_to_num(values.to_numpy(float)[network.rows]), diverge=diverge
    )
    column = Column(str(values.name), classes.tops)
    return network_theme(
        network, classes, title, subtitle, details={title: values.to_numpy(float)}, column=column
    )


def residual_theme(result: Regression | GWRResult) -> Theme:
    return series_theme(result, result.residuals, titled("Residuals", result.column), diverge=True)


def gwr_theme(result: GWRResult, term: str | None = None, kind: str = "coefficient") -> Theme:
    if kind == "r_squared":
        return series_theme(
            result, result.local_r_squared.clip(lower=0), titled("Local R²", result.column)
        )
    if kind == "residuals":
        return residual_theme(result)
    names = result.table.index
    if (term := mapped_terms(result)[0] if term is None else term) not in names:
        raise unknown_name("term", term, names)
    p, varies = result.variation.loc[term, ["p_value", "varies"]]
    subtitle = "not tested for variation"
    if not np.isnan(p):
        subtitle = f"{'it varies' if varies else 'no evidence that it varies'} ({p_text(p)})"
    return series_theme(
        result, result.coefficients[term].rename(f"b_{term}"), f"Coefficient of {term}", subtitle
    )


def mapped_terms(result: GWRResult) -> list[str]:
    """The local terms: first the predictors that vary, and last the intercept."""
    slopes = result.variation.iloc[1:].query("statistic > 0")
    return [*slopes.sort_values("varies", ascending=False, kind="stable").index, "intercept"]


def risk_theme(result: CountModel, kind: str = "smoothed") -> Theme:
    """Raw and smoothed risks share their classes, so that their maps compare."""
    network, rates, places = sample_of(result).network, risk_scale(result), result.places
    details = {
        f"{name} ({rates.unit})": places[name].to_numpy() * rates.per
        for name in ("smoothed", "low", "high", "raw")
    }
    details["chance of being above the whole"] = places["p_above"].to_numpy()
    values = places[kind].to_numpy()[network.rows]
    what = "share" if result.family == "binomial" else "risk"
    if kind == "p_above":
        edges, title, subtitle = (
            np.array([0.025, 0.2, 0.5, 0.8, 0.975]),
            f"Chance that the {what} is above the whole map's",
            "",
        )
        shown = [share_text(edge) for edge in edges]
    else:
        middle = rates.overall / rates.per
        link, back = (logit, expit) if result.family == "binomial" else (np.log, np.exp)
        steps = np.quantile(np.abs(link(places["smoothed"].dropna()) - link(middle)), [0.4, 0.8])
        edges = back(link(middle) + np.concatenate([-steps[::-1], [0], steps]))
        title, subtitle = (
            titled(f"{kind.capitalize()} {what}", result.column),
            f"{rates.unit}; {rounded(rates.overall)} overall",
        )
        shown = [
            number(edge * rates.per) if steps[0] < 0.01 else rounded(edge * rates.per)
            for edge in edges
        ]
    names = [
        f"up to {shown[0]}",
        *(f"{low} to {high}" for low, high in pairwise(shown)),
        f"over {shown[-1]}",
    ]
    classes = with_left_out(network, np.searchsorted(edges, values), names, list(DIVERGING))
    column = Column(kind, [*edges.tolist(), max(float(values.max()), float(edges[-1]))])
    return network_theme(network, classes, title, subtitle, details=details, column=column)


def pattern_classes(result: OverTime) -> Classes:
    patterns = result.places["pattern"].cat
    codes = np.where(result.spots.isna().all(axis=1), len(patterns.categories), patterns.codes)
    shades = [ramp[depth] for ramp in (_HOT, _COLD) for depth in _DEPTHS]
    colors = [CLUSTER_COLORS["Not significant"], *shades, CLUSTER_COLORS["No data"]]
    textures = [0, *_IS_TEXTURED, *(2 + each for each in _IS_TEXTURED)]
    return Classes(codes, [*patterns.categories, "No data"], colors, textures=textures)


def period_theme(result: OverTime, at: int) -> Theme:
    spots = result.spots.iloc[:, at].to_numpy()
    codes = np.select([spots > 0, spots < 0, spots == 0], [0, 1, 2], 3)
    colors = [
        CLUSTER_COLORS[name]
        for name in ("Hot spot 99%", "Cold spot 99%", "Not significant", "No data")
    ]
    classes = Classes(codes, ["Hot spot", "Cold spot", "Not significant", "No data"], colors)
    period = str(result.table.index[at]).removesuffix(" 00:00:00")
    return network_theme(sample_of(result).network, classes, f"Hot and cold spots in {period}")


def pattern_theme(result: OverTime, colors: Colors | None = None) -> Theme:
    periods = result.table.index
    return network_theme(
        sample_of(result).network,
        pattern_classes(result).recolored(colors),
        titled("Emerging hot spots", result.column),
        f"{periods[0]} to {periods[-1]}",
        details={
            name.replace("_", " "): result.places[name].to_numpy()
            for name in ("hot_periods", "cold_periods")
        },
        column=Column("pattern"),
    )


def main_theme(result: PlaceResult) -> Theme:
    """The one map that stands for a result."""
    match result:
        case LocalResult():
            return cluster_theme(result)
        case HotSpotGroups():
            group = leading_groups(result)[0]
            return replace(cluster_theme(result[group]), column=Column(f"cluster_{group}"))
        case GlobalResult():
            return value_theme(result)
        case OverTime():
            return pattern_theme(result)
        case Fragmentation():
            return land_theme(result)
        case CheckResult():
            return finding_theme(result)
        case GWRResult():
            return gwr_theme(result)
        case CountModel():
            return risk_theme(result)
        case Regression():
            return residual_theme(result)
        case TrendSurface():
            return series_theme(result, result.fitted, titled("Trend surface", result.column))
    parts = places_of(result)["contribution"]
    return series_theme(result, parts, "Each place's part in the correlation")
