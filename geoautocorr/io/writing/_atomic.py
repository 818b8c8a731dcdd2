"""Files that appear whole or not at all, and never unasked in place of another."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from ..._base import FilePath
from ...errors import GeoAutocorrError
from .._paths import as_path
from ..maps import all_parts


def occupied(path: Path) -> list[Path]:
    """The existing files that writing to `path` would replace."""
    if path.suffix.lower() == ".shp" and path.parent.is_dir():
        # Where the disk ignores case, our spelling of a part exists although it is not listed.
        listed_names = {each.name for each in path.parent.iterdir()}
        return [
            part
            for part in all_parts(path)
            if part.stem == path.stem
            or ((ours := path.with_suffix(part.suffix)).name not in listed_names and ours.exists())
        ]
    return [path] if path.exists() else []


def check_target(path: FilePath, overwrite: bool, suffixes: tuple[str, ...]) -> Path:
    target = as_path(path)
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
        for draft in drafts:
            _flush(draft)
            if (destination := target.with_name(draft.name)).exists():
                shutil.copymode(destination, draft)
        # An old .prj or spatial index would misdescribe the new shapes. Old parts go first, since
        # where the disk ignores case their names may be those of the new ones.
        old = occupied(target) if target.suffix.lower() == ".shp" else []
        moves = [(part, Path(scratch, f"old-{at}")) for at, part in enumerate(old)]
        _move_all([*moves, *((draft, target.with_name(draft.name)) for draft in drafts)])
    with suppress(OSError):  # Windows cannot flush a folder.
        _flush(target.parent)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, destination in moves:
            os.replace(source, destination)
            done.append((destination, source))
    except BaseException:
        for move in reversed(done):
            os.replace(*move)
        raise


def _flush(path: Path) -> None:
    """Without this, a power cut after the rename can leave an empty file in place of the old."""
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
