"""Numbers and summaries as text, HTML and JSON."""

from __future__ import annotations

import html
import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from ._messages import Note, plain
from ._process import with_entry_points

_P_COLUMN = re.compile(r"(corrected |robust )?p(_value|_adjusted|_robust)?")


def number(value: object) -> str:
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float | np.floating):
        return f"{value:,.0f}" if 1000 <= abs(float(value)) < 1e15 else f"{value:.4g}"
    return str(value)


def p_number(p: Any, digits: int = 4) -> str:
    """No test here is exact enough for a smaller p to mean more."""
    if pd.isna(p):
        return "-"
    return "< 0.0001" if p < 1e-4 else f"{p:.{digits}g}"


def p_text(p: float) -> str:
    return f"p = {p_number(p, 3)}".replace("= <", "<")


def jsonable(value: object) -> Any:
    """Plain lists, dicts and scalars, with None for NaN, which JSON lacks."""
    value = plain(value)
    if isinstance(value, pd.DataFrame):
        return jsonable(value.reset_index().to_dict("records"))
    if isinstance(value, Mapping | pd.Series):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or value is pd.NA:
        return None
    return value if isinstance(value, int) else str(value)


def _cells(table: pd.DataFrame) -> list[list[str]]:
    header = [str(table.index.name or ""), *map(str, table.columns)]
    formats = [p_number if _P_COLUMN.fullmatch(name) else number for name in header[1:]]
    return [header] + [
        [str(label), *(show(cell) for show, cell in zip(formats, row, strict=True))]
        for label, *row in table.itertuples()
    ]


def table_text(table: pd.DataFrame) -> list[str]:
    rows = _cells(table)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]


def table_html(table: pd.DataFrame, attributes: Sequence[str] = ()) -> str:
    """`attributes` are the HTML of each row's."""
    header, *rows = _cells(table)
    are_words = [
        any(re.search(r"[^\W\d]{2}", row[at]) for row in rows) for at in range(len(header))
    ]
    kinds = [' class="words"' if each else "" for each in are_words]

    def line(cells: Iterable[str], tag: str, more: str) -> str:
        parts = (
            f"<{tag}{kind}>{html.escape(cell)}</{tag}>"
            for cell, kind in zip(cells, kinds, strict=True)
        )
        return f"<tr{more}>{''.join(parts)}</tr>"

    body = "".join(
        line(row, "td", more) for row, more in zip_longest(rows, attributes, fillvalue="")
    )
    return f"<table><thead>{line(header, 'th', '')}</thead><tbody>{body}</tbody></table>"


def facts_html(facts: Mapping[str, str]) -> str:
    rows = "".join(
        f'<tr><th style="text-align:left">{html.escape(name)}</th>'
        f'<td style="text-align:left">{html.escape(text)}</td></tr>'
        for name, text in facts.items()
    )
    return f'<table class="facts">{rows}</table>'


@dataclass(frozen=True)
class Card:
    """What a result has to say, in the order that it says it."""

    title: str
    verdict: str
    facts: Mapping[str, str]
    table: pd.DataFrame | None = None
    notes: tuple[Note, ...] = ()

    def text(self) -> str:
        def wrap(text: str, lead: str = "") -> str:
            hanging = " " * (2 + len(lead))
            return textwrap.fill(text, 100, initial_indent="  " + lead, subsequent_indent=hanging)

        width = max(map(len, [*self.facts, "note"])) + 2
        lines = [self.title, *([wrap(self.verdict), ""] if self.verdict else [])]
        if self.table is not None:
            lines += [*("  " + line for line in table_text(self.table)), ""]
        lines += [wrap(text, name.ljust(width)) for name, text in self.facts.items()]
        lines += [wrap(note, "note".ljust(width)) for note in self.notes]
        return "\n".join(lines)

    def html(self) -> str:
        table = "" if self.table is None else table_html(self.table)
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        # The classes keep a notebook from typesetting labels that hold dollar signs.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<strong>{html.escape(self.title)}</strong><p>{html.escape(self.verdict)}</p>"
            f"{table}{facts_html(self.facts)}<ul>{notes}</ul></div>"
        )


@with_entry_points
class Printable:
    """Gives `repr` and the notebook display to anything that can fill in a card."""

    def __init_subclass__(cls) -> None:
        with_entry_points(cls)

    def _card(self) -> Card:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._card().text()

    def _repr_html_(self) -> str:
        return self._card().html()


def card_of(printable: Printable) -> Card:
    return printable._card()


def rounded_up(value: float) -> float:
    """To two significant digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / step) * step:.2g}")


def area_text(area: float, unit: str) -> str:
    if unit != "m":
        return f"{number(area)} square {unit}"
    if area >= 1e6:
        return f"{_short(area / 1e6)} km²"
    return f"{_short(area / 1e4)} ha" if area >= 1e4 else f"{_short(area)} m²"


def _short(value: float) -> str:
    return number(float(value) if value >= 1000 else float(f"{value:.3g}"))


def length_text(length: float, unit: str) -> str:
    if unit == "m" and length >= 1000:
        return f"{number(length / 1000)} km"
    return f"{number(float(length))} {unit}"


def rounded(value: float) -> str:
    """Three digits, for a sentence."""
    for size, word in ((1e12, "trillion"), (1e9, "billion")):
        if size <= abs(value) < 1e15:
            return f"{rounded(value / size)} {word}"
    return (
        number(float(value))
        if abs(value) >= 1000 or np.isnan(value)
        else f"{value:#.3g}".rstrip(".")
    )


def share_text(share: float) -> str:
    if 0 < share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.095 or 0.995 < share < 1 else f"{share:.0%}"
