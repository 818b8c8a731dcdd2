"""The one way from a result to its figure. It is bound late, so that `plot` may import results."""

from __future__ import annotations

from importlib import import_module
from typing import Any


def draw(figure: str, *arguments: Any, **options: Any) -> Any:
    """Call the function of that name in the door of `plot`."""
    return getattr(import_module("geoautocorr.plot"), figure)(*arguments, **options)
