"""Paths as callers give them."""

from __future__ import annotations

import os
import re
from os import PathLike
from pathlib import Path

from geoautocorr._base import FilePath, listed, nearest_names
from geoautocorr.errors import GeoAutocorrError


def as_path(path: FilePath) -> Path:
    """A leading ~ is the home folder, unless it names no user."""
    return Path(os.path.expanduser(path))


def is_uri_like(path: Path) -> bool:
    """Whether GDAL's Python bindings would take part of this path for an archive or a query."""
    text = str(path.absolute())
    return bool(re.search(r"[!;?#\t\r\n]|\.zip[/\\]|\s$", text)) or text.startswith("/vsi")


def existing(path: FilePath) -> Path:
    if not isinstance(path, str | PathLike):
        raise GeoAutocorrError(f"Expected the path of a file, not {type(path).__name__}.")
    file = as_path(path)
    if not file.exists():
        near = [each.name for each in file.parent.iterdir()] if file.parent.is_dir() else []
        nearest = nearest_names(file.name, near)
        hint = f"Did you mean {listed(nearest)}?" if nearest else "Check the path."
        raise GeoAutocorrError(f"There is no file {str(file)!r}. {hint}")
    return file
