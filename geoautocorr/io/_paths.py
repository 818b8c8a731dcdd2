"""Paths as callers give them."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from .._base import FilePath, unknown_name
from ..errors import GeoAutocorrError


def existing(path: FilePath) -> Path:
    if not isinstance(path, str | PathLike):
        raise GeoAutocorrError(f"Expected the path of a file, not {type(path).__name__}.")
    file = Path(path).expanduser()
    if not file.exists():
        near = [each.name for each in file.parent.iterdir()] if file.parent.is_dir() else []
        error = unknown_name("file", file.name, near)
        hint = str(error).partition("Did you mean")
        raise GeoAutocorrError(
            f"There is no file {str(file)!r}. {''.join(hint[1:]) or 'Check the path.'}"
        )
    return file
