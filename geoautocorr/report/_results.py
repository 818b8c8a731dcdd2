"""The page of a single result: its finding in words, its figures, and its numbers."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from html import escape
from typing import Any

from .._base import Setting, card_of, collecting, facts_html, table_html
from ..errors import GeoAutocorrError
from ..plot import CHART_SIZE, SCATTER_SIZE, map_size
from ..rasters import CellNetwork, RasterAnalysis
from ..results import (
    CORRECTION_NAMES,
    LocalResult,
    Result,
    caution,
    inference_of,
    sample_of,
    without_caution,
)
from ..stats import (
    Correlation,
    Fragmentation,
    GWRResult,
    JoinCountsResult,
    OverTime,
    Regression,
    ScreenResult,
)
from ._figures import image
from ._html import (
    clusters_html,
    document,
    figure_html,
    notes_section,
    opening,
    scale_html,
    section,
    side_by_side,
    text_html,
)
from ._methods import software
from ._slider import period_slider

_NOT_A_CAUSE = (
    "This shows what goes with what. It does not show a cause, nor that the same holds for "
    "individuals."
)
_MOST_MAPS = 12


@dataclass(frozen=True)
class Story:
    title: str
    sections: list[str]
    method: str
    caveat: str = ""


@functools.singledispatch
def story(result: Any) -> Story:
    return Story(
        card_of(result).title, [section("The figure", shown(result, card_of(result).title))], ""
    )


def render_result(subject: Result | RasterAnalysis, setting: Setting) -> str:
    result = subject.overall if isinstance(subject, RasterAnalysis) else subject
    told, card, code, warnings = story(subject), card_of(result), setting.code, setting.warnings
    told = replace(told, title=setting.title or told.title)
    notes = list(dict.fromkeys([*warnings, *result.notes]))
    first, stop, rest = without_caution(result).partition(". ")
    lines = "\n".join(["import geoautocorr as ga", "", *code])
    body = [
        opening(told.title, [caution(result.notes), first + stop, rest, told.caveat], notes),
        section(
            card.title,
            "" if card.table is None else f'<div class="wide">{table_html(card.table)}</div>',
            facts_html(card.facts),
        ),
        *told.sections,
        notes_section(notes),
        section(
            "Methods",
            text_html(f"{told.method} {software()}"),
            f"<pre><code>{escape(lines)}</code></pre>" * bool(code),
        ),
    ]
    return document(told.title, "\n".join(body))


def shown(result: Any, caption: str, size: tuple[float, float] = CHART_SIZE, **options: Any) -> str:
    return figure_html(image(result, caption, size, **options), caption)


def mapped(result: Any, caption: str, **options: Any) -> str:
    """A map, if the result has one."""
    network = sample_of(result).network
    if network.source is None and not isinstance(network, CellNetwork):
        return ""
    return shown(result, caption, map_size(network.geometry()), **options)


def gallery(figures: Iterable[str]) -> str:
    return f'<div class="pair even">{"".join(figures)}</div>'


@story.register
def _correlation(result: Correlation) -> Story:
    return Story(
        f"Are {result.x} and {result.y} related?",
        [section("The scatterplot", shown(result, "Each point is a place.", SCATTER_SIZE))],
        f"{result.name} was tested with the effective sample size of Clifford, Richardson and "
        "Hémon, from both variables' correlograms over all pairs of places.",
        _NOT_A_CAUSE,
    )


@story.register
def _regression(result: Regression) -> Story:
    sections = [
        section(
            "The coefficients",
            shown(
                result,
                "An interval that holds zero is no evidence.",
                (6.8, 1.6 + 0.4 * len(result.coefficients)),
            ),
        ),
        section(
            "Which model? The score tests",
            text_html(result.reason or "The model was chosen by the caller."),
            table_html(result.diagnostics),
        ),
        section(
            "What is left",
            text_html(without_caution(result.moran)),
            mapped(result, "The residuals.", kind="residuals"),
        ),
    ]
    if result.model == "lag":
        words = (
            "In a lag model a change spreads to the neighbours and comes back. Direct is the "
            "change in a place's own y for a unit more there; total is that for a unit more "
            "everywhere."
        )
        sections.insert(
            1,
            section(
                "Impacts", text_html(words), f'<div class="wide">{table_html(result.impacts)}</div>'
            ),
        )
    how = (
        "least squares"
        if result.model == "ols"
        else "maximum likelihood, with asymptotic standard errors"
    )
    return Story(
        f"What goes with {result.column}?",
        sections,
        f"The model was fitted by {how}, under {result.weights}.",
        _NOT_A_CAUSE,
    )


@story.register
def _gwr(result: GWRResult) -> Story:
    terms = [*result.table.index[1:_MOST_MAPS], "intercept"]
    fit = [
        mapped(result, "How well the local fits do.", kind="r_squared"),
        mapped(result, "The residuals.", kind="residuals"),
    ]
    if result.curve is not None:
        fit.append(shown(result, "The bandwidth with the least AICc was taken.", kind="curve"))
    sections = [
        section(
            "Where does each predictor matter?",
            gallery(mapped(result, f"The coefficient of {term}.", term=term) for term in terms),
        ),
        section("The fit", gallery(fit)),
    ]
    method = (
        "A weighted regression was fitted at every place. Local tests are corrected by the "
        "effective number of parameters, after da Silva and Fotheringham."
    )
    return Story(
        f"Does what goes with {result.column} vary over the map?", sections, method, _NOT_A_CAUSE
    )


@story.register
def _local(result: LocalResult) -> Story:
    sections = [
        section(
            "The map",
            mapped(result, "The places that stand out after correction."),
            clusters_html(result),
        )
    ]
    if (survival := getattr(result, "survival", None)) is not None:
        sections.append(
            section("Are they found at other cell sizes?", table_html(survival.head(15)))
        )
    method = (
        f"{result.name} under {result.weights}. Its p-values are {inference_of(result)}, with "
        f"{CORRECTION_NAMES[result.correction]} correction at {result.alpha:g}."
    )
    return Story(
        f"Where does {result.column} stand out?"
        if result.column != "incidents"
        else "Where are the hot spots?",
        sections,
        method,
    )


@story.register
def _screen(result: ScreenResult) -> Story:
    figure = shown(result, "The z of each column.", (6.8, 1.6 + 0.26 * min(len(result.table), 40)))
    return Story(
        "Which columns have a pattern?",
        [section("The columns", figure)],
        f"Each column was tested alone, with {CORRECTION_NAMES[result.correction]} correction "
        "across them.",
    )


@story.register
def _over_time(result: OverTime) -> Story:
    sections = [
        section(
            "Where is it changing?", mapped(result, "Each place's history of hot and cold periods.")
        ),
        section("Period by period", period_slider(result)),
        section(
            "The whole map through time",
            side_by_side(
                shown(result, "Moran's I in each period.", kind="moran"),
                text_html(
                    "Moves between the quadrants of the Moran scatterplot, from one period to "
                    "the next:"
                )
                + table_html(result.transitions),
            ),
        ),
    ]
    method = (
        f"Each period has its own Moran's I and Gi* under {result.weights}, with "
        f"{CORRECTION_NAMES[result.correction]} correction across places at {result.alpha:g}. "
        "Trends are Mann-Kendall tests of each place's Gi*."
    )
    return Story(
        f"Is the pattern{f' in {result.column}' * (result.column is not None)} changing?",
        sections,
        method,
    )


def fragmentation_html(result: Fragmentation) -> str:
    table = result.table if result.comparison is None else result.comparison
    named = (
        table.set_axis(result.table["name"].rename("class")).drop(columns="name", errors="ignore")
        if "name" in result.table
        else table
    )
    figure = shown(result, "A patch is an unbroken stretch of one class.", (7.5, 5))
    return f'{figure}<div class="wide">{table_html(named)}</div>{facts_html(card_of(result).facts)}'


@story.register
def _fragmentation(result: Fragmentation) -> Story:
    return Story(
        "How broken up is the map?",
        [section("The patches", fragmentation_html(result))],
        "The measures are those of FRAGSTATS.",
    )


def _unless_refused(
    title: str, make: Callable[[], Any] | None, show: Callable[[Any], str]
) -> list[str]:
    """A section, or why the raster is too large for it."""
    if make is None:
        return []
    try:
        with collecting(quiet=True):
            result = make()
    except GeoAutocorrError as error:
        return [section(title, text_html(str(error)))]
    return [section(title, show(result))]


@story.register
def _raster(result: RasterAnalysis) -> Story:
    overall = result.overall
    figures = [mapped(overall, "The values.", kind="map")]
    if not isinstance(overall, JoinCountsResult):
        figures.append(
            shown(overall, "Moran scatterplot, of up to a million cells in the middle.", (7, 5))
        )

    def clusters(local: LocalResult) -> str:
        return text_html(without_caution(local)) + side_by_side(
            mapped(local, "Cells that stand out."), table_html(local.counts)
        )

    def patches(found: Fragmentation) -> str:
        return text_html(without_caution(found)) + fragmentation_html(found)

    sections = [
        section("The map", gallery(figures) if len(figures) > 1 else figures[0]),
        *_unless_refused("Where are the clusters?", result.make_local, clusters),
        *_unless_refused("At what scale? The correlogram", result.make_correlogram, scale_html),
        *_unless_refused("How broken up is it? Fragmentation", result.make_fragmentation, patches),
    ]
    subject = "the raster" if overall.column is None else overall.column
    return Story(
        f"Is the pattern in {subject} more than chance?",
        sections,
        f"{overall.name} under {overall.weights}. The null was {overall.null}.",
    )
