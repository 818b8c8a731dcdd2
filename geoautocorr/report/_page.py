"""The report's sections, in reading order."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from typing import Any

from .._base import card_of, collecting, facts_html, table_html
from ..errors import GeoAutocorrError
from ..results import without_caution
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
from ._methods import paragraph, python_lines

_CLUSTER_HELP = {
    True: "High-High is a high value among high neighbours, and Low-Low the reverse. High-Low and "
    "Low-High are outliers, unlike their surroundings.",
    False: "A cluster has more neighbours of its own class than chance would give; an isolated "
    "site has fewer.",
}


def _section(title: str, *parts: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{''.join(parts)}</section>"


def _text(words: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(words)}</p>'


def _figure(content: str, caption: str) -> str:
    return f"<figure>{content}<figcaption>{escape(caption)}</figcaption></figure>"


def _pair(left: str, right: str, kind: str = "") -> str:
    return f'<div class="pair {kind}"><div>{left}</div><div>{right}</div></div>'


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
    flag = f'<p><a href="#warnings">See the warnings and notes ({len(notes)}).</a></p>' * bool(
        notes
    )
    items = "".join(f"<li>{escape(note)}</li>" for note in notes or ["None."])
    code = python_lines(analysis, loading, by, rules)
    body = [
        f'<h1>{escape(title)}</h1><div class="verdict">{"".join(map(_text, lead))}{flag}</div>',
        _pattern(analysis, figures),
        _section(
            "Where are the clusters?",
            _text(local.verdict),
            _pair(
                _figure(figures.clusters, _CLUSTER_HELP[analysis.is_numeric]),
                table_html(local.counts),
            ),
        ),
        _section("At what scale? The correlogram", _scale(scale)),
        _section("Sensitivity to the neighbour rule", _robustness(robustness)),
        _section(
            "Neighbours",
            _text(card_of(analysis.neighbors).title),
            facts_html(card_of(analysis.neighbors).facts),
        ),
        _section(
            "Warnings and notes",
            f'<ul id="warnings">{items}</ul>',
        ),
        _section(
            "Methods",
            _text(paragraph(analysis)),
            f"<pre><code>{escape(code)}</code></pre>",
        ),
    ]
    return _document(title, "\n".join(body), figures)


def _pattern(analysis: Analysis, figures: Figures) -> str:
    card = card_of(analysis.overall)
    if analysis.is_numeric:
        captions = (
            "The values, in classes of about equal size.",
            "Moran scatterplot. A rising line means that neighbours are alike.",
        )
    else:
        captions = "The classes.", "Joins between neighbours, by the classes that they join."
    hint = "Hover over an area or a point to see its values and find it in the other figures."
    if not figures.is_interactive:
        hint = "This map is too large for hovering, so the figures are images."
    return _section(
        card.title,
        _pair(
            _figure(figures.values, captions[0]),
            _figure(figures.relation, captions[1]),
            "" if analysis.is_numeric else "even",
        ),
        _text(hint, "aside screen-only"),
        "" if card.table is None else table_html(card.table),
        facts_html(card.facts),
    )


def _scale(scale: Correlogram | str) -> str:
    if isinstance(scale, str):
        return _text(f"No correlogram could be made. {scale}")
    columns = {
        "links": "links",
        "statistic": scale.statistic_name,
        "z": "z",
        "p_adjusted": "corrected p",
    }
    caption = (
        "The grey band is what chance gives at each lag. Coloured points stand after correction."
    )
    return _text(scale.verdict) + _pair(
        _figure(image(scale, "Correlogram"), caption), _table(scale, columns)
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
    return _text(result.verdict) + _table(result, columns)


def _document(title: str, body: str, figures: Figures) -> str:
    style, script = (
        (files(__package__) / name).read_text("utf-8") for name in ("page.css", "page.js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # The policy lets the page load nothing, and run nothing but its own script.
    policy = (
        "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src "
        f"'sha256-{digest}'"
    )
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{style}</style>
</head>
<body>
{body}
{figures.definitions}
<div id="tooltip" role="tooltip" hidden></div>
<script id="rows" type="application/json">{figures.tooltips}</script>
<script>{script}</script>
</body>
</html>
"""
