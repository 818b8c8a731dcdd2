"""The means by which threads share a setting of the whole process."""

import os
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from threadpoolctl import threadpool_info

import geoautocorr as ga
from geoautocorr._base import SharedSetting, collecting, entry_point, withholding
from geoautocorr._runtime import one_blas_thread
from tests.helpers import grid


@contextmanager
def crossed(first, second):
    """Two threads enter in turn, and the first leaves first. The block runs in between."""
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        yield
        other.submit(second.__exit__, None, None, None).result()


def blas_threads():
    return [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]


def test_blas_comes_back_when_the_last_thread_leaves():
    before = blas_threads()
    with crossed(one_blas_thread(), one_blas_thread()):
        pass
    assert blas_threads() == before
    with one_blas_thread():
        assert min(blas_threads(), default=1) == 1
    assert blas_threads() == before


@pytest.fixture
def logged():
    log = []

    @contextmanager
    def change():
        log.append("set")
        yield
        log.append("undone")

    return SharedSetting(change), log


def test_a_setting_lasts_until_the_last_thread_leaves(logged):
    setting, log = logged
    with crossed(setting, setting):
        assert log == ["set"]
    assert log == ["set", "undone"]


@pytest.mark.skipif(os.name != "posix", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_waits_for_no_thread_of_its_parent(logged):
    setting, log = logged
    with crossed(setting, setting):
        if not (child := os.fork()):
            os._exit(len(log))
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 2


def test_a_librarys_disorder_is_mended():
    @contextmanager
    def library():
        with withholding(pattern="^$"), warnings.catch_warnings(record=True):
            warnings.simplefilter("ignore")
            yield

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        before = list(warnings.filters)
        with crossed(library(), library()):
            pass
        assert warnings.filters == before
        warnings.warn("still heard", stacklevel=1)
    assert [str(each.message) for each in caught] == ["still heard"]


def test_a_filter_added_during_a_lone_call_stays():
    before = list(warnings.filters)
    entry_point(warnings.simplefilter)("once", BytesWarning)
    assert warnings.filters == [("once", None, BytesWarning, None, 0), *before]


def test_only_the_asking_threads_warnings_are_withheld():
    with pytest.warns() as shown, withholding(RuntimeWarning, "mine") as heard:
        other = threading.Thread(target=warnings.warn, args=("not mine", RuntimeWarning))
        other.start()
        other.join()
        for text, kind in ("mine", RuntimeWarning), ("mine", UserWarning), ("b", RuntimeWarning):
            warnings.warn(text, kind, stacklevel=1)
    assert heard == [(RuntimeWarning, "mine")]
    assert [str(each.message) for each in shown] == ["not mine", "mine", "b"]


def test_each_write_hears_of_its_own_losses(here):
    def losses(at):
        with collecting(quiet=True) as notes:
            ga.write(grid(1, 2, text=["x" * (300 if at % 2 else 3)] * 2), f"{at}.shp")
        return len(notes)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(losses, range(16))) == [0, 1] * 8
