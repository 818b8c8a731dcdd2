"""A raster a strip of rows at a time: on threads, or on Dask if that is where it is."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .._base import Array, Finding, enforce_limit, finding
from .._runtime import run_tasks, slices, submit
from ..errors import GeoAutocorrError
from ..io import Band, is_no_data_code
from ..sample import MOST_CLASSES

_T = TypeVar("_T")
_STRIP_CELLS = 1 << 20
_MOST_DISTINCT = MOST_CLASSES


@dataclass(frozen=True, eq=False)
class Strips:
    band: Band
    rows: int | None = None  # in each

    def each(
        self, function: Callable[[Any, slice, slice], _T], halo: int, client: Any = None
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
        return self.band.values(block.compute() if hasattr(block, "dask") else block)

    @property
    def decoder(self) -> Band:
        """The band without its cells, to send along with a task."""
        return replace(self.band, cells=None, template=None)


def _read_and_call(
    function: Callable[[Any, slice, slice], _T], cells: Any, task: tuple[slice, slice]
) -> _T:
    return function(cells[task[0], slice(None)], *task)


@dataclass(frozen=True, eq=False)
class Survey:
    """What one pass shows of the values."""

    count: int
    mean: float
    span: float
    distinct: Array | None  # if there are few enough to be classes
    counts: Array | None
    notes: tuple[str, ...]  # of a no-data code


def _survey_strip(band: Band, block: Any, _: slice, __: slice) -> Any:
    values = band.stored(block)
    values = values[~np.isnan(values)] if np.isnan(values.sum()) else values.ravel()
    if not len(values):
        return None
    low, high = values.min(), values.max()
    if np.isinf([low, high]).any() or max(high, -low) > 1e290:
        raise GeoAutocorrError(
            f"The raster holds {low if -low > high else high}, which cannot be computed with and "
            "is probably a no-data code. Declare it with nodata= (--no-data)."
        )
    inner = values[(values > low) & (values < high)]
    ends = [low, *([inner.min(), inner.max()] if len(inner) else []), high]
    is_few = len(np.unique(values[:: len(values) // 5000 + 1])) <= _MOST_DISTINCT
    tally = pd.Series(values).value_counts(sort=False) if is_few else None
    return (
        len(values),
        float(values.sum()),
        ends,
        tally if tally is not None and len(tally) <= _MOST_DISTINCT else None,
    )


def survey_of(strips: Strips, client: Any = None) -> Survey:
    band = strips.band
    if not (
        parts := [
            part for part in strips.each(partial(_survey_strip, strips.decoder), 0, client) if part
        ]
    ):
        raise GeoAutocorrError(
            "Too few cells: none has a value. Check the band and the no-data value."
        )
    sizes, totals, ends, tallies = zip(*parts, strict=True)
    extremes, distinct, counts = np.unique(np.concatenate(ends)), None, None
    if (
        all(each is not None for each in tallies)
        and len(tally := pd.concat(tallies).groupby(level=0).sum()) <= _MOST_DISTINCT
    ):
        distinct, counts = tally.index.to_numpy() * band.scale + band.offset, tally.to_numpy()
        distinct, counts = np.sort(distinct), counts[np.argsort(distinct)]
    mean, span = (
        sum(totals) / sum(sizes) * band.scale + band.offset,
        float(np.ptp(extremes)) * abs(band.scale),
    )
    return Survey(
        sum(sizes), mean, span, distinct, counts, tuple(_no_data_findings(strips, extremes))
    )


def _no_data_findings(strips: Strips, extremes: Array) -> list[Finding]:
    """`extremes` hold at least the two least and the two greatest of the stored values."""
    band, found = strips.band, []
    for code, rest in (
        ((extremes[0], extremes[1:]), (extremes[-1], extremes[:-1])) if len(extremes) > 2 else ()
    ):
        is_suspect = is_no_data_code(code, rest, more=(255, 127, -128, 32767, 4294967295))
        if code == 0 and np.abs(rest).min() > 0.05 * np.ptp(rest):  # a collar around a tilted scene
            corners = [
                strips.part(*(slice(at, at + 1) for at in cell))
                for cell in itertools.product(*((0, size - 1) for size in band.grid.shape))
            ]
            is_suspect = (
                sum(each.item() == band.offset for each in corners) >= 3 and np.abs(rest).min() > 1
            )
        if is_suspect and (code not in band.legend or band.legend[code][0] == str(int(code))):
            text = repr(float(code)).removesuffix(".0")
            message = (
                f"{text} looks like a no-data code, but the raster does not declare it, so it "
                f"counts as a value. If it is one, give ga.raster(source, nodata={text}) "
                f"(--no-data={text})."
            )
            found.append(finding("no_data_code", message, lead=f"{text} looks like a no-data code"))
    return found
