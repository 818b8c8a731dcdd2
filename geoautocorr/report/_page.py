"""Every page: what was found, one large map, and then how we know."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape

import pandas as pd

from geoautocorr._base import Note, Setting, counted, distinct_notes, sentences
from geoautocorr.plot import Theme
from geoautocorr.results import caution

from ._atlas import Atlas
from ._html import document, notes_html, section, table, text_html
from ._methods import software

_SENTENCE_END = re.compile(r"(?<=[.])\s+(?=[A-Z\d])")
_LEAD_SENTENCES = 3


@dataclass(frozen=True)
class Story:
    """What one kind of result has to put on its page."""

    subject: str
    verdict: str
    notes: Sequence[Note]
    sections: Callable[[Atlas | None], Sequence[str]]
    method: str = ""
    themes: Sequence[Theme] = ()
    periods: Sequence[Theme] = ()
    caption: str = ""
    clusters: Sequence[pd.DataFrame | None] = ()  # for each theme, by the clusters' numbers
    key_table: pd.DataFrame | None = None  # to stand right under the map
    caveat: str = ""
    detail: str = ""  # the part of the verdict that can wait until after the map
    # These may wait for side tables, and are asked for once all is drawn.
    doubt: Callable[[], str] = str
    code: Callable[[], Sequence[str]] = tuple


def render(story: Story, setting: Setting) -> str:
    title, notes = (
        setting.title or _title(story, setting),
        distinct_notes(setting.warnings, story.notes),
    )
    atlas = Atlas(story.themes[0], setting.context) if story.themes else None
    told = _SENTENCE_END.split(story.verdict)
    live = "" if atlas is None else atlas.live(story.themes, story.periods, story.caption)
    sections, lines = story.sections(atlas), [*setting.code, *story.code()]
    code = "\n".join(["import geoautocorr as ga", "", *lines])
    body = [
        f"<h1>{escape(title)}</h1>",
        text_html(_scope(setting) if setting.title else "", "aside"),
        _lead(told[:_LEAD_SENTENCES], story, notes),
        live,
        "" if atlas is None else _cluster_tables(story, atlas),
        table(story.key_table),
        text_html(sentences(*told[_LEAD_SENTENCES:], story.detail)),
        *sections,
        section("Warnings and notes", notes_html(notes)),
        section(
            "Methods",
            text_html(f"{story.method} {software()}".strip()),
            f"<pre><code>{escape(code)}</code></pre>" if lines else "",
            "" if atlas is None else atlas.privacy_html(),
        ),
    ]
    return document(title, "\n".join(filter(None, body)))


def first_and_rest(verdict: str) -> tuple[str, str]:
    first, *rest = _SENTENCE_END.split(verdict)
    return first, " ".join(rest)


def _scope(setting: Setting) -> str:
    source = re.sub(r"[_\s]+", " ", setting.source or "")
    source = re.sub(r"^(us|uk|eu)\b|^\w", lambda start: start[0].upper(), source)
    return ", ".join(filter(None, [source, *setting.filters]))


def _title(story: Story, setting: Setting) -> str:
    return f"{story.subject}: {scope}" if (scope := _scope(setting)) else story.subject


def _lead(told: Sequence[str], story: Story, notes: Sequence[Note]) -> str:
    parts = [
        text_html(caution(story.notes).strip(), "caution"),
        text_html(told[0], "finding"),
        text_html(" ".join(filter(None, [*told[1:], story.doubt(), story.caveat]))),
    ]
    if notes:
        parts.append(
            f'<p class="aside"><a href="#warnings">{counted(len(notes), "note")} '
            f"on the data and the method</a></p>"
        )
    return f'<div class="verdict">{"".join(parts)}</div>'


def _cluster_tables(story: Story, atlas: Atlas) -> str:
    parts = []
    for at, (theme, clusters) in enumerate(zip(story.themes, story.clusters, strict=False)):
        if clusters is None or clusters.empty:
            continue
        boxes, shown = atlas.marks(theme).boxes, clusters.loc[theme.marked.index]
        rows = [
            f' data-box="{atlas.box_text(boxes[number])}" tabindex="0"' if number in boxes else ""
            for number in shown.index
        ]
        cut = (
            f"The {len(shown)} strongest of {len(clusters):,} clusters are numbered."
            if len(shown) < len(clusters)
            else ""
        )
        parts.append(
            f'<div class="clusters" data-layer="{at}"{" hidden" if at else ""}>'
            f"{table(shown, rows)}{text_html(cut, 'aside')}</div>"
        )
    return "".join(parts)
