"""Warnings, argument checks and the wording that they share."""

from __future__ import annotations

import difflib
import numbers
import os
import sys
import warnings
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import Any, Self

from geoautocorr.errors import GeoAutocorrError, GeoAutocorrWarning

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
# warnings.catch_warnings is process-wide, so it would mix up the notes of concurrent calls.
_listeners: ContextVar[tuple[tuple[list[Note], bool], ...]] = ContextVar("listeners", default=())


class Note(str):
    """Something that a reader should know. Programs go by its `code`, never by its words."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        note = super().__new__(cls, text)
        note.code = code
        return note

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


class Finding(Note):
    """What a check saw, with the labels of its rows and the few words to lead a verdict with."""

    rows: list[Any]
    lead: str | None


def finding(code: str, message: str, rows: Iterable[Any] = (), lead: str | None = None) -> Finding:
    """Give `lead` only where the finding can overturn the answer."""
    found = Finding(code, message)
    found.lead = lead
    found.rows = rows.tolist() if hasattr(rows, "tolist") else list(rows)
    return found


def distinct_notes(*groups: Iterable[Note]) -> tuple[Note, ...]:
    return tuple(dict.fromkeys(note for group in groups for note in group))


def findings_among(notes: Iterable[Note]) -> list[Finding]:
    return [note for note in notes if isinstance(note, Finding)]


def warn(message: Note, *, is_advice: bool = False) -> None:
    """Warn at the caller's own line, and tell whoever is collecting notes.

    Advice on speed says nothing about the answer, so it stays out of a result's notes.
    """
    for notes, quiet in reversed(_listeners.get()):
        if is_advice and not quiet:
            continue
        if message in notes:
            return
        notes.append(message)
        if quiet:
            return
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warning = GeoAutocorrWarning(str(message))
    warning.code = message.code if isinstance(message, Finding) else None
    warnings.warn(warning, stacklevel=level)


@contextmanager
def collecting(*, quiet: bool = False) -> Iterator[list[Note]]:
    """Gather the block's warnings, each once. With `quiet` they go no further."""
    notes: list[Note] = []
    token = _listeners.set((*_listeners.get(), (notes, quiet)))
    try:
        yield notes
    finally:
        _listeners.reset(token)


def check_choice(name: str, value: object, choices: Collection[Any]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        allowed = ", ".join(repr(choice) for choice in choices)
        raise GeoAutocorrError(f"{name}={value!r} is not known. Use one of {allowed}.")


def check_count(name: str, value: object, minimum: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise GeoAutocorrError(f"{name} must be a whole number, {minimum} or more, not {value!r}.")
    return int(value)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def first_few(names: Sequence[Any], count: int) -> str:
    """Some names, out of `count` in all."""
    shown = ", ".join(map(str, names))
    return f"{shown} and {count - len(names):,} more" if count > len(names) else shown


def sentences(*parts: str) -> str:
    """The parts that say something, as one paragraph."""
    return " ".join(part for part in parts if part)


def listed(items: Collection[Any], most: int = 5) -> str:
    """The first few items, for a message."""
    shown = ", ".join(repr(plain(item)) for item in islice(items, most))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def plain(value: object) -> Any:
    """A NumPy scalar as the Python value that prints and serialises plainly."""
    if isinstance(value, tuple):
        return tuple(plain(part) for part in value)
    return value.item() if getattr(value, "ndim", None) == 0 and hasattr(value, "item") else value


def unknown_name(kind: str, name: Hashable, known: Iterable[Any]) -> GeoAutocorrError:
    """The error for a mistyped column, layer or dataset, with the nearest names."""
    names = [str(each) for each in known]
    nearest = nearest_names(name, names)
    hint = f"Did you mean {listed(nearest)}?" if nearest else f"Choose from {listed(names, 30)}."
    return GeoAutocorrError(f"There is no {kind} {name!r}. {hint}")


def nearest_names(name: object, names: Sequence[str]) -> list[str]:
    folded = list(dict.fromkeys(each.casefold() for each in names))
    close = difflib.get_close_matches(str(name).casefold(), folded, n=3, cutoff=0.5)
    return [each for match in close for each in names if each.casefold() == match]


def describe(name: Hashable) -> str:
    return "the values" if name is None else f"column {name!r}"


def joined(words: Sequence[str], last: str = "and") -> str:
    """a, b and c."""
    return (
        f" {last} ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)
    )
