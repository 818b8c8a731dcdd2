"""Files that appear whole or not at all, and never unasked in place of another."""

from __future__ import annotations

import errno
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geoautocorr._base import FilePath, Note, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io._paths import as_path
from geoautocorr.io.maps import all_parts

from ._lock import sole_writer
from ._sidecars import check_shared_prj, sidecars

_ACCESS_LIST = "system.posix_acl_access"


class WriteError(GeoAutocorrError, OSError):
    """The disk would not take a file."""


class WriteRefusedError(WriteError, PermissionError):
    """The file or its folder may not be changed."""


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
    if not overwrite:
        _check_free(target)
    return target


def _check_free(target: Path) -> None:
    if existing := occupied(target):
        raise GeoAutocorrError(
            f"{str(existing[0])!r} already exists. Choose another name, or allow it to be written "
            "with overwrite=True (--overwrite)."
        )


@contextmanager
def replacing(target: Path, overwrite: bool = True) -> Iterator[Path]:
    """A draft to write to. On success it, and any files beside it, are moved into place.

    Writers of one target take turns. Whatever writes the draft must raise if it is cut short.
    """
    named, target = target, target.resolve()
    # A link may lead to a file whose name does not tell the format.
    name = target.name if target.suffix.lower() == named.suffix.lower() else named.name
    try:
        if named.is_symlink():
            _check_link(named, target)
        with sole_writer(target), _folder_beside(target) as folder:
            if not overwrite:  # Another writer may have come first.
                _check_free(target)
            yield folder / name
            if name != target.name:
                (folder / name).rename(folder / target.name)
            if target.suffix.lower() == ".shp":
                check_shared_prj(target, folder)
            _move_into_place(folder, target)
    except GeoAutocorrError:
        raise
    except OSError as error:
        raise _not_written(named, error) from error
    with suppress(OSError):
        if named.is_symlink():
            for stale in sidecars(named):
                stale.unlink()
        _flush(target.parent)  # Windows cannot flush a folder.


def _check_link(link: Path, target: Path) -> None:
    """Stores such as DVC's and git-annex's name a file for its contents, and make it read-only."""
    if target.exists() and not target.stat().st_mode & 0o222:
        why = "which is read-only"
    elif link.suffix.lower() == ".shp" and target.suffix.lower() != ".shp":
        why = "beside which a shapefile's parts cannot go"
    else:
        return
    raise WriteRefusedError(
        f"{link.name} is a link to {str(target)!r}, {why}. Choose another name, or put a copy in "
        "the link's place."
    )


def _not_written(target: Path, error: OSError) -> WriteError:
    cause = os.strerror(error.errno) if error.errno else str(error)
    told = f"{target.name} could not be written ({cause}), and nothing was changed."
    failure: WriteError
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        failure = WriteRefusedError(
            f"{told} Close it if it is open in another program, or write to another folder."
        )
    else:
        failure = WriteError(f"{told} Check that the disk has room, or write to another folder.")
    failure.errno = error.errno
    return failure


@contextmanager
def _folder_beside(target: Path) -> Iterator[Path]:
    """Not tempfile's: on Windows a file made in one of those stays its owner's alone for good."""
    folder = target.with_name(f".geoautocorr-{uuid.uuid4().hex[:12]}")
    is_private = target.exists() and not target.stat().st_mode & 0o044
    folder.mkdir(0o700 if is_private else 0o777)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _move_into_place(folder: Path, target: Path) -> None:
    drafts = sorted(folder.iterdir(), key=lambda draft: draft.name == target.name)
    for draft in drafts:
        _flush(draft)
        if (destination := target.with_name(draft.name)).exists():
            _copy_rights(destination, draft)
    # An old .prj, index or overview would misdescribe the new file. Old parts go first, since
    # where the disk ignores case their names may be those of the new ones.
    old = sidecars(target) + (occupied(target) if target.suffix.lower() == ".shp" else [])
    aside = folder.with_name(f"{folder.name}-old")
    moves = [(part, aside / part.name) for part in old]
    moves += [(draft, target.with_name(draft.name)) for draft in drafts]
    if old:
        aside.mkdir(folder.stat().st_mode & 0o777)
    try:
        for move in moves:
            os.replace(*move)
    finally:
        if drafts[-1].exists():  # The last move is the one that counts.
            _move_back(moves, aside)
        shutil.rmtree(aside, ignore_errors=True)


def _copy_rights(old: Path, draft: Path) -> None:
    """The mode, and as far as the system allows the group, the access list and the owner."""
    status = old.stat()
    if sys.platform == "win32":  # Its one mode is read-only, which bars replacing and deleting.
        if not status.st_mode & 0o200:
            raise PermissionError(errno.EACCES, "read-only")
        return
    with suppress(OSError):
        os.chown(draft, -1, status.st_gid)
    shutil.copymode(old, draft)
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(draft, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
    with suppress(OSError):
        os.chown(draft, status.st_uid, -1)
    has_group_rights = status.st_mode >> 3 & 0o7 != status.st_mode & 0o7
    if draft.stat().st_gid != status.st_gid and has_group_rights:
        message = (
            f"{old.name} could not keep its group ({status.st_gid}), whose members may lose "
            "access. Have one of them write it, or set the group again."
        )
        warn(Note("group_changed", message))


def _move_back(moves: list[tuple[Path, Path]], aside: Path) -> None:
    try:
        for source, destination in reversed(moves):
            if not os.path.lexists(source):
                os.replace(destination, source)
    except OSError as error:
        raise WriteError(
            f"{moves[-1][1].name} could not be written, nor its old parts put back ({error}). "
            f"They are safe in {str(aside)!r}: move them back from there."
        ) from error


def _flush(path: Path) -> None:
    """Without this, a power cut after the rename can leave an empty file in place of the old."""
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
