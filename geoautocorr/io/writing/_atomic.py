"""Files that appear whole or not at all, and never unasked in place of another."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ..._base import FilePath
from ...errors import GeoAutocorrError
from ..maps import parts_of


def occupied(path: Path) -> list[Path]:
    """The existing files that writing to `path` would replace."""
    if path.suffix.lower() == ".shp" and path.parent.is_dir():
        return [part for part in parts_of(path).values() if part.stem == path.stem]
    return [path] if path.exists() else []


def check_target(path: FilePath, overwrite: bool, suffixes: tuple[str, ...]) -> Path:
    target = Path(path).expanduser()
    if target.suffix.lower() not in suffixes:
        raise GeoAutocorrError(
            f"The name {target.name!r} must end in one of {', '.join(suffixes)}."
        )
    if not target.parent.is_dir():
        raise GeoAutocorrError(f"There is no folder {str(target.parent)!r}. Create it first.")
    if target.is_dir():
        raise GeoAutocorrError(f"{str(target)!r} is a folder. Choose another name.")
    if (existing := occupied(target)) and not overwrite:
        raise GeoAutocorrError(
            f"{str(existing[0])!r} already exists. Choose another name, or allow it to be written "
            "with overwrite=True (--overwrite)."
        )
    return target


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A draft to write to. On success it, and any files beside it, are moved into place."""
    target = target.resolve()
    with TemporaryDirectory(prefix=".geoautocorr-", dir=target.parent) as scratch:
        yield Path(scratch) / target.name
        drafts = sorted(Path(scratch).iterdir(), key=lambda draft: draft.name == target.name)
        stale = set(occupied(target)) - {target.with_name(draft.name) for draft in drafts}
        for draft in drafts:
            destination = target.with_name(draft.name)
            if destination.exists():
                shutil.copymode(destination, draft)
            os.replace(draft, destination)
        for part in stale:  # An old .prj or spatial index would misdescribe the new shapes.
            part.unlink()
