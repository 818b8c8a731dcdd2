"""What each kind of result puts on its page."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import singledispatch

import pandas as pd

from geoautocorr._base import FileName, card_of, facts_html, rounded
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import CellGrid
from geoautocorr.models import (
    CountModel,
    GWRResult,
    Regression,
    effects_of,
    risk_scale,
    told_impacts,
)
from geoautocorr.plot import (
    SCATTER_SIZE,
    Theme,
    change_theme,
    gwr_theme,
    joins_theme,
    land_theme,
    main_theme,
    mapped_terms,
    patch_theme,
    residual_theme,
    risk_theme,
    sample_theme,
    series_theme,
)
from geoautocorr.rasters import CellSample
from geoautocorr.results import (
    GlobalResult,
    PlaceResult,
    Result,
    TableResult,
    has_map,
    headline,
    mapped_sample,
    sample_of,
)
from geoautocorr.sample import TermName, own_units
from geoautocorr.stats import (
    CheckResult,
    Correlation,
    Fragmentation,
    JoinCountsResult,
    ScreenResult,
    unit_of,
)
from geoautocorr.words import captions, caution

from ._atlas import Atlas
from ._html import card_html, chart, section, side_by_side, table, text_html
from ._page import Story
from ._spots import groups_story, local_story, time_story

_MOST_TERMS, _MOST_ZONES = 8, 100


@singledispatch
def story(result: Result) -> Story:
    card = card_of(result)
    themes = [main_theme(result)] if isinstance(result, PlaceResult) and has_map(result) else []
    return Story(
        card.title,
        result.claims,
        result.notes,
        lambda _: [section("The figures", card_html(card))],
        themes=themes,
    )


for _own in (local_story, groups_story, time_story):
    story.register(_own)


@story.register
def _check(result: CheckResult) -> Story:
    try:
        themes = [main_theme(result)]
    except GeoAutocorrError:  # A layer with no geometry is one of the things that a check finds.
        themes = []
    return Story(
        "Can this map be trusted?",
        result.claims,
        result.notes,
        lambda _: [],
        themes=themes,
        caution=caution(result.notes, "an answer"),
    )


def global_themes(result: GlobalResult) -> list[Theme]:
    if not has_map(result):
        return []
    if isinstance(result, JoinCountsResult) and not isinstance(sample_of(result), CellSample):
        return [replace(joins_theme(result), tab="Joins")]
    return [replace(main_theme(result), tab="Values")]


def global_chart(result: GlobalResult) -> str:
    if isinstance(result, JoinCountsResult):
        return chart(
            result, "The unlike joins, beside what chance gives.", (6, 3.6), kind="permutations"
        )
    return chart(result, f"{result.name}.", SCATTER_SIZE)


@story.register
def _global(result: GlobalResult) -> Story:
    card = card_of(result)
    return Story(
        headline("The pattern", result.column),
        result.claims,
        result.notes,
        lambda _: [section(card.title, side_by_side(global_chart(result), card_html(card)))],
        f"The test is {result.name}. Its null hypothesis is {result.null}.",
        global_themes(result),
    )


@story.register
def _table(result: TableResult) -> Story:
    card, sample, is_screen = (
        card_of(result),
        mapped_sample(result),
        isinstance(result, ScreenResult),
    )
    caption = captions.STRONGEST_COLUMN if is_screen else ""
    size = (6.8, 1.6 + 0.26 * min(len(result.table), 40)) if is_screen else (6.4, 4.4)
    return Story(
        "Which columns have a pattern" if is_screen else card.title,
        result.claims,
        result.notes,
        lambda _: [
            section(
                "The tests",
                chart(result, "Each test, beside what chance gives.", size),
                card_html(card),
            )
        ],
        themes=[] if sample is None else [replace(sample_theme(sample), caption=caption)],
    )


def _caveat(result: Result) -> str:
    """Points may be the individuals, and a raster has none."""
    sample = sample_of(result)
    source = None if isinstance(sample, CellSample) else sample.network.source
    are_areas = source is not None and source.is_polygonal
    return captions.NOT_OF_PEOPLE if are_areas else captions.NOT_A_CAUSE


def _correlation_themes(result: Correlation) -> list[Theme]:
    """The parts of a straight-line correlation say nothing of a curve, so then they come last."""
    sample, parts = sample_of(result), replace(main_theme(result), tab="Together or apart")
    values = [
        series_theme(result, sample.network.series(column, str(name)), str(name))
        for name, column in zip((result.x, result.y), sample.columns, strict=True)
    ]
    return [*values, parts] if result.claims[0].kind == "curve" else [parts, *values]


@story.register
def _correlation(result: Correlation) -> Story:
    x = "one raster" if isinstance(result.x, FileName) else result.x
    y = "another raster" if isinstance(result.y, FileName) else result.y
    return Story(
        f"How {x} goes with {y}",
        result.claims,
        result.notes,
        lambda _: [
            section(
                "The test",
                side_by_side(
                    chart(result, "Each point is a place.", SCATTER_SIZE),
                    card_html(card_of(result)),
                ),
            )
        ],
        f"The interval of {result.name} uses the effective sample size of Clifford, Richardson and "
        "Hémon. So does the verdict on a raster or under 30 rows; otherwise it follows the slope "
        "by generalised least squares, which weighs the contrasts between nearby places most.",
        _correlation_themes(result) if has_map(result) else [],
        caveat=_caveat(result),
    )


def _outcome(result: Regression | GWRResult) -> Hashable:
    if isinstance(result.column, TermName) and result.column.formula.is_rescaled:
        return result.column.formula.columns[0]
    return "the outcome" if result.column is None else result.column


def _model_sections(result: Regression) -> list[str]:
    card, parts = card_of(result), []
    if rows := len(list(effects_of(result).charted())):
        size = (6.8, 1.6 + 0.45 * rows)
        parts.append(
            section(
                "What goes with each predictor",
                chart(
                    result, "An interval that holds zero is no evidence.", size, kind="coefficients"
                ),
            )
        )
    apart = "tests", "impacts", "textbook impacts"
    facts = {name: text for name, text in card.facts.items() if name not in apart}
    parts.append(section(card.title, table(card.table), facts_html(facts)))
    if (impacts := told_impacts(result)) is not None:
        parts.append(section("Impacts", text_html(captions.IMPACTS), table(impacts)))
    tests = result.diagnostics.dropna().rename(index=lambda name: name.replace("_", " "))
    return [*parts, section("Tests of the model", table(tests))]


def _fitted_values(result: Regression) -> tuple[pd.Series, str]:
    """A logged outcome is mapped in its own units."""
    if effects_of(result).outcome.link == "none" or (units := own_units(result.column)) is None:
        return result.fitted, headline("Fitted values", result.column)
    return units[1](result.fitted), headline("Fitted values", units[0])


@story.register
def _regression(result: Regression) -> Story:
    themes = []
    if has_map(result):
        fitted = series_theme(result, *_fitted_values(result))
        themes = [
            replace(fitted, tab="What the model expects", caption=captions.FITTED),
            replace(residual_theme(result), tab="What it misses"),
        ]
    how = "least squares" if result.rho is None else "maximum likelihood"
    return Story(
        f"What goes with {_outcome(result)}",
        result.claims,
        result.notes,
        lambda _: _model_sections(result),
        f"The model was fitted by {how}. The robust errors allow for uneven variance and for a "
        "pattern left in the residuals.",
        themes,
        caveat=_caveat(result),
    )


def _high_places(result: CountModel, theme: Theme) -> pd.DataFrame | None:
    """The places that a map of risks numbers."""
    if theme.clusters is None:
        return None
    rates, places = risk_scale(result), result.places.iloc[theme.clusters["row"]]
    figures = (places[["smoothed", "low", "high", "raw"]] * rates.per).map(rounded)
    figures = figures.rename(columns={"smoothed": f"smoothed ({rates.unit})"})
    shown = figures.set_axis(theme.clusters.index.rename("no."))
    if theme.clusters["name"].any():
        shown.insert(0, "where", theme.clusters["name"])
    return shown


@story.register
def _counts(result: CountModel) -> Story:
    tabs = {"smoothed": "Smoothed", "raw": "Raw", "p_above": "Chance of being above"}
    themes = [
        replace(risk_theme(result, kind), tab=tab) for kind, tab in tabs.items() if has_map(result)
    ]
    has_predictors = len(result.coefficients) > 1
    what = "the share" if result.family == "binomial" else "the risk"

    def sections(atlas: Atlas | None) -> Sequence[str]:
        if atlas is None:
            return _model_sections(result)
        return [
            section(
                "Raw and smoothed",
                text_html(captions.SMOOTHING),
                side_by_side(atlas.still(themes[1]), atlas.still(themes[0])),
            ),
            *_model_sections(result),
        ]

    return Story(
        f"What goes with {_outcome(result)}"
        if has_predictors
        else f"Where {headline(what, result.column)} is high",
        result.claims,
        result.notes,
        sections,
        "The model has Leroux's spatial random effect, and was fitted by Laplace's approximation "
        "to the restricted likelihood.",
        themes,
        clusters=[_high_places(result, theme) for theme in themes],
        caveat=_caveat(result) if has_predictors else "",
    )


@story.register
def _gwr(result: GWRResult) -> Story:
    terms = mapped_terms(result)
    terms = (terms[:-1] or terms)[:_MOST_TERMS]
    themes = [replace(gwr_theme(result, term), tab=term) for term in terms]
    themes += [
        replace(gwr_theme(result, kind=kind), tab=tab)
        for kind, tab in (("r_squared", "Local fit"), ("residuals", "Residuals"))
    ]

    def sections(atlas: Atlas | None) -> Sequence[str]:
        assert atlas is not None
        others = [
            atlas.still(theme)
            for term, theme in zip(terms[1:], themes[1:], strict=False)
            if result.variation["varies"][term]
        ]
        curve = (
            ""
            if result.curve is None
            else chart(result, "The kernel with the least AICc was taken.", kind="curve")
        )
        return [
            section("Other effects that vary", *others),
            section(card_of(result).title, card_html(card_of(result)), curve),
        ]

    return Story(
        f"How what goes with {_outcome(result)} varies over the map",
        result.claims,
        result.notes,
        sections,
        "A weighted regression was fitted at every place. Each term's spread over the map was "
        "set against those that one autocorrelated model gives.",
        themes,
        caveat=_caveat(result),
    )


def _zone_table(result: Fragmentation) -> pd.DataFrame | None:
    """The figures that the lead ranks the zones by."""
    if (zones := result.zones) is None or len(zones) < 2:
        return None
    per, unit = (1e4, "m per ha") if unit_of(result) == "m" else (1, "per square unit")
    shown = {"patches": zones["patches"].astype(int), f"edge ({unit})": zones["edge_density"] * per}
    if "net_change" in zones:
        shown["net change (%)"] = 100 * zones["net_change"]
    shown["on the map (%)"] = 100 * zones["coverage"]
    return pd.DataFrame(shown).head(_MOST_ZONES)


def land_themes(result: Fragmentation) -> list[Theme]:
    themes = [
        replace(land_theme(result), tab="Classes"),
        replace(patch_theme(result), tab="Patches by area"),
    ]
    if result.before is not None:
        change = change_theme(result, result.before)
        if change is not None:
            themes.insert(0, replace(change, tab="What changed"))
        elif "barriers" in themes[0].lines:  # The patches show what the barriers cut.
            themes.reverse()
        themes += [
            replace(land_theme(result.before), tab="Classes before"),
            replace(patch_theme(result.before), tab="Patches before"),
        ]
    return themes


@story.register
def _fragmentation(result: Fragmentation) -> Story:
    card, themes = card_of(result), land_themes(result)
    return Story(
        "How broken up the land is" if result.before is None else "How the land changes",
        result.claims,
        result.notes,
        lambda _: [
            section("Zone by zone", table(_zone_table(result))),
            section("The whole landscape", facts_html(card.facts)),
        ],
        "The measures are those of FRAGSTATS. They describe the map, and nothing is tested.",
        themes if isinstance(themes[0].geometry, CellGrid) else themes[:2],
        key_table=card.table,
    )
