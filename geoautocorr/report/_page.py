"""Every page: what was found, one large map, and then how we know."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from html import escape

import pandas as pd

from geoautocorr._base import Note, Setting, counted, distinct_notes, sentences
from geoautocorr.io import CellGrid
from geoautocorr.plot import Theme
from geoautocorr.words import Claim, can_wait, captions, caution

from ._atlas import Atlas
from ._html import document, notes_html, section, table, text_html
from ._methods import software

_MOST_LEADING = 4  # claims above the map


@dataclass(frozen=True)
class Story:
    """What one kind of result has to put on its page."""

    subject: str
    claims: Sequence[Claim]
    notes: Sequence[Note]
    sections: Callable[[Atlas | None], Sequence[str]]
    method: str = ""
    themes: Sequence[Theme] = ()
    periods: Sequence[Theme] = ()
    clusters: Sequence[pd.DataFrame | None] = ()  # for each theme, of those that it marks
    key_table: pd.DataFrame | None = None  # to stand right under the map
    caveat: str = ""
    caution: str = ""  # if not the usual one
    # These may wait for side tables, and are asked for once all is drawn.
    doubt: Callable[[], str] = str
    code: Callable[[], Sequence[str]] = tuple


def render(story: Story, setting: Setting) -> str:
    filters = f" ({', '.join(setting.filters)})" if setting.filters else ""
    story = _on_white(story)
    title = setting.title or story.subject + filters
    notes = distinct_notes(setting.warnings, story.notes)
    atlas = Atlas(story.themes[0], setting.context) if story.themes else None
    leading = [each for each in story.claims if not can_wait(each)][:_MOST_LEADING]
    rest = [each.text for each in story.claims if not any(each is first for first in leading)]
    live = "" if atlas is None else atlas.live(story.themes, story.periods)
    sections, lines = story.sections(atlas), [*setting.code, *story.code()]
    code = "\n".join(["import geoautocorr as ga", "", *lines])
    body = [
        f"<h1>{escape(title)}</h1>",
        text_html(_source(setting), "aside"),
        _lead([each.text for each in leading], story, notes),
        live,
        "" if atlas is None else _cluster_tables(story, atlas),
        table(story.key_table),
        text_html(sentences(*rest)),
        *sections,
        section("Warnings and notes", notes_html(notes)),
        section(
            "Methods",
            text_html(f"{story.method} {software()}".strip()),
            f"<pre><code>{escape(code)}</code></pre>" if lines else "",
            "" if atlas is None else atlas.privacy_html() + atlas.credit_html(),
        ),
    ]
    return document(title, "\n".join(filter(None, body)))


def _on_white(story: Story) -> Story:
    """Places with no data stand out from the sea, but an empty cell or hexagon may be the sea."""
    if any(each.is_of_hexagons or isinstance(each.geometry, CellGrid) for each in story.themes[:1]):
        return story
    themes, periods = (
        [replace(each, classes=each.classes.on_white()) for each in own]
        for own in (story.themes, story.periods)
    )
    return replace(story, themes=themes, periods=periods)


def _source(setting: Setting) -> str:
    """The file, and the filters if a title of the caller's has left them out."""
    parts = [setting.source, *(setting.filters if setting.title else ())]
    return f"Data: {', '.join(filter(None, parts))}" if any(parts) else ""


def _lead(told: Sequence[str], story: Story, notes: Sequence[Note]) -> str:
    of_joins = [each for each in notes if each.code == "mismatched_keys"]
    parts = [
        text_html(story.caution or caution([*of_joins, *story.notes]), "caution"),
        text_html("".join(told[:1]), "finding"),
        text_html(sentences(*told[1:], story.doubt(), story.caveat)),
    ]
    if notes:
        parts.append(
            f'<p class="aside"><a href="#warnings">{counted(len(notes), "note")} '
            f"on the data and the method</a></p>"
        )
    return f'<div class="verdict">{"".join(parts)}</div>'


def _cluster_tables(story: Story, atlas: Atlas) -> str:
    parts = []
    for at, (theme, shown) in enumerate(zip(story.themes, story.clusters, strict=False)):
        if shown is None or theme.clusters is None or shown.empty:
            continue
        boxes = atlas.marks(theme).boxes
        rows = [
            f' data-box="{atlas.box_text(boxes[number])}" tabindex="0"' if number in boxes else ""
            for number in shown.index
        ]
        are_the_first = shown.index.max() == len(shown)
        cut = captions.numbered(len(shown), len(theme.clusters), are_the_first=are_the_first)
        parts.append(
            f'<div class="clusters" data-layer="{at}"{" hidden" if at else ""}>'
            f"{table(shown, rows)}{text_html(cut, 'aside')}</div>"
        )
    return "".join(parts)
