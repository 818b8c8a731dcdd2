"""Settings of the whole process, which calls from several threads must leave as they found them.

Saving a setting and putting it back goes wrong when two threads do it at once: the later one
saves what the earlier one set. So the first thread in makes the change, and the last out undoes it.
"""

from __future__ import annotations

import functools
import inspect
import os
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class SharedSetting:
    """`change()` is in force for as long as any thread is inside. Make one for each setting."""

    def __init__(self, change: Callable[[], AbstractContextManager[object]]) -> None:
        self._change, self._undo = change, ExitStack()
        self._lock = threading.RLock()
        self._inside: list[int] = []
        self.had_company = False
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget_other_threads)

    def __enter__(self) -> None:
        thread = threading.get_ident()
        with self._lock:
            if not self._inside:
                self.had_company = False
                self._undo.enter_context(self._change())
            elif thread != self._inside[0]:
                self.had_company = True
            self._inside.append(thread)

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._inside.remove(threading.get_ident())
            if not self._inside:
                self._undo.close()

    def _forget_other_threads(self) -> None:
        self._lock = threading.RLock()
        self._inside = [each for each in self._inside if each == threading.get_ident()]
        if not self._inside:
            self._undo.close()


_Heard = list[tuple[type, str]]
_withheld: ContextVar[tuple[type, str, _Heard] | None] = ContextVar("withheld", default=None)
_latest = threading.local()


class _Sieve(type):
    """Stands in a warning filter as both message and category, which Python tests in that order."""

    pattern = "(?!)"  # for libraries that copy the filters to their workers

    def match(cls, text: str) -> bool:
        _latest.text = text
        return True

    def __subclasscheck__(cls, category: type) -> bool:
        if (asked := _withheld.get()) is None:
            return False
        kind, pattern, heard = asked
        is_withheld = issubclass(category, kind) and bool(re.search(pattern, _latest.text))
        if is_withheld:
            heard.append((category, _latest.text))
        return is_withheld


class _Withheld(Warning, metaclass=_Sieve):
    """Whatever the thread that warns has asked to withhold."""


_FILTER = ("ignore", _Withheld, _Withheld, None, 0)
_warnings: Any = warnings  # Its annotations have neither a list of filters nor all that is saved.


@contextmanager
def _mending_warnings() -> Iterator[None]:
    """pandas, pyogrio, numba and others use catch_warnings, which threads leave in disorder."""
    saved = {name: getattr(warnings, name) for name in ("filters", "showwarning")}
    saved["_showwarnmsg_impl"] = vars(warnings)["_showwarnmsg_impl"]
    filters = list(warnings.filters)
    # Now, so that it is in every copy of the filters that those libraries make.
    _warnings.filters.insert(0, _FILTER)
    try:
        yield
    finally:
        if steady_warnings.had_company:  # Otherwise any change was meant.
            saved["filters"][:] = filters
            vars(warnings).update(saved)
            _forget_what_was_shown()
        for each in (saved["filters"], _warnings.filters):
            with suppress(ValueError):
                while True:
                    each.remove(_FILTER)


def _forget_what_was_shown() -> None:
    vars(warnings)["_filters_mutated"]()


steady_warnings = SharedSetting(_mending_warnings)


def entry_point(function: Callable[P, T]) -> Callable[P, T]:
    """For whatever users call: any number of threads may be in it at once."""

    @functools.wraps(function)
    def guarded(*arguments: P.args, **keywords: P.kwargs) -> T:
        with steady_warnings:
            return function(*arguments, **keywords)

    return guarded


def with_entry_points(owner: type[T]) -> type[T]:
    """Make an entry point of each of a class's own public methods and properties."""
    for name, member in list(vars(owner).items()):
        if name.startswith("_") and name not in ("__repr__", "_repr_html_"):
            continue
        if inspect.isfunction(member):
            setattr(owner, name, entry_point(member))
        elif isinstance(member, classmethod):
            setattr(owner, name, classmethod(entry_point(member.__func__)))
        elif isinstance(member, property) and member.fget:
            setattr(owner, name, member.getter(entry_point(member.fget)))
        elif isinstance(member, functools.cached_property):
            member.func = entry_point(member.func)
    return owner


@contextmanager
def withholding(category: type[Warning] = Warning, pattern: str = "") -> Iterator[_Heard]:
    """In place of catch_warnings: list this thread's warnings of that kind, and show none."""
    heard: _Heard = []
    token = _withheld.set((category, pattern, heard))
    try:
        with steady_warnings:
            if warnings.filters[:1] != [_FILTER]:
                _warnings.filters.insert(0, _FILTER)
            _forget_what_was_shown()
            yield heard
    finally:
        _withheld.reset(token)
