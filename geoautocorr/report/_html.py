"""The parts that every page is made of."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from typing import Any

from .._base import Note, table_html
from ..results import LocalResult, sample_of
from ..stats import Correlogram
from ._figures import image


def section(title: str, *parts: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{''.join(parts)}</section>"


def text_html(words: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(words)}</p>'


def figure_html(content: str, caption: str) -> str:
    return f"<figure>{content}<figcaption>{escape(caption)}</figcaption></figure>"


def side_by_side(left: str, right: str, kind: str = "") -> str:
    return f'<div class="pair {kind}"><div>{left}</div><div>{right}</div></div>'


def opening(title: str, lead: Sequence[str], notes: Sequence[Note]) -> str:
    flag = f'<p><a href="#warnings">See the warnings and notes ({len(notes)}).</a></p>' * bool(
        notes
    )
    return (
        f"<h1>{escape(title)}</h1><div "
        f'class="verdict">{"".join(map(text_html, filter(None, lead)))}{flag}</div>'
    )


def notes_section(notes: Sequence[Note]) -> str:
    items = "".join(f"<li>{escape(note)}</li>" for note in notes or ["None."])
    return section("Warnings and notes", f'<ul id="warnings">{items}</ul>')


def document(title: str, body: str, definitions: str = "", tooltips: str = "[]") -> str:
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
{definitions}
<div id="tooltip" role="tooltip" hidden></div>
<script id="rows" type="application/json">{tooltips}</script>
<script>{script}</script>
</body>
</html>
"""


def clusters_html(result: LocalResult) -> str:
    if (clusters := result.clusters).empty:
        return ""
    named = clusters.head(15).rename(
        columns={"mean": f"mean {sample_of(result).shown_name}", "p_adjusted": "corrected p"}
    )
    return (
        text_html(f"The {'strongest ' * (len(clusters) > 15)}clusters:")
        + f'<div class="wide">{table_html(named)}</div>'
    )


def named_table(result: Any, columns: dict[str, str]) -> str:
    table = result.table[list(columns)].rename(columns=columns)
    return table_html(table.replace({"pattern": {"random": "no evidence"}}))


def scale_html(scale: Correlogram | str) -> str:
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
        figure_html(image(scale, "Correlogram"), caption), named_table(scale, columns)
    )
