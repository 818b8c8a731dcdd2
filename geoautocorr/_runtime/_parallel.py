"""Run independent tasks on threads or on a Dask cluster, and hand back results in order."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

from geoautocorr._base import SharedSetting, check_count, steady_warnings

from ._progress import with_progress

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
_chosen_threads: int | None = None
_this_thread = threading.local()


def set_threads(threads: int | None) -> None:
    """Set how many threads each call may use. Results never depend on it.

    None restores the default: GEOAUTOCORR_THREADS if it is set, else every available core.
    """
    global _chosen_threads
    _chosen_threads = None if threads is None else check_count("threads", threads)


def get_threads() -> int:
    """The number of threads that each call may use."""
    if getattr(_this_thread, "is_worker", False):
        return 1
    if _chosen_threads is not None:
        return _chosen_threads
    if setting := os.environ.get("GEOAUTOCORR_THREADS"):
        return check_count("GEOAUTOCORR_THREADS", int(setting) if setting.isdigit() else setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def as_worker() -> Iterator[None]:
    """Inside a task that already has a core of its own, start no more threads."""
    before = getattr(_this_thread, "is_worker", False)
    _this_thread.is_worker = True
    try:
        with steady_warnings:
            yield
    finally:
        _this_thread.is_worker = before


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Around tasks that multiply matrices, where BLAS's own threads would fight ours for cores."""
    # Some libraries have one limit for the process, and some one for each thread.
    with _ONE_BLAS_THREAD, _blas().limit(limits=1, user_api="blas"):
        yield


@contextmanager
def _limited_for_all() -> Iterator[None]:
    """threadpoolctl lets no other thread lift a limit while the one that set it lives."""
    blas, limit = _blas(), ExitStack()
    try:
        _on_a_passing_thread(lambda: limit.enter_context(blas.limit(limits=1, user_api="blas")))
        yield
    finally:
        _on_a_passing_thread(limit.close)


def _on_a_passing_thread(action: Callable[[], object]) -> None:
    thread = threading.Thread(target=action, name="geoautocorr")
    thread.start()
    thread.join()


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


_ONE_BLAS_THREAD = SharedSetting(_limited_for_all)


def slices(total: int, size: int) -> list[slice]:
    size = max(1, size)
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def run_tasks(
    function: Callable[[Any, Any], T],
    shared: Any,
    tasks: Sequence[Any],
    *,
    label: str = "Permutations",
    client: Client | None = None,
) -> Iterator[T]:
    """Yield function(shared, task) for each task. Keep tasks short: Ctrl-C waits for one."""
    if client is not None:
        from ._cluster import run_on_cluster

        results = run_on_cluster(partial(_work, function), shared, tasks, client)
    elif len(tasks) == 1 or get_threads() == 1:
        results = (function(shared, task) for task in tasks)
    else:
        results = _run_on_threads(partial(_work, function, shared), tasks)
    if getattr(_this_thread, "is_worker", False):
        return results
    return with_progress(results, len(tasks), label)


def map_blocks(function: Callable[[slice], T], total: int, size: int, label: str) -> list[T]:
    """Call function on consecutive slices of range(total), on threads."""
    blocks = slices(total, size) or [slice(0, 0)]
    return list(run_tasks(lambda _, block: function(block), None, blocks, label=label))


def _work(function: Callable[[Any, Any], T], shared: Any, task: Any) -> T:
    with as_worker():
        return function(shared, task)


def _run_on_threads(function: Callable[[Any], T], tasks: Sequence[Any]) -> Iterator[T]:
    # A pool for each call leaves no thread behind for a fork to lose.
    threads = get_threads()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="geoautocorr")
    pending: deque[Future[T]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(function, task))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
