"""One writer at a time for a file, among threads and processes.

The system lets go of the lock when its process ends, so a crash holds up no later writer.
"""

from __future__ import annotations

import errno
import hashlib
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
_among_threads = threading.RLock()  # for disks that have no locks


def sole_writer(target: Path) -> AbstractContextManager[None]:
    digest = hashlib.sha256(os.fsencode(target.name.casefold())).hexdigest()[:16]
    return _holding(target.with_name(f".geoautocorr-{digest}.lock"))


if sys.platform == "win32":
    _IN_USE = 32  # ERROR_SHARING_VIOLATION

    @contextmanager
    def _holding(lock: Path) -> Iterator[None]:
        """The file is the lock. Windows deletes none that is open, so one that goes was free."""
        refusals = 0
        while True:
            try:
                lock.unlink(missing_ok=True)
                descriptor = os.open(lock, os.O_CREAT | os.O_EXCL | os.O_RDWR)
                break
            except FileExistsError:
                refusals = 0
            except PermissionError as error:  # also the answer while the file is being deleted
                refusals = 0 if error.winerror == _IN_USE else refusals + 1
                if refusals > 40:
                    raise
            time.sleep(0.05)
        try:
            yield
        finally:
            os.close(descriptor)
            with suppress(OSError):
                lock.unlink()

else:
    import fcntl

    @contextmanager
    def _holding(lock: Path) -> Iterator[None]:
        while True:
            with _opened(lock) as descriptor, _locked(descriptor):
                # The writer that we waited for has deleted the file that we opened.
                if not _is_named(descriptor, lock):
                    continue
                try:
                    yield
                finally:
                    with suppress(OSError):
                        lock.unlink()
                return

    @contextmanager
    def _opened(lock: Path) -> Iterator[int]:
        try:
            descriptor = os.open(lock, os.O_CREAT | os.O_RDWR, 0o666)
        except PermissionError:  # It is a colleague's.
            descriptor = os.open(lock, os.O_CREAT | os.O_RDONLY, 0o666)
        try:
            yield descriptor
        finally:
            os.close(descriptor)

    @contextmanager
    def _locked(descriptor: int) -> Iterator[None]:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
        else:
            try:
                yield
            finally:  # Closing would not do: a process forked meanwhile has the file open too.
                fcntl.flock(descriptor, fcntl.LOCK_UN)
            return
        with _among_threads:
            yield

    def _is_named(descriptor: int, lock: Path) -> bool:
        try:
            return os.path.samestat(os.fstat(descriptor), lock.stat())
        except FileNotFoundError:
            return False
