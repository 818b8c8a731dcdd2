"""The report's sections, in reading order."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

from .._base import card_of, collecting, facts_html, table_html
from ..errors import GeoAutocorrError
from ..results import sample_of, without_caution
from ..stats import (
    Analysis,
    Correlogram,
    SensitivityResult,
    alternatives_to,
    correlogram,
    sensitivity,
)
from ..weights import origin_of
from ._figures import Figures, draw_figures, image
from ._html import (
    clusters_html,
    document,
    figure_html,
    notes_section,
    opening,
    section,
    side_by_side,
    text_html,
)
from ._methods import paragraph, python_lines

_CLUSTER_HELP = {
    "getis-ord": (
        "A hot spot is a place whose neighbourhood has high values, and a cold spot the reverse."
    ),
    "geary": "Coloured places are unusually like their neighbours, or if Negative unlike them.",
    "moran": "High-High is a high value among high neighbours, and Low-Low the reverse. High-Low "
    "and Low-High are outliers, unlike their surroundings.",
    "joins": "A cluster has more neighbours of its own class than chance would give; an isolated "
    "site has fewer.",
}


def _table(result: Any, columns: dict[str, str]) -> str:
    table = result.table[list(columns)].rename(columns=columns)
    return table_html(table.replace({"pattern": {"random": "no evidence"}}))


def render(analysis: Analysis, loading: Sequence[str], warnings: Sequence[str]) -> str:
    overall, local, options = analysis.overall, analysis.local, analysis.options
    values, place, split = analysis.values, analysis.place, analysis.split
    by = "order" if origin_of(analysis.built).is_contiguity else "distance"
    with collecting(
        quiet=True
    ) as later:  # They go on the page; the caller has heard the main ones.
        rules = alternatives_to(place, analysis.is_numeric)
        robustness = sensitivity(
            values, place.require_map(), [place.given, *rules], None, split, options
        )
        try:
            scale: Correlogram | str = correlogram(
                values,
                place,
                options,
                by=by,
                lags=None,
                cumulative=None,
                statistic=None,
                split=split,
                anchor="centroid",
            )
        except GeoAutocorrError as error:
            scale = str(error)
    scale_notes = () if isinstance(scale, str) else scale.notes
    notes = list(dict.fromkeys([*warnings, *overall.notes, *local.notes, *later, *scale_notes]))
    figures = draw_figures(analysis)
    subject = "the values" if values.name is None else values.name
    title = f"Is the pattern in {subject} more than chance?"
    lead = [overall.verdict, f"Where: {without_caution(local)}", without_caution(robustness)]
    code = python_lines(analysis, loading, by, rules)
    body = [
        opening(title, lead, notes),
        _pattern(analysis, figures),
        section(
            "Where are the clusters?",
            text_html(local.verdict),
            side_by_side(
                figure_html(
                    figures.clusters,
                    _CLUSTER_HELP[analysis.local_name if analysis.is_numeric else "joins"],
                ),
                table_html(local.counts),
            ),
            clusters_html(local),
        ),
        section("At what scale? The correlogram", _scale(scale)),
        section("Sensitivity to the neighbour rule", _robustness(robustness)),
        section(
            "Neighbours",
            text_html(card_of(analysis.neighbors).title),
            facts_html(card_of(analysis.neighbors).facts),
        ),
        notes_section(notes),
        section(
            "Methods",
            text_html(paragraph(analysis)),
            f"<pre><code>{escape(code)}</code></pre>",
        ),
    ]
    return document(title, "\n".join(body), figures.definitions, figures.tooltips)


def _pattern(analysis: Analysis, figures: Figures) -> str:
    card, sample = card_of(analysis.overall), sample_of(analysis.overall)
    shown = "values" if sample.rates is None else sample.shown_name
    if analysis.is_numeric:
        captions = (
            f"The {shown}, in classes of about equal size.",
            "Moran scatterplot. A rising line means that neighbours are alike.",
        )
    else:
        captions = "The classes.", "Joins between neighbours, by the classes that they join."
    hint = "Hover over an area or a point to see its values and find it in the other figures."
    if not figures.is_interactive:
        hint = "This map is too large for hovering, so the figures are images."
    return section(
        card.title,
        side_by_side(
            figure_html(figures.values, captions[0]),
            figure_html(figures.relation, captions[1]),
            "" if analysis.is_numeric else "even",
        ),
        text_html(hint, "aside screen-only"),
        "" if card.table is None else table_html(card.table),
        facts_html(card.facts),
    )


def _scale(scale: Correlogram | str) -> str:
    if isinstance(scale, str):
        return text_html(f"No correlogram could be made. {scale}")
    columns = {
        "links": "links",
        "statistic": scale.statistic_name,
        "z": "z",
        "p_adjusted": "corrected p",
    }
    caption = (
        "The grey band is what chance gives at each lag. Coloured points stand after correction."
    )
    return text_html(scale.verdict) + side_by_side(
        figure_html(image(scale, "Correlogram"), caption), _table(scale, columns)
    )


def _robustness(result: SensitivityResult) -> str:
    columns = {
        "links": "links",
        "n": "rows",
        "statistic": result.statistic_name,
        "z": "z",
        "p_value": "p",
        "pattern": "pattern",
    }
    return text_html(result.verdict) + _table(result, columns)
