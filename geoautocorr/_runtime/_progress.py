"""A progress bar that shows only for long work, and only where someone is watching."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")
DELAY_SECONDS = 2.0


def _watched() -> bool:
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        return True
    return sys.stderr is not None and sys.stderr.isatty()


def with_progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    started = time.monotonic()
    bar: Any = None
    try:
        for done, item in enumerate(items, start=1):
            if bar is not None:
                bar.update()
            elif done < total and time.monotonic() - started > DELAY_SECONDS and _watched():
                from tqdm import tqdm

                layout = "{desc} {percentage:3.0f}%|{bar}| {remaining} left"
                bar = tqdm(total=total, initial=done, desc=label, leave=False, bar_format=layout)
            yield item
    finally:
        if bar is not None:
            bar.close()
