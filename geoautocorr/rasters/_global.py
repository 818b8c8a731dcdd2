"""Moran's I, Geary's C and join counts of a raster."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Note, Probabilities
from geoautocorr.inference import simulated_joins
from geoautocorr.links import Links, styled, submatrix
from geoautocorr.results import (
    GlobalResult,
    conclude,
    global_with_ranks,
    require_variance,
    sample_of,
)
from geoautocorr.sample import Options, Sample, standardized, with_probabilities
from geoautocorr.stats import (
    GEARY,
    MORAN,
    JoinCountsResult,
    geary_draws,
    geary_variance,
    joins_result,
    moran_draws,
    moran_variance,
    run_test,
    tested_joins,
)

from ._cells import CellNetwork, CellSample
from ._sums import Totals, totals_of
from ._variable import Variable
from .stencils import Stencil

_CHEAP_STEPS = 3_000_000_000  # links times permutations, for a few seconds
MOST_RANKED = 2_000_000  # cells that are looked at for extreme values
_LONG_TAILED = 10  # a kurtosis below which no few values can hold most of the variance


def affordable(options: Options, links: float) -> tuple[Options, list[Note]]:
    if not options.may_draw_more or links * options.permutations <= _CHEAP_STEPS:
        return options, []
    note = (
        "Permutations would take long on a raster this large, so p is from the normal "
        "approximation, which is accurate with so many cells. permutations=999 draws them all "
        "the same."
    )
    return replace(options, permutations=0, may_draw_more=False), [Note("analytic", note)]


def summed_sample(
    variable: Variable, stencil: Stencil, options: Options, keep_islands: bool
) -> CellSample:
    band, classes = variable.strips.band, len(variable.labels)
    style = options.style or ("binary" if classes else "row")
    totals = totals_of(
        variable.strips, stencil, variable.coder, classes, style, keep_islands, options.client
    )
    network = CellNetwork(
        raw=None,
        self_weights=np.empty(0),
        style=style,
        rule=stencil.rule,
        index=pd.RangeIndex(band.grid.size),
        rows=np.empty(0, dtype=int),
        is_missing=np.empty(0, dtype=bool),
        source=None,
        built=None,
        grid=band.grid,
        stencil=stencil,
        used=totals.n,
        without_value=band.grid.size - variable.count,
        sums=totals,
    )
    figure = partial(variable.for_figure, stencil, style)
    return CellSample(
        network,
        (),
        (band.name,),
        variable.labels,
        tuple(variable.notes),
        for_figure=figure,
        whole=partial(variable.whole_sample, stencil, style, keep_islands),
        legend=band.legend,
    )


def global_test(
    variable: Variable,
    stencil: Stencil,
    sample: Sample,
    options: Options,
    probabilities: Probabilities | None = None,
    *,
    check_pairs: bool = True,
) -> GlobalResult:
    totals: Any = sample.links

    @cache
    def listed_links() -> tuple[Links, Array]:
        values = variable.strips.whole("Drawing permutations", "Use permutations=0")
        valid = ~np.isnan(values)
        matrix, x = stencil.matrix(valid, totals.count), variable.coder(values[valid])
        if len(x) > totals.n:
            linked = np.flatnonzero(np.diff(matrix.indptr))
            matrix, x = submatrix(matrix, linked), x[linked]
        return Links(styled(matrix, sample.network.style)), x

    if variable.kind == "join_counts":
        return _joins(sample, totals, options, probabilities, listed_links, check_pairs)
    if not totals.variance > 1e-24:
        standardized(np.zeros(2), sample.names[0])  # Only islands differ.
    n, draws = totals.n, None
    if variable.kind == "moran":
        measure, moments = (
            MORAN,
            (
                totals.products / totals.s0,
                -1 / (n - 1),
                moran_variance(totals, totals.kurtosis, options.assumption),
            ),
        )
    else:
        measure, moments = (
            GEARY,
            (
                (n - 1) * totals.differences / (2 * n * totals.s0),
                1.0,
                geary_variance(totals, totals.kurtosis, options.assumption),
            ),
        )
    require_variance(moments[2], totals.s1 / totals.s0**2)
    if options.permutations:
        links, x = listed_links()
        draws = (moran_draws if variable.kind == "moran" else geary_draws)(
            links, standardized(x, None), options.plan
        )
    return GlobalResult(**conclude(measure, sample, options, moments, draws, options.assumption))


def cells_with_ranks(
    result: GlobalResult, variable: Variable, stencil: Stencil, options: Options
) -> GlobalResult:
    """The cells are held in memory only if their kurtosis says that a few may decide."""
    sample, size = sample_of(result), variable.strips.band.grid.size
    totals: Any = sample.links
    if sample.labels or size > MOST_RANKED or not totals.kurtosis > _LONG_TAILED:
        return result

    def test(ranks: Sample, own: Options) -> GlobalResult:
        valid = np.zeros(size, dtype=bool)
        valid[ranks.network.rows] = True
        matrix = stencil.matrix(valid.reshape(variable.strips.band.grid.shape), totals.count)
        assert isinstance(ranks.network, CellNetwork)
        network = replace(ranks.network, sums=Links(styled(matrix, ranks.network.style)))
        return run_test(variable.kind, replace(ranks, network=network), own)

    return global_with_ranks(test, result, options)


def _joins(
    sample: Sample,
    totals: Totals,
    options: Options,
    probabilities: Probabilities | None,
    listed_links: Callable[[], tuple[Links, Array]],
    check_pairs: bool,
) -> JoinCountsResult:
    occurs = totals.powers > 0
    sample = replace(
        sample, labels=[label for label, found in zip(sample.labels, occurs, strict=True) if found]
    )
    sample, shares = with_probabilities(sample, options, probabilities, totals.powers[occurs])
    absent = len(sample.labels) - int(occurs.sum())

    def simulate() -> Iterator[Array]:
        links, codes = listed_links()
        return simulated_joins(
            links,
            (np.cumsum(occurs) - 1)[codes.astype(int)],
            len(sample.labels),
            options.plan,
            shares,
        )

    directed, sizes = (
        np.pad(totals.links[occurs][:, occurs], (0, absent)),
        np.pad(totals.powers[occurs], (0, absent)),
    )
    counts = tested_joins(directed, sizes, totals, shares, options, simulate)
    return joins_result(sample, options, counts, check_pairs=check_pairs)
