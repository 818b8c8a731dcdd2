"""Which figures a global or a local result has."""

from __future__ import annotations

from dataclasses import replace

from matplotlib.axes import Axes

from geoautocorr._base import Colors, Setting, check_choice
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.rasters import CellSample
from geoautocorr.results import GlobalResult, LocalResult, measure_of, sample_of
from geoautocorr.stats import JoinCountsResult

from ._canvas import with_title
from ._charts import plot_distribution
from ._scatter import lee_scatter, moran_scatter
from .maps import (
    cluster_theme,
    draw_theme,
    excess_theme,
    joins_theme,
    named_by_context,
    significance_theme,
    value_theme,
)


def plot_global(
    result: GlobalResult, kind: str | None, colors: Colors | None, ax: Axes | None, setting: Setting
) -> Axes:
    """The first of the kinds that suit the result is its default."""
    sample, symbol = sample_of(result), measure_of(result).symbol
    kinds = ["permutations", "map"]
    if isinstance(result, JoinCountsResult):
        kinds = ["map", "permutations"] if isinstance(sample, CellSample) else ["joins", *kinds]
    elif symbol in ("I", "L"):
        kinds = ["scatter", *kinds]
    check_choice("kind", kind, (None, *kinds))
    kind = kind or kinds[0]
    if kind == "map":
        return draw_theme(value_theme(result, colors), ax, setting)
    if isinstance(result, JoinCountsResult) and kind == "joins":
        return draw_theme(joins_theme(result, colors), ax, setting)
    if kind == "permutations":
        if colors is not None:
            raise GeoAutocorrError("This figure has no classes to colour. Use colors= with a map.")
        return with_title(plot_distribution(result, ax), setting)
    if isinstance(sample, CellSample) and sample.for_figure is not None:
        result = replace(result, _sample=sample.for_figure(True))
    return with_title(
        (lee_scatter if symbol == "L" else moran_scatter)(result, ax, colors), setting
    )


def plot_local(
    result: LocalResult, kind: str, colors: Colors | None, ax: Axes | None, setting: Setting
) -> Axes:
    themes = {"cluster": cluster_theme, "significance": significance_theme, "excess": excess_theme}
    check_choice("kind", kind, list(themes) if sample_of(result).labels else [*themes, "scatter"])
    if kind in themes:
        return draw_theme(
            themes[kind](named_by_context(result, setting.context), colors), ax, setting
        )
    scatter = lee_scatter if "Lee" in result.name else moran_scatter
    return with_title(scatter(result, ax, colors), setting)
