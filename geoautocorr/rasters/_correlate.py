"""The correlation of two rasters. On a grid, the sums over all pairs are convolutions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from geoautocorr._base import Array, Note, collecting
from geoautocorr.io import CellGrid
from geoautocorr.sample import Options
from geoautocorr.stats import WIDENING, Correlation, correlation_of

from ._cells import CellNetwork, apply_policies, cell_sample
from ._variable import Variable
from .stencils import cell_lengths, stencil_of
from .values import Strips, Survey, on_common_ground

_MOST_CELLS = 4_000_000  # for the correlograms


def raster_correlation(
    pair: Sequence[tuple[Strips, Survey]], method: str, options: Options
) -> Correlation:
    with collecting() as notes:
        variables = [Variable(strips, survey, "moran") for strips, survey in pair]
        grid, x, y, more = on_common_ground(pair[0][0], pair[1][0], "Correlation")
        names = tuple(strips.band.name for strips, _ in pair)
        sample = cell_sample(x, grid, stencil_of(grid, "rook"), "row", True, names[0])
        assert isinstance(sample.network, CellNetwork)
        apply_policies(sample.network, sample.n, replace(options, islands="keep"), 5)
    notes += [*more, *variables[0].notes, *variables[1].notes]
    step = math.ceil(math.sqrt(grid.size / _MOST_CELLS))
    if step > 1:
        message = (
            f"On rasters this large, the effective sample size is that of one cell in {step**2}, "
            "which errs on the small side."
        )
        notes.append(Note("approximate", message))
    columns = sample.values, y.ravel()[sample.network.rows]
    paired = replace(sample, columns=columns, names=names).noting(notes)
    return correlation_of(
        paired, method, options, partial(_pair_sums, grid, sample.network.rows, step)
    )


def _pair_sums(grid: CellGrid, cells: Array, step: int, a: Array, b: Array) -> tuple[int, Array]:
    """The cells used, and for each class of distance their pairs and both sums of products."""
    from scipy.signal import fftconvolve

    fields = np.zeros((3, grid.size))
    fields[0, cells], fields[1, cells], fields[2, cells] = 1, a, b
    fields = fields.reshape(3, *grid.shape)[:, ::step, ::step]
    down, across = (np.arange(1 - size, size) for size in fields.shape[1:])
    width, height = cell_lengths(grid)
    lengths = np.hypot(down[:, None] * height, across * width) / min(width, height)
    # Class 0 is each cell with itself, and the others widen as they do for points.
    classes = (
        np.ceil(np.log(np.maximum(lengths, 0.1) / 0.999) / math.log(WIDENING)).clip(0).astype(int)
    )
    sums = [
        np.bincount(classes.ravel(), fftconvolve(each, each[::-1, ::-1]).ravel())[1:] / 2
        for each in fields
    ]
    return int(fields[0].sum()), np.column_stack(sums)
