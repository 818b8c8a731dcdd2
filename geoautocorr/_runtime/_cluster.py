"""Hand independent tasks to a Dask client."""

from __future__ import annotations

import os
import sys
import threading
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from geoautocorr._base import withholding
from geoautocorr.errors import GeoAutocorrError

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")


def _forget_dask_threads() -> None:
    """A fork inherits Dask's pools without their threads, and would wait on them for ever."""
    if (threaded := sys.modules.get("dask.threaded")) is not None:
        vars(threaded).update(
            default_pool=None, pools=defaultdict(dict), pools_lock=threading.Lock()
        )


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_dask_threads)


def packed(state: dict[str, Any]) -> bytes:
    """For `pickle.loads`. A Dask graph may hold lambdas, which plain pickle refuses."""
    import cloudpickle

    return bytes(cloudpickle.dumps(state))


def submit(client: Client, collections: Sequence[Any]) -> list[Any]:
    """Futures of Dask collections."""
    if not hasattr(client, "scheduler_info"):
        raise GeoAutocorrError(
            f"client must be a dask.distributed Client, not {type(client).__name__}. "
            "Make one with Client(address)."
        )
    # Our arrays travel in the graph on purpose: scattered data is lost with its worker.
    with withholding(pattern="Sending large graph"):
        return list(client.compute(list(collections)))


def opaque(value: object) -> Any:
    """A graph node that Dask sends once and neither hashes nor looks into."""
    import dask

    return dask.delayed(value, name=f"input-{uuid.uuid4().hex}", traverse=False)


def run_on_cluster(
    function: Callable[[Any, Any], T], shared: Any, tasks: Sequence[Any], client: Client
) -> Iterator[T]:
    import dask

    common = opaque(shared)
    job = dask.delayed(function, name="geoautocorr", pure=False)
    futures = submit(client, [job(common, opaque(task)) for task in tasks])
    futures.reverse()
    try:
        while futures:
            yield futures.pop().result()
    finally:
        client.cancel(futures)
