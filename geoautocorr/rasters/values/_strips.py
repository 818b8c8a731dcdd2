"""A raster a strip of rows at a time: on threads, or on Dask if that is where it is."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from geoautocorr._base import Array, enforce_limit
from geoautocorr._runtime import packed, run_tasks, slices, submit
from geoautocorr.io import Band, Cells

if TYPE_CHECKING:
    from distributed import Client

_T = TypeVar("_T")
_STRIP_CELLS = 1 << 20


@dataclass(frozen=True, eq=False)
class Strips:
    band: Band
    rows: int | None = None  # in each

    def __getstate__(self) -> dict[str, Any] | bytes:
        source = getattr(self.band.cells, "cells", self.band.cells)  # under any study area
        return packed(vars(self)) if hasattr(source, "dask") else vars(self)

    def __setstate__(self, state: dict[str, Any] | bytes) -> None:
        vars(self).update(pickle.loads(state) if isinstance(state, bytes) else state)

    def each(
        self, function: Callable[[Array, slice, slice], _T], halo: int, client: Client | None = None
    ) -> list[_T]:
        """function(block, its rows in the raster, its own rows), with `halo` more each side."""
        (height, width), cells = self.band.grid.shape, self.band.cells
        size = self.rows or max(_STRIP_CELLS // width, 4 * halo, 1)
        if not self.rows and self.band.path is not None and width <= 32_768:
            size = -(-size // 256) * 256  # whole tiles
        tasks = []
        for own in slices(height, size):
            read = slice(max(0, own.start - halo), min(height, own.stop + halo))
            tasks.append((read, slice(own.start - read.start, own.stop - read.start)))
        if not hasattr(cells, "dask"):
            return list(
                run_tasks(
                    partial(_read_and_call, function), cells, tasks, label="Strips", client=client
                )
            )
        import dask

        parts = [
            dask.delayed(function, pure=False)(cells[read, :], read, own) for read, own in tasks
        ]
        return list(
            dask.compute(*parts) if client is None else client.gather(submit(client, parts))
        )

    def whole(self, purpose: str, remedy: str = "Cut out a part, or use coarser cells") -> Array:
        enforce_limit(
            "RASTER_CELLS",
            self.band.grid.size,
            f"{purpose} needs the whole raster in memory, and it has {{}} cells",
            remedy,
        )
        return self.part(slice(None), slice(None))

    def part(self, rows: slice, columns: slice) -> Array:
        block = self.band.cells[rows, columns]
        return self.band.encoding.values(computed(block))


def _read_and_call(
    function: Callable[[Array, slice, slice], _T], cells: Cells, task: tuple[slice, slice]
) -> _T:
    return function(cells[task[0], slice(None)], *task)


def computed(block: Array) -> Array:
    return block.compute() if hasattr(block, "compute") else block
