"""The maps of models, and of change over time."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from geoautocorr._base import Array, Colors, p_text, rounded, sentences, share_text, unknown_name
from geoautocorr.models import (
    CountModel,
    GWRResult,
    Regression,
    TrendSurface,
    high_place_names,
    is_even,
    risk_scale,
)
from geoautocorr.plot._palette import (
    CLUSTER_COLORS,
    DIVERGING,
    Classes,
    number_classes,
    value_ranges,
    with_left_out,
    with_values_in_grey,
)
from geoautocorr.results import (
    GlobalResult,
    LocalResult,
    PlaceResult,
    Result,
    clusters_of,
    leads_with_excess,
    places_of,
    sample_of,
    titled,
)
from geoautocorr.stats import (
    CheckResult,
    Fragmentation,
    HotSpotGroups,
    OverTime,
    islands_of,
    leading_groups,
)
from geoautocorr.words import captions, told_apart

from ._theme import Column, Theme, as_told, network_theme
from ._themes import (
    cluster_theme,
    excess_theme,
    finding_theme,
    land_theme,
    value_theme,
    with_letters,
)

# Four depths, each plain or textured, so that all sixteen kinds differ in grey too. In the order of
# the kinds: new, consecutive, intensifying, persistent, diminishing, sporadic, oscillating and
# historical.
_DEPTHS, _IS_TEXTURED = (2, 2, 3, 3, 1, 1, 0, 0), (1, 0, 1, 0, 1, 0, 1, 0)
_HOT = ("#fdc48e", "#fc8d59", "#d7301f", "#7f0000")
_COLD = ("#b5d4ee", "#6baed6", "#2171b5", "#08306b")
_FORMER = ("#fdeedd", "#e6f0fa")  # hot, and cold
_EVEN = "#e4e0d8"
_SURE = 0.975  # the chance at which a place is clearly above the whole
_MOST_HIGH = 8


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
    theme = series_theme(result, result.residuals, titled("Residuals", result.column), diverge=True)
    return replace(theme, caption=captions.RESIDUALS)


def gwr_theme(result: GWRResult, term: str | None = None, kind: str = "coefficient") -> Theme:
    if kind == "r_squared":
        fits, title = result.local_r_squared.clip(lower=0), titled("Local R²", result.column)
        return replace(series_theme(result, fits, title), caption=captions.LOCAL_FIT)
    if kind == "residuals":
        return residual_theme(result)
    names = result.table.index
    if (term := mapped_terms(result)[0] if term is None else term) not in names:
        raise unknown_name("term", term, names)
    p, varies = result.variation.loc[term, ["p_value", "varies"]]
    subtitle = "not tested for variation"
    if not np.isnan(p):
        subtitle = f"{'it varies' if varies else 'no evidence that it varies'} ({p_text(p)})"
    values = result.coefficients[term].rename(f"b_{term}")
    theme = series_theme(result, values, f"Coefficient of {term}", subtitle)
    return replace(theme, caption=captions.COEFFICIENT)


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
    values, caption = places[kind].to_numpy()[network.rows], captions.RISKS[kind]
    what = "share" if result.family == "binomial" else "risk"
    title = titled(f"{kind.capitalize()} {what}", result.column)
    subtitle = f"{rates.unit}; {rounded(rates.overall)} overall"
    if kind == "p_above":
        title, subtitle = f"Chance that the {what} is above the whole map's", ""
        edges = np.array([0.025, 0.2, 0.5, 0.8, _SURE])
        names, colors = _range_names([share_text(edge) for edge in edges]), list(DIVERGING)
    elif kind == "smoothed" and is_even(result):
        edges, names, colors = np.empty(0), [f"about {rounded(rates.overall)}"], [_EVEN]
        caption = captions.EVEN_RISK
    else:
        edges = _risk_edges(result)
        names, colors = _range_names(told_apart((edges * rates.per).tolist())), list(DIVERGING)
    classes = with_left_out(network, np.searchsorted(edges, values), names, colors)
    column = Column(kind, [*edges.tolist(), float(np.append(values, edges).max())])
    theme = network_theme(
        network, classes, title, subtitle, caption=caption, details=details, column=column
    )
    return _with_high_places(theme, result) if kind == "smoothed" else theme


def _with_high_places(theme: Theme, result: CountModel) -> Theme:
    """The highest of those that are clearly above the whole, each marked as a cluster of one."""
    places = result.places
    high = np.flatnonzero(places["p_above"] > _SURE)
    if is_even(result) or not len(high):
        return theme
    rows = high[np.argsort(-places["smoothed"].to_numpy()[high], kind="stable")[:_MOST_HIGH]]
    names = high_place_names(result, rows)
    numbers = np.zeros(len(places), dtype=int)
    numbers[rows] = np.arange(len(rows)) + 1
    return replace(
        theme,
        caption=sentences(theme.caption, captions.high_places(len(rows), len(high))),
        clusters=pd.DataFrame(
            {"kind": "High", "sites": 1, "name": names, "row": rows}, numbers[rows]
        ),
        cluster_of=numbers,
    )


def _risk_edges(result: CountModel) -> Array:
    """Two steps on either side of the whole map's figure, of at least 1% and 2%."""
    rates = risk_scale(result)
    link, back = (logit, expit) if result.family == "binomial" else (np.log, np.exp)
    middle, risks = (
        link(rates.overall / rates.per),
        result.places["raw" if is_even(result) else "smoothed"],
    )
    risks = risks[(risks > 0) & ((risks < 1) | (result.family != "binomial"))]
    steps = np.quantile(np.abs(link(risks) - middle), [0.4, 0.8]) if len(risks) else np.ones(2)
    near = max(steps[0], 0.01)
    far = max(steps[1], near + 0.01)
    return np.asarray(back(middle + np.array([-far, -near, 0, near, far])))


def _range_names(edges: list[str]) -> list[str]:
    between = (f"{low} to {high}" for low, high in pairwise(edges))
    return [f"up to {edges[0]}", *between, f"over {edges[-1]}"]


def _with_untested(classes: Classes, is_tested: Array, has_value: Array) -> Classes:
    count, extra = len(classes.names), ["Island", "No data"]
    return replace(
        classes,
        codes=np.where(is_tested, classes.codes, np.where(has_value, count, count + 1)),
        names=[*classes.names, *extra],
        colors=[*classes.colors, *(CLUSTER_COLORS[name] for name in extra)],
    )


def pattern_classes(result: OverTime) -> Classes:
    histories = result.places["history"].cat
    shades = [ramp[depth] for ramp in (_HOT, _COLD) for depth in _DEPTHS]
    colors = [CLUSTER_COLORS["Not significant"], *shades, *_FORMER]
    textures = [0, *_IS_TEXTURED, *(2 + each for each in _IS_TEXTURED), 1, 3]
    classes = Classes(
        histories.codes.to_numpy(), list(histories.categories), colors, textures=textures
    )
    is_tested = result.spots.notna().any(axis=1).to_numpy()
    return _with_untested(classes, is_tested, np.asarray(_has_a_value(result).any(axis=1)))


def _has_a_value(result: OverTime) -> Array:
    """By place and period. An island that was kept has a z, though no test."""
    return np.asarray(islands_of(result) | result.z.notna().to_numpy())


def level_theme(result: OverTime) -> Theme:
    means = result.z.mean(axis=1).to_numpy()
    is_tested = ~np.isnan(means)
    ranges = value_ranges(means[is_tested] if is_tested.any() else np.zeros(1), diverge=True)
    codes = np.zeros(len(means), dtype=int)
    codes[is_tested] = ranges.codes
    return network_theme(
        sample_of(result).network,
        _with_untested(
            replace(ranges, codes=codes), is_tested, np.asarray(_has_a_value(result).any(axis=1))
        ),
        "How high or low over all periods",
        "the mean z of Gi*",
        caption=captions.MEAN_Z,
        details={"mean z": means},
    )


def period_theme(result: OverTime, at: int) -> Theme:
    spots = result.spots.iloc[:, at].to_numpy()
    colors = [CLUSTER_COLORS[name] for name in ("Hot spot 99%", "Cold spot 99%", "Not significant")]
    codes = np.select([spots > 0, spots < 0], [0, 1], 2)
    classes = Classes(codes, ["Hot spot", "Cold spot", "Not significant"], colors)
    period = str(result.table.index[at]).removesuffix(" 00:00:00")
    return network_theme(
        sample_of(result).network,
        _with_untested(classes, ~np.isnan(spots), _has_a_value(result)[:, at]),
        f"Hot and cold spots in {period}",
        tab=period,
        caption=captions.ONE_PERIOD,
    )


def pattern_theme(result: OverTime, colors: Colors | None = None) -> Theme:
    periods, network, spots = result.table.index, sample_of(result).network, clusters_of(result)
    return network_theme(
        network,
        pattern_classes(result).recolored(colors),
        titled("Emerging hot spots", result.column),
        f"{periods[0]} to {periods[-1]}; counted in {network.noun}s",
        caption=captions.HISTORIES,
        details={
            name.replace("_", " "): result.places[name].to_numpy()
            for name in ("hot_periods", "cold_periods")
        },
        clusters=as_told(spots, network),
        cluster_of=spots.ids,
        column=Column("history"),
    )


def page_pattern_theme(result: OverTime) -> Theme:
    """With how high or low the other places are, in grey."""
    theme, means = pattern_theme(result), result.z.mean(axis=1).to_numpy()
    classes = with_values_in_grey(theme.classes, means, theme.classes.names[0])
    greys = captions.greys("the mean z of Gi*") if classes.shades else ""
    theme = with_letters(theme, result)
    letters = captions.LETTERED if theme.lettered else ""
    return replace(theme, classes=classes, caption=sentences(theme.caption, letters, greys))


def main_theme(result: PlaceResult) -> Theme:
    """The one map that stands for a result."""
    match result:
        case LocalResult():
            return excess_theme(result) if leads_with_excess(result) else cluster_theme(result)
        case HotSpotGroups():
            group = leading_groups(result)[0]
            theme = main_theme(result[group])
            assert theme.column is not None
            column = theme.column._replace(name=f"{theme.column.name}_{group}")
            return replace(theme, column=column)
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
    products = (parts * parts.count()).round(2)  # of the two in standard deviations
    theme = series_theme(result, products, "Each place's part in the correlation")
    return replace(theme, caption=captions.CONTRIBUTIONS)
