"""A raster's correlogram."""

from __future__ import annotations

from collections.abc import Container
from contextlib import suppress
from itertools import pairwise
from typing import Any

from geoautocorr._base import Lags, check_choice, listed_lags, whole_lags
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import describe_distance, parse_distance
from geoautocorr.sample import Options
from geoautocorr.stats import Correlogram, correlogram_of, lag_row

from ._cells import CellNetwork, apply_policies
from ._global import affordable, global_test, summed_sample
from ._variable import Variable
from .stencils import at_orders, cell_lengths, ring, stencil_of


def raster_correlogram(
    variable: Variable, weights: str, options: Options, by: str, lags: Lags | None, cumulative: bool
) -> Correlogram:
    check_choice("by", by, ("order", "distance"))
    grid = variable.strips.band.grid
    if by == "order":
        base = stencil_of(grid, weights)
        # As for frames, the default stops before only the rims are left to join.
        usual = min(10, max(3, max(grid.shape) * 2 // 3 // (1 + grid.wraps)))
        stencils = {
            lag: at_orders(grid, base, 1 if cumulative else lag, lag)
            for lag in whole_lags(lags, usual)
        }
        rule = f"orders of {base.rule}"
    else:
        step = max(cell_lengths(grid)) * (1 + 0.01 * grid.is_geographic)
        edges = listed_lags(lags, lambda lag: parse_distance(lag, grid.crs, "Each lag"))
        edges = (
            [edge for edge in edges if edge]
            if edges
            else [_shortened(step * lag) for lag in whole_lags(lags, 10)]
        )
        stencils = {
            outer: ring(grid, 0 if cumulative else inner, outer)
            for inner, outer in pairwise([0, *edges])
        }
        base = ring(grid, 0, edges[-1])
        rule = f"distance rings out to {describe_distance(edges[-1], grid.crs)}"
    whole = summed_sample(variable, base, options, options.islands == "keep")
    assert isinstance(whole.network, CellNetwork)
    apply_policies(whole.network, whole.network.sums.linked, options, 4)
    options, notes = affordable(
        options, whole.n * sum(each.usual for each in stencils.values()) / 3
    )
    # Cells with no neighbour at one lag stay in; those with none at all have left.
    if whole.n < variable.count:
        variable = variable.without_islands(base, whole.n)

    def test_lags(chosen: Container[int] | None, own: Options) -> dict[Any, dict[str, Any]]:
        rows = {}
        for at, (lag, stencil) in enumerate(stencils.items()):
            if chosen is None or at in chosen:
                sample, result = summed_sample(variable, stencil, own, True), None
                totals: Any = sample.links
                with suppress(GeoAutocorrError):
                    result = (
                        global_test(variable, stencil, sample, own, check_pairs=False)
                        if totals.count
                        else None
                    )
                rows[lag] = lag_row(result, totals.count, totals.n, totals.linked, own)
        return rows

    described = f"{rule}, {whole.network.style} style"
    return correlogram_of(
        test_lags, whole.noting(notes), variable.kind, by, cumulative, described, grid.crs, options
    )


def _shortened(distance: float) -> float:
    """To ten digits, but never so that it falls short of its cells."""
    short = float(f"{distance:.10g}")
    return short if short >= distance * (1 - 1e-14) else float(f"{distance * (1 + 1e-9):.10g}")
