"""Hand independent tasks to a Dask client."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from geoautocorr._base import withholding
from geoautocorr.errors import GeoAutocorrError

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")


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
