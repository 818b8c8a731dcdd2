"""The one parser of weights specs."""

from __future__ import annotations

import inspect
import os
from dataclasses import dataclass, field
from typing import Any, TypedDict

import shapely
from geopandas import GeoDataFrame

from ..._base import Anchor, ColumnLike, Distance, FilePath, Match, Ties
from ...errors import GeoAutocorrError
from ...geometry import Layer
from .._weights import Weights, WeightsOrSpec
from ._contiguity import bishop, border, queen, rook
from ._delaunay import delaunay, gabriel, relative
from ._distance import KernelName, distance_band, idw, kernel, knn
from ._patterns import block

CONTIGUITY = ("queen", "rook", "bishop")
# Each spec's builder, and the keyword that the text after its colon goes to.
_BUILDERS: dict[str, tuple[Any, str | None]] = {
    "queen": (queen, "tolerance"),
    "rook": (rook, "tolerance"),
    "bishop": (bishop, "tolerance"),
    "knn": (knn, "k"),
    "band": (distance_band, "threshold"),
    "idw": (idw, "neighbors"),
    "kernel": (kernel, "bandwidth"),
    "delaunay": (delaunay, None),
    "gabriel": (gabriel, None),
    "relative": (relative, None),
    "border": (border, None),
    "block": (block, "by"),
}
_MEASURED = ("knn", "band", "idw", "kernel")
_FILE_SUFFIXES = (".gal", ".gwt", ".kwt", ".swm", ".parquet")


@dataclass(frozen=True)
class Spec:
    kind: str  # a key of _BUILDERS, "auto" or "file"
    arguments: dict[str, Any] = field(default_factory=dict)


def is_spec(weights: Any) -> bool:
    return isinstance(weights, str | os.PathLike | Spec)


def parse(spec: Any) -> Spec:
    if isinstance(spec, Spec):
        return spec
    if not is_spec(spec):
        raise GeoAutocorrError(f"A spec is a string such as 'queen', not {type(spec).__name__}.")
    if isinstance(spec, os.PathLike) or spec.lower().endswith(_FILE_SUFFIXES):
        return Spec("file", {"path": spec})
    if spec.lower().endswith("+z"):
        flat = parse(spec[:-2])
        if flat.kind not in _MEASURED:
            raise GeoAutocorrError(f"{spec!r}: only knn, band, idw and kernel can use heights.")
        return Spec(flat.kind, {**flat.arguments, "use_z": True})
    kind, colon, argument = (part.strip() for part in spec.partition(":"))
    kind = kind.lower()
    keyword = _BUILDERS[kind][1] if kind in _BUILDERS else None
    if kind not in (*_BUILDERS, "auto") or (colon and not (keyword and argument)):
        raise GeoAutocorrError(
            f"The weights spec {spec!r} is not known. Use auto, queen, rook, bishop, knn:6, band, "
            "band:25km, idw, idw:25km, kernel:25km, delaunay, gabriel, relative, border, "
            "block:COLUMN, or the path of a .gal, "
            ".gwt, .swm or .parquet file."
        )
    if kind == "knn":
        if not argument.isdecimal():
            raise GeoAutocorrError(f"{spec!r} needs a whole number of neighbours, as in 'knn:6'.")
        return Spec(kind, {"k": int(argument)})
    if kind == "idw" and argument and not argument[0].isalpha():
        argument = f"band:{argument}"
    return Spec(kind, {keyword: argument} if keyword and argument else {})


def automatic(all_polygons: bool, n: int) -> Spec:
    if all_polygons:
        return Spec("queen")
    if 1 < n <= 9:
        raise GeoAutocorrError(
            f"'auto' means knn:8 for points, which makes all {n} features neighbours of each "
            "other. Choose the weights yourself, such as 'knn:2' or 'delaunay'."
        )
    return Spec("knn", {"k": 8})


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
        from ..formats import read_for_frame

        return read_for_frame(spec.arguments["path"], gdf, **options)
    if spec.kind == "auto":
        shapes = Layer.of(gdf).shapes
        spec = automatic(bool((shapely.get_dimensions(shapes) == 2).all()), len(shapes))
    return _BUILDERS[spec.kind][0](gdf, **{**spec.arguments, **options})


def neighbors_spec(neighbors: Any, anchor: str, max_links: int | None, use_z: bool = False) -> Spec:
    """The spec of IDW's `neighbors`, with the options that it shares with IDW."""
    spec = parse("band" if neighbors is None else neighbors)
    if spec.kind in ("knn", "band", "kernel"):
        return Spec(
            spec.kind,
            {**spec.arguments, "anchor": anchor, "max_links": max_links}
            | ({"use_z": True} if use_z else {}),
        )
    return (
        Spec(spec.kind, {"anchor": anchor})
        if spec.kind in ("delaunay", "gabriel", "relative")
        else spec
    )


def build_links(
    gdf: GeoDataFrame, neighbors: Any, anchor: str, max_links: int | None, use_z: bool = False
) -> Any:
    if neighbors is not None and not is_spec(neighbors):
        return neighbors
    return build_parsed(gdf, neighbors_spec(neighbors, anchor, max_links, use_z), {})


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
    for builder, _ in _BUILDERS.values()
    for name, parameter in inspect.signature(builder).parameters.items()
    if parameter.default is not parameter.empty
}
