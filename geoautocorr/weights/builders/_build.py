"""From a spec to weights. IDW is here because its own neighbours are a spec."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, TypedDict

import shapely
from geopandas import GeoDataFrame

from geoautocorr._base import Anchor, ColumnLike, Distance, FilePath, Match, Ties, entry_point
from geoautocorr.geometry import Layer, Space
from geoautocorr.weights._reading import read_for_frame
from geoautocorr.weights._weights import Weights, WeightsOrSpec

from ._contiguity import bishop, border, queen, rook
from ._delaunay import delaunay, gabriel, relative
from ._distance import (
    InverseDistance,
    KernelName,
    distance_band,
    kernel,
    knn,
    located_links,
    measured_weights,
)
from ._patterns import block
from ._spec import Spec, automatic, is_spec, neighbors_spec, parse


@entry_point
def build(gdf: GeoDataFrame, spec: FilePath = "auto", **options: Any) -> Weights:
    """Weights from a spec such as "queen", "knn:6", "band:25km" or a file's path.

    "auto" is queen for polygons and knn:8 otherwise. `options` go to the builder.

    >>> import geoautocorr as ga
    >>> build(ga.datasets.load("baltimore"), "knn:3").n_links
    633
    """
    return build_parsed(gdf, parse(spec), options)


def build_parsed(gdf: GeoDataFrame, spec: Spec, options: dict[str, Any]) -> Weights:
    if spec.kind == "file":
        return read_for_frame(spec.arguments["path"], gdf, **options)
    if spec.kind == "auto":
        shapes = Layer.of(gdf).shapes
        spec = automatic(bool((shapely.get_dimensions(shapes) == 2).all()), len(shapes))
    return _BUILDERS[spec.kind](gdf, **{**spec.arguments, **options})


@entry_point
def idw(
    gdf: GeoDataFrame,
    *,
    power: float = 1,
    neighbors: WeightsOrSpec | None = None,
    unit: str | None = None,
    min_distance: Distance | None = None,
    anchor: Anchor = "centroid",
    use_z: bool = False,
    max_links: int | None = None,
) -> Weights:
    """1 / d**power on the links of `neighbors`: a Weights or a spec, by default "band".

    d is in `unit` if given, else in CRS units. Shorter distances than `min_distance` count as it.

    >>> import geoautocorr as ga
    >>> idw(ga.datasets.load("nc_sids"), neighbors="queen", unit="km").n_links
    490
    """
    layer = Layer.of(gdf)
    space = Space.of(layer, anchor, use_z)
    decay = InverseDistance(power, unit, min_distance, layer.crs)
    given = _build_links(gdf, neighbors, anchor, max_links, use_z)
    links = located_links(given, layer.index, layer.located)
    matrix = decay.weigh(links, space.link_lengths(links), space.noise, layer.labels)
    return measured_weights(layer, use_z, matrix, decay.rule(given))


def _build_links(
    gdf: GeoDataFrame,
    neighbors: WeightsOrSpec | None,
    anchor: str,
    max_links: int | None,
    use_z: bool = False,
) -> WeightsOrSpec:
    if neighbors is not None and not is_spec(neighbors):
        return neighbors
    return build_parsed(gdf, neighbors_spec(neighbors, anchor, max_links, use_z), {})


_BUILDERS: dict[str, Callable[..., Weights]] = {
    "queen": queen,
    "rook": rook,
    "bishop": bishop,
    "knn": knn,
    "band": distance_band,
    "idw": idw,
    "kernel": kernel,
    "delaunay": delaunay,
    "gabriel": gabriel,
    "relative": relative,
    "border": border,
    "block": block,
}


class BuilderKeywords(TypedDict, total=False):
    """Every builder's keywords. Each takes only its own."""

    tolerance: Distance | None
    k: int | None
    ties: Ties
    threshold: Distance | None
    minimum: Distance
    power: float
    neighbors: WeightsOrSpec | None
    unit: str | None
    min_distance: Distance | None
    bandwidth: Distance | None
    function: KernelName
    include_self: bool
    by: ColumnLike
    index: ColumnLike
    match: Match | None
    anchor: Anchor
    use_z: bool
    max_links: int | None


BUILDER_DEFAULTS = dict.fromkeys(BuilderKeywords.__annotations__) | {
    name: parameter.default
    for builder in _BUILDERS.values()
    for name, parameter in inspect.signature(builder).parameters.items()
    if parameter.default is not parameter.empty
}
