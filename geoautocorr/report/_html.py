"""The parts that every page is made of."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Sequence
from html import escape
from importlib.resources import files

import pandas as pd

from geoautocorr._base import Card, Note, facts_html, table_html
from geoautocorr.plot import CHART_SIZE
from geoautocorr.results import Result

from ._figures import chart_image

_MOST_ROWS = 30
_HEADINGS = {
    "p_value": "p",
    "p_adjusted": "corrected p",
    "p_robust": "robust p",
    "std_error": "standard error",
    "estimate_robust": "robust estimate",
}


def section(title: str, *parts: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{''.join(parts)}</section>" if any(parts) else ""


def text_html(words: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(words)}</p>' if words else ""


def figure_html(content: str, caption: str) -> str:
    return f'<figure class="chart">{content}<figcaption>{escape(caption)}</figcaption></figure>'


def chart(
    result: Result, caption: str, size: tuple[float, float] = CHART_SIZE, **options: object
) -> str:
    return figure_html(chart_image(result, caption, size, **options), caption)


def side_by_side(*parts: str) -> str:
    return f'<div class="pair">{"".join(f"<div>{part}</div>" for part in parts if part)}</div>'


def table(frame: pd.DataFrame | None, attributes: Sequence[str] = ()) -> str:
    """`attributes` are those of each row."""
    if frame is None or frame.empty:
        return ""
    shown = frame.head(_MOST_ROWS).rename(columns=lambda name: _HEADINGS.get(name, name))
    if "pattern" in shown:
        shown = shown.assign(
            pattern=shown["pattern"].astype(object).replace("random", "no evidence")
        )
    cut = f"The first {_MOST_ROWS} of {len(frame):,} rows." if len(frame) > _MOST_ROWS else ""
    return f'<div class="wide">{table_html(shown, attributes)}</div>{text_html(cut, "aside")}'


def card_html(card: Card) -> str:
    return table(card.table) + facts_html(card.facts)


def notes_html(notes: Sequence[Note]) -> str:
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return f'<ul id="warnings">{items}</ul>' if notes else ""


def document(title: str, body: str) -> str:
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
<div id="tooltip" role="tooltip" hidden></div>
<script>{script}</script>
</body>
</html>
"""
