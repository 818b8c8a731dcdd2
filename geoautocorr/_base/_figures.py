"""The one way from a result to its figure or page. Bound late, so that those may import results."""

from __future__ import annotations

from importlib import import_module
from typing import Any


def draw(figure: str, *arguments: Any, folder: str = "plot", **options: Any) -> Any:
    """Call the function of that name in the door of `plot`, or of `report`."""
    return getattr(import_module(f"geoautocorr.{folder}"), figure)(*arguments, **options)
