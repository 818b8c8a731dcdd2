"""Figures. Reached through each result's `plot()`; nothing here is public."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

from .._messages import check_choice
from ..stats import GlobalResult, JoinCountsResult, LocalResult
from ._charts import (
    plot_correlogram,
    plot_distribution,
    plot_lag_panels,
    plot_serial,
    plot_z_scores,
)
from ._explore import explore_clusters, explore_values
from ._graphs import joins_map
from ._maps import cluster_map, plot_trend, significance_map, value_map
from ._scatter import moran_scatter

__all__ = [
    "explore_clusters",
    "explore_values",
    "plot_correlogram",
    "plot_global",
    "plot_lag_panels",
    "plot_local",
    "plot_serial",
    "plot_trend",
    "plot_z_scores",
]


def plot_global(result: GlobalResult, ax: Axes | None, kind: str | None) -> Axes:
    """The first of the kinds that suit the result is its default."""
    kinds: dict[str, Any] = {"permutations": plot_distribution}
    if isinstance(result, JoinCountsResult):
        kinds = {"joins": joins_map, **kinds}
    elif result._measure.symbol == "I":
        kinds = {"scatter": moran_scatter, **kinds}
    kinds["map"] = value_map
    check_choice("kind", kind, (None, *kinds))
    return kinds[kind or next(iter(kinds))](result, ax)


def plot_local(result: LocalResult, ax: Axes | None, kind: str) -> Axes:
    kinds: dict[str, Any] = {"cluster": cluster_map, "significance": significance_map}
    if not result._sample.labels:
        kinds["scatter"] = moran_scatter
    check_choice("kind", kind, kinds)
    return kinds[kind](result, ax)
