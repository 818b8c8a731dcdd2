"""Which figures a result has."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from .._base import Colors, check_choice
from ..errors import GeoAutocorrError
from ..rasters import CellSample
from ..results import GlobalResult, LocalResult, measure_of, recast, sample_of
from ..stats import JoinCountsResult
from ._charts import plot_distribution
from ._graphs import joins_map
from ._maps import cluster_map, significance_map, value_map
from ._scatter import lee_scatter, moran_scatter


def plot_global(
    result: GlobalResult, ax: Axes | None, kind: str | None, colors: Colors | None
) -> Axes:
    """The first of the kinds that suit the result is its default."""
    kinds: dict[str, Any] = {"permutations": plot_distribution}
    sample = sample_of(result)
    if isinstance(result, JoinCountsResult) and isinstance(sample, CellSample):
        kinds = {"map": value_map, **kinds}
    elif isinstance(result, JoinCountsResult):
        kinds = {"joins": joins_map, **kinds}
    elif measure_of(result).symbol == "I":
        kinds = {"scatter": moran_scatter, **kinds}
    elif measure_of(result).symbol == "L":
        kinds = {"scatter": lee_scatter, **kinds}
    kinds["map"] = value_map
    check_choice("kind", kind, (None, *kinds))
    kind = kind or next(iter(kinds))
    if isinstance(sample, CellSample) and sample.for_figure is not None and kind != "permutations":
        result = recast(result, type(result), _sample=sample.for_figure(kind == "scatter"))
    return _drawn(kinds[kind], result, ax, colors)


def plot_local(result: LocalResult, ax: Axes | None, kind: str, colors: Colors | None) -> Axes:
    kinds: dict[str, Any] = {"cluster": cluster_map, "significance": significance_map}
    if not sample_of(result).labels:
        kinds["scatter"] = lee_scatter if "Lee" in result.name else moran_scatter
    check_choice("kind", kind, kinds)
    return _drawn(kinds[kind], result, ax, colors)


def _drawn(
    figure: Callable[..., Axes], result: Any, ax: Axes | None, colors: Colors | None
) -> Axes:
    if colors is None:
        return figure(result, ax)
    if "colors" not in inspect.signature(figure).parameters:
        raise GeoAutocorrError("This figure has no classes to colour. Use colors= with a map.")
    return figure(result, ax, colors=colors)
