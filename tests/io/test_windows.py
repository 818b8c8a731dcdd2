"""The Windows branches, on a mock of its rule that an open file cannot be deleted."""

import errno
import os
import runpy
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from geoautocorr.io.writing import _atomic, _lock

pytestmark = pytest.mark.usefixtures("here")
ACCESS_DENIED, SHARING_VIOLATION = 5, 32


def refusal(code):
    error = PermissionError(errno.EACCES, "refused")
    error.winerror = code
    return error


@pytest.fixture
def windows(monkeypatch):
    """Gives the locks that exist: each one's path, and whether it is open."""
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        holding = runpy.run_path(_lock.__file__)["_holding"]
    disk = SimpleNamespace(locks={}, may_delete=True)
    one_call_at_a_time, real_unlink = _lock._among_threads, Path.unlink

    def create(path, flags):
        with one_call_at_a_time:
            if path in disk.locks and flags & os.O_EXCL:
                raise FileExistsError
            disk.locks[path] = "open"
            return path

    def unlink(path, missing_ok=False):
        with one_call_at_a_time:
            if path not in disk.locks:
                real_unlink(path, missing_ok)
            elif not disk.may_delete or disk.locks[path] == "open":
                raise refusal(SHARING_VIOLATION if disk.may_delete else ACCESS_DENIED)
            else:
                del disk.locks[path]

    calls = {"open": create, "close": lambda path: disk.locks.update({path: "closed"})}
    names = holding.__wrapped__.__globals__
    names["os"] = SimpleNamespace(**vars(os) | calls)
    names["time"] = SimpleNamespace(sleep=lambda _: time.sleep(0.0002))
    monkeypatch.setattr(Path, "unlink", unlink)
    monkeypatch.setattr(_lock, "_holding", holding)
    monkeypatch.setattr(_atomic, "sys", SimpleNamespace(platform="win32"))
    return disk


def append(text):
    with _atomic.replacing(Path("a.txt")) as draft:
        old = Path("a.txt").read_text()
        time.sleep(0.03)  # longer than a writer waits out a denial
        draft.write_text(old + text)


def test_writers_take_turns(windows):
    Path("a.txt").write_text("")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(append, "abcd"))
    assert sorted(Path("a.txt").read_text()) == list("abcd")
    assert (os.listdir(), windows.locks) == (["a.txt"], {})


def test_a_lock_left_by_a_crash_never_holds_a_writer_for_good(windows):
    Path("a.txt").write_text("")
    windows.may_delete = False
    append("a")
    with pytest.raises(_atomic.WriteRefusedError, match="nothing was changed"):
        append("b")
    windows.may_delete = True
    append("c")
    assert Path("a.txt").read_text() == "ac"


def test_a_read_only_file_is_refused_and_no_draft_is_left(windows):
    Path("a.txt").write_text("old")
    Path("a.txt").chmod(0o444)
    with pytest.raises(_atomic.WriteRefusedError):
        append("new")
    assert (os.listdir(), Path("a.txt").read_text()) == (["a.txt"], "old")
