"""The report's sections, in reading order."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from html import escape

from .._base import Note, card_of, collecting, facts_html, table_html
from .._runtime import get_threads
from ..errors import GeoAutocorrError
from ..results import sample_of, without_caution
from ..sample import FrameMap
from ..stats import (
    DEFAULT_LAG_LINKS,
    Analysis,
    Correlogram,
    LandQuestion,
    SensitivityResult,
    alternatives_to,
    correlogram,
    polygon_fragmentation,
    sensitivity,
)
from ..weights import origin_of
from ._figures import JOINS_DRAWN, Figures, draw_figures
from ._html import (
    clusters_html,
    document,
    figure_html,
    named_table,
    notes_section,
    opening,
    scale_html,
    section,
    side_by_side,
    text_html,
)
from ._methods import paragraph, python_lines
from ._results import fragmentation_html

_MOST_PIECES = 20_000
_LARGE, _LARGE_LAG_LINKS = 20_000, 2_000_000
_LARGE_NOTE = (
    "On a map this large, this table uses the normal approximation, and the correlogram has "
    "fewer lags. The code under Methods can be changed to ask for more."
)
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


def render(analysis: Analysis, loading: Sequence[str], warnings: Sequence[Note]) -> str:
    overall, local, options = analysis.overall, analysis.local, analysis.options
    values, split = analysis.values, analysis.split
    place = replace(analysis.place, among=lambda _: analysis.built)  # The same rows are present.
    by = "order" if origin_of(analysis.built).is_contiguity else "distance"
    is_large = overall.n > _LARGE and options.permutations > 0
    options = replace(options, permutations=0) if is_large else options
    aside = text_html(_LARGE_NOTE, "aside") * is_large
    # These warnings go on the page; the caller has heard the main ones.
    with collecting(quiet=True) as later, _drawing(analysis) as drawn:
        rules = alternatives_to(place, analysis.is_numeric)
        robustness = sensitivity(
            values, place.require_map(), [place.given, *rules], None, split, options, place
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
                budget=_LARGE_LAG_LINKS if overall.n > _LARGE else DEFAULT_LAG_LINKS,
            )
        except GeoAutocorrError as error:
            scale = str(error)
    scale_notes = () if isinstance(scale, str) else scale.notes
    notes = list(dict.fromkeys([*warnings, *overall.notes, *local.notes, *later, *scale_notes]))
    figures = drawn()
    subject = "the values" if values.name is None else values.name
    title = f"Is the pattern in {subject} more than chance?"
    lead = [overall.verdict, f"Where: {without_caution(local)}", without_caution(robustness)]
    code = python_lines(
        analysis,
        loading,
        by,
        rules,
        scale.table.index.tolist() if overall.n > _LARGE and not isinstance(scale, str) else None,
    )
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
        section("At what scale? The correlogram", scale_html(scale), aside),
        _fragmentation(analysis),
        section("Sensitivity to the neighbour rule", _robustness(robustness), aside),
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


@contextmanager
def _drawing(analysis: Analysis) -> Iterator[Callable[[], Figures]]:
    """A large map's figures keep one core busy, and are drawn while the side tables are made."""
    is_local = isinstance(analysis.place.require_map(), FrameMap)
    if analysis.overall.n <= _LARGE or not is_local or get_threads() == 1:
        yield partial(draw_figures, analysis)
        return
    with ThreadPoolExecutor(1, thread_name_prefix="geoautocorr") as pool:
        yield pool.submit(draw_figures, analysis).result


def _pattern(analysis: Analysis, figures: Figures) -> str:
    card, sample = card_of(analysis.overall), sample_of(analysis.overall)
    shown = "values" if sample.rates is None else sample.shown_name
    if analysis.is_numeric:
        captions = (
            f"The {shown}, in classes of about equal size.",
            "Moran scatterplot. A rising line means that neighbours are alike.",
        )
    elif len(sample.network.index) > JOINS_DRAWN:
        captions = "The classes.", "The unlike joins, beside what chance gives."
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


def _fragmentation(analysis: Analysis) -> str:
    source, title = analysis.place.require_map(), "How broken up is it? Fragmentation"
    if (
        analysis.is_numeric
        or analysis.split is not None
        or not source.is_polygonal
        or not isinstance(source, FrameMap)
    ):
        return ""
    if len(source.index) > _MOST_PIECES:
        return section(
            title,
            text_html(
                "This map is too large to measure here; use gdf.autocorr.fragmentation(column)."
            ),
        )
    with collecting(quiet=True):
        result = polygon_fragmentation([(analysis.values, source)], LandQuestion())
    return section(title, text_html(result.verdict), fragmentation_html(result))


def _robustness(result: SensitivityResult) -> str:
    columns = {
        "links": "links",
        "n": "rows",
        "statistic": result.statistic_name,
        "z": "z",
        "p_value": "p",
        "pattern": "pattern",
    }
    return text_html(result.verdict) + named_table(result, columns)
